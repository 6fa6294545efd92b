"""The public interface for writing a model. The built-in models use nothing else."""

from vaxsolve.compile.derivatives import derivative
from vaxsolve.compile.functions import (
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
from vaxsolve.modelling._arrays import Array
from vaxsolve.modelling._closed_form import ClosedFormModel
from vaxsolve.modelling._declarations import Constraint, Output, Parameter
from vaxsolve.modelling._dynamic import DynamicModel
from vaxsolve.modelling._model import Model
from vaxsolve.modelling._path import Path
from vaxsolve.modelling._series import interpolate
from vaxsolve.modelling._symbols import Condition, Formula, ParameterArrays, Parameters, States
from vaxsolve.modelling.games.dynamic import DynamicGameModel
from vaxsolve.modelling.games.game import Game
from vaxsolve.modelling.games.steady import SteadyGameModel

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
    "interpolate",
    "log",
    "log1p",
    "logistic",
    "maximum",
    "minimum",
    "ramp",
    "root",
    "sin",
    "sqrt",
    "tanh",
    "where",
]
