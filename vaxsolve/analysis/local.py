"""Tables of the studies that look for one point, or about it: thresholds, optima and tornadoes."""

from collections import Counter

import numpy as np
import pandas as pd

from vaxsolve.analysis.game_outputs import is_of_equilibrium
from vaxsolve.analysis.phrases import joined
from vaxsolve.analysis.results import Results
from vaxsolve.analysis.sensitivity import MOST_LABELS, headline_rows, missing_notes
from vaxsolve.analysis.table import Table
from vaxsolve.designs.one_at_a_time import OneAtATime
from vaxsolve.search.optimisation import OPTIMISE_COLUMNS, Optimisation
from vaxsolve.search.threshold import THRESHOLD_COLUMNS, Threshold

MAY_JUMP = "this may include a jump between equilibria"
_OUTCOMES = {
    "none": "no crossing, so the value is empty",
    "several": "several crossings, of which the value is the lowest",
    "jump": "a jump past the target in place of a crossing",
    "failed": "a failed solve, so the value is unknown",
}


def threshold_title(results: Results, search: Threshold) -> str:
    varied, output = results.quantity(search.vary), results.quantity(search.output)
    return f"The {varied.words} at which {output.words} crosses {output.show(search.equals)}"


def threshold_notes(results: Results) -> list[str]:
    counts = Counter(results.scenarios["threshold_status"].value_counts().to_dict())
    return [
        f"At {counts[key]:,} of {len(results):,} points: {words}."
        for key, words in _OUTCOMES.items()
        if counts[key]
    ]


def threshold(results: Results, search: Threshold) -> Table:
    columns = [*results.study.axes, search.vary]
    quantities = {name: results.quantity(name) for name in columns}
    frame = results.scenarios[[*columns, *THRESHOLD_COLUMNS]]
    return Table(threshold_title(results, search), frame, threshold_notes(results), quantities, most_rows=250)


def tornado(results: Results, design: OneAtATime) -> Table:
    """`low` and `high` are the output with the parameter lowered and raised."""
    rows = []
    for output in results.outputs:
        values = results.numbers(output.name)
        base = values[0]
        for move in design.moves:
            low, high = values[move.low_row], values[move.high_row]
            down, rest, up = results.numbers(move.parameter)[[move.low_row, 0, move.high_row]]
            # By the steps really taken, since one may have stopped at a limit.
            elasticity = (high - low) / base * rest / (up - down) if base and up > down else np.nan
            note = ""
            if results.failed[[0, move.low_row, move.high_row]].any():
                note = "a scenario failed"
            elif np.isnan([low, base, high]).any():
                note = "undefined in a scenario"
            elif not up > down:
                note = "the parameter is 0 or unset here, or cannot move"
            elif not base:
                note = "no elasticity: the base is 0"
            elif not np.allclose([rest - down, up - rest], abs(rest) * design.step, atol=0):
                note = "a step stopped at the parameter's limit"
            if (
                results.several[[0, move.low_row, move.high_row]].any()
                and is_of_equilibrium(results.model, output.name)
                and up > down
            ):
                note = "; ".join(filter(None, [note, MAY_JUMP]))
            rows.append([move.parameter, output.name, low, base, high, elasticity, down, up, note])
    columns = [
        "parameter",
        "output",
        "low",
        "base",
        "high",
        "elasticity",
        "parameter_low",
        "parameter_high",
        "note",
    ]
    notes = ["Low and high are the output with the parameter lowered and raised."]
    if design.skipped:
        notes.append(f"Not moved: {', '.join(f'{name} ({why})' for name, why in design.skipped.items())}.")
    notes += missing_notes(results, "Their cells are empty.")
    return Table(
        f"Each parameter moved by ±{design.step * 100:g}%",
        pd.DataFrame(rows, columns=columns),
        notes,
        first_rows=headline_rows(results, len(design.moves)),
    )


def optimum(results: Results, search: Optimisation) -> Table:
    columns = [*results.study.axes, *search.sought, *dict.fromkeys(search.outputs)]
    quantities = {name: results.quantity(name) for name in columns}
    notes = [f"Subject to {joined(map(str, search.limits))}."] if search.limits else []
    title = f"The settings that {search.goal} {results.quantity(search.outputs[0]).words}"
    frame = results.scenarios[[*columns, *OPTIMISE_COLUMNS]]
    spare = [name for name in columns if name in results.labels][MOST_LABELS:]
    return Table(title, frame, notes, quantities, most_rows=250, unread=spare)
