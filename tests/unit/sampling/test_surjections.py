from itertools import product
from random import Random

import pytest
from support.chi_square import fits

from species.sampling.surjections import surjection


@pytest.mark.parametrize(("items", "length"), [("abc", 3), ("abc", 5), ("ab", 7), ("abcd", 5)])
def test_every_covering_sequence_is_as_likely(items, length):
    random, covering = Random(1), [x for x in product(items, repeat=length) if set(x) == set(items)]
    assert fits([tuple(surjection(random, items, length)) for _ in range(3000)], dict.fromkeys(covering, 1))


@pytest.mark.parametrize(("k", "length"), [(0, 0), (1, 500), (200, 201), (200, 600), (5, 3000)])
def test_extreme_lengths(k, length):
    found = surjection(Random(1), range(k), length)
    assert (len(found), set(found)) == (length, set(range(k)))
