from fractions import Fraction
from random import Random
from types import SimpleNamespace

import pytest
from flint import arb

from species.sampling.discrete import DiscreteDistribution, ImpreciseError, NegativeWeightError, bernoulli
from species.support.process_state import working_precision
from species.support.traversal import from_both_ends


@pytest.fixture(autouse=True)
def precision():
    with working_precision(300):
        yield


def at(point):
    """Randomness whose uniform number is this point of the unit interval."""
    return SimpleNamespace(getrandbits=lambda bits: int(point * 2**bits))


def test_each_option_takes_its_share_of_the_unit_interval():
    choice = DiscreteDistribution.of([("a", arb(1)), ("never", arb(0)), ("b", arb(3)), ("c", arb(1))])
    assert [choice.draw(at(Fraction(2 * k + 1, 20))) for k in range(10)] == list("aabbbbbbcc")


def test_options_are_weighed_only_as_far_as_a_draw_reaches():
    options = ((k, arb(2) ** -k) for k in range(1, 100))
    assert DiscreteDistribution(arb(1), options).draw(at(0.8)) == 3
    assert next(options)[0] == 4


def test_a_close_call_is_decided_by_more_bits_or_asks_for_more_precision():
    third, tiny = DiscreteDistribution.of([("low", arb(1)), ("high", arb(2))]), Fraction(1, 2**127)
    assert [third.draw(at(Fraction(1, 3) + k * tiny)) for k in (-1, 1)] == ["low", "high"]
    with pytest.raises(ImpreciseError):
        DiscreteDistribution.of([("low", arb(1, 1e-25)), ("high", arb(2))]).draw(at(Fraction(1, 3)))


@pytest.mark.parametrize("radius", [1e-20, 1e-12, 1e-8, 1e-6, 0.1])
def test_a_wide_ball_never_decides_against_the_true_weight(radius):
    """The true weights are 1 and 1, and the ball around the first is centred too high."""
    choice = DiscreteDistribution(arb(2), [("low", arb(1 + radius / 2, radius)), ("high", arb(1))])
    with pytest.raises(ImpreciseError):
        choice.draw(at(Fraction(1, 2) + Fraction(radius) / 8))


def test_a_negative_weight_is_refused():
    with pytest.raises(NegativeWeightError):
        DiscreteDistribution.of([("a", arb(-1)), ("b", arb(3))]).draw(Random(1))


def test_a_coin_falls_as_its_chance_says():
    faces = [bernoulli(SimpleNamespace(randrange=lambda n, k=k: k % n), Fraction(2, 5)) for k in range(10)]
    assert sum(faces) == 4


def test_sizes_come_from_both_ends():
    assert list(from_both_ends(range(1, 6))) == [1, 5, 2, 4, 3]
