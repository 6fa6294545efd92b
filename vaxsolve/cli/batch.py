"""`vaxsolve batch`."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from vaxsolve.cli import SOME_FAILED
from vaxsolve.cli._options import model_argument, set_option, tolerance_option
from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import quoted
from vaxsolve.models import find_model
from vaxsolve.study.settings import table_study

if TYPE_CHECKING:
    import pyarrow as pa


@click.command("batch")
@model_argument
@click.argument("table", type=click.Path(path_type=Path))
@click.option(
    "--out",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="The file to write (.parquet, .csv, .tsv or .xlsx).",
)
@click.option("--threads", type=click.IntRange(1, 4096), metavar="N", help="[default: every available core]")
@set_option
@tolerance_option
@click.option("--sheet", metavar="NAME", help="The sheet to read, if several name parameters.")
@click.option("--encoding", metavar="NAME", help="The code page of a CSV file, such as cp1251.")
@click.option(
    "--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark, if 1,234 is ambiguous."
)
@click.option(
    "--label", "labels", metavar="HEADER", multiple=True, help="A label that resembles a parameter."
)
def command(
    model_name: str,
    table: Path,
    out: Path,
    threads: int | None,
    settings: dict[str, str],
    tolerance: str,
    labels: tuple[str, ...],
    **options: str | None,
) -> None:
    """Solve a scenario for each row of a table.

    TABLE is a CSV, TSV, XLSX or parquet file. A column is a parameter, or else a label that is copied to the
    result. An empty cell means the default.
    """
    from tqdm import tqdm

    from vaxsolve.results.writing import check_destination, write_parts
    from vaxsolve.study.in_process import available_threads, solve_in_parts

    check_destination(out)
    if out.exists() and table.exists() and out.samefile(table):
        raise InputError(f"--out {out} would overwrite the input table. Choose another name.")
    study = table_study(
        find_model(model_name), table, settings, tolerance, labels=list(labels) or None, **options
    )
    check_destination(out, study.size)
    if passing := study.rows([0]).labels:
        click.echo(f"Copied as labels, not read as parameters: {', '.join(map(quoted, passing))}", err=True)
    failures: list[str] = []

    def parts() -> Iterator["pa.Table"]:
        redraw_seconds = 0.2 if sys.stderr.isatty() else 30  # A log file should not fill with bars.
        with tqdm(total=study.size, unit=" scenarios", mininterval=redraw_seconds) as bar:
            for part in solve_in_parts(study, threads or available_threads(), bar.update, out.parent):
                failures.extend(filter(None, part["message"].to_pylist()))
                yield part

    write_parts(parts(), out)
    click.echo(f"{study.size - len(failures):,} solved, {len(failures):,} failed: {out}", err=True)
    if failures:
        click.echo(f"The first failure: {failures[0]}", err=True)
        raise SystemExit(SOME_FAILED)
