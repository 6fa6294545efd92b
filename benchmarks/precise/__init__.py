"""Every output of the dynamic games, from the baselines' equations at tight tolerances and long horizons.

A `hint` is vaxsolve's path. It is only Newton's first guess, which SciPy then has to make satisfy the
baselines' equations: it picks the equilibrium, should there be several, and saves the continuation.
"""
