"""YAML without its traps: no repeated keys, no octal or base-60 numbers, `1e-5` a number, bounded size."""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any, ClassVar

import yaml

from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import quoted
from vaxsolve.inputs.text_files import check_file, find_encoding

MOST_BYTES = 1_000_000
MOST_DEPTH = 20
MOST_VALUES = 200_000
_TEXT_KEYS = ("label", "question", "caveat", "sheet")
_TAG = "tag:yaml.org,2002:"


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    yaml_implicit_resolvers: ClassVar[dict] = {}

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[str, Any]:
        self.flatten_mapping(node)
        for (_, before), (key, value) in pairwise(node.value):
            is_remainder = node.flow_style and value.value == "" and key.value[:1].isdigit()
            if is_remainder and isinstance(before, yaml.ScalarNode):
                raise InputError(
                    f"line {key.start_mark.line + 1}: YAML splits {quoted(f'{before.value},{key.value}')} at "
                    "its comma. Write the number without one (60000, 0.5)."
                )
        # Keys and labels are taken as written, so that a study can be called 2019 and a case 1.10.
        return {
            key.value: value.value
            if key.value in _TEXT_KEYS and isinstance(value, yaml.ScalarNode)
            else self.construct_object(value, deep=deep)
            for key, value in node.value
        }


for _name, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]{0,17}|[1-9][0-9]{0,2}(_[0-9]{3}){1,5})",
    "float": r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(_TAG + _name, re.compile(f"^(?:{_pattern})$"), None)


def read_yaml(path: Path) -> Any:
    return parse_yaml(_text(path))


def parse_yaml(text: str) -> Any:
    try:
        _check_structure(text)
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        tabs = mark and "\t" in "".join(text.split("\n")[mark.line : mark.line + 1])
        hint = " Indent with spaces, not tabs." if tabs else ""
        raise InputError(f"{place}this is not valid YAML ({error.problem}).{hint}") from None
    except yaml.YAMLError as error:
        raise InputError(f"this is not valid YAML ({str(error).splitlines()[0]}).") from None


def yaml_nodes(path: Path, key: str) -> dict[str, yaml.Node]:
    """The entries under one top-level key as they were written, in a file that `read_yaml` accepts."""

    def entries(node: yaml.Node | None) -> dict[str, yaml.Node]:
        return {name.value: value for name, value in node.value} if isinstance(node, yaml.MappingNode) else {}

    return entries(entries(yaml.compose(_text(path), _Loader)).get(key))


def _text(path: Path) -> str:
    check_file(path, MOST_BYTES)
    return path.read_text(find_encoding(path.read_bytes()))


class _Open:
    """A list or mapping that has begun and not yet ended."""

    def __init__(self, event: yaml.CollectionStartEvent, values_before: int) -> None:
        self.anchor = event.anchor
        self.values_before = values_before
        self.keys: dict[str, int] | None = {} if isinstance(event, yaml.MappingStartEvent) else None
        self.children = 0
        self.height = 1


def _check_structure(text: str) -> None:
    """Count what aliases expand to, in one pass over the events and before anything is built."""
    stack: list[_Open] = []
    anchors: dict[str | None, tuple[int, int]] = {}
    values = 0
    for event in yaml.parse(text, _Loader):
        line = event.start_mark.line + 1 if event.start_mark else 0
        height = 0
        if isinstance(event, yaml.NodeEvent):
            if getattr(event, "tag", None):
                raise InputError(f"line {line}: tags such as !!name are not allowed. Put the text in quotes.")
            if stack:
                _check_key(stack[-1], event, line)
        if isinstance(event, yaml.CollectionStartEvent):
            stack.append(_Open(event, values))
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            ended = stack.pop()
            height = ended.height
            anchors[ended.anchor] = (values - ended.values_before, height)
        elif isinstance(event, yaml.ScalarEvent):
            size = 1 + len(event.value) // 100
            anchors[event.anchor] = (size, 0)
            values += size
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise InputError(
                    f"line {line}: *{event.anchor} must come after the whole of &{event.anchor}."
                )
            size, height = anchors[event.anchor]
            values += size
        if stack:
            stack[-1].height = max(stack[-1].height, height + 1)
        if len(stack) + height > MOST_DEPTH:
            raise InputError(f"line {line}: settings are nested more than {MOST_DEPTH} deep.")
        if values > MOST_VALUES:
            raise InputError(
                f"line {line}: the file holds more than {MOST_VALUES:,} values, counting what its aliases "
                "repeat. Use a range or a table."
            )


def _check_key(parent: _Open, event: yaml.NodeEvent, line: int) -> None:
    parent.children += 1
    if parent.keys is None or parent.children % 2 == 0:
        return
    if not isinstance(event, yaml.ScalarEvent):
        raise InputError(f"line {line}: a key must be a plain name.")
    if event.value in parent.keys:
        first = parent.keys[event.value]
        raise InputError(f"line {line}: {quoted(event.value)} is a duplicate of the key on line {first}.")
    parent.keys[event.value] = line
