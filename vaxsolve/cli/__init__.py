"""The `vaxsolve` command: each public module here is one subcommand, as `command`. Private."""

import importlib
import pkgutil
import sys
from typing import Any

import click

from vaxsolve.errors import InputError
from vaxsolve.runs.fork_server import hand_over
from vaxsolve.version import __version__

SOME_FAILED, BAD_INPUT = 1, 2


class _Refusal(click.ClickException):
    exit_code = BAD_INPUT


class _LazyGroup(click.Group):
    """Imports only the subcommand that is run, to start quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        modules = [module.name for module in pkgutil.iter_modules(__path__)]
        return sorted(name.replace("_", "-") for name in modules if not name.startswith("_"))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name.replace("_", "-") not in self.list_commands(ctx):
            return None
        return importlib.import_module(f"{__name__}.{cmd_name.replace('-', '_')}").command

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        if (code := hand_over(sys.argv[1:])) is not None:
            raise SystemExit(code)
        return super().__call__(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _Refusal(" ".join(str(error).splitlines())) from None
        except click.UsageError as error:
            path = (error.ctx or ctx).command_path
            raise _Refusal(f"{error.format_message()} See: {path} --help") from None


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="vaxsolve", message="%(prog)s %(version)s")
def main() -> None:
    """Equilibria of vaccination games, from one scenario to millions.

    Exit codes: 0 solved, 1 some scenario failed, 2 bad input.
    """
