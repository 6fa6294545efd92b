"""The public interface for writing a model. The built-in models use nothing else."""

from vaxsolve.modelling._closed_form import ClosedFormModel
from vaxsolve.modelling._declarations import Constraint, Output, Parameter
from vaxsolve.modelling._model import Model

__all__ = ["ClosedFormModel", "Constraint", "Model", "Output", "Parameter"]
