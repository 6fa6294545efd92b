from types import SimpleNamespace

import numpy as np
import pytest

from vaxsolve.models import find_model


def _solve_many(name, **settings):
    model = find_model(name)
    count = max((np.size(value) for value in settings.values()), default=1)
    values = {}
    for parameter in model.parameters:
        value = settings.pop(parameter.name, values.get(parameter.follows, parameter.default))
        values[parameter.name] = np.full(count, np.nan if value is None else value, dtype=float)
    assert not settings
    batch = model._solve(values)
    return SimpleNamespace(**values, **batch.outputs, failures=batch.failures)


def _solve(name, **settings):
    columns = vars(_solve_many(name, **settings))
    assert columns.pop("failures") == {}
    return SimpleNamespace(**{name: _plain(column[0]) for name, column in columns.items()})


def _plain(value):
    if value.ndim:
        return value[~np.isnan(value)].tolist()
    return None if np.isnan(value) else float(value)


@pytest.fixture(scope="session")
def solve():
    """One scenario's parameters and outputs as numbers, lists and None."""
    return _solve


@pytest.fixture(scope="session")
def solve_many():
    """Many scenarios' parameters and outputs as arrays, with `failures` by position."""
    return _solve_many
