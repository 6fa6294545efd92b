"""The data behind the report's slider over the announcement delay."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vaxsolve.analysis.quantities import DAYS_A_YEAR
from vaxsolve.analysis.results import Floats, Results
from vaxsolve.designs.factors import spread
from vaxsolve.study.definition import Study

SERIES = ("eager_uptake", "reluctant_uptake", "prevalence", "gain_eager", "gain_reluctant")
OUTPUTS = ("gain_older", "gain_eager", "gain_reluctant", "baseline_eager_uptake", "baseline_reluctant_uptake")
MOST_DELAYS = 121
# A drawn line strays from the stored path by at most this share of its range: under a pixel.
LINE_ERROR = 0.003


def slider_data(study: Study, folder: Path) -> dict[str, Any]:
    results, held = Results(study, folder).along(["delay"])
    first_rows = np.unique(results.ordinals(["delay"]), return_index=True)[1]
    results = results.select(
        np.isin(np.arange(len(results)), first_rows[spread(len(first_rows), MOST_DELAYS)])
    )
    end = 1.1 * results.numbers("delay").max() + 5 * DAYS_A_YEAR
    rows = results.scenarios.sort_values("delay").iterrows()
    return {
        "held": results.describe(held),
        "years": end / DAYS_A_YEAR,
        "gain_unit": results.quantity("gain_eager").unit,
        "frames": [_frame(results, row, end) for _, row in rows],
    }


def _frame(results: Results, row: pd.Series, end: float) -> dict[str, Any]:
    frame: dict[str, Any] = {"delay": row["delay"] / DAYS_A_YEAR, "solved": row["status"] == "solved"}
    if not frame["solved"]:
        return frame
    path = results.path(row)
    time = path["time"].to_numpy()
    series = np.array([path[name].to_numpy() for name in SERIES])
    last = [np.interp(end, time, values) for values in series]
    series = np.column_stack([series[:, time < end], last])
    time = np.r_[time[time < end], end]
    series[SERIES.index("prevalence")] *= row["population"]
    kept = simplified(time, series)
    return frame | {
        "time": _rounded(time[kept] / DAYS_A_YEAR, 6),
        "series": {name: _rounded(values[kept]) for name, values in zip(SERIES, series, strict=True)},
        "outputs": dict(zip(OUTPUTS, _rounded(row[list(OUTPUTS)]), strict=True)),
        "peak": row["peak_prevalence"] * row["population"],
    }


def simplified(time: Floats, series: Floats) -> Any:
    """Which points draw every row of `series` to within LINE_ERROR (Douglas and Peucker's method)."""
    scaled = series / np.maximum(np.ptp(series, axis=1), 1e-3 * np.abs(series).max(axis=1) + 1e-300)[:, None]
    kept = np.zeros(len(time), dtype=bool)
    jumps = np.flatnonzero(np.diff(time) == 0)
    kept[np.r_[0, jumps, jumps + 1, len(time) - 1]] = True
    while True:
        error = np.max([np.abs(np.interp(time, time[kept], row[kept]) - row) for row in scaled], axis=0)
        error[kept] = 0
        worst_of_stretch = np.maximum.reduceat(error, np.flatnonzero(kept))[np.cumsum(kept) - 1]
        added = (error == worst_of_stretch) & (error > LINE_ERROR)
        if not added.any():
            return kept
        kept |= added


def _rounded(values: Any, digits: int = 4) -> list[float | None]:
    return [float(f"{value:.{digits}g}") if np.isfinite(value) else None for value in values]
