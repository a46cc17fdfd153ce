from collections import Counter

import pytest

from species.equations.egf import laurent
from species.equations.egf.constants import Requirement
from species.series.terms.arithmetic import ONE, W, Z, add, exp, multiply, power, subtract
from species.support.diagnostics import Diagnostic, InputError


def inverse(term):
    return laurent.quotient(ONE, term, Diagnostic("cannot divide"), Requirement.check)


def test_the_leading_monomial_is_read_from_the_coefficients():
    assert laurent.leading_monomial(subtract(exp(multiply(W, power(Z, 40))), ONE)) == Counter(z=40, w=1)


def test_poles_cancel_in_sums_and_products():
    assert inverse(Z).denominator == Counter(z=1)
    assert laurent.product(inverse(Z), power(Z, 3)) is power(Z, 2)
    assert laurent.difference(laurent.add(inverse(Z), W), inverse(Z)) is W


def test_a_divisor_is_a_monomial_times_a_unit():
    with pytest.raises(InputError, match="cannot divide"):
        inverse(add(W, Z))
