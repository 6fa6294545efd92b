"""The generator's games written with arrays and groups, a series and a level of care."""

import math
from functools import partial
from typing import Any

import numpy as np

from benchmarks.games.generator import Spec, Structure
from vaxsolve.modelling import Array, DynamicGameModel, Game, Output, Parameter, cos, exp, interpolate

ARRAYS = {
    "susceptible": [1],
    "exposed": [0],
    "infectious": [0],
    "sizes": [1],
    "illness_costs": [1],
    "contacts": [[1]],
    "series": [[0, 1]],
}
NUMBERS = [name for name, kind in Spec.__annotations__.items() if kind is float]


def model_of(structure: Structure) -> DynamicGameModel:
    return DynamicGameModel(
        "generated",
        time_unit="year",
        define=partial(_define, structure),
        groups="sizes",
        parameters=[*(Parameter(name, 1) for name in NUMBERS), *(Array(*entry) for entry in ARRAYS.items())],
        optimum=structure.optimum,
    )


def parameters_of(spec: Spec) -> dict[str, Any]:
    return {name: getattr(spec, name) for name in (*NUMBERS, *ARRAYS)}


def _define(structure: Structure, p: Any, x: Any, t: Any) -> Game:
    shares = {"S": p.susceptible, **({"E": p.exposed} if structure.latent else {}), "I": p.infectious}
    start = {state: share * p.sizes for state, share in (shares | {"R": 1 - sum(shares.values())}).items()}
    span: dict[str, Any] = {"window" if structure.endless else "horizon": p.span}
    game = Game(start, discount_rate=p.discount_rate, **span)

    season = 1 + p.amplitude * cos(2 * math.pi * (t - p.peak_season)) if structure.seasons else 1
    trend = interpolate(t, p.series[:, 0], p.series[:, 1]) if structure.series else 1
    force = p.transmission * season * trend * (p.contacts @ (x.I / p.sizes))
    force += p.imported if structure.importation else 0
    if structure.care:
        care = game.choose_level("care", "S", between=(0, p.most_care))
        game.cost("S", p.care_cost * (care**2 if structure.care == "quadratic" else care))
        force = force * (1 - care) if structure.care == "quadratic" else force / (1 + p.saturation * care)
    game.transition("S", "E" if structure.latent else "I", force, cost=p.illness_costs)
    if structure.latent:
        game.transition("E", "I", p.onset)
    game.transition("I", "R", p.recovery)
    if structure.waning:
        game.transition("R", "S", p.waning)
    doses = np.zeros(len(p.sizes), dtype=int)
    if structure.births:
        birth = game.birth("S", p.turnover * p.sizes)
        game.death(list(start), p.turnover)
        if structure.chooses_share:
            doses = doses + p.turnover * p.sizes * game.choose_share("share", birth, "R", cost=p.price)
    if structure.chooses_rate:
        doses = doses + x.S * game.choose_rate("rate", "S", "R", up_to=p.access, cost=p.price)

    game.output(Output("first_value"), lambda path: path.at(game[0].value("S"), 0))
    game.output(Output("peak"), lambda path: path.maximum(x.I.sum()).value)
    game.output(Output("last_prevalence"), lambda path: path.at(x.I.sum(), p.span))
    game.output(Output("doses"), lambda path: path.integral(exp(-p.discount_rate * t) * doses.sum()))
    return game
