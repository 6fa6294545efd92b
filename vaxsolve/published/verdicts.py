"""Tests each claim against a run's results."""

import importlib
import traceback
from collections.abc import Iterator, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vaxsolve.analysis.claim import NEARNESS, Claim
from vaxsolve.analysis.plan import claims_file
from vaxsolve.analysis.results import NotCovered, Results
from vaxsolve.analysis.table import Table
from vaxsolve.study.definition import Study

HOLDS, FAILS, UNDECIDED, NOT_TESTED = "holds", "does not hold", "undecided", "not tested"
MISPRINT = "misprint"
COLUMNS = ["model", "claim", "published", "computed", "test", "verdict", "reason", "studies", "source"]


def claims_table(studies: Mapping[str, Study], results: Path) -> Table:
    """A row for each claim about a model that `studies` use."""
    frame = pd.DataFrame(list(_rows(studies, results)), columns=COLUMNS, dtype=str)
    counts = ", ".join(f"{verdict}: {count}" for verdict, count in frame["verdict"].value_counts().items())
    untested = frame.index[frame["verdict"] == NOT_TESTED].tolist()
    if frame.empty:
        notes = [
            "This file tests what was published about the built-in models, and this run uses none of them."
        ]
    elif len(untested) == len(frame):
        notes = [f"This run's studies test none of the {len(frame):,} published claims. claims.csv says why."]
    else:
        notes = [f"Each verdict compares the published value with this run's ({counts}).", NEARNESS]
        notes += ["Those that were not tested are in claims.csv, each with the reason."] * bool(untested)
    return Table("Published claims", frame, notes, unread_rows=untested)


def _rows(studies: Mapping[str, Study], results: Path) -> Iterator[dict[str, str]]:
    for file in dict.fromkeys(filter(None, map(claims_file, studies.values()))):
        of_model = {name: study for name, study in studies.items() if claims_file(study) == file}
        module = importlib.import_module(f"{__package__}.{file.parent.name}.claims")
        claims = module.CLAIMS
        needed = {reads.study for claim in claims for reads in claim.reads}
        loaded = {
            name: Results(study, results / name, whole=True)
            for name, study in of_model.items()
            if name in needed
        }
        for claim in claims:
            computed, verdict, reason = judge(claim, loaded)
            yield {
                "model": file.parent.name.replace("_", "-"),
                "claim": claim.text,
                "published": _in_words(claim.published, claim.unit),
                "computed": computed,
                "test": claim.rule.words,
                "verdict": verdict,
                "reason": reason,
                "studies": ", ".join(dict.fromkeys(reads.study for reads in claim.reads)),
                "source": f"{module.SOURCE}, {claim.section} ({module.VERSION_READ})",
            }


def judge(claim: Claim, loaded: Mapping[str, Results]) -> tuple[str, str, str]:
    """The computed value in words, the verdict, and the reason for it."""
    for reads in claim.reads:
        if reads.study not in loaded:
            return "", NOT_TESTED, f'This run has no study "{reads.study}" of this model.'
    try:
        selections = [reads.select(loaded[reads.study]) for reads in claim.reads]
        if failed := sum(int(selection.failed.sum()) for selection in selections):
            return "", UNDECIDED, f"{failed:,} of the scenarios that it rests on failed."
        value = claim.compute(*selections)
        note = claim.note(*selections) if callable(claim.note) else claim.note
    except NotCovered as missing:
        return "", NOT_TESTED, f"The {missing}."
    except Exception as error:
        # An edited study can defeat a claim in ways that its Reads did not foresee.
        traceback.print_exc()
        return (
            "",
            NOT_TESTED,
            f"It could not be computed from these studies ({type(error).__name__}: {error}).",
        )
    items = value if isinstance(value, tuple) else (value,)
    if any(np.any(pd.isna(item)) for item in items):
        return "", UNDECIDED, "The value is undefined in these results."
    computed = claim.shown.format(*items) if claim.shown else _in_words(value, claim.unit)
    if claim.rule.holds(claim.published, value):
        return computed, HOLDS, note
    return computed, MISPRINT if claim.is_misprint else FAILS, f"{claim.reason} {note}".strip()


def _in_words(value: Any, unit: str = "") -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real):
        words = f"{value:.5g}"
    elif isinstance(value, tuple | list | np.ndarray):
        words = ", ".join(map(_in_words, value))
    else:
        words = str(value)
    return f"{words}%" if unit == "%" else f"{words} {unit}".rstrip()
