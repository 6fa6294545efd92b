"""What the layers above need of any model, and a model's author does not. Private."""

from vaxsolve.arrays import Columns
from vaxsolve.modelling._declarations import LIST_KINDS, Output
from vaxsolve.modelling._model import DEFAULT_TOLERANCE, RESERVED_NAMES, BatchResult, Model, TimeUnit

__all__ = [
    "DEFAULT_TOLERANCE",
    "LIST_KINDS",
    "RESERVED_NAMES",
    "BatchResult",
    "TimeUnit",
    "expected_seconds",
    "fingerprint",
    "path_columns",
    "solve_batch",
]


def solve_batch(model: Model, values: Columns, tolerance: float, threads: int, paths: bool) -> BatchResult:
    return model._solve(values, tolerance=tolerance, threads=threads, paths=paths)


def path_columns(model: Model) -> tuple[Output, ...]:
    return model._path_columns


def expected_seconds(model: Model) -> float:
    return model._expected_seconds


def fingerprint(model: Model) -> str:
    return model._fingerprint()
