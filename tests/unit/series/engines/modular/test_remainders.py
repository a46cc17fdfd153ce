import math
import random
from fractions import Fraction
from itertools import islice

import pytest

from species.series.engines.modular.primes import descending
from species.series.engines.modular.remainders import GROUP, Basis, residues

counts = pytest.mark.parametrize("count", [1, GROUP, 2 * GROUP + 1])


@counts
@pytest.mark.parametrize(
    "values", [[0, -1, 2**62 - 1], [2**62, -(3**5000), 2**9000 - 1], [Fraction(-5, 7**99), 3]]
)
def test_residues_of_rationals(count, values):
    primes = list(islice(descending(2), count))
    expected = [[x.numerator * pow(x.denominator, -1, p) % p for p in primes] for x in values]
    assert residues(values, primes).tolist() == expected


@counts
@pytest.mark.parametrize("more", [0, 5], ids=["one by one", "by matrices"])
def test_numbers_come_back_from_their_residues(count, more):
    primes = list(islice(descending(1024), count))
    modulus, generator = math.prod(primes), random.Random(count)
    numbers = [0, 1, modulus - 1, *(generator.randrange(modulus) for _ in range(more))]
    assert [found % modulus for found in Basis(primes).numbers(residues(numbers, primes))] == numbers
