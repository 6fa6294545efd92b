"""Solves a steady game for many scenarios, starting from its steady states on a lattice of strategies."""

import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from vaxsolve.arrays import Columns, Floats, Indices
from vaxsolve.batches import BatchResult, joined
from vaxsolve.formulas.expression import Expr, symbol
from vaxsolve.formulas.symbols import PARAMETER
from vaxsolve.games.accounts import accounts_of, felt
from vaxsolve.games.levels import not_convex
from vaxsolve.games.population import total
from vaxsolve.games.steady.balance import Balance
from vaxsolve.games.steady.equilibria import Equilibria, Points, equilibria
from vaxsolve.games.steady.optimum import optimum
from vaxsolve.games.steady.residents import Residents, costliest, origins, residents
from vaxsolve.games.steady.system import Mask, Scenarios, SteadySystem
from vaxsolve.games.validity import Validity
from vaxsolve.language.description import GameDescription
from vaxsolve.threads import in_threads

# Scenarios are solved together up to about this many entries of Jacobians.
_ENTRIES = 2e6
# The most lattice states from which an optimum's other steady states are sought.
_KNOWN = 40

UNSETTLED = "under some strategy the population has no steady state that could be found, or no defined cost"
NO_OPTIMUM = (
    "the community's optimum could not be confirmed within the tolerance; `optimum=False` leaves it out"
)
INACCURATE = "the error could not be brought within the tolerance; try a looser one"


