"""Allocates the memory that the engine works in."""

import ctypes
import mmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vaxsolve.compile.native import Library
from vaxsolve.compile.problem import KERNELS, Problem, pattern_arrays
from vaxsolve.numerics.layout import (
    FIELDS,
    LANES,
    STRIPS,
    Factors,
    Mesh,
    Progress,
    Setting,
    System,
    Workspace,
    whole_lanes,
)

MOST_INTERVALS = 40_000
MOST_BYTES = 900e6
# Intervals factored for one scenario, in a model of up to SMALL_MODEL states: about five seconds.
WORK_LIMIT = 3_000_000
SMALL_MODEL = 10


def copied(address: int, count: int) -> NDArray[np.float64]:
    return np.array((ctypes.c_double * count).from_address(address))


class Memory:
    """A Workspace for one thread, and the buffers that it points to."""

    def __init__(self, problem: Problem, kernels: Library) -> None:
        self._kept: list[Any] = []
        self._size = size = len(problem.states)
        entries, measures = len(kernels.facts["pattern"]), len(problem.readings)
        height = whole_lanes(problem.forward + size)
        per_interval = {
            "slopes": 4 * entries,
            "inner": size * size,
            "row_scale": size,
            "residual": 3 * size,
            "columns": 2 * size * height,
            "pivots": size,
            "sides": height,
        }
        strips = size * STRIPS
        capacity = min(MOST_INTERVALS, int(MOST_BYTES / 8 / (1.5 * sum(per_interval.values()) + 9 * strips)))
        room = capacity + 3 * LANES
        parts = {name: len(part) for name, part in problem.setting.items()}
        parts["constants"] = kernels.facts["constants"]
        setting_count = sum(parts.values())
        values = self._buffer(setting_count)
        offsets = np.cumsum([0, *parts.values()]).tolist()

        def mesh() -> int:
            marks = self._buffer(len(problem.breaks) + 3)
            return self._address(
                Mesh(marks=marks, times=self._buffer(room), values=self._buffer(room * strips))
            )

        def factors() -> int:
            buffers = {name: self._buffer(room * length) for name, length in per_interval.items()}
            return self._address(Factors(height=height, **buffers))

        lengths = {
            "weight": size,
            "end_values": size,
            **dict.fromkeys(("foreseen", "pulled", "first_pull"), size + measures),
            **dict.fromkeys(("step", "next_step", "trial"), room * strips),
            **dict.fromkeys(("relevance", "defect", "spacing", "slide", "old_times"), room),
            **dict.fromkeys(
                ("previous", "easy", "behind", "here", "there", "nudged"), len(problem.parameters)
            ),
            "samples": 4 * room * measures,
            "coarse_measures": FIELDS * measures,
            "points": 4 * (size + 2) * LANES,
            "results": max(4 * (size + entries), measures, setting_count) * LANES,
            "dense": 4 * size * size * LANES,
            "vectors": max(height, size * LANES),
        }
        self.allowance = WORK_LIMIT * min(1.0, SMALL_MODEL / size)
        self.progress = Progress(parameters=self._buffer(len(problem.parameters)), mesh=mesh())
        self.workspace = Workspace(
            system=self._address(self._system(problem, kernels, setting_count)),
            setting=self._address(
                Setting(
                    values=values, **{name: values + 8 * at for name, at in zip(parts, offsets, strict=False)}
                )
            ),
            factors=factors(),
            other_factors=factors(),
            **{name: mesh() for name, kind in Workspace.__annotations__.items() if kind is Mesh},
            **{name: self._buffer(length) for name, length in lengths.items()},
            progress=self._address(self.progress),
            capacity=capacity,
            revision=1.0,
        )
        self._setting = values

    @property
    def window(self) -> float:
        return copied(self._setting, 1).item()

    def copy_of(self, address: Any) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
        """The marks, times and [state, strip, node] values of one of the workspace's meshes."""
        mesh: Any = Mesh.from_address(address)
        values = copied(mesh.values, self._size * STRIPS * mesh.stride).reshape(
            self._size, STRIPS, mesh.stride
        )
        return (
            copied(mesh.marks, mesh.phases + 1),
            copied(mesh.times, mesh.count + 1),
            values[..., : mesh.count + 1],
        )

    def _system(self, problem: Problem, kernels: Library, setting_count: int) -> System:
        arrays = pattern_arrays(kernels.facts["pattern"], self._size)
        arrays["measure_kind"] = [reading.kind for reading in problem.readings]
        arrays["measure_after"] = [reading.after for reading in problem.readings]
        arrays = {name: np.array(array, dtype=np.int64) for name, array in arrays.items()}
        self._kept += [arrays, kernels]
        return System(
            size=self._size,
            forward=problem.forward,
            active=problem.active,
            parameter_count=len(problem.parameters),
            routes=len(problem.soft) // len(problem.parameters) if problem.parameters else 1,
            setting_count=setting_count,
            break_count=len(problem.breaks),
            measure_count=len(problem.readings),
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
