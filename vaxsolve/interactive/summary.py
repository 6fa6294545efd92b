"""One scenario's results for a reader, as text for a terminal or as HTML for a notebook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from vaxsolve.analysis.game_outputs import ALL_COSTS, seeks_equilibria
from vaxsolve.errors import WARNING
from vaxsolve.inputs.units import unit_of
from vaxsolve.modelling import Model
from vaxsolve.modelling.backend import GROUP, GROUPS, GroupOutput

Lines = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Summary:
    """`headline` and `others` have each output's name, value, unit and meaning. `groups` has a header."""

    title: str
    message: str
    is_solved: bool
    headline: Lines = ()
    others: Lines = ()
    groups: Lines = ()
    equilibria: int = 0

    @property
    def tables(self) -> str:
        lines = aligned([line[:3] for line in (*self.headline, *self.others)])
        parts = lines[: len(self.headline)], lines[len(self.headline) :], aligned(self.groups)
        return "\n\n".join("\n".join(part) for part in parts if part)

    @property
    def caveats(self) -> list[str]:
        if not self.is_solved:
            return [f"Failed: {self.message}"]
        note, warnings = split_message(self.message)
        return [*[f"Note: {note}"] * bool(note), *(WARNING + text for text in warnings)]

    @property
    def remarks(self) -> list[str]:
        several = f"There are {self.equilibria} equilibria. The costliest is reported"
        return [f"{several}, and the all_ outputs list each."] * (self.equilibria > 1) + self.caveats

    def as_text(self) -> str:
        return "\n\n".join(filter(None, [self.title, self.tables, "\n".join(self.remarks)]))

    def as_html(self) -> str:
        parts = [f"<p><strong>{escape(self.title)}</strong></p>", _table(self.headline)]
        parts += [_table(self.groups, has_header=True), *(f"<p>{escape(text)}</p>" for text in self.remarks)]
        others = _table(self.others)
        if self.headline:
            others = f"<details><summary>The other outputs</summary>{others}</details>"
        return f"<div>{''.join(parts)}{others}</div>"


def summarise(model: Model, row: Mapping[str, Any]) -> Summary:
    """`row` is as `Solution.to_dict` gives it."""
    title = f"Solution of {model.name}: {row['status']}"
    if row["status"] != "solved":
        return Summary(title, row["message"], is_solved=False)
    by_group = [output for output in model.outputs if isinstance(output, GroupOutput)]
    lines = {
        output.name: (output.name, _shown(row[output.name]), unit_of(output, model.time_unit), output.meaning)
        for output in model.outputs
        if output not in by_group
    }
    headline = [lines.pop(name) for name in model.headline if name in lines]
    error = (
        "error_estimate",
        f"{row['error_estimate'] or 0:.2g}",
        "",
        "The solver's estimate of its relative error",
    )
    groups = []
    if by_group:
        units = [unit_of(output.each, model.time_unit) for output in by_group]
        groups = [(GROUP, *(output.name for output in by_group)), *[("", *units)] * any(units)]
        groups += zip(row[GROUPS], *(map(_shown, row[output.name]) for output in by_group), strict=True)
    equilibria = len(row[ALL_COSTS]) if seeks_equilibria(model) else 0
    others = [*lines.values(), ("status", row["status"], "", ""), error]
    return Summary(title, row["message"], True, headline, others, groups, equilibria)


def split_message(message: str) -> tuple[str, list[str]]:
    """A solved row's note, and the warnings that follow it."""
    note, *warnings = (part.removesuffix(". ") for part in message.split(WARNING))
    return note, warnings


def aligned(lines: Lines) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]


def _table(lines: Lines, has_header: bool = False) -> str:
    rows = []
    for number, line in enumerate(lines):
        tag = "th" if has_header and number == 0 else "td"
        rows.append("".join(f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in line))
    # Jupyter would otherwise set the text between two dollar signs as mathematics.
    opening = '<table class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}{''.join(f'<tr>{row}</tr>' for row in rows)}</table>" if rows else ""


def _shown(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value))}]"
    return "null" if value is None else f"{value:.6g}"
