"""Equations in which people are held to a policy that is set beforehand, a prior.

Each control, from 0 to 1, is freedom × what is chosen + (1 − freedom) × its prior. With no freedom there is
one solution. Giving freedom back leads from it to a solution of the true equations, and other priors may lead
to others: the tracing procedure of Harsanyi & Selten (1988).
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from vaxsolve.equations.form import ByName, Task
from vaxsolve.equations.ordering import with_their_causes
from vaxsolve.formulas.expression import ZERO, Expr, symbol
from vaxsolve.formulas.functions import where
from vaxsolve.formulas.symbols import PARAMETER, STATE, TIME, names_in
from vaxsolve.numerics.structures import Functional

FREEDOM, LEAST_FREEDOM = "freedom", 0.003


def held(chosen: Expr, prior: Expr) -> Expr:
    freedom = symbol(PARAMETER + FREEDOM)
    return freedom * chosen + (1 - freedom) * prior


def with_periods(task: Task, count: int) -> tuple[Task, list[str]]:
    """The task with priors that change from one period to the next, and its new parameters.

    Those are the times between the periods, and then each period's prior for each control.
    """
    times, controls = [f"end of period {k}" for k in range(count - 1)], task.search.priors
    steps = {}
    for name in controls:
        step = symbol(f"{PARAMETER}{name} in period {count - 1}")
        for k in reversed(range(count - 1)):
            step = where(
                symbol(TIME) < symbol(PARAMETER + times[k]), symbol(f"{PARAMETER}{name} in period {k}"), step
            )
        steps[PARAMETER + name] = step
    priors = [f"{name} in period {k}" for k in range(count) for name in controls]
    return replace(task, equations=task.equations.substituted(steps)), [*times, *priors]


@dataclass(frozen=True)
class Control:
    """x′ = rates(t, x, u), at a cost of ∫ running cost dt + final cost. `controls` are u's symbols."""

    start: ByName
    rates: ByName
    controls: Sequence[str]
    running_cost: Expr
    final_cost: Expr
    breaks: Sequence[Expr]
    fading: Collection[str]


def control_problem(task: Task) -> Control:
    """With no freedom the priors alone move the population, and nothing looks ahead."""
    controls = {PARAMETER + name: symbol(f"control {name}") for name in task.search.priors}
    equations = task.equations.substituted({PARAMETER + FREEDOM: ZERO, **controls})
    costs = [reading for reading in equations.readings if reading.name in task.search.cost]
    forward = {name: equations.rates[name] for name in equations.start}
    equations = replace(equations, rates=forward, implicit={}, columns={}, readings=costs).with_breaks()
    running, final = (
        sum((reading.formula for reading in equations.readings if reading.kind == kind), ZERO)
        for kind in (Functional.INTEGRAL, Functional.VALUE_AT)
    )
    needed = with_their_causes(names_in([running, final], STATE), equations.rates)
    return Control(
        {name: size for name, size in equations.start.items() if name in needed},
        {name: rate for name, rate in equations.rates.items() if name in needed},
        [control.value for control in controls.values()],
        running,
        final,
        equations.breaks,
        {name for members in task.small for name in members},
    )
