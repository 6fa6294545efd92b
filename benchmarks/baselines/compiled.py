"""`mandate` by CasADi: the collocation of `solve_bvp`, with compiled derivatives and a sparse Newton step.

CasADi chooses no mesh, so each scenario takes one fitted to the last one's curve.
"""

import contextlib
import shutil
import tempfile
from functools import cache
from types import SimpleNamespace

import casadi
import numpy as np
from scipy.interpolate import CubicHermiteSpline

from benchmarks.baselines import mandate, measles
from benchmarks.baselines.collocation import Floats, NotConverged
from benchmarks.baselines.measles import RISK

# Intervals before the mandate and after it. These keep W(0) within about 1e-6 over the benchmark's grid, and
# a
# looser end to Newton's method errs by 1e-4. CasADi's QR is quicker here than CSparse's LU.
BEFORE, AFTER = 90, 25
MOST_STEPS, CONVERGED = 12, 1e-4
NAMES = [
    "reluctant_share",
    "epsilon",
    "efficacy",
    "eager_cost",
    "reluctant_cost",
    "contact_rate",
    "recovery_rate",
    "birth_rate",
    "vaccination_age",
    "discount_rate",
    "illness_cost",
]


def _rates(y: casadi.SX, p: SimpleNamespace, voluntary: casadi.SX) -> casadi.SX:
    infants, older, log_prevalence, young, risk = casadi.vertsplit(y)
    eager, reluctant = (
        0.5 + 0.5 * casadi.tanh((p.efficacy * risk - cost) / (2 * p.epsilon))
        for cost in (p.eager_cost, p.reluctant_cost)
    )
    uptake = 1 - voluntary * (1 - eager - p.reluctant_share * (reluctant - eager))
    ageing, mu, force = 1 / p.vaccination_age, p.birth_rate, p.contact_rate * casadi.exp(log_prevalence)
    growth = p.contact_rate * (infants + older) - p.recovery_rate - mu * (1 - young)
    return casadi.vertcat(
        measles.births(p) - (ageing + force) * infants,
        (1 - p.efficacy * uptake) * ageing * infants - (mu + force) * older,
        growth,
        p.contact_rate * infants - (ageing + p.recovery_rate + growth) * young,
        (p.discount_rate + mu + force) * risk - force * p.illness_cost,
    )


@cache
def _newton_step() -> casadi.Function:
    """(nodes, widths, parameters, start, scales) → the step, and the rates at each interval's two ends."""
    first, last, scale = (casadi.SX.sym(name, 5) for name in ("first", "last", "scale"))
    width, voluntary, given = (
        casadi.SX.sym("width"),
        casadi.SX.sym("voluntary"),
        casadi.SX.sym("p", len(NAMES)),
    )
    p = SimpleNamespace(**dict(zip(NAMES, casadi.vertsplit(given), strict=True)))

    def rates(y: casadi.SX) -> casadi.SX:
        return _rates(y * scale, p, voluntary) / scale

    early, late = rates(first), rates(last)
    residual = (
        last - first - width / 6 * (early + 4 * rates((first + last) / 2 - width / 8 * (late - early)) + late)
    )
    blocks = [casadi.densify(casadi.jacobian(residual, node)) for node in (first, last)]
    options = {
        "jit": True,
        "compiler": "shell",
        "jit_options": {"flags": ["-O3", "-march=native"], "cleanup": False},
    }
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        inputs, outputs = [first, last, width, voluntary, given, scale], [residual, *blocks, early, late]
        interval = casadi.Function(
            "interval", inputs, outputs, options | {"jit_cleanup": False} if shutil.which("gcc") else {}
        )
    count = BEFORE + AFTER
    shapes = {
        "nodes": (5, count + 1),
        "widths": (1, count),
        "p": (len(NAMES), 1),
        "ends": (5, 1),
        "scale": (5, 1),
    }
    nodes, widths, parameters, ends, scales = arguments = [
        casadi.MX.sym(name, *shape) for name, shape in shapes.items()
    ]
    phases = casadi.DM(np.arange(count) < BEFORE).T
    misses, left, right, *slopes = interval.map(count)(
        nodes[:, :-1], nodes[:, 1:], widths, phases, parameters, scales
    )
    pattern, nothing = casadi.diagcat(*[casadi.Sparsity.dense(5, 5)] * count), casadi.MX(5 * count, 5)
    left, right = (casadi.sparsity_cast(block, pattern) for block in (left, right))
    pinned = casadi.MX.eye(5 * count + 5)
    jacobian = casadi.vertcat(
        pinned[:RISK, :], casadi.horzcat(left, nothing) + casadi.horzcat(nothing, right), pinned[-1, :]
    )
    sides = casadi.vertcat(nodes[:RISK, 0] - ends[:RISK], casadi.vec(misses), nodes[RISK, -1] - ends[RISK])
    return casadi.Function("step", arguments, [casadi.solve(jacobian, -sides, "qr"), *slopes])