class SteadySearch:
    """One system serves every account of the costs: each has a parameter, which is 1 to pick it."""

    def __init__(
        self,
        written: GameDescription,
        parameters: Sequence[str],
        points: int,
        *,
        optimum: bool,
    ) -> None:
        game, accounts = written.with_costs(felt), accounts_of(written)
        self._accounts = len(accounts)
        picks = [f"account {k}" for k in range(len(accounts))]

        def picked(cost: Expr) -> Expr:
            return total(
                symbol(PARAMETER + pick) * own(cost) for pick, own in zip(picks, accounts, strict=True)
            )

        self._names, self._optimum, self._levels = parameters, optimum, game.levels
        self._measured = [
            "cost",
            *(choice.name for choice in game.choices),
            *(level.name for level in game.levels),
        ]
        self._measured += [name for output in game.outputs for name in output.formulas]
        self._measured += [f"cost_{name}" for name in written.parts]
        balance = Balance(written.with_costs(picked) if len(accounts) > 1 else game)
        self._system, self._validity = (
            SteadySystem(balance, [*parameters, *picks]),
            Validity(game, parameters),
        )
        states, choices = len(game.start), len(game.choices) + len(game.levels)
        self._shape = (points,) * choices
        self._positions = np.array(list(product(np.linspace(0, 1, points), repeat=choices)))
        self._together = max(1, int(_ENTRIES / (points + 2) ** choices / (2 * (states + choices)) ** 2))

    def __call__(self, values: Columns, tolerance: float, threads: int) -> BatchResult:
        parameters = np.array([values[name] for name in self._names], dtype=float)
        parameters = parameters.reshape(len(self._names), len(next(iter(values.values())))).T
        starts = range(0, len(parameters), self._together)
        batch = joined(
            in_threads(lambda k: self._part(parameters[k : k + self._together], tolerance), starts, threads)
        )
        batch.failures |= self._validity.failures(values)
        return batch

    @np.errstate(all="ignore")
    def _part(self, parameters: Floats, tolerance: float) -> BatchResult:
        started, system, count = time.perf_counter(), self._system, len(parameters)
        accounts = [
            system.scenarios(np.hstack([parameters, np.tile(pick, (count, 1))]))
            for pick in np.eye(self._accounts)
        ]
        scenarios, social = accounts[0], accounts[:2][-1]
        owners = np.repeat(np.arange(count), len(self._positions))
        at = scenarios[owners]
        amounts = system.amounts(at, np.tile(self._positions, (count, 1)))
        lattice = residents(system, at, amounts, origins(system, at))
        if social is not scenarios:
            people = lattice.unknowns[:, system.people]
            borne = system.prospects(social[owners[lattice.strategy]], people, amounts[lattice.strategy])[1]
            lattice = replace(lattice, cost=borne)
        costs, worst = costliest(lattice, len(owners))

        found, failures = equilibria(system, scenarios, _seeds(lattice, owners, amounts))
        for level, undercut in zip(
            self._levels, system.undercuts(scenarios[found.scenario], found.unknowns).T, strict=True
        ):
            failures |= dict.fromkeys(found.scenario[undercut > 0].tolist(), not_convex(level))
        stable = lattice[lattice.stable]
        tried = Points(owners[stable.strategy], stable.unknowns, amounts[stable.strategy])
        invades = (
            found.ess & _invades(system, scenarios, found, tried) & _invades(system, scenarios, found, found)
        )
        results = self._results([at[found.scenario] for at in accounts], found.unknowns, found.amounts)
        columns = dict(zip(self._measured, results.T, strict=True))
        flags = {"strict": found.strict, "ess": found.ess, "invasion_potential": invades}
        outputs = {
            f"all_{n}": _lists(found.scenario, column, count) for n, column in (columns | flags).items()
        }
        outputs["equilibria"] = np.bincount(found.scenario, minlength=count).astype(float)
        worst_one = np.nan_to_num(outputs["all_cost"], nan=-np.inf).argmax(axis=1)
        outputs |= {f"equilibrium_{n}": outputs[f"all_{n}"][np.arange(count), worst_one] for n in columns}
        error = np.fmax.reduce(_lists(found.scenario, found.error, count), axis=1, initial=0)
        failures |= dict.fromkeys(np.flatnonzero(error > tolerance).tolist(), INACCURATE)

        if self._optimum:
            known = worst[:, system.people].reshape(count, len(self._positions), -1)
            known = known[:, :: -(-len(self._positions) // _KNOWN)]
            costs = costs.reshape(count, *self._shape)
            best, optimum_error = optimum(system, social, self._positions, costs, known, tolerance)
            results = self._results(accounts, best.unknowns, best.amounts)
            outputs |= {f"optimal_{n}": column for n, column in zip(self._measured, results.T, strict=True)}
            least = outputs["optimal_cost"]
            outputs["price_of_anarchy"] = np.where(least > 0, outputs["equilibrium_cost"] / least, np.nan)
            failures = (
                dict.fromkeys(np.flatnonzero(~(optimum_error <= tolerance)).tolist(), NO_OPTIMUM) | failures
            )
            error = np.fmax(error, optimum_error)
        failures |= dict.fromkeys(owners[np.isnan(costs.ravel())].tolist(), UNSETTLED)
        return BatchResult(outputs, failures, error, np.full(count, (time.perf_counter() - started) / count))

    def _results(self, accounts: Sequence[Scenarios], unknowns: Floats, amounts: Floats) -> Floats:
        """A column for each of `_measured`."""
        system = self._system
        if len(accounts) == 1:
            return system.results(accounts[0], unknowns, amounts)
        people = unknowns[:, system.people]
        own, social, *parts = (
            system.results(at, system.prospects(at, people, amounts)[0], amounts) for at in accounts
        )
        return np.hstack([social[:, :1], own[:, 1:], *(part[:, :1] for part in parts)])


def _seeds(lattice: Residents, owners: Indices, amounts: Floats) -> Points:
    """The lattice's states, and the middles of those that share a strategy, where an unstable one may lie."""
    pairs = np.flatnonzero(np.diff(lattice.strategy) == 0)
    strategy = np.concatenate([lattice.strategy, lattice.strategy[pairs]])
    unknowns = np.vstack([lattice.unknowns, (lattice.unknowns[pairs] + lattice.unknowns[pairs + 1]) / 2])
    return Points(owners[strategy], unknowns, amounts[strategy])


def _invades(system: SteadySystem, scenarios: Scenarios, found: Equilibria, others: Points) -> Mask:
    """Whether an equilibrium's strategy costs no more than that of each of `others`, among them."""
    own, other = np.nonzero(found.scenario[:, None] == others.scenario)
    at, people = scenarios[others.scenario[other]], others.unknowns[other, system.people]
    invader = system.prospects(at, people, found.amounts[own], others.amounts[other])[1]
    resident = system.prospects(at, people, others.amounts[other])[1]
    scale = _lists(own, np.abs(resident), len(found.scenario))
    slack = 1e-9 * np.fmax.reduce(scale, axis=1)[own]
    return np.bincount(own, invader > resident + slack, len(found.scenario)) == 0


def _lists(owners: Indices, values: Floats | Mask, count: int) -> Floats:
    """A row for each owner, padded with NaN. `owners` ascends."""
    place = np.arange(len(owners)) - np.searchsorted(owners, owners)
    rows = np.full((count, place.max(initial=0) + 1), np.nan)
    # An undefined entry must not pass for padding; an infinite one is null too.
    rows[owners, place] = np.where(np.isnan(values), np.inf, values)
    return rows
