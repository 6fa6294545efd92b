"""A game's states and flows in words, for a diagram and its key."""

from dataclasses import dataclass

from vaxsolve.compile.expression import ONE, ZERO, Expr
from vaxsolve.compile.printing import formula_text
from vaxsolve.compile.problem import TIME
from vaxsolve.modelling.games.description import Choice, GameDescription
from vaxsolve.modelling.games.equations import groups


@dataclass(frozen=True)
class Flow:
    """A birth has no source, and a death no target."""

    source: str | None
    target: str | None
    rate: str
    cost: str
    is_chosen: bool = False


@dataclass(frozen=True)
class FlowChart:
    groups: list[list[str]]  # The sets of states that flows join.
    flows: list[Flow]
    costs: dict[str, str]  # Per unit time in each state that has one.


def flow_chart(game: GameDescription) -> FlowChart:
    flows = [
        Flow(move.source, target, _text(move.rate * chance), _cost(move.cost))
        for move in game.moves
        for target, chance in (move.targets.items() or [(None, ONE)])
        if target != move.source
    ]
    flows += [
        Flow(choice.source, target, _chosen_rate(choice, chance), _cost(choice.cost), is_chosen=True)
        for choice in game.choices
        for target, chance in choice.targets.items()
        if target != choice.source
    ]
    costs = {state: _text(cost) for state, cost in game.costs.items() if cost is not ZERO}
    return FlowChart(groups(game), flows, costs)


def _chosen_rate(choice: Choice, chance: Expr) -> str:
    limit = "" if choice.unlimited else f", with {choice.name} up to {_text(choice.limit)}"
    instead = f", in place of going to {' or '.join(choice.otherwise)}" if choice.event else ""
    return f"{_text(choice.level * choice.exposure * chance)}{limit}{instead}"


def _cost(cost: Expr) -> str:
    return "" if cost is ZERO else _text(cost)


def _text(formula: Expr) -> str:
    return formula_text(formula, lambda name: "t" if name == TIME else name.partition(" ")[2])
