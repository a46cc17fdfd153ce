"""The primes that the kernel works with."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress

from flint import fmpz

# The range of primes for which `lanes` and `convolution` show that they are exact.
PRIME_FLOOR, PRIME_LIMIT = 1 << 16, 15 << 43
PRIME_BITS = 46.8

_SIEVE_LENGTH = 1 << 14
_SMALL = [k for k in range(5, 400, 2) if all(k % d for d in range(3, k, 2))]


def is_prime(number: int) -> bool:
    """A proof for a number that fits a machine word, and a probable answer beyond."""
    return bool(fmpz(number).is_probable_prime())


def descending(order: int) -> Iterator[int]:
    """Primes with roots of unity of this order, a power of two, from the limit down to `PRIME_BITS` bits.

    Each is 1 modulo 4 and 2 modulo 3. So by quadratic reciprocity 3 is no square, and a power of 3 is a
    primitive root of that order.
    """
    order = max(order, 4)
    stride, offset = 3 * order, order + 1 if order % 3 == 1 else 2 * order + 1
    for top in range(PRIME_LIMIT // stride - 1, int(2**PRIME_BITS) // stride + _SIEVE_LENGTH, -_SIEVE_LENGTH):
        alive = bytearray([1]) * _SIEVE_LENGTH
        for small in _SMALL:
            first = (top + offset * pow(stride, -1, small)) % small
            alive[first::small] = bytes(len(range(first, _SIEVE_LENGTH, small)))
        highest = top * stride + offset
        yield from filter(is_prime, compress(range(highest, 0, -stride), alive))
