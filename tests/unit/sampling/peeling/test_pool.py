"""Giving up early leaves each number of arcs its binomial chance."""

from fractions import Fraction
from math import comb
from random import Random

import pytest
from support.chi_square import fits

from species.sampling.peeling.pool import Pool
from species.support.process_state import working_precision


@pytest.mark.parametrize(
    ("odds", "slots", "arcs"),
    [("1/3", 0, 0), ("1/3", 1, 0), ("1", 2, 1), ("1/3", 7, 1), ("1/3", 8, 2), ("1/3", 43, 12), ("5", 13, 11)],
)
def test_a_draw_is_kept_with_the_binomial_chance(odds, slots, arcs):
    odds, random = Fraction(odds), Random(1)
    chance = comb(slots, arcs) * odds**arcs / (1 + odds) ** slots
    with working_precision(128):
        pool = Pool(odds, 43)
        ending = pool.ending(slots, arcs)
        kept = [pool.limits.draw(random) > slots and ending.draw(random) for _ in range(20_000)]
    assert all(kept) if chance == 1 else fits(kept, {True: chance, False: 1 - chance})
