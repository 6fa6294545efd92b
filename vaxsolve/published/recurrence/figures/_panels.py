"""What the recurrence figures share: the two spans of time, and the warning about the trough."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from vaxsolve.analysis.results import Results
from vaxsolve.figures.over_time import YEAR, time_line

QUARTER, TWENTY_YEARS = YEAR / 4, 20 * YEAR


def span_line(axes: Axes, path: pd.DataFrame, values: Any, until: float, **style: Any) -> None:
    """Time is in days for a span under a year, and otherwise in years."""
    in_days = until < YEAR
    time_line(axes, path, values, until, unit=1 if in_days else YEAR, **style)
    axes.set_xlabel("Days" if in_days else "Years")
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def epsilon_words(epsilon: float) -> str:
    inverse = round(1 / epsilon)
    return f"ε = 1/{inverse}" if inverse > 1 and np.isclose(inverse * epsilon, 1) else f"ε = {epsilon:.3g}"


def note_trough(results: Results) -> None:
    if (results.numbers("below_one_case") == 1).any():
        results.notes.append(
            "Prevalence falls below one person: later waves need the disease to be brought back."
        )
