"""Formulas, some of whose scenarios fail."""

import numpy as np

from vaxsolve.modelling import ClosedFormModel, Output, Parameter, ParameterArrays


def compute(p: ParameterArrays):
    needed = np.maximum(1 - 1 / p.r0, 0) / p.efficacy
    return {
        "needed": needed,
        "doses": needed * (2 - p.booster_efficacy),
        "failures": {"no coverage is enough": needed > 1},
    }


parameters = [
    Parameter("r0", 4, above=0),
    Parameter("efficacy", 0.9, kind="share", above=0, at_most=1),
    Parameter("booster_efficacy", None, kind="share", follows="efficacy"),
]
outputs = [Output("needed", kind="share"), Output("doses")]
model = ClosedFormModel("herd", compute=compute, parameters=parameters, outputs=outputs)
