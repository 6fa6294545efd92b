"""Forward and backward equations, written by hand with every option of a Path."""

from vaxsolve.modelling import (
    Constraint,
    DynamicModel,
    Formula,
    Output,
    Parameter,
    Parameters,
    Path,
    States,
    exp,
    log,
    logistic,
    maximum,
    root,
    where,
)


def define(p: Parameters, x: States, t: Formula):
    ill = exp(x.log_ill)
    force = p.contact_rate * ill
    price = where(t < p.delay, p.price, p.price - p.subsidy)
    uptake = where(p.access == "open", 2, 0.5) * logistic((x.risk - price) / p.epsilon)
    rates = {
        "susceptible": -(force + uptake) * x.susceptible,
        "log_ill": p.contact_rate * x.susceptible - p.recovery_rate,
        "risk": uptake * (x.risk - price) - force * (1 - x.risk),
    }
    path = Path(
        rates,
        start={"susceptible": 0.99, "log_ill": log(0.01)},
        end={"risk": 0},
        horizon=1,
        scales={"log_ill": 1},
        guess={"risk": 0.5},
        soft={"epsilon": maximum(p.epsilon, 0.1)},
        when=p.contact_rate > 0,
    )
    path.record({"ill": ill, "uptake": uptake})
    peak = path.maximum(ill)
    return {
        "cases": path.integral(force * x.susceptible),
        "spending": path.integral((p.price - price) * uptake * x.susceptible),
        "first_risk": path.at(x.risk, 0),
        "peak": peak.value,
        "peak_time": peak.time,
        "fewest_susceptible": path.minimum(x.susceptible).value,
        "alarm_time": path.first_rise(ill - 0.02),
        "stop_time": path.first_fall(x.risk - price),
        "final_size": root(lambda z: 1 - z - 0.99 * exp(-p.contact_rate / p.recovery_rate * z), 0, 1),
    }


model = DynamicModel(
    "campaign",
    question="What does a subsidy that comes late achieve?",
    summary="An outbreak in which people may vaccinate.",
    time_unit="year",
    define=define,
    trust_warm_starts=True,
    parameters=[
        Parameter("contact_rate", 40, "contacts that would infect", kind="rate", at_least=0, usual=(1, 400)),
        Parameter("recovery_rate", 20, kind="rate", above=0),
        Parameter("price", 0.5, unit="illnesses", above=0),
        Parameter("subsidy", 0.1, unit="illnesses", at_least=0),
        Parameter("delay", 0.05, kind="duration", at_least=0, below=1),
        Parameter("access", "open", choices=("open", "rationed")),
        Parameter("epsilon", 0.02, above=0),
    ],
    outputs=[
        Output("cases", "the share who fall ill", kind="share"),
        *(Output(name) for name in ("spending", "first_risk", "peak", "fewest_susceptible", "final_size")),
        *(Output(name, kind="duration") for name in ("peak_time", "alarm_time", "stop_time")),
    ],
    constraints=[Constraint("subsidy must be below price", lambda p: p.subsidy < p.price)],
    headline=["cases"],
)
