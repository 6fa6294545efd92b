"""All outputs and path columns of `mandate`, where the baseline has the disease."""

from types import SimpleNamespace

import numpy as np
from scipy.integrate import solve_bvp, solve_ivp

from benchmarks.baselines import mandate, measles
from benchmarks.baselines.collocation import YEAR, Curve, Floats, NotConverged
from benchmarks.baselines.measles import FORWARD, LOG_PREVALENCE, RISK
from benchmarks.precise.sampling import dense, first_fall, greatest, integral, joined

TAIL, WINDOW, TOL, MAX_NODES = 800 * YEAR, 50 * YEAR, 1e-6, 60_000
GROUPS = ("eager", "reluctant")


class Announcement:
    def __init__(self, p: SimpleNamespace, hint: dict[str, Floats]) -> None:
        self.p = p
        self.shares = np.array([1 - p.reluctant_share, p.reluctant_share])
        self.costs = np.array([[p.eager_cost], [p.reluctant_cost]])
        self.baseline = measles.rest(p, mandate.voluntary(p, p.epsilon))
        self.long_run = measles.rest(p, mandate.compulsory)
        guess = self._guess(hint)
        self._curve = mandate.stacked(
            p, self.baseline.state, guess, epsilon=p.epsilon, tail=TAIL, tol=TOL, nodes=MAX_NODES
        )
        self.nodes = np.unique(np.r_[p.delay * self._curve.mesh, p.delay + TAIL * self._curve.mesh])
        self.baseline_loss = self._steady_loss(self.baseline.state, False)
        self.long_run_gains = self.baseline_loss - self._steady_loss(self.long_run.state, True)
        self._losses = self._solve_losses()

    def state(self, times: Floats) -> Floats:
        return self._unstacked(self._curve, times)

    def gains(self, times: Floats) -> Floats:
        """[group, birth date]"""
        return self.baseline_loss[:, None] - self._unstacked(self._losses, times)

    def uptakes(self, y: Floats, compulsory: Floats | bool) -> Floats:
        return np.where(compulsory, 1.0, mandate.group_uptakes(self.p, y[RISK], self.p.epsilon))

    def outputs(self) -> dict[str, float]:
        p, zero = self.p, np.zeros(1)
        times = dense(self.nodes, p.delay + WINDOW)
        rests = np.array([self.baseline.state, self.long_run.state]).T
        cases, later_cases = self._cases(rests)
        log_peak, peak_time = greatest(lambda t: self.state(t)[LOG_PREVALENCE], times)
        one_case = -np.log(p.population)
        elimination = first_fall(lambda t: self.state(t)[LOG_PREVALENCE] - one_case, times)
        cases_present = self.state(dense(self.nodes))[LOG_PREVALENCE] >= one_case
        returns = (np.diff(cases_present.astype(int)) > 0).any()
        extra = integral(lambda t: self._cases(self.state(t)) - cases, self.nodes[self.nodes <= p.delay])

        # What all individuals gain is what society saves, so the sum needs neither W nor U.
        before, after = self._spending(rests, np.array([False, True]))
        passing = integral(
            lambda t: np.exp(-p.discount_rate * t) * (after - self._spending(self.state(t), t >= p.delay)),
            self.nodes,
        )
        all_births = p.population * measles.births(p) / p.discount_rate
        found = {
            "baseline_yearly_cases": cases * YEAR * p.population,
            "long_run_yearly_cases": later_cases * YEAR * p.population,
            "peak_prevalence": np.exp(log_peak),
            "peak_time": peak_time if log_peak > rests[LOG_PREVALENCE, 0] + 1e-9 else 0.0,
            "below_one_case": float(returns),
            "elimination_time": elimination if rests[LOG_PREVALENCE, 0] > one_case else 0.0,
            "extra_cases_before_mandate": extra * p.population,
            "risk_at_announcement": self.state(zero)[RISK, 0],
            "gain_older": self.baseline.risk - self.state(zero)[RISK, 0],
            "total_gain": p.population * ((before - after) / p.discount_rate + passing),
            "steady_state_gain": all_births * self.shares @ self.long_run_gains,
        }
        for j, group in enumerate(GROUPS):
            lasting = self.long_run_gains[j]
            found |= {
                f"baseline_{group}_uptake": self.uptakes(rests, False)[j, 0],
                f"gain_{group}": self.gains(zero)[j, 0],
                f"long_run_gain_{group}": lasting,
                f"best_gain_{group}": max(greatest(lambda t, j=j: self.gains(t)[j], times)[0], lasting),
                f"worst_gain_{group}": min(-greatest(lambda t, j=j: -self.gains(t)[j], times)[0], lasting),
            }
        return found

    def _cases(self, y: Floats) -> Floats:
        return measles.force(self.p, y) * (y[0] + y[1])

    def _spending(self, y: Floats, compulsory: Floats) -> Floats:
        doses = self.shares @ (self.costs * self.uptakes(y, compulsory)) * y[0] / self.p.vaccination_age
        return doses + self.p.illness_cost * self._cases(y)

    def _loss_equation(self, y: Floats, compulsory: bool) -> tuple[Floats, Floats]:
        """U' = rate U - source."""
        p, f, uptakes = self.p, measles.force(self.p, y), self.uptakes(y, compulsory)
        on_ageing = (1 - p.efficacy * uptakes) * y[RISK] + uptakes * self.costs
        return p.discount_rate + 1 / p.vaccination_age + f, f * p.illness_cost + on_ageing / p.vaccination_age

    def _steady_loss(self, state: Floats, compulsory: bool) -> Floats:
        rate, source = self._loss_equation(state[:, None], compulsory)
        return source[:, 0] / rate

    def _solve_losses(self) -> Curve:
        unit, mesh = self.baseline.risk, self._curve.mesh
        last = (self.baseline_loss - self.long_run_gains) / unit

        def slopes(points: Floats, u: Floats) -> Floats:
            y = self._curve.at(points)
            (a, b), (c, d) = self._loss_equation(y[:5], False), self._loss_equation(y[5:], True)
            return np.vstack([self.p.delay * (a * u[:2] - b / unit), TAIL * (c * u[2:] - d / unit)])

        def ends(first: Floats, final: Floats) -> Floats:
            return np.r_[final[:2] - first[2:], final[2:] - last]

        found = solve_bvp(slopes, ends, mesh, np.ones((4, len(mesh))), tol=10 * TOL, max_nodes=MAX_NODES)
        if not found.success:
            raise NotConverged(found.message)
        return Curve(found.x, lambda points: unit * found.sol(points))

    def _unstacked(self, curve: Curve, times: Floats) -> Floats:
        delay = self.p.delay
        early = times < delay
        both = curve.at(np.where(early, times / (delay or 1), (times - delay) / TAIL))
        return np.where(early, *np.split(both, 2))

    def _guess(self, hint: dict[str, Floats]) -> Curve:
        p = self.p
        early = hint["time"] <= p.delay
        infants, older, sick, young, risk = (
            hint[name][early]
            for name in (
                "susceptible_infants",
                "susceptible_older",
                "prevalence",
                "infectious_infants",
                "risk",
            )
        )
        times, states = hint["time"][early], np.array([infants, older, np.log(sick), young / sick, risk])
        after = solve_ivp(
            lambda _, y: measles.slopes(p, y, mandate.compulsory) * FORWARD,
            (0, TAIL),
            states[:, -1],
            method="LSODA",
            rtol=1e-8,
            atol=1e-12,
        )
        mesh = np.unique(np.r_[times / (p.delay or 1), after.t[::2] / TAIL, 1].round(9))
        first, second = joined(times, states), joined(after.t, after.y)
        return Curve(mesh, lambda points: np.vstack([first(points * p.delay), second(points * TAIL)]))
