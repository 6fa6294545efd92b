"""Compiles a problem of optimal control for numerics.policy_cost."""

import ctypes
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.compile.array_function import ArrayFunction
from vaxsolve.compile.engine import Engine
from vaxsolve.compile.native import library, object_code
from vaxsolve.disk.digests import text_digest
from vaxsolve.equations.priors import Control
from vaxsolve.formulas.derivatives import derivatives
from vaxsolve.formulas.expression import ZERO, digest_of, symbol
from vaxsolve.formulas.symbols import MIDDLE, PARAMETER, STATE, TIME
from vaxsolve.numerics.structures import LANES
from vaxsolve.numerics.workspace import PolicyMemory
from vaxsolve.threads import interruption, stop_if_interrupted

_KERNELS = ("forward", "backward", "final")
_MOST_STEPS, _MOST_BYTES = 60_000, 100e6
# A state's error is relative to itself down to this share of everyone or, if it fades and grows again, this.
_FEW, _FADED = 1e-6, 1e-100


class Costed(NamedTuple):
    """For the policy in each lane, which is the last axis. A cost is NaN if it could not be worked out."""

    costs: Floats
    gradient: Floats
    steps: int
    states: Callable[[], Floats]  # [period, state, lane], at the periods' ends, until the next costing.


# Of policies, as [period, control, lane], and the tolerance for a step.
Costing = Callable[[Floats, float], Costed]


class PolicyCosts:
    """`names` are those of the numbers in a scenario."""

    def __init__(self, control: Control, names: Sequence[str]) -> None:
        self._control, self._engine = control, Engine()
        self._constants = [PARAMETER + name for name in names]
        self._setting = ArrayFunction(self._constants, [*control.start.values(), *control.breaks])
        formulas = [*control.rates.values(), control.running_cost, control.final_cost]
        key = text_digest(*self._constants, *control.start, *control.controls, digest_of(formulas))
        self._kernels = library("policies", key, self._build)

    def _build(self) -> tuple[bytes, None]:
        from vaxsolve.compile.emit import Kernel, module_text

        control = self._control
        states, rates = [STATE + name for name in control.start], [control.rates[s] for s in control.start]
        costates = [f"costate {name}" for name in control.start]
        passed_on = (symbol(costate) * rate for costate, rate in zip(costates, rates, strict=True))
        hamiltonian = control.running_cost + sum(passed_on, ZERO)
        outputs = (
            [*rates, control.running_cost],
            [-derivatives([hamiltonian], name)[0] for name in (*states, *control.controls)],
            [*(derivatives([control.final_cost], name)[0] for name in states), control.final_cost],
        )
        point = [TIME, MIDDLE, *states, *control.controls, *costates]
        kernels = {n: Kernel(point, self._constants, own) for n, own in zip(_KERNELS, outputs, strict=True)}
        return object_code(module_text(kernels), _KERNELS), None

    def costing(self, scenario: Floats, ends: Floats) -> Costing:
        """For policies whose periods have these ends, of which the last is the horizon."""
        size, controls = len(self._control.start), len(self._control.controls)
        start, breaks = np.split(self._setting(scenario[:, None])[:, 0].copy(), [size])
        cuts = np.unique(np.r_[0, ends, breaks[(breaks > 0) & (breaks < ends[-1])]])
        most_steps = min(_MOST_STEPS, int(_MOST_BYTES / 8 / LANES / (size + 1)))
        shape = len(ends), controls, LANES
        arrays = {
            "constants": scenario.copy(),
            "start": start,
            "floor": start.sum()
            * np.array([_FADED if s in self._control.fading else _FEW for s in self._control.start]),
            "cuts": cuts,
            "period": np.searchsorted(ends, cuts[1:]).astype(np.int64),
            "policy": np.empty(shape),
            "gradient": np.empty(shape),
            "cost": np.empty(LANES),
            "times": np.zeros(most_steps),
            "path": np.empty((most_steps, size + 1, LANES)),
            "points": np.zeros((2 + 2 * size + controls, LANES)),
            "slopes": np.zeros((3, size + controls, LANES)),
            "costates": np.zeros((size + 1, LANES)),
        }
        memory = PolicyMemory(
            size=size,
            controls=controls,
            pieces=len(cuts) - 1,
            most_steps=most_steps,
            interrupted=ctypes.addressof(interruption()),
            **{name: self._kernels.address(name) for name in _KERNELS},
            **{name: array.ctypes.data for name, array in arrays.items()},
        )

        def states() -> Floats:
            return arrays["path"][np.searchsorted(arrays["times"][: memory.steps], ends), :size]

        def cost(policy: Floats, tolerance: float) -> Costed:
            arrays["policy"][:], arrays["gradient"][:], arrays["cost"][:] = policy, 0, np.nan
            memory.tolerance, memory.steps = tolerance, 0
            self._engine.cost_policies(ctypes.addressof(memory))
            stop_if_interrupted()
            return Costed(arrays["cost"].copy(), arrays["gradient"].copy(), memory.steps, states)

        return cost
