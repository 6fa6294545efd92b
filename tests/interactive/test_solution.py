import io
import pickle
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

import vaxsolve
from vaxsolve import InputError, InputWarning
from vaxsolve.cli import main

# The infected fall from 1e-3 to about 1e-5 of the people, until transmission begins on day 5.
FEW = """
from vaxsolve.modelling import DynamicGameModel, Game, Parameter, where

def define(p, x, t):
    game = Game({"S": 0.999, "I": 1e-3, "R": 0}, horizon=25, population=p.people)
    game.transition("S", "I", where(t < 5, 0, 3) * x.I, cost=1)
    game.transition("I", "R", 1)
    game.choose_rate("jab", "S", "R", up_to=0.1, cost=5)
    return game

parameters = [Parameter("people", 100), Parameter("epsilon", 0.1, above=0)]
model = DynamicGameModel("few", define=define, optimum=False, unique=True, parameters=parameters)
"""


def titles(figure):
    return [" ".join(panel.get_title().split()) for panel in figure.axes]


def test_a_game_shows_the_infected_and_each_choice_in_both_outcomes_and_then_the_subsidy():
    solution = vaxsolve.solve("outbreak", initial_prevalence=0.3, access_rate=8)
    figure = solution.plot()
    assert titles(figure) == ["Infected (%)", "Vaccination (per year)", "Optimal subsidy for vaccination"]
    infected, choice, _ = figure.axes
    assert [line.get_ydata()[0] for line in infected.lines] == pytest.approx([30, 30])
    assert [line.get_ydata()[0] for line in choice.lines] == pytest.approx([8, 8], rel=1e-3)
    stops = [line.get_xdata()[np.argmax(line.get_ydata() < 4)] for line in choice.lines]
    assert stops == pytest.approx(
        [solution.outputs[f"{o}_stop_time"] for o in ("equilibrium", "optimal")], rel=0.05
    )
    assert [text.get_text() for text in figure.legends[0].get_texts()][:2] == ["Equilibrium", "Optimum"]


def test_groups_are_weighted_by_their_sizes_unless_a_path_is_named(decay):
    solution = vaxsolve.solve(decay)
    (infected,), (choice,) = (panel.lines for panel in solution.plot().axes)
    assert infected.get_ydata() == pytest.approx(20 * np.exp(-infected.get_xdata()), rel=1e-4)
    assert choice.get_ydata() == pytest.approx(0.75 * 0.1 + 0.25 * 0.3)
    (panel,) = solution.plot("jab").axes
    assert [line.get_ydata()[0] for line in panel.lines] == pytest.approx([0.1, 0.3])


def test_a_pickled_solution_prints_and_draws_six_panels_or_those_named():
    solution = vaxsolve.solve("mandate")
    copy = pickle.loads(pickle.dumps(solution))
    assert str(copy) == str(solution)
    assert len(copy.plot().axes) == 6
    assert titles(copy.plot("risk", "prevalence")) == ["Risk (QALD)", "Prevalence (per million)"]
    with pytest.raises(InputError, match='Did you mean "risk"'):
        copy.plot("risks")


def test_a_model_without_paths_cannot_be_drawn():
    for solution in (one := vaxsolve.solve("sirs")), pickle.loads(pickle.dumps(one)):
        with pytest.raises(InputError, match="sirs has no paths over time"):
            solution.plot()


def test_the_summary_leads_with_the_headline_and_is_what_the_command_prints():
    printed = str(vaxsolve.solve("sirs"))
    assert [line.split()[0] for line in printed.splitlines()[2:5]] == [
        "nash_rate",
        "optimal_rate",
        "nash_prevalence",
    ]
    assert printed.splitlines()[2].endswith("per time unit")
    assert printed.endswith(CliRunner().invoke(main, ["solve", "sirs"]).stdout.rstrip())


def test_a_groups_label_stays_text_in_a_notebook(decay):
    html = vaxsolve.solve(decay)._repr_html_()
    assert "&lt;young&gt;" in html and "<young>" not in html


def test_threads_draw_what_one_thread_does_and_leave_matplotlib_as_it_was():
    solution = vaxsolve.solve("mandate")

    def picture(_):
        return solution.plot("risk")._repr_png_()[0]

    alone = picture(0)
    with matplotlib.rc_context({"font.size": 30}), ThreadPoolExecutor(3) as pool:
        assert set(pool.map(picture, range(3))) == {alone}
        assert matplotlib.rcParams["font.size"] == 30
    assert Image.open(io.BytesIO(alone)).format == "PNG"


def test_a_result_that_rests_on_less_than_one_person_warns_once(tmp_path):
    file = tmp_path / "few.py"
    file.write_text(FEW)
    with pytest.warns(InputWarning) as caught:
        vaxsolve.solve(file)
    assert [str(w.message)[:65] for w in caught] == [
        "The result at equilibrium rests on fewer than one infected person"
    ]
    with pytest.warns(InputWarning) as caught:
        vaxsolve.sweep(file, people=[10, 20, 1e9], threads=1)
    assert [str(w.message)[:31] for w in caught] == ["In 2 of 3 scenarios: The result"]
    (line,) = CliRunner().invoke(main, ["solve", str(file)]).stderr.splitlines()
    assert line.startswith("Warning: The result")
