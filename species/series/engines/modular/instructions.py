"""The format of the kernel's instructions and workspace, which `assembly` writes and the compiled code reads.

It imports no numba, so that a kernel that is already compiled starts without it.
"""

from __future__ import annotations

from typing import Any

import numpy as np

# A cell of the workspace is a vector of doubles, with a residue for each prime.
LANES = 8
BYTES = 8 * LANES
# The workspace starts with rows for n, n!, 1/n! and 1/n, then two transforms and the table of roots.
FIXED_ROWS = 4

MULTIPLY, ACCUMULATE, TRANSFORM, CONVOLVE = range(4)
# The columns of an instruction: its op, its first and last order, whether it runs at unwanted orders too,
# whether it runs again at each point, and three buffers. Each buffer is a first cell, a stride and a width.
OP, FIRST, LAST, EVERY_ORDER, EVERY_POINT, TARGET, LEFT, RIGHT = 0, 1, 2, 3, 4, 5, 8, 11
STRIDE, WIDTH = 1, 2
# CONVOLVE has the last order of its shorter factor next. Then, for each size of block from the smallest, it
# has that size and the other numbers that `add_blocks` takes. A size of 0 is not there.
SHORTER, BLOCKS, BLOCK_COLUMNS, BLOCK_SIZES = 14, 15, 4, 2
# Up to this width, polynomials multiply faster without a transform. Past it, an operand may be a series of
# transforms already, whose width is then their length.
SCHOOLBOOK = 24
# Series of transforms outgrow the processor's caches, so one pass over them serves this many orders.
ORDERS_AT_ONCE = 8

# The most levels for which `transforms` shows that it is exact.
LEVELS = 23
# The table of roots starts with cells that the caller gives. With Q for the product of the eight primes q of
# the transforms, they hold q, the inverse of Q/q modulo q, then Q/q and Q modulo p. Where q is p, the second
# is 1 and the rest are unused.
PRIME, COFACTOR_INVERSE, COFACTOR, WHOLE, GIVEN_CELLS = range(5)
# Then come 1/q as a double, the second cell divided by each length, and the roots of unity.
RECIPROCAL = GIVEN_CELLS
SCALES = RECIPROCAL + 1
ROOTS = SCALES + LEVELS + 1

# The kinds of step, as `norms` numbers them.
KINDS = ("linear", "powers", "table", "hadamard", "product", "integral")
# A relative error far above that of one step of `norms` in doubles. It is added to every step.
SLACK = 1e-10


def table_cells(longest: int) -> int:
    return ROOTS + 2 * longest


def block_cells(block: int, kept: int, factors: int) -> int:
    """The room that `add_blocks` needs for so many `kept` blocks."""
    return 2 * block * (1 + factors * (kept | 1))


def aligned(cells: int) -> tuple[Any, int]:
    """An array of vectors, and the cell at which it starts."""
    raw = np.empty((cells + 1) * LANES)
    start = -raw.ctypes.data % BYTES // 8
    return raw[start : start + cells * LANES].reshape(cells, LANES), (raw.ctypes.data + 8 * start) // BYTES
