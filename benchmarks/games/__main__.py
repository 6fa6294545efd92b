"""Prints each generated game that is not simply right, and then the totals. Exits with 1 on a fault."""

import argparse
import os
from pathlib import Path

# Before NumPy loads: the checker's matrices are too small to gain from threads.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from benchmarks.games.report import report


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.games", description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument(
        "last", type=int, nargs="?", help="the last seed, which is included; by default the first"
    )
    parser.add_argument(
        "--step", type=int, default=1, help="72 keeps to one structure, and from seed 2000 on 12 does"
    )
    parser.add_argument(
        "--findings",
        type=Path,
        metavar="FOLDER",
        help="keeps the checker's findings from seed 2000 on, for reuse",
    )
    arguments = parser.parse_args()
    last = arguments.first if arguments.last is None else arguments.last
    if not 0 <= arguments.first <= last or arguments.step < 1:
        parser.error("the seeds must rise from 0 or more, by a step of 1 or more")
    report(range(arguments.first, last + 1, arguments.step), arguments.findings)


main()
