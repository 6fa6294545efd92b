"""Solves scenarios again from other starts, in which people are at first held to a prior policy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from vaxsolve.arrays import Floats, Indices
from vaxsolve.equations.priors import FREEDOM, LEAST_FREEDOM
from vaxsolve.numerics.structures import OUTCOME, Start
from vaxsolve.solving.answers import Answers, Found, found_in
from vaxsolve.solving.approach import Approach
from vaxsolve.solving.batch import TaskBatch, Terms, agree

# Enough to tell one solution from another. It is fixed, so that their number does not depend on the user's.
ROUGH_TOLERANCE = 1e-4
# Another start may do this many times the work of the first, within these shares of the usual allowance.
_TIMES_THE_FIRST, _LEAST_EFFORT, _MOST_EFFORT = 15, 0.08, 0.3
# Once the starts that failed were allowed this share, the rest are not tried.
_MOST_WASTED = 0.2
# Free end values that were chosen under a prior are stale once it is gone, so pinned ones come early.
_HELD_STRATEGIES = ("direct", "pinned", "importation", "careful")


@dataclass
class Leads:
    """What the other starts showed for one scenario."""

    effort: float
    # The starts that led to different solutions from the first start's, and those that led to none.
    promising: list[str] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)


def held_terms(approach: Approach, tolerance: float, threads: int = 1) -> Terms:
    routes = [route for name in _HELD_STRATEGIES for route in approach.routes if route.name == name]
    return Terms(tolerance, threads, routes, {FREEDOM: LEAST_FREEDOM})


def with_prior(approach: Approach, scenarios: Floats, start: str) -> Floats:
    priors = zip(approach.task.search.priors, approach.starts[start], strict=True)
    return approach.changed(scenarios, dict(priors))


def is_new(row: Floats, known: Sequence[Floats]) -> bool:
    return not any(agree(row, other, ROUGH_TOLERANCE) for other in known)


def try_starts(approach: Approach, answers: Answers, places: Indices) -> Mapping[int, Leads]:
    """Solve these scenarios roughly from each start."""
    first = answers.batch
    efforts = np.clip(_TIMES_THE_FIRST * first.efforts, _LEAST_EFFORT, _MOST_EFFORT)
    leads = {k: Leads(efforts[k]) for k in places.tolist()}
    known = {k: [first.rows[k]] for k in leads}
    terms = held_terms(approach, ROUGH_TOLERANCE, first.terms.threads)
    for start in approach.starts:
        tried = [k for k, own in leads.items() if len(own.failed) * own.effort < _MOST_WASTED]
        for k in leads.keys() - tried:
            leads[k].failed.append(start)
        if not tried:
            continue
        scenarios = with_prior(approach, first.scenarios[tried], start)
        batch = TaskBatch(approach, scenarios, terms, Start.COLD, efforts[tried])
        answers.seconds[tried] += batch.seconds[batch.place]
        answers.efforts[tried] += batch.efforts[batch.place]
        answers.count(batch.attempts(0), start)
        rows = batch.rows[batch.place]
        for place in np.flatnonzero(~agree(rows, first.rows[tried], ROUGH_TOLERANCE)).tolist():
            if rows[place, OUTCOME]:
                leads[tried[place]].failed.append(start)
            elif is_new(rows[place], known[tried[place]]):
                leads[tried[place]].promising.append(start)
                known[tried[place]].append(rows[place])
    return leads


def follow_up(approach: Approach, answers: Answers, k: int, leads: Leads, found: list[Found]) -> None:
    """Solve scenario k in full from each promising start, and add what is new to `found`."""
    terms = held_terms(approach, answers.batch.terms.tolerance)._replace(keeps_meshes=True)
    for start in leads.promising:
        batch = TaskBatch(
            approach, with_prior(approach, answers.batch.scenarios[[k]], start), terms, Start.COLD
        )
        answers.count(batch.attempts(0), start)
        if batch.setbacks:
            leads.failed.append(start)
        found += [new for new in found_in(batch) if is_new(new.row, [old.row for old in found])]
