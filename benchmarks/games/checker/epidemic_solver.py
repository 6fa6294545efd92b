"""The solver, for the equations of a `Spec`."""

import numpy as np

from benchmarks.games.checker import equations
from benchmarks.games.checker.collocation import Curve
from benchmarks.games.checker.equations import ABSENT, E, Floats, Game, I, S
from benchmarks.games.checker.solver import ROUGH, Solver


class EpidemicSolver(Solver):
    game: Game

    def _rates(self, t: Floats, y: Floats, anchors: Floats, freedom: float) -> Floats:
        return equations.rates(self.game, t, y, anchors, freedom)

    def _jacobians(self, t: Floats, y: Floats, anchors: Floats, freedom: float) -> Floats:
        return equations.jacobians(self.game, t, y, anchors, freedom)

    def _choices(self, y: Floats) -> Floats:
        return equations.logits(self.game, y)

    def _allowed(self, t: Floats, tolerance: float) -> Floats:
        """Past the window, the defect may grow at half the rate of discount."""
        past = np.maximum(t - self.game.span, 0)
        return np.minimum(tolerance * np.exp(self.game.discount_rate * past / 2), ROUGH)

    def _scales(self, curve: Curve) -> Floats:
        game, sizes = self.game, np.abs(curve.values).max(axis=1)
        scales = np.ones_like(sizes)
        scales[:, 1 : 1 + game.groups] = (
            sizes[:, 1 : 1 + game.groups] + game.recovery / game.transmission / 10
        )
        for number, block in enumerate(game.values):
            least = sizes[curve.mesh[:-1] < game.span, block[S]].max() / 100 + 1e-30
            # Uptake divides a value by epsilon, and its error with it.
            near = np.abs(sizes[:, block[S]] - game.price) / 10 + 10 * game.epsilon
            scale = np.minimum(sizes[:, block[S]] + least, near)
            scales[:, block[block != ABSENT]] = scale[:, None]
            if game.planner and number < game.groups:
                infected = [at for at in block[[I, E]] if at != ABSENT]
                scales[:, infected] = sizes[:, infected] + scale[:, None] / game.transmission
        return scales[:, None]

    def _lasting(self, widths: Floats) -> Floats:
        """The mix of the infected, and their values, forget a defect within a generation of the disease."""
        game = self.game
        fast = np.r_[1 + game.groups : game.forward, game.values[:, [I, E]].ravel()]
        if game.planner:
            fast = np.setdiff1d(fast, game.values[: game.groups])
        return np.where(np.isin(np.arange(game.size), fast), 1 / (1 + widths * game.recovery / 20), 1)
