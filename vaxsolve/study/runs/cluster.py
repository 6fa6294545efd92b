from vaxsolve.runs.slurm_internals import status_command

__all__ = ["status_command"]
