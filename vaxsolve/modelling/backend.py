"""What the layers above need of any model, and a model's author does not. Private."""

from collections.abc import Mapping
from dataclasses import replace

from vaxsolve.arrays import Columns
from vaxsolve.modelling._declarations import LIST_KINDS, Output
from vaxsolve.modelling._model import DEFAULT_TOLERANCE, RESERVED_NAMES, BatchResult, Model, TimeUnit
from vaxsolve.modelling._sources import Sources, data_digest, watching_files
from vaxsolve.modelling.games.flows import Flow, FlowChart, flow_chart

__all__ = [
    "DEFAULT_TOLERANCE",
    "LIST_KINDS",
    "RESERVED_NAMES",
    "BatchResult",
    "Flow",
    "FlowChart",
    "Sources",
    "TimeUnit",
    "data_digest",
    "expected_seconds",
    "fingerprint",
    "flow_chart_of",
    "path_columns",
    "probes",
    "set_defaults",
    "solve_batch",
    "sources",
    "watching_files",
]


def solve_batch(model: Model, values: Columns, tolerance: float, threads: int, paths: bool) -> BatchResult:
    return model._solve(values, tolerance=tolerance, threads=threads, paths=paths)


def path_columns(model: Model) -> tuple[Output, ...]:
    return model._path_columns


def expected_seconds(model: Model) -> float:
    return model._expected_seconds


def fingerprint(model: Model) -> str:
    return model._fingerprint()


def flow_chart_of(model: Model) -> FlowChart | None:
    game = getattr(model, "_game", None)
    return flow_chart(game) if game else None


def probes(model: Model) -> list[float]:
    return model._probes()


def sources(model: Model) -> Sources:
    """Empty unless it was loaded from a user's file."""
    return model._sources


def set_defaults(model: Model, defaults: Mapping[str, float]) -> None:
    """A default that a user's file computes may differ in its last bits from that which was planned."""
    model.parameters = tuple(
        replace(p, default=defaults[p.name]) if defaults.get(p.name, p.default) != p.default else p
        for p in model.parameters
    )
