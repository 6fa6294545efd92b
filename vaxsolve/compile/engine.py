"""The numba engine as a cached library, which loads without importing numba."""

import ctypes
import os
import subprocess
import sys

from vaxsolve.compile.native import library, object_code
from vaxsolve.disk.digests import PACKAGE

# The kernels that Python calls, with the number of their arguments. Each is an address or an integer.
_ENTRIES = {"solve_scenarios": 5, "cost_policies": 1}


class Engine:
    """Its calls release the interpreter's lock while they run."""

    def __init__(self) -> None:
        self._library = library("engine", "", _build)
        self.solve_scenarios, self.cost_policies = (
            ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * count)(self._library.address(name))
            for name, count in _ENTRIES.items()
        )


def _build() -> tuple[bytes, None]:
    # In a process of its own, so that a user's numba settings cannot reach it. Optimising once, at the end,
    # is several times quicker than numba's way of optimising each function again in every caller.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment.update(NUMBA_OPT="0", NUMBA_LOOP_VECTORIZE="0", NUMBA_CPU_NAME="generic")
    program = (
        f"import sys; sys.path.insert(0, {str(PACKAGE.parent)!r}); import {__name__} as e; e._print_module()"
    )
    built = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
    if built.returncode:
        raise RuntimeError(f"numba could not compile the solver:\n{built.stderr}")
    return object_code(built.stdout, _ENTRIES, optimised=True), None


def _print_module() -> None:
    """The kernels, behind C functions. numba's own wrappers need numba loaded, to report exceptions."""
    from vaxsolve.numerics.jit import with_entries
    from vaxsolve.numerics.policy_cost import cost_policies
    from vaxsolve.numerics.solve import solve_scenarios

    print(with_entries([solve_scenarios, cost_policies]))
