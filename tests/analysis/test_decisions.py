"""`compare`, against exact results for normal net benefits, and against published examples."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import vaxsolve
from vaxsolve import InputError, InputWarning
from vaxsolve.analysis.decision.frontier import standings
from vaxsolve.modelling import ClosedFormModel, DynamicModel, Output, Parameter, Path


def _outputs(p):
    health = p.treated * (p.effect + p.side_effect) + 50 * p.background + p.health
    return {
        "qalys": np.where(p.treated * p.background > p.limit, np.nan, health),
        "spent": p.treated * p.price + p.bill,
        "curved": p.treated * (p.effect**2 - 1),
    }


NAMES = ("treated", "effect", "side_effect", "background", "price", "health", "bill")
MODEL = ClosedFormModel(
    "trial",
    parameters=[*(Parameter(name, 0.0) for name in NAMES), Parameter("limit", 99.0)],
    outputs=[Output("qalys"), Output("spent"), Output("curved")],
    compute=_outputs,
)
ARMS = [{"label": "old"}, {"label": "new", "treated": 1}]
NORMALS = {"effect": (1, 0.8), "side_effect": (0, 0.3), "background": (0, 1), "price": (100, 40)}
VARY = {name: {"distribution": "normal", "mean": mean, "sd": sd} for name, (mean, sd) in NORMALS.items()}
COMPARE = {"against": "old", "benefit": "qalys", "cost": "spent", "willingness_to_pay": [60, 100, 200]}


def tables(cases=ARMS, compare=COMPARE, **settings):
    rows = vaxsolve.sweep(MODEL, cases=cases, compare=compare, **settings)
    return {name: pd.DataFrame(columns) for name, columns in rows.attrs["tables"].items()}


def normal_loss(mean, sd):
    """The value of knowing a normal difference in net benefit."""
    return sd * stats.norm.pdf(mean / sd) - abs(mean) * stats.norm.sf(abs(mean) / sd)


def errors_off(table, name, exact):
    return ((table[name] - exact) / table[f"{name}_mc_error"]).to_numpy()


def test_estimates_meet_the_exact_values_within_errors_that_are_honest():
    prices = np.array(COMPARE["willingness_to_pay"])
    means, sds = prices - 100, np.hypot(prices * np.hypot(0.8, 0.3), 40)
    offs = []
    for seed in range(30):
        found = tables(uncertainty={"samples": 4000, "seed": seed, "vary": VARY})
        new, evppi = found["decision"].query("label == 'new'"), found["evppi"].set_index("parameter")
        change = found["comparison"].query("output == 'qalys'")
        exact = stats.norm(1, np.hypot(0.8, 0.3))
        estimates = [
            errors_off(new, "probability_best", stats.norm.cdf(means / sds)),
            errors_off(new, "evpi", normal_loss(means, sds))[::2],  # At a tie the error is one-sided.
            errors_off(evppi.loc["effect"], "evppi", normal_loss(means, 0.8 * prices))[::2],
            errors_off(evppi.loc["price"], "evppi", normal_loss(means, 40))[:1],
            errors_off(change, "mean", 1),
            errors_off(change, "interval_low", exact.ppf(0.025)),
            errors_off(change, "probability_higher", exact.sf(0)),
            errors_off(found["cost_effectiveness"], "icer", 100)[1:],
        ]
        offs.append(np.concatenate(estimates))
        assert (evppi.loc["background", "evppi"].to_numpy() < 0.06 * new["evpi"].to_numpy()).all()
    assert abs(np.mean(offs, axis=0)).max() < 0.6
    assert np.std(offs, axis=0) == pytest.approx(1, abs=0.4)


def test_partial_information_follows_a_curve_and_a_correlation():
    vary = {"effect": {"distribution": "normal", "mean": 0, "sd": 1}, "price": VARY["price"]}
    design = {"samples": 2**14, "sampling": "sobol", "vary": vary}
    design["correlations"] = [{"between": ["effect", "price"], "rank": 0.8}]
    evppi = tables(compare={"benefit": "curved"}, uncertainty=design)["evppi"]
    whole = 2 * stats.norm.pdf(1)  # E max(Z² − 1, 0)
    assert evppi["evppi"].tolist() == pytest.approx([whole, whole * (2 * np.sin(np.pi * 0.8 / 6)) ** 2], 0.02)


def frontier(costs, benefits):
    pairs = enumerate(zip(costs, benefits, strict=True))
    cases = [{"label": k, "bill": cost, "health": benefit} for k, (cost, benefit) in pairs]
    return tables(cases, {"benefit": "qalys", "cost": "spent"})["cost_effectiveness"]


def test_the_published_icers_of_six_strategies():
    # Table 7 of doi:10.1186/1743-8462-2-10.
    costs = [0, 140_117_791, 248_112_291, 304_301_903, 370_181_240, 422_777_702]
    table = frontier(costs, [0, 3551, 6023, 6720, 7076, 7299])
    assert table["icer"][1:].tolist() == pytest.approx([39_459, 43_687, 80_616, 185_054, 235_859], rel=1e-4)


def test_the_published_example_of_screening_for_hiv():
    # Paltiel et al. (2006), as worked in the vignette "basic_cea" of the R package dampack.
    table = frontier(
        [26000, 27000, 28020, 28440, 29440], np.array([277.25, 277.57, 277.78, 277.83, 277.76]) / 12
    )
    assert table["dominance"].tolist() == ["", "", "", "", "strong"]
    assert table["icer"][1:4].tolist() == pytest.approx([37_500, 58_285.71, 100_800])


@pytest.mark.parametrize("seed", range(20))
def test_the_frontier_has_just_the_policies_that_are_best_at_some_price(seed):
    costs, benefits = np.random.default_rng(seed).integers(0, 9, (2, 8))
    table = frontier(costs.tolist(), benefits.tolist())
    prices = [a / b for a in range(1, 20) for b in range(1, 20)]
    nets = np.outer(prices, benefits) - costs
    is_ever_best = np.isclose(nets, nets.max(axis=1, keepdims=True)).any(axis=0)
    for row in table[table["dominance"] == ""].itertuples():
        is_best = np.isclose(nets[:, int(row.label)], nets.max(axis=1))
        assert is_best.tolist() == [row.best_from - 1e-9 <= price <= row.best_to + 1e-9 for price in prices]
    assert table[table["dominance"] != ""][["best_from", "best_to"]].isna().all(axis=None)
    for k, dominance in zip(table["label"].astype(int), table["dominance"], strict=True):
        no_worse = (costs <= costs[k]) & (benefits >= benefits[k])
        is_beaten = (no_worse & ((costs < costs[k]) | (benefits > benefits[k]))).any()
        assert dominance == ("strong" if is_beaten else "" if is_ever_best[k] else "extended")


def test_plain_cases_are_compared_in_each_cell_of_a_grid_and_twins_share():
    arms = [*ARMS, {"label": "same", "treated": 1}]
    found = tables(arms, {"benefit": "-spent"}, price=[-3, 5])
    assert set(found) == {"comparison", "decision"}
    assert found["decision"][["price", "net_benefit", "probability_best", "evpi"]].to_numpy().tolist() == [
        *([-3, 0, 0, 0], [-3, 3, 0.5, 0], [-3, 3, 0.5, 0]),
        *([5, 0, 1, 0], [5, -5, 0, 0], [5, -5, 0, 0]),
    ]


def test_draws_without_a_value_are_counted_and_bounded():
    design = {"samples": 200, "sampling": "latin_hypercube", "vary": VARY}
    whole = tables(uncertainty=design)["decision"]["probability_best"]
    with pytest.warns(InputWarning, match="100 draws"):
        found = tables(uncertainty=design, limit=0)
    assert {name: table["missing"].max() for name, table in found.items()} == dict.fromkeys(found, 100)
    assert whole.between(
        *(found["decision"][f"probability_best_at_{end}"] for end in ("least", "most"))
    ).all()
    with pytest.warns(InputWarning):
        assert tables(background=1, limit=0.5)["decision"]["probability_best"].isna().all()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"compare": COMPARE | {"against": "olds"}}, 'no case has the label "olds"'),
        ({"compare": {"benefit": "qaly"}}, "no output"),
        ({"compare": {"benefit": "qalys", "willingness_to_pay": 3}}, 'under "cost"'),
        ({"compare": COMPARE | {"willingness_to_pay": [-1]}}, "below 0"),
        ({"cases": [{"treated": 0}, {"treated": 1}]}, "no policies"),
        ({"cases": [*ARMS, {"label": "new", "treated": 2}]}, "case 3 lacks"),
        ({"sobol": {"samples": 4, "vary": {"price": [0, 1]}}}, "cannot be in one study"),
    ],
)
def test_bad_comparisons_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        tables(**settings)


SHOP = """
from vaxsolve.modelling import ClosedFormModel, DynamicModel, Output, Parameter, Path
model = ClosedFormModel(
    "shop",
    parameters=[Parameter(name, 1.0) for name in ("dose", "a", "b")],
    outputs=[Output("y"), Output("cost")],
    compute=lambda p: {"y": p.dose * p.a + p.b, "cost": p.dose**2},
)
"""


def test_crossed_designs_and_a_comparison_reach_the_report_and_a_new_price_solves_nothing(folder):
    (folder.path / "shop.py").write_text(SHOP)
    box = {"samples": 256, "vary": {"a": [0, 1], "b": [0, 1]}}
    doses = [{"label": "<none>", "dose": 0}, {"label": "=one", "dose": 1}, {"label": "two", "dose": 2}]
    crossed = {"model": "shop.py", "cases": doses}
    choice = crossed | {"uncertainty": box, "compare": {"benefit": "y", "cost": "cost"}}
    folder.configure(
        choice=choice, sobol=crossed | {"sobol": box}, local=crossed | {"one_at_a_time": {"step": 0.1}}
    )
    folder.snakemake(targets=[])

    def table(study, name):
        return pd.read_csv(folder.results / study / "tables" / f"{name}.csv")

    shares = table("sobol", "sobol").query("output == 'y' and parameter == 'a'")
    assert shares["total_order"].tolist() == pytest.approx([0, 1 / 2, 4 / 5], abs=0.02)
    local = table("local", "tornado").query("output == 'y' and parameter == 'dose'")
    assert local["elasticity"].tolist() == pytest.approx([np.nan, 1 / 2, 2 / 3], nan_ok=True)
    said = json.loads((folder.results / "choice/tables/for_report.json").read_text())["findings"]
    assert "Choose “<none>” at a willingness to pay below" in said[0] and "worth most to know a " in " ".join(
        said
    )
    assert "<none>" not in (folder.results / "report.html").read_text()

    choice["compare"]["willingness_to_pay"] = [4]
    folder.configure(choice=choice)
    assert "rule solve" not in folder.snakemake(targets=["results/choice/tables/decision.csv"])
    assert table("choice", "decision")["probability_best"].tolist() == pytest.approx(
        [0.25, 0.5, 0.25], abs=0.07
    )


def test_a_gain_within_the_solvers_error_is_not_called_dominated():
    def define(p, x, t):
        path = Path({"y": -x.y}, start={"y": 1}, horizon=5)
        return {"years": 70 + p.gain + path.at(x.y, 5), "spent": p.bill}

    parameters, outputs = [Parameter("gain", 0), Parameter("bill", 0)], [Output("years"), Output("spent")]
    model = DynamicModel("decay", define=define, parameters=parameters, outputs=outputs)
    cases = [
        {"label": "none"},
        {"label": "some", "gain": 1e-7, "bill": 1},
        {"label": "harm", "gain": -1, "bill": 2},
        {"label": "slight harm", "gain": -1e-7, "bill": 3},
    ]

    def table(tolerance):
        rows = vaxsolve.sweep(
            model, cases=cases, compare={"benefit": "years", "cost": "spent"}, tolerance=tolerance
        )
        return rows.attrs["tables"]["cost_effectiveness"]

    with pytest.warns(InputWarning, match='“some” and “slight harm” is within the solver.*"tolerance"'):
        assert table(1e-4)["dominance"] == ["", "within tolerance", "strong", "within tolerance"]
    tight = table(1e-11)
    assert tight["dominance"] == ["", "", "strong", "strong"]
    assert tight["icer"][1] == pytest.approx(1e7, rel=1e-3)


@pytest.mark.parametrize("error", [-1e-9, 1e-9])
def test_the_same_benefit_for_more_and_less_benefit_for_the_same_are_dominated_whatever_the_error(error):
    found = standings(np.array([1, 1 + error, 2]), np.array([5.0, 4, 5]), noise=1e-6)
    assert [(s.policy, s.dominance) for s in found] == [(0, ""), (1, "strong"), (2, "strong")]


def test_a_runs_last_lines_repeat_a_warning_from_its_tables(folder):
    (folder.path / "decay.py").write_text(
        "from vaxsolve.modelling import *\n"
        "def define(p, x, t):\n"
        "    path = Path({'y': -x.y}, start={'y': 1}, horizon=5)\n"
        "    return {'years': 70 + 1e-8 * p.bill + path.at(x.y, 5), 'spent': p.bill}\n"
        "model = DynamicModel('decay', define=define, parameters=[Parameter('bill', 0)],\n"
        "    outputs=[Output('years'), Output('spent')])\n"
    )
    cases = [{"label": "none"}, {"label": "some", "bill": 1}]
    compare = {"benefit": "years", "cost": "spent"}
    folder.configure(a={"model": "decay.py", "cases": cases, "compare": compare, "tolerance": 1e-4})
    assert "“some” is within the solver's error" in folder.snakemake(targets=[]).splitlines()[-2]
