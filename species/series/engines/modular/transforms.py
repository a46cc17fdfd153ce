"""Number-theoretic transforms, whose lengths are powers of two.

A transform works modulo primes q that have roots of unity. Usually those are the primes p of the residues.
A caller's own prime p may have no such roots. It then fills all eight lanes, while the transform takes a
different q in each. So it finds a sum of products as a whole number, which `_in_residues` brings back to p.

All this reads one table in the workspace, which `fill_table` makes.

The butterflies reduce nothing but their products. A root is below 2^46, so by the bound in `lanes.product`,
numbers of at most A q become at most (A + 1/2 + A/64) q. They start at A < 0.6, so they stay below 15 q for
23 levels, and `product` takes up to 16 q.
"""

from __future__ import annotations

from typing import Any

from numba import njit

from species.series.engines.modular.instructions import (
    COFACTOR,
    COFACTOR_INVERSE,
    GIVEN_CELLS,
    LEVELS,
    PRIME,
    RECIPROCAL,
    ROOTS,
    SCALES,
    WHOLE,
)
from species.series.engines.modular.lanes import (
    across_lanes,
    add,
    are_equal,
    fused,
    load,
    negate,
    over,
    product,
    raised,
    reduced,
    rounded,
    splat,
    store,
    subtract,
    times,
)


@njit(forceinline=True)
def _power_cell(table: int, half: int, i: int) -> int:
    """The cell of power i of the root of order 2 * half."""
    return table + ROOTS + 2 * (half + i)


@njit(forceinline=True)
def _twiddle_cell(table: int, j: int) -> int:
    """The cell of the root by which run j of any level of `forward` splits: powers in bit-reversed order."""
    return table + ROOTS + 2 * j + 1


@njit(forceinline=True)
def moduli(table: int) -> tuple[Any, Any]:
    """The primes of the transforms, and their reciprocals."""
    return load(table + PRIME), load(table + RECIPROCAL)


@njit
def fill_table(table: int, longest: int, given: int) -> None:
    """Each q must be 1 modulo `longest`, and 3 must be no square modulo q, as `primes.descending` ensures."""
    for i in range(GIVEN_CELLS):
        store(table + i, load(given + i))
    store(table + RECIPROCAL, over(splat(1.0), load(given + PRIME)))
    q, inv = moduli(table)
    scale, halving = load(given + COFACTOR_INVERSE), times(subtract(splat(1.0), q), splat(0.5))
    for level in range(LEVELS + 1):
        store(table + SCALES + level, scale)
        scale = product(scale, halving, q, inv)
    root = raised(splat(3.0), over(subtract(q, splat(1.0)), splat(float(longest))), 1 << 46, q, inv)
    half = longest >> 1
    while half:
        power = splat(1.0)
        for i in range(half):
            store(_power_cell(table, half, i), power)
            power = product(power, root, q, inv)
        root, half = product(root, root, q, inv), half >> 1
    store(_twiddle_cell(table, 0), splat(1.0))
    known = 1
    while 2 * known < longest:
        root = load(_power_cell(table, 2 * known, 1))
        for j in range(known):
            store(_twiddle_cell(table, known + j), product(load(_twiddle_cell(table, j)), root, q, inv))
        known *= 2


@njit(forceinline=True)
def _butterfly(a: Any, b: Any, root: Any, q: Any, inv: Any) -> tuple[Any, Any]:
    turned = product(b, root, q, inv)
    return add(a, turned), subtract(a, turned)


@njit
def forward(target: int, stride: int, source: int, width: int, length: int, cells: int, table: int) -> None:
    """The values of a polynomial at the roots of unity, as residues modulo q, in bit-reversed order.

    The polynomial has `width` <= length/2 terms. The values are written `stride` apart, and `cells` is room
    to work in. A pass takes two levels of butterflies where it can, which halves the loads and stores.
    """
    q, inv = moduli(table)
    size, runs = length >> 1, 2
    for i in range(size):
        value = load(source + i) if i < width else splat(0.0)
        store(cells + i, value)
        store(cells + size + i, value)
    while size >= 4:
        size >>= 2
        for j in range(runs):
            outer = load(_twiddle_cell(table, j))
            first, second = load(_twiddle_cell(table, 2 * j)), load(_twiddle_cell(table, 2 * j + 1))
            for cell in range(cells + 4 * j * size, cells + (4 * j + 1) * size):
                a, c = _butterfly(load(cell), load(cell + 2 * size), outer, q, inv)
                b, d = _butterfly(load(cell + size), load(cell + 3 * size), outer, q, inv)
                a, b = _butterfly(a, b, first, q, inv)
                c, d = _butterfly(c, d, second, q, inv)
                store(cell, a)
                store(cell + size, b)
                store(cell + 2 * size, c)
                store(cell + 3 * size, d)
        runs <<= 2
    for t in range(0, length, 2):
        a, b = load(cells + t), load(cells + t + 1)
        if size == 2:
            a, b = _butterfly(a, b, load(_twiddle_cell(table, t >> 1)), q, inv)
        store(target + t * stride, reduced(a, q, inv))
        store(target + (t + 1) * stride, reduced(b, q, inv))


