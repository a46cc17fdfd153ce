"""The compiled loop of `bounds`: a program, run on the base-2 logarithms of norms.

A product of coefficients becomes a sum. A sum becomes a maximum for an ultrametric norm, and for an
`additive` one the logarithm of a sum, rounded up.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numba import njit

from species.series.engines.modular.instructions import KINDS, SLACK

_LINEAR, _POWERS, _TABLE, _HADAMARD, _PRODUCT, _INTEGRAL = range(len(KINDS))
# A summand more than this many bits below the largest is rounded up to there, which saves a power.
_DEPTH = 20


def fill(
    found: Any,
    summands: Any,
    factorials: Any,
    steps: Any,
    stages: Any,
    operands: Any,
    scalars: Any,
    additive: int,
) -> None:
    """`found` has a row for each step, and a column for each order. `summands` is room to work in.

    A row of `steps` is the kind, then where its operands start and stop, then where its scalars do.
    """
    for stage in range(len(stages) - 1):
        for n in range(1, found.shape[1]):
            for index in range(stages[stage], stages[stage + 1]):
                count = _list_summands(summands, steps[index], operands, scalars, found, factorials, n)
                found[index, n] = _total(summands, count, additive, factorials[n])


@njit(forceinline=True)
def _list_summands(
    summands: Any, step: Any, operands: Any, scalars: Any, found: Any, factorials: Any, n: int
) -> int:
    """Write the norms of the terms of coefficient n, as `ProgramStep` defines it, and return how many."""
    kind, operand, scalar = step[0], step[1], step[3]
    if kind == _LINEAR:
        count: int = step[2] - operand
        for i in range(count):
            summands[i] = scalars[scalar + i] + found[operands[operand + i], n]
        return count
    if kind == _POWERS:
        summands[0] = scalars[scalar + 1] * n
        if n > 1:  # The base may be zero, and -inf * 0 is undefined.
            summands[0] += scalars[scalar] * (n * (n - 1) // 2)
        return 1
    if kind == _TABLE:
        summands[0] = scalars[scalar + n] if scalar + n < step[4] else -np.inf
        return 1
    left, right = operands[operand], operands[operand + 1]
    if kind == _HADAMARD:
        summands[0] = found[left, n] + found[right, n]
        return 1
    # Term k has the weight C(n, k) in a product, and C(n - 1, k - 1) in an integral.
    shift = 1 if kind == _INTEGRAL else 0
    for k in range(1, n):
        binomial = factorials[n - shift] - factorials[k - shift] - factorials[n - k]
        summands[k - 1] = binomial + found[left, k] + found[right, n - k]
    return n - 1


@njit(forceinline=True)
def _total(summands: Any, count: int, additive: int, magnitude: float) -> float:
    """The norm of their sum. `magnitude` bounds the numbers that were rounded on the way to them."""
    top = -np.inf
    for i in range(count):
        top = max(top, summands[i])
    if not additive or top == -np.inf:
        return top
    total = 0.0
    for i in range(count):
        total += 2.0 ** (summands[i] - top) if summands[i] - top > -_DEPTH else 2.0**-_DEPTH
    return top + math.log2(total) + SLACK * (1 + abs(top) + magnitude)
