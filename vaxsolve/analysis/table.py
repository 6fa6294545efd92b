"""A table, written whole as CSV for programs and shortened as Markdown for readers."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from vaxsolve.analysis.quantities import Quantity
from vaxsolve.designs.factors import spread
from vaxsolve.disk.atomic import write_bytes
from vaxsolve.results.writing import write_parts

_ROWS_AT_ONCE = 50_000
_ACRONYMS = ("ci", "sd", "mc", "icer", "evpi", "evppi")
# Underscores inside a word and a lone "<" mean nothing in Markdown, and escaping them would hurt to read.
_MARKUP = re.compile(r"[\\`*|\[\]~$]|<(?=\S)|&(?=\S)|(?<![^\W_])_|_(?![^\W_])")


@dataclass(frozen=True)
class Table:
    """`quantities` says how to head and scale columns for a reader; the CSV keeps the model's own units."""

    title: str
    frame: pd.DataFrame
    notes: Sequence[str] = ()
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    most_rows: int = 500
    unread: Collection[str] = ()  # Columns that only the CSV has.
    read_last: Sequence[str] = ()  # Columns that a reader sees after the others, wherever the CSV has them.
    unread_rows: Collection[int] = ()  # By their labels in `frame`.
    first_rows: int | None = None  # If given, a reader needs only these.
    all_rows: Iterable[pd.DataFrame] | None = None  # For the CSV, where `frame` is only a sample.
    together: int = 1  # Rows come in sets of this many, which a reader needs whole.

    def for_reading(self, most_rows: int | None = None) -> dict[str, Any]:
        leading = self.frame.iloc[: self.first_rows].drop(index=list(self.unread_rows))
        sets = len(leading) // self.together
        picks = spread(sets, max(min(self.most_rows, most_rows or self.most_rows) // self.together, 2))
        shown = leading.iloc[(picks[:, None] * self.together + np.arange(self.together)).ravel()]
        quantities = {
            name: self.quantities.get(name, Quantity(_in_words(name)))
            for name in [*(name for name in shown if name not in self.read_last), *self.read_last]
            if name not in self.unread
        }
        columns = [[_cell(value, q) for value in shown[name].tolist()] for name, q in quantities.items()]
        notes = list(self.notes)
        if self.unread:
            notes.append(f"The CSV file has {len(self.unread)} more columns.")
        if len(shown) < len(self.frame) - len(self.unread_rows):
            how = ", evenly spread" if len(shown) < len(leading) else ""
            total = "" if self.all_rows else f"{len(self.frame):,} "
            notes.append(f"These are {len(shown):,} of the {total}rows in the CSV file{how}.")
        return {
            "title": self.title,
            "notes": notes,
            "header": [quantity.label for quantity in quantities.values()],
            "rows": [list(row) for row in zip(*columns, strict=True)],
        }

    def write(self, folder: Path, name: str) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        starts = range(0, max(len(self.frame), 1), _ROWS_AT_ONCE)
        parts = (self.frame.iloc[start : start + _ROWS_AT_ONCE] for start in starts)
        parts = parts if self.all_rows is None else (part for part in self.all_rows)
        write_parts(
            (pa.Table.from_pandas(part, preserve_index=False, nthreads=1) for part in parts),
            folder / f"{name}.csv",
        )
        write_bytes(folder / f"{name}.md", self._markdown().encode())

    def _markdown(self) -> str:
        shown = self.for_reading()
        rows = [[_escaped(cell) for cell in row] for row in (shown["header"], *shown["rows"])]
        rows.insert(1, ["---"] * len(rows[0]))
        body = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        parts = [f"# {_escaped(self.title)}", *map(_escaped, shown["notes"]), *[body] * bool(shown["rows"])]
        return "\n\n".join(parts) + "\n"


def _in_words(column: str) -> str:
    return " ".join(word.upper() if word in _ACRONYMS else word for word in column.split("_"))


def _cell(value: Any, quantity: Quantity) -> str:
    if isinstance(value, np.ndarray | list):
        return "; ".join(_cell(item, quantity) or "undefined" for item in value)
    if pd.isna(value):
        return ""
    if value == np.inf:
        return "∞"
    if isinstance(value, float) and quantity.is_negligible(value):
        return "≈ 0"
    if isinstance(value, float) or (isinstance(value, int) and quantity.scale != 1):
        value = value * quantity.scale + 0.0
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e10 else f"{value:.5g}"
    return str(value)


def _escaped(text: str) -> str:
    return _MARKUP.sub(lambda match: f"\\{match[0]}", " ".join(text.split()))
