"""Allocates the memory that the engine works in."""

import ctypes
import mmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vaxsolve.compile.native import Library
from vaxsolve.compile.problem import KERNELS, Problem, pattern_arrays
from vaxsolve.numerics.structures import (
    LANES,
    STRIPS,
    ByInterval,
    ByPoint,
    Floats,
    Mesh,
    Setting,
    System,
    whole_lanes,
)
from vaxsolve.numerics.workspace import Factors, Workspace

MOST_INTERVALS = 40_000
MOST_BYTES = 900e6


def copied(address: int, count: int) -> NDArray[np.float64]:
    return np.array((ctypes.c_double * count).from_address(address))


class Memory:
    """A Workspace for one thread, and the buffers that it points to. Each of its parts is an attribute."""

    budget: Any
    continuation: Any
    estimate: Any
    failure: Any
    free_end: Any

    def __init__(self, problem: Problem, kernels: Library) -> None:
        self._kept: list[Any] = []
        self._size = size = len(problem.states)
        entries, functionals = len(kernels.facts["pattern"]), len(problem.readings)
        core, pattern = problem.core, pattern_arrays(kernels.facts["pattern"], size, problem.core)
        self._height = whole_lanes(problem.forward + core)
        self._factors = {
            "jacobians": 4 * entries,
            "inner": len(pattern["factor_column"]),
            "row_scale": core,
            "residual": 3 * size,
            "columns": 2 * core * self._height,
            "pivots": core,
            "sides": self._height,
        }
        # The factors of a mesh and of one half as long, and the meshes that are long at the same time.
        numbers = 1.5 * sum(self._factors.values()) + 9 * size * STRIPS
        capacity = min(MOST_INTERVALS, int(MOST_BYTES / 8 / numbers))
        self._intervals = capacity + 3 * LANES
        parts = {name: len(part) for name, part in problem.setting.items()}
        *offsets, count = np.cumsum([0, *parts.values(), kernels.facts["constants"]]).tolist()
        self._setting = self._buffer(count)
        views = {
            name: self._setting + 8 * at for name, at in zip([*parts, "constants"], offsets, strict=True)
        }
        self._room = {
            Floats: LANES * (4 * (size + 2) ** 2 + count + len(problem.parameters)),
            ByInterval: 4 * self._intervals,
            ByPoint: STRIPS * self._intervals * max(size, functionals),
        }
        self._given = {
            System: self._system(problem, kernels, pattern, count),
            Setting: Setting(self._setting, **views),
        }
        self.workspace = self._allocated(Workspace)
        self.workspace.capacity = capacity
        for name, kind in Workspace.__annotations__.items():
            if name in Memory.__annotations__:
                setattr(self, name, kind.from_address(getattr(self.workspace, name)))

    @property
    def window(self) -> float:
        return copied(self._setting, 1).item()

    @property
    def discount_rate(self) -> float:
        return copied(self._setting, 3)[2]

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

    def mesh_as_bytes(self) -> list[bytes]:
        """The workspace's solution, which `restore_mesh` puts back."""
        return [ctypes.string_at(*part) for part in self._parts_of_mesh()]

    def restore_mesh(self, saved: list[bytes]) -> None:
        for (address, _), content in zip(self._parts_of_mesh(), saved, strict=True):
            ctypes.memmove(address, content, len(content))

    def _parts_of_mesh(self) -> list[tuple[int, int]]:
        """Addresses and lengths. The first is that of the mesh's counts, which come before its pointers."""
        address: Any = self.workspace.mesh
        mesh: Any = Mesh.from_address(address)
        arrays = (mesh.breakpoints, mesh.phases + 1), (mesh.times, mesh.stride)
        parts = (address, 3), *arrays, (mesh.values, self._size * STRIPS * mesh.stride)
        return [(start, 8 * count) for start, count in parts]

    def _allocated(self, kind: Any) -> Any:
        """A structure with its own arrays and inner structures."""
        if kind is Factors:
            buffers = {name: self._buffer(self._intervals * count) for name, count in self._factors.items()}
            return Factors(height=self._height, **buffers)
        fields = {}
        for name, field in kind.__annotations__.items():
            if field in self._room:
                fields[name] = self._buffer(self._room[field])
            elif issubclass(field, ctypes.Structure):
                self._kept.append(inner := self._given.get(field) or self._allocated(field))
                fields[name] = ctypes.addressof(inner)
        return kind(**fields)

    def _system(
        self, problem: Problem, kernels: Library, pattern: dict[str, Any], setting_count: int
    ) -> System:
        arrays = dict(pattern)
        arrays["functional_kind"] = [reading.kind for reading in problem.readings]
        arrays["functional_after"] = problem.after
        arrays = {name: np.array(array, dtype=np.int64) for name, array in arrays.items()}
        self._kept += [arrays, kernels]
        return System(
            size=self._size,
            forward=problem.forward,
            active=problem.active,
            core=problem.core,
            parameter_count=len(problem.parameters),
            setting_count=setting_count,
            break_count=len(problem.equations.breaks),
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
