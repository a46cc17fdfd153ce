"""The primes that the kernel works with."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

# The range of primes for which `lanes` and `convolution` show that they are exact.
PRIME_FLOOR, PRIME_LIMIT = 1 << 16, 15 << 43
PRIME_BITS = 46.8

_SIEVE_LENGTH = 1 << 14
_SMALL = [k for k in range(3, 400, 2) if all(k % d for d in range(3, k, 2))]


def is_prime(number: int) -> bool:
    """A proof for a number that fits a machine word, and a probable answer beyond."""
    from flint import fmpz

    return bool(fmpz(number).is_probable_prime())


def descending(stride: int) -> Iterator[int]:
    """The primes that are 1 modulo `stride`, a power of two, from the limit down to `PRIME_BITS` bits."""
    for top in range(PRIME_LIMIT // stride - 1, int(2**PRIME_BITS) // stride + _SIEVE_LENGTH, -_SIEVE_LENGTH):
        alive = bytearray([1]) * _SIEVE_LENGTH
        for small in _SMALL:
            first = (top + pow(stride, -1, small)) % small
            alive[first::small] = bytes(len(range(first, _SIEVE_LENGTH, small)))
        yield from filter(is_prime, ((top - i) * stride + 1 for i, kept in enumerate(alive) if kept))


def root_of_unity(order: int, prime: int) -> int:
    """A primitive root of an order that is a power of two."""
    if order == 1:
        return 1
    roots = (pow(base, (prime - 1) // order, prime) for base in count(2))
    return next(root for root in roots if pow(root, order // 2, prime) == prime - 1)
