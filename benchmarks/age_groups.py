"""A seasonal disease in ten age groups: 30 states, and a mesh that grows with the horizon."""

from math import pi
from typing import Any

from vaxsolve.modelling import DynamicModel, Output, Parameter, Path, cos, logistic

AGES = range(10)
# Time is in years.
RECOVERY, WANING, ACCESS, DISCOUNT, DOSE = 12, 1, 2, 0.03, 0.4


def define(p: Any, x: Any, t: Any) -> dict[str, Any]:
    rates, start, end = {}, {}, {}
    everyone = sum(x[f"ill_{age}"] for age in AGES) / len(AGES)
    for age in AGES:
        names = f"susceptible_{age}", f"ill_{age}", f"risk_{age}"
        susceptible, ill, risk = (x[name] for name in names)
        force = 30 * (1 + 0.15 * cos(2 * pi * t)) * (0.3 * ill + 0.7 * everyone)
        taken = ACCESS * logistic((risk - DOSE) / p.epsilon)
        rates[names[0]] = WANING * (1 - susceptible - ill) - (force + taken) * susceptible
        rates[names[1]] = force * susceptible - RECOVERY * ill
        rates[names[2]] = (DISCOUNT + WANING + force) * risk - force * (1 + age / 10) + taken * (risk - DOSE)
        start |= {names[0]: 0.4, names[1]: 0.02}
        end[names[2]] = 0
    return {"risk": Path(rates, start=start, end=end, horizon=p.horizon).at(x.risk_0, 0)}


model = DynamicModel(
    "age-groups",
    define=define,
    parameters=[Parameter("horizon", 2, above=0), Parameter("epsilon", 0.05, above=0)],
    outputs=[Output("risk")],
)
