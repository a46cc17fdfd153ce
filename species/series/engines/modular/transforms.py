"""Number-theoretic transforms."""

from __future__ import annotations

from typing import Any

from numba import njit

from species.series.engines.modular.lanes import (
    add,
    load,
    product,
    reduced,
    splat,
    store,
    subtract,
)


@njit
def forward(target: int, source: int, width: int, length: int, roots: int, p: Any, inv: Any) -> None:
    """The number-theoretic transform, in bit-reversed order."""
    for i in range(length):
        store(target + i, load(source + i) if i < width else splat(0.0))
    half = length >> 1
    while half:
        for block in range(target, target + length, 2 * half):
            for i in range(half):
                a, b = load(block + i), load(block + half + i)
                store(block + i, reduced(add(a, b), p, inv))
                store(block + half + i, product(subtract(a, b), load(roots + half + i), p, inv))
        half >>= 1


@njit
def backward(cells: int, length: int, roots: int, p: Any, inv: Any) -> None:
    """The transform again, from bit-reversed order. Power j ends up in cell -j, multiplied by the length."""
    half = 1
    while half < length:
        for block in range(cells, cells + length, 2 * half):
            for i in range(half):
                a, b = load(block + i), product(load(block + half + i), load(roots + half + i), p, inv)
                store(block + i, reduced(add(a, b), p, inv))
                store(block + half + i, reduced(subtract(a, b), p, inv))
        half *= 2


@njit
def fill_roots(roots: int, length: int, root: Any, halving: Any, p: Any, inv: Any) -> None:
    """Cell h + i holds power i of a root of order 2h. Cell 0 holds the inverse of the length."""
    half, inverse = length >> 1, splat(1.0)
    while half:
        power = splat(1.0)
        for i in range(half):
            store(roots + half + i, power)
            power = product(power, root, p, inv)
        root, inverse, half = product(root, root, p, inv), product(inverse, halving, p, inv), half >> 1
    store(roots, inverse)
