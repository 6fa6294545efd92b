"""Finds all the equilibria of a scenario in which different starts led to different ones.

From each equilibrium, freedom is taken away in favour of each prior. That curve either ends at the prior, or
folds and comes back to full freedom at another equilibrium, which is how the unstable ones are found.
"""

from vaxsolve.equations.priors import FREEDOM
from vaxsolve.numerics.structures import OUTCOME, WORK, Outcome, Start
from vaxsolve.solving.answers import Answers, Found, found_in
from vaxsolve.solving.approach import Approach
from vaxsolve.solving.batch import Kept, TaskBatch
from vaxsolve.solving.starts import Leads, follow_up, is_new, with_prior

# A curve that gets down to this freedom is taken to end at its prior.
_HARDLY_FREE = 0.05
# The search is given up at this many equilibria, or once this many curves have been lost.
_MOST_EQUILIBRIA, _MOST_LOST = 200, 8
CUT_SHORT = "The search for other equilibria was cut short, so there may be more"


def seek_equilibria(approach: Approach, answers: Answers, k: int, leads: Leads) -> None:
    is_complete = True
    if leads.promising:
        terms = answers.batch.terms._replace(threads=1, keeps_meshes=True)
        found = found_in(TaskBatch(approach, answers.batch.scenarios[[k]], terms, Start.COLD))
        follow_up(approach, answers, k, leads, found)
        # Curves join equilibria in pairs, and one ends at the prior, so their number is odd. If it is not, a
        # step has jumped from one curve to another, which finer meshes may prevent.
        for careful in False, True:
            is_followed = _trace_all(approach, answers, k, leads.effort, found, careful)
            is_complete = is_followed and len(found) % 2 == 1
            if is_complete or not is_followed:
                break
        answers.choose(k, found)
    if leads.failed or not is_complete:
        answers.note(k, CUT_SHORT)


def _trace_all(
    approach: Approach, answers: Answers, k: int, effort: float, found: list[Found], careful: bool
) -> bool:
    """Add to `found` until every curve from it is known. Returns whether they all were followed."""
    followed, lost = set(), 0
    for place, solution in enumerate(found):
        for start in (start for start in approach.starts if (place, start) not in followed):
            if lost >= _MOST_LOST or len(found) >= _MOST_EQUILIBRIA:
                return False
            other = _trace(approach, answers, k, effort, solution, start, careful)
            if other.row[OUTCOME]:
                lost += other.row[OUTCOME] != Outcome.NO_OTHER
                continue
            same = [j for j, known in enumerate(found) if not is_new(other.row, [known.row])]
            followed.add((same[0] if same else len(found), start))
            found += [] if same else [other]
    return not lost


def _trace(
    approach: Approach, answers: Answers, k: int, effort: float, solution: Found, start: str, careful: bool
) -> Found:
    compiled, strategy, mesh = solution.kept  # type: ignore[misc]
    true = with_prior(approach, answers.batch.scenarios[[k]], start)
    easy = approach.changed(true, {FREEDOM: _HARDLY_FREE}).take(compiled.used, axis=1)
    memory, rows = compiled.take_memory(Start.TRACED, answers.batch.terms.tolerance), compiled.new_rows(1)
    memory.restore_mesh(mesh)
    rows[0, WORK] = effort * compiled.allowance
    strategy = strategy._replace(care=1) if careful else strategy
    compiled.attempt(memory, strategy, true.take(compiled.used, axis=1), easy, rows)
    answers.count([("traced", rows[0])], start)
    other = Found(rows[0])
    if not rows[0, OUTCOME]:
        curve = compiled.curve(memory, true[0]) if approach.recorded else None
        other = Found(rows[0], curve, Kept(compiled, strategy, memory.mesh_as_bytes()))
    compiled.give_back(memory, rows[0, WORK])
    return other
