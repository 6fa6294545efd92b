"""Groups and series, against the same games written out by hand."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_bvp
from scipy.special import expit

import vaxsolve
from vaxsolve.modelling import (
    Array,
    DynamicGameModel,
    DynamicModel,
    Game,
    Output,
    Parameter,
    SteadyGameModel,
    interpolate,
)
from vaxsolve.modelling import Path as Equations
from vaxsolve.runs.scaffold import WORKFLOW_ROOT

LOOPS = Path(__file__).with_name("cases") / "influenza.py"
CONTACTS, SIZES = np.array([[6, 2, 0], [1.5, 4, 1], [0.5, 2, 2]]), np.array([2.0, 5, 3])


def test_a_game_in_loops_follows_its_arrays_and_their_shape():
    shares, cost = np.c_[SIZES / SIZES.sum()], np.c_[0.5 + 3 * ((np.arange(3) + 0.5) / 3) ** 3]
    mixing = 1.6 * 0.25 * CONTACTS / max(abs(np.linalg.eigvals(CONTACTS)))

    def rates(t, y, epsilon):
        s, i, v = y[:3], np.exp(y[3:6]), y[6:]
        force, uptake = mixing @ i, 0.02 * expit((v - 0.3) / epsilon)
        return np.vstack(
            [-(force + uptake) * s, force * s / i - 0.25, uptake * (v - 0.3) - force * (cost - v)]
        )

    start, times = np.repeat([1 - 1e-4, np.log(1e-4), 0], 3), np.linspace(0, 300, 300)
    guess = np.repeat(np.c_[start], len(times), axis=1)
    for epsilon in np.geomspace(3, 0.02, 8):
        found = solve_bvp(
            lambda t, y, e=epsilon: rates(t, y, e),
            lambda a, b: np.r_[a[:6] - start[:6], b[6:]],
            times,
            guess,
            tol=1e-7,
            max_nodes=50_000,
        )
        times, guess = found.x, found.y
    assert found.success
    solution = vaxsolve.solve(LOOPS, contacts=CONTACTS, sizes=SIZES, epsilon=0.02)
    assert solution.outputs["equilibrium_cost"] == pytest.approx(
        (1 - 1e-4) * shares[:, 0] @ found.y[6:, 0], rel=1e-6
    )
    assert "equilibrium_u2" in solution.paths


def test_vectors_give_what_loops_give_and_label_it():
    def define(p, x, t):
        n, shares = len(p.sizes), p.sizes / p.sizes.sum()
        game = Game({"S": (1 - 1e-4) * shares, "I": 1e-4 * shares, "R": 0}, horizon=300)
        force = 0.4 * (p.contacts / max(abs(np.linalg.eigvals(p.contacts)))) @ (x.I / shares)
        game.transition("S", "I", force, cost=0.5 + 3 * ((np.arange(n) + 0.5) / n) ** 3)
        game.transition("I", "R", 0.25)
        game.choose_rate("u", "S", "R", up_to=0.02, cost=0.3)
        game.output(Output("left"), lambda path: path.at(x.S, 300))
        return game

    arrays = [Array("contacts", [[3, 1], [1, 2]]), Array("sizes", [1, 1])]
    model = DynamicGameModel(
        "flu", define=define, groups="sizes", optimum=False, parameters=[Parameter("epsilon", 1e-3), *arrays]
    )
    found = vaxsolve.solve(model, contacts=CONTACTS, sizes=dict(zip("abc", SIZES, strict=True)))
    expected = vaxsolve.solve(LOOPS, contacts=CONTACTS, sizes=SIZES)
    assert found.status == expected.status == "solved"
    assert found.outputs["equilibrium_cost"] == pytest.approx(expected.outputs["equilibrium_cost"], rel=1e-6)
    last = expected.paths.iloc[-1]
    assert found.outputs["equilibrium_left"] == pytest.approx(
        [last[f"equilibrium_S{g}"] for g in range(3)], rel=1e-5
    )
    assert found.parameters["groups"] == ["a", "b", "c"]
    ends = found.paths.groupby("group").equilibrium_S.last()
    assert ends.to_dict() == pytest.approx(dict(zip("abc", found.outputs["equilibrium_left"], strict=True)))


def test_stages_of_life_that_mix_alike_play_the_game_of_one():
    def define(p, x, t):
        game = Game({"S": 1 / len(p.stages), "I": 0, "R": 0}, discount_rate=0)
        game[0].choose_share("uptake", game[0].birth("S", 0.02), "R", cost=0.2)
        game.death(["S", "I", "R"], 0.02)
        game.ageing(p.stages[:-1])
        game.transition("S", "I", 5 * 1.02 * x.I.sum(), cost=1)
        game.transition("I", "R", 1)
        game.output(Output("people"), x.S + x.I + x.R)
        return game

    model = SteadyGameModel("life", define=define, groups="stages", parameters=[Array("stages", [0.02, 0])])
    found = vaxsolve.solve(model, stages=[0.06, 0.02, 0]).outputs
    # Bauch & Earn (2004): 1 − 1 / (R₀ (1 − r)).
    assert found["all_uptake"] == pytest.approx([0.75])
    assert found["equilibrium_people"] == pytest.approx([0.25, 0.375, 0.375])
    assert found["optimal_cost_per_person"] == pytest.approx([0.02 * 0.8 * 0.2 / 0.25, 0, 0], abs=1e-7)
    assert np.dot(found["gain_per_person"], [0.25, 0.375, 0.375]) == pytest.approx(0.02 * 0.2 * 0.2, rel=1e-5)


def test_a_vector_of_the_wrong_length_is_refused():
    def define(p, x, t):
        Game({"S": [0.5, 0.3, 0.2]})

    with pytest.raises(vaxsolve.ModelError, match=r"line \d+: There are 2 groups, but this has 3 entries"):
        SteadyGameModel("bad", define=define, groups=["a", "b"], parameters=[Parameter("a", 1)])


def test_a_series_is_followed_exactly_with_a_node_on_each_corner():
    def define(p, x, t):
        path = Equations({"y": interpolate(t, p.times, p.rates)}, start={"y": 0}, horizon=100)
        return {"area": path.at(x.y, 100), "of_a_state": path.at(interpolate(x.y, [0, 4, 8], [0, 2, 0]), 5)}

    arrays = [Array("times", [0, 1]), Array("rates", [1, 1])]
    model = DynamicModel(
        "series", define=define, parameters=arrays, outputs=[Output("area"), Output("of_a_state")]
    )
    # The pulse is far too brief for any mesh to find by itself.
    times, rates = [10, 50, 50.001, 50.002, 80], [1, -1, 5000, -1, 2]
    solution = vaxsolve.solve(model, times=times, rates=rates)
    assert solution.outputs["area"] == pytest.approx(10 + np.trapezoid(rates, times) + 40, rel=1e-10)
    assert solution.outputs["of_a_state"] == pytest.approx(1.5)
    assert set(times) <= set(solution.paths.time)
    with pytest.raises(vaxsolve.InputError, match="must rise, but number 2 is 1, after 3"):
        vaxsolve.solve(model, times=[3, 1], rates=[1, 2])


def test_the_example_gives_doses_to_the_young_at_the_optimum_and_the_old_at_equilibrium():
    found = vaxsolve.solve(WORKFLOW_ROOT / "examples/influenza.py").outputs
    assert (np.argmax(found["optimal_coverage"]), np.argmax(found["equilibrium_coverage"])) == (0, 3)
