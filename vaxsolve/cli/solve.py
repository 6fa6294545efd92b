"""`vaxsolve solve`."""

import json
from pathlib import Path

import click

from vaxsolve.analysis.game_outputs import ALL_COSTS, seeks_equilibria
from vaxsolve.cli import SOME_FAILED
from vaxsolve.cli._options import model_argument, print_aligned, set_option, tolerance_option
from vaxsolve.inputs.units import unit_of
from vaxsolve.inputs.warnings import as_lines, gathering
from vaxsolve.modelling import Model
from vaxsolve.modelling.backend import GROUP, GROUPS, GroupOutput
from vaxsolve.models import find_model
from vaxsolve.study.solution import Solution, paths_as_table, solve_one, solved_model

FILE = click.Path(dir_okay=False, path_type=Path)


@click.command("solve")
@model_argument
@set_option
@click.option("--json", "as_json", is_flag=True, help="Print the whole result row as one JSON object.")
@click.option("--paths", type=FILE, help="Write the paths over time (.csv, .tsv, .xlsx or .parquet).")
@click.option("--plot", type=FILE, help="Draw the paths over time (.png, .pdf or .svg).")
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
        from vaxsolve.figures.paths import draw_paths
        from vaxsolve.figures.saving import check_figure_name, save_figure

        check_figure_name(plot)
    with gathering() as messages:
        solution = solve_one(model, settings, tolerance, paths=bool(paths or plot))
    for line in as_lines(messages):
        click.echo(line, err=True)
    model, solved = solved_model(solution), solution.status == "solved"
    equilibria = len(solution.outputs[ALL_COSTS]) if solved and seeks_equilibria(model) else 0
    if solved and paths:
        write_table(paths_as_table(solution), paths)
    if solved and plot:
        save_figure(draw_paths(model, paths_as_table(solution).to_pydict(), equilibria), plot)
    if as_json:
        click.echo(json.dumps(solution.to_dict(), allow_nan=False))
    elif solved:
        _print_outputs(model, solution)
    if counts and (attempts := solution.counts):
        print_aligned(
            [list(attempts[0]), *([str(count) for count in a.values()] for a in attempts)], err=True
        )
    if not solved:
        click.echo(f"Failed: {solution.message}", err=True)
        raise SystemExit(SOME_FAILED)
    if equilibria > 1:
        click.echo(
            f"There are {equilibria} equilibria. The costliest is reported, and the all_ outputs list each.",
            err=True,
        )
    if solution.message:
        click.echo(f"Note: {solution.message}", err=True)


def _print_outputs(model: Model, solution: Solution) -> None:
    by_group = [output for output in model.outputs if isinstance(output, GroupOutput)]
    rows = [
        (o.name, _shown(solution.outputs[o.name]), unit_of(o, model.time_unit))
        for o in model.outputs
        if o not in by_group
    ]
    print_aligned(
        [
            *rows,
            ("status", solution.status, ""),
            ("error_estimate", f"{solution.error_estimate or 0:.2g}", ""),
        ]
    )
    if by_group:
        columns = [solution.parameters[GROUPS], *(map(_shown, solution.outputs[o.name]) for o in by_group)]
        click.echo()
        print_aligned([(GROUP, *(output.name for output in by_group)), *zip(*columns, strict=True)])


def _shown(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value))}]"
    return "null" if value is None else f"{value:.6g}"
