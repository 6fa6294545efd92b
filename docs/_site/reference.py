"""The reference pages as Markdown, made from the docstrings, the commands and the schema."""

import inspect
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import click
import yaml

import vaxsolve
import vaxsolve.modelling
from vaxsolve.cli import main
from vaxsolve.cli.models import description
from vaxsolve.models import find_model

_SCHEMA = Path(__file__).parents[2] / "workflow/schemas/config.schema.yaml"
# An author meets these, but never makes one.
_NOT_CALLED = ("Parameters", "ParameterArrays", "States")


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(" ".join(c.split()).replace("|", r"\|") for c in row) + " |" for row in lines
    )


def _signature(name: str, function: Any) -> str:
    """Without annotations, which would hide the names of the arguments."""
    parameters = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    text = str(inspect.Signature([p for p in parameters if p.name != "self"]))
    return f"```python\n{name}{text}\n```"


def _text(item: Any) -> str:
    """The docstring, with sections such as "Args:" as lists."""

    def as_list(section: re.Match[str]) -> str:
        entries = re.split(r"\n {4}(?=\S)", "\n" + section[2])[1:]
        items = (re.sub(r"^([\w*, ]{1,40}?): ", r"`\1`: ", " ".join(entry.split())) for entry in entries)
        is_prose = section[1] in ("Returns", "Warns")
        return (
            f"**{section[1]}** "
            + (" ".join(section[2].split()) if is_prose else "\n\n- " + "\n- ".join(items))
            + "\n"
        )

    return re.sub(
        r"^(\w+):\n((?: {4}.*\n?)+)", as_list, inspect.cleandoc(item.__doc__ or ""), flags=re.MULTILINE
    )


def _members(kind: type) -> Iterator[str]:
    for name, member in inspect.getmembers(kind):
        if not name.startswith("_") and any(name in vars(base) for base in kind.__mro__[:-1]):
            if inspect.isfunction(member):
                yield f"{_signature(f'.{name}', member)}\n\n{_text(member)}"
            elif hasattr(member, "__get__") and member.__doc__:
                yield f"`.{name}`: {_text(member)}"


def _described(module: Any) -> str:
    parts, plain = [], []
    for name in (name for name in module.__all__ if not name.startswith("_")):
        item = getattr(module, name)
        if not (inspect.isclass(item) or inspect.isfunction(item)) or not item.__doc__:
            plain.append(f"`{name}`")
            continue
        is_called = inspect.isfunction(item) or (module is vaxsolve.modelling and name not in _NOT_CALLED)
        parts += [f"### `{name}`", _signature(name, item) if is_called else "", _text(item)]
        parts += _members(item) if inspect.isclass(item) and not issubclass(item, Exception) else []
    return "\n\n".join([*parts, *[f"### Others\n\n{', '.join(plain)}"] * bool(plain)])


def python() -> str:
    return "\n\n".join(f"## `{m.__name__}`\n\n{_described(m)}" for m in (vaxsolve, vaxsolve.modelling))


def model(name: str) -> str:
    sections = description(find_model(name)).items()
    return "\n\n".join(f"### {title}\n\n{_table(header, rows)}" for title, (header, *rows) in sections)


def commands() -> str:
    top, parts = click.Context(main, info_name="vaxsolve"), []
    for name in main.list_commands(top):
        command = main.get_command(top, name)
        if command and not command.hidden:
            context = click.Context(command, top, name)
            usage = f"vaxsolve {name} {' '.join(command.collect_usage_pieces(context))}"
            options = filter(None, (parameter.get_help_record(context) for parameter in command.params))
            rows = [(f"`{flags}`", meaning) for flags, meaning in options]
            parts += [f"## `{name}`", f"```text\n{usage}\n```", inspect.cleandoc(command.help or "")]
            parts += [_table(["option", "meaning"], rows)] * bool(rows)
    return "\n\n".join(parts)


def study_file() -> str:
    schema = yaml.safe_load(_SCHEMA.read_text(encoding="utf-8"))
    mappings = {name: part for name, part in schema["$defs"].items() if "properties" in part}

    def followed(part: dict[str, Any]) -> dict[str, Any]:
        found = schema
        for step in part.get("$ref", "#").split("/")[1:]:
            found = found[step]
        return followed(found) | part if "$ref" in part else part

    def links(part: dict[str, Any]) -> list[str]:
        """The mappings that a value may be, or hold."""
        names = dict.fromkeys(re.findall(r"#/\$defs/(\w+)(?!/|\w)", str(part)))
        return [f"[`{name}`](#{name})" for name in names if name in mappings]

    def row(key: str, written: dict[str, Any], required: Sequence[str]) -> tuple[str, str]:
        part = followed(written)
        facts = [part.get("description", "")]
        facts += [f"One of {', '.join(f'`{word}`' for word in part['enum'])}."] if "enum" in part else []
        facts += [f"By default `{str(part['default']).lower()}`."] if "default" in part else []
        facts += [f"See {' and '.join(found)}."] if (found := links(written)) else []
        return f"`{key}`" + " (required)" * (key in required), " ".join(facts)

    parts = []
    for title, mapping in [("The top of the file", schema), *((f"`{n}`", m) for n, m in mappings.items())]:
        rows = (row(key, part, mapping.get("required", ())) for key, part in mapping["properties"].items())
        parts += [f"## {title}", mapping.get("description", ""), _table(["key", "meaning"], rows)]
    return "\n\n".join(parts)
