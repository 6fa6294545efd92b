"""The checker of generated games. The expected values are from SciPy solvers written for each game alone."""

import math
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

from benchmarks.games.checker import check, verdicts
from benchmarks.games.checker.solver import Effort
from benchmarks.games.generator import Spec, Structure

COMEBACK = Spec(
    structure=Structure(births=True, chooses_share=True, endless=True),
    span=10,
    discount_rate=0.03,
    transmission=3 * 36.52,
    recovery=36.5,
    turnover=0.02,
    price=0.3,
    epsilon=0.01,
    susceptible=(0.1,),
    infectious=(1e-4,),
)
LATE_OUTBREAK = replace(
    COMEBACK,
    structure=Structure(births=True, chooses_share=True),
    span=30,
    transmission=365.2,
    price=0.9,
    epsilon=0.05,
    susceptible=(0.03,),
)
ENDEMIC = Spec(
    structure=Structure(waning=True, importation=True, chooses_rate=True, endless=True),
    span=10,
    discount_rate=0.05,
    transmission=60,
    recovery=26,
    waning=0.5,
    access=5,
    price=0.3,
    epsilon=0.01,
    susceptible=(0.6,),
    infectious=(0.01,),
)


def _one_seeded_group() -> Spec:
    age = (np.arange(4) + 0.5) / 4
    contacts = np.outer(1.5 - age, 1.5 - age) * (0.2 + np.exp(-abs(age[:, None] - age) / 0.15))
    return Spec(
        structure=Structure(groups=4, chooses_rate=True, seeding="first group"),
        span=300 / 365,
        discount_rate=0,
        transmission=1.6 * 0.25 * 365,
        recovery=0.25 * 365,
        access=0.02 * 365,
        price=0.3,
        epsilon=1e-3,
        susceptible=(1 - 1e-4,) * 4,
        infectious=(1e-4, 0, 0, 0),
        exposed=(0,) * 4,
        sizes=(0.25,) * 4,
        illness_costs=tuple(0.5 + 3 * age**3),
        contacts=tuple(map(tuple, contacts / max(np.linalg.eigvalsh(contacts)))),
    )


KNOWN = {
    "comeback": (COMEBACK, {"first_value": 0.0788018781}),
    "comeback, dear": (replace(COMEBACK, price=2, span=3), {"first_value": 0.145256373, "cost": 0.248900651}),
    "late outbreak": (LATE_OUTBREAK, {"cost": 0.28343547}),
    "endemic": (ENDEMIC, {"cost": 2.96567077, "last_prevalence": 0.00329418758}),
    "imported": (replace(ENDEMIC, imported=0.01), {"cost": 2.98281029, "last_prevalence": 0.00313593967}),
    "one seeded group": (_one_seeded_group(), {"cost": 0.30091262}),
}


@pytest.mark.parametrize("case", KNOWN)
def test_right_values_are_accepted(case):
    spec, values = KNOWN[case]
    verdict = check(spec, {f"equilibrium_{name}": value for name, value in values.items()})
    assert verdict.kind == "right"
    assert verdict.error < 1e-5


@pytest.mark.parametrize("factor", [1 - 2e-4, 1 + 2e-4, math.nan])
@pytest.mark.parametrize("name", ["cost", "last_prevalence"])
def test_a_value_just_past_the_threshold_is_rejected_and_named(name, factor):
    spec, values = KNOWN["imported"]
    outputs = {f"equilibrium_{key}": value * (factor if key == name else 1) for key, value in values.items()}
    verdict = check(spec, outputs)
    assert (verdict.kind, verdict.output) == ("wrong", f"equilibrium_{name}")


def test_a_value_that_overlooks_the_return_of_the_disease_is_rejected():
    assert check(COMEBACK, {"equilibrium_first_value": 0.00043}).kind == "wrong"
    assert check(LATE_OUTBREAK, {"equilibrium_cost": 0.000044}).kind == "wrong"


def test_an_outbreak_without_vaccination_has_the_peak_and_size_of_kermack_and_mckendrick():
    spec = replace(ENDEMIC, structure=Structure(chooses_rate=True), waning=0, discount_rate=0, price=5)
    r0, susceptible, infectious = 60 / 26, 0.6, 0.01
    left = brentq(lambda s: math.log(susceptible / s) - r0 * (susceptible + infectious - s), 1e-9, 1 / r0)
    outputs = {
        "equilibrium_peak": susceptible + infectious - (1 + math.log(r0 * susceptible)) / r0,
        "equilibrium_cost": susceptible - left,
        "equilibrium_first_value": 1 - left / susceptible,
        # Far below the peak, a prevalence is held only to a hundredth of that.
        "equilibrium_last_prevalence": 1e-9,
    }
    assert check(spec, outputs).kind == "right"
    assert check(spec, outputs | {"equilibrium_last_prevalence": 1e-6}).kind == "wrong"


def test_a_local_optimum_is_right_only_if_it_is_the_cheapest():
    # At R0 = 2 a planner may let the epidemic run, or prevent it by vaccinating about half of all people.
    start = {"susceptible": (0.9999,), "infectious": (1e-4,)}
    spec = replace(ENDEMIC, structure=Structure(chooses_rate=True), waning=0, discount_rate=0, **start)
    spec = replace(spec, span=2, transmission=40, recovery=20, access=10, epsilon=0.002)
    infected = 0.9999 - brentq(lambda s: math.log(0.9999 / s) - 2 * (1 - s), 1e-9, 0.5)
    letting_it_run = {"equilibrium_cost": infected, "optimal_cost": infected}

    dear = check(replace(spec, price=1.8), letting_it_run)
    assert dear.kind == "right"
    assert dear.other_costs == {"optimal": pytest.approx(1.8 / 2, rel=0.05)}
    cheap = check(replace(spec, price=1.4), letting_it_run)
    assert (cheap.kind, cheap.output) == ("wrong", "optimal_cost")
    assert "beats the optimum" in cheap.reason
    assert cheap.expected["optimal_cost"] == pytest.approx(1.4 / 2, rel=0.05)


def test_a_checker_that_can_start_by_itself_never_sees_the_engines_path():
    spec, values = KNOWN["endemic"]
    verdict = check(spec, {"equilibrium_cost": values["cost"]}, lambda span: pytest.fail("It asked."))
    assert (verdict.kind, verdict.guided) == ("right", {})


def test_an_optimum_that_is_not_given_is_not_judged():
    verdict = check(LATE_OUTBREAK, {"equilibrium_cost": 0.28343547, "optimal_cost": math.nan})
    assert verdict.kind == "right"
    assert "optimal_cost" not in verdict.expected


def test_a_checker_that_runs_out_of_work_does_not_guess(monkeypatch):
    monkeypatch.setattr(verdicts, "_OWN_STARTS", [(False, Effort(work=0, setbacks=0))])
    verdict = check(LATE_OUTBREAK, {"equilibrium_cost": 0.28343547})
    assert verdict.kind == "cannot judge"
    assert "work" in verdict.reason


def test_the_checker_loads_nothing_of_the_engine():
    program = "import sys, benchmarks.games.checker.dilemmas.verdicts; sys.exit('vaxsolve' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], cwd=Path(__file__).parents[2], check=True)
