"""Lists the public surface, a line for each thing that a program may rely on.

To add what is new to surface.txt: python -m tests.promises.surface
"""

import inspect
from pathlib import Path

import click
import yaml

import vaxsolve
from vaxsolve import modelling, workflow
from vaxsolve.cli import main

PINNED = Path(__file__).with_name("surface.txt")
SCHEMA = Path(vaxsolve.__file__).parents[1] / "workflow/schemas/config.schema.yaml"


def arguments(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{name} takes more {parameter.kind.description} arguments"
            continue
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{name} takes {parameter.name} at position {position}"
        if parameter.kind != parameter.POSITIONAL_ONLY:
            yield f"{name} takes {parameter.name}="
        if parameter.default is not parameter.empty:
            yield f"{name} has {parameter.name} = {parameter.default!r}"


def required(name, function):
    """A new argument without a default would break every call."""
    names = [
        p.name
        for p in inspect.signature(function).parameters.values()
        if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]
    return f"{name} needs only ({', '.join(names)})"


def python_names():
    for module in vaxsolve, modelling:
        for short in module.__all__:
            name, thing = f"{module.__name__}.{short}", getattr(module, short)
            yield name
            callables = {name: thing} if inspect.isfunction(thing) else {}
            if inspect.isclass(thing) and not issubclass(thing, Exception):
                members = {key: value for key, value in inspect.getmembers(thing) if not key.startswith("_")}
                yield from (f"{name}.{key}" for key in members)
                if hasattr(thing, "__getitem__") and not issubclass(thing, tuple):
                    yield f"{name} takes an index"
                callables = {
                    f"{name}.{key}": value for key, value in members.items() if inspect.isfunction(value)
                }
                # Nobody makes one of these: they are handed over.
                if short not in ("Solution", "Parameters", "ParameterArrays", "States"):
                    callables[name] = thing
            for full, function in callables.items():
                yield from (*arguments(full, function), required(full, function))
    yield from (f"vaxsolve.Solution.{key}" for key in vars(vaxsolve.solve("sirs")) if not key.startswith("_"))
    yield from (f"vaxsolve.workflow.{short}" for short in workflow.__all__)


def commands():
    """The hidden ones too, which the rules in users' folders call."""
    context = click.Context(main)
    for name in main.list_commands(context):
        yield f"command {name}"
        for option in main.get_command(context, name).params:
            yield from (f"command {name} {flag}" for flag in (*option.opts, *option.secondary_opts))
            choices = getattr(option.type, "choices", ())
            yield from (f"command {name} {option.opts[0]}: {choice}" for choice in choices)


def keys(schema, place="key"):
    if isinstance(schema, list):
        for part in schema:
            yield from keys(part, place)
    elif isinstance(schema, dict):
        for word, part in schema.items():
            if word in ("properties", "$defs", "definitions"):
                for name, inner in part.items():
                    yield from (f"{place} {name}", *keys(inner, f"{place} {name}"))
            elif word == "enum":
                yield from (f"{place}: {choice}" for choice in part)
            else:
                yield from keys(part, place)


def models(builtin_names, find_model):
    for model in map(find_model, builtin_names()):
        for p in model.parameters:
            yield f"model {model.name} parameter {p.name} ({p.kind}) = {p.default!r}"
            yield from (f"model {model.name} parameter {p.name}: {choice}" for choice in p.choices)
        yield from (f"model {model.name} output {output.name} ({output.kind})" for output in model.outputs)
        yield from (f"model {model.name} path {column.name}" for column in model._path_columns)


def surface():
    from vaxsolve.models import builtin_names, find_model

    return {
        *python_names(),
        *commands(),
        *keys(yaml.safe_load(SCHEMA.read_text())),
        *models(builtin_names, find_model),
    }


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted({*PINNED.read_text().splitlines(), *surface()})))
