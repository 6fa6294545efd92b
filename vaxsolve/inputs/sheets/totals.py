"""What marks a row or a column as the total of the others: its label, and its numbers."""

import numpy as np

from vaxsolve.arrays import Flags, Floats

_TOTAL = r"(grand |sub-? ?)?tota(ls?|le|al|ux)|sum(me|a)?|(ins)?gesamt|итого|всего|[合总總][计計]|総数"
NAMES_A_TOTAL = rf"^\W*({_TOTAL}|world|all (countries|regions|ages))\s*(\(.*\))?[\s:*]*$"
# "Total lockdown" may be a scenario, so a row with a label like these is a total only if it adds up.
MAY_NAME_A_TOTAL = rf"(^|\s)({_TOTAL}|all|overall|global|national)(\s|$)|^\s*$"
ROUNDING = 5e-3


def adding_up(values: Floats) -> Flags:
    """Which rows are the sum of two or more: all those above them, or all those below."""
    values = np.nan_to_num(values)
    above = np.cumsum(values) - values
    below = values.sum() - above - values
    position = np.arange(len(values))
    is_sum = [(np.abs(values - others) < ROUNDING * np.abs(values)) for others in (above, below)]
    return (is_sum[0] & (position >= 2)) | (is_sum[1] & (position[::-1] >= 2))
