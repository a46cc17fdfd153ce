from fractions import Fraction

from species.questions.asymptotics.results import exact_constant


def test_a_constant_with_a_huge_fraction_can_be_shown():
    assert "Decimal('3.33E+4999')" in repr(exact_constant(Fraction(10**5000, 3), 3))
    assert "Fraction(1, 3)" in repr(exact_constant(Fraction(1, 3), 3))
