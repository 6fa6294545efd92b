"""Checks a study's scenarios against its model before any is solved: their constraints, and their arrays."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from vaxsolve.designs.factors import Factor, spread
from vaxsolve.errors import InputError
from vaxsolve.inputs.arrays.agreement import check_contacts, check_same_groups, check_series_in_run
from vaxsolve.inputs.checks import within
from vaxsolve.inputs.parameters import breaches, names_read, with_leaders
from vaxsolve.inputs.warnings import warn
from vaxsolve.modelling.backend import (
    ArrayValues,
    arrays_among,
    check_arrays,
    declared_for,
    end_of_run,
    value_of,
    warnings_of_default,
)
from vaxsolve.study.definition import Study

# Past this many combinations of the parameters that a constraint reads, a coarser lattice of them is checked.
# A scenario that slips through becomes a failed row.
MOST_CHECKED = 2_000_000
CHECKED_AT_ONCE = 100_000
# The model's own code runs on each combination of arrays.
MOST_ARRAY_COMBINATIONS = 50_000
RUNS_MEASURED = 8


def checked(study: Study) -> Study:
    """The same study, with a model that declares whatever its arrays give."""
    _check_constraints(study)
    if not (arrays := arrays_among(study.model.parameters)):
        return study
    # A default that the model's file computes or reads is planned like any other value.
    varied = {name for factor in study.factors for name in factor.names}
    study = replace(
        study, fixed={a.name: a.default.code for a in arrays if a.name not in varied} | dict(study.fixed)
    )
    combinations = []
    for places, combination in _array_combinations(study):
        with ExitStack() as stack:
            for place in places:
                stack.enter_context(within(place))
            check_contacts(study.model, combination)
            check_arrays(study.model, combination)
            check_same_groups(study.model, combination)
            check_series_in_run(study.model, combination, partial(_longest_run, study, combination))
        combinations.append(combination)
    for array in (a for a in arrays if any(each[a.name] is a.default for each in combinations)):
        for message in warnings_of_default(array):
            warn(f"the default of {array.name}: {message}")
    return replace(study, model=declared_for(study.model, combinations))


def _longest_run(study: Study, arrays: ArrayValues) -> float:
    """Among a few scenarios, from the first value of every factor to the last."""
    parts = [part for factor in study.factors for part in factor.for_checking()]
    count = min(max((part.size for part in parts), default=1), RUNS_MEASURED)
    positions = [np.linspace(0, part.size - 1, count).astype(np.intp) for part in parts]
    values = study.combine(parts, positions, count)
    scenarios = ({name: float(column[row]) for name, column in values.items()} for row in range(count))
    return float(np.max([end_of_run(study.model, arrays, scenario) for scenario in scenarios]))


def _array_combinations(study: Study) -> Iterator[tuple[list[str], ArrayValues]]:
    arrays = {array.name: array for array in arrays_among(study.model.parameters)}
    factors = [factor for factor in study.factors if arrays.keys() & set(factor.names)]

    def first_rows(factor: Factor) -> list[int]:
        columns = factor.values(np.arange(factor.size))
        codes = np.column_stack([column for name, column in columns.items() if name in arrays])
        return sorted(np.unique(codes, axis=0, return_index=True)[1].tolist())

    distinct = list(map(first_rows, factors))
    if (count := math.prod(map(len, distinct))) > MOST_ARRAY_COMBINATIONS:
        raise InputError(
            f"this is {count:,} combinations of arrays, and the limit is {MOST_ARRAY_COMBINATIONS:,}."
        )
    for rows in product(*distinct):
        values = study.combine(factors, [np.array([row]) for row in rows], 1)
        places = [factor.place(row) for factor, row in zip(factors, rows, strict=True)]
        yield list(filter(None, places)), {name: value_of(a, values[name][0]) for name, a in arrays.items()}


def _check_constraints(study: Study) -> None:
    """Each constraint is tried only on the combinations of the factors that it depends on."""
    for constraint in study.model.constraints:
        involved = with_leaders(study.model, names_read(study.model, constraint))
        if involved & set(study.unset):
            continue
        parts = [part for factor in study.factors for part in factor.for_checking()]
        parts = [part for part in parts if involved & set(part.names)]
        counts = [part.size for part in parts]
        while math.prod(counts) > MOST_CHECKED and max(counts) > 2:
            counts[counts.index(max(counts))] = (max(counts) + 1) // 2
        picks = [spread(part.size, count) for part, count in zip(parts, counts, strict=True)]
        for start in range(0, min(math.prod(counts), MOST_CHECKED), CHECKED_AT_ONCE):
            stop = min(start + CHECKED_AT_ONCE, math.prod(counts))
            lattice = np.unravel_index(np.arange(start, stop), counts) if parts else ()
            positions = [pick[at] for pick, at in zip(picks, lattice, strict=True)]
            values = study.combine(parts, positions, stop - start)
            for row, reason in breaches(study.model, constraint, values):
                places = [part.place(at[row]) for part, at in zip(parts, positions, strict=True)]
                raise InputError(": ".join([*filter(None, places), reason]))
