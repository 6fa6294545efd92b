"""Paths that are known in closed form, so that posteriors are too."""

from vaxsolve.modelling import Constraint, DynamicModel, Output, Parameter, Path, sqrt


def define(p, x, t):
    # Nothing can be solved where a is above `solvable`.
    slope = p.b + 0 * t + 1e-300 * sqrt(p.solvable - p.a)
    path = Path({"y": slope, "decay": -p.rate * x.decay}, start={"y": p.a, "decay": 1}, horizon=10)
    columns = {
        "line": x.y,
        "flow": p.a * x.decay,
        "level": p.a,
        "product": p.a * p.b * t,
        "square": p.a**2 * t,
    }
    path.record(columns)
    return {"last": path.at(x.y, 10), "gain": p.effort * (p.b - p.price)}


model = DynamicModel(
    "curves",
    time_unit="year",
    define=define,
    outputs=[Output("last"), Output("gain")],
    parameters=[
        *(Parameter(name, 1) for name in ("a", "b", "idle", "price")),
        Parameter("rate", 0.5, kind="rate", at_least=0),
        Parameter("effort", 0),
        Parameter("solvable", 1e9),
        Parameter("most", 1e9),
    ],
    constraints=[Constraint("b must be below most", lambda p: p.b < p.most)],
)
