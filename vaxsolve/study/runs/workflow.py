from vaxsolve.runs.run import Run, with_exit
from vaxsolve.runs.snakemake_internals import shorten_reason

__all__ = ["Run", "shorten_reason", "with_exit"]
