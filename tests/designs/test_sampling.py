import numpy as np
import pytest
from scipy import stats

import vaxsolve
from vaxsolve import InputError
from vaxsolve.modelling import ClosedFormModel, Output, Parameter

MODEL = ClosedFormModel(
    "drawn",
    parameters=[Parameter(name, 1.0) for name in "abcd"],
    outputs=[Output("y")],
    compute=lambda p: {"y": p.a * p.d},
)
GAMMA = {"distribution": "gamma", "mean": 6, "sd": 3}


def drawn(vary, samples=1024, **settings):
    return vaxsolve.sweep(MODEL, uncertainty={"samples": samples, "vary": vary, **settings})


@pytest.mark.parametrize("sampling", ["latin_hypercube", "sobol"])
@pytest.mark.parametrize(
    ("setting", "shape"),
    [
        ([2, 5], stats.uniform(2, 3)),
        ({"distribution": "loguniform", "low": 1, "high": 9}, stats.loguniform(1, 9)),
        ({"distribution": "triangular", "low": 1, "mode": 2, "high": 5}, stats.triang(0.25, 1, 4)),
        ({"distribution": "normal", "mean": 1, "sd": 2, "between": [0, 5]}, stats.truncnorm(-0.5, 2, 1, 2)),
        ({"distribution": "lognormal", "mean": 2, "sd": 2}, stats.lognorm(np.log(2) ** 0.5, 0, 2**0.5)),
        (GAMMA, stats.gamma(4, scale=1.5)),
        ({"distribution": "beta", "mean": 0.25, "sd": 0.25}, stats.beta(0.5, 1.5)),
        ({"distribution": "beta", "alpha": 2, "beta": 5}, stats.beta(2, 5)),
    ],
)
def test_even_samples_have_one_draw_in_each_stratum(sampling, setting, shape):
    uniforms = shape.cdf(drawn({"a": setting, "b": [0, 1]}, 64, sampling=sampling)["a"])
    assert sorted((64 * uniforms).astype(int)) == list(range(64))


@pytest.mark.parametrize("sampling", ["random", "latin_hypercube", "sobol"])
def test_rank_correlations_are_met_and_the_margins_kept(sampling):
    pairs = [{"between": ["b", "a"], "rank": 0.6}, {"between": ["b", "c"], "rank": -0.4}]
    rows = drawn({"a": GAMMA, "b": GAMMA, "c": [0, 1]}, 2**15, sampling=sampling, correlations=pairs)
    ranks = rows[["a", "b", "c"]].corr(method="spearman").to_numpy()
    # Taking them for Pearson's coefficients would give 0.582 and −0.385.
    assert ranks[np.triu_indices(3, 1)] == pytest.approx([0.6, 0, -0.4], abs=0.012)
    assert stats.kstest(rows["b"], stats.gamma(4, scale=1.5).cdf).pvalue > 0.001


def test_a_correlation_leaves_other_draws_alone_and_more_samples_keep_the_first():
    vary, pair = {"a": GAMMA, "b": GAMMA, "c": GAMMA}, [{"between": ["a", "b"], "rank": -1}]
    few, many = (drawn(vary, count, correlations=pair) for count in (50, 200))
    assert few["c"].equals(drawn(vary, 50)["c"])
    assert few["scenario_id"].equals(many["scenario_id"][:50])
    assert few["a"].corr(few["b"], method="spearman") == pytest.approx(-1)


@pytest.mark.parametrize(
    ("pairs", "cause"),
    [
        ([("a", "b", 0.9), ("b", "c", 0.9), ("a", "c", -0.9)], "among a, b, c are impossible"),
        ([("a", "b", 0.9), ("b", "c", 0.9)], "not listed counts as 0"),
        ([("a", "d", 0.5)], 'not under "vary"'),
        ([("a", "a", 0.5)], "two different"),
        ([("a", "b", 0.5), ("b", "a", 0.5)], "twice"),
        ([("a", "b", 1.5)], "from -1 to 1"),
    ],
)
def test_bad_correlations_are_refused(pairs, cause):
    entries = [{"between": [first, second], "rank": rank} for first, second, rank in pairs]
    with pytest.raises(InputError, match=cause):
        drawn(dict.fromkeys("abc", GAMMA), correlations=entries)


def test_every_combination_gets_the_draws_of_the_design_alone():
    design = {"samples": 8, "vary": {"a": GAMMA}}
    rows = vaxsolve.sweep(MODEL, uncertainty=design, cases=[{"b": 1}, {"b": 2}], d=[1, 2, 3])
    assert rows["a"].tolist() == vaxsolve.sweep(MODEL, uncertainty=design)["a"].tolist() * 6


def test_a_study_of_the_first_release_keeps_its_draws():
    cut = {"distribution": "lognormal", "mean": 2, "sd": 2, "between": [0, 3]}
    vary = {"a": GAMMA, "b": cut, "c": {"distribution": "beta", "mean": 0.25, "sd": 0.1}, "d": [0, 1]}
    as_7a61dec_drew = [
        5.1169211241269945,
        2.5616051882615047,
        0.17583540278924986,
        0.5063525408027943,
    ]
    assert drawn(vary, 5, seed=7).iloc[-1][list(vary)].tolist() == pytest.approx(as_7a61dec_drew, rel=1e-14)
