import numpy as np
import pytest

from vaxsolve.formulas.expression import symbol
from vaxsolve.formulas.functions import exp
from vaxsolve.formulas.printing import LONGEST, formula_text

VALUES = {"a": 1.3, "b": 0.7, "c": 2.9}


@pytest.mark.parametrize(
    "source",
    [
        "a - (b - c)",
        "a / (b * c)",
        "(a + b) * c",
        "-(a + b) * c",
        "(a**b) ** c",
        "a * -2 - exp(-b) / c",
        "a**-b",
    ],
)
def test_a_printed_formula_has_the_value_of_its_source(source):
    text = formula_text(eval(source, {"exp": exp} | {name: symbol(name) for name in VALUES}), str)
    python = text.replace("−", "-").replace("×", "*").replace("^", "**")
    assert eval(python, {"exp": np.exp} | VALUES) == pytest.approx(eval(source, {"exp": np.exp} | VALUES))


def test_a_vast_formula_is_cut_short():
    formula = symbol("a")
    for _ in range(200):
        formula = formula * exp(formula)
    assert len(formula_text(formula, str)) == LONGEST + 1
