"""Refuses arrays that do not fit a model, or each other."""

from collections.abc import Callable
from itertools import combinations, permutations

from vaxsolve.errors import InputError
from vaxsolve.language.arrays import ArrayValue, ArrayValues, check_same_order, is_from_numpy, misfit

Axis = tuple[str, int]


def check_fit(arrays: ArrayValues, defaults: ArrayValues, run: Callable[[ArrayValues], object]) -> None:
    """`run` raises InputError if the model's own code cannot use some arrays."""
    for (first, one), (second, other) in combinations(arrays.items(), 2):
        check_same_order(one.labels, other.labels, f"{_named(first, one)} and {_named(second, other)}")
    try:
        run(arrays)
    except InputError as error:
        given = " and ".join(_named(name, value) for name, value in arrays.items())
        reason = str(error)
        if (cause := error.__cause__) and is_from_numpy(cause) and arrays != defaults:
            reason = f"{reason.partition(f': {type(cause).__name__}')[0]}: {misfit(arrays, defaults)}"
        raise InputError(f"the model cannot use {given}: {reason}") from None
    _check_read_whole(arrays, defaults, run)


def _named(name: str, value: ArrayValue) -> str:
    return f"{name} ({value.name}, {value.shape})"


def _check_read_whole(
    arrays: ArrayValues, defaults: ArrayValues, run: Callable[[ArrayValues], object]
) -> None:
    """A loop over one array's length reads only the start of a longer one, and raises nothing.

    Two axes are tied so if the defaults have them equally long, and the model cannot do with the longer one
    cut below the shorter, though it can with both cut.
    """
    axes: dict[tuple[int, int], list[Axis]] = {}
    for name, value in arrays.items():
        for axis, lengths in enumerate(zip(defaults[name].numbers.shape, value.numbers.shape, strict=True)):
            axes.setdefault(lengths, []).append((name, axis))

    def runs(cut: list[Axis], length: int) -> bool:
        trial = dict(arrays)
        for name, axis in cut:
            trial[name] = ArrayValue(trial[name].numbers.take(range(length), axis), name="trial")
        try:
            run(trial)
        except InputError:
            return False
        return True

    for ((usual, short), shorter), ((same, long), longer) in permutations(axes.items(), 2):
        if (
            usual == same
            and 1 < short < long
            and not runs(longer, short - 1)
            and runs(longer + shorter, short - 1)
        ):
            (over, _), (under, _) = longer[0], shorter[0]
            setter = "its other side" if over == under else _named(under, arrays[under])
            raise InputError(
                f"the model would use only {short} of the {long} in {_named(over, arrays[over])}, "
                f"as many as in {setter}. Give them the same length."
            )
