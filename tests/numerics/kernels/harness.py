"""Calls the engine's kernels one at a time, on equations that NumPy evaluates.

The kernels are compiled once into a cached library of their own. A test's equations are not compiled at all:
the kernels call back into Python, so the very same function can be handed to SciPy.
"""

import ctypes
import hashlib
import inspect
import json
import os
import subprocess
import sys
from functools import cache
from types import SimpleNamespace

import numpy as np
from llvmlite import binding as llvm
from numpy.polynomial import Legendre, Polynomial

from vaxsolve.compile.array_function import ArrayFunction
from vaxsolve.compile.memory import Memory
from vaxsolve.compile.native import library, object_code
from vaxsolve.disk.digests import PACKAGE
from vaxsolve.formulas.expression import symbol
from vaxsolve.numerics.structures import LANES, STRIPS, Floats, Integers, Setting
from vaxsolve.threads import interruption

# The kernels that tests can call. Those that take or give Lanes cannot be called from Python.
EXPORTED = """
    _choose_spacing _equidistribute _local_errors _subdivide anything_grows back_substitution basis
    basis_slopes bisect chord_iteration condense condense_residual copy_mesh damped_newton evaluate_block
    evaluate_functionals factor_dense factor_end factor_interval factor_jacobian forward_substitution
    initial_guess interpolate interpolate_onto linearise_at mesh_error misses_growth newton_correction
    pad_mesh plan_node_shifts resize rosenbrock_step set_breakpoints set_error_norm shift_nodes
    solve_adaptively solve_dense start_sides
"""
_CTYPES = {"int64": ctypes.c_int64, "float64": ctypes.c_double, "bool": ctypes.c_bool}
_CALLBACK = ctypes.CFUNCTYPE(None, *[ctypes.POINTER(ctypes.c_double)] * 3, ctypes.c_int64)

# The four Lobatto points in [0, 1], and the Butcher tableau of collocation there, from their definitions.
POINTS = (np.r_[-1, Legendre.basis(3).deriv().roots(), 1] + 1) / 2
TABLEAU = np.array([Polynomial.fit(POINTS, unit, 3).convert().integ()(POINTS) for unit in np.eye(4)]).T


def _print_kernels():
    """As LLVM's text, with each kernel's symbol and types. numba compiles a kernel as it is imported."""
    from vaxsolve.numerics import error_estimate, mesh_selection, rosenbrock  # noqa: F401
    from vaxsolve.numerics.jit import kernel
    from vaxsolve.numerics.lanes import (
        from_lane,
        larger,
        largest,
        largest_at,
        load,
        magnitude,
        store,
        tagged,
        total,
        with_lane,
    )

    @kernel
    def in_lanes(first: Floats, second: Floats, lane: int, out: Floats) -> tuple[float, float, float, float]:
        a, b = load(first, 0), load(second, 0)
        for row, result in enumerate(
            (a + b, a - 2.0, 3.0 * b, a / b, magnitude(a), larger(a, b), with_lane(a, lane, 7.0))
        ):
            store(out, row * LANES, result)
        place = largest_at(tagged(magnitude(a), 2 * LANES))
        return total(a), largest(magnitude(a)), float(place), from_lane(b, lane % LANES)

    found = {"in_lanes": in_lanes}
    for module in [module for name, module in sys.modules.items() if name.startswith("vaxsolve.numerics.")]:
        found |= {name: vars(module)[name] for name in EXPORTED.split() if name in vars(module)}
    facts, linked = {}, llvm.parse_assembly("")
    for name, dispatcher in found.items():
        (compiled,) = dispatcher.overloads.values()
        linked.link_in(llvm.parse_assembly(compiled.library.get_llvm_str()))
        returned = compiled.signature.return_type
        results = getattr(returned, "types", [] if str(returned) == "none" else [returned])
        types = [list(map(str, part)) for part in (compiled.signature.args, results)]
        facts[name] = compiled.fndesc.mangled_name, *types
    print(json.dumps([str(linked), facts]))


@cache
def _library():
    def build():
        environment = os.environ | {"NUMBA_OPT": "0", "NUMBA_CPU_NAME": "generic"}
        environment["PYTHONPATH"] = str(PACKAGE.parent)
        text, facts = json.loads(subprocess.check_output([sys.executable, "-P", __file__], env=environment))
        return object_code(text, [name for name, *_ in facts.values()]), facts

    sources = b"".join(file.read_bytes() for file in sorted(PACKAGE.glob("numerics/*.py")))
    key = repr((hashlib.sha256(sources).hexdigest(), EXPORTED, inspect.getsource(_print_kernels)))
    return library("kernels", key, build)


class _Kernels:
    def __getattr__(self, name):
        """numba's functions take a place for the result, one for an exception, and their arguments."""
        function, *types = _library().facts[name]
        arguments, results = ([_CTYPES.get(kind, ctypes.c_void_p) for kind in kinds] for kinds in types)
        signature = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *arguments)

        def call(*given):
            returned, exception = np.zeros(8), np.zeros(1)
            addresses = (
                a.ctypes.data if isinstance(a, np.ndarray) else a for a in (returned, exception, *given)
            )
            signature(_library().address(function))(*addresses)
            values = [kind.from_buffer(returned, 8 * k).value for k, kind in enumerate(results)]
            return values[0] if len(values) == 1 else values

        return call