@njit
def backward(
    target: int, width: int, adds: bool, cells: int, length: int, spared: int, table: int, p: Any, inv: Any
) -> None:
    """Write or add the first `width` <= length/2 terms of the polynomial whose values are in `cells`, modulo
    p.

    The last s = `spared` values are not read. s is 0 or a power of two, and the degree is below length - s.
    """
    for cell in range(cells + length - spared, cells + length):
        store(cell, splat(0.0))
    levels = _from_bit_reversed(cells, length, table)
    if spared:
        _restore(cells, length, spared, table)
    (q, reciprocal), scale = moduli(table), load(table + SCALES + levels)
    changes_prime = not are_equal(p, q)
    for j in range(width):
        value = product(load(cells + (-j & (length - 1))), scale, q, reciprocal)
        if changes_prime:
            value = _in_residues(reduced(value, q, reciprocal), table, p, inv)
        store(target + j, reduced(add(value, load(target + j)) if adds else value, p, inv))


@njit(forceinline=True)
def _restore(cells: int, length: int, s: int, table: int) -> None:
    """Correct the lower half of a polynomial that was found with 0 in place of its last s values.

    Those are at the x with x^s = 1/r, for the root r of order length/s. The error vanishes at all other
    roots, so it is e(x) times the sum of r^(k + 1) x^(k s), where e has s terms. The top s terms should be 0,
    so they are e itself.
    """
    (q, inv), half = moduli(table), length // (2 * s)
    for k in range(half):
        power = load(_power_cell(table, half, k + 1)) if k + 1 < half else splat(-1.0)
        for i in range(s):
            cell = cells + (-(k * s + i) & (length - 1))
            store(cell, subtract(load(cell), product(load(cells + s - i), power, q, inv)))


@njit(forceinline=True)
def _from_bit_reversed(cells: int, length: int, table: int) -> int:
    """Transform again, in place, and count the levels. Term j, times the length, ends in cell -j."""
    q, inv = moduli(table)
    size, levels = 1, 0
    if length & 0x2AAAAAAA:  # The number of levels is odd.
        for cell in range(cells, cells + length, 2):
            a, b = load(cell), load(cell + 1)
            store(cell, add(a, b))
            store(cell + 1, subtract(a, b))
        size, levels = 2, 1
    while size < length:
        for i in range(size):
            inner = load(_power_cell(table, size, i))
            first, second = (
                load(_power_cell(table, 2 * size, i)),
                load(_power_cell(table, 2 * size, size + i)),
            )
            for run in range(length >> levels + 2):
                cell = cells + 4 * size * run + i
                a, b = _butterfly(load(cell), load(cell + size), inner, q, inv)
                c, d = _butterfly(load(cell + 2 * size), load(cell + 3 * size), inner, q, inv)
                a, c = _butterfly(a, c, first, q, inv)
                b, d = _butterfly(b, d, second, q, inv)
                store(cell, a)
                store(cell + size, b)
                store(cell + 2 * size, c)
                store(cell + 3 * size, d)
        size, levels = 4 * size, levels + 2
    return levels


@njit(forceinline=True)
def _in_residues(digits: Any, table: int, p: Any, inv: Any) -> Any:
    """A number below 2^50 that is x modulo p, from the residues y of x (Q/q)^-1 modulo each q.

    By Chinese remaindering, x = sum y Q/q - r Q for a whole r, and so r = sum y/q - x/Q. A sum of fewer than
    2^64 products of residues has |x| < 2^156, while Q > 2^374. So r is the whole number nearest to sum y/q.
    """
    multiple = rounded(across_lanes(times(digits, load(table + RECIPROCAL))), splat(1.0))
    total = across_lanes(product(digits, load(table + COFACTOR), p, inv))
    return fused(negate(multiple), load(table + WHOLE), total)
