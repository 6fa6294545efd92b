"""y = 4 a + 3 b, whose every sensitivity is known."""

from vaxsolve.modelling import ClosedFormModel, Output, Parameter

model = ClosedFormModel(
    "linear",
    compute=lambda p: {"y": 4 * p.a + 3 * p.b, "gap": p.a - p.b, "hill": -((p.a - 0.3) ** 2)},
    parameters=[Parameter("a", 1), Parameter("b", 1), Parameter("idle", 1)],
    outputs=[Output("y"), Output("gap"), Output("hill")],
)
