"""`vaxsolve batch`."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import click

from vaxsolve.analysis.game_outputs import ALL_COSTS, seeks_equilibria
from vaxsolve.cli import SOME_FAILED
from vaxsolve.cli._options import model_argument, read_named, read_pairs, set_option, tolerance_option
from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import quoted
from vaxsolve.inputs.warnings import as_lines, copied_note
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
@click.option(
    "--column",
    "columns",
    metavar="NAME=HEADER",
    multiple=True,
    callback=read_named,
    help="The column that holds a parameter. Columns not named so are then labels.",
)
@click.option(
    "--unit",
    "units",
    metavar="NAME=UNIT",
    multiple=True,
    callback=read_named,
    help='The unit of a --column, such as birth_rate="per 1000 per year".',
)
@click.option(
    "--where",
    metavar="HEADER=VALUE",
    multiple=True,
    callback=read_pairs,
    help="Solve only the rows with this value. Repeat a header to allow several.",
)
def command(
    model_name: str,
    table: Path,
    out: Path,
    threads: int | None,
    settings: dict[str, str],
    tolerance: str,
    labels: tuple[str, ...],
    columns: dict[str, str],
    units: dict[str, str],
    where: list[tuple[str, str]],
    **options: str | None,
) -> None:
    """Solve a scenario for each row of a table.

    TABLE is a CSV, TSV, XLSX or parquet file. A column is a parameter, or else a label that is copied to the
    result. An empty cell means the default.
    """
    import pyarrow.compute as pc

    from vaxsolve.cli._progress import progress
    from vaxsolve.results.writing import check_destination, write_parts
    from vaxsolve.study.in_process import available_threads, solve_in_parts

    check_destination(out)
    if out.exists() and table.exists() and out.samefile(table):
        raise InputError(f"--out {out} would overwrite the input table. Choose another name.")
    for name in units.keys() - columns.keys():
        raise InputError(f"--unit {quoted(name)} needs a --column of that name.")
    with progress("Reading", " rows") as advance:
        study = table_study(
            find_model(model_name),
            table,
            settings,
            tolerance,
            labels=list(labels) or None,
            columns={name: {"header": h, "unit": units.get(name, "")} for name, h in columns.items()} or None,
            where={header: [value for h, value in where if h == header] for header, _ in where} or None,
            progress=advance,
            **options,
        )
    check_destination(out, study.size)
    for line in [*([copied_note(study.copied)] if study.copied else []), *as_lines(study.warnings)]:
        click.echo(line, err=True)
    failures: list[str] = []
    notes: list[str] = []
    several = 0

    def tally(part: "pa.Table") -> None:
        nonlocal several
        is_solved = pc.equal(part["status"], "solved")
        failures.extend(part["message"].filter(pc.invert(is_solved)).to_pylist())
        notes.extend(filter(None, part["message"].filter(is_solved).to_pylist()))
        if seeks_equilibria(study.model):
            several += pc.sum(pc.greater(pc.list_value_length(part[ALL_COSTS]), 1)).as_py() or 0

    def parts() -> Iterator["pa.Table"]:
        with progress("Solving", " scenarios", study.size, at_once=True) as advance:
            solved = solve_in_parts(study, threads or available_threads(), advance, out.parent)
            first = next(solved)
        with progress("Writing", " rows", study.size) as advance:
            for part in chain([first], solved):
                tally(part)
                yield part
                advance(len(part))

    write_parts(parts(), out)
    click.echo(f"{study.size - len(failures):,} solved, {len(failures):,} failed: {out}", err=True)
    if several:
        click.echo(f"Several equilibria in {several:,} of them: the costliest is reported.", err=True)
    if notes:
        click.echo(f"{len(notes):,} solved with a message. The first: {notes[0]}", err=True)
    if failures:
        click.echo(f"The first failure: {failures[0]}", err=True)
        raise SystemExit(SOME_FAILED)
