"""The generator's games as a new user would write them: with the public API, and no hints to the solver."""

import math
from dataclasses import asdict
from functools import cache, partial
from typing import Any

from benchmarks.games import populations
from benchmarks.games.generator import Spec, Structure
from vaxsolve.modelling import DynamicGameModel, Game, Output, Parameter, cos, exp


@cache
def model_of(structure: Structure) -> DynamicGameModel:
    if structure.arrays:
        return populations.model_of(structure)
    return DynamicGameModel(
        "generated",
        time_unit="year",
        define=partial(_define, structure),
        parameters=[Parameter(name, 1) for name in _parameter_names(structure)],
        optimum=structure.optimum,
    )


def parameters_of(spec: Spec) -> dict[str, Any]:
    if spec.structure.arrays:
        return populations.parameters_of(spec)
    values = asdict(spec)
    for g, row in enumerate(spec.contacts):
        values |= {f"contacts{g}{h}": contacts for h, contacts in enumerate(row)}
        for name in "susceptible", "exposed", "infectious", "sizes", "illness_costs":
            values[f"{name}{g}"] = values[name][g]
    return {name: float(values[name]) for name in _parameter_names(spec.structure)}


def _parameter_names(structure: Structure) -> list[str]:
    groups = range(structure.groups)
    names = ["span", "discount_rate", "transmission", "recovery", "price", "epsilon"]
    names += ["onset"] * structure.latent + ["waning"] * structure.waning + ["turnover"] * structure.births
    names += ["amplitude", "peak_season"] * structure.seasons + ["imported"] * structure.importation
    names += ["access"] * structure.chooses_rate + _seed_names(structure)
    names += [f"{name}{g}" for name in ("susceptible", "sizes", "illness_costs") for g in groups]
    return names + [f"contacts{g}{h}" for g in groups for h in groups]


def _seed_names(structure: Structure) -> list[str]:
    exposed = [f"exposed{g}" for g in range(structure.groups) if structure.latent]
    infectious = [f"infectious{g}" for g in range(structure.groups)]
    return {
        "any": exposed + infectious,
        "infectious": infectious,
        "latent": exposed,
        "first group": infectious[:1],
        "nobody": [],
    }[structure.seeding]


def _define(structure: Structure, p: Any, x: Any, t: Any) -> Game:
    groups = range(structure.groups)
    span: dict[str, Any] = {"window" if structure.endless else "horizon": p.span}
    game = Game(_start(structure, p), discount_rate=p.discount_rate, **span)
    season = 1 + p.amplitude * cos(2 * math.pi * (t - p.peak_season)) if structure.seasons else 1
    doses = 0
    for g in groups:
        met = sum(getattr(p, f"contacts{g}{h}") * x[f"I{h}"] / getattr(p, f"sizes{h}") for h in groups)
        force = p.transmission * season * met + (p.imported if structure.importation else 0)
        doses += _add_group(game, structure, p, x, g, force)
    prevalence = sum(x[f"I{g}"] for g in groups)
    discounted_doses = exp(-p.discount_rate * t) * doses
    game.output(Output("first_value"), lambda path: path.at(game.value("S0"), 0))
    game.output(Output("peak"), lambda path: path.maximum(prevalence).value)
    game.output(Output("last_prevalence"), lambda path: path.at(prevalence, p.span))
    game.output(Output("doses"), lambda path: path.integral(discounted_doses))
    return game


def _start(structure: Structure, p: Any) -> dict[str, Any]:
    seeds = _seed_names(structure)
    start: dict[str, Any] = {}
    for g in range(structure.groups):
        shares = {"S": getattr(p, f"susceptible{g}")}
        for state, name in [("E", f"exposed{g}")] * structure.latent + [("I", f"infectious{g}")]:
            shares[state] = getattr(p, name) if name in seeds else 0
        shares["R"] = 1 - sum(shares.values())
        start |= {f"{state}{g}": share * getattr(p, f"sizes{g}") for state, share in shares.items()}
    return start


def _add_group(game: Game, structure: Structure, p: Any, x: Any, g: int, force: Any) -> Any:
    """Returns the group's doses per unit time."""
    susceptible, exposed, infectious, immune = (f"{state}{g}" for state in "SEIR")
    infected = [exposed, infectious] if structure.latent else [infectious]
    game.transition(susceptible, infected[0], force, cost=getattr(p, f"illness_costs{g}"))
    if structure.latent:
        game.transition(exposed, infectious, p.onset)
    game.transition(infectious, immune, p.recovery)
    if structure.waning:
        game.transition(immune, susceptible, p.waning)
    doses = 0
    if structure.births:
        births = p.turnover * getattr(p, f"sizes{g}")
        birth = game.birth(susceptible, births)
        game.death([susceptible, *infected, immune], p.turnover)
        if structure.chooses_share:
            doses += births * game.choose_share(f"share{g}", birth, immune, cost=p.price)
    if structure.chooses_rate:
        rate = game.choose_rate(f"rate{g}", susceptible, immune, up_to=p.access, cost=p.price)
        doses += x[susceptible] * rate
    return doses
