"""Divisors, without the cost of importing sympy."""

from __future__ import annotations

from math import isqrt


def divisors(n: int) -> list[int]:
    """In increasing order. 0 is given none."""
    small = [d for d in range(1, isqrt(n) + 1) if n % d == 0]
    return small + [n // d for d in reversed(small) if d * d != n]
