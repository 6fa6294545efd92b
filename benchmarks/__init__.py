"""Speed and robustness, measured against code that shares nothing with vaxsolve: `python -m benchmarks`."""
