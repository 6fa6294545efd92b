"""Runs of the workflow: plans, solver jobs and collecting. Private."""
