"""Judges the engine's answer to a generated game by solving it again. It shares no code with vaxsolve."""

from benchmarks.games.checker.verdicts import SHORTFALLS, THRESHOLD, Verdict, check

__all__ = ["SHORTFALLS", "THRESHOLD", "Verdict", "check"]
