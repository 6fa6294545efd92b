"""Grids that any release can run, since they use only the first one's interface.

`python workloads.py NAME...` prints, for each, the seconds that a scenario takes and the sum of an output.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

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


def influenza(groups: int) -> DynamicGameModel:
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
    return DynamicGameModel("influenza", define=define, optimum=False, parameters=parameters)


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


# Each is a model, the output to compare, and a grid.
WORKLOADS: dict[str, tuple[Callable[[], Any], str, dict[str, Any]]] = {
    "mandate": (
        lambda: "mandate",
        "peak_prevalence",
        {"delay": np.linspace(0, 3650, 61), "reluctant_share": np.linspace(0.01, 0.12, 60)},
    ),
    "recurrence at ε = 1/600": (
        lambda: "recurrence",
        "initial_advantage",
        {
            "epsilon": 1 / 600,
            "reluctant_share": np.linspace(0, 1, 15),
            "reluctant_cost": np.linspace(10, 15, 15),
        },
    ),
    "outbreak": (
        lambda: "outbreak",
        "equilibrium_cost",
        {"vaccination_cost": np.linspace(0.1, 0.9, 50), "contact_rate": np.linspace(50, 100, 10)},
    ),
    "influenza in 16 groups": (
        lambda: influenza(16),
        "equilibrium_cost",
        {"price": np.linspace(0.1, 0.5, 40)},
    ),
    "a steady game in 8 stages of life": (
        lambda: stages_of_life(8),
        "equilibrium_cost",
        {"price": np.linspace(0.05, 0.5, 20)},
    ),
}


def measure(name: str) -> tuple[float, float]:
    build, output, grid = WORKLOADS[name]
    model = build()
    vaxsolve.sweep(model, **{axis: np.ravel(values)[:1] for axis, values in grid.items()})
    started = time.perf_counter()
    rows = vaxsolve.sweep(model, threads=1, **grid)
    return (time.perf_counter() - started) / len(rows), float(rows[output].sum(skipna=False))


if __name__ == "__main__":
    print(json.dumps([measure(name) for name in sys.argv[1:]]))
