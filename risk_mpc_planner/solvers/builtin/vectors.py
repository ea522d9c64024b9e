"""Loops over the first `count` numbers of contiguous vectors.

The simplex spends most of its time in `add_scaled` and `dot`, so these are written in LLVM IR, four lanes
wide. LLVM would otherwise unroll them for long vectors that never occur here, which is slower to run and
several times slower to compile.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types

from ...core.checks import Array
from .jit import intrinsic, kernel

_VECTOR = types.float64[::1]


def _numbers(context: Any, builder: Any, array: Any, kind: Any = _VECTOR) -> Any:
    return context.make_array(kind)(context, builder, array).data


def _lanes(builder: Any, numbers: Any, index: Any, width: int) -> Any:
    return builder.bitcast(builder.gep(numbers, [index]), ir.VectorType(ir.DoubleType(), width).as_pointer())


def _in_fours(builder: Any, count: Any, body: Callable[[Any, int], None]) -> None:
    """Emit body(index, width) for blocks of four, and then for the two and the one left over."""
    whole = count.type
    with cgutils.for_range(builder, builder.ashr(count, whole(2))) as loop:
        body(builder.shl(loop.index, whole(2)), 4)
    for width in (2, 1):
        with builder.if_then(builder.icmp_signed("!=", builder.and_(count, whole(width)), whole(0))):
            body(builder.and_(count, whole(-2 * width)), width)


@intrinsic
def add_scaled(_: Any, target: Any, scale: Any, source: Any, count: Any) -> Any:
    """target[:count] += scale * source[:count]"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        sums, terms = _numbers(context, builder, arguments[0]), _numbers(context, builder, arguments[2])

        def body(index: Any, width: int) -> None:
            scales = ir.VectorType(ir.DoubleType(), width)(ir.Undefined)
            for lane in range(width):
                scales = builder.insert_element(scales, arguments[1], ir.IntType(32)(lane))
            place = _lanes(builder, sums, index, width)
            added = builder.fmul(scales, builder.load(_lanes(builder, terms, index, width), align=8))
            builder.store(builder.fadd(builder.load(place, align=8), added), place, align=8)

        _in_fours(builder, arguments[3], body)

    return types.void(_VECTOR, types.float64, _VECTOR, types.int64), emit


@intrinsic
def dot(_: Any, left: Any, right: Any, count: Any) -> Any:
    """left[:count] @ right[:count]"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        factors = [_numbers(context, builder, array) for array in arguments[:2]]
        sums = {
            w: cgutils.alloca_once_value(builder, ir.VectorType(ir.DoubleType(), w)(0.0)) for w in (4, 2, 1)
        }

        def body(index: Any, width: int) -> None:
            first, second = (builder.load(_lanes(builder, f, index, width), align=8) for f in factors)
            builder.store(builder.fadd(builder.load(sums[width]), builder.fmul(first, second)), sums[width])

        _in_fours(builder, arguments[2], body)
        total = ir.DoubleType()(0.0)
        for width, place in sums.items():
            for lane in range(width):
                part = builder.extract_element(builder.load(place), ir.IntType(32)(lane))
                total = builder.fadd(total, part, flags=["reassoc", "nsz"])
        return total

    return types.float64(_VECTOR, _VECTOR, types.int64), emit


@intrinsic
def copy(_: Any, target: Any, source: Any, count: Any) -> Any:
    """target[:count] = source[:count]"""
    kind = target.dtype[::1]

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        destination, origin = (_numbers(context, builder, array, kind) for array in arguments[:2])
        cgutils.raw_memmove(builder, destination, origin, arguments[2], 8)

    return types.void(kind, kind, types.int64), emit


@intrinsic
def clear(_: Any, target: Any, count: Any) -> Any:
    """target[:count] = 0"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        size = builder.mul(arguments[1], arguments[1].type(8))
        cgutils.memset(builder, _numbers(context, builder, arguments[0]), size, 0)

    return types.void(_VECTOR, types.int64), emit


@kernel
def largest(values: Array, count: int) -> float:
    """The largest absolute value, or NaN if there is one.

    Non-negative floats sort like their bit patterns, and an integer maximum vectorises.
    """
    most = 0
    for i in range(count):
        most = max(most, int(np.float64(abs(values[i])).view(np.int64)))
    return float(np.int64(most).view(np.float64))
