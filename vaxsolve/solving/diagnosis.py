"""Says how far the solver got with a scenario that failed, and what to change.

A number is advised only once the scenario has been solved with it.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from vaxsolve.batches import DEFAULT_TOLERANCE
from vaxsolve.equations.form import Task
from vaxsolve.formulas.expression import ZERO, expression, in_order, substitute
from vaxsolve.formulas.symbols import STATE
from vaxsolve.numerics.structures import Outcome, Stage
from vaxsolve.solving.compiled import Setback

_CAUSES = {
    Outcome.UNDEFINED_SETTING: "a steady state, a start or end value, or the time span is undefined",
    Outcome.UNDEFINED_RATES: "the equations are undefined or blow up",
    Outcome.NO_CONVERGENCE: "no solution was found",
    Outcome.MESH_FULL: "the solution needs a finer mesh than the solver allows",
    Outcome.OUT_OF_WORK: "the solver reached its limit on work for one scenario",
    Outcome.INACCURATE: "the error could not be brought within the tolerance",
    Outcome.LOST_STATE: "the solution is too sensitive to small errors",
    Outcome.HORIZON_MATTERS: "the result kept changing as the horizon grew: the path does not settle",
}
# Shares of a state's peak: below the first it counts as emptying, and the second is a floor that helps.
_EMPTIED, _FLOOR = 0.1, 0.02
_VANISHED = 1e-4
# A horizon is advised only if it keeps the question: this share of the one asked for, or this many windows.
_FINITE_KEPT, _ENDLESS_KEPT = 0.6, 2.0
# In windows: the last horizon that is tried for a game with no end.
_LONG_ENOUGH = 14


class Change(NamedTuple):
    parameters: Mapping[str, float]
    tolerance: float
    horizon: float = math.inf


def explain(setback: Setback, task: Task, asked: Change, works: Callable[[Change], bool]) -> str:
    """`works` tries a change to the scenario that was `asked` for."""
    if setback.outcome == Outcome.UNDEFINED_SETTING:
        return _CAUSES[setback.outcome]
    if emptied := _emptied_divisor(setback):
        return task.subject + emptied
    if setback.outcome == Outcome.LOST_STATE:
        name = _label(setback, setback.state)
        if remedy := task.remedy_for_losing(name, bool(_lowest(setback, setback.state) < _VANISHED)):
            return (
                f'{task.subject}"{name}" gets too close to 0, or to another bound, to be followed, '
                f"and grows away from it near time {setback.time:.3g}. {remedy}"
            )
    reached = zip(setback.problem.parameters, setback.parameters.tolist(), strict=True)
    softened = {name: value for name, value in reached if value != asked.parameters.get(name, value)}
    text = f"{task.subject}{_CAUSES[setback.outcome]}{_progress(setback, softened)}"
    changes = _changes(setback, task, asked, softened)
    remedies = [next((words for words, change in changes if works(change)), ""), task.last_resort]
    return ". ".join([text, *filter(None, remedies)])


def _progress(setback: Setback, softened: Mapping[str, float]) -> str:
    hardest = f'"{_label(setback, setback.state)}" near ' if setback.state >= 0 else ""
    hardest += f"time {setback.time:.3g}"
    if int(setback.progress) == Stage.STARTING:
        return f", at {hardest}"
    easier = " and ".join(f"{name} = {value:.3g}" for name, value in softened.items())
    reached = f". It was solved roughly up to time {setback.horizon:.3g}" + (easier and f" with {easier}")
    return reached if setback.outcome == Outcome.HORIZON_MATTERS else f"{reached}, and stuck at {hardest}"


def _changes(
    setback: Setback, task: Task, asked: Change, softened: Mapping[str, float]
) -> Iterator[tuple[str, Change]]:
    """Those that alter the question least come first."""
    if int(setback.progress) == Stage.REFINING and asked.tolerance < DEFAULT_TOLERANCE:
        yield (
            f"It solves at a tolerance of {DEFAULT_TOLERANCE:g}",
            asked._replace(tolerance=DEFAULT_TOLERANCE),
        )
    if int(setback.progress) == Stage.SHARPENING and softened:
        for further in (1.5, 4.0):
            values = {
                name: _rounded(value * further ** math.copysign(1, value - asked.parameters[name]))
                for name, value in softened.items()
            }
            words = " and ".join(f"{name} = {value:g}" for name, value in values.items())
            yield f"It solves with {words}", asked._replace(parameters={**asked.parameters, **values})
    reached = setback.time if int(setback.progress) == Stage.STARTING else setback.horizon
    is_endless = task.equations.horizon is expression(math.inf)
    instead, least = (" in place of `window`", _ENDLESS_KEPT) if is_endless else ("", _FINITE_KEPT)
    horizons = [0.7 * reached, 0.25 * reached] * (setback.outcome != Outcome.HORIZON_MATTERS)
    for horizon in map(_rounded, [*horizons, min(0.08 * reached, _LONG_ENOUGH * setback.window)]):
        if least * setback.window <= horizon < math.inf:
            yield f"It solves with a `horizon` of {horizon:g}{instead}", asked._replace(horizon=horizon)


def _label(setback: Setback, state: int) -> str:
    name = setback.problem.states[state]
    return setback.problem.equations.labels.get(name, name)


def _lowest(setback: Setback, state: int) -> float:
    """A state's least magnitude, as a share of its greatest."""
    return setback.sizes[state].min() / max(setback.sizes[state].max(), 1e-300)


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def _emptied_divisor(setback: Setback) -> str:
    problem = setback.problem
    fractions = [part for e in in_order(problem.rates) if e.op == "divide" for part in e.args]
    for k, state in enumerate(problem.states[: problem.forward]):
        parts = substitute(fractions, {STATE + state: ZERO}) if _lowest(setback, k) < _EMPTIED else []
        # Where both parts vanish, as they do in a chosen level, the fraction stays finite.
        if any(below is ZERO is not above for above, below in zip(parts[::2], parts[1::2], strict=True)):
            name, floor = _label(setback, k), _rounded(_FLOOR * setback.sizes[k].max())
            return (
                f'"{name}" empties near time {setback.times[setback.sizes[k].argmin()]:.3g}, '
                "and a formula divides by it. "
                f"Put a floor under that divisor: maximum(x.{name}, {floor:g})"
            )
    return ""