kernels = _Kernels()


class View:
    """One of the engine's structures, with its fields as a kernel sees them: pointers, and other views."""

    def __init__(self, struct):
        vars(self).update(_struct=struct, _as_parameter_=ctypes.addressof(struct))

    def __getattr__(self, name):
        value, kind = getattr(self._struct, name), type(self._struct).__annotations__[name]
        if issubclass(kind, Floats | Integers):
            return ctypes.cast(value, ctypes.POINTER(ctypes.c_int64 if kind is Integers else ctypes.c_double))
        return value if kind in (int, float) else View(kind.from_address(value))

    def __setattr__(self, name, value):
        getattr(self._struct, name)  # ctypes would take a misspelt field in silence.
        setattr(self._struct, name, value)


def array(pointer, *shape):
    """The engine's own memory, not a copy."""
    return np.ctypeslib.as_array(pointer, shape)


def jacobian(function, y):
    """[output, input, …], exact to rounding, by a complex step in each of y's first axis."""
    steps = 1e-30j * np.eye(len(y)).reshape(len(y), len(y), *[1] * (y.ndim - 1))
    return np.stack([np.imag(function(y + step)) for step in steps], axis=1) / 1e-30


def point_times(nodes):
    """All the collocation points of a mesh in order, three to an interval and then the last node."""
    return np.r_[(nodes[:-1, None] + np.diff(nodes)[:, None] * POINTS[:3]).ravel(), nodes[-1]]


def uneven_nodes(count, end=1.0):
    widths = np.random.default_rng(count).uniform(0.5, 1.5, count)
    return np.r_[0, end * np.cumsum(widths)[:-1] / widths.sum(), end]


def emitted(formulas):
    """A function of x that gives a list of formulas, as machine code that gives [formula, point]."""
    compiled = ArrayFunction(["x"], formulas(symbol("x")))
    return lambda points: np.array(compiled([points]))


