"""The engine against itself: threads, and the order of a batch."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from benchmarks.measuring import (
    agreement,
    at_least,
    at_most,
    duration,
    figure,
    in_turns,
    print_table,
)
from benchmarks.samples import mandate_grid, size_of, take
from vaxsolve.models import find_model


def run_batches(quick: bool) -> None:
    model, values = find_model("mandate"), mandate_grid(quick)
    size = size_of(values)
    order = np.random.default_rng(1).permutation(size)
    one, two = (partial(model._solve, values, threads=threads) for threads in (1, 2))
    shuffled = partial(model._solve, take(values, order))
    expected, *found = (call().outputs["risk_at_announcement"] for call in (one, two, shuffled))
    differences = [np.abs(ratio - 1).max() for ratio in (found[0] / expected, found[1] / expected[order])]

    def side_by_side() -> None:
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(model._solve, [values, values]))

    alone, paired, mixed, twice = in_turns(one, two, shuffled, side_by_side, rounds=1 if quick else 21)
    rows = [
        ["one thread against two", duration(alone), duration(paired), *at_least(alone / paired, 1.8)],
        ["shuffled against sorted", duration(mixed), duration(alone), *at_most(mixed / alone, 1.1)],
    ]
    print_table(
        "Threads and order",
        ["measure", "first", "second", "ratio", "target", "verdict", "difference"],
        ([*row, agreement(difference, 0)] for row, difference in zip(rows, differences, strict=True)),
        f"The `mandate` grid of {size:,} scenarios through `Model._solve`: medians of runs taken in turns. "
        f"Two separate solves side by side gain {figure(2 * alone / twice)} times: that is what this "
        "machine's second core is worth.",
    )
