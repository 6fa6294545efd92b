"""Finds the stable state of rest from which each scenario starts."""

import time
from typing import NamedTuple

import numpy as np

from vaxsolve.arrays import Columns, Flags, Floats
from vaxsolve.batches import BatchResult, joined
from vaxsolve.compile.array_function import ArrayFunction
from vaxsolve.compile.linearisation import Linearisation, eigenvalues
from vaxsolve.equations.rest import Rest, origin_of
from vaxsolve.formulas.symbols import PARAMETER, STATE, names_in
from vaxsolve.solving.homotopy import Follower
from vaxsolve.threads import in_threads, lazy

# Scenarios are solved together up to about this many entries of Jacobians.
_ENTRIES = 1e6
# A state whose logarithm still falls at this rate with the depth holds only people from the origin.
_DWINDLING = -0.2
# A growth rate nearer to 0 than this, in units of the pace, has no known sign.
_NEUTRAL = 1e-11
# Two populations are the same if the square roots of their shares differ by less than this.
_SAME = 1e-6

_NONE = (
    "no state of rest was found for the game as it stood before time 0. Check that no state fills or empties "
    "for ever, or leave out `at_rest`"
)
_UNSTABLE = (
    "the game has no stable state of rest before time 0: under this behaviour the population leaves the one "
    "that was found, or cycles round it. Try a wider epsilon, or leave out `at_rest`"
)
_UNSETTLED = "the game has {} stable states of rest before time 0, and `start` does not settle which is meant"
_SEVERAL = "The game has {} stable states of rest before time 0, and starts from the one nearest to `start`"
_LOST = "No state of rest could be reached from `start` itself, so there may be another than the one used"


class _Candidates(NamedTuple):
    """[scenario, origin, ...]"""

    people: Floats
    is_stable: Flags
    results: Floats


