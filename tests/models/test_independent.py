"""The dynamic models against SciPy, on equations written separately, at parameters drawn at random."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.special import expit

from benchmarks.baselines import measles
from benchmarks.precise import coalition, mandate, recurrence
from benchmarks.samples import sample, scenario
from vaxsolve.models import find_model

# Each case is the seed of a draw from the robustness sample, and what is then changed.
MANDATES = {
    "eradication": (101, {"efficacy": 0.99, "contact_rate": 3.0}),
    "no notice": (102, {"delay": 0.0, "efficacy": 0.99, "contact_rate": 4.0}),
    "short notice": (103, {"delay": 400.0, "efficacy": 0.995, "contact_rate": 4.0}),
    "outliving disease": (104, {"efficacy": 0.88, "contact_rate": 4.5, "reluctant_cost": 6.0}),
    "imports": (105, {"imported_risk": 1e-8, "efficacy": 0.99}),
    "imports alone": (106, {"imported_risk": 1e-6, "contact_rate": 0.08}),
}
COALITIONS = {
    "as drawn": (201, {}),
    "dear to members": (202, {"coalition_cost": 4.5, "outsider_cost": 2.0, "illness_cost": 8.0}),
    "imports": (203, {"imported_risk": 1e-6}),
    "eradication": (
        204,
        {"coalition_share": 0.98, "contact_rate": 2.0, "recovery_rate": 0.15, "birth_rate": 6e-5},
    ),
}
RECURRENCES = {
    "one group": (306, {"reluctant_share": 0.0}),
    "two groups": (302, {}),
    "imports": (303, {"imported_risk": 1e-7}),
    "adaptive": (304, {"foresight": 1.0}),
    "adaptive with imports": (305, {"foresight": 1.0, "imported_risk": 1e-6, "reluctant_share": 0.0}),
}


def solved(name, seed, changes, tolerance=1e-6):
    values = sample(name, 1, seed) | {key: np.array([value]) for key, value in changes.items()}
    batch, recorded = (find_model(name)._solve(values, tolerance=tolerance, paths=on) for on in (False, True))
    assert batch.failures == recorded.failures == {}
    outputs = {key: column[0] for key, column in batch.outputs.items()}
    return SimpleNamespace(
        p=scenario(values, 0), outputs=outputs, error=batch.error_estimate[0], path=recorded.paths[0]
    )


@cache
def announcement(case):
    ours = solved("mandate", *MANDATES[case])
    return ours, mandate.Announcement(ours.p, ours.path)


@cache
def expected(name, case):
    module, cases = {"coalition": (coalition, COALITIONS), "recurrence": (recurrence, RECURRENCES)}[name]
    ours = solved(name, *cases[case])
    return ours, module.outputs(ours.p, ours.path)


def assert_outputs(found, wanted, floor):
    for name, value in wanted.items():
        assert found[name] == approx(value, rel=1e-5, abs=floor(name), nan_ok=True), name


@pytest.mark.parametrize("case", MANDATES)
def test_mandate_outputs_agree(case):
    ours, theirs = announcement(case)
    loss = max(theirs.baseline.risk, *theirs.baseline_loss)
    floors = {"gain": 1e-6 * loss, "time": 1e-2, "uptake": 1e-9, "extra_cases": 1e-3}
    assert_outputs(
        ours.outputs, theirs.outputs(), lambda name: sum(floors[word] for word in floors if word in name)
    )


def test_the_mandate_cases_are_what_their_names_say():
    eradication, outliving = (announcement(case)[1] for case in ("eradication", "outliving disease"))
    assert eradication.long_run.prevalence == 0 and eradication.outputs()["elimination_time"] > 0
    assert 0 < outliving.long_run.prevalence < 0.9 * outliving.baseline.prevalence


@pytest.mark.parametrize("case", MANDATES)
def test_the_extreme_cohorts_are_born_when_their_gains_occur(case):
    ours, theirs = announcement(case)
    for j, group in enumerate(mandate.GROUPS):
        for extreme in "best", "worst":
            birth = ours.outputs[f"{extreme}_birth_{group}"]
            gain = theirs.gains(np.array([birth]))[j, 0] if np.isfinite(birth) else theirs.long_run_gains[j]
            tie = 2e-5 * max(theirs.baseline_loss[j], ours.p.reluctant_cost)
            assert ours.outputs[f"{extreme}_gain_{group}"] == approx(gain, abs=tie)


@pytest.mark.parametrize("case", MANDATES)
def test_mandate_paths_agree(case):
    ours, theirs = announcement(case)
    times = ours.path["time"]
    y, gains = theirs.state(times), theirs.gains(times)
    columns = {"susceptible_infants": y[0], "susceptible_older": y[1], "risk": y[4]}
    for name, column in (columns | {"gain_eager": gains[0], "gain_reluctant": gains[1]}).items():
        size = max(np.abs(column).max(), y[4].max() * ("gain" in name))
        assert ours.path[name] == approx(column, abs=1e-5 * size), name
    sick = np.exp(y[2])
    infectious = {
        "prevalence": sick,
        "infectious_infants": y[3] * sick,
        "infectious_older": (1 - y[3]) * sick,
    }
    for name, column in infectious.items():
        assert ours.path[name] == approx(column, rel=1e-4, abs=1e-6 * sick.max()), name
    # The mandate's date is listed twice, and is compulsory the second time.
    compulsory = np.arange(len(times)) >= np.flatnonzero(times <= ours.p.delay)[-1]
    for group, uptake in zip(mandate.GROUPS, theirs.uptakes(y, compulsory), strict=True):
        assert ours.path[f"{group}_uptake"] == approx(uptake, abs=1e-3)


@pytest.mark.parametrize("case", ["short notice", "outliving disease", "imports"])
def test_the_compartments_that_feed_nothing_back_follow_their_equations_and_all_sum_to_one(case):
    ours, theirs = announcement(case)
    p, path = ours.p, ours.path
    ageing, mu = 1 / p.vaccination_age, p.birth_rate

    def flows(y, compulsory):
        """The inflow, and the rate of outflow, of each of `names`."""
        protected = p.efficacy * theirs.uptakes(y, compulsory)[:, 0]
        turning, f = theirs.shares * y[0, 0] * ageing, measles.force(p, y)[0]
        recovering = p.recovery_rate * np.exp(y[2, 0]) * y[3, 0]
        inflow = np.r_[protected * turning, (1 - protected) * turning, recovering]
        return inflow, np.array([mu, mu, mu + f, mu + f, ageing])

    def slopes(t, shares):
        inflow, outflow = flows(theirs.state(np.array([t])), t >= p.delay)
        return inflow - outflow * shares

    names = [f"{group}_{state}" for state in ("vaccinated", "susceptible_older") for group in mandate.GROUPS]
    start = np.divide(*flows(theirs.baseline.state[:, None], False))
    found = solve_ivp(slopes, path["time"][[0, -1]], start, "LSODA", rtol=1e-9, atol=1e-16, dense_output=True)
    for name, column in zip([*names, "recovered_infants"], found.sol(path["time"]), strict=True):
        assert path[name] == approx(column, abs=1e-5 * column.max()), name
    ages = {
        age: sum(path[f"{state}_{age}"] for state in ("susceptible", "infectious", "recovered"))
        for age in ("infants", "older")
    }
    assert ages["infants"] == approx(measles.births(p) / ageing, rel=1e-6)
    assert ages["infants"] + ages["older"] + path["vaccinated"] == approx(1, abs=1e-6)
    assert path["vaccinated"] == approx(path["eager_vaccinated"] + path["reluctant_vaccinated"], abs=1e-6)


def test_with_no_disease_the_mandate_only_imposes_the_cost_of_doses():
    ours = solved("mandate", 107, {"contact_rate": 0.05, "delay": 700.0, "epsilon": 3e-3})
    p = ours.p
    shares, costs = (
        np.array([1 - p.reluctant_share, p.reluctant_share]),
        np.array([p.eager_cost, p.reluctant_cost]),
    )
    imposed = expit(costs / p.epsilon) * costs
    lasting = -imposed / (1 + p.discount_rate * p.vaccination_age)
    now = lasting * np.exp(-(p.discount_rate + 1 / p.vaccination_age) * p.delay)
    births = p.population * measles.births(p) / p.discount_rate
    wanted = {
        **dict.fromkeys(
            ["baseline_yearly_cases", "peak_prevalence", "risk_at_announcement", "gain_older"], 0
        ),
        **dict.fromkeys(["peak_time", "elimination_time", "extra_cases_before_mandate", "below_one_case"], 0),
        "disease_free": 1,
        "total_gain": -births * np.exp(-p.discount_rate * p.delay) * shares @ imposed,
        "steady_state_gain": births * shares @ lasting,
    }
    for j, group in enumerate(mandate.GROUPS):
        wanted |= dict.fromkeys([f"gain_{group}", f"best_gain_{group}"], now[j])
        wanted |= dict.fromkeys([f"long_run_gain_{group}", f"worst_gain_{group}"], lasting[j])
    assert_outputs(ours.outputs, wanted, lambda _: 1e-30)


@pytest.mark.parametrize("case", COALITIONS)
def test_coalition_outputs_agree(case):
    ours, wanted = expected("coalition", case)
    floors = {"margin": 2e-6, "response": 2e-6 / ours.p.epsilon, "outsider": 1e-9}
    assert_outputs(ours.outputs, wanted, lambda name: floors.get(name.split("_")[0], 0))
    assert wanted["disease_free"] == (case == "eradication")


@pytest.mark.parametrize("case", RECURRENCES)
def test_recurrence_outputs_agree(case):
    ours, wanted = expected("recurrence", case)
    assert_outputs(ours.outputs, wanted, lambda name: 1e-9 * (name == "steady_vaccinated"))


@pytest.mark.parametrize("tolerance", [1e-3, 1e-4, 1e-6])
class TestTheErrorEstimateCoversTheError:
    """It is relative to the size of each unknown. The references are themselves good to about `NOISE`."""

    NOISE = 1e-8

    @pytest.mark.parametrize("case", MANDATES)
    def test_of_mandate(self, case, tolerance):
        ours, theirs = solved("mandate", *MANDATES[case], tolerance), announcement(case)[1]
        risk = theirs.state(ours.path["time"])[4]
        error = abs(ours.outputs["risk_at_announcement"] - risk[0]) / max(risk.max(), theirs.baseline.risk)
        assert error - self.NOISE <= ours.error <= tolerance

    @pytest.mark.parametrize("case", COALITIONS)
    def test_of_coalition(self, case, tolerance):
        ours, wanted = solved("coalition", *COALITIONS[case], tolerance), expected("coalition", case)[1]
        for threat in "mild", "harsh":
            error = abs(ours.outputs[f"margin_{threat}"] - wanted[f"margin_{threat}"])
            assert error / ours.path[f"{threat}_risk"][0] - self.NOISE <= ours.error <= tolerance

    @pytest.mark.parametrize("case", ["one group", "two groups", "imports"])
    def test_of_recurrence(self, case, tolerance):
        ours, wanted = solved("recurrence", *RECURRENCES[case], tolerance), expected("recurrence", case)[1]
        error = abs(ours.outputs["initial_advantage"] / wanted["initial_advantage"] - 1)
        assert error - self.NOISE <= ours.error <= tolerance
