"""Tables for a study of many cases, such as countries: who they are, how they rank, and how they spread."""

from functools import cached_property

import numpy as np
import pandas as pd

from vaxsolve.analysis.results import Dimension, Results
from vaxsolve.analysis.sensitivity import missing_notes
from vaxsolve.analysis.table import Table
from vaxsolve.arrays import Indices
from vaxsolve.designs.factors import Labelled
from vaxsolve.disk.arrow import to_floats
from vaxsolve.inputs.units import unit_of

QUANTILES = {"minimum": 0, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "maximum": 1}
MOST_LEADING = 3
# The first column that tells nearly as many cases apart as the best: a country's name, before its code.
_NEARLY = 0.8
_MOST_NAME_PARTS = 3


class Cases:
    """The rows of one table, or list of cases, among a study's results."""

    def __init__(self, results: Results, factor: Labelled) -> None:
        self.results, self.factor = results, factor

    def of(self, results: Results) -> Indices:
        """The case that each row of a selection belongs to."""
        return results.study.positions(self.factor, results.scenarios.index.to_numpy())

    @cached_property
    def names(self) -> np.ndarray:
        """From as few labels as tell the cases apart, or else from their place."""
        labels = {
            name: column.to_pandas().map(str, na_action="ignore").astype(object).fillna("")
            for name, column in self.factor.label_columns.items()
            if name in self.factor.varying
        }
        words = [
            name for name, column in labels.items() if not column[:100].str.match(r"[-+.]?\d+\.?\d*$").any()
        ]
        names = pd.Series("", index=range(self.factor.size), dtype=object)
        for part in range(_MOST_NAME_PARTS):
            clashing = names.duplicated(keep=False)
            usable = words if words and not part else labels
            tried = [names.mask(clashing, (names + ", " if part else "") + labels[name]) for name in usable]
            gains = [option.nunique() - names.nunique() for option in tried]
            if max(gains, default=0) > 0:
                names = next(o for o, gain in zip(tried, gains, strict=True) if gain >= _NEARLY * max(gains))
        nameless = (names.duplicated(keep=False) | (names == "")).to_numpy()
        places = (
            self.factor.source.rpartition(" ")[2]
            + " "
            + self.factor.numbers[nameless].astype(str).astype(object)
        )
        names[nameless] = (names[nameless] + ", " + places).str.removeprefix(", ")
        return names.to_numpy()

    @cached_property
    def other_axes(self) -> list[str]:
        return [axis for axis in self.results.study.axes if axis not in self.factor.varying]

    @cached_property
    def reference(self) -> Results:
        """A row for each case, in their order, with the other axes near their defaults."""
        return self.results.along(self.factor.varying)[0]

    def extremes(self, output: str) -> pd.DataFrame:
        """Each case's lowest and highest value over all the other axes."""
        lowest, highest = np.full((2, self.factor.size), np.nan)
        for start, block in self.results.stored.blocks([output]):
            cases = self.results.study.positions(self.factor, start + np.arange(len(block)))
            np.fmin.at(lowest, cases, values := to_floats(block[output]))
            np.fmax.at(highest, cases, values)
        return pd.DataFrame({"min": lowest, "max": highest})

    def along(self, dimension: Dimension) -> tuple[Results, list[str]]:
        """Every case at each value of `dimension`, and the axes that are held still."""
        return self.results.along([*self.factor.varying, *dimension])


def leading_outputs(results: Results) -> list[str]:
    """The model's headline outputs that vary here, or else its first ones that do."""
    numbers = [output.name for output in results.outputs if output.kind != "flag"] or results.flags

    def varies(name: str) -> bool:
        return results.extent(name)[2] > 0 and not results.is_constant(name)

    return (
        [*filter(varies, results.model.headline)] or [*filter(varies, numbers)][:MOST_LEADING] or numbers[:1]
    )


def ranking(cases: Cases) -> Table:
    results, reference = cases.results, cases.reference
    outputs, owners = leading_outputs(results), cases.of(reference)
    fitted = results.study.sought
    frame = reference.scenarios[[*outputs, *fitted, "status"]].reset_index(drop=True)
    quantities = {name: results.quantity(name) for name in frame}
    notes = [f"At {reference.describe(cases.other_axes)}."] if cases.other_axes else []
    ranks = frame[outputs[0]].rank(ascending=False, method="min") if outputs else frame["status"].map({})
    if cases.other_axes and outputs:
        lead, extremes = outputs[0], cases.extremes(outputs[0])
        for at, (name, column) in enumerate(
            {f"lowest {lead}": "min", f"highest {lead}": "max"}.items(), start=1
        ):
            frame.insert(at, name, extremes[column].to_numpy()[owners])
            quantities[name] = quantities[lead].renamed(name.replace("_", " "))
        notes.append("The lowest and highest are over all of a case's scenarios.")
    frame.insert(0, _free("case", frame), cases.names[owners])
    frame.insert(0, _free("rank", frame), ranks.astype("Int64"))
    notes += missing_notes(reference, "A case without a value comes last, with no rank.", outputs)
    title = f"Cases ranked by {quantities[outputs[0]].words}" if outputs else "Cases"
    return Table(title, frame.sort_values(frame.columns[0], kind="stable"), notes, quantities)


def _free(name: str, frame: pd.DataFrame) -> str:
    return f"{name} (added)" if name in frame else name


def spread_along(cases: Cases, dimension: Dimension) -> Table:
    """For each output and each value of an axis, how the cases differ. Each case counts once."""
    results = cases.results
    line, held = cases.along(dimension)
    line = line.unthinned()
    ordinals, names = line.ordinals(dimension), cases.names[cases.of(line)]
    axes = (
        line.scenarios[list(dimension)].iloc[np.unique(ordinals, return_index=True)[1]].reset_index(drop=True)
    )
    leading = leading_outputs(results)
    frames = []
    for output in sorted(results.outputs, key=lambda o: [*leading, o.name].index(o.name)):
        values = pd.Series(line.numbers(output.name))
        by_value, known = values.groupby(ordinals), values.dropna().groupby(ordinals[values.notna()])
        columns = {name: by_value.quantile(share) for name, share in QUANTILES.items()}
        for name, rows in ("lowest_case", known.idxmin()), ("highest_case", known.idxmax()):
            columns[name] = pd.Series(names[rows.to_numpy(dtype=int)], index=rows.index, dtype=object)
        unit = unit_of(output, results.model.time_unit)
        frame = pd.DataFrame({"output": output.name, "unit": unit, **columns, "cases": by_value.count()})
        frames.append(axes.rename(columns={name: _free(name, frame) for name in axes}).join(frame))
    notes = [f"At {line.describe(held)}."] if held else []
    notes += missing_notes(line, "Each row is over the cases that have a value, and counts them.", leading)
    words = results.quantity(dimension[0]).words
    frame = pd.concat(frames, ignore_index=True) if frames else axes
    quantities = {name: results.quantity(name) for name in dimension}
    shown = len(leading) * len(axes)
    return Table(f"The spread across cases, by {words}", frame, notes, quantities, first_rows=shown)
