"""Exactly, y = exp(t² − 2 depth t), so `final` is 1."""

from vaxsolve.modelling import DynamicModel, Output, Parameter, Path


def define(p, x, t):
    path = Path({"y": 2 * (t - p.depth) * x.y}, start={"y": 1}, end={}, horizon=2 * p.depth)
    return {"final": path.at(x.y, 2 * p.depth)}


model = DynamicModel("dip", define=define, parameters=[Parameter("depth", 10)], outputs=[Output("final")])
