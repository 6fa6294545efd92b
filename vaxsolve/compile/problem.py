"""A forward-backward problem as expressions, and its compilation into the engine's kernels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vaxsolve.compile.derivatives import derivatives
from vaxsolve.compile.expression import ZERO, Expr, digest_of, in_order, rebuilt, symbol, unknowns
from vaxsolve.compile.functions import minimum
from vaxsolve.compile.native import Library, object_code
from vaxsolve.disk.digests import text_digest
from vaxsolve.numerics.structures import Functional

TIME = "time"
# The middle of the mesh interval, which tells the two sides of a break apart at the break itself.
MIDDLE = "middle"
KERNELS = ("prepare", "rates", "linearise", "observe")


@dataclass(frozen=True, eq=False)
class Reading:
    kind: Functional
    formula: Expr
    time: Expr
    scale: Expr
    after: int = -1


@dataclass(frozen=True, eq=False)
class Problem:
    """`parameters` and `states` are names of symbols. The fields from `span` to `soft` are Setting's."""

    parameters: Sequence[str]
    states: Sequence[str]
    forward: int
    active: int
    core: int
    rates: Sequence[Expr]
    readings: Sequence[Reading]
    span: Sequence[Expr]
    boundary: Sequence[Expr]
    guess: Sequence[Expr]
    scale: Sequence[Expr]
    floor: Sequence[Expr]
    breaks: Sequence[Expr]
    soft: Sequence[Expr]

    @property
    def setting(self) -> dict[str, Sequence[Expr]]:
        return {
            "span": self.span,
            "boundary": self.boundary,
            "guess": self.guess,
            "scale": self.scale,
            "floor": self.floor,
            "breaks": self.breaks,
            "functional_time": [reading.time for reading in self.readings],
            "functional_scale": [reading.scale for reading in self.readings],
            "soft": self.soft,
        }

    @property
    def digest(self) -> str:
        groups = [self.rates, [reading.formula for reading in self.readings], *self.setting.values()]
        kinds = [(reading.kind.value, reading.after) for reading in self.readings]
        return text_digest(repr((self.parameters, self.states, self.forward, kinds)), *map(digest_of, groups))

    def ending_at(self, name: str) -> "Problem":
        """The same, with one more parameter: a time at which all ends, if it has not before."""
        end, count = symbol(name), len(self.parameters)
        routes = [self.soft[k : k + count] for k in range(0, len(self.soft), count)] if count else [[]]
        return replace(
            self,
            parameters=[*self.parameters, name],
            span=[minimum(self.span[1], end), minimum(self.span[1], end), ZERO],
            soft=[value for route in routes for value in (*route, end)],
        )

    def compiled(self) -> Library:
        """The kernels. The library's facts are the Jacobian's pattern and the number of constants."""
        return Library("model", self.digest, self._build)

    def _build(self) -> tuple[bytes, dict[str, Any]]:
        from vaxsolve.compile.emit import Kernel, module_text

        size = len(self.states)
        by_state = [derivatives(self.rates, state) for state in self.states]
        pattern = [(i, j) for i in range(size) for j in range(size) if i == j or by_state[j][i] is not ZERO]
        formulas = [*self.rates, *(by_state[j][i] for i, j in pattern), *(r.formula for r in self.readings)]
        formulas, constants = _hoisted(formulas, {TIME, MIDDLE, *self.states})
        point, names = [TIME, MIDDLE, *self.states], [slot.value for slot in constants.values()]
        setting = [value for part in self.setting.values() for value in part]
        kernels = [
            Kernel((), self.parameters, [*setting, *constants]),
            Kernel(point, names, formulas[:size]),
            Kernel(point, names, formulas[: size + len(pattern)]),
            Kernel(point, names, formulas[size + len(pattern) :]),
        ]
        code = object_code(module_text(dict(zip(KERNELS, kernels, strict=True))), KERNELS)
        return code, {"pattern": pattern, "constants": len(constants)}


def _hoisted(formulas: Sequence[Expr], varying: set[str]) -> tuple[list[Expr], dict[Expr, Expr]]:
    """Replace all that is the same along a path by symbols, so that it is computed once a scenario."""
    # A root's unknown is never free outside it, so a root that uses no state is hoisted whole.
    varying = varying | {name for e in in_order(formulas) for name in unknowns(e)}
    constants: dict[Expr, Expr] = {}
    done: dict[Expr, Expr] = {}

    def replaced(e: Expr) -> Expr:
        if e.op == "constant" or not e.free.isdisjoint(varying):
            return done.get(e, e)
        return constants.setdefault(e, symbol(f"constant {len(constants)}"))

    for current in in_order(formulas, lambda e: () if e.free.isdisjoint(varying) else e.args):
        if not current.args or current.free.isdisjoint(varying):
            continue
        if current.op == "divide" and current.args[1].free.isdisjoint(varying):
            done[current] = replaced(current.args[0]) * replaced(1 / current.args[1])
        else:
            done[current] = rebuilt(current, map(replaced, current.args))
    return [replaced(formula) for formula in formulas], constants


def pattern_arrays(pattern: Sequence[Sequence[int]], size: int, core: int) -> dict[str, Any]:
    """System's description of the Jacobian, from its entries in row order."""
    rows, columns = np.array(pattern).T
    fill = np.zeros((size, size), dtype=bool)
    fill[rows, columns] = True
    for pivot in range(size):
        fill[pivot + 1 :, pivot + 1 :] |= np.outer(fill[pivot + 1 :, pivot], fill[pivot, pivot + 1 :])
    factor_rows, factor_columns = np.nonzero(fill[:core, :core])
    return {
        "factor_start": np.searchsorted(factor_rows, np.arange(core + 1)),
        "factor_column": factor_columns,
        "factor_diagonal": np.flatnonzero(factor_rows == factor_columns),
        "row_start": np.searchsorted(rows, np.arange(size + 1)),
        "column": columns,
        "diagonal": np.flatnonzero(rows == columns),
        "fill": fill,
    }
