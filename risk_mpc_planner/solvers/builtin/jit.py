"""The decorators that compile the kernels, and intrinsics to read the clock and to call a C function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba.extending
from llvmlite import ir
from numba.core import cgutils, types

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba's type stubs lack its private options, and expect an intrinsic's first argument from its callers.
_njit: Any = numba.njit
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = numba.extending.intrinsic
# Casts a literal or an int32 to int64. Numba would otherwise compile the callee once more for that type.
wide: Callable[[int], int] = numba.int64  # type: ignore[assignment]

# Sums may be reordered, so that they vectorise. Infinities and NaN keep their meaning.
OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}
# Python never calls an inner function, and leaving out its wrappers halves the time to compile.
_INNER = {**OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def allocating(function: Function) -> Function:
    """A compiled function that may create arrays."""
    return cast(Function, _njit(**_INNER, _nrt=True)(function))


def kernel(function: Function) -> Function:
    """A compiled function that only borrows arrays, and so skips Numba's reference counting."""
    return cast(Function, _njit(**_INNER, _nrt=False)(function))


def finite(function: Function) -> Function:
    """A kernel that meets no infinity or NaN, which lets a search for a maximum vectorise."""
    return cast(Function, _njit(**_INNER | {"fastmath": True}, _nrt=False)(function))


def inlined(function: Function) -> Function:
    """A kernel that LLVM inlines into its callers, where a call would cost too much."""
    return cast(Function, _njit(**_INNER, _nrt=False, forceinline=True)(function))


def spliced(function: Function) -> Function:
    """A kernel with one caller, which Numba inlines before type inference.

    This saves compile time: LLVM optimises a function again for every level of calls above it.
    """
    return cast(Function, _njit(**_INNER, inline="always")(function))


@intrinsic
def seconds(_: Any, clock: Any) -> Any:
    """clock_gettime(clock), which needs no GIL."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        long, real = context.get_value_type(types.long_), ir.DoubleType()
        timespec = cgutils.alloca_once(builder, long, size=2)
        kind = ir.FunctionType(ir.IntType(32), [ir.IntType(32), timespec.type])
        builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "clock_gettime"), [*arguments, timespec]
        )
        whole, nano = (builder.sitofp(builder.load(cgutils.gep(builder, timespec, i)), real) for i in (0, 1))
        return builder.fadd(whole, builder.fmul(nano, real(1e-9)))

    return types.float64(types.int32), emit


@intrinsic
def call(_: Any, address: Any, request: Any) -> Any:
    """Call a C function int64(int64) by address. An address, unlike a ctypes object, can be cached."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [ir.IntType(64)])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.int64(types.int64, types.int64), emit
