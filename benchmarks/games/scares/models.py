"""The scares as a new user would write them: with the public API, and no hints to the solver."""

from functools import cache, partial
from typing import Any

from benchmarks.games.scares.generator import Form, Scare
from vaxsolve.modelling import (
    Array,
    DynamicGameModel,
    Game,
    Output,
    Parameter,
    exp,
    external,
    perceived,
    transfer,
    where,
)

ARRAYS = {"sizes": [1], "illness": [1], "contacts": [[1]]}
_OF_BEHAVIOURS = ("behaviour", "imitation_rate", "planning_horizon")
NUMBERS = [
    name for name, kind in Scare.__annotations__.items() if kind is float and name not in _OF_BEHAVIOURS
]


@cache
def model_of(form: Form) -> DynamicGameModel:
    parameters = [*(Parameter(name, 1) for name in NUMBERS), *(Array(*entry) for entry in ARRAYS.items())]
    define = partial(_define, form)
    return DynamicGameModel(
        "scare", define=define, groups="sizes", parameters=parameters, optimum=form.optimum
    )


def parameters_of(scare: Scare) -> dict[str, Any]:
    return {name: getattr(scare, name) for name in (*NUMBERS, *ARRAYS, *_OF_BEHAVIOURS)}


def _define(form: Form, p: Any, x: Any, t: Any) -> Game:
    game = Game(
        {"S": (0.5 - p.infectious) * p.sizes, "I": p.infectious * p.sizes, "V": 0, "R": 0.5 * p.sizes},
        at_rest=form.at_rest,
        discount_rate=p.discount_rate,
        population=p.people,
        **{"window" if form.endless else "horizon": p.span},
    )
    birth = game.birth("S", p.turnover * (x.S + x.I + x.V + x.R if form.closed else p.sizes))
    game.death(["S", "I", "V", "R"], p.turnover)
    force = p.transmission * (p.contacts @ (x.I / p.sizes)) + p.imported
    if form.care:
        care = game.choose_level("care", "S", between=(0, 1))
        game.cost("S", {"care": p.bother * care**2})
        force = (1 - care) * force
    game.transition("S", "I", force, cost={"illness": p.illness})
    game.cost("I", {"hospital": external(p.hospital * p.recovery)})
    game.transition("I", "R", p.recovery)
    game.transition("V", "S", p.waning)
    dose = {
        "doses": p.price,
        "fear": perceived(where(t < 0, 0, p.fear * exp(-t / p.fading))),
        "subsidy": transfer(where(t < p.delay, 0, -p.subsidy)),
    }
    if form.at_birth:
        game.choose_share("uptake", birth, "V", cost=dose)
    if form.campaign:
        game.choose_rate("vaccination", "S", "V", up_to=p.access, cost=dose)
    game.record({"cases": force * x.S})
    game.output(Output("first_susceptible"), lambda path: path.at(x.S.sum(), 0))
    return game
