import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from vaxsolve import InputError


def test_one_at_a_time_moves_each_parameter_alone_and_says_which_it_cannot(read_toy_study, all_rows):
    study = read_toy_study("set: {delay: 0, share: 0.95, cost: -2}\none_at_a_time: {step: 10%}")
    moves = {move.parameter: move for move in study.design.moves}
    assert study.design.skipped == {
        "delay": "it is 0",
        "resident": "it is unset",
        "foresight": "it is a choice",
    }
    values = all_rows(study).values
    assert values["share"][list(moves["share"][1:])].tolist() == [0.855, 1]
    assert values["cost"][list(moves["cost"][1:])].tolist() == [-2.2, -1.8]
    for name, move in moves.items():
        for row in (move.low_row, move.high_row):
            changed = {key for key, column in values.items() if abs(column[row] - column[0]) > 0}
            assert changed == ({"cost", "second_cost"} if name == "cost" else {name})


def test_a_step_that_a_limit_or_constraint_forbids_is_one_sided(read_toy_study, all_rows):
    study = read_toy_study("set: {share: 1, cost: 95}\none_at_a_time: {step: 10%, parameters: [share, cost]}")
    values = all_rows(study).values
    assert [move.high_row for move in study.design.moves] == [0, 0]
    assert (values["share"].tolist(), values["cost"].tolist()) == ([1, 0.9, 1], [95, 95, 85.5])


def test_a_crossed_parameter_moves_from_its_own_value_in_each_case(read_toy_study, all_rows):
    moved = "one_at_a_time: {step: 10%, parameters: [cost, second_cost]}"
    values = all_rows(read_toy_study(f"grid: {{cost: [10, 95]}}\n{moved}")).values
    assert values["cost"].tolist() == [10, 9, 11, 10, 10, 95, 85.5, 95, 95, 95]
    assert values["second_cost"][:5].tolist() == [10, 9, 11, 9, 11]


def test_a_sobol_study_gives_the_known_shares_of_variance(read_toy_study, all_rows):
    from SALib.analyze import sobol

    study = read_toy_study(
        "sobol: {samples: 512, seed: 3, vary: {cost: [0, 1], second_cost: [10, 12], share: [0, 1]}}"
    )
    total = np.array(study.solve(all_rows(study))[0]["total"])
    indices = sobol.analyze(study.design.problem, total, calc_second_order=False, num_resamples=2, seed=1)
    # The variances of the two terms are 1/12 and 4/12.
    assert indices["S1"] == pytest.approx([0.2, 0.8, 0], abs=0.01)


def test_morris_changes_one_parameter_a_step_on_its_own_scale(read_toy_study, all_rows):
    study = read_toy_study(
        "morris: {samples: 20, vary: {delay: [0, 3], cost: {from: 0.01, to: 10, scale: log}}}"
    )
    values = all_rows(study).values
    assert np.unique(values["cost"]) == pytest.approx([0.01, 0.1, 1, 10])
    steps = np.diff(np.column_stack([values["delay"], np.log10(values["cost"])]).reshape(20, 3, 2), axis=1)
    assert np.sort(abs(steps), axis=2).reshape(-1, 2) == pytest.approx(np.tile([0, 2], (40, 1)))


@pytest.mark.parametrize("kind", ["sobol", "morris", "uncertainty"])
def test_a_sample_depends_only_on_its_seed(read_toy_study, all_rows, kind):
    first, again, other = (
        read_toy_study(f"{kind}: {{samples: 16, seed: {n}, vary: {{cost: [0, 1]}}}}") for n in (0, 0, 1)
    )
    costs = all_rows(first).values["cost"]
    assert again.rows([9, 2]).values["cost"].tolist() == [costs[9], costs[2]]
    assert all_rows(other).values["cost"].tolist() != costs.tolist()
    assert first.digest == again.digest != other.digest


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("uniform, low: 1, high: 3", stats.uniform(1, 2)),
        ("loguniform, low: 0.1, high: 10", stats.loguniform(0.1, 10)),
        ("triangular, low: 0, mode: 1, high: 4", stats.triang(0.25, 0, 4)),
        ("normal, mean: 1, sd: 2", stats.norm(1, 2)),
        ("normal, mean: 1, sd: 2, between: [0, 3]", stats.truncnorm(-0.5, 1, 1, 2)),
        ("lognormal, mean: 1.133148, sd: 0.603901", stats.lognorm(0.5)),
        ("gamma, mean: 2, sd: 1", stats.gamma(4, scale=0.5)),
        ("beta, mean: 0.4, sd: 0.2", stats.beta(2, 3)),
        ("beta, alpha: 2, beta: 5", stats.beta(2, 5)),
    ],
)
def test_draws_follow_the_named_distribution(read_toy_study, all_rows, written, expected):
    study = read_toy_study(f"uncertainty: {{samples: 20000, vary: {{cost: {{distribution: {written}}}}}}}")
    assert stats.kstest(all_rows(study).values["cost"], expected.cdf).pvalue > 1e-3


