"""Forward and backward equations, as an author writes them."""

import math
from collections.abc import Mapping, Sequence
from contextvars import ContextVar
from dataclasses import replace

from vaxsolve.equations.form import Equations, Task
from vaxsolve.errors import ModelError
from vaxsolve.formulas.expression import Expr, Value
from vaxsolve.formulas.phases import refuse_jumps
from vaxsolve.language.reader import Notes, Reader, along, check_states
from vaxsolve.language.symbols import fixed

MOST_STATES = 200

# Each Path of the model that is being traced, with what has been asked of it so far.
written_paths: ContextVar[list[tuple[Task, Notes]]] = ContextVar("written_paths")


class Path(Reader):
    """A system of differential equations from time 0, each state known either at the `start` or at the `end`.

    `rates` gives each state's derivative. Give `horizon` if time ends; otherwise give `window`, the span in
    which results are wanted, and `end` values that hold in the long run: the solver goes on until its
    horizon no longer matters. The equations may jump at a fixed time, as in `where(t < p.delay, a, b)`.

    `scales`: what a state's error is relative to, if not its largest magnitude (1 suits a logarithm).
    `guess`: a typical early value of a backward state, if its end value is far from one.
    `soft`: parameter values at which the problem is easy, such as a wide `epsilon`; the solver starts there.
    A list of them gives alternatives, to be tried in turn.
    `when`: the scenarios that need this path. Elsewhere all that is read off it is undefined.
    """

    def __init__(
        self,
        rates: Mapping[str, Value],
        *,
        start: Mapping[str, Value],
        end: Mapping[str, Value] | None = None,
        horizon: Value | None = None,
        window: Value | None = None,
        scales: Mapping[str, Value] | None = None,
        guess: Mapping[str, Value] | None = None,
        soft: Mapping[str, Value] | Sequence[Mapping[str, Value]] | None = None,
        when: Value = True,
    ) -> None:
        if (siblings := written_paths.get(None)) is None:
            raise ModelError("A Path belongs inside the `define` function of a DynamicModel.")
        if not 0 < len(rates) <= MOST_STATES:
            remedy = ' For fewer age groups, merge an array\'s ages with "bands".' * bool(rates)
            raise ModelError(f"A Path takes from 1 to {MOST_STATES} states, not {len(rates)}.{remedy}")
        super().__init__(notes := Notes(f"path {len(siblings) + 1}"), set(rates))

        def by_state(values: Mapping[str, Value] | None, argument: str) -> dict[str, Expr]:
            check_states(values or {}, f"`{argument}`", rates)
            return {name: fixed(value, f'`{argument}` of "{name}"') for name, value in (values or {}).items()}

        first, last = by_state(start, "start"), by_state(end, "end")
        formulas = {name: _rate(name, rates, first, last) for name in rates}
        if (horizon is None) == (window is None):
            raise ModelError("Give a Path either `horizon` (when time ends) or `window` (if it does not).")
        ends = fixed(math.inf if horizon is None else horizon, "`horizon`")
        equations = Equations(
            notes.name,
            formulas,
            first,
            last,
            window=ends if window is None else fixed(window, "`window`"),
            horizon=ends,
            scales=by_state(scales, "scales"),
            guess=by_state(guess, "guess"),
        )
        easy = {
            f"soft {k + 1}" if k else "": {name: fixed(value, "`soft`") for name, value in values.items()}
            for k, values in enumerate([soft] if isinstance(soft, Mapping) else soft or [{}])
        }
        siblings.append((Task(equations, fixed(when, "`when`"), easy, remedy_for_losing=_remedy), notes))


def with_notes(task: Task, notes: Notes) -> Task:
    asked = {"readings": notes.readings, "columns": notes.columns, "recorded_until": notes.recorded_until}
    return replace(task, equations=replace(task.equations, **asked))  # type: ignore[arg-type]


def _rate(name: str, rates: Mapping[str, Value], start: Mapping[str, Expr], end: Mapping[str, Expr]) -> Expr:
    if name in start and name in end:
        raise ModelError(f'The state "{name}" has both a start and an end condition: give one.')
    if name not in start and name not in end:
        raise ModelError(
            f'The state "{name}" has neither a start nor an end condition: '
            "put a compartment in `start`, and a value in `end`."
        )
    refuse_jumps(what := f'The rate of "{name}"', rate := along(rates[name], what, rates))
    return rate


def _remedy(state: str, vanishes: bool) -> str:
    return (
        f"Make the logarithm of that distance the state, such as log({state}) or log(1 − {state}), "
        "and give it 1 in `scales`"
    )
