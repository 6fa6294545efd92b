"""What a model's paths are about, so that a figure can show the few things that matter.

A topic is what one panel shows. It is a path column, or for a game the name that `equilibrium_NAME` and
`optimal_NAME` share, or INFECTED.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vaxsolve.analysis.quantities import Quantity, declared_quantity
from vaxsolve.arrays import Floats
from vaxsolve.errors import InputError, suggestion
from vaxsolve.inputs.checks import quoted
from vaxsolve.modelling import Model, Output
from vaxsolve.modelling.backend import GROUP, GameColumns, TimeUnit, game_columns, has_groups, path_columns

if TYPE_CHECKING:
    import pandas as pd

EQUILIBRIUM, OPTIMAL = OUTCOMES = ("equilibrium", "optimal")
# The share of everyone who is in an infected state. With its space, it is no column's name.
INFECTED = "share infected"
_REPRODUCTION_NUMBER = "reproduction_number"
_TIME = Output("time", kind="duration")


class Trace(NamedTuple):
    """One line. `outcome` is empty unless it is a game's, and `group` unless it is one group's."""

    time: Floats
    values: Floats
    outcome: str = ""
    group: str = ""


@dataclass(frozen=True)
class PathTopics:
    """It holds nothing of the model but declarations, so it can be pickled with a Solution."""

    time_unit: TimeUnit
    columns: Mapping[str, Output]
    has_groups: bool
    game: GameColumns | None

    @classmethod
    def of(cls, model: Model) -> "PathTopics":
        grouped = has_groups(model)
        columns = {
            c.name: c for c in path_columns(model) if c.name != "time" and (c.name, grouped) != (GROUP, True)
        }
        return cls(model.time_unit, columns, grouped, game_columns(model))

    @property
    def shared(self) -> list[str]:
        names = [name.partition("_") for name in self.columns] if self.game else []
        return [name for outcome, _, name in names if outcome == EQUILIBRIUM]

    @property
    def subsidies(self) -> dict[str, str]:
        """The choice that each column of optimal subsidies is for."""
        choices = self.game.subsidised if self.game else []
        return {name: choice for choice in choices if (name := f"optimal_subsidy_{choice}") in self.columns}

    def telling(self) -> list[str]:
        """The most telling first. Any model but a game is taken to declare its columns in that order."""
        if not (game := self.game):
            return list(self.columns)
        others = [name for name in self.shared if name not in (*game.states, *game.chosen)]
        recorded = [name for name in others if name != _REPRODUCTION_NUMBER]
        epidemic = [INFECTED] if game.infected else game.states[:2]
        return [*epidemic, *game.chosen, *recorded, *self.subsidies]

    def checked(self, topic: object) -> str:
        if topic not in (known := [*self.columns, *self.shared]):
            raise InputError(f"There is no path {quoted(topic)}. {suggestion(str(topic), known)}")
        return str(topic)

    def quantity(self, topic: str, largest: float) -> Quantity:
        if topic == INFECTED:
            return declared_quantity(Output("infected", kind="share"), self.time_unit, largest)
        if topic in self.subsidies:
            return Quantity(f"optimal subsidy for {self.subsidies[topic].replace('_', ' ')}")
        if topic == "time" or topic in self.columns:
            return declared_quantity(self.columns.get(topic, _TIME), self.time_unit, largest)
        column = self.columns[f"{EQUILIBRIUM}_{topic}"]
        return declared_quantity(column, self.time_unit, largest).renamed(topic.replace("_", " "))

    def is_averaged(self, topic: str) -> bool:
        """Whether groups have a mean. A recorded column could be a total, a rate or anything else."""
        return self.has_groups and self.game is not None and topic in (INFECTED, *self.game.chosen)

    def traces(self, path: "pd.DataFrame", topic: str, *, averaged: bool = False) -> list[Trace]:
        """Of one scenario: a line for each outcome that has values, and each group unless `averaged`."""
        if topic in self.columns:
            prefix = topic.partition("_")[0]
            is_outcome = self.game and prefix in OUTCOMES and topic not in self.subsidies
            found = self._of_column(path, topic, prefix if is_outcome else "")
        elif topic == INFECTED or (averaged and self.is_averaged(topic)):
            found = [self._mean(path, topic, outcome) for outcome in self._outcomes(path, topic)]
        else:
            each = (self._of_column(path, f"{o}_{topic}", o) for o in self._outcomes(path, topic))
            found = list(chain(*each))
        return [trace for trace in found if np.isfinite(trace.values).any()]

    def _outcomes(self, path: "pd.DataFrame", topic: str) -> list[str]:
        name = self.game.states[0] if self.game and topic == INFECTED else topic
        return [outcome for outcome in OUTCOMES if f"{outcome}_{name}" in path]

    def _of_column(self, path: "pd.DataFrame", name: str, outcome: str) -> list[Trace]:
        groups = path.groupby(GROUP, sort=False, observed=True) if self.has_groups else [("", path)]
        return [
            Trace(own["time"].to_numpy(float), own[name].to_numpy(float), outcome, str(label))
            for label, own in groups
            if name in path
        ]

    def _mean(self, path: "pd.DataFrame", topic: str, outcome: str) -> Trace:
        """Groups are weighted by their sizes at each time."""
        assert self.game

        def total(names: list[str]) -> Floats:
            return path[[f"{outcome}_{name}" for name in names]].to_numpy(float).sum(axis=1)

        sizes = total(self.game.states)
        amounts = total(self.game.infected) if topic == INFECTED else total([topic]) * sizes
        # Every group has the same times, of which some come twice.
        moments = path.groupby(GROUP, observed=True).cumcount() if self.has_groups else np.arange(len(path))
        time = path["time"].to_numpy(float)[np.unique(moments, return_index=True)[1]]
        with np.errstate(invalid="ignore"):
            return Trace(time, np.bincount(moments, amounts) / np.bincount(moments, sizes), outcome)


def largest(traces: list[Trace]) -> float:
    return max((np.abs(trace.values[np.isfinite(trace.values)]).max() for trace in traces), default=0.0)
