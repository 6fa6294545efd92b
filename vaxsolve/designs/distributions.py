"""Named probability distributions for a parameter, and seeded draws from them."""

import math
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from vaxsolve.arrays import Floats
from vaxsolve.designs.factors import interval_ends, read_interval
from vaxsolve.errors import InputError
from vaxsolve.inputs.checks import mapping, word
from vaxsolve.inputs.parameters import in_range, range_text
from vaxsolve.inputs.plausibility import check_units_agree
from vaxsolve.inputs.units import exact_quantity
from vaxsolve.modelling import Model, Parameter

MOST_REDRAWS = 100
_TOO_NARROW = '"between" leaves out almost all of the distribution. Widen it.'


@dataclass(frozen=True)
class Parametrisation:
    """One way to specify a distribution. `valid`, `draw` and `shape` take its arguments in order.

    `shape` gives the name and the arguments of the same distribution in `scipy.stats`.
    """

    name: str
    arguments: tuple[str, ...]
    requirement: str
    valid: Callable[..., bool]
    draw: Callable[..., Floats]
    shape: Callable[..., tuple[Any, ...]]


def powers(base: float, exponents: Floats) -> Floats:
    """NumPy's own differ in the last bit where there is AVX-512, which would make them other scenarios."""
    return np.fromiter((math.pow(base, exponent) for exponent in exponents.tolist()), float, len(exponents))


def _log_moments(mean: float, sd: float) -> tuple[float, float]:
    variance = math.log1p((sd / mean) ** 2)
    return math.log(mean) - variance / 2, math.sqrt(variance)


def _beta_shapes(mean: float, sd: float) -> tuple[float, float]:
    weight = mean * (1 - mean) / sd**2 - 1
    return mean * weight, (1 - mean) * weight


def _positive(*arguments: float) -> bool:
    return min(arguments) > 0


FORMS = (
    Parametrisation(
        "uniform",
        ("low", "high"),
        "low < high",
        lambda a, b: a < b,
        lambda r, n, a, b: r.uniform(a, b, n),
        lambda a, b: ("uniform", a, b - a),
    ),
    Parametrisation(
        "loguniform",
        ("low", "high"),
        "0 < low < high",
        lambda a, b: 0 < a < b,
        lambda r, n, a, b: a * powers(b / a, r.random(n)),
        lambda a, b: ("loguniform", a, b),
    ),
    Parametrisation(
        "triangular",
        ("low", "mode", "high"),
        "low ≤ mode ≤ high and low < high",
        lambda a, m, b: a <= m <= b and a < b,
        lambda r, n, a, m, b: r.triangular(a, m, b, n),
        lambda a, m, b: ("triang", (m - a) / (b - a), a, b - a),
    ),
    Parametrisation(
        "normal",
        ("mean", "sd"),
        "sd > 0",
        lambda m, s: s > 0,
        lambda r, n, m, s: r.normal(m, s, n),
        lambda m, s: ("norm", m, s),
    ),
    Parametrisation(
        "lognormal",
        ("mean", "sd"),
        "mean and sd above 0",
        _positive,
        lambda r, n, m, s: r.lognormal(*_log_moments(m, s), n),
        lambda m, s: ("lognorm", _log_moments(m, s)[1], 0, math.exp(_log_moments(m, s)[0])),
    ),
    Parametrisation(
        "gamma",
        ("mean", "sd"),
        "mean and sd above 0",
        _positive,
        lambda r, n, m, s: r.gamma((m / s) ** 2, s**2 / m, n),
        lambda m, s: ("gamma", (m / s) ** 2, 0, s**2 / m),
    ),
    Parametrisation(
        "beta",
        ("mean", "sd"),
        "0 < sd² < mean (1 − mean)",
        lambda m, s: s > 0 < m * (1 - m) - s**2,
        lambda r, n, m, s: r.beta(*_beta_shapes(m, s), n),
        lambda m, s: ("beta", *_beta_shapes(m, s)),
    ),
    Parametrisation(
        "beta",
        ("alpha", "beta"),
        "alpha and beta above 0",
        _positive,
        lambda r, n, a, b: r.beta(a, b, n),
        lambda a, b: ("beta", a, b),
    ),
)
NAMES = tuple(dict.fromkeys(form.name for form in FORMS))


