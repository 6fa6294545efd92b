"""A newcomer's model files, right and wrong, through the command line and a study."""

import json
import math

import pytest
from click.testing import CliRunner

from vaxsolve.cli import main
from vaxsolve.errors import InputError
from vaxsolve.models import find_model
from vaxsolve.study.config import read_config

GAME = """\
import math
import numpy as np
from vaxsolve.modelling import DynamicGameModel, Game, Output, Parameter, SteadyGameModel, where

def define(p, x, t):
    game = Game({"susceptible": 0.4, "infected": 0.4, "immune": 0.2}, horizon=1)
    game.transition("susceptible", "infected", p.contact_rate * x.infected)
    game.transition("infected", "immune", 36.5)
    game.cost("infected", 36.5)
    game.choose_rate("vaccination", "susceptible", "immune", up_to=10, cost=0.5)
    return game

model = DynamicGameModel(
    "mine",
    define=define,
    parameters=[
        Parameter("contact_rate", 73, at_least=0),
        Parameter("epsilon", 1e-5),
    ],
)
"""
STEADY = GAME.replace("= DynamicGameModel", "= SteadyGameModel").replace(
    "    return game", '    game.transition("immune", "susceptible", 1)\n    return game'
)
RAW = """\
from vaxsolve.modelling import DynamicModel, Output, Parameter, Path

def define(p, x, t):
    rates = {"ill": -p.recovery * x.ill, "loss": -x.ill}
    path = Path(rates, start={"ill": 1}, end={"loss": 0}, horizon=1)
    return {"first_loss": path.at(x.loss, 0)}

outputs = [Output("first_loss")]
model = DynamicModel("raw", define=define, parameters=[Parameter("recovery", 2)], outputs=outputs)
"""
CLOSED = """\
import math
import numpy as np
from vaxsolve.modelling import ClosedFormModel, Constraint, Output, Parameter, exp

def compute(p):
    return {"risk": 1 - np.exp(-p.force)}

model = ClosedFormModel("a", compute=compute, parameters=[Parameter("force", 2)], outputs=[Output("risk")])
"""
FORCE = "p.contact_rate * x.infected"
LAST = "    return game"

# The file, a text in it, what that is replaced by, and the line and words of the message.
MISTAKES = [
    (GAME, "x.infected", "x.infectd", 7, 'unknown state "infectd". Did you mean "infected"?'),
    (GAME, '"immune", 36.5', '"imune", 36.5', 8, 'no state "imune". Did you mean "immune"?'),
    (GAME, 'cost("infected"', "cost(x.infected", 9, "Name a state in quotes"),
    (GAME, "p.contact_rate", "p.contact", 7, 'no parameter "contact". Did you mean "contact_rate"?'),
    (GAME, FORCE, "math.exp(x.infected)", 7, "not those of math"),
    (GAME, FORCE, "np.floor(x.infected)", 7, "numpy.floor cannot be differentiated"),
    (GAME, FORCE, "1 if x.infected > 0.1 else 2", 7, "Use where"),
    (GAME, FORCE, "max(x.infected, 0.1)", 7, "minimum and maximum"),
    (GAME, FORCE, "where(x.infected > 0.1, 1, 2)", 7, "jumps on a condition"),
    (GAME, FORCE, "exp(x.infected)", 7, "import it from vaxsolve.modelling"),
    (GAME, FORCE, '"fast"', 7, "Expected a number or a formula"),
    (GAME, FORCE, 'game.value("infected")', 7, "not on a choice or a value"),
    (GAME, ", horizon=1", "", 6, "either `horizon`"),
    (GAME, "up_to=10, ", "", 10, "needs a finite limit"),
    (GAME, '"vaccination"', '"immune"', 10, "is taken"),
    (GAME, "game.choose_rate(", "print(", 10, "TypeError"),
    (GAME, "    game.choose_rate(", "    # ", 5, "needs a choice"),
    (GAME, "choose_rate", "choose_share", 10, "A share is chosen at an event"),
    (GAME, LAST, "    pass", 5, "must return its Game"),
    (GAME, "define(p, x, t)", "define(p, x)", 5, "takes 2 positional arguments but 3"),
    (GAME, LAST, f'    game.output(Output("peak"), x.infected)\n{LAST}', 11, "is read off a path"),
    (GAME, LAST, f'    game.output(Output("peak"), lambda path: x.infected)\n{LAST}', 11, "varies with time"),
    (GAME, LAST, f'    game.output(Output("a"), lambda path: path.at(x.il, 0))\n{LAST}', 11, 'state "il"'),
    (GAME, '"epsilon"', '"width"', 13, 'needs Parameter("epsilon"'),
    (GAME, "73, at_least=0", "-1, at_least=0", 17, "must be at least 0, not -1"),
    (GAME, "73, at_least=0", '"73"', 17, "must be a finite number"),
    (GAME, "73, at_least=0", "73, 0", 17, "must be text"),
    (GAME, "at_least=0", 'kind="rates"', 17, 'Did you mean "rate"?'),
    (GAME, "at_least=0", "minimum=0", 17, "unexpected keyword argument 'minimum'"),
    (GAME, "73, at_least=0", '"hi", choices=("low", "high")', 17, "must be one of: low, high"),
    (GAME, "73, at_least=0", 'None, follows="epsilom"', 13, 'Did you mean "epsilon"?'),
    (GAME, '"contact_rate", 73', '"contact rate", 73', 17, "cannot be a name"),
    (GAME, 'Parameter("epsilon", 1e-5)', '("epsilon", 1e-5)', 13, "made by Parameter(...)"),
    (GAME, '"mine",', '"mine", time_unit="week",', 13, '"day", "year" or None'),
    (GAME, "t):", "t)", 5, "expected ':'"),
    (GAME, "import math", "import maths", 1, "No module named 'maths'"),
    (GAME, "import math", "raise SystemExit", 1, "must not exit"),
    (GAME, "model =", "mine =", None, "a variable called `model`"),
    (STEADY, FORCE, f"{FORCE} * np.exp(-t)", 7, "cannot depend on time"),
    (STEADY, "up_to=10", "up_to=x.immune", 10, "may depend on parameters only"),
    (RAW, ', end={"loss": 0}', "", 5, '"loss" has neither a start nor an end condition'),
    (RAW, "-x.ill}", "-x.sick}", 5, 'unknown state "sick"'),
    (RAW, "path.at(x.loss, 0)", "x.loss", 3, "varies with time"),
    (RAW, '{"first_loss"', '{"first_los"', 3, 'Did you mean "first_loss"?'),
    (CLOSED, "np.exp", "math.exp", 6, "such as np.exp, not those of math"),
    (CLOSED, "np.exp", "exp", 6, "such as np.exp, not those of vaxsolve"),
    (CLOSED, "-p.force", "-1 if p.force > 1 else 0", 6, "Use np.where"),
    (CLOSED, "p.force", "p.forse", 6, 'no parameter "forse". Did you mean "force"?'),
    (CLOSED, '{"risk"', '{"rsk"', 5, '"risk" is declared, but `compute` does not return it'),
    (CLOSED, "-p.force", "[1, 2, 3]", 5, "one value for each scenario"),
    (
        CLOSED,
        "outputs=",
        'constraints=[Constraint("no", lambda p: p.f > 0)], outputs=',
        8,
        'no parameter "f"',
    ),
]


