"""Numbers and their course along an axis, in words. Every word of direction comes from the rows."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from vaxsolve.analysis.results import Results
from vaxsolve.arrays import Floats

DIGITS, MOST_DIGITS = 3, 7
# A turn smaller than this part of a curve's range would not show in a figure.
VISIBLE_TURN = 0.02


def amount(results: Results, name: str, value: float) -> str:
    return results.quantity(name).show(value, "undefined", DIGITS)


def differ(results: Results, first: float, last: float) -> bool:
    """Whether two results are further apart than the solver's error could explain."""
    error = max(results.noise, 2 * results.largest_error)
    return not math.isclose(first, last, rel_tol=error)


def amounts(results: Results, name: str, *values: float) -> list[str]:
    """With as many digits as it takes to tell them apart. Results that do not differ are shown alike."""
    if not results.quantity(name).is_input:
        values = tuple(next((v for v in values if not differ(results, v, each)), each) for each in values)
    for digits in range(DIGITS, MOST_DIGITS + 1):
        shown = [results.quantity(name).show(value, "undefined", digits) for value in values]
        if len(set(shown)) == len(set(values)):
            return shown
    return [amount(results, name, value) for value in values]


def between(results: Results, name: str, first: float, last: float, word: str = "to") -> str:
    """As in "2 to 5 years", or one amount if they are the same."""
    one, other = amounts(results, name, first, last)
    unit = results.quantity(name).unit
    return other if one == other else f"{one.removesuffix(f' {unit}')} {word} {other}"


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
        return _stays(results, name, before, after)
    return f"{'rises' if after > before else 'falls'} from {between(results, name, before, after)}"


def _stays(results: Results, name: str, first: float, last: float) -> str:
    """At a loose tolerance, the error may hide a change that would matter."""
    is_rough = abs(first - last) > results.noise * max(abs(first), abs(last)) and not differ(
        results, first, last
    )
    return f"stays at {amount(results, name, first)}" + " (to within the solver's error)" * bool(is_rough)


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
    shape, turn = _shape(line, output, axis, x, y)
    return f"{shape} as {words} goes from {between(line, axis, x[0], x[-1])}{turn}{gaps}"


def _shape(line: Results, output: str, axis: str, x: Floats, y: Floats) -> tuple[str, str]:
    """And where it turns, if it does so once."""
    if not differ(line, y.min(), y.max()):
        return _stays(line, output, y.min(), y.max()), ""
    slack = max(VISIBLE_TURN * np.ptp(y), 2 * line.largest_error * np.abs(y).max())

    def rises(values: Floats) -> bool:
        return bool((np.maximum.accumulate(values) - values <= slack).all())

    if rises(y) or rises(-y):
        return change(line, output, y[0], y[-1]), ""
    for sign, back in (1, "falls"), (-1, "rises"):
        turn = int(np.argmax(sign * y))
        if rises(sign * y[: turn + 1]) and rises(-sign * y[turn:]):
            # The rows show only that it turns between those to either side of the furthest.
            level = [at for at in range(1, len(y) - 1) if not differ(line, y[at], y[turn])]
            there = between(line, axis, x[level[0] - 1], x[level[-1] + 1], "and")
            end = amounts(line, output, y[turn], y[-1])[1]
            return (
                f"{change(line, output, y[0], y[turn])} and then {back} to {end}",
                f", turning between {there}",
            )
    return f"goes up and down, within {span(line, output, y)},", ""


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