def _form(name: str, given: Mapping[str, object]) -> Parametrisation:
    forms = [form for form in FORMS if form.name == name]
    return next((form for form in forms if form.arguments[0] in given), forms[0])


@dataclass(frozen=True)
class Distribution:
    name: str
    arguments: Mapping[str, float]
    between: tuple[float, float] | None = None

    def __str__(self) -> str:
        arguments = ", ".join(f"{name} {value:g}" for name, value in self.arguments.items())
        cut = f", cut to [{self.between[0]:g}, {self.between[1]:g}]" if self.between else ""
        return f"{self.name}({arguments}){cut}"

    def draws(self, parameter: Parameter, count: int, seed: int) -> Floats:
        """Each parameter has its own stream, so more samples or parameters keep the earlier draws."""
        random = stream(parameter.name, seed)
        low, high = self.between or (-np.inf, np.inf)
        kept = np.empty(0)
        for _ in range(MOST_REDRAWS):
            drawn = _form(self.name, self.arguments).draw(random, max(count, 1000), *self.arguments.values())
            kept = np.concatenate([kept, drawn[(low <= drawn) & (drawn <= high)]])[:count]
            if len(kept) == count:
                break
        else:
            raise InputError(_TOO_NARROW)
        return _within_range(parameter, kept)

    def uncut(self) -> Any:
        """As a frozen distribution of `scipy.stats`, without `between`."""
        from scipy import stats

        name, *arguments = _form(self.name, self.arguments).shape(*self.arguments.values())
        return getattr(stats, name)(*arguments)

    def quantiles(self, parameter: Parameter, uniforms: Floats) -> Floats:
        shape = self.uncut()
        ends = self.between or (-np.inf, np.inf)
        first, last = shape.cdf(ends)
        if last - first < 1e-6:
            raise InputError(_TOO_NARROW)
        values = shape.ppf(first + (last - first) * uniforms.clip(1e-12, 1 - 1e-12))
        # The last bits depend on the processor, and would make these other scenarios.
        values = np.array([float(f"{value:.10g}") for value in values.tolist()])
        return _within_range(parameter, values.clip(*shape.support()).clip(*ends))


def stream(name: str, seed: int) -> Generator:
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def _within_range(parameter: Parameter, draws: Floats) -> Floats:
    if outside := np.count_nonzero(~in_range(parameter, draws)):
        raise InputError(
            f"{outside:,} of {len(draws):,} draws are out of range: {parameter.name} must be "
            f"{range_text(parameter)}. Choose a distribution that stays inside, or cut this one with "
            "between: [low, high]."
        )
    return draws


def read_distribution(model: Model, parameter: Parameter, setting: object) -> Distribution:
    if not isinstance(setting, Mapping):
        low, high = read_interval(model, parameter, setting)
        return Distribution("uniform", {"low": float(low), "high": float(high)})
    name = word("distribution", mapping(setting, required=["distribution"])["distribution"], NAMES)
    form = _form(name, setting)
    mapping(setting, ("distribution", *form.arguments, "between"), required=form.arguments)
    arguments = {
        key: float(exact_quantity(key, setting[key], parameter.kind, model.time_unit))
        for key in form.arguments
    }
    if any(value and not 1e-70 < abs(value) < 1e70 for value in arguments.values()):
        raise InputError("a distribution's arguments must be 0, or between 1e-70 and 1e70 in size.")
    if not form.valid(*arguments.values()):
        raise InputError(f"a {name} distribution needs {form.requirement}.")
    ends = interval_ends(model, parameter, setting["between"]) if "between" in setting else None
    shapes = ("alpha", "beta")  # These have no unit.
    measured = [setting[key] for key in form.arguments if key not in shapes]
    check_units_agree(model, parameter, [*measured, *setting.get("between", [])])
    return Distribution(name, arguments, (float(ends[0]), float(ends[1])) if ends else None)
