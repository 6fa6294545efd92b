"""`recurrence` with a free vaccine and with adaptive foresight, against SciPy on equations written here."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar
from scipy.special import expit

import vaxsolve
from benchmarks.baselines.recurrence import groups, illness_cost
from benchmarks.samples import columns, sample, scenario
from vaxsolve.models import find_model

YEAR = 365.0
DATES = ("first_wave_end", "second_wave_start")
MODEL = find_model("recurrence")


def parameters(**settings):
    return scenario(columns(MODEL, **settings), 0)


def window(p):
    threshold = min(0.9, (p.recovery_rate + p.birth_rate) / p.contact_rate)
    return max(10 * YEAR, -5 * np.log(1 - threshold) / p.birth_rate)


def solved(**settings):
    solution = vaxsolve.solve("recurrence", **settings)
    assert solution.status == "solved"
    return solution.outputs


class AdaptiveRule:
    """The manual's rule. Its band is found by scanning the force that suits each advantage."""

    def __init__(self, p, cost):
        self.p, self.cost, self.discount = p, cost, p.discount_rate + p.death_rate
        self.ratio = 1 + p.waning_rate / self.discount
        self.ceiling = illness_cost(p) / self.ratio
        scan = np.linspace(max(0, cost - 40 * p.epsilon), cost, 4001)
        falls = np.flatnonzero(np.diff(self.suits(scan)) < 0) if 0 < cost < self.ceiling else []
        self.band = None
        if len(falls):
            self.top, self.bottom = (
                minimize_scalar(
                    lambda d, sign=sign: sign * self.suits(d),
                    bounds=scan[[max(k - 1, 0), k + 1]],
                    options={"xatol": 1e-12},
                ).x
                for sign, k in ((-1, falls[0]), (1, falls[-1] + 1))
            )
            if self.suits(self.top) > 0:
                self.band = self.suits(self.bottom), self.suits(self.top)

    def uptake(self, d):
        return expit((d - self.cost) / self.p.epsilon)

    def holding(self, d):
        return self.discount * self.ratio * d + self.p.access_rate * self.uptake(d) * (d - self.cost)

    def suits(self, d):
        return self.holding(d) / (self.ratio * (self.ceiling - d))

    def solution(self, f, low=0, high=100):
        return brentq(lambda d: self.holding(d) - f * self.ratio * (self.ceiling - d), low, high, xtol=1e-15)

    def mean_uptake(self, f):
        if self.band is None:
            return self.uptake(self.solution(f))
        least, most = self.band
        share = np.clip(2 * (f - least) / (most - least) - 0.5, 0, 1) if least > 0 else 1
        low = self.uptake(self.solution(f, high=self.top)) if share < 1 else 0
        high = self.uptake(self.solution(f, low=self.bottom)) if share > 0 else 0
        return low + share * (high - low)


def adaptive_epidemic(p, until):
    """The outputs, and ln prevalence as a function of time, with no damping."""
    shares = np.array(groups(p))[:, 0]
    rules = [AdaptiveRule(p, cost) for _, cost in groups(p)]

    def force(y):
        return p.contact_rate * np.exp(min(y[0], 0)) + p.imported_risk

    def growth(_, y):
        imported = p.imported_risk * np.exp(min(-y[0], 100))
        return (p.contact_rate + imported) * (shares @ y[1::2]) - p.recovery_rate - p.birth_rate

    def slopes(t, y):
        f, s, v, rates = force(y), y[1::2], y[2::2], np.empty_like(y)
        doses = p.access_rate * s * [rule.mean_uptake(f) for rule in rules]
        rates[0] = growth(t, y)
        rates[1::2] = p.birth_rate * (1 - s) + p.waning_rate * v - doses - f * s
        rates[2::2] = doses - (p.waning_rate + p.birth_rate) * v
        return rates

    def eagerness(_, y):
        return force(y) - rules[0].suits(p.eager_cost) if 0 < p.eager_cost < rules[0].ceiling else 1

    start = [np.log(p.initial_prevalence), *[1 - p.initial_prevalence, 0] * len(rules)]
    found = solve_ivp(
        slopes,
        (0, until),
        start,
        "LSODA",
        events=[growth, eagerness],
        rtol=1e-10,
        atol=1e-12,
        dense_output=True,
    )
    assert found.success
    extremes = found.sol(np.r_[0, found.t_events[0], until])[0]
    dates = [*found.t_events[1][int(eagerness(0, start) < 0) :], np.nan, np.nan]
    outputs = {
        "peak_prevalence": np.exp(extremes.max()),
        "trough_log_prevalence": extremes.min(),
        **dict(zip(DATES, dates, strict=False)),
    }
    return outputs, lambda times: found.sol(times)[0]


def free_advantage(p, until):
    """D(0) of one far-sighted group, by forward and backward sweeps, if the disease is gone by `until`."""
    k, options = p.discount_rate + p.death_rate, {"rtol": 1e-9, "atol": 1e-12, "dense_output": True}

    def forward(t, y, values):
        doses = p.access_rate * expit(values(t)[0] / p.epsilon) * y[1]
        return [
            p.contact_rate * y[1] - p.recovery_rate - p.birth_rate,
            p.birth_rate * (1 - y[1]) + p.waning_rate * y[2] - doses - p.contact_rate * np.exp(y[0]) * y[1],
            doses - (p.waning_rate + p.birth_rate) * y[2],
        ]

    def backward(t, y, states):
        flow = p.contact_rate * np.exp(states(t)[0]) * (illness_cost(p) - y[1])
        flow -= p.access_rate * expit(y[0] / p.epsilon) * y[0]
        return [(k + p.waning_rate) * y[0] - flow, k * y[1] - flow]

    values, start = lambda _: [0.0], [np.log(p.initial_prevalence), 1 - p.initial_prevalence, 0]
    for _ in range(4):
        states = solve_ivp(forward, (0, until), start, "LSODA", args=(values,), **options).sol
        values = solve_ivp(backward, (until, 0), [0, 0], "LSODA", args=(states,), max_step=20, **options).sol
    return values(0)[0]


