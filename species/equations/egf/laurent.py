"""Series with poles, which may cancel later: a power series over a monomial in z, w and the markers.

In `1/z - 1/(z*(1 + z))` each summand has a pole, and the sum has none. So a divisor is split into a monomial
and a unit, which is a series that has an inverse. The unit is inverted, and the monomial is carried along as
a denominator until it cancels. A pole is an error only where a power series is needed.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

from species.equations.egf.constants import Require, Requirement, coefficients_of, constant_of, has_index
from species.series.errors import PendingError
from species.series.terms import arithmetic
from species.series.terms.arithmetic import ZERO, Z, factors, multiply, number, power, scale, summands
from species.series.terms.nodes import Term, Variable, largest_shift
from species.support.diagnostics import Diagnostic, InputError

# The exponent of each variable in a monomial.
Exponents: TypeAlias = Counter[str]

# How many coefficients of a divisor are searched for the first that is not 0.
_DEEPEST_VALUATION = 64


@dataclass(frozen=True)
class Laurent:
    """numerator/denominator, not known to be a power series. `fault` is the error if it has to be one."""

    numerator: Term
    denominator: Exponents
    fault: Diagnostic


Value: TypeAlias = Term | Laurent


def monomial(exponents: Exponents) -> Term:
    return multiply(*(power(Variable(name), k) for name, k in exponents.items()))


def numerator(value: Value) -> Term:
    return value.numerator if isinstance(value, Laurent) else value


def denominator(value: Value) -> Exponents:
    return value.denominator if isinstance(value, Laurent) else Counter()


def as_term(value: Value) -> Term:
    """A term whose evaluation fails if there is a pole."""
    return (
        arithmetic.divide(value.numerator, monomial(value.denominator))
        if isinstance(value, Laurent)
        else value
    )


def power_series(value: Value, require: Require) -> Term:
    """The value, where a pole is an error."""
    if isinstance(value, Laurent):
        require(Requirement(as_term(value), "defined", value.fault))
    return as_term(value)


def _written_factor(term: Term) -> Exponents:
    """The monomial that stands as a factor in every summand."""
    common: Exponents | None = None
    for part, _ in summands(term):
        own = Counter({b.name: int(k) for b, k in factors(part) if isinstance(b, Variable) and k >= 1})
        common = own if common is None else common & own
    return common or Counter()


def _over(tops: list[Term], bottom: Exponents, fault: Diagnostic) -> Value:
    """The product of the tops over a monomial, as a term if it is known that no pole is left."""
    kept = []
    for top in tops:
        common = _written_factor(top) & bottom
        kept.append(arithmetic.divide(top, monomial(common)))
        bottom = bottom - common
    value = Laurent(multiply(*kept), bottom, fault)
    if not bottom or value.numerator is ZERO:
        return value.numerator
    if has_index(value.numerator):
        return value
    try:
        return power_series(value, Requirement.check)
    except InputError:
        return value  # It has a pole, or it holds a recursion whose first terms are not known yet.


def _fault(values: list[Value]) -> Diagnostic | None:
    return next((value.fault for value in values if isinstance(value, Laurent)), None)


def add(*values: Value) -> Value:
    common: Exponents = Counter()
    for value in values:
        common |= denominator(value)
    parts = (multiply(numerator(value), monomial(common - denominator(value))) for value in values)
    fault = _fault(list(values))
    return (
        _over([arithmetic.add(*parts)], common, fault) if fault else arithmetic.add(*map(numerator, values))
    )


def product(*values: Value) -> Value:
    tops, fault = list(map(numerator, values)), _fault(list(values))
    return _over(tops, sum(map(denominator, values), Counter()), fault) if fault else multiply(*tops)


def difference(left: Value, right: Value) -> Value:
    return add(left, product(number(-1), right))


def leading_monomial(term: Term) -> Exponents:
    """The monomial m for which the term may be m times a unit.

    It is z^k for the first nonzero coefficient, times the powers of w and the markers that divide that
    coefficient. Where the first terms cannot be known yet, only a factor that is written out is found.
    """
    try:
        if has_index(term):
            return _written_factor(term)
        k, leading = 0, constant_of(term)
        if not leading:
            coefficient, orders = coefficients_of(term), range(_DEEPEST_VALUATION + largest_shift(term))
            k = next((n for n in orders if coefficient(n)), 0)
            leading = coefficient(k)
    except PendingError:
        return _written_factor(term)
    least = {name: min(leading.collected(name)) for name in leading.variables}
    return +Counter(least | {"z": k})


def split(term: Term, fault: Diagnostic, require: Require) -> tuple[Exponents, Term]:
    """The monomial and the unit whose product is the term."""
    if term is ZERO:
        raise InputError(replace(fault, label="this is zero"))
    [(whole, coefficient)] = summands(term) if len(summands(term)) == 1 else [(term, Fraction(1))]
    exponents: Exponents = Counter()
    units = []
    for base, k in factors(whole):
        own = Counter({base.name: 1}) if isinstance(base, Variable) else leading_monomial(base)
        unit = power_series(_over([base], own, fault), require)
        require(Requirement(unit, "unit", fault))
        exponents += Counter({name: int(i * k) for name, i in own.items()})
        units.append(power(unit, k))
    return exponents, scale(multiply(*units), coefficient)


def quotient(top: Value, bottom: Value, fault: Diagnostic, require: Require) -> Value:
    """(a/c)/(m u/d) = a d u^-1/(c m), for monomials c, d and m, and a unit u."""
    exponents, unit = split(numerator(bottom), fault, require)
    tops = [numerator(top), monomial(denominator(bottom)), power(unit, -1)]
    return _over(tops, denominator(top) + exponents, fault)


def natural_power(base: Value, k: int) -> Value:
    if not isinstance(base, Laurent):
        return power(base, k)
    exponents = Counter({name: i * k for name, i in base.denominator.items()})
    return _over([power(base.numerator, k)], +exponents, base.fault)


def root(base: Value, exponent: Fraction, fault: Diagnostic, require: Require) -> Value:
    """(z^k u)^e = z^(k e) u^e, if k e is whole and the constant term of the unit u has a rational root."""
    top, bottom = numerator(base), denominator(base)
    k = leading_monomial(top)["z"]
    shift = (k - bottom["z"]) * exponent
    if shift.denominator != 1:
        k, shift = bottom["z"], Fraction(0)  # What is left is no unit, and that is the error.
    unit = power_series(_over([top], +Counter({**bottom, "z": k}), fault), require)
    require(Requirement(unit, "unit", fault))
    require(Requirement(power(unit, exponent), "unit", fault))
    return _over([power(unit, exponent), power(Z, max(int(shift), 0))], +Counter(z=-int(shift)), fault)


def derivative(value: Value) -> Value:
    """(f/z^k)' = (z f' - k f)/z^(k + 1)."""
    if not isinstance(value, Laurent):
        return arithmetic.derivative(value)
    top = arithmetic.subtract(
        arithmetic.point(value.numerator), scale(value.numerator, value.denominator["z"])
    )
    return _over([top], value.denominator + Counter(z=1), value.fault)
