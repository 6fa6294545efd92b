from vaxsolve.runs.snakemake_internals import status_command

__all__ = ["status_command"]
