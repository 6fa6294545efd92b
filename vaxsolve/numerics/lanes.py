"""A numba type for LANES numbers side by side, with arithmetic.

A model has few states, too few for LLVM to vectorise loops over them. Neighbouring mesh intervals do the same
arithmetic, so the kernels put those in the lanes.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from vaxsolve.numerics.structures import LANES

_DOUBLE, _INDEX, _LANE = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
_VECTOR, _INTEGERS = ir.VectorType(_DOUBLE, LANES), ir.VectorType(_INDEX, LANES)
_FLOATS = types.CPointer(types.float64)
# The low bits of a number that `largest_at` gives up to its position.
POSITION_MASK = 0xFFF


class _LanesType(types.Type):
    pass


lanes_type = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _instruction(result: types.Type, *arguments: types.Type) -> Callable[[Callable[..., Any]], Any]:
    """Make a function of an IR builder and values callable from kernels."""

    def decorate(write: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
            value = write(builder, *args)
            return context.get_dummy_value() if result is types.void else value

        typed = result(*arguments), generate
        # numba reads the number of arguments from the typing function's own signature.
        typers = (lambda _, a: typed, lambda _, a, b: typed, lambda _, a, b, c: typed)
        return intrinsic(typers[len(arguments) - 1])

    return decorate


def _repeated(builder: Any, scalar: Any) -> Any:
    first = builder.insert_element(ir.VectorType(scalar.type, LANES)(None), scalar, _LANE(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_LANE, LANES)(None))


def _llvm(builder: Any, name: str, result: Any, *args: Any, **options: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args, **options)


def _positions(builder: Any, first: Any) -> Any:
    return builder.add(_repeated(builder, first), _INTEGERS(list(range(LANES))))


@_instruction(lanes_type, types.float64)
def spread(builder: Any, scalar: Any) -> Any:
    return _repeated(builder, scalar)


@_instruction(lanes_type, _FLOATS, types.int64)
def load(builder: Any, array: Any, offset: Any) -> Any:
    return builder.load(builder.bitcast(builder.gep(array, [offset]), _VECTOR.as_pointer()), align=8)


@_instruction(types.void, _FLOATS, types.int64, lanes_type)
def store(builder: Any, array: Any, offset: Any, value: Any) -> None:
    builder.store(value, builder.bitcast(builder.gep(array, [offset]), _VECTOR.as_pointer()), align=8)


@_instruction(lanes_type, lanes_type)
def magnitude(builder: Any, value: Any) -> Any:
    return _llvm(builder, f"llvm.fabs.v{LANES}f64", _VECTOR, value)


@_instruction(lanes_type, lanes_type, lanes_type)
def larger(builder: Any, first: Any, second: Any) -> Any:
    """The larger magnitude. Comparing bits ranks NaN above all, so that it is never lost."""
    bits = [
        builder.and_(builder.bitcast(v, _INTEGERS), _INTEGERS([2**63 - 1] * LANES)) for v in (first, second)
    ]
    return builder.bitcast(_llvm(builder, f"llvm.smax.v{LANES}i64", _INTEGERS, *bits), _VECTOR)


@_instruction(types.float64, lanes_type)
def largest(builder: Any, magnitudes: Any) -> Any:
    bits = builder.bitcast(magnitudes, _INTEGERS)
    return builder.bitcast(_llvm(builder, f"llvm.vector.reduce.umax.v{LANES}i64", _INDEX, bits), _DOUBLE)


@_instruction(lanes_type, lanes_type, types.int64)
def tagged(builder: Any, value: Any, first: Any) -> Any:
    """`value` with the positions first, first + 1, … in its lowest bits, for `largest_at`."""
    bits = builder.and_(builder.bitcast(value, _INTEGERS), _INTEGERS([~POSITION_MASK] * LANES))
    return builder.bitcast(builder.or_(bits, _positions(builder, first)), _VECTOR)


@_instruction(types.int64, lanes_type)
def largest_at(builder: Any, magnitudes: Any) -> Any:
    bits = _llvm(
        builder, f"llvm.vector.reduce.umax.v{LANES}i64", _INDEX, builder.bitcast(magnitudes, _INTEGERS)
    )
    return builder.and_(bits, _INDEX(POSITION_MASK))


@_instruction(types.float64, lanes_type)
def total(builder: Any, value: Any) -> Any:
    name = f"llvm.vector.reduce.fadd.v{LANES}f64"
    return _llvm(builder, name, _DOUBLE, _DOUBLE(0), value, fastmath=("reassoc",))


@_instruction(lanes_type, lanes_type, types.int64, types.float64)
def with_lane(builder: Any, value: Any, lane: Any, scalar: Any) -> Any:
    """`value` with one lane replaced, or as it is if there is no such lane."""
    chosen = builder.icmp_signed("==", _positions(builder, _INDEX(0)), _repeated(builder, lane))
    return builder.select(chosen, _repeated(builder, scalar), value)


@_instruction(types.float64, lanes_type, types.int64)
def from_lane(builder: Any, value: Any, lane: Any) -> Any:
    return builder.extract_element(value, lane)


def _arithmetic(instruction: str, *operators: Callable[..., Any]) -> None:
    @_instruction(lanes_type, lanes_type, lanes_type)
    def combine(builder: Any, first: Any, second: Any) -> Any:
        return getattr(builder, instruction)(first, second, flags=("contract",))

    def choose(a, b):  # type: ignore[no-untyped-def]  # numba wants the same signature as the lambdas have.
        if a == lanes_type:
            return (lambda a, b: combine(a, b)) if b == lanes_type else (lambda a, b: combine(a, spread(b)))
        return (lambda a, b: combine(spread(a), b)) if b == lanes_type else None

    options: Any = {"_nrt": False, "forceinline": True, "no_cfunc_wrapper": True}
    for function in operators:
        overload(function, jit_options=options)(choose)


_arithmetic("fadd", operator.add, operator.iadd)
_arithmetic("fsub", operator.sub, operator.isub)
_arithmetic("fmul", operator.mul, operator.imul)
_arithmetic("fdiv", operator.truediv)
