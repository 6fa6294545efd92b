"""The dilemmas as a new user would write them: with the public API, and no hints to the solver."""

from functools import cache, partial
from typing import Any

import numpy as np

from benchmarks.games.dilemmas import Dilemma, Form
from vaxsolve.modelling import Array, DynamicGameModel, Game, Output, Parameter, log

ARRAYS = {"infectious": [0.01], "sizes": [1], "illness_costs": [1], "contacts": [[1]]}
NUMBERS = [name for name, kind in Dilemma.__annotations__.items() if kind is float]


@cache
def model_of(form: Form, samples: int = 0) -> DynamicGameModel:
    """Only one equilibrium has paths. `samples` of the choices, as outputs, show them all."""
    return DynamicGameModel(
        "dilemma",
        define=partial(_define, form, samples),
        groups="sizes",
        parameters=[*(Parameter(name, 1) for name in NUMBERS), *(Array(*entry) for entry in ARRAYS.items())],
    )


def parameters_of(dilemma: Dilemma) -> dict[str, Any]:
    return {name: getattr(dilemma, name) for name in (*NUMBERS, *ARRAYS)}


def _define(form: Form, samples: int, p: Any, x: Any, t: Any) -> Game:
    start = {"S": (1 - p.infectious) * p.sizes, "I": p.infectious * p.sizes, "R": 0}
    game = Game(start | ({"V": 0} if form.vaccine else {}), horizon=p.horizon, discount_rate=p.discount_rate)
    force = p.transmission * (p.contacts @ (x.I / p.sizes))
    exposure, recovery, choices = force, p.recovery, {}
    if form.level:
        state = "S" if form.level == "activity" else "I"
        level = choices["level"] = game.choose_level(form.level, state, between=(p.least_level, p.most_level))
        if form.level == "activity":
            exposure = force * level * game.others(level)
            for state in "SI":
                game.cost(state, p.bother * (level - 1 - log(level)))
        else:
            recovery = recovery + level
            demand = (game.others(level) * x.I).sum()
            game.cost("I", level * (p.fee + p.scarcity * demand) + p.bother * level**2)
    game.transition("S", "I", exposure, cost=p.illness_costs)
    game.transition("I", {"R": p.immunity, "S": 1 - p.immunity}, recovery)
    game.cost("I", p.sickness_cost, at_horizon=p.infected_at_horizon)
    game.cost("S", 0, at_horizon=p.susceptible_at_horizon)
    cases = exposure * x.S
    if form.vaccine:
        game.transition("V", "I", p.leak * force, cost=p.illness_costs)
        game.transition("V", "S", p.waning)
        game.cost("S", p.pressure * (p.contacts @ (x.V / p.sizes)))
        rate = game.choose_rate(
            "vaccination", "S", "V", up_to=p.access, cost=p.price + p.shortage * x.V.sum()
        )
        cases, choices["uptake"] = cases + p.leak * force * x.V, rate / p.access
        game.output(Output("doses"), lambda path: path.integral((rate * x.S).sum()))
    game.output(Output("cases"), lambda path: path.integral(cases.sum()))
    game.output(Output("first_cases"), lambda path: path.integral(cases[0]))
    game.output(Output("last_prevalence"), lambda path: path.at(x.I.sum(), p.horizon))
    for name, choice in choices.items():
        for g in range(len(p.sizes)):
            for k, share in enumerate(np.linspace(0, 1, samples)):
                game.output(Output(f"{name}_{g}_{k}"), partial(_sample, choice[g], share * p.horizon))
    return game


def _sample(formula: Any, time: Any, path: Any) -> Any:
    return path.at(formula, time)
