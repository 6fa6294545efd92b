"""Writes expressions as LLVM functions that work on LANES points at a time.

Every kernel is `void f(double* inputs, double* constants, double* outputs, int64 blocks)`. Inputs and outputs
are laid out [block][variable][lane]; constants are the same for all. numba would take seconds over the same
straight-line code, and would leave it scalar for want of a vector exponential.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from llvmlite import ir

from vaxsolve.formulas.derivatives import derivatives
from vaxsolve.formulas.expression import Expr, in_order, symbol, unknowns
from vaxsolve.formulas.functions import where
from vaxsolve.numerics.structures import LANES

_DOUBLE, _INDEX, _LANE = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
_VECTOR, _INTEGERS = ir.VectorType(_DOUBLE, LANES), ir.VectorType(_INDEX, LANES)
# Fused multiply-adds only: any other fast-math flag would hide the NaNs that report a failure.
_FLAGS = ("contract",)
_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_COMPARISONS = {"less": "<", "less_equal": "<=", "equal": "=="}
_FIRST_LANE = ir.VectorType(_LANE, LANES)(None)
# LLVM's time to schedule a block grows with the square of its length.
_LONGEST_BLOCK = 300
_ROOT_ITERATIONS = 300
# A fixed point is reached once no step exceeds _SETTLED of its unknown's range. Sweeps that go round in
# circles settle if the share _DAMPING of each step is held back.
_SETTLED, _UNDAMPED_SWEEPS, _DAMPING, _MOST_SWEEPS = 1e-14, 200, 0.7, 3000
_ABS = f"llvm.fabs.v{LANES}f64"

Known = dict[Expr, ir.Value]


@dataclass(frozen=True)
class Kernel:
    inputs: Sequence[str]
    constants: Sequence[str]
    outputs: Sequence[Expr]
    # If positive, the outputs replace the first inputs and are worked out again, up to this many times, until
    # the first of them is 0 in every lane.
    repeats: int = 0


def module_text(kernels: Mapping[str, Kernel]) -> str:
    module = ir.Module()
    for name, kernel in kernels.items():
        _Writer(module, name).write(kernel)
    return str(module)


@lru_cache(maxsize=1024)
def _number(value: float) -> ir.Constant:
    return ir.Constant(_VECTOR, [float(value)] * LANES)


class _Writer:
    def __init__(self, module: ir.Module, name: str) -> None:
        signature = ir.FunctionType(ir.VoidType(), [_DOUBLE.as_pointer()] * 3 + [_INDEX])
        self.function = ir.Function(module, signature, name)
        self.function.attributes.add("nounwind")
        self.builder = ir.IRBuilder(self.function.append_basic_block())
        self._places: dict[Expr, tuple[ir.Value, int]] = {}
        self._loaded: Known = {}
        self._loaded_in: ir.Block | None = None

    def write(self, kernel: Kernel) -> None:
        build = self.builder
        inputs, constants, outputs, blocks = self.function.args
        (block,) = self._begin_loop([_INDEX(0)])
        loop = build.block

        def row(array: ir.Value, width: int) -> ir.Value:
            start = build.gep(array, [build.mul(block, _INDEX(width * LANES))])
            return build.bitcast(start, _VECTOR.as_pointer())

        given, results = row(inputs, len(kernel.inputs)), row(outputs, len(kernel.outputs))
        self._places = {symbol(name): (given, k) for k, name in enumerate(kernel.inputs)}
        self._places |= {symbol(name): (constants, k) for k, name in enumerate(kernel.constants)}
        known: Known = {}
        (turn,) = self._begin_loop([_INDEX(0)]) if kernel.repeats else (None,)
        turns = build.block
        for position, output in enumerate(kernel.outputs):
            (value,) = self._evaluate([output], known)
            build.store(value, build.gep(results, [_INDEX(position)]), align=8)

        if turn is not None:
            for position in map(_INDEX, reversed(range(len(kernel.outputs)))):
                first = build.load(build.gep(results, [position]), align=8)
                build.store(first, build.gep(given, [position]), align=8)
            following = build.add(turn, _INDEX(1))
            again = build.and_(
                self._any(self._holds(first)), build.icmp_signed("<", following, _INDEX(kernel.repeats))
            )
            self._end_loop(turns, [turn], [following], again)
        following = build.add(block, _INDEX(1))
        self._end_loop(loop, [block], [following], build.icmp_signed("<", following, blocks))
        build.ret_void()

    def _begin_block(self) -> None:
        """Behind a branch that is never taken, or LLVM would join it to the last."""
        build, following, never = (
            self.builder,
            self.function.append_basic_block(),
            self.function.append_basic_block(),
        )
        count = _INDEX(-len(self.function.blocks))
        build.cbranch(build.icmp_signed("==", self.function.args[3], count), never, following)
        build.position_at_end(never)
        build.ret_void()
        build.position_at_end(following)

    def _begin_loop(self, initial: Sequence[ir.Value]) -> list[ir.PhiInstr]:
        before, loop = self.builder.block, self.function.append_basic_block()
        self.builder.branch(loop)
        self.builder.position_at_end(loop)
        carried = [self.builder.phi(value.type) for value in initial]
        for phi, value in zip(carried, initial, strict=True):
            phi.add_incoming(value, before)
        return carried

    def _end_loop(
        self, loop: ir.Block, carried: Sequence[ir.PhiInstr], updated: Sequence[ir.Value], again: ir.Value
    ) -> None:
        for phi, value in zip(carried, updated, strict=True):
            phi.add_incoming(value, self.builder.block)
        after = self.function.append_basic_block()
        self.builder.cbranch(again, loop, after)
        self.builder.position_at_end(after)

    def _evaluate(self, outputs: Sequence[Expr], known: Known) -> list[ir.Value]:
        def needs(e: Expr) -> Sequence[Expr]:
            return () if e in known else e.args[len(unknowns(e)) :]

        def value(e: Expr) -> ir.Value:
            return known[e] if e in known else _number(e.value) if e.op == "constant" else self._load(e)

        for current in in_order(outputs, needs):
            if current in known or not current.args:
                continue
            if len(self.builder.block.instructions) > _LONGEST_BLOCK:
                self._begin_block()
            if current.op == "root":
                known[current] = self._root(current, known)
            elif current.op == "fixed_point":
                known[current] = self._fixed_point(current, known)
            elif current.op == "component":
                known[current] = known[current.args[0]][current.value]
            else:
                known[current] = self._operation(current.op, *map(value, current.args))
        return [value(output) for output in outputs]

    def _load(self, name: Expr) -> ir.Value:
        """Where it is used: to hold every input from the start would only move it to the stack."""
        build, (array, position) = self.builder, self._places[name]
        if self._loaded_in is not build.block:
            self._loaded, self._loaded_in = {}, build.block
        if name not in self._loaded:
            loaded = build.load(build.gep(array, [_INDEX(position)]), align=8)
            if loaded.type == _DOUBLE:
                first = build.insert_element(_VECTOR(None), loaded, _LANE(0))
                loaded = build.shuffle_vector(first, first, _FIRST_LANE)
            self._loaded[name] = loaded
        return self._loaded[name]

    def _operation(self, op: str, *args: ir.Value) -> ir.Value:
        build, a, b = self.builder, args[0], args[-1]
        if op in _ARITHMETIC:
            return getattr(build, _ARITHMETIC[op])(a, b, flags=_FLAGS)
        if op in _COMPARISONS:
            return build.uitofp(build.fcmp_ordered(_COMPARISONS[op], a, b), _VECTOR)
        match op:
            case "and" | "or":
                return build.uitofp(getattr(build, f"{op}_")(self._holds(a), self._holds(b)), _VECTOR)
            case "where":
                return build.select(self._holds(a), args[1], b)
            case "minimum" | "maximum":
                wins = build.fcmp_ordered("<" if op == "minimum" else ">", a, b)
                return build.select(build.or_(wins, build.fcmp_unordered("uno", a, a)), a, b)
            case "exp":
                return self._exp(a)
            case "logistic":
                return build.fdiv(_number(1), build.fadd(_number(1), self._exp(build.fneg(a))))
            case "sqrt":
                return self._call(f"llvm.sqrt.v{LANES}f64", a)
        return self._lane_by_lane("pow" if op == "power" else op, args)

    def _holds(self, condition: ir.Value) -> ir.Value:
        return self.builder.fcmp_ordered("!=", condition, _number(0))

    def _call(self, name: str, *args: ir.Value) -> ir.Value:
        module, signature = self.function.module, ir.FunctionType(args[0].type, [a.type for a in args])
        return self.builder.call(module.globals.get(name) or ir.Function(module, signature, name), args)

    def _lane_by_lane(self, name: str, args: Sequence[ir.Value]) -> ir.Value:
        result = _number(0)
        for lane in map(_LANE, range(LANES)):
            value = self._call(name, *(self.builder.extract_element(a, lane) for a in args))
            result = self.builder.insert_element(result, value, lane)
        return result

    def _exp(self, x: ir.Value) -> ir.Value:
        """2^k exp(r) with |r| ≤ ln(2)/2, where Taylor's series is exact to rounding at degree 13."""
        build = self.builder

        def fused(a: ir.Value, b: ir.Value, c: ir.Value) -> ir.Value:
            return self._call(f"llvm.fmuladd.v{LANES}f64", a, b, c)

        # Adding 1.5 × 2^52 rounds to a whole number, and leaves it in the low bits.
        shifter = _number(1.5 * 2**52)
        shifted = fused(x, _number(1 / math.log(2)), shifter)
        k = build.fsub(shifted, shifter)
        # ln 2 in two parts, the first so short that its product with k is exact.
        r = fused(k, _number(-1.9082149292705877e-10), fused(k, _number(-0.6931471803691238), x))
        series = _number(1 / math.factorial(13))
        for degree in range(12, -1, -1):
            series = fused(series, r, _number(1 / math.factorial(degree)))
        exponent = build.add(build.bitcast(shifted, _INTEGERS), _INTEGERS([1023] * LANES))
        result = build.fmul(series, build.bitcast(build.shl(exponent, _INTEGERS([52] * LANES)), _VECTOR))
        result = build.select(build.fcmp_ordered("<", x, _number(-708)), _number(0), result)
        return build.select(build.fcmp_ordered(">", x, _number(709)), _number(math.inf), result)

    def _invariants(self, solving: Expr, known: Known) -> Known:
        """Works out, before a loop, all that does not depend on its unknowns."""
        own = unknowns(solving)
        inside = in_order(solving.args[: len(own)], lambda e: () if e.free.isdisjoint(own) else e.args)
        bound = {*own, *(name for e in inside if not e.free.isdisjoint(own) for name in unknowns(e))}
        inside = in_order(solving.args[: len(own)], lambda e: () if e.free.isdisjoint(bound) else e.args)
        fixed = [e for e in inside if e.free.isdisjoint(bound)]
        return dict(zip(fixed, self._evaluate(fixed, known), strict=True))

    def _any(self, condition: ir.Value) -> ir.Value:
        lanes = self.builder.bitcast(condition, ir.IntType(LANES))
        return self.builder.icmp_unsigned("!=", lanes, lanes.type(0))

    def _fixed_point(self, point: Expr, known: Known) -> list[ir.Value]:
        """Gauss-Seidel sweeps from the lower bounds, damped if they go on for long. NaN if they fail."""
        build, size = self.builder, len(point.value)
        xs, updates = [symbol(name) for name in point.value], point.args[:size]
        lows, highs = (self._evaluate(point.args[k * size : (k + 1) * size], known) for k in (1, 2))
        outer = self._invariants(point, known)
        *carried, count = self._begin_loop([*lows, _INDEX(0)])
        loop, current, moving = build.block, list(carried), self._holds(_number(0))
        damped = build.icmp_signed(">", count, _INDEX(_UNDAMPED_SWEEPS))
        for k, update in enumerate(updates):
            (new,) = self._evaluate([update], {**outer, **dict(zip(xs, current, strict=True))})
            step = build.fsub(new, current[k])
            allowed = build.fmul(_number(_SETTLED), build.fsub(highs[k], lows[k]))
            moving = build.or_(moving, build.fcmp_ordered(">", self._call(_ABS, step), allowed))
            current[k] = build.select(damped, build.fsub(new, build.fmul(_number(_DAMPING), step)), new)
        following = build.add(count, _INDEX(1))
        again = build.and_(self._any(moving), build.icmp_signed("<", following, _INDEX(_MOST_SWEEPS)))
        self._end_loop(loop, [*carried, count], [*current, following], again)
        return [build.select(moving, _number(math.nan), value) for value in current]

    def _root(self, root: Expr, known: Known) -> ir.Value:
        """Newton's method, which bisects whenever a step leaves the bracket or fails to halve."""
        build, body, x = self.builder, root.args[0], symbol(root.value)
        low, high = self._evaluate(root.args[1:], known)
        outer = self._invariants(root, known)
        at_ends = [self._evaluate([body], {**outer, x: end})[0] for end in (low, high)]

        a, b, at_a, at_b = ends = [symbol(f"search {name}") for name in ("a", "b", "at a", "at b")]
        bracketed = ((at_a <= 0) & (at_b >= 0)) | ((at_a >= 0) & (at_b <= 0))
        begin = where(bracketed, where(at_a == 0, a, where(at_b == 0, b, (a + b) / 2)), math.nan)
        initial = self._evaluate(
            [begin, where(at_a < at_b, a, b), where(at_a < at_b, b, a), abs(b - a), ~bracketed],
            dict(zip(ends, [low, high, *at_ends], strict=True)),
        )

        negative, positive, stride, done = (symbol(f"search {x.value} {name}") for name in "-+sd")
        state = [x, negative, positive, stride, done]
        negative, positive = where(body < 0, x, negative), where(body < 0, positive, x)
        slope = derivatives([body], x.value)[0]
        step = where(body == 0, 0, where(abs(slope) < math.inf, body / slope, math.nan))
        converged = abs(step) <= 1e-13 * abs(x)
        inside = ((x - step - negative) * (x - step - positive) < 0) & (abs(step) < stride / 2)
        moved = where(converged | inside, x - step, (negative + positive) / 2)
        moved = where(body == body, moved, math.nan)
        finished = done | converged | ~(abs(moved - x) > 0)

        *carried, count = self._begin_loop([*initial, _INDEX(0)])
        loop = build.block
        updated = self._evaluate(
            [where(done, x, moved), negative, positive, abs(moved - x), finished],
            {**outer, **dict(zip(state, carried, strict=True))},
        )
        following = build.add(count, _INDEX(1))
        again = build.and_(
            self._any(build.not_(self._holds(updated[-1]))),
            build.icmp_signed("<", following, _INDEX(_ROOT_ITERATIONS)),
        )
        self._end_loop(loop, [*carried, count], [*updated, following], again)
        return updated[0]
