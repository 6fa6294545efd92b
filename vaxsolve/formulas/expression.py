"""Expressions, recorded by running a model's Python on symbols.

Equal subexpressions are one object and operations keep the order in which they were written, so the compiled
code rounds as the source would. Tracing takes milliseconds, which lets every run key its caches on the
equations themselves, wherever their Python came from.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar
from hashlib import blake2b
from numbers import Real
from typing import Any, NoReturn, TypeAlias
from weakref import WeakValueDictionary

import numpy as np

from vaxsolve.errors import ModelError
from vaxsolve.threads import briefly

# What NumPy's functions mean on an expression; functions.py adds its own.
UFUNCS: dict[str, Callable[..., Any]] = {}

# While this is set, it stands in for each finite float that enters a formula.
stand_in_for_floats: ContextVar[Callable[[float], Expr] | None] = ContextVar("stand_in", default=None)

_FOLDS: dict[str, Callable[[float, float], float]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "less": operator.lt,
    "less_equal": operator.le,
}


def _operator(op: str, *, swapped: bool = False) -> Callable[[Expr, Any], Expr]:
    def method(self: Expr, other: Any) -> Expr:
        if isinstance(other, np.ndarray) and other.ndim:
            return NotImplemented
        return apply(op, other, self) if swapped else apply(op, self, other)

    return method


def _refusal(message: str) -> Callable[..., NoReturn]:
    def method(*_: Any) -> NoReturn:
        raise ModelError(message)

    return method


class Expr:
    """A node of the graph. A condition is a number too: 1 where it holds, else 0."""

    __slots__ = ("__weakref__", "args", "digest", "free", "op", "value")
    op: str
    args: tuple[Expr, ...]
    value: Any
    digest: bytes
    free: frozenset[str]

    __add__, __radd__ = _operator("add"), _operator("add", swapped=True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", swapped=True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", swapped=True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", swapped=True)
    __pow__, __rpow__ = _operator("power"), _operator("power", swapped=True)
    __lt__, __gt__ = _operator("less"), _operator("less", swapped=True)
    __le__, __ge__ = _operator("less_equal"), _operator("less_equal", swapped=True)
    __and__ = __rand__ = _operator("and")
    __or__ = __ror__ = _operator("or")
    __bool__ = _refusal(
        "`if`, `and`, `or`, `not`, `min` and `max` need a number, and this one is not known yet. "
        "Use where, &, |, ~, minimum and maximum from vaxsolve.modelling."
    )
    __float__ = __int__ = __index__ = _refusal(
        "This function needs a plain number, so it cannot be differentiated. "
        "Use exp, log, sqrt and the other functions of vaxsolve.modelling, not those of math or SciPy."
    )
    __round__ = __floor__ = __ceil__ = __trunc__ = __floordiv__ = __mod__ = _refusal(
        "Rounding and remainders jump, so they cannot be differentiated. Use logistic, ramp or sin instead."
    )

    def __eq__(self, other: Any) -> Expr:  # type: ignore[override]
        return apply("equal", self, other)

    def __ne__(self, other: Any) -> Expr:  # type: ignore[override]
        return ~(self == other)

    def __hash__(self) -> int:
        return id(self)

    def __invert__(self) -> Expr:
        return self == 0

    def __neg__(self) -> Expr:
        return apply("multiply", -1, self)

    def __pos__(self) -> Expr:
        return self

    def __abs__(self) -> Expr:
        return apply("maximum", self, -self)

    def __repr__(self) -> str:
        return f"<{self.op}>" if self.args else str(self.value)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        function = UFUNCS.get(ufunc.__name__)
        if function is None or method != "__call__" or options.keys() - {"out"}:
            raise ModelError(
                f"numpy.{ufunc.__name__} cannot be differentiated here. "
                "Use the functions of vaxsolve.modelling."
            )
        result = elementwise(function, *inputs)
        # As in `vector += formula`. An array of plain numbers cannot hold the result, and is only replaced.
        for target in (target for target in options.get("out", ()) if target.dtype == object):
            target[...] = result
            return target
        return result


Value: TypeAlias = Expr | float

_interned: WeakValueDictionary[bytes, Expr] = WeakValueDictionary()


def node(op: str, args: tuple[Expr, ...] = (), value: Any = None) -> Expr:
    digest = blake2b(f"{op} {value!r} ".encode() + b"".join(a.digest for a in args), digest_size=16).digest()
    found = _interned.get(digest)
    if found is None:
        found = Expr()
        found.op, found.args, found.value, found.digest = op, args, value, digest
        found.free = frozenset([value]) if op == "symbol" else _union([a.free for a in args])
        if names := unknowns(found):
            inner = _union([body.free for body in args[: len(names)]]).difference(names)
            found.free = _union([inner, *(end.free for end in args[len(names) :])])
        with briefly:
            found = _interned.setdefault(digest, found)
    return found


def _union(sets: list[frozenset[str]]) -> frozenset[str]:
    """Shares a set wherever it can: in a model with many groups, they take most of the time and memory."""
    largest = max(sets, key=len, default=frozenset())
    return largest if all(s is largest or s <= largest for s in sets) else largest.union(*sets)


def unknowns(e: Expr) -> tuple[str, ...]:
    """The symbols that a node solves for. It has a body for each, then their lower and upper bounds."""
    return (e.value,) if e.op == "root" else e.value if e.op == "fixed_point" else ()


def symbol(name: str) -> Expr:
    return node("symbol", value=name)


def expression(value: Any) -> Expr:
    if isinstance(value, Expr):
        return value
    if not isinstance(value, Real | np.bool_):
        if is_vector(value) and _is_in_a_formula([value]):
            raise ModelError("This is a vector, where one number is needed. Sum it, or take an entry.")
        raise ModelError(f"Expected a number or a formula, but got {value!r}.")
    if isinstance(value, float | np.floating) and (stand_in := stand_in_for_floats.get()):
        return stand_in(float(value)) if math.isfinite(value) else _constant(float(value))
    return _constant(float(value))


def _constant(value: float) -> Expr:
    return node("constant", value=value + 0.0)


ZERO, ONE = expression(0), expression(1)


def is_vector(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.ndim > 0


def elementwise(function: Callable[..., Any], *operands: Any) -> Any:
    boxed = [np.array(value, dtype=object) for value in operands]
    return np.frompyfunc(function, len(operands), 1)(*boxed)


def _is_in_a_formula(operands: Iterable[Any]) -> bool:
    """In a closed form, arrays of numbers are scenarios, and a formula of them is a mistake."""
    return bool(stand_in_for_floats.get()) or any(np.asarray(operand).dtype == object for operand in operands)


def apply(op: str, *operands: Any) -> Expr:
    """The operation, less what is trivial. Zeros must vanish, for they are the Jacobian's sparsity."""
    if any(map(is_vector, operands)) and _is_in_a_formula(operands):
        return elementwise(lambda *entries: apply(op, *entries), *operands)
    args = tuple(map(expression, operands))
    first, last = args[0], args[-1]
    if op in _FOLDS and first.op == last.op == "constant":
        return _constant(_FOLDS[op](first.value, last.value))
    if op in ("add", "subtract") and last is ZERO:
        return first
    if (op == "add" and first is ZERO) or (op == "multiply" and first is ONE):
        return last
    if op in ("multiply", "divide", "power") and last is ONE:
        return first
    if (op in ("multiply", "divide") and first is ZERO) or (op == "multiply" and last is ZERO):
        return ZERO
    if op == "where" and (first.op == "constant" or args[1] is last):
        return last if first is ZERO else args[1]
    if op == "power" and last.op == "constant" and math.isfinite(last.value):
        if last is ZERO:
            return ONE
        if last.value in range(2, 9):
            return apply("power", first, int(last.value) - 1) * first
    return node(op, args)


