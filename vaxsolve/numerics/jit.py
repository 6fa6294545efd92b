"""How kernels are compiled: from their annotations, with structures passed by address."""

import ctypes
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import binding, ir
from numba import njit, types
from numba.core import imputils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, models, register_model

from vaxsolve.numerics.lanes import lanes_type
from vaxsolve.numerics.structures import ByInterval, ByPoint, Floats, Integers, Lanes

_Function = TypeVar("_Function", bound=Callable[..., Any])
_FLOATS = types.CPointer(types.float64)
# Without numba's runtime a kernel cannot allocate, and the library needs nothing of numba to load.
_OPTIONS: Any = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


class _StructType(types.Type):
    def __init__(self, struct: type[ctypes.Structure]) -> None:
        self.struct = struct
        super().__init__(struct.__name__)

    def field_type(self, name: str) -> types.Type:
        return numba_type(self.struct.__annotations__[name])


def numba_type(annotation: Any) -> types.Type:
    plain = {
        None: types.void,
        bool: types.boolean,
        int: types.int64,
        float: types.float64,
        **dict.fromkeys([Floats, ByInterval, ByPoint], _FLOATS),
        Integers: types.CPointer(types.int64),
        Lanes: lanes_type,
    }
    if annotation in plain:
        return plain[annotation]
    if getattr(annotation, "__origin__", None) is tuple:
        return types.Tuple([numba_type(part) for part in annotation.__args__])
    return _StructType(annotation)


def _signature(function: Callable[..., Any]) -> Any:
    declared = inspect.signature(function)
    arguments = [numba_type(parameter.annotation) for parameter in declared.parameters.values()]
    return numba_type(declared.return_annotation)(*arguments)


def kernel(function: _Function) -> _Function:
    return njit(_signature(function), **_OPTIONS)(function)


def generic(function: _Function) -> _Function:
    """A kernel that takes its types from each caller."""
    return njit(**_OPTIONS)(function)


def with_entries(kernels: list[Any]) -> str:
    """LLVM's text for kernels that return nothing, with a C function of the same name for each."""
    linked, entries = binding.parse_assembly(""), []
    for function in kernels:
        (compiled,) = function.overloads.values()
        linked.link_in(binding.parse_assembly(compiled.library.get_llvm_str()))
        kinds = ("i64" if kind == types.int64 else "ptr" for kind in compiled.signature.args)
        arguments = ", ".join(f"{kind} %argument{k}" for k, kind in enumerate(kinds))
        entries.append(f"""define void @{function.__name__}({arguments}) {{
            %result = alloca ptr
            %exception = alloca ptr
            call i32 @{compiled.fndesc.mangled_name}(ptr %result, ptr %exception, {arguments})
            ret void
        }}""")
    return "\n".join([str(linked), *entries])


register_model(_StructType)(models.OpaqueModel)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> types.Type:  # type: ignore[override]
        return struct.field_type(name)


def _field_address(context: Any, builder: Any, struct: _StructType, address: Any, name: str) -> Any:
    field = builder.gep(address, [ir.IntType(64)(getattr(struct.struct, name).offset)])
    return builder.bitcast(field, context.get_value_type(struct.field_type(name)).as_pointer())


@imputils.lower_getattr_generic(_StructType)
def _get_field(context: Any, builder: Any, struct: _StructType, address: Any, name: str) -> Any:
    return builder.load(_field_address(context, builder, struct, address, name))


@imputils.lower_setattr_generic(_StructType)
def _set_field(context: Any, builder: Any, call: Any, args: Any, name: str) -> None:
    struct, given = call.args
    value = context.cast(builder, args[1], given, struct.field_type(name))
    builder.store(value, _field_address(context, builder, struct, args[0], name))


def _shifted(_: Any, array: Any, offset: Any) -> Any:
    """array[offset:]"""
    return array(array, types.int64), lambda context, builder, call, args: builder.gep(args[0], [args[1]])


def _evaluate(_: Any, address: Any, inputs: Any, constants: Any, outputs: Any, blocks: Any) -> Any:
    """Call one of a System's kernels."""

    def generate(context: Any, builder: Any, call: Any, args: Any) -> Any:
        function = ir.FunctionType(ir.VoidType(), [argument.type for argument in args[1:]])
        builder.call(builder.inttoptr(args[0], function.as_pointer()), args[1:])
        return context.get_dummy_value()

    return types.void(types.int64, _FLOATS, _FLOATS, _FLOATS, types.int64), generate


shifted: Any = intrinsic(_shifted)
evaluate: Any = intrinsic(_evaluate)