@pytest.fixture
def file(tmp_path):
    (tmp_path / "config.yaml").write_text("studies: {mine: {model: mine.py}}")
    return tmp_path / "mine.py"


@pytest.mark.parametrize(
    ("text", "output", "expected"),
    [
        (GAME, "equilibrium_cost", 0.68229678),
        (STEADY, "optimal_vaccination", 1),
        (RAW, "first_loss", (1 - math.exp(-2)) / 2),
        (CLOSED, "risk", 1 - math.exp(-2)),
    ],
    ids=["dynamic game", "steady game", "equations", "closed form"],
)
def test_each_kind_of_file_solves(file, text, output, expected):
    file.write_text(text)
    done = CliRunner().invoke(main, ["solve", str(file), "--json"])
    assert json.loads(done.stdout)[output] == pytest.approx(expected)


@pytest.mark.parametrize(("text", "old", "new", "line", "words"), MISTAKES, ids=[m[-1] for m in MISTAKES])
def test_a_mistake_gets_one_line_that_says_where_and_what(file, text, old, new, line, words):
    assert old in text
    file.write_text(text.replace(old, new, 1))
    done = CliRunner().invoke(main, ["solve", str(file)])
    assert done.exit_code == 2 and len(done.stderr.splitlines()) == 1
    with pytest.raises(InputError) as in_study:
        read_config(file.parent / "config.yaml")
    for message in done.stderr, str(in_study.value):
        assert (f"mine.py, line {line}: " if line else "mine.py") in message
        assert words in message


@pytest.mark.parametrize("text", [GAME, STEADY], ids=["dynamic", "steady"])
def test_only_an_edit_that_can_change_results_changes_a_games_fingerprint(file, text):
    def fingerprint(text):
        file.write_text(text)
        return find_model(str(file))._fingerprint()

    original = fingerprint(text)
    assert fingerprint(f"# A comment.\n{text}") == original
    assert fingerprint(text.replace("cost=0.5", "cost=0.6")) != original
    assert fingerprint(text.replace("up_to=10", "up_to=11")) != original


def test_a_game_runs_as_a_study_and_a_dry_run_shows_its_mistake(folder):
    folder.configure(mine={"model": "mine.py", "grid": {"contact_rate": [20, 146]}})
    (folder.path / "mine.py").write_text(STEADY.replace("x.infected", "x.infectd"))
    printed = folder.snakemake("--dry-run", code=2)
    assert "mine.py, line 7: " in printed and "Traceback" not in printed
    (folder.path / "mine.py").write_text(STEADY)
    folder.snakemake()
    # Nobody vaccinates below the epidemic threshold. Above it, the rate is Reluga & Galvani's equation 3.30.
    assert folder.table("mine")["all_vaccination"] == [[0], [pytest.approx(4 - 73 / 35.5)]]


@pytest.mark.parametrize("compute", ["partial(scaled, k={k})", "Scaled({k})"])
def test_formulas_may_be_any_callable_and_are_solved_again_when_edited(tmp_path, compute):
    def fingerprint(k):
        (tmp_path / "model.py").write_text(
            "from functools import partial\n"
            "from vaxsolve.modelling import ClosedFormModel, Output, Parameter\n"
            "def scaled(p, k): return {'y': k * p.x}\n"
            "class Scaled:\n"
            "    def __init__(self, k): self.k = k\n"
            "    def __call__(self, p): return scaled(p, self.k)\n"
            "columns = dict(parameters=[Parameter('x', 1)], outputs=[Output('y')])\n"
            f"model = ClosedFormModel('toy', compute={compute.format(k=k)}, **columns)\n"
        )
        return find_model("model.py", tmp_path)._fingerprint()

    assert fingerprint(2) == fingerprint(2) != fingerprint(3)
