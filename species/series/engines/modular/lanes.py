"""Arithmetic modulo eight primes at once, for numba: one SIMD vector of doubles, one prime to a lane.

A *residue* is a whole number of absolute value at most 0.52 p, for 2^16 < p < 15 * 2^43, and so below 2^46.
An operation on doubles is exact if its true result is a whole number below 2^53, and otherwise has a
relative error of at most 2^-53. Each function derives from this that it loses nothing.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from species.series.engines.modular.instructions import BYTES, LANES

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
# From 2^52 to 2^53, the doubles are the whole numbers. This is the middle of that range.
_ROUNDER = 1.5 * 2.0**52


class _Lanes(types.Type):  # type: ignore[misc]
    pass


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_lanes = _Lanes("lanes")


def _pointer(builder: Any, cell: Any) -> Any:
    return builder.inttoptr(builder.mul(cell, cell.type(BYTES)), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, cell: Any) -> Any:
    """The vector at a cell: an address, counted in vectors."""
    return _lanes(types.intp), lambda _, builder, __, args: builder.load(_pointer(builder, args[0]), align=8)


@intrinsic
def store(_: Any, cell: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        builder.store(args[1], _pointer(builder, args[0]), align=8)
        return context.get_dummy_value()

    return types.void(types.intp, _lanes), emit


@intrinsic
def splat(_: Any, value: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        vector = ir.Constant(_VECTOR, None)
        for lane in range(LANES):
            vector = builder.insert_element(vector, args[0], ir.IntType(32)(lane))
        return vector

    return _lanes(types.float64), emit


def _binary(instruction: str) -> Any:
    def typed(_: Any, left: Any, right: Any) -> Any:
        return _lanes(_lanes, _lanes), lambda _, builder, __, args: getattr(builder, instruction)(*args)

    return intrinsic(typed)


add, subtract, times, over = map(_binary, ("fadd", "fsub", "fmul", "fdiv"))


@intrinsic
def negate(_: Any, value: Any) -> Any:
    return _lanes(_lanes), lambda _, builder, __, args: builder.fneg(args[0])


@intrinsic
def fused(_: Any, left: Any, right: Any, offset: Any) -> Any:
    """left * right + offset, rounded once."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.fma.v{LANES}f64"), args
        )

    return _lanes(_lanes, _lanes, _lanes), emit


@intrinsic
def across_lanes(_: Any, value: Any) -> Any:
    """The sum of the lanes, in every lane."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        total, gap = args[0], LANES
        while gap := gap // 2:
            partners = ir.Constant(ir.VectorType(ir.IntType(32), LANES), [i ^ gap for i in range(LANES)])
            total = builder.fadd(total, builder.shuffle_vector(total, total, partners))
        return total

    return _lanes(_lanes), emit


@intrinsic
def are_equal(_: Any, left: Any, right: Any) -> Any:
    """Whether they agree in every lane."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        differing = builder.bitcast(builder.fcmp_ordered("!=", *args), ir.IntType(LANES))
        return builder.icmp_unsigned("==", differing, differing.type(0))

    return types.boolean(_lanes, _lanes), emit


@njit(forceinline=True)
def rounded(left: Any, right: Any) -> Any:
    """The whole number nearest to a product, which must be below 2^51 in absolute value."""
    return subtract(fused(left, right, splat(_ROUNDER)), splat(_ROUNDER))


@njit(forceinline=True)
def reduced(value: Any, p: Any, reciprocal: Any) -> Any:
    """A whole number v modulo p, as at most p/2 + |v|/2^53 in absolute value. It needs |v| < 2^51 p.

    That is a residue if |v| <= 2^47 p. The reciprocal is off by a factor within 1 ± 2^-53, which gives the
    bound on v - k p for the rounded quotient k. That is whole and small, so the fused operation is exact.
    """
    return fused(negate(rounded(value, reciprocal)), p, value)


@njit(forceinline=True)
def product(left: Any, right: Any, p: Any, reciprocal: Any) -> Any:
    """A product v modulo p, as at most p/2 + |v|/2^52 in absolute value. It needs |v| < 2^50 p.

    That is a residue if |v| <= 2^46 * 1.25 p, as for a residue times the sum of two. The product is
    high + low, where low is the rounding error of high: a whole number of at most |v|/2^53, which the fused
    operation gives exactly.
    """
    high = times(left, right)
    return add(reduced(high, p, reciprocal), fused(left, right, negate(high)))


@njit
def raised(base: Any, exponents: Any, most: int, p: Any, inv: Any) -> Any:
    """Each lane to its own exponent, none above `most`. A lane cannot branch, so a bit selects its factor."""
    result = splat(1.0)
    while most:
        halves = rounded(subtract(exponents, splat(0.5)), splat(0.5))
        bits = fused(halves, splat(-2.0), exponents)
        result = product(result, fused(bits, subtract(base, splat(1.0)), splat(1.0)), p, inv)
        base, exponents, most = product(base, base, p, inv), halves, most >> 1
    return result
