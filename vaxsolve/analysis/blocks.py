"""An analysis repeated for each combination of the cases and the grid that it is crossed with."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from vaxsolve.analysis.cases import Cases
from vaxsolve.analysis.results import Results
from vaxsolve.analysis.sensitivity import MOST_LABELS
from vaxsolve.analysis.table import Table
from vaxsolve.designs.factors import Factor, Labelled, spread


class Block(NamedTuple):
    """The rows that share one combination, and its name in words."""

    results: Results
    name: str


def blocks(results: Results, factors: Sequence[Factor]) -> list[Block]:
    """A block for each combination of `factors`, in the study's order."""
    if not (factors := [factor for factor in factors if factor.size > 1]):
        return [Block(results, "")]
    index = results.scenarios.index.to_numpy()
    places = [results.study.positions(factor, index) for factor in factors]
    numbers = np.ravel_multi_index(places, [factor.size for factor in factors])
    names = [
        Cases(results, f).names if isinstance(f, Labelled) and set(f.label_columns) & set(f.varying) else None
        for f in factors
    ]
    found = []
    for rows in pd.Series(numbers).groupby(numbers).indices.values():
        words = [
            results.describe(factor.varying, rows[0]) if named is None else f"“{named[place[rows[0]]]}”"
            for factor, named, place in zip(factors, names, places, strict=True)
        ]
        found.append(Block(results.part(rows), ", ".join(words)))
    return found


def a_few(results: Results, found: list[Block], most: int) -> list[Block]:
    """For a figure, whose caption says what is left out."""
    if len(found) > most:
        results.notes.append(f"These are {most} of the {len(found):,} combinations, evenly spread.")
    return [found[at] for at in spread(len(found), most)]


def for_each(results: Results, factors: Sequence[Factor], analyse: Callable[[Results], Table]) -> Table:
    """The blocks' tables, one under another, each row led by the values that set its block apart."""
    parts = blocks(results, factors)
    tables = [analyse(block.results) for block in parts]
    if len(parts) == 1:
        return tables[0]
    first = tables[0]
    axes = {
        f"{name} (case)" if name in first.frame else name: name
        for factor in factors
        for name in factor.varying
    }
    owners = np.repeat([block.results.scenarios.index[0] for block in parts], [len(t.frame) for t in tables])
    keys = results.scenarios.loc[owners, list(axes.values())].set_axis(list(axes), axis=1)
    frame = keys.reset_index(drop=True).join(pd.concat([t.frame for t in tables], ignore_index=True))
    shared = [note for note in first.notes if all(note in table.notes for table in tables)]
    own = [
        f"{block.name}: {' '.join(extra)}"
        for block, table in zip(parts, tables, strict=True)
        if (extra := [note for note in table.notes if note not in shared])
    ]
    own[MOST_LABELS:] = [f"{len(own) - MOST_LABELS:,} more have such notes."] * (len(own) > MOST_LABELS)
    # What a reader needs of every block goes first.
    is_spare = np.concatenate([np.arange(len(t.frame)) >= (t.first_rows or len(t.frame)) for t in tables])
    return replace(
        first,
        frame=frame.iloc[np.argsort(is_spare, kind="stable")],
        notes=shared + own,
        quantities={**first.quantities, **{key: results.quantity(name) for key, name in axes.items()}},
        unread=[*first.unread, *[key for key, name in axes.items() if name in results.labels][MOST_LABELS:]],
        first_rows=int((~is_spare).sum()),
    )
