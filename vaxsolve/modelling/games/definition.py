"""What the steady and the dynamic model of a game share: reading its definition, and naming its results."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from vaxsolve.compile.expression import Expr, symbol
from vaxsolve.compile.problem import TIME
from vaxsolve.errors import ModelError
from vaxsolve.modelling._declarations import Output, Parameter, checked_parameters
from vaxsolve.modelling._mistakes import located_in
from vaxsolve.modelling._symbols import Parameters, States
from vaxsolve.modelling.games.description import GameDescription
from vaxsolve.modelling.games.game import Game

GameDefinition = Callable[[Parameters, States, Expr], Game]

PRICE_OF_ANARCHY = Output("price_of_anarchy", "Cost at equilibrium over cost at the optimum")
_OUTCOMES = {"equilibrium": "at equilibrium", "optimal": "at the optimum", "all": "at each equilibrium"}


def read_game(define: GameDefinition, parameters: Sequence[Parameter]) -> GameDescription:
    symbols = Parameters(checked_parameters(parameters))
    with located_in(define):
        game = define(symbols, States(), symbol(TIME))
        if not isinstance(game, Game):
            raise ModelError("`define` must return its Game.")
        description = game._description()
        if not description.choices:
            raise ModelError("A game needs a choice: add game.choose_rate or game.choose_share.")
    return description


def output_at(outcome: str, output: Output) -> Output:
    """`output` at the "equilibrium", at the "optimal" outcome, or as a list over "all" equilibria."""
    words = output.meaning or output.name.replace("_", " ").capitalize()
    named = replace(output, name=f"{outcome}_{output.name}", meaning=f"{words}, {_OUTCOMES[outcome]}")
    return replace(named, kind="flags" if output.kind == "flag" else "numbers") if outcome == "all" else named
