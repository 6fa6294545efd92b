"""Allocates the memory that the engine works in."""

import ctypes
import mmap
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from vaxsolve.compile.native import Library
from vaxsolve.compile.problem import KERNELS, Problem, pattern_arrays
from vaxsolve.numerics.structures import FIELDS, LANES, STRIPS, Floats, Mesh, Setting, System, whole_lanes
from vaxsolve.numerics.workspace import (
    Budget,
    Continuation,
    ErrorEstimate,
    ErrorNorm,
    Factors,
    Failure,
    FreeEnd,
    Furthest,
    GrowthTest,
    Integrator,
    Lengthening,
    LinearSolve,
    MeshSelection,
    MovingMesh,
    Newton,
    Samples,
    Truncation,
    Workspace,
)

MOST_INTERVALS = 40_000
MOST_BYTES = 900e6
# Intervals factored for one scenario, in a model of up to SMALL_MODEL states: about five seconds.
WORK_LIMIT = 3_000_000
SMALL_MODEL = 10

_Structure = TypeVar("_Structure", bound=ctypes.Structure)


def copied(address: int, count: int) -> NDArray[np.float64]:
    return np.array((ctypes.c_double * count).from_address(address))


class Memory:
    """A Workspace for one thread, and the buffers that it points to."""

    def __init__(self, problem: Problem, kernels: Library) -> None:
        self._kept: list[Any] = []
        self._size = size = len(problem.states)
        entries, functionals = len(kernels.facts["pattern"]), len(problem.readings)
        core, self._pattern = problem.core, pattern_arrays(kernels.facts["pattern"], size, problem.core)
        self._height = whole_lanes(problem.forward + core)
        self._per_interval = {
            "jacobians": 4 * entries,
            "inner": len(self._pattern["factor_column"]),
            "row_scale": core,
            "residual": 3 * size,
            "columns": 2 * core * self._height,
            "pivots": core,
            "sides": self._height,
        }
        # The factors of a mesh and of one half as long, and the meshes that are long at the same time.
        capacity = min(
            MOST_INTERVALS, int(MOST_BYTES / 8 / (1.5 * sum(self._per_interval.values()) + 9 * size * STRIPS))
        )
        self._intervals, self._breakpoints = capacity + 3 * LANES, len(problem.breaks) + 3
        parts = {name: len(part) for name, part in problem.setting.items()}
        parts["constants"] = kernels.facts["constants"]
        setting_count = sum(parts.values())
        self._setting = self._buffer(setting_count)
        offsets = np.cumsum([0, *parts.values()]).tolist()
        views = {name: self._setting + 8 * at for name, at in zip(parts, offsets, strict=False)}

        intervals, mesh, block, parameters = (
            self._intervals,
            self._intervals * size * STRIPS,
            size * LANES,
            len(problem.parameters),
        )
        self.allowance = WORK_LIMIT * min(1.0, SMALL_MODEL / size)
        self.budget = Budget()
        self.continuation = self._filled(Continuation, parameters)
        self.estimate = self._filled(ErrorEstimate, LANES, coarse_functionals=FIELDS * functionals)
        self.furthest = self._filled(Furthest, parameters)
        self.failure = Failure(furthest=self._address(self.furthest))
        newton = self._filled(Newton, mesh)
        newton.revision = 1.0
        jobs = {
            "system": self._system(problem, kernels, setting_count),
            "setting": Setting(values=self._setting, **views),
            "budget": self.budget,
            "norm": self._filled(ErrorNorm, size, relevance=intervals),
            "linear": self._filled(
                LinearSolve,
                block,
                node_equations=2 * size * block,
                inner_terms=2 * size * block,
                block_step=4 * block,
                inner_by_nodes=4 * intervals,
                unused_rows=self._height,
                response=mesh,
            ),
            "newton": newton,
            "moving": self._filled(MovingMesh, intervals, changes=block, trends=block),
            "selection": self._filled(MeshSelection, intervals, derivatives=3 * block),
            "integrator": self._filled(Integrator, size, matrix=size * size),
            "continuation": self.continuation,
            "lengthening": self._filled(Lengthening, size),
            "truncation": self._filled(Truncation, size + functionals, unit_error=block),
            "free_end": self._filled(FreeEnd, size, distances=intervals, matrix=size * size),
            "growth": self._filled(GrowthTest, block, matrix=size * block),
            "estimate": self.estimate,
            "functionals": self._filled(Samples, intervals, samples=4 * intervals * functionals),
            "failure": self.failure,
        }
        self.workspace = self._filled(
            Workspace,
            max(4 * (size + entries), functionals, setting_count) * LANES,
            points=4 * (size + 2) * LANES,
        )
        self.workspace.capacity = capacity
        for name, job in jobs.items():
            setattr(self.workspace, name, self._address(job))

    @property
    def window(self) -> float:
        return copied(self._setting, 1).item()

    def copy_of(self, address: Any) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
        """The breakpoints, times and [state, strip, node] values of one of the workspace's meshes."""
        mesh: Any = Mesh.from_address(address)
        values = copied(mesh.values, self._size * STRIPS * mesh.stride).reshape(
            self._size, STRIPS, mesh.stride
        )
        return (
            copied(mesh.breakpoints, mesh.phases + 1),
            copied(mesh.times, mesh.count + 1),
            values[..., : mesh.count + 1],
        )

    def _filled(self, kind: type[_Structure], usual: int, **lengths: int) -> _Structure:
        """With its own meshes, factors and arrays, which have the `usual` length unless they are named."""
        fields = {}
        for name, field in kind.__annotations__.items():
            if field is Floats:
                fields[name] = self._buffer(lengths.get(name, usual))
            elif field is Mesh:
                mesh = self._filled(
                    Mesh,
                    self._intervals,
                    breakpoints=self._breakpoints,
                    values=self._intervals * self._size * STRIPS,
                )
                fields[name] = self._address(mesh)
            elif field is Factors:
                buffers = {
                    key: self._buffer(self._intervals * count) for key, count in self._per_interval.items()
                }
                fields[name] = self._address(Factors(height=self._height, **buffers))
        return kind(**fields)

    def _system(self, problem: Problem, kernels: Library, setting_count: int) -> System:
        arrays = dict(self._pattern)
        arrays["functional_kind"] = [reading.kind for reading in problem.readings]
        arrays["functional_after"] = [reading.after for reading in problem.readings]
        arrays = {name: np.array(array, dtype=np.int64) for name, array in arrays.items()}
        self._kept += [arrays, kernels]
        return System(
            size=self._size,
            forward=problem.forward,
            active=problem.active,
            core=problem.core,
            parameter_count=len(problem.parameters),
            routes=len(problem.soft) // len(problem.parameters) if problem.parameters else 1,
            setting_count=setting_count,
            break_count=len(problem.breaks),
            functional_count=len(problem.readings),
            entries=len(arrays["column"]),
            **{name: array.ctypes.data for name, array in arrays.items()},
            **{name: kernels.address(name) for name in KERNELS},
        )

    def _buffer(self, count: int) -> int:
        """Zeroed numbers. A page takes memory only once it is touched, so room for a huge mesh is free."""
        # Buffers start at different places in a page, or they would all compete for the same cache lines.
        offset = len(self._kept) * 5 % 64 * 64
        pages = mmap.mmap(-1, 8 * count + offset + 64, flags=mmap.MAP_PRIVATE)
        self._kept.append(pages)
        return ctypes.addressof(ctypes.c_char.from_buffer(pages)) + offset

    def _address(self, struct: ctypes.Structure) -> int:
        self._kept.append(struct)
        return ctypes.addressof(struct)
