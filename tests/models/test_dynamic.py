"""mandate, coalition and recurrence: reference values, robustness, and independence of the batch.

dynamic_reference.json comes from an independent NumPy prototype, by Hermite–Simpson collocation.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import vaxsolve
from benchmarks.samples import columns, grid, sample, size_of, take
from vaxsolve.models import find_model

REFERENCE = json.loads(Path(__file__).with_name("dynamic_reference.json").read_text())
FLOORS = {"gain": 1e-7, "margin": 2e-5, "uptake": 1e-5, "wave": 0.1}


@pytest.mark.parametrize("line", REFERENCE, ids=lambda line: f"{line['model']} {line['set']}")
def test_the_reference_values_are_met(line):
    solution = vaxsolve.solve(line["model"], **line["set"])
    assert solution.status == "solved"
    for name, expected in line["expect"].items():
        floor = sum(size for word, size in FLOORS.items() if word in name)
        assert abs(solution.outputs[name] - expected) <= 1e-4 * abs(expected) + floor, name


# `make bench` solves all 1,000 of the recurrence sample.
@pytest.mark.parametrize(("name", "size"), [("mandate", 2000), ("coalition", 1000), ("recurrence", 200)])
def test_a_wide_sample_is_solved_without_hints(name, size):
    batch = find_model(name)._solve(sample(name, size, seed=11))
    assert batch.failures == {}
    assert batch.error_estimate.max() <= 1e-6


def test_mandates_are_solved_on_both_sides_of_the_threshold_of_the_disease():
    values = sample("mandate", 300, seed=13)
    values["contact_rate"] = values["recovery_rate"] * np.geomspace(0.5, 3, 300)
    batch = find_model("mandate")._solve(values)
    assert batch.failures == {}
    free = batch.outputs["disease_free"] == 1
    assert free[values["contact_rate"] <= values["recovery_rate"]].all()
    assert not free.all()
    assert (batch.outputs["peak_prevalence"][free] == 0).all()


def test_a_retaliation_whose_outbreaks_fold_the_growing_horizon_is_solved():
    settings = {"coalition_share": 0.997, "coalition_cost": 6.03, "outsider_cost": 2.23, "epsilon": 0.0026}
    settings |= {"contact_rate": 2.75, "recovery_rate": 0.321, "illness_cost": 8.98, "vaccination_age": 751}
    assert (
        vaxsolve.solve("coalition", discount_rate=9.17e-5, birth_rate=3.08e-5, **settings).status == "solved"
    )


def test_the_coalition_map_has_no_failed_cell_even_at_its_edges():
    model = find_model("coalition")
    values = grid(model, coalition_share=np.linspace(0, 1, 51), coalition_cost=np.linspace(0, 7, 57))
    batch = model._solve(values)
    assert batch.failures == {}
    # Disease needs 1 − efficacy × share to exceed about 1/14, less the infants' part.
    assert (batch.outputs["disease_free"] == (values["coalition_share"] > 0.97)).all()


@pytest.mark.parametrize(
    ("name", "axes"),
    [
        ("mandate", {"delay": np.linspace(0, 3650, 21), "reluctant_share": [0.01, 0.02, 0.04, 0.06]}),
        ("coalition", {"coalition_share": np.linspace(0.1, 1, 19), "coalition_cost": [3.2, 3.5, 4]}),
        ("recurrence", {"reluctant_share": np.linspace(0.1, 0.9, 9)}),
    ],
)
def test_a_row_does_not_depend_on_its_batch(name, axes):
    model = find_model(name)
    values = grid(model, **axes)
    rows = np.arange(size_of(values))

    def outputs(rows, threads=1):
        batch = model._solve(take(values, rows), threads=threads)
        assert batch.failures == {}
        return batch.outputs

    order = np.random.default_rng(5).permutation(rows)
    together, shuffled, alone = outputs(rows), outputs(order, threads=2), [outputs([row]) for row in rows]
    for output, column in together.items():
        np.testing.assert_array_equal(shuffled[output], column[order], output)
        # A date that marks an extreme is less well defined than the extreme.
        relative = 1e-3 if "birth" in output or output == "peak_time" else 1e-5
        floor = relative * np.nanmax(abs(column), initial=0) * (100 if "response" in output else 1)
        np.testing.assert_allclose([one[output][0] for one in alone], column, 0, floor, err_msg=output)


def test_a_mandate_that_changes_nothing_gives_no_gain_of_either_sign():
    outputs = vaxsolve.solve("mandate", efficacy=0.9, delay="2 years").outputs
    assert {value for name, value in outputs.items() if "gain" in name or "extra" in name} == {0}


def test_only_a_disease_that_comes_back_is_flagged_below_one_case():
    def flagged(name, **settings):
        return vaxsolve.solve(name, **settings).outputs["below_one_case"]

    assert flagged("recurrence") == 1
    assert flagged("recurrence", imported_risk=1e-6) == 0
    assert flagged("coalition") == 0
    assert flagged("coalition", coalition_share=1) == 1
    assert flagged("mandate") == 0
    assert flagged("mandate", efficacy=0.9, population=1000) == 0
    # So near the threshold, the mandate only postpones the disease.
    assert flagged("mandate", efficacy=0.94, reluctant_cost=0.2, reluctant_share=0.2) == 1


def test_a_margin_within_its_error_is_marked_uncertain():
    margin = vaxsolve.solve("coalition").outputs["margin_harsh"]
    assert vaxsolve.solve("coalition").outputs["uncertain_harsh"] == 0
    assert vaxsolve.solve("coalition", coalition_cost=3.5 + margin).outputs["uncertain_harsh"] == 1


def test_a_steady_state_is_found_where_one_force_suits_three_advantages():
    settings = {"eager_cost": 4.0, "access_rate": 0.0136, "contact_rate": 0.5, "epsilon": 0.05}
    p = {name: column[0] for name, column in columns(find_model("recurrence"), **settings).items()}
    outputs = vaxsolve.solve("recurrence", **settings).outputs
    assert outputs["steady_prevalence"] is not None
    # Whatever people choose, the steady compartments must add up.
    susceptible = (p["recovery_rate"] + p["birth_rate"]) / p["contact_rate"]
    ever_ill = outputs["steady_prevalence"] * (1 + p["recovery_rate"] / p["birth_rate"])
    assert susceptible + ever_ill + outputs["steady_vaccinated"] == pytest.approx(1, abs=1e-8)


def test_adaptive_foresight_is_solved_where_the_choice_has_three_solutions():
    values = sample("recurrence", 25, seed=12) | {"foresight": np.ones(25)}
    assert find_model("recurrence")._solve(values).failures == {}


def test_editing_a_comment_keeps_the_fingerprint_and_editing_an_equation_does_not(tmp_path):
    source = Path(vaxsolve.__file__).with_name("models").joinpath("coalition.py").read_text()

    def fingerprint(text):
        (tmp_path / "copy.py").write_text(text)
        return find_model("copy.py", tmp_path)._fingerprint()

    original = find_model("coalition")._fingerprint()
    assert fingerprint("# A remark.\n" + source.replace("def outsiders", "def  outsiders")) == original
    assert fingerprint(source.replace('== "none" else 0', '== "none" else 0.1')) != original
