"""Compiles Equations into the engine's kernels."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from vaxsolve.compile.native import Library, library, object_code
from vaxsolve.disk.digests import text_digest
from vaxsolve.equations.form import Equations
from vaxsolve.equations.ordering import explicit, order_of
from vaxsolve.formulas.derivatives import derivatives
from vaxsolve.formulas.expression import ZERO, Expr, digest_of, in_order, rebuilt, symbol, unknowns
from vaxsolve.formulas.symbols import MIDDLE, PARAMETER, STATE, TIME, names_in

KERNELS = ("prepare", "rates", "linearise", "observe")


class Problem:
    """Equations in the engine's order. `parameters` are those offered that they use, and any `wanted`."""

    def __init__(self, equations: Equations, offered: Sequence[str], wanted: Collection[str] = ()) -> None:
        self.equations = equations = explicit(equations)
        self.states, self.forward, self.active, self.core = order_of(equations)
        self.rates, self.readings = [equations.rates[name] for name in self.states], equations.readings
        places = {reading.name: k for k, reading in enumerate(self.readings)}
        self.after = [places.get(reading.after, -1) for reading in self.readings]
        boundary = {**equations.start, **equations.end}
        # The parts of numerics.structures.Setting, in its order.
        self.setting: dict[str, Sequence[Expr]] = {
            "span": [equations.window, equations.horizon, equations.discount_rate],
            "boundary": [boundary[name] for name in self.states],
            "guess": [equations.guess.get(name, boundary[name]) for name in self.states],
            "scale": [equations.scales.get(name, ZERO) for name in self.states],
            "floor": [equations.floors.get(name, ZERO) for name in self.states],
            "breaks": equations.breaks,
            "functional_time": [reading.time for reading in self.readings],
            "functional_scale": [reading.scale for reading in self.readings],
        }
        self._groups = [self.rates, [reading.formula for reading in self.readings], *self.setting.values()]
        used = names_in((formula for group in self._groups for formula in group), PARAMETER)
        self.parameters = [name for name in offered if name in used or name in wanted]

    def compiled(self) -> Library:
        """The kernels. The library's facts are the Jacobian's pattern and the number of constants."""
        digest = text_digest(repr((self.parameters, self.states)), *map(digest_of, self._groups))
        return library("model", digest, self._build)

    def _build(self) -> tuple[bytes, dict[str, Any]]:
        from vaxsolve.compile.emit import Kernel, module_text

        size, states = len(self.states), [STATE + name for name in self.states]
        by_state = [derivatives(self.rates, state) for state in states]
        pattern = [(i, j) for i in range(size) for j in range(size) if i == j or by_state[j][i] is not ZERO]
        formulas = [*self.rates, *(by_state[j][i] for i, j in pattern), *(r.formula for r in self.readings)]
        formulas, constants = _hoisted(formulas, {TIME, MIDDLE, *states})
        point, names = [TIME, MIDDLE, *states], [slot.value for slot in constants.values()]
        setting = [value for part in self.setting.values() for value in part]
        kernels = [
            Kernel((), [PARAMETER + name for name in self.parameters], [*setting, *constants]),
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
