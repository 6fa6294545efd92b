"""A model whose every sensitivity is known on paper, and that fails on request."""

import numpy as np

from vaxsolve.modelling import ClosedFormModel, Output, Parameter


def compute(p):
    return {
        "ishigami": np.sin(p.x1) + 7 * np.sin(p.x2) ** 2 + 0.1 * p.x3**4 * np.sin(p.x1),
        "gain_linear": 2 * p.x1 - 3 * p.x2,
        "product": p.x1**2 * p.x2 * p.share,
        "steady": 5.0,
        "never": np.nan,
        "root": np.sqrt(p.x1),
        "is_above": p.x1 > p.x2,
        "failures": {"It <b>broke</b>.": p.x1 > p.breaks_above},
    }


model = ClosedFormModel(
    "toy",
    time_unit="day",
    parameters=[
        Parameter("x1", 1),
        Parameter("x2", 2),
        Parameter("x3", 0),
        Parameter("share", 1, kind="share", at_least=0, at_most=1),
        Parameter("delay", 365, kind="duration"),
        Parameter("breaks_above", 100),
        Parameter("mode", "slow", choices=("fast", "slow")),
    ],
    outputs=[
        *map(Output, ["ishigami", "gain_linear", "product", "steady", "never", "root"]),
        Output("is_above", kind="flag"),
    ],
    compute=compute,
)
