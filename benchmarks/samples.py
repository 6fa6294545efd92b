"""Scenarios for the benchmarks and the tests, as the columns that `Model._solve` takes."""

from collections.abc import Iterator
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vaxsolve.modelling import Model
from vaxsolve.models import find_model

Columns = dict[str, NDArray[np.float64]]

SIZES = {"mandate": 2000, "coalition": 1000, "recurrence": 1000}
_MEASLES = "contact_rate recovery_rate illness_cost discount_rate birth_rate vaccination_age"
_RATES_AND_COSTS = {
    "mandate": f"{_MEASLES} eager_cost reluctant_cost",
    "coalition": f"{_MEASLES} coalition_cost outsider_cost",
    "recurrence": "contact_rate recovery_rate access_rate waning_rate discount_rate death_rate birth_rate "
    "eager_cost reluctant_cost",
}


def columns(model: Model, **given: ArrayLike) -> Columns:
    """The defaults, but for what is given. Arrays are broadcast against each other, and flattened."""
    defaults = {
        p.name: p.choices.index(p.default) if p.default in p.choices else p.default for p in model.parameters
    }
    known = defaults | given
    values = {p.name: given.get(p.name, known[p.follows or p.name]) for p in model.parameters}
    arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in values.values()))
    return {name: array.flatten() for name, array in zip(values, arrays, strict=True)}


def grid(model: Model, **axes: ArrayLike) -> Columns:
    crossed = np.meshgrid(*axes.values(), indexing="ij")
    return columns(model, **dict(zip(axes, crossed, strict=True)))


def size_of(values: Columns) -> int:
    return len(next(iter(values.values())))


def take(values: Columns, rows: ArrayLike) -> Columns:
    return {name: column[rows] for name, column in values.items()}


def scenario(values: Columns, row: int) -> SimpleNamespace:
    return SimpleNamespace(**{name: float(column[row]) for name, column in values.items()})


def sample(name: str, size: int | None = None, seed: int = 1) -> Columns:
    """A dynamic model's robustness sample, with each rate and cost from half to twice its default."""
    model, random, size = find_model(name), np.random.default_rng(seed), size or SIZES[name]
    default = scenario(columns(model), 0)

    def log_uniform(low: float, high: float) -> NDArray[np.float64]:
        return np.exp(random.uniform(np.log(low), np.log(high), size))

    drawn = {key: getattr(default, key) * log_uniform(0.5, 2) for key in _RATES_AND_COSTS[name].split()}
    if name == "mandate":
        drawn["delay"] = random.uniform(0, 30 * 365, size)
        drawn["reluctant_share"] = random.uniform(0, 0.5, size)
        drawn["efficacy"] = random.uniform(0.85, 1, size)
        drawn["epsilon"] = log_uniform(1e-7, 1e-2)
    else:
        drawn["coalition_share" if name == "coalition" else "reluctant_share"] = random.uniform(0, 1, size)
        drawn["epsilon"] = default.epsilon * log_uniform(0.1, 10)
    return columns(model, **drawn)


def mandate_grid(small: bool = False) -> Columns:
    count = 20 if small else 60
    delays, shares = np.linspace(0, 3650, count + 1), np.linspace(0.01, 0.12, count)
    return grid(find_model("mandate"), delay=delays, reluctant_share=shares)


def other_grids(small: bool = False) -> Iterator[tuple[str, str, Columns]]:
    """The label, the model's name and the scenarios of each."""
    count = 5 if small else 51
    shares = np.linspace(0, 1, count)
    values = grid(find_model("coalition"), coalition_share=shares, coalition_cost=np.linspace(0, 7, count))
    yield "`coalition`, share × cost", "coalition", values
    costs = np.linspace(11, 15, 2 if small else 21)
    for denominator in 600, 20:
        values = grid(
            find_model("recurrence"), reluctant_share=shares, reluctant_cost=costs, epsilon=[1 / denominator]
        )
        yield f"`recurrence`, share × cost, ε = 1/{denominator}", "recurrence", values