def in_order(
    outputs: Iterable[Expr], inside: Callable[[Expr], Iterable[Expr]] = operator.attrgetter("args")
) -> list[Expr]:
    """Every node once, each after its arguments. No recursion, since long sums are deep."""
    ordered: list[Expr] = []
    seen: set[Expr] = set()
    pending = [(output, False) for output in reversed(list(outputs))]
    while pending:
        current, expanded = pending.pop()
        if expanded:
            ordered.append(current)
        elif current not in seen:
            seen.add(current)
            pending.append((current, True))
            pending += [(argument, False) for argument in reversed(list(inside(current)))]
    return ordered


def rebuilt(original: Expr, args: Iterable[Expr]) -> Expr:
    if original.value is None:
        return apply(original.op, *args)
    return node(original.op, tuple(args), original.value)


def substitute(outputs: Iterable[Expr], symbols: Mapping[str, Expr]) -> list[Expr]:
    """Replace symbols by name. The unknowns of a root or a fixed point are its own, and stay."""
    outputs, names = list(outputs), frozenset(symbols)
    done: dict[Expr, Expr] = {}
    for current in in_order(outputs, lambda e: () if e.free.isdisjoint(names) else e.args):
        if current.free.isdisjoint(names):
            done[current] = current
        elif current.op == "symbol":
            done[current] = symbols[current.value]
        else:
            args = [done[argument] for argument in current.args]
            if (own := unknowns(current)) and not names.isdisjoint(own):
                outer = {name: value for name, value in symbols.items() if name not in own}
                args[: len(own)] = substitute(current.args[: len(own)], outer)
            done[current] = rebuilt(current, args)
    return [done[output] for output in outputs]


def digest_of(outputs: Iterable[Expr]) -> str:
    return blake2b(b"".join(output.digest for output in outputs), digest_size=16).hexdigest()
