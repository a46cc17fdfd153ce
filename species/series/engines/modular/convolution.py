"""Coefficient n of a product of series, c_n = sum a_k b_(n - k), from the orders of its factors below n.

The schoolbook takes n products for it. Instead, cut the series into blocks of B orders, and transform each
block once it is complete, at length 2B. What all complete blocks give to the next then takes one sum at each
root, and one inverse transform. That leaves the terms that read the current block: those with
min(k, n - k) <= n mod B. They go to smaller blocks in the same way, and last to the schoolbook.

This is relaxed multiplication, from van der Hoeven, "New algorithms for relaxed multiplication" (2007).
"""

from __future__ import annotations

from typing import Any

from numba import njit

from species.series.engines.modular.lanes import add, fused, load, product, reduced, splat, store, subtract
from species.series.engines.modular.transforms import backward, forward, moduli

_RUN, _ANCHOR = 31, 1.5 * 2.0**99


@njit(forceinline=True)
def _accumulated(high: Any, low: Any, left: Any, right: Any) -> tuple[Any, Any]:
    """high + low + left * right, split again into what `high` can hold and the rounding error."""
    total = fused(left, right, high)
    return total, add(low, fused(left, right, subtract(high, total)))


@njit(forceinline=True)
def _two_dots(total: Any, a: int, b: int, c: int, d: int, count: int, p: Any, inv: Any) -> Any:
    """total + the sum over i < count of cells (a + i) (b - i) + (c + i) (d - i). Two sums hide the latency.

    It is exact. A product is below 2^92, and a run gives each `high` at most 31 of them, so it stays within
    2^98 of the anchor: between 2^99 and 2^100, where the doubles are the multiples of 2^47. So the difference
    of two highs is exact, and each rounding error is a whole number of at most 2^46. A run's errors add up to
    less than 2^52, and its highs to at most 62 ((0.52 p)^2 + 2^46) < 2^51 p, as `reduced` needs. `total` may
    be the sum of a few residues.

    It goes downwards, since the terms at i = 0 are the last to be known in a recursion.
    """
    while True:
        start = max(count - _RUN, 0)
        high = other_high = splat(_ANCHOR)
        low = other_low = splat(0.0)
        for i in range(count - 1, start - 1, -1):
            high, low = _accumulated(high, low, load(a + i), load(b - i))
            other_high, other_low = _accumulated(other_high, other_low, load(c + i), load(d - i))
        high = add(subtract(high, splat(_ANCHOR)), subtract(other_high, splat(_ANCHOR)))
        total = reduced(add(reduced(high, p, inv), add(add(low, other_low), total)), p, inv)
        if not (count := start):
            return total


@njit(forceinline=True)
def dot(rising: int, falling: int, length: int, p: Any, inv: Any) -> Any:
    """The sum over i < length of cell (rising + i) times cell (falling - i), as a residue."""
    half, odd_term = max(length, 0) >> 1, splat(0.0)
    if length > 0 and length & 1:
        odd_term = product(load(rising + 2 * half), load(falling - 2 * half), p, inv)
    return _two_dots(odd_term, rising, falling, rising + half, falling - half, half, p, inv)


@njit(forceinline=True)
def band(total: Any, a: int, b: int, n: int, low: int, high: int, p: Any, inv: Any) -> Any:
    """total + the sum of a_k b_(n - k) for low <= min(k, n - k) < high. A square takes half the products."""
    count = max(min(high, (n + 1) >> 1) - low, 0)
    if not n & 1 and low <= n >> 1 < high:
        total = add(total, product(load(a + (n >> 1)), load(b + (n >> 1)), p, inv))
    if a != b:
        return _two_dots(total, a + low, b + n - low, b + low, a + n - low, count, p, inv)
    half = dot(a + low, a + n - low, count, p, inv)
    return reduced(add(add(half, half), total), p, inv)


@njit
def add_blocks(
    sums: int,
    a: int,
    b: int,
    m: int,
    block: int,
    outer: int,
    kept: int,
    room: int,
    cells: int,
    table: int,
    p: Any,
    inv: Any,
) -> None:
    """Add to `sums` what blocks 0 to m - 1 of a and b give to block m >= 1 of their product.

    `outer` blocks make one larger block, and what complete larger blocks give is left out. So only the first
    `outer` blocks are needed, and those of the current larger block, which take the places after them.

    With S_m for the sum of the products of blocks I + J = m, block m is the lower half of S_m, less its terms
    with I J = 0, plus the upper half of S_(m - 1). That is the lower half of S_m + z^B S_(m - 1) modulo
    z^(2B) - 1, and z^B is 1 at the first half of the roots and -1 at the rest. `room` keeps the last S, and
    then a row of blocks for each root and each factor. A row has `kept` places. `cells` is room for
    one transform.
    """
    late, length, stride = m % outer, 2 * block, kept | 1
    if m > outer and not late:
        return
    place, rows = min(m, outer + late), room + length
    other_rows = rows if a == b else rows + length * stride
    forward(rows + place - 1, stride, a + (m - 1) * block, block, length, cells, table)
    if a != b:
        forward(other_rows + place - 1, stride, b + (m - 1) * block, block, length, cells, table)
    if not late:
        return
    q, reciprocal = moduli(table)
    for t in range(length):
        x, y = rows + t * stride, other_rows + t * stride
        before = product(load(x), load(y + place - 1), q, reciprocal)
        if place > 1:
            before = add(before, before if a == b else product(load(y), load(x + place - 1), q, reciprocal))
        if late > 1:
            before = add(before, load(room + t))
        now = band(splat(0.0), x, y, place, 1, late + 1, q, reciprocal)
        store(room + t, now)
        store(cells + t, reduced(add(now, before) if t < block else subtract(now, before), q, reciprocal))
    backward(sums, block, True, cells, length, 0, table, p, inv)
