from fractions import Fraction

from species.questions.asymptotics.extrapolation import extrapolated
from species.support.process_state import working_precision

ROOTS = range(4, 22)


def fitted(values):
    with working_precision(600):
        return extrapolated([k**3 for k in ROOTS], values, 1)[0]


def test_a_series_in_the_cube_root_is_recovered():
    # k/(2k + 1) = 1/2 - 1/(4k) + ...
    (limit, error), (first, first_error) = fitted([Fraction(k, 2 * k + 1) for k in ROOTS]).terms
    assert abs(limit - Fraction(1, 2)) <= error < 1e-15
    assert abs(first + Fraction(1, 4)) <= first_error < 1e-12


def test_values_that_alternate_have_a_wide_error():
    assert fitted([Fraction(k % 2) for k in ROOTS]).error > 1
