"""Influenza in four age groups, of which only the first has a case at the start."""

import numpy as np

from vaxsolve.modelling import DynamicGameModel, Game, Output, Parameter

GROUPS = 4
z = (np.arange(GROUPS) + 0.5) / GROUPS
C = np.outer(1.5 - z, 1.5 - z) * (0.2 + np.exp(-abs(z[:, None] - z) / 0.15))
C /= max(np.linalg.eigvalsh(C))
A = range(GROUPS)


def define(p, x, t):
    start = {
        f"{s}{a}": v / GROUPS
        for a in A
        for s, v in (("S", 1 - p.seed), ("I", p.seed if a == 0 else 0), ("R", 0))
    }
    game = Game(start, horizon=p.horizon, logarithms=[f"I{a}" for a in A])
    doses = 0
    for a in A:
        force = p.r0 * p.gamma * GROUPS * sum(C[a, b] * x[f"I{b}"] for b in A)
        game.transition(f"S{a}", f"I{a}", force, cost=0.5 + 3 * z[a] ** 3)
        game.transition(f"I{a}", f"R{a}", p.gamma)
        doses += x[f"S{a}"] * game.choose_rate(f"u{a}", f"S{a}", f"R{a}", up_to=p.access, cost=p.price)
    game.output(Output("doses"), lambda path: path.integral(doses))
    return game


model = DynamicGameModel(
    "ages",
    time_unit="day",
    define=define,
    optimum=False,
    parameters=[
        Parameter("r0", 1.6),
        Parameter("gamma", 0.25),
        Parameter("access", 0.02),
        Parameter("price", 0.3),
        Parameter("seed", 1e-4),
        Parameter("horizon", 300),
        Parameter("epsilon", 1e-3),
    ],
)
