import dataclasses
import pickle

import numpy as np
import pytest

from vaxsolve import InputError
from vaxsolve.study.config import read_config


def test_a_grid_is_every_combination_with_the_last_axis_fastest(read_toy_study, all_rows):
    study = read_toy_study("""
        set: {cost: 3}
        cases: [{label: low, share: 1%}, {label: usual}]
        grid: {delay: [0, 1 year], population: {from: 10, to: 1000, count: 3, scale: log}, ceiling: 50}
    """)
    rows = all_rows(study)
    assert study.axes == ("label", "share", "delay", "population")
    assert rows.labels["label"].to_pylist() == ["low"] * 6 + ["usual"] * 6
    assert rows.values["share"].tolist() == [0.01] * 6 + [0.04] * 6
    assert rows.values["delay"].tolist() == [0, 0, 0, 365, 365, 365] * 2
    assert rows.values["population"].tolist() == [10, 100, 1000] * 4
    assert rows.values["second_cost"].tolist() == [3] * 12


@pytest.mark.parametrize(
    ("spaced", "listed"),
    [
        ("share: {from: 0.1, to: 0.7, count: 7}", "share: [0.1, 20%, 0.3, 0.4, 0.5, 0.6, 70%]"),
        ("delay: {from: 0, to: 3 months, count: 4}", "delay: [0, 1 month, 2 months, 0.25 years]"),
        ("cost: {from: 1e-7, to: 1e-3, count: 5, scale: log}", "cost: [1e-7, 1e-6, 1e-5, 0.0001, 1.0e-3]"),
        ("cost: {from: 0.3, to: -0.3, count: 7}", "cost: [0.3, 0.2, 0.1, 0, -0.1, -0.2, -0.3]"),
    ],
)
def test_a_ranges_points_are_the_numbers_that_one_would_type(read_toy_study, all_rows, spaced, listed):
    first, second = read_toy_study(f"grid: {{{spaced}}}"), read_toy_study(f"grid: {{{listed}}}")
    np.testing.assert_equal(all_rows(first).values, all_rows(second).values)
    assert first.digest == second.digest


def test_a_repeated_scenario_counts_once_unless_its_label_differs(read_toy_study):
    assert read_toy_study("grid: {delay: [365, 365.0, 1 year, 0]}").size == 2
    assert read_toy_study("cases: [{share: 4%}, {}, {share: 5%}]").size == 2
    assert read_toy_study("cases: [{label: a}, {label: b}, {label: a}]").size == 2


def test_the_digest_changes_exactly_when_the_rows_can(read_toy_study):
    base = "grid: {cost: [1, 2]}\n"
    same = ["", "question: Why?", "caveat: Invented", "set: {share: 4%}", "tolerance: 0.000001", "# note"]
    assert len({read_toy_study(base + extra).digest for extra in same}) == 1
    different = [
        base + extra for extra in ("", "set: {share: 5%}", "tolerance: 1e-7", "set: {second_cost: 1}")
    ]
    different += [base + "cases: [{label: a}]", base + "cases: [{label: b}]", "grid: {cost: [2, 1]}"]
    different += ["grid: {cost: [1, 3], second_cost: [1]}", "grid: {cost: [1, 3]}"]
    assert len({read_toy_study(settings).digest for settings in different}) == len(different)


def test_rows_are_shared_only_under_the_same_method(read_toy_study, all_rows):
    assert (
        read_toy_study("grid: {cost: [1, 2]}").method_digest
        == read_toy_study("set: {share: 0}").method_digest
    )
    first, second = (read_toy_study(f"calibrate: {{share: {{cases: {cases}}}}}") for cases in (1, 2))
    assert first.method_digest == second.method_digest != read_toy_study("").method_digest
    assert first.keys(all_rows(first)) != second.keys(all_rows(second))


def test_editing_the_model_changes_the_method(read_toy_study, toy_file):
    before = read_toy_study("").method_digest
    toy_file.write_text(toy_file.read_text().replace("> 365", "> 366"))
    assert read_toy_study("").method_digest != before


def test_a_shared_row_is_reported_with_the_value_that_was_asked_for(read_toy_study, all_rows):
    stored, asking = (
        read_toy_study("set: {share: 0.30000000000000004}"),
        read_toy_study("cases: [{label: a, share: 0.3}]"),
    )
    assert stored.keys(all_rows(stored)) == asking.keys(all_rows(asking))
    (row,) = asking.as_asked(stored.solve(all_rows(stored))[0], all_rows(asking)).to_pylist()
    assert (row["label"], row["share"]) == ("a", 0.3)


