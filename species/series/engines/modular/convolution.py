"""Exact sums of products of residues."""

from __future__ import annotations

from typing import Any

from numba import njit

from species.series.engines.modular.lanes import (
    add,
    fused,
    load,
    reduced,
    splat,
    subtract,
    times,
)

_RUN, _ANCHOR, _UNIT = 64, 1.5 * 2.0**99, 2.0**47


@njit(forceinline=True)
def _accumulated(high: Any, low: Any, left: Any, right: Any) -> tuple[Any, Any]:
    """high + low + left * right, split again into what `high` can hold and the rounding error."""
    total = fused(left, right, high)
    return total, add(low, fused(left, right, subtract(high, total)))


@njit(forceinline=True)
def dot(rising: int, falling: int, length: int, p: Any, inv: Any) -> Any:
    """The sum of cell (rising + i) times cell (falling - i). Two sums run side by side to hide latency.

    It is exact. A product is below 2^92, and a run of 64 gives each `high` at most 32 of them, so it stays
    within 2^98 of the anchor: between 2^99 and 2^100, where the doubles are the multiples of 2^47. So the
    difference of two highs is exact, and each rounding error is a whole number of at most 2^46. A run's
    errors add up to at most 2^52, and its highs to less than 2^52 units. A residue more fits in 2^53.
    """
    highs = lows = splat(0.0)
    for start in range(0, length, _RUN):
        stop = min(start + _RUN, length)
        high = other_high = splat(_ANCHOR)
        low = other_low = splat(0.0)
        for i in range(start, stop - 1, 2):
            high, low = _accumulated(high, low, load(rising + i), load(falling - i))
            other_high, other_low = _accumulated(
                other_high, other_low, load(rising + i + 1), load(falling - i - 1)
            )
        if (stop - start) & 1:
            high, low = _accumulated(high, low, load(rising + stop - 1), load(falling - stop + 1))
        high = add(subtract(high, splat(_ANCHOR)), subtract(other_high, splat(_ANCHOR)))
        highs = reduced(fused(high, splat(1 / _UNIT), highs), p, inv)
        lows = reduced(add(add(low, other_low), lows), p, inv)
    return reduced(add(reduced(times(highs, splat(_UNIT)), p, inv), lows), p, inv)
