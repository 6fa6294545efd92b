"""Expressions as functions of NumPy arrays."""

import ctypes
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vaxsolve.compile.native import library, object_code
from vaxsolve.disk.digests import text_digest
from vaxsolve.formulas.expression import Expr, digest_of
from vaxsolve.numerics.structures import LANES
from vaxsolve.threads import stop_if_interrupted

_KERNEL = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)


class ArrayFunction:
    """Maps an array [input symbol, point] to an array [output, point]. For `repeats`, see emit.Kernel."""

    def __init__(self, inputs: Sequence[str], outputs: Sequence[Expr], repeats: int = 0) -> None:
        def build() -> tuple[bytes, None]:
            from vaxsolve.compile.emit import Kernel, module_text

            return object_code(
                module_text({"evaluate": Kernel(inputs, (), outputs, repeats)}), ["evaluate"]
            ), None

        self._widths = len(inputs), len(outputs)
        self._library = library("function", text_digest(*inputs, digest_of(outputs), str(repeats)), build)
        self._kernel = _KERNEL(self._library.address("evaluate"))

    def __call__(self, points: ArrayLike) -> NDArray[np.float64]:
        stop_if_interrupted()
        inputs, outputs = self._widths
        points = np.asarray(points, dtype=float)
        count = points.shape[1]
        blocks = -(-count // LANES)
        padded = np.empty((inputs, blocks * LANES))
        padded[:, :count], padded[:, count:] = points, points[:, -1:]
        packed = padded.reshape(inputs, blocks, LANES).transpose(1, 0, 2).copy()
        result = np.empty((blocks, outputs, LANES))
        if blocks:
            self._kernel(packed.ctypes.data, None, result.ctypes.data, blocks)
        return result.transpose(1, 0, 2).reshape(outputs, blocks * LANES)[:, :count]