def test_any_row_of_a_huge_study_is_at_hand(read_toy_study):
    settings = (
        "grid: {delay: {from: 0, to: 999999, count: 1e6}, cost: {from: -999999, to: 0, count: 1000000}}"
    )
    with pytest.raises(InputError, match=r"1,000,000,000,000 scenarios.*100,000,000.*max_scenarios"):
        read_toy_study(settings)
    values = read_toy_study(settings, top="max_scenarios: 1e12").rows([123_456_000_009]).values
    assert (values["delay"][0], values["cost"][0]) == (123_456, -999_990)


def test_a_constraint_broken_in_one_corner_of_a_huge_grid_is_caught_on_reading(read_toy_study):
    with pytest.raises(InputError, match="second_cost is 50, ceiling is 50"):
        read_toy_study(
            "grid: {cost: {from: 0, to: 50, count: 9000}, ceiling: {from: 99, to: 50, count: 9000}}"
        )


def test_a_scenario_that_breaks_a_constraint_unnoticed_is_a_failed_row(read_toy_study, all_rows):
    study = dataclasses.replace(read_toy_study("grid: {cost: [1, 50]}"), fixed={"ceiling": 10})
    good, bad = study.solve(all_rows(study))[0].to_pylist()
    assert (good["status"], good["total"], good["dates"]) == ("solved", 2, [182.5])
    assert (bad["status"], bad["total"], bad["dates"], bad["error_estimate"]) == ("failed", None, None, None)
    assert "below ceiling" in bad["message"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            "grid: {shares: [1]}",
            r'study.yaml, study "notice": toy has no parameter "shares". Did you mean "share"',
        ),
        ("gird: {}", 'no setting "gird". Did you mean "grid"'),
        ("grid: {share: []}", "grid, share: the list is empty"),
        ("grid: {}", "grid: this is empty"),
        ("cases: []", "cases: the list is empty"),
        ("cases: [{}, {shar: 1}]", 'case 2: toy has no parameter "shar"'),
        ("cases: [{}, {cost: 200}]", "case 2: second_cost must be below ceiling"),
        ("grid: {share: [0.5, 2]}", "at most 1, not 2"),
        ("grid: {share: {from: 0, to: 1}}", '"count" is missing'),
        ("grid: {share: {from: 0, to: 1, count: 2.5}}", "count must be a whole number"),
        ("grid: {share: {from: 0, to: 1, count: 1}}", "count of 1"),
        ("grid: {share: {from: 0, to: 1, count: 3, scale: log}}", "both ends above 0"),
        ("grid: {foresight: {from: full, to: adaptive, count: 2}}", "is a choice"),
        ("set: {cost: .nan}", "finite number"),
        ("set: {cost: yes}", "finite number"),
        ("set: {delay: 1:30}", "must be a duration"),
        ("set: {cost: 1}\ngrid: {cost: [2]}", 'cost is in both "set" and "grid"'),
        ("set: {cost: 1}\nset: {cost: 2}", 'line 6: "set" is a duplicate of the key on line 5'),
        ("paths: true", "toy has no paths"),
        ("paths: maybe", "true or false"),
        ("table: ~nobody-at-all/t.csv", "not a path that can be opened"),
        ("table: missing.csv", "there is no file .*missing.csv"),
        ("sobol: {}\none_at_a_time: {step: 1%}", "cannot be in one study"),
        ("question: !!python/name:os.getcwd x", "tags"),
        ("set: {cost: [1", r"line \d+, column \d+: this is not valid YAML"),
        ("question: " + "[" * 20 + "]" * 20, "nested more than 20 deep"),
        ("question: " + "[" * 5000 + "]" * 5000, "nest"),
        ("question: &loop [*loop]", "must come after"),
        ("# " + "x" * 1_000_000, "the limit is 1,000,000"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_study_is_refused_in_one_line_that_says_where_and_why(read_toy_study, settings, message):
    with pytest.raises(InputError, match=message) as error:
        read_toy_study(settings)
    assert "\n" not in str(error.value)


def test_aliases_that_multiply_are_refused_before_they_expand(read_toy_study):
    lines = ["a0: &a0 [1, 1]"] + [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12)]
    with pytest.raises(InputError, match="more than 200,000 values"):
        read_toy_study("", top="\n".join(lines))