def test_more_samples_or_parameters_keep_the_earlier_draws(read_toy_study, all_rows):
    few = all_rows(read_toy_study("uncertainty: {samples: 50, vary: {cost: [0, 1]}}")).values
    many = all_rows(
        read_toy_study("uncertainty: {samples: 5000, vary: {share: [0, 1], cost: [0, 1]}}")
    ).values
    assert many["cost"][:50].tolist() == few["cost"].tolist()
    assert abs(np.corrcoef(many["cost"], many["share"])[0, 1]) < 0.05


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("one_at_a_time: {step: 10}", "below 100%"),
        ("set: {delay: 0}\none_at_a_time: {step: 1%, parameters: [delay]}", "delay cannot be moved.*it is 0"),
        ("sobol: {samples: 8, vary: {share: [0, 2]}}", "sobol: vary: share: .*at most 1"),
        ("sobol: {samples: 8, vary: {share: [1, 0]}}", "from a lower value"),
        ("sobol: {samples: 8, vary: {cost: [0, 101]}}", "below ceiling"),
        ("sobol: {samples: 1e9, vary: {cost: [0, 1]}}", "samples must be a whole number"),
        ("morris: {samples: 8, levels: 3, vary: {cost: [0, 1]}}", "even"),
        ("set: {cost: 1}\nmorris: {samples: 8, vary: {cost: [0, 1]}}", "in both"),
        (
            "uncertainty: {samples: 99, vary: {share: {distribution: normal, mean: 4%, sd: 4%}}}",
            "of 99 draws are out",
        ),
        (
            "uncertainty: {samples: 9, vary: {share: {distribution: beta, mean: 0.5, sd: 0.6}}}",
            "needs 0 < sd²",
        ),
        ("uncertainty: {samples: 9, vary: {share: {distribution: norml}}}", 'Did you mean "normal"'),
        (
            "uncertainty: {samples: 9, vary: {cost: {distribution: gamma, mean: 9, sd: 1, between: [0, 1]}}}",
            "Widen",
        ),
    ],
)
def test_a_bad_design_is_refused_on_reading(read_toy_study, settings, message):
    with pytest.raises(InputError, match=message):
        read_toy_study(settings)


def test_reading_a_study_file_loads_no_heavy_library(toy_file):
    toy_file.with_name("t.csv").write_text("country,share\nFrance,4%\n")
    toy_file.with_name("study.yaml").write_text("""
        studies:
          a: {model: toy.py, sobol: {samples: 8, vary: {cost: [0, 1]}}}
          b: {model: toy.py, uncertainty: {samples: 8, vary: {cost: [0, 1]}}}
          c: {model: toy.py, table: t.csv, calibrate: {cost: {total: 1}}}
    """)
    code = """if True:
        import sys
        from vaxsolve.study.config import read_config
        studies = read_config("study.yaml").studies
        [(study.digest, study.axes) for study in studies.values()]
        studies["b"].solve(studies["b"].rows([0]))
        print(sorted({"SALib", "scipy", "pandas", "matplotlib", "numba"} & set(sys.modules)))
    """
    run = subprocess.run([sys.executable, "-c", code], cwd=toy_file.parent, capture_output=True, text=True)
    assert run.stdout.strip() == "[]", run.stderr
