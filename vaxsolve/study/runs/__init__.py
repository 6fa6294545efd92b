"""Runs of the workflow: their plans, their solver jobs and the store of solved rows. Private."""

from vaxsolve.study.runs.snapshot import running_studies, running_study

__all__ = ["running_studies", "running_study"]