def test_yaml_means_what_it_seems_to(toy_file):
    file = toy_file.with_name("study.yaml")
    file.write_text("""
        studies:
          2019: &base
            {model: toy.py, set: {cost: 010, population: 60_000}, cases: [{label: NO}, {label: 1.10}]}
          no: {<<: *base, set: {cost: 1e-5}}
    """)
    studies = read_config(file).studies
    assert studies["2019"].fixed == {"cost": 10, "population": 60000}
    assert studies["no"].fixed == {"cost": 1e-5}
    assert studies["no"].rows([0, 1]).labels["label"].to_pylist() == ["NO", "1.10"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_study_file_may_have_any_usual_encoding(toy_file, encoding):
    file = toy_file.with_name("study.yaml")
    file.write_bytes(
        "studies:\r\n  a:\r\n    model: toy.py\r\n    question: Qui gagne à l’été?\r\n".encode(encoding)
    )
    assert read_config(file).studies["a"].question == "Qui gagne à l’été?"


@pytest.mark.parametrize(
    "names", [["../up"], ["a b"], ["_store"], ["report.html"], ["$(x)"], ["a\\n"], ["A", "a"]]
)
def test_a_name_that_is_unsafe_as_a_folder_is_refused(toy_file, names):
    file = toy_file.with_name("study.yaml")
    file.write_text("studies:\n" + "".join(f'  "{name}": {{model: toy.py}}\n' for name in names))
    with pytest.raises(InputError, match="folder"):
        read_config(file)


def test_relative_paths_are_found_from_the_study_file_the_project_or_the_working_directory(
    toy_file, monkeypatch
):
    project = toy_file.parent
    for folder in ("config", "scratch"):
        (project / folder).mkdir()
    file = project / "config" / "config.yaml"
    file.write_text("studies: {a: {model: toy.py, table: t.csv}}")
    monkeypatch.chdir(project / "scratch")
    for folder in ("config", ".", "scratch"):
        (project / folder / "t.csv").write_text("cost\n7\n")
        assert read_config(file).studies["a"].rows([0]).values["cost"][0] == 7
        (project / folder / "t.csv").unlink()
    (project / "t.csv").write_text("cost\n7\n")
    (project / "config" / "t.csv").write_text("cost\n8\n")
    with pytest.raises(InputError, match="Give its full path"):
        read_config(file)


def test_the_command_line_overrides_run_wide_keys(read_toy_study, tmp_path):
    read_toy_study("", top="job_minutes: 2\nmax_jobs: 5")
    assert read_config(tmp_path / "study.yaml", {"max_jobs": "7"}).settings == {
        "job_minutes": 2,
        "max_jobs": 7,
    }
    with pytest.raises(InputError, match='Did you mean "max_jobs"'):
        read_config(tmp_path / "study.yaml", {"max_job": 7})


@pytest.mark.parametrize(
    "settings",
    [
        "cases: [{label: a}]",
        "uncertainty: {samples: 4, vary: {cost: {distribution: normal, mean: 0, sd: 1}}}",
    ],
)
def test_a_study_can_be_sent_to_a_job(read_toy_study, all_rows, settings):
    study = read_toy_study(settings)
    sent = pickle.loads(pickle.dumps(dataclasses.replace(study, model=None)))
    np.testing.assert_equal(
        all_rows(dataclasses.replace(sent, model=study.model)).values, all_rows(study).values
    )


def test_editing_a_model_file_that_only_configures_imported_formulas_changes_the_method(
    read_toy_study, toy_file
):
    toy_file.with_name("formulas.py").write_text('def times(k):\n    return lambda p: {"y": k * p.x}\n')

    def method(factor):
        toy_file.write_text(
            "from formulas import times\n"
            "from vaxsolve.modelling import ClosedFormModel, Output, Parameter\n"
            "columns = dict(parameters=[Parameter('x', 1)], outputs=[Output('y')])\n"
            f"model = ClosedFormModel('toy', compute=times({factor}), **columns)\n"
        )
        return read_toy_study("").method_digest

    assert method(2) == method(2) != method(3)
