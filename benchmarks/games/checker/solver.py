"""Solves a game up to a horizon, from a guess: damped Newton, mesh refinement and proximal steps."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from benchmarks.games.checker.collocation import (
    GAUSS_POINTS,
    STAGES,
    Curve,
    Linearisation,
    basis,
    residuals,
    spread,
)
from benchmarks.games.checker.equations import Floats
from benchmarks.games.checker.sweeps import SATURATED, Uptake

# The defect that is allowed on the way to a solution, and wherever discounting makes errors harmless.
ROUGH = 3e-3
# Intervals × unknowns², which keeps the factors within about 1 GB.
_LARGEST_SYSTEM = 5e6
# Steps that are smaller than a cautious one by this much get nowhere.
_LEAST_FREEDOM = 1e-5
_EDGES = np.array([0.0, 1.0])


class Unsolved(Exception):
    """The checker found no solution. The message says why."""


class Effort(NamedTuple):
    """When to give up. Work is counted, so that a verdict does not depend on the machine."""

    # In units of about a second.
    work: float
    # The failures of Newton's method that one solve may work round.
    setbacks: int


class Solver(ABC):
    """`game` has `size` unknowns. The first `forward` begin at `start`, and the rest finish at `end`."""

    def __init__(self, game: Any, effort: Effort) -> None:
        self.game, self._allowance, self._setbacks = game, effort.work, effort.setbacks

    @abstractmethod
    def _rates(self, t: Floats, y: Floats, anchors: Floats, freedom: float) -> Floats:
        """dy/dt, with each choice moved from its anchor by the share `freedom` of the way to the best."""

    @abstractmethod
    def _jacobians(self, t: Floats, y: Floats, anchors: Floats, freedom: float) -> Floats: ...

    @abstractmethod
    def _choices(self, y: Floats) -> Floats:
        """The best choices, in the form of anchors."""

    @abstractmethod
    def _scales(self, curve: Curve) -> Floats:
        """What each unknown's error is relative to, with the shape (intervals, 1, unknowns)."""

    def _allowed(self, t: Floats, tolerance: float) -> Floats:
        return np.full(len(t), tolerance)

    def _lasting(self, widths: Floats) -> Floats:
        """The share of each unknown's defect that outlasts an interval."""
        return np.ones_like(widths)

    def solve(self, guess: Curve, uptake: Uptake, tolerance: float) -> Curve:
        """Where Newton's method fails, uptake is tied to its last path, and let go by degrees.

        Each step is an implicit one of logit dynamics, so unlike continuation it does not stop at a fold.
        """
        curve, freedom, setbacks = guess, 1.0, 0
        # With this freedom, a gain as large as the price moves the logit by 1.
        cautious = min(0.1, self.game.epsilon / (self.game.price or 1))
        while freedom > cautious * _LEAST_FREEDOM and setbacks <= self._setbacks:
            found, iterations = self._adapted(curve, uptake, freedom, tolerance if freedom == 1 else ROUGH)
            if found is None:
                setbacks += 1
                freedom = cautious if freedom == 1 and curve is guess else freedom / 4
            elif freedom == 1:
                return found
            else:
                curve, uptake = found, self.uptake_of(found, uptake, freedom)
                freedom = min(1.0, freedom * (4 if iterations <= 3 else 2 if iterations <= 6 else 1.2))
        raise Unsolved("Newton's method failed")

    def uptake_of(self, curve: Curve, anchor: Uptake | None = None, freedom: float = 1) -> Uptake:
        times = spread(curve.mesh, GAUSS_POINTS).ravel()
        logits = self._choices(curve.values[:, 1:]).reshape(len(times), -1)
        if anchor is not None:
            logits = freedom * logits + (1 - freedom) * anchor(times)
        return Uptake(times, np.clip(logits, -SATURATED, SATURATED))

    def _adapted(
        self, curve: Curve, uptake: Uptake, freedom: float, tolerance: float
    ) -> tuple[Curve | None, int]:
        hardest = 0
        for attempt in range(12):
            found, iterations = self._newton(curve, uptake, freedom, tolerance)
            hardest = max(hardest, iterations)
            if found is None:
                break
            excess = self._defects(found, uptake, freedom) / self._allowed(found.mesh[:-1], tolerance)
            if excess.max() <= (1 if freedom == 1 else 10):
                return found, hardest
            curve = Curve.through(found, _remeshed(found.mesh, excess, coarsen=attempt < 2))
        return None, hardest

    def _newton(
        self, curve: Curve, uptake: Uptake, freedom: float, tolerance: float
    ) -> tuple[Curve | None, int]:
        """Damped by Deuflhard's natural monotonicity test. Also returns the number of factorisations."""
        game, mesh, y = self.game, curve.mesh, curve.values
        if len(y) * game.size**2 > _LARGEST_SYSTEM:
            raise Unsolved("the mesh is too large")
        times = spread(mesh, GAUSS_POINTS).ravel()
        anchors = uptake(times)

        def stages(y: Floats) -> Floats:
            return np.ascontiguousarray(y[:, 1:]).reshape(len(times), -1)

        def residual(y: Floats) -> tuple[Floats, Floats]:
            rates = self._rates(times, stages(y), anchors, freedom)
            return residuals(Curve(mesh, y), rates.reshape(len(y), STAGES, -1), game.start, game.end)

        damping, allowed = 1.0, self._allowed(mesh[:-1], tolerance)[:, None, None]
        for iteration in range(1, 16):
            self._spend(len(y))
            jacobians = self._jacobians(times, stages(y), anchors, freedom)
            linear = Linearisation(mesh, jacobians.reshape(len(y), STAGES, game.size, -1), game.forward)
            step = linear.correction(*residual(y))
            scales = self._scales(Curve(mesh, y))
            size, damping = np.linalg.norm(step / scales), min(1.0, 3 * damping)
            while True:
                following = linear.correction(*residual(y + damping * step))
                contraction = np.linalg.norm(following / scales) / size
                if damping == 1 and np.abs(following / scales / allowed).max() < 0.01:
                    return Curve(mesh, y + step + following), iteration
                if contraction < 1 - damping / 4:
                    break
                damping /= 3
                if damping < 0.01:
                    return None, iteration
            y = y + damping * step
            # The factors are kept for as long as they serve.
            while damping == 1 and contraction < 0.2:
                y, size = y + following, np.linalg.norm(following / scales)
                following = linear.correction(*residual(y))
                if np.abs(following / scales / allowed).max() < 0.01:
                    return Curve(mesh, y + following), iteration
                contraction = np.linalg.norm(following / scales) / size
        return None, iteration

    def _spend(self, intervals: int) -> None:
        """Pays for one factorisation, at a price fitted to timings."""
        self._allowance -= 1e-3 + intervals * (1e-5 + 5e-7 * self.game.size**2)
        if self._allowance < 0:
            raise Unsolved("the allowance of work ran out")

    def _defects(self, curve: Curve, uptake: Uptake, freedom: float) -> Floats:
        """The error that each interval adds, from how far its ends miss the equations."""
        widths = np.diff(curve.mesh)[:, None, None]
        times, y = spread(curve.mesh, _EDGES).ravel(), basis(_EDGES) @ curve.values
        rates = self._rates(times, y.reshape(len(times), -1), uptake(times), freedom)
        defects = np.abs(widths * rates.reshape(y.shape) - basis(_EDGES, 1) @ curve.values)
        defects *= self._lasting(widths)
        # The polynomial's error within the interval is less than a tenth of that.
        return (defects / self._scales(curve)).max(axis=(1, 2)) / 10


def _remeshed(mesh: Floats, excess: Floats, coarsen: bool) -> Floats:
    """Spreads the defect evenly or, so that refinement is sure to end, only cuts intervals up."""
    pieces = np.clip((4 * excess) ** (1 / (STAGES + 1)), 0.6, 6)
    if not coarsen:
        pieces = np.where(excess > 0.5, np.ceil(pieces), 1)
    total = np.r_[0, np.cumsum(pieces)]
    return np.interp(np.linspace(0, total[-1], int(np.ceil(total[-1])) + 1), total, mesh)
