"""Arguments and options that `models`, `solve` and `batch` share."""

from collections.abc import Sequence

import click
from click.shell_completion import CompletionItem

from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import quoted
from vaxsolve.interactive.summary import aligned
from vaxsolve.modelling.backend import (
    DEFAULT_TOLERANCE,
)
from vaxsolve.models import builtin_names, find_model


def complete_model(context: click.Context, option: click.Parameter, typed: str) -> list[CompletionItem]:
    names = [CompletionItem(name) for name in builtin_names() if name.startswith(typed)]
    return names or [CompletionItem(typed, type="file")]


def _complete_setting(context: click.Context, option: click.Parameter, typed: str) -> list[str]:
    # Only built-in models: pressing Tab should not run a user's file.
    name = context.params.get("model_name") or next(iter(context.args), None)
    if name not in builtin_names():
        return []
    return [f"{p.name}=" for p in find_model(name).parameters if p.name.startswith(typed)]


def read_pairs(
    context: click.Context, option: click.Parameter, pairs: Sequence[str]
) -> list[tuple[str, str]]:
    """For an option whose values have the form A=B."""
    read = []
    for pair in () if context.resilient_parsing else pairs:
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not equals:
            example = ', such as delay="2 years"' if option.name == "settings" else ""
            raise InputError(f"{option.opts[0]} takes {option.metavar}{example}, not {quoted(pair)}.")
        read.append((name, value))
    return read


def read_named(context: click.Context, option: click.Parameter, pairs: Sequence[str]) -> dict[str, str]:
    named: dict[str, str] = {}
    for name, value in read_pairs(context, option, pairs):
        if name in named:
            raise InputError(f"{option.opts[0]} gives {quoted(name)} more than once.")
        named[name] = value
    return named


model_argument = click.argument("model_name", metavar="MODEL", shell_complete=complete_model)
set_option = click.option(
    "--set",
    "settings",
    metavar="NAME=VALUE",
    multiple=True,
    callback=read_named,
    shell_complete=_complete_setting,
    help='Give a parameter a value, such as delay="2 years". May be repeated.',
)
tolerance_option = click.option(
    "--tolerance",
    metavar="NUMBER",
    default=str(DEFAULT_TOLERANCE),
    show_default=True,
    help="The relative error that a solved scenario may have.",
)


def print_aligned(rows: Sequence[Sequence[str]], indent: str = "", *, err: bool = False) -> None:
    for line in aligned(rows):
        click.echo(indent + line, err=err)
