"""The public interface for writing a model."""

from vaxsolve.formulas.derivatives import derivative
from vaxsolve.formulas.functions import (
    cos,
    exp,
    expm1,
    log,
    log1p,
    logistic,
    maximum,
    minimum,
    ramp,
    root,
    sin,
    sqrt,
    tanh,
    where,
)
from vaxsolve.language.arrays import Array
from vaxsolve.language.costs import external, perceived, transfer
from vaxsolve.language.declarations import Constraint, Output, Parameter
from vaxsolve.language.game import Game
from vaxsolve.language.path import Path
from vaxsolve.language.series import interpolate
from vaxsolve.language.symbols import Condition, Formula, ParameterArrays, Parameters, States
from vaxsolve.modelling._closed_form import ClosedFormModel
from vaxsolve.modelling._dynamic import DynamicModel
from vaxsolve.modelling._dynamic_game import DynamicGameModel
from vaxsolve.modelling._model import Model
from vaxsolve.modelling._steady_game import SteadyGameModel

__all__ = [
    "Array",
    "ClosedFormModel",
    "Condition",
    "Constraint",
    "DynamicGameModel",
    "DynamicModel",
    "Formula",
    "Game",
    "Model",
    "Output",
    "Parameter",
    "ParameterArrays",
    "Parameters",
    "Path",
    "States",
    "SteadyGameModel",
    "cos",
    "derivative",
    "exp",
    "expm1",
    "external",
    "interpolate",
    "log",
    "log1p",
    "logistic",
    "maximum",
    "minimum",
    "perceived",
    "ramp",
    "root",
    "sin",
    "sqrt",
    "tanh",
    "transfer",
    "where",
]
