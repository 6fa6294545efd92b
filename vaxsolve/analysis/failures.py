"""A study's failed scenarios, summed up by reason."""

import re

import numpy as np
import pandas as pd

from vaxsolve.analysis.cases import Cases
from vaxsolve.analysis.results import Results
from vaxsolve.analysis.table import Table

MOST_REASONS = 20
MOST_LISTED = 300
_NUMBER = re.compile(r"(?<![\w.])[-−]?\d+(?:[.,]\d+)*(?:e[-+]?\d+)?")


def by_reason(results: Results) -> list[tuple[str, Results]]:
    """The commonest first. Messages that differ only in their numbers are one reason, with … for those."""
    if not results.failed.any():
        return []
    failed = results.select(results.failed)
    messages = failed.bookkeeping("message").combine_chunks().dictionary_encode()
    distinct = pd.Series(messages.dictionary.to_pylist(), dtype=object)
    kinds = pd.factorize(distinct.str.replace(_NUMBER, "…", regex=True))[0]
    kind_of_row = kinds[messages.indices.to_numpy()]
    commonest = np.argsort(-np.bincount(kind_of_row), kind="stable")[:MOST_REASONS]
    reasons = [(_shared(distinct[kinds == kind]), failed.select(kind_of_row == kind)) for kind in commonest]
    if (others := ~np.isin(kind_of_row, commonest)).any():
        reasons.append(("Other reasons: see the message column of scenarios.parquet.", failed.select(others)))
    return reasons


def _shared(messages: pd.Series) -> str:
    """Keeps each number that all the messages have."""
    places = zip(*map(_NUMBER.findall, messages), strict=False)
    numbers = iter([alike[0] if len(set(alike)) == 1 else "…" for alike in places])
    return _NUMBER.sub(lambda _: next(numbers, "…"), messages.iloc[0])


def for_report(results: Results, cases: Cases | None) -> list[list[str]]:
    """Each reason, with its count and whom it befell."""
    rows = []
    for reason, failed in by_reason(results):
        names = _names(cases, failed) if cases else []
        whom = (
            f"{len(names):,} of the cases: {_listed(names)}" if cases else failed.describe(results.study.axes)
        )
        rows.append([f"{len(failed):,}", reason, whom])
    return rows


def failed_cases(cases: Cases) -> Table:
    rows = []
    for reason, failed in by_reason(cases.results):
        names = _names(cases, failed)
        rows.append([reason, len(names), len(failed), _listed(names)])
    frame = pd.DataFrame(rows, columns=["reason", "cases", "scenarios", "names"])
    notes = [
        "The message column of scenarios.parquet has each scenario's own numbers." if rows else "None did."
    ]
    return Table("Cases that failed, by reason", frame, notes)


def _names(cases: Cases, failed: Results) -> list[str]:
    return cases.names[np.unique(cases.of(failed))].tolist()


def _listed(names: list[str]) -> str:
    return "; ".join(names[:MOST_LISTED]) + "; …" * (len(names) > MOST_LISTED)