def test_a_free_vaccine_that_ends_the_disease_is_solved():
    settings = {"eager_cost": 0, "contact_rate": 1.5}
    outputs, p = solved(**settings), parameters(**settings)
    assert outputs["initial_advantage"] == approx(free_advantage(p, 1000), rel=1e-6)
    # With nothing to gain or lose, people take half their chances.
    half = p.access_rate / 2
    assert outputs["steady_vaccinated"] == approx(half / (half + p.waning_rate + p.birth_rate))
    assert outputs["steady_prevalence"] == 0


@pytest.mark.parametrize(
    ("epsilon", "advantage", "trough", "prevalence"),
    [(1 / 600, 39.2863265, -500.162209, 5.6746361e-8), (1 / 20, 39.2858546, -500.025765, 1.6706735e-6)],
)
def test_a_free_vaccine_that_leaves_the_disease_endemic_is_solved(epsilon, advantage, trough, prevalence):
    """The values are from `solve_bvp` over 400 years, on the equations in benchmarks/baselines."""
    outputs = solved(eager_cost=0, epsilon=epsilon)
    found = [outputs[name] for name in ("initial_advantage", "trough_log_prevalence", "steady_prevalence")]
    assert found == approx([advantage, trough, prevalence], rel=1e-6)


@pytest.mark.parametrize("foresight", [0, 1])
def test_demand_for_a_free_vaccine_never_falls_below_half(foresight):
    values = sample("recurrence", 12, seed=31) | {
        "eager_cost": np.zeros(12),
        "foresight": np.full(12, foresight),
    }
    values["reluctant_cost"][::2] = 0
    batch = MODEL._solve(values)
    assert batch.failures == {}
    assert np.isnan([batch.outputs[name] for name in DATES]).all()


ADAPTIVE = {
    "one solution": ({}, 0),
    "a band": ({"eager_cost": 4, "access_rate": 0.0136}, 1),
    "a wide band": ({"eager_cost": 4, "access_rate": 0.0136, "epsilon": 0.05}, 1),
    "the reluctant's band": ({"reluctant_cost": 3, "reluctant_share": 0.3}, 1),
    "a band of nobody's": ({"reluctant_cost": 3}, 0),
    "a band with no lower edge": ({"eager_cost": 0.5, "access_rate": 0.03, "epsilon": 0.05}, 1),
    "a band that imports keep the force above": ({"eager_cost": 3, "imported_risk": 1e-3}, 0),
    "free": ({"eager_cost": 0}, 0),
}


@pytest.mark.parametrize(("settings", "several"), ADAPTIVE.values(), ids=ADAPTIVE)
def test_adaptive_outputs_follow_the_stated_rule_and_say_if_it_had_a_choice(settings, several):
    outputs = solved(foresight="adaptive", **settings)
    assert outputs["several_solutions"] == several
    p = parameters(**settings)
    for name, value in adaptive_epidemic(p, window(p))[0].items():
        if name != "trough_log_prevalence" or outputs["steady_prevalence"]:
            assert outputs[name] == (None if np.isnan(value) else approx(value, rel=1e-5)), name


def test_full_foresight_raises_neither_adaptive_flag():
    outputs = solved(eager_cost=4, access_rate=0.0136)
    assert outputs["several_solutions"] == outputs["flicker_damped"] == 0


@pytest.mark.parametrize("foresight", [0, 1])
def test_asking_for_paths_changes_no_output(foresight):
    values = sample("recurrence", 8, seed=32) | {"foresight": np.full(8, foresight)}
    bare, recorded = (MODEL._solve(values, paths=on) for on in (False, True))
    assert bare.failures == recorded.failures == {}
    for name, column in bare.outputs.items():
        assert recorded.outputs[name] == approx(column, rel=1e-5, nan_ok=True), name


def adaptive_path(**settings):
    batch = MODEL._solve(columns(MODEL, foresight=1, **settings), paths=True)
    assert batch.failures == {}
    return {name: column[0] for name, column in batch.outputs.items()}, batch.paths[0]


def test_the_flicker_of_the_published_scenario_is_not_damped():
    outputs, path = adaptive_path()
    assert outputs["flicker_damped"] == 0
    assert np.ptp(path["eager_uptake"][abs(path["time"] - 25 * YEAR) < 30]) > 0.1


def test_damping_leaves_the_slow_swings_and_the_mean_of_the_quick_ones():
    settings = {"eager_cost": 4, "access_rate": 0.0136}
    outputs, path = adaptive_path(**settings)
    assert outputs["flicker_damped"] == 1
    early = path["time"] < 12 * YEAR
    undamped = adaptive_epidemic(parameters(**settings), 12 * YEAR)[1](path["time"][early])
    assert np.log(path["prevalence"][early]) == approx(undamped, abs=1e-4)
    # At rest, doses make up for births and waning, at a force of infection within the band.
    p, last = parameters(**settings), {name: column[-1] for name, column in path.items()}
    force, (least, most) = p.contact_rate * last["prevalence"], AdaptiveRule(p, p.eager_cost).band
    assert least < force < most
    refill = p.birth_rate + p.waning_rate * last["vaccinated"] - (force + p.birth_rate) * last["susceptible"]
    assert p.access_rate * last["eager_uptake"] * last["susceptible"] == approx(refill, rel=1e-3)
