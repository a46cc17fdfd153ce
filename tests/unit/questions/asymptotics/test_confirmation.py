import pytest
from flint import arb

from species.questions.asymptotics.confirmation import refutation


def refuted(changes, onset=10, period=1):
    """The errors halve at each size, and are within the tolerance from n = 30."""
    errors = {n: arb(changes.get(n, 2.0**-n)) for n in range(1, 81)}
    return refutation(errors, lambda _: arb(1e-9), onset, [period])


def test_errors_that_only_fall_refute_nothing():
    assert refuted({}, period=40) is None


@pytest.mark.parametrize("n", [25, 50, 80])
def test_a_value_that_jumps_out_refutes_unless_it_is_before_the_onset(n):
    assert refuted({n: 0.5}) == n
    assert refuted({n - 1: 0.5}, onset=n) is None


def test_a_whole_period_must_be_within_the_tolerance():
    assert refuted({}, period=60) == 29


def test_a_residue_may_lag_behind_the_others():
    assert refuted({n: 2.0 ** (-n / 2) for n in range(20, 81, 20)}, period=20) is None