class Bvp:
    """A workspace `w` for y′ = rates(t, y). The first `forward` states are known at 0, and the rest at `end`.

    States past the `core` are passive. `readings` are (Functional, formula(t, y), time, the position of the
    reading that it comes after or −1). Other keywords are parts of the engine's Setting.
    """

    def __init__(self, rates, boundary, forward, end=1.0, *, window=None, core=None, readings=(), **setting):
        self.size, self.forward, self.boundary, self.end = len(boundary), forward, np.array(boundary), end
        self.rates = lambda t, y: np.array([rate + 0 * y[0] for rate in rates(t, y)])
        anywhere = np.random.default_rng(0).uniform(0.1, 0.9, self.size)
        pattern = np.argwhere(abs(jacobian(lambda y: self.rates(0.3, y), anywhere)) + np.eye(self.size))
        zeros, core = np.zeros(self.size), core or self.size
        parts = {"span": [window or end, end, 0], "boundary": boundary, "guess": boundary, "breaks": []}
        parts |= {"functional_time": [r[2] for r in readings], "functional_scale": [0] * len(readings)}
        parts |= {"scale": zeros, "floor": zeros} | setting
        parts = {name: parts.get(name, []) for name in list(Setting.__annotations__)[1:-1]}

        def linearise(t, y):
            return [*self.rates(t, y), *jacobian(lambda y: self.rates(t, y), y)[*pattern.T]]

        functions = {"rates": self.rates, "linearise": linearise}
        functions["observe"] = lambda t, y: [formula(t, y) for _, formula, *_ in readings]
        self._callbacks = {name: self._callback(function) for name, function in functions.items()}
        addresses = {name: ctypes.cast(f, ctypes.c_void_p).value for name, f in self._callbacks.items()}
        # All that Memory reads of a problem and of its compiled formulas.
        problem = SimpleNamespace(
            states=range(self.size),
            forward=forward,
            core=core,
            active=core,
            parameters=[],
            equations=SimpleNamespace(breaks=parts["breaks"]),
            readings=[SimpleNamespace(kind=kind) for kind, *_ in readings],
            after=[after for *_, after in readings],
            setting=parts,
        )
        code = SimpleNamespace(
            facts={"pattern": pattern, "constants": 0}, address=lambda f: addresses.get(f, 0)
        )
        self._memory = Memory(problem, code)
        self.w = w = View(self._memory.workspace)
        values = np.concatenate(list(parts.values()))
        array(w.setting.values, len(values))[:] = values
        w.tolerance, w.budget.limit, w.budget.interrupted = 1e-6, 10**6, ctypes.addressof(interruption())
        w.norm.passive_share, w.norm.strictness, w.norm.loosest = 1.0, 1.0, 0.01

    def _callback(self, function):
        def evaluate(inputs, constants, outputs, blocks):
            time, _, *states = array(inputs, blocks, self.size + 2, LANES).swapaxes(0, 1)
            with np.errstate(all="ignore"):
                results = np.array(function(time, np.array(states)))
            array(outputs, blocks, len(results), LANES)[:] = results.swapaxes(0, 1)

        return _CALLBACK(evaluate)

    def start_from(self, nodes, path):
        """Puts `path(t)` on a mesh with these nodes, and sets the norm by it."""
        mesh, y = (
            self.w.mesh,
            np.array([state + 0 * point_times(nodes) for state in path(point_times(nodes))]),
        )
        kernels.resize(mesh, len(nodes) - 1)
        kernels.set_breakpoints(self.w, mesh, 0.0, self.end)
        array(mesh.times, len(nodes))[:] = nodes
        strips = self.strips()
        strips[:] = 0
        for strip in range(3):
            strips[:, strip, : mesh.count + (strip == 0)] = y[:, strip::3]
        kernels.pad_mesh(mesh, self.size)
        kernels.set_error_norm(self.w, mesh, self.w.tolerance)
        return self

    def solved(self):
        assert kernels.damped_newton(self.w, self.w.mesh, 1e-13, 20)
        return self

    @property
    def weights(self):
        return array(self.w.norm.weight, self.size)[:, None]

    def nodes(self, mesh=None):
        mesh = mesh or self.w.mesh
        return array(mesh.times, mesh.count + 1).copy()

    def strips(self, mesh=None, values=None):
        mesh = mesh or self.w.mesh
        return array(values or mesh.values, self.size, STRIPS, mesh.stride)

    def points(self, mesh=None, values=None):
        """[state, point]: a mesh's values, or others laid out like them, at its `point_times`."""
        in_order = self.strips(mesh, values)[:, :3].swapaxes(1, 2).reshape(self.size, -1)
        return in_order[:, : 3 * (mesh or self.w.mesh).count + 1].copy()

    def at(self, times):
        """[state, time], by the engine's own interpolant."""
        nodes, found = self.nodes(), np.empty((len(times), self.size))
        for time, states in zip(times, found, strict=True):
            k = min(np.searchsorted(nodes, time, side="right"), len(nodes) - 1) - 1
            tau = 2 * (time - nodes[k]) / (nodes[k + 1] - nodes[k]) - 1
            kernels.interpolate(self.w.mesh, self.size, k, tau, states, 1)
        return found.T

    def stage_residuals(self, y):
        """[interval, stage, state]: y₀ + h Σ a f − y at the last three points, as a Runge-Kutta method."""
        nodes = self.nodes()
        rates, own = self.rates(point_times(nodes), y), 3 * np.arange(len(nodes) - 1)[:, None] + np.arange(4)
        gains = np.einsum("k,jp,ikp->kji", np.diff(nodes), TABLEAU[1:], rates[:, own])
        return gains + (y[:, own[:, :1]] - y[:, own[:, 1:]]).transpose(1, 2, 0)

    def dense_newton_step(self):
        """[state, point], from the whole Jacobian of the stage equations and the boundary conditions."""

        def residuals(flat):
            y = flat.reshape(self.size, -1)
            ends = np.r_[y[: self.forward, 0], y[self.forward :, -1]]
            return np.r_[self.stage_residuals(y).ravel(), ends - self.boundary]

        y = self.points().ravel()
        return -np.linalg.solve(jacobian(residuals, y), residuals(y)).reshape(self.size, -1)

    def newton_step(self):
        """The same, by the kernels."""
        w = self.w
        kernels.factor_jacobian(w, w.mesh)
        kernels.newton_correction(w, w.mesh, w.mesh.values, w.newton.step)
        return self.weights * self.points(values=w.newton.step)


def tangled(size, forward, core=None, density=1.0, count=11):
    """Random nonlinear equations, on a path far from their solution whose states differ greatly in size."""
    random = np.random.default_rng(size)
    matrix = 3 * random.normal(size=(size, size)) * (random.random((size, size)) < density)
    matrix[:, core or size :] = np.tril(matrix)[:, core or size :]
    units, phases = np.logspace(-2, 2, size), random.uniform(0, 6, size)

    def rates(t, y):
        return (units * ((np.sin(y.T / units) + 0.3 * y.T / units) @ matrix.T)).T * (1 + t)

    bvp = Bvp(rates, units * random.normal(size=size), forward, core=core)
    return bvp.start_from(uneven_nodes(count), lambda t: (units * np.cos(5 * t[:, None] + phases)).T)


def spring(count, **options):
    """y = sin 3t, with its slope known at the end. Returns the problem, unsolved, and its solution."""
    bvp = Bvp(
        lambda t, y: [y[1], -9 * y[0] + y[0] ** 2 - np.sin(3 * t) ** 2], [0, 3 * np.cos(3)], 1, **options
    )

    def exact(t):
        return np.array([np.sin(3 * t), 3 * np.cos(3 * t)])

    return bvp.start_from(np.linspace(0, 1, count + 1), exact), exact


if __name__ == "__main__":
    _print_kernels()
