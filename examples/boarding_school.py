"""Influenza in an English boarding school in 1978, as a plain SIR model. Nobody chooses anything."""

from vaxsolve.modelling import DynamicModel, Output, Parameter, Path

BOYS = 763


def define(p, x, t):
    infections = p.contact_rate * x.susceptible * x.ill / BOYS
    rates = {"susceptible": -infections, "ill": infections - p.recovery_rate * x.ill}
    path = Path(rates, start={"susceptible": BOYS - 1, "ill": 1}, horizon=14)
    return {"r0": p.contact_rate / p.recovery_rate, "peak": path.maximum(x.ill).value}


model = DynamicModel(
    "boarding_school",
    question="How fast did influenza spread through a boarding school?",
    time_unit="day",
    define=define,
    expected_seconds=2e-4,
    parameters=[
        Parameter("contact_rate", 2, "Transmission rate", kind="rate", at_least=0),
        Parameter("recovery_rate", 0.4, "Rate of recovery", kind="rate", above=0),
    ],
    outputs=[Output("r0", "Basic reproduction number"), Output("peak", "Most boys ill at once")],
)
