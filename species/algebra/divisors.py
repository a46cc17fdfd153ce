"""Divisors, without the cost of importing sympy."""

from __future__ import annotations

from functools import lru_cache
from math import isqrt


# Each SET of a spec asks for those of the same size.
@lru_cache(maxsize=8)
def divisors(n: int) -> tuple[int, ...]:
    """In increasing order. 0 is given none."""
    small = [d for d in range(1, isqrt(n) + 1) if n % d == 0]
    return (*small, *(n // d for d in reversed(small) if d * d != n))
