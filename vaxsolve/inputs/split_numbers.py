"""Finds numbers that YAML splits at their commas: it reads `[1,095]` as 1 and 95."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise

import yaml

from vaxsolve.inputs.checks import quoted
from vaxsolve.inputs.warnings import and_more

_THOUSANDS = r"-?[1-9][0-9]?(,[0-9]{3})+[^,]*"


def split_numbers(node: yaml.Node) -> Iterator[str]:
    """A warning for each list at or below `node` that seems to hold one."""
    if isinstance(node, yaml.MappingNode):
        for _, value in node.value:
            yield from split_numbers(value)
    elif isinstance(node, yaml.SequenceNode):
        if suspects := _suspects(node.value):
            written = ",".join(item.value for item in suspects[0])
            yield (
                f"line {suspects[0][0].start_mark.line + 1}: {quoted(written)}"
                f"{and_more(len(suspects), 'number')} is read as the separate values "
                f"{' and '.join(item.value for item in suspects[0])}. Write one number without commas "
                "(1095, 0.5), and put a space after a comma between values."
            )
        for item in node.value:
            yield from split_numbers(item)


def _suspects(items: list[yaml.Node]) -> list[list[yaml.Node]]:
    """Runs of digits and commas. `[1,2,3]` is one too, so something else must speak for a single number."""
    pairs = list(pairwise(items))
    runs = []
    for is_run, group in groupby(pairs, key=lambda pair: _may_be_one(*pair)):
        if is_run:
            joined = list(group)
            runs.append([joined[0][0], *(right for _, right in joined)])
    has_spaces = any(not _touch(*pair) for pair in pairs)

    def is_suspect(run: list[yaml.Node]) -> bool:
        written = ",".join(item.value for item in run)
        is_padded = re.search(r",0[0-9]", written)
        if has_spaces:
            return bool(is_padded) or len(run) == 2 or bool(re.fullmatch(r"-?\d{1,3}(,\d{3})+[^,]*", written))
        return bool(is_padded or re.fullmatch(f"{_THOUSANDS}(,{_THOUSANDS})*", written))

    return list(filter(is_suspect, runs))


def _touch(left: yaml.Node, right: yaml.Node) -> bool:
    end, start = left.end_mark, right.start_mark
    return (start.line, start.column) == (end.line, end.column + 1)


def _may_be_one(left: yaml.Node, right: yaml.Node) -> bool:
    plain = all(isinstance(item, yaml.ScalarNode) and not item.style for item in (left, right))
    return plain and _touch(left, right) and left.value.lstrip("+-").isdigit() and right.value[:1].isdigit()
