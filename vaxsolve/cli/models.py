"""`vaxsolve models`."""

import click

from vaxsolve.cli._options import complete_model, print_aligned
from vaxsolve.inputs.parameters import range_text
from vaxsolve.inputs.units import unit_of
from vaxsolve.modelling import Array, Model, Parameter
from vaxsolve.modelling.backend import path_columns
from vaxsolve.models import builtin_names, find_model


@click.command("models")
@click.argument("model_name", metavar="[MODEL]", required=False, shell_complete=complete_model)
def command(model_name: str | None) -> None:
    """List the models, or describe one.

    MODEL is a built-in model's name or a .py file.
    """
    if model_name is None:
        print_aligned([(name, find_model(name).question) for name in builtin_names()])
    else:
        _describe(find_model(model_name))


def _describe(model: Model) -> None:
    click.echo(f"{model.name}: {model.question}" if model.question else model.name)
    for title, rows in description(model).items():
        click.echo(f"\n{title}")
        print_aligned(rows, indent="  ")


def description(model: Model) -> dict[str, list[tuple[str, ...]]]:
    """Tables by their titles, each with its header first. The manual shows them too."""
    tables: dict[str, list[tuple[str, ...]]] = {
        "Parameters": [("name", "default", "unit", "range", "usual", "meaning")],
        "Constraints": [("requirement",), *((constraint.message,) for constraint in model.constraints)],
    }
    for p in model.parameters:
        tables["Parameters"] += [
            (p.name, _default(p), unit_of(p, model.time_unit), range_text(p), _usual(p), p.meaning)
        ]
    for title, columns in (("Outputs", model.outputs), ("Paths", path_columns(model))):
        rows = ((c.name, unit_of(c, model.time_unit) or _form(c.kind), c.meaning) for c in columns)
        tables[title] = [("name", "unit", "meaning"), *rows]
    return {title: rows for title, rows in tables.items() if len(rows) > 1}


def _default(parameter: Parameter) -> str:
    if isinstance(parameter, Array):
        return f"array, {parameter.default.shape}"
    if parameter.default is None:
        return parameter.follows or "unset"
    return parameter.default if isinstance(parameter.default, str) else f"{parameter.default:.6g}"


def _usual(parameter: Parameter) -> str:
    return "{:.3g} to {:.3g}".format(*parameter.usual) if parameter.usual else ""


def _form(kind: str) -> str:
    return {"flag": "0 or 1", "flags": "list of 0 or 1", "numbers": "list"}.get(kind, "")
