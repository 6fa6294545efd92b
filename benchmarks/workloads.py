"""Grids that the last release can run too.

`python workloads.py NAME [unique]` prints the processor's seconds for a scenario, and the sum of an output.
"""

import json
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import vaxsolve
from vaxsolve.modelling import DynamicGameModel, Game, Parameter, SteadyGameModel

R0, RECOVERY, SEED, ACCESS, HORIZON = 1.6, 0.25, 1e-4, 0.02, 300


def population(groups: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Invented contacts with a spectral radius of 1, each group's share, and what illness costs it."""
    random, ages = np.random.default_rng(0), np.arange(groups)
    contacts = 3 * np.exp(-abs(ages[:, None] - ages) / 2) + random.uniform(0.1, 1, (groups, groups))
    sizes = random.uniform(0.5, 1.5, groups)
    return (
        contacts / max(abs(np.linalg.eigvals(contacts))),
        sizes / sizes.sum(),
        0.5 + 3 * ((ages + 0.5) / groups) ** 3,
    )


def influenza(groups: int, **options: Any) -> DynamicGameModel:
    contacts, shares, illness = population(groups)

    def define(p: Any, x: Any, t: Any) -> Game:
        start = {"S": 1 - SEED, "I": SEED, "R": 0}
        game = Game(
            {f"{s}{a}": size * shares[a] for a in range(groups) for s, size in start.items()}, horizon=HORIZON
        )
        for a in range(groups):
            met = sum(contacts[a, b] / shares[b] * x[f"I{b}"] for b in range(groups))
            game.transition(f"S{a}", f"I{a}", R0 * RECOVERY * met, cost=illness[a])
            game.transition(f"I{a}", f"R{a}", RECOVERY)
            game.choose_rate(f"u{a}", f"S{a}", f"R{a}", up_to=ACCESS, cost=p.price)
        return game

    parameters = [Parameter("price", 0.3), Parameter("epsilon", 1e-3)]
    return DynamicGameModel("influenza", define=define, optimum=False, parameters=parameters, **options)


def epidemic(**options: Any) -> DynamicGameModel:
    def define(p: Any, x: Any, t: Any) -> Game:
        game = Game({"S": 1 - SEED, "I": SEED, "R": 0}, horizon=HORIZON)
        game.transition("S", "I", p.r0 * RECOVERY * x.I, cost=1)
        game.transition("I", "R", RECOVERY)
        game.choose_rate("u", "S", "R", up_to=ACCESS, cost=p.price)
        return game

    parameters = [Parameter("price", 0.3), Parameter("r0", R0), Parameter("epsilon", 1e-3)]
    return DynamicGameModel("epidemic", define=define, parameters=parameters, **options)


def endemic(**options: Any) -> DynamicGameModel:
    def define(p: Any, x: Any, t: Any) -> Game:
        game = Game({"S": 0.6, "I": 0.01, "R": 0.39}, discount_rate=0.05, window=10)
        game.transition("S", "I", 60 * x.I, cost=1)
        game.transition("I", "R", 26)
        game.transition("R", "S", 0.5)
        game.choose_rate("u", "S", "R", up_to=5, cost=p.price)
        return game

    parameters = [Parameter("price", 0.3), Parameter("epsilon", 1e-2)]
    return DynamicGameModel("endemic", define=define, optimum=False, parameters=parameters, **options)


def distancing(**options: Any) -> DynamicGameModel:
    def define(p: Any, x: Any, t: Any) -> Game:
        game = Game({"S": 1 - SEED, "I": SEED, "R": 0}, horizon=30)
        effort = game.choose_level("effort", "S", between=(0, 1))
        game.cost("S", p.price * effort**2)
        game.transition("S", "I", 3 * (1 - effort) * x.I, cost=1)
        game.transition("I", "R", 1)
        return game

    return DynamicGameModel("distancing", define=define, parameters=[Parameter("price", 0.3)], **options)


def stages_of_life(stages: int) -> SteadyGameModel:
    def define(p: Any, x: Any, t: Any) -> Game:
        game = Game(
            {f"{s}{a}": (s == "S") / stages for a in range(stages) for s in "SIR"}, discount_rate=0.03
        )
        game.choose_share("uptake", game.birth("S0", 1 / 80), "R0", cost=p.price)
        ill = sum(x[f"I{a}"] for a in range(stages))
        for a in range(stages):
            game.transition(f"S{a}", f"I{a}", 120 * (1 + (a < 2)) * ill, cost=1 + a / 4)
            game.transition(f"I{a}", f"R{a}", 26)
            for s in "SIR":
                if a < stages - 1:
                    game.transition(f"{s}{a}", f"{s}{a + 1}", stages / 80)
                else:
                    game.death(f"{s}{a}", stages / 80)
        return game

    return SteadyGameModel("life", define=define, parameters=[Parameter("price", 0.2)])


class Workload(NamedTuple):
    model: Callable[..., Any]
    grid: dict[str, Any]
    output: str = "equilibrium_cost"
    # Whether other equilibria are sought, unless the model is given `unique=True`.
    is_searched: bool = False


_PRICES = {"price": np.linspace(0.1, 0.5, 40)}
_PRICES_BY_R0 = _PRICES | {"r0": np.linspace(1.4, 3, 10)}
WORKLOADS = {
    "mandate": Workload(
        lambda: "mandate",
        {"delay": np.linspace(0, 3650, 61), "reluctant_share": np.linspace(0.01, 0.12, 60)},
        "peak_prevalence",
    ),
    "coalition": Workload(
        lambda: "coalition",
        {"coalition_share": np.linspace(0, 1, 31), "coalition_cost": np.linspace(0, 7, 31)},
        "margin_harsh",
    ),
    "recurrence at ε = 1/600": Workload(
        lambda: "recurrence",
        {
            "epsilon": 1 / 600,
            "reluctant_share": np.linspace(0, 1, 15),
            "reluctant_cost": np.linspace(10, 15, 8),
        },
        "initial_advantage",
    ),
    "outbreak": Workload(
        lambda: "outbreak",
        {"vaccination_cost": np.linspace(0.1, 0.9, 50), "contact_rate": np.linspace(50, 100, 10)},
    ),
    "a steady game in 8 stages of life": Workload(
        partial(stages_of_life, 8), {"price": np.linspace(0.05, 0.5, 10)}
    ),
    "an epidemic": Workload(partial(epidemic, optimum=False), _PRICES_BY_R0, is_searched=True),
    "an epidemic, with its optimum": Workload(epidemic, _PRICES_BY_R0, is_searched=True),
    "distancing, with its optimum": Workload(distancing, _PRICES, is_searched=True),
    "an endemic disease": Workload(endemic, _PRICES, is_searched=True),
    "influenza in 8 groups": Workload(partial(influenza, 8), _PRICES, is_searched=True),
}


def measure(workload: Workload, **options: Any) -> tuple[float, float]:
    """The least time of several. The first sweep compiles, and so does not count."""
    sweep, seconds = partial(vaxsolve.sweep, workload.model(**options), threads=1, **workload.grid), []
    rows = sweep()
    while sum(seconds) < 0.5:
        started = time.process_time()
        sweep()
        seconds.append(time.process_time() - started)
    return min(seconds) / len(rows), float(rows[workload.output].sum(skipna=False))


if __name__ == "__main__":
    warnings.simplefilter("ignore", vaxsolve.InputWarning)
    print(json.dumps(measure(WORKLOADS[sys.argv[1]], **dict.fromkeys(sys.argv[2:], True))))
