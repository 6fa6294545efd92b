"""Numbers and their course along an axis, in words. Every word of direction comes from the rows."""

from collections.abc import Iterable, Sequence

import numpy as np

from vaxsolve.analysis.results import Results
from vaxsolve.arrays import Floats

DIGITS, MOST_DIGITS = 3, 7
# A turn smaller than this part of a curve's range would not show in a figure.
VISIBLE_TURN = 0.02


def amount(results: Results, name: str, value: float) -> str:
    return results.quantity(name).show(value, "undefined", DIGITS)


def amounts(results: Results, name: str, *values: float) -> list[str]:
    """With as many digits as it takes to tell them apart."""
    for digits in range(DIGITS, MOST_DIGITS + 1):
        shown = [results.quantity(name).show(value, "undefined", digits) for value in values]
        if len(set(shown)) == len(set(values)):
            return shown
    return [amount(results, name, value) for value in values]


def between(results: Results, name: str, first: float, last: float) -> str:
    """As in "2 to 5 years", or one amount if they are the same."""
    one, other = amounts(results, name, first, last)
    unit = results.quantity(name).unit
    return other if one == other else f"{one.removesuffix(f' {unit}')} to {other}"


def span(results: Results, name: str, values: Floats | None = None) -> str:
    """From the lowest to the highest of `values`, or of the column."""
    values = np.array(results.extent(name)[:2]) if values is None else values
    known = values[~np.isnan(values)]
    if not len(known):
        return "undefined"
    return between(results, name, known.min(), known.max())


def change(results: Results, name: str, before: float, after: float) -> str:
    first, last = amounts(results, name, before, after)
    if np.isnan(before) or np.isnan(after):
        return f"goes from {first} to {last}"
    if first == last:
        return f"stays at {first}"
    return f"{'rises' if after > before else 'falls'} from {between(results, name, before, after)}"


def course(line: Results, output: str, axis: str) -> str:
    """What `output` does along a `line` of rows, in which only `axis` varies."""
    x, y = line.numbers(axis), line.numbers(output)
    known = np.flatnonzero(~np.isnan(x + y))
    if not len(known):
        return "is undefined"
    x, y = (values[known[np.argsort(x[known], kind="stable")]] for values in (x, y))
    words = line.quantity(axis).words
    gaps = f" ({len(line) - len(x):,} of its {len(line):,} values give none)" if len(x) < len(line) else ""
    if len(x) == 1:
        return f"is {amount(line, output, y[0])} at {words} {amount(line, axis, x[0])}{gaps}"
    return f"{_shape(line, output, axis, x, y)} as {words} goes from {between(line, axis, x[0], x[-1])}{gaps}"


def _shape(line: Results, output: str, axis: str, x: Floats, y: Floats) -> str:
    if np.ptp(y) <= line.noise * np.abs(y).max():
        return f"stays at {amount(line, output, y[0])}"
    slack = VISIBLE_TURN * np.ptp(y)

    def rises(values: Floats) -> bool:
        return bool((np.maximum.accumulate(values) - values <= slack).all())

    if rises(y) or rises(-y):
        return change(line, output, y[0], y[-1])
    for sign, back in (1, "falls"), (-1, "rises"):
        turn = int(np.argmax(sign * y))
        if rises(sign * y[: turn + 1]) and rises(-sign * y[turn:]):
            there, end = amount(line, axis, x[turn]), amounts(line, output, y[turn], y[-1])[1]
            return f"{change(line, output, y[0], y[turn])} (at {there}) and then {back} to {end}"
    return f"goes up and down, within {span(line, output, y)},"


def percent(share: float) -> str:
    """Never 0% or 100% unless it is."""
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"


def joined(items: Iterable[str]) -> str:
    words: Sequence[str] = list(items)
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}{'' if text.endswith(('.', '!', '?')) else '.'}"
