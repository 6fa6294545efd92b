"""The ways in which people may choose, and the parameters by which a scenario picks one."""

from collections.abc import Collection, Sequence

import numpy as np

from vaxsolve.arrays import Columns
from vaxsolve.games.conduct import Behaviour
from vaxsolve.games.forward_looking import forward_looking
from vaxsolve.games.habits import IMITATION_RATE, fixed, imitation
from vaxsolve.games.myopic import SHORTSIGHTEDNESS, myopic
from vaxsolve.language.declarations import AddedParameter, Parameter

BEHAVIOURS: list[Behaviour] = [forward_looking, myopic, imitation, fixed]

BEHAVIOUR = AddedParameter(
    "behaviour", "forward_looking", "How people choose", choices=tuple(rule.__name__ for rule in BEHAVIOURS)
)
RATE = AddedParameter(
    "imitation_rate", None, "Speed of imitation, per unit of cost, under that behaviour", kind="rate", above=0
)
HORIZON = AddedParameter(
    "planning_horizon", None, "How far ahead people look, unless forward-looking", kind="duration", above=0
)


def with_behaviour(parameters: Sequence[Parameter]) -> list[Parameter]:
    """A model's own parameters keep their names."""
    taken = {parameter.name for parameter in parameters}
    return [*parameters, *(added for added in (BEHAVIOUR, RATE, HORIZON) if added.name not in taken)]


def settings_of(values: Columns, ours: Collection[str]) -> Columns:
    """The parameters that behaviours' equations read. `ours` are those of the three that are left to them."""
    unset = np.full(len(next(iter(values.values()))), np.nan)
    rate, horizon = (values[added.name] if added.name in ours else unset for added in (RATE, HORIZON))
    with np.errstate(divide="ignore"):
        return {IMITATION_RATE: np.nan_to_num(rate), SHORTSIGHTEDNESS: np.nan_to_num(1 / horizon)}
