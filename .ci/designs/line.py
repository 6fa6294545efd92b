"""y = b t, in which the posterior of b is normal."""

from vaxsolve.modelling import DynamicModel, Output, Parameter, Path


def define(p, x, t):
    path = Path({"y": p.b + 0 * t}, start={"y": 0}, horizon=3)
    return {"last": path.at(x.y, 3)}


model = DynamicModel("line", define=define, parameters=[Parameter("b", 1)], outputs=[Output("last")])
