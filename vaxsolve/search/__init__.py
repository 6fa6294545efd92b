"""Solves a scenario: directly, or by searching for a parameter. Private."""
