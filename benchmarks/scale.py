"""What a large study costs through Snakemake, beside its bare solving time.

`python -m benchmarks.scale [SIZE]...` runs this alone. Sizes are rounded to whole thousands.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vaxsolve.runs.progress import progress
from vaxsolve.runs.scaffold import WORKFLOW_ROOT
from vaxsolve.store.layout import store_folder
from vaxsolve.study.config import read_config

SIZES = (100_000, 1_000_000, 10_000_000)
SHARES = 1000
STUDY = """
studies:
  large:
    model: mandate
    grid:
      delay: {{from: 1 day, to: 10 years, count: {delays}}}
      reluctant_share: {{from: 1%, to: 12%, count: {shares}}}
"""
# Memory does not depend on the model, and ten million of these are solved in a minute.
CHEAP_STUDY = """
studies:
  large:
    model: sirs
    grid:
      vaccination_cost: {{from: 0.01, to: 3, count: {delays}}}
      waning_rate: {{from: 0.01, to: 1, count: {shares}}}
"""
TABLE = "results/large/scenarios.parquet"


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: float  # of the largest single process


def run(sizes: Sequence[int] = SIZES) -> None:
    """Print Markdown tables: the overhead at the first size, and then the costs at each."""
    _print_table(overhead(sizes[0]))
    _print_table(*map(costs, sizes))


def overhead(size: int) -> dict[str, str]:
    """One core on both sides. The bare side is one call of the solver, with its inputs ready."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        study = read_config(_write_study(folder, size)).studies["large"]
        study.model._solve(study.rows([0]).values)  # Compiling belongs to neither side.
        values = study.rows(np.arange(study.size)).values
        started = time.perf_counter()
        study.model._solve(values)
        bare = time.perf_counter() - started
        table = _snakemake(folder, TABLE, "--cores", "1").seconds
        (folder / "results").rename(folder / "first")
        whole = _snakemake(folder, "--cores", "1").seconds
    return {
        "scenarios, on one core": f"{study.size:,}",
        "bare solving": f"{bare:.1f} s",
        "Snakemake, to scenarios.parquet": f"{table:.1f} s ({table / bare:.2f} times)",
        "Snakemake, to the report": f"{whole:.1f} s ({whole / bare:.2f} times)",
    }


def costs(size: int) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as name:
        folder, results = Path(name), Path(name) / "results"
        study = read_config(_write_study(folder, size, CHEAP_STUDY)).studies["large"]
        dry = _snakemake(folder, "--dry-run")
        table = _snakemake(folder, TABLE)
        rest = _snakemake(folder)
        idle = _snakemake(folder)
        files = [file for file in results.rglob("*") if file.is_file()]
        stored = [file for file in files if file.is_relative_to(store_folder(results))]
        sizes = {
            "disk": f"{_megabytes(files):,.0f} MB ({_megabytes(stored):,.0f} in the store)",
            "files": f"{len(files)} ({len(stored)} in the store)",
        }
        failed = progress(study, results).failed
        (folder / TABLE).unlink()
        again = _snakemake(folder, TABLE)
    steps = {
        "dry run": dry,
        "run to scenarios.parquet": table,
        "then tables, figures and report": rest,
        "rerun with nothing to do": idle,
        "planning and collecting alone": again,
    }
    return {
        f"scenarios, on {os.cpu_count()} cores": f"{study.size:,}",
        "failed": f"{failed:,}",
        **{step: f"{cost.seconds:.1f} s, {cost.peak_mb:.0f} MB" for step, cost in steps.items()},
        **sizes,
    }


def _write_study(folder: Path, size: int, text: str = STUDY) -> Path:
    file = folder / "large.yaml"
    file.write_text(text.format(delays=max(round(size / SHARES), 2), shares=SHARES))
    return file


# Linux starts a child's peak memory at that of its parent, so a small process stands in between.
_METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=sys.stderr, check=True)
unit = 1 if sys.platform == "darwin" else 1024
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit / 1e6)
"""


def _snakemake(folder: Path, *arguments: str) -> Cost:
    options = ["--snakefile", str(WORKFLOW_ROOT / "Snakefile"), "--configfile", "large.yaml"]
    command = [sys.executable, "-c", _METER, sys.executable, "-m", "snakemake", *arguments, *options]
    started = time.perf_counter()
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"Snakemake failed:\n{done.stderr}")
    return Cost(time.perf_counter() - started, float(done.stdout))


def _megabytes(files: Sequence[Path]) -> float:
    return sum(file.stat().st_size for file in files) / 1e6


def _print_table(*columns: dict[str, str]) -> None:
    rows = [[measure, *(column[measure] for column in columns)] for measure in columns[0]]
    rows.insert(1, ["---"] * len(rows[0]))
    print("\n".join(f"| {' | '.join(row)} |" for row in rows), end="\n\n", flush=True)


if __name__ == "__main__":
    run([int(size) for size in sys.argv[1:]] or SIZES)
