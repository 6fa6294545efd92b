"""Private. The engine for two-point boundary value problems; docs/method.md explains it.

Only `structures` and `workspace` are imported at run time. The other modules are numba kernels, which compile
as they are imported and which vaxsolve.compile.engine turns into one cached library.
"""
