"""The numba engine as a cached library, which loads without importing numba."""

import ctypes
import os
import subprocess
import sys
from collections.abc import Callable
from functools import cache

from vaxsolve.compile.native import Library, object_code
from vaxsolve.disk.digests import PACKAGE

_ENTRY = "solve_scenarios"
_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3, ctypes.c_int64, ctypes.c_void_p)


def load_engine() -> Callable[[int, int, int, int, int], None]:
    """numerics.solve.solve_scenarios, on addresses. It releases the interpreter's lock while it runs."""
    return _SIGNATURE(_library().address(_ENTRY))


@cache
def _library() -> Library:
    return Library("engine", "", _build)


def _build() -> tuple[bytes, None]:
    print("Compiling the solver, once for this kind of processor...", file=sys.stderr)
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
    return object_code(built.stdout, [_ENTRY], optimised=True), None


def _print_module() -> None:
    """The kernels, behind a C function. numba's own wrapper needs numba loaded, to report exceptions."""
    from vaxsolve.numerics.solve import solve_scenarios

    (compiled,) = solve_scenarios.overloads.values()  # type: ignore[attr-defined]
    print(compiled.library.get_llvm_str())
    arguments = "ptr %workspace, ptr %parameters, ptr %easy, i64 %count, ptr %rows"
    print(f"""define void @{_ENTRY}({arguments}) {{
        %result = alloca ptr
        %exception = alloca ptr
        call i32 @{compiled.fndesc.mangled_name}(ptr %result, ptr %exception, {arguments})
        ret void
    }}""")
