"""Private. The engine for forward-backward equations; docs/method.md explains it.

Only `layout` is imported at run time. The other modules are numba kernels, which compile as they are imported
and which vaxsolve.compile.engine turns into one cached library.
"""
