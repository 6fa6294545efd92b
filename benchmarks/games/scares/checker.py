"""What the engine should report of a scare, read off the solutions of `solver`."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline

from benchmarks.games.scares.equations import Policy
from benchmarks.games.scares.generator import Scare
from benchmarks.games.scares.solver import Course, Solver

_BORNE = ("care", "illness", "hospital", "doses")
_PANELS = 1500
# Shares of the span at which columns of the paths are compared.
SAMPLED = np.array([0.0, 1.0])


def expected(scare: Scare) -> dict[str, np.ndarray | float]:
    """Outputs, and then columns of the paths at the SAMPLED times, as [group, time]."""
    solver = Solver(scare)
    course = solver.foresight() if scare.behaviour == "forward_looking" else solver.habit()
    selfish = _Outcome(solver, course)
    found = selfish.outputs("equilibrium") | {"regret": selfish.regret(), "fewest_infected": selfish.fewest()}
    found["basic_reproduction_number"] = solver.model.reproduction_number(solver.model.sizes, 0)
    if scare.form.optimum:
        planned = _Outcome(solver, solver.optimum())
        found |= planned.outputs("optimal") | planned.subsidy()
        found["price_of_anarchy"] = found["equilibrium_cost"] / found["optimal_cost"]
    return found


class _Outcome:
    def __init__(self, solver: Solver, course: Course) -> None:
        self.solver, self.scare, self.model, self.course = solver, solver.scare, solver.model, course
        nodes, weights = np.polynomial.legendre.leggauss(3)
        edges = np.concatenate([a + (b - a) * np.linspace(0, 1, _PANELS) ** 2 for a, b in solver.phases])
        edges = np.unique(edges)
        halves = np.diff(edges)[:, None] / 2
        self.times = (edges[:-1, None] + halves * (1 + nodes)).ravel()
        self.weights = (halves * weights).ravel() * np.exp(-self.scare.discount_rate * self.times)
        self.people, self.policy, self.gain = course(self.times)
        self.is_paid = self.times >= self.scare.delay

    def outputs(self, outcome: str) -> dict[str, np.ndarray | float]:
        parts = self.model.parts(self.times, self.is_paid, self.people, self.policy)
        totals = {name: part @ self.weights for name, part in parts.items()}
        form, borne = self.scare.form, sum(totals[name] for name in _BORNE)
        names = ["illness", "hospital", *["care"] * form.care]
        names += ["doses", "fear", "subsidy"] * (form.at_birth or form.campaign)
        people, policy, _ = self.course(SAMPLED * self.scare.span)
        numbers = map(self.model.reproduction_number, people[0].T[..., None], policy.care.T[..., None])
        found = {f"cost_{name}": totals[name].sum() for name in names} | {
            "cost": borne.sum(),
            "cost_per_person": borne / self.scare.sizes,
            "first_susceptible": self.solver.start[0].sum(),
            "cases": self.model.cases(people, policy),
            "reproduction_number": np.tile(list(numbers), (form.groups, 1)),
        }
        return {f"{outcome}_{name}": value for name, value in found.items()}

    def _values(self, drift: Callable) -> Callable:
        """A person's values among these people. `drift` takes them, the hazard, policy, gain and price."""
        seen = np.array([self.model.hazard(np.exp(self.people[1])), *self.policy, self.gain])
        splines = {
            bool(paid): CubicSpline(
                self.times[self.is_paid == paid], seen[..., self.is_paid == paid], axis=-1
            )
            for paid in np.unique(self.is_paid)
        }

        def rates(t: float, values: np.ndarray, is_paid: bool) -> np.ndarray:
            hazard, extent, care, gain = splines[is_paid](t)[..., None]
            price = self.model.felt_price(t, is_paid)
            return -drift(values.reshape(2, -1, 1), hazard, Policy(extent, care), gain, price).ravel()

        along = self.solver.integrated(rates, np.zeros(2 * self.scare.form.groups), backward=True)
        return lambda t: along(t).reshape(2, -1, len(t))

    def regret(self) -> float:
        """What everyone pays by their own measure, less what each would with the best response."""
        model, discount_rate = self.model, self.scare.discount_rate

        def best(values: np.ndarray, hazard: np.ndarray, policy: Policy, price: np.ndarray) -> Policy:
            return Policy(values[0] - values[1] > price, model.best_care(hazard, model.illness - values[0]))

        def paid_under(respond: Callable) -> float:
            def drift(values, hazard, policy, _, price):
                own = respond(values, hazard, policy, price)
                return model.bellman(values, hazard, own, values[0] - values[1] - price, discount_rate)

            along, price = self._values(drift), model.felt_price(self.times, self.is_paid)
            values = along(self.times)
            extent = respond(values, 0, self.policy, price).extent
            newborn = model.births * (values[0] - model.offered * extent * (values[0] - values[1] - price))
            return (along(np.zeros(1)) * self.solver.start[[0, 2]]).sum() + (newborn @ self.weights).sum()

        return paid_under(lambda values, hazard, policy, price: policy) - paid_under(best)

    def subsidy(self) -> dict[str, np.ndarray | float]:
        model, s = self.model, self.scare
        along = self._values(
            lambda v, hazard, policy, gain, _: model.bellman(v, hazard, policy, gain, s.discount_rate)
        )

        def at(t: np.ndarray) -> np.ndarray:
            values = along(t)
            return self.course(t)[2] - (values[0] - values[1] - model.felt_price(t, False))

        bill = (at(self.times) * model.doses(self.people, self.policy) @ self.weights).sum()
        choice = "vaccination" if s.form.campaign else "uptake"
        return {"optimal_subsidy_bill": bill, f"optimal_subsidy_{choice}": at(SAMPLED * s.span)}

    def fewest(self) -> float:
        people = self.course(np.linspace(0, self.scare.span, 6000))[0]
        infected = self.scare.people * np.exp(people[1]).sum(axis=0)
        has_risen = infected > 1.00001 * np.minimum.accumulate(infected)
        return infected[: np.flatnonzero(has_risen & (infected >= 1)).max(initial=0) + 1].min()
