"""Prints the benchmarks as Markdown."""

import argparse
import os

# Before NumPy loads: BLAS threads would give the baselines more than one core, and only slow them down.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from benchmarks import engine, everyday, fitting, groups, release, robustness, scale, versus
from benchmarks.games import report
from benchmarks.games.scares import verdicts as scares
from benchmarks.measuring import hardware


def _run_scale(quick: bool) -> None:
    print("## Through Snakemake\n")
    scale.run([2000] if quick else scale.SIZES)


SECTIONS = {
    "mandate": versus.run_mandate,
    "others": versus.run_others,
    "batches": engine.run_batches,
    "groups": groups.run,
    "release": release.run,
    "command": everyday.run_command,
    "steady": everyday.run_steady,
    "robustness": robustness.run,
    "fitting": fitting.run,
    "scale": _run_scale,
    # Last, since a game that is wrong or no longer solved ends the run.
    "scares": scares.run,
    "games": report.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)}; all by default"
    )
    parser.add_argument("--quick", action="store_true", help="small sizes, to check that the benchmarks run")
    arguments = parser.parse_args()
    for name in set(arguments.sections).difference(SECTIONS):
        parser.error(f'there is no section "{name}": choose from {", ".join(SECTIONS)}')
    print(f"{hardware()}\n")
    for name in arguments.sections or SECTIONS:
        SECTIONS[name](arguments.quick)


main()
