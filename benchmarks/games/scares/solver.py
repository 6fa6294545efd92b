"""Solves a scare with SciPy alone, from its own start."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_bvp, solve_ivp
from scipy.optimize import approx_fprime, root
from scipy.special import expit

from benchmarks.games.scares.equations import Equations, Policy
from benchmarks.games.scares.generator import Scare

# What comes after this many times 1 / discount rate is left out of a game with no end.
_DISCOUNTED_AWAY = 15
# The people, their policy and its gain to whoever chose it, at some times.
Course = Callable[[np.ndarray], tuple[np.ndarray, Policy, np.ndarray]]


class Unstable(Exception):
    """The state of rest is not stable under the scare's behaviour."""


class Solver:
    """Raises ArithmeticError where SciPy does not converge."""

    def __init__(self, scare: Scare) -> None:
        self.scare, self.model, self.groups = scare, Equations(scare), scare.form.groups
        self.end = scare.span + scare.form.endless * _DISCOUNTED_AWAY / scare.discount_rate
        # The subsidy starts between the phases.
        self.phases = list(pairwise(sorted({0, scare.delay, self.end})))
        looks_ahead = scare.behaviour == "forward_looking"
        self.impatience = scare.discount_rate + (not looks_ahead) / (scare.planning_horizon or np.inf)
        self.start, self.first_policy, self.first_gain = self._rest() if scare.form.at_rest else self._given()

    def _given(self) -> tuple[np.ndarray, Policy, np.ndarray]:
        s, sizes = self.scare, self.model.sizes
        people = np.array(
            [(0.5 - s.infectious) * sizes, np.log(s.infectious * sizes), 0 * sizes, 0.5 * sizes]
        )
        return people, *self._myopic(people, self.model.felt_price(0, s.delay == 0))

    def _myopic(self, people: np.ndarray, price: np.ndarray | float) -> tuple[Policy, np.ndarray]:
        return self.model.myopic(self.model.hazard(np.exp(people[1])), price, self.impatience)

    def _rest(self) -> tuple[np.ndarray, Policy, np.ndarray]:
        s, model = self.scare, self.model

        def steady(logarithms: np.ndarray) -> np.ndarray:
            """Under the hazard that so many infectious make."""
            hazard = model.hazard(np.exp(logarithms[:, None]))
            extent, care = model.myopic(hazard, s.price, self.impatience)[0]
            dies, force = s.turnover / (s.turnover + s.waning), (1 - care) * hazard
            susceptible = model.births * (1 - dies * model.offered * extent)
            susceptible /= force + s.turnover + dies * model.access * extent
            infectious = force * susceptible / (s.recovery + s.turnover)
            vaccinated = model.doses([susceptible], Policy(extent, care)) / (s.turnover + s.waning)
            return np.array(
                [susceptible, np.log(infectious), vaccinated, s.recovery * infectious / s.turnover]
            )

        logarithms = np.full(self.groups, -5.0)
        for _ in range(60):
            logarithms += 0.1 * (steady(logarithms)[1, :, 0] - logarithms)
        found = root(lambda y: steady(y)[1, :, 0] - y, logarithms, method="lm", tol=1e-14)
        if abs(found.fun).max() > 1e-10:
            raise ArithmeticError("no state of rest")
        people = steady(found.x)
        return people, *self._myopic(people, s.price)

    def _habit(self, y: np.ndarray, price: np.ndarray | float) -> tuple[np.ndarray, Policy, np.ndarray]:
        """`y` is the people and then the logit of imitators. Returns the people, their policy, its rate."""
        s, y = self.scare, y.reshape(5, self.groups, -1)
        if s.behaviour == "fixed":
            return y[:4], Policy(*(first + 0 * y[0] for first in self.first_policy)), 0 * y[4]
        policy, gain = self._myopic(y[:4], price)
        if s.behaviour != "imitation":
            return y[:4], policy, 0 * y[4]
        return y[:4], policy._replace(extent=expit(y[4])), s.imitation_rate * (gain - s.epsilon * y[4])

    def _habit_rates(self, y: np.ndarray, price: float) -> np.ndarray:
        people, policy, turning = self._habit(y, price)
        return np.r_[self.model.population(people, policy).ravel(), turning.ravel()]

    def habit(self) -> Course:
        """The path of people who do not look ahead."""
        s, model = self.scare, self.model
        first = np.r_[self.start.ravel(), self.first_gain.ravel() / s.epsilon]
        if s.form.at_rest:
            slopes = approx_fprime(first, lambda y: self._habit_rates(y, s.price), 1e-7)
            if np.linalg.eigvals(slopes).real.max() > 1e-5:
                raise Unstable
        along = self.integrated(lambda t, y, paid: self._habit_rates(y, model.felt_price(t, paid)), first)
        return lambda t: self._habit(along(t), model.felt_price(t, t >= s.delay))

    def integrated(self, rates: Callable, first: np.ndarray, *, backward: bool = False) -> Callable:
        pieces = {}
        for phase in self.phases[:: -1 if backward else 1]:
            settings = {
                "args": (phase[0] >= self.scare.delay,),
                "rtol": 1e-9,
                "atol": 1e-12,
                "dense_output": True,
            }
            found = solve_ivp(rates, phase[:: -1 if backward else 1], first, "DOP853", **settings)
            if not found.success:
                raise ArithmeticError(found.message)
            pieces[phase], first = found.sol, found.y[:, -1]
        early, late = pieces[self.phases[0]], pieces[self.phases[-1]]
        cut = self.phases[-1][0]
        return lambda t: np.where(t < cut, early(np.minimum(t, cut)), late(np.maximum(t, cut)))

    def foresight(self) -> Course:
        s, model = self.scare, self.model

        def choose(t: np.ndarray, is_paid: np.ndarray, y: np.ndarray) -> tuple[Policy, np.ndarray]:
            return model.selfish(y[4:], model.hazard(np.exp(y[1])), model.felt_price(t, is_paid))

        def drift(y: np.ndarray, policy: Policy, gain: np.ndarray) -> np.ndarray:
            return model.bellman(y[4:], model.hazard(np.exp(y[1])), policy, gain, s.discount_rate)

        return self._two_point(choose, drift, 2)

    def optimum(self) -> Course:
        return self._two_point(
            lambda t, is_paid, y: self.model.planned(y[:4], y[4:]),
            lambda y, policy, gain: self.model.costates(y[:4], y[4:], policy, gain),
            4,
        )

    def _two_point(self, choose: Callable, drift: Callable, backward: int) -> Course:
        """The people and `backward` more kinds of unknown, with each phase stretched to a time of 1.

        The `drift` of the backward unknowns is turned on by degrees.
        """
        count, forward, width = len(self.phases), 4 * self.groups, (4 + backward) * self.groups
        begins, ends = np.array(self.phases).T

        def rates(t: np.ndarray, is_paid: bool, y: np.ndarray, strength: float) -> np.ndarray:
            policy, gain = choose(t, is_paid, y)
            return np.concatenate([self.model.population(y[:4], policy), -strength * drift(y, policy, gain)])

        def stacked(share: np.ndarray, y: np.ndarray, strength: float) -> np.ndarray:
            each = zip(begins, ends, y.reshape(count, -1, self.groups, len(share)), strict=True)
            found = [
                (b - a) * rates(a + (b - a) * share, a >= self.scare.delay, own, strength)
                for a, b, own in each
            ]
            return np.reshape(found, y.shape)

        def conditions(first: np.ndarray, last: np.ndarray) -> np.ndarray:
            joins = first[width:] - last[:-width]
            return np.r_[first[:forward] - self.start.ravel(), joins, last[forward - width :]]

        shares = np.linspace(0, 1, 200) ** 2
        first = np.r_[self.start.ravel(), np.zeros(width - forward)]
        idle = self.integrated(
            lambda t, y, paid: rates(t, paid, y.reshape(-1, self.groups, 1), 0).ravel(), first
        )
        y, done, step = np.vstack([idle(a + (b - a) * shares) for a, b in self.phases]), 0.0, 0.01
        while done < 1:
            strength = min(1, done + step)
            tolerance = 1e-6 if strength == 1 else 1e-2
            with np.errstate(all="ignore"):
                found = solve_bvp(
                    partial(stacked, strength=strength), conditions, shares, y, tol=tolerance, max_nodes=6000
                )
            if found.success:
                shares, y, done, step = found.x, found.y, strength, 2 * step
            elif (step := (strength - done) / 3) < 1e-4:
                raise ArithmeticError(found.message)

        def along(t: np.ndarray) -> tuple[np.ndarray, Policy, np.ndarray]:
            phase = (t >= begins[-1]) * (count - 1)
            both = found.sol((t - begins[phase]) / (ends - begins)[phase]).reshape(
                count, -1, self.groups, len(t)
            )
            y = np.moveaxis(both[phase, ..., np.arange(len(t))], 0, -1)
            return y[:4], *choose(t, t >= self.scare.delay, y)

        return along
