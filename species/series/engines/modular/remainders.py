"""Between big integers and their residues modulo many primes.

The lowest levels are products of matrices, on pieces small enough for doubles to hold every sum exactly.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import mul
from typing import Any

import numpy as np
from gmpy2 import invert, mpz

from species.algebra.polynomial import Rational

GROUP = 64
_HALF = 1 << 24
# Fewer numbers than this do not repay cutting a group's cofactors into a matrix.
_FEW_ROWS = 6


def _times(left: Any, right: Any, primes: Any) -> Any:
    """A product of residues modulo the primes.

    The quotient is below 2^47, so doubles give it to within 1. What is left is then below 2^49 in absolute
    value, so it is right although both products wrap around at 2^64.
    """
    quotient = (left.astype(np.float64) * right / primes).astype(np.int64)
    return (left * right - quotient * primes) % primes


def _limbs(numbers: Sequence[Any], count: int) -> Any:
    data = b"".join([mpz(number).to_bytes(2 * count, "little") for number in numbers])
    return np.frombuffer(data, dtype="<u2").reshape(len(numbers), count).astype(np.float64)


def _whole_residues(numbers: Sequence[int], primes: Sequence[int]) -> Any:
    moduli = np.array(primes, dtype=np.int64)
    if all(abs(number) < 1 << 62 for number in numbers):
        return np.array(numbers, dtype=np.int64).reshape(-1, 1) % moduli
    columns = []
    for start in range(0, len(primes), GROUP):
        group, modulus = moduli[start : start + GROUP], mpz(math.prod(primes[start : start + GROUP]))
        limbs = _limbs([number % modulus for number in numbers], 3 * len(group))
        powers = np.ones((1, len(group)), dtype=np.int64)
        while len(powers) < limbs.shape[1]:
            step = _times(powers[-1], np.int64(1 << 16) % group, group)
            powers = np.concatenate([powers, _times(powers, step, group)])
        # At most 3 * 64 products of a 16-bit limb and a 24-bit half: each sum is below 2^48.
        high, low = (
            (limbs @ part).astype(np.int64) % group for part in divmod(powers[: limbs.shape[1]], _HALF)
        )
        columns.append((_times(high, np.int64(_HALF) % group, group) + low) % group)
    return np.concatenate(columns, axis=1)


def residues(values: Sequence[Rational], primes: Sequence[int]) -> Any:
    """A row for each value, and a column for each prime. No prime may divide a denominator."""
    found = _whole_residues([value.numerator for value in values], primes)
    common = math.lcm(*{value.denominator for value in values})
    if common > 1:
        moduli = np.array(primes, dtype=np.int64)
        inverse = np.array([int(invert(common, prime)) for prime in primes], dtype=np.int64)
        cofactors = _whole_residues([common // value.denominator for value in values], primes)
        found = _times(_times(found, cofactors, moduli), inverse, moduli)
    return found


class Basis:
    """Chinese remaindering for one list of primes, through a tree of their products."""

    def __init__(self, primes: Sequence[int]) -> None:
        self._groups = [primes[start : start + GROUP] for start in range(0, len(primes), GROUP)]
        self._levels = [[math.prod(map(mpz, group)) for group in self._groups]]
        while len(level := self._levels[-1]) > 1:
            self._levels.append([math.prod(level[i : i + 2]) for i in range(0, len(level), 2)])
        self.modulus = self._levels[-1][0]
        # With M for the modulus, the sum of M/p over all primes is M/p modulo each p.
        self._cofactors = [
            [product // p for p in group]
            for group, product in zip(self._groups, self._levels[0], strict=True)
        ]
        sums = self._combined([[sum(cofactors)] for cofactors in self._cofactors])
        for level in reversed(self._levels[:-1]):
            sums = [sums[i // 2] % own for i, own in enumerate(level)]
        self._sums = sums

    def _of_group(self, index: int, remainders: Any) -> list[Any]:
        """For each row, the sum over the group of (r/(M/p) mod p) P/p, where P is the group's product."""
        group, cofactors, total = self._groups[index], self._cofactors[index], self._sums[index]
        weights = np.array([int(invert(total, prime)) for prime in group], dtype=np.int64)
        scaled = _times(remainders, weights, np.array(group, dtype=np.int64))
        if len(scaled) < _FEW_ROWS:
            return [sum(map(mul, cofactors, row)) for row in scaled.tolist()]
        # At most 2 * 64 products of a 24-bit half and a 16-bit limb: each sum is below 2^47.
        halves = np.concatenate([scaled % _HALF, scaled // _HALF], axis=1)
        limbs = _limbs([*cofactors, *(each * _HALF for each in cofactors)], 4 * (3 * len(group) // 4 + 2))
        sums = (halves.astype(np.float64) @ limbs).astype("<u8")
        # Two limbs make 63 bits at a multiple of 32. The even ones do not overlap, nor do the odd ones.
        words = sums[:, 0::2] + (sums[:, 1::2] << np.uint64(16))
        even, odd = (mpz.from_bytes(words[:, i::2].astype("<u8").tobytes(), "little") for i in (0, 1))
        width = 2 * limbs.shape[1]
        data = (even + (odd << 32)).to_bytes(width * len(sums), "little")
        return [mpz.from_bytes(data[i : i + width], "little") for i in range(0, len(data), width)]

    def _combined(self, columns: list[list[Any]]) -> list[Any]:
        """For each row, the sum of its entry for each group times the product of all other groups."""
        for level in self._levels[:-1]:
            columns = [
                [a * level[i + 1] + b * level[i] for a, b in zip(columns[i], columns[i + 1], strict=True)]
                if i + 1 < len(level)
                else columns[i]
                for i in range(0, len(level), 2)
            ]
        return columns[0]

    def numbers(self, remainders: Any) -> list[Any]:
        """For each row of residues, a number that has them. It is not reduced."""
        groups = range(len(self._groups))
        return self._combined([self._of_group(i, remainders[:, i * GROUP : (i + 1) * GROUP]) for i in groups])
