"""A study's failed scenarios, or the solved ones that have a message, summed up by reason."""

import re
from dataclasses import dataclass, field

import pandas as pd
import pyarrow.compute as pc

from vaxsolve.analysis.cases import Cases
from vaxsolve.analysis.results import Results
from vaxsolve.analysis.table import Table

MOST_REASONS = 20
MOST_LISTED = 300
_MOST_KINDS = 10_000
_OTHERS = "Other reasons: see the message column of scenarios.parquet."
_NUMBER = re.compile(r"(?<![\w.])[-−]?\d+(?:[.,]\d+)*(?:e[-+]?\d+)?|…")


@dataclass
class Reason:
    """`text` has … for each number in which its messages differ. `first` is a position in the study."""

    text: str
    first: int
    count: int = 0
    cases: set[int] = field(default_factory=set)

    def include(self, message: str) -> None:
        theirs = iter(_NUMBER.findall(message))
        self.text = _NUMBER.sub(lambda number: number[0] if number[0] == next(theirs, "") else "…", self.text)


def by_reason(results: Results, cases: Cases | None = None, *, solved: bool = False) -> list[Reason]:
    """The commonest first. Messages that differ only in their numbers are one reason."""
    reasons: dict[str, Reason] = {}
    for start, block in results.stored.blocks(["status", "message"]) if solved or results.failures else ():
        is_solved = pc.equal(block["status"], "solved")
        wanted = pc.and_(is_solved, pc.not_equal(block["message"], "")) if solved else pc.invert(is_solved)
        rows = pc.indices_nonzero(wanted.combine_chunks())
        texts = pd.Series(block["message"].take(rows).to_pylist(), rows.to_numpy().astype(int), dtype=object)
        for kind, messages in texts.groupby(texts.str.replace(_NUMBER, "…", regex=True), sort=False):
            kind = str(kind) if kind in reasons or len(reasons) < _MOST_KINDS else _OTHERS
            reason = reasons.setdefault(
                kind, Reason(_OTHERS if kind == _OTHERS else messages.iloc[0], start + messages.index[0])
            )
            reason.count += len(messages)
            for message in messages.unique() if kind != _OTHERS else ():
                reason.include(message)
            if cases:
                reason.cases.update(
                    results.study.positions(cases.factor, start + messages.index.to_numpy()).tolist()
                )
    found = sorted(reasons.values(), key=lambda reason: (reason.text == _OTHERS, -reason.count))
    if others := found[MOST_REASONS:]:
        whom = set().union(*(reason.cases for reason in others))
        found[MOST_REASONS:] = [
            Reason(_OTHERS, min(r.first for r in others), sum(r.count for r in others), whom)
        ]
    return found


def for_report(results: Results, cases: Cases | None, *, solved: bool = False) -> list[list[str]]:
    """Each reason, with its count and whom it befell."""
    rows = []
    for reason in by_reason(results, cases, solved=solved):
        if cases:
            whom = f"{len(reason.cases):,} of the cases: {_listed(cases, reason)}"
        else:
            whom = results.at([reason.first]).describe(results.study.axes)
        rows.append([f"{reason.count:,}", reason.text, whom])
    return rows


def failed_cases(cases: Cases) -> Table:
    rows = [[r.text, len(r.cases), r.count, _listed(cases, r)] for r in by_reason(cases.results, cases)]
    frame = pd.DataFrame(rows, columns=["reason", "cases", "scenarios", "names"])
    notes = [
        "The message column of scenarios.parquet has each scenario's own numbers." if rows else "None did."
    ]
    return Table("Cases that failed, by reason", frame, notes)


def _listed(cases: Cases, reason: Reason) -> str:
    return "; ".join(cases.names[sorted(reason.cases)[:MOST_LISTED]]) + "; …" * (
        len(reason.cases) > MOST_LISTED
    )
