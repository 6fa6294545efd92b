"""`vaxsolve solve`."""

import json
from pathlib import Path

import click

from vaxsolve.cli import SOME_FAILED
from vaxsolve.cli._options import model_argument, print_aligned, set_option, tolerance_option
from vaxsolve.inputs.warnings import as_lines, gathering
from vaxsolve.models import find_model
from vaxsolve.study.solution import draw_solution, paths_as_table, solve_one, summary_of

FILE = click.Path(dir_okay=False, path_type=Path)


@click.command("solve")
@model_argument
@set_option
@click.option("--json", "as_json", is_flag=True, help="Print the whole result row as one JSON object.")
@click.option("--paths", type=FILE, help="Write the paths over time (.csv, .tsv, .xlsx or .parquet).")
@click.option("--plot", type=FILE, help="Draw the few paths that matter most (.png, .pdf or .svg).")
@click.option("--counts", is_flag=True, help="Also print what the solver did, to standard error.")
@tolerance_option
def command(
    model_name: str,
    settings: dict[str, str],
    as_json: bool,
    paths: Path | None,
    plot: Path | None,
    counts: bool,
    tolerance: str,
) -> None:
    """Solve one scenario.

    MODEL is a built-in model's name or a .py file. `vaxsolve models MODEL` lists its parameters.
    """
    model = find_model(model_name)
    if paths:
        from vaxsolve.results.writing import check_destination, write_table

        check_destination(paths)
    if plot:
        from vaxsolve.figures.saving import check_figure_name, save_figure

        check_figure_name(plot)
    with gathering() as messages:
        solution = solve_one(model, settings, tolerance, paths=bool(paths or plot))
    for line in as_lines(messages):
        click.echo(line, err=True)
    summary, solved = summary_of(solution), solution.status == "solved"
    if solved and paths:
        write_table(paths_as_table(solution), paths)
    if solved and plot:
        save_figure(draw_solution(solution), plot)
    if as_json:
        click.echo(json.dumps(solution.to_dict(), allow_nan=False))
    elif solved:
        click.echo(summary.tables)
    if counts and (attempts := solution.counts):
        print_aligned(
            [list(attempts[0]), *([str(count) for count in a.values()] for a in attempts)], err=True
        )
    for remark in summary.remarks:
        click.echo(remark, err=True)
    if not solved:
        raise SystemExit(SOME_FAILED)