class RestSolver:
    """Its outputs are the parameters that the Equations need."""

    def __init__(self, rest: Rest) -> None:
        self._rest, unknowns = rest, list(rest.settling.residuals)
        first = [value for origin in rest.origins for value in origin]
        formulas = [*first, *rest.settling.residuals.values(), *rest.unknowns.values(), *rest.rates]
        self._names = sorted(names_in([*formulas, rest.ambiguity, *rest.results.values()], PARAMETER))
        given, states = [PARAMETER + name for name in self._names], [STATE + name for name in rest.unknowns]
        self._origins = [origin_of(name) for name in unknowns[: len(rest.people)]]
        self._given = [*given, *unknowns]
        self._first = ArrayFunction(given, first)
        self._settling = Follower(rest.settling, [*self._origins, *given])
        self._unknowns = ArrayFunction(self._given, list(rest.unknowns.values()))
        self._rates = Linearisation(rest.rates, states, self._given)
        self._read = ArrayFunction(
            [*states, *self._given], [rest.pace, rest.ambiguity, *rest.results.values()]
        )
        self._together = max(1, int(_ENTRIES / len(rest.origins) / len(unknowns) ** 2))
        self._last: tuple[bytes, BatchResult] | None = None

    def __call__(self, values: Columns, threads: int) -> BatchResult:
        started, count = time.perf_counter(), len(next(iter(values.values())))
        given = np.array([values[name] for name in self._names], dtype=float).reshape(-1, count).T
        # Most studies vary only the news. Unset parameters are NaN, which never equals itself.
        _, rows, place = np.unique(
            np.nan_to_num(given, nan=np.inf), axis=0, return_index=True, return_inverse=True
        )
        key, last = given[rows].tobytes(), self._last
        if last is None or last[0] != key:
            parts = np.array_split(given[rows], -(-len(rows) // self._together))
            self._last = last = key, joined(in_threads(self._solve, parts, threads))
        found = last[1]
        failures, notes = (
            {row: texts[k] for row, k in enumerate(place.tolist()) if k in texts} if texts else {}
            for texts in (found.failures, found.notes)
        )
        seconds = np.full(count, (time.perf_counter() - started) / count)
        outputs = {name: column[place] for name, column in found.outputs.items()}
        return BatchResult(outputs, failures, np.zeros(count), seconds, notes=notes)

    @np.errstate(all="ignore")
    def _solve(self, parameters: Floats) -> BatchResult:
        count = len(parameters)
        first = self._first(parameters.T).T.reshape(count, len(self._rest.origins), -1)
        found = self._candidates(parameters, first)
        guess = np.exp(first[:, 0, : len(self._rest.people)])
        batch, chosen = BatchResult({}, {}, np.zeros(count), np.zeros(count)), found.is_stable.argmax(axis=1)
        apart = _distance(found.people, found.people[np.arange(count), chosen, None])
        for k in np.flatnonzero(~found.is_stable.any(axis=1)).tolist():
            batch.failures[k] = _UNSTABLE if np.isfinite(found.people[k]).all(axis=1).any() else _NONE
        for k in np.flatnonzero((found.is_stable & (apart > _SAME)).any(axis=1)).tolist():
            states = _distinct(found.people[k, found.is_stable[k]])
            if found.is_stable[k, 0] and _distance(states, guess[k]).argmin() == 0:
                batch.notes[k] = _SEVERAL.format(len(states))
            else:
                batch.failures[k] = f"{_UNSETTLED.format(len(states))}. {self._choices(states)}"
        for k in np.flatnonzero(np.isnan(found.people[:, 0, 0]) & found.is_stable.any(axis=1)).tolist():
            batch.add_note(k, _LOST)
        results = found.results[np.arange(count), chosen]
        batch.outputs = dict(zip(self._rest.results, results.T, strict=True))
        return batch

    def _candidates(self, parameters: Floats, first: Floats) -> _Candidates:
        rest, size, shape = self._rest, len(self._rest.people), first.shape[:2]
        parameters, first = np.repeat(parameters, shape[1], axis=0), first.reshape(-1, first.shape[2])
        settled, slopes = self._settling(first, np.hstack([first[:, :size], parameters]))
        given, slopes = np.hstack([parameters, settled]), slopes[:, :size]
        unknowns = self._unknowns(given.T).T
        if len(rows := np.flatnonzero(self._read(np.vstack([unknowns.T, given.T]))[1] > 0)):
            again = np.hstack([settled[rows, :size], unknowns[rows, size:]])
            moved, slope = self._correction(
                again, np.hstack([again[:, :size], parameters[rows], settled[rows, size:]]), by_depth=True
            )
            unknowns[rows] = np.hstack([np.exp(moved[:, :size]), moved[:, size:]])
            slopes[rows] = slope[:, :size]
        unknowns[:, :size] *= ~(slopes < _DWINDLING)
        pace, _, *results = self._read(np.vstack([unknowns.T, given.T]))
        # For each forward state, one direction must lead to the rest. Backward ones lead away from it.
        growth = eigenvalues(self._rates(unknowns, given)[1]).real / pace[:, None]
        is_stable = (growth < -_NEUTRAL).sum(axis=1) == rest.forward
        return _Candidates(
            unknowns[:, :size].reshape(*shape, -1),
            is_stable.reshape(shape),
            np.transpose(results).reshape(*shape, -1),
        )

    @lazy
    def _correction(self) -> Follower:
        assert self._rest.correction
        own = self._rest.correction.residuals
        return Follower(
            self._rest.correction, [*self._origins, *(name for name in self._given if name not in own)]
        )

    def _choices(self, states: Floats) -> str:
        """Names the state that differs most among them."""
        widest = int(np.ptp(states, axis=0).argmax())
        sizes = " or ".join(f"{size:.3g}" for size in np.sort(states[:, widest]))
        return f'Start nearer to one: "{self._rest.people[widest]}" is {sizes}'


def _distance(one: Floats, other: Floats) -> Floats:
    """Hellinger's, in which a change of a small state, such as the infected, still counts."""
    return np.linalg.norm(np.sqrt(one) - np.sqrt(other), axis=-1) / np.sqrt(other.sum(axis=-1))


def _distinct(states: Floats) -> Floats:
    apart = _distance(states[:, None], states[None]) > _SAME
    return states[[apart[k, :k].all() for k in range(len(states))]]
