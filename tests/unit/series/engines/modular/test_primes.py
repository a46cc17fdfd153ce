from itertools import islice

import pytest
from sympy import isprime

from species.series.engines.modular.primes import PRIME_BITS, PRIME_LIMIT, descending


@pytest.mark.parametrize("order", [2, 4, 8, 1 << 13])
def test_a_power_of_3_is_a_primitive_root_of_unity(order):
    primes = list(islice(descending(order), 50))
    assert (
        primes == sorted(set(primes), reverse=True) and 2**PRIME_BITS < primes[-1] < primes[0] < PRIME_LIMIT
    )
    assert all(isprime(p) and p % order == 1 and pow(3, (p - 1) // 2, p) == p - 1 for p in primes)