class Warm:
    """Solves neighbouring scenarios in turn, each from the last one's curve. The first comes from SciPy."""

    def __init__(self, first: SimpleNamespace) -> None:
        self._restart(first)
        _newton_step()

    def _restart(self, p: SimpleNamespace) -> None:
        curve = mandate.cold(p)
        self._shares = [
            np.interp(np.linspace(0, 1, n + 1), np.linspace(0, 1, len(curve.mesh)), curve.mesh)
            for n in (BEFORE, AFTER)
        ]
        self._nodes = np.hstack([curve.at(self._shares[0])[:5], curve.at(self._shares[1][1:])[5:]])

    def __call__(self, p: SimpleNamespace) -> dict[str, float]:
        try:
            return self._solve(p)
        except NotConverged:
            self._restart(p)
            return self._solve(p)

    def _solve(self, p: SimpleNamespace) -> dict[str, float]:
        start = measles.rest(p, mandate.voluntary(p, p.epsilon)).state
        scale = np.array([start[0], start[1], 1, 1, start[RISK]])
        ends, given = np.r_[start[:RISK], 0] / scale, [getattr(p, name) for name in NAMES]
        widths = np.r_[p.delay * np.diff(self._shares[0]), mandate.TAIL * np.diff(self._shares[1])]
        nodes = self._nodes / scale[:, None]
        for _ in range(MOST_STEPS):
            try:
                step, early, late = (
                    part.full() for part in _newton_step()(nodes, widths, given, ends, scale)
                )
            except RuntimeError:
                break
            size = np.abs(step).max()
            nodes = nodes + step.reshape(-1, 5).T / max(1, size / 2)
            if size < CONVERGED:
                self._remesh(nodes, early * widths, late * widths, scale)
                return {"risk_at_announcement": nodes[RISK, 0] * scale[RISK]}
        raise NotConverged("Newton's method failed.")

    def _remesh(self, nodes: Floats, early: Floats, late: Floats, scale: Floats) -> None:
        """Equal shares of a root of the cubic's leading term, which stands for the local error."""
        phases = []
        for k, part in enumerate((slice(BEFORE), slice(BEFORE, BEFORE + AFTER))):
            y, widths = nodes[:, part.start : part.stop + 1], np.diff(self._shares[k])
            need = np.abs(early[:, part] + late[:, part] - 2 * np.diff(y)).max(axis=0) ** (1 / 4)
            need = np.convolve(np.pad(need, 1, mode="edge"), [1, 2, 1], "valid") + 0.3 * need.mean()
            total = np.r_[0, np.cumsum(need)]
            shares = np.interp(np.linspace(0, total[-1], len(total)), total, self._shares[k])
            slopes = np.c_[early[:, part] / widths, late[:, part.stop - 1] / widths[-1]]
            phases.append(CubicHermiteSpline(self._shares[k], y, slopes, axis=1)(shares))
            self._shares[k] = shares
        self._nodes = np.hstack([phases[0], phases[1][:, 1:]]) * scale[:, None]
