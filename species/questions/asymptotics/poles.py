"""A proof, in ball arithmetic, that a quotient N/D of entire series has one dominant pole.

If D has the simple zero x, and no other of that size or less, then [z^n] N/D is -N(x) / (x D'(x)) x^-n,
up to a part that is exponentially smaller.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import acb, acb_poly, arb, arb_poly, fmpq_poly

from species.questions.asymptotics.fitting import Approximation
from species.series.coefficients import coefficients
from species.series.engines.certified import BallEvaluator
from species.series.rings.balls import as_fmpq, ball, ends
from species.series.terms import nodes
from species.series.terms.arithmetic import add, factors, multiply, number, power, remainder, scale, summands
from species.series.terms.degree import degree
from species.series.terms.nodes import Term
from species.series.terms.substitution import rebuild
from species.support.process_state import working_precision

_LONGEST, _LONGEST_HEAD = 10_000, 100
# The other zeros must be this much further out. Each squaring of the zeros squares that margin.
_MARGIN, _SQUARINGS = Fraction(65, 64), 12
_GUESSED_AT, _NEWTON_STEPS = 300, 16
# The zero is isolated at no more than this precision, however many of its digits are wanted.
_ISOLATING_BITS = 280


class Pole(NamedTuple):
    """Coefficient n is asymptotic to constant * n! * base^C(n,2) * rate^n. The errors are bounds.

    If it is `alone`, there is no other singularity, not even at infinity, and that is exact for large n.
    """

    base: Fraction
    constant: Approximation
    rate: Approximation
    alone: bool


class _Truncated(NamedTuple):
    """On the disc in question, `tail` bounds the rest of the series, and the rest of its derivative."""

    polynomial: arb_poly
    tail: arb

    def at(self, x: arb) -> arb:
        return self.polynomial(x) + arb(0, self.tail)

    def slope(self, x: arb) -> arb:
        return self.polynomial.derivative()(x) + arb(0, self.tail)


def _polynomial(term: Term) -> fmpq_poly | None:
    if degree(term) > _LONGEST:
        return None
    found = coefficients(term, range(int(degree(term)) + 1), {})
    return fmpq_poly([as_fmpq(each.total) / math.factorial(n) for n, each in enumerate(found)])


def _majorant(term: Term, x: arb) -> arb:
    """A bound on the sum of |[z^n] term| x^n. It is infinite unless the form shows an entire series."""
    if (polynomial := _polynomial(term)) is not None:
        return arb_poly([abs(arb(c)) for c in polynomial.coeffs()])(x)
    match term:
        case nodes.Sum():
            return sum((abs(ball(c)) * _majorant(part, x) for part, c in summands(term)), arb(0))
        case nodes.Product(parts) if all(k > 0 and k.denominator == 1 for _, k in parts):
            return math.prod((_majorant(base, x) ** int(k) for base, k in parts), start=arb(1))
        case nodes.Exp(argument) | nodes.Circular(_, argument) | nodes.Remainder("exp", argument, _):
            return _majorant(argument, x).exp()
        case nodes.Twist(argument, nodes.Number(base), k) if base and abs(base) ** k <= 1:
            return _majorant(argument, x)
        case nodes.Select(argument, (), _, ()):
            return _majorant(argument, x)
        case _:  # No bound is always safe: the result stays an estimate.
            return arb.pos_inf()


def _truncated(term: Term, radius: arb, bits: int) -> _Truncated | None:
    """The first terms of an entire series, with a tail below 2^-bits on the disc of this radius."""
    if (polynomial := _polynomial(term)) is not None:
        return _Truncated(arb_poly([arb(c) for c in polynomial.coeffs()]), arb(0))
    # From order k on, both R^n and n R^(n-1) are at most (1 + 1/R) g^-k (2gR)^n, for any g >= 1.
    choices = []
    for gain in (2, 8, 32, 128):
        bound = _majorant(term, 2 * gain * radius) * (1 + 1 / radius)
        if (orders := ((1 + bound) * 2**bits).log() / math.log(gain)) < _LONGEST:
            choices.append((math.ceil(float(orders)), gain, bound))
    if not choices:
        return None
    length, gain, bound = min(choices)
    stream = BallEvaluator({}, length).stream(term)
    first = arb_poly([ball(stream[n]) / arb.fac_ui(n) for n in range(length)])
    return _Truncated(first, (bound / arb(gain) ** length).upper())


def _has_one_zero(series: _Truncated, radius: arb) -> bool:
    """Pellet's test after Graeffe's squarings. The tail joins the constant term, by Rouché's theorem."""
    scaled = [acb(c * radius**n) for n, c in enumerate(series.polynomial.coeffs())]
    scaled[0] += acb(arb(0, series.tail), arb(0, series.tail))
    for _ in range(_SQUARINGS):
        sizes = [abs(c) for c in scaled]
        if len(sizes) > 1 and sizes[1] > sum(sizes[2:], sizes[0]):
            return True
        even, odd = acb_poly(scaled[::2]), acb_poly(scaled[1::2])
        scaled = (even * even - acb_poly([0, 1]) * odd * odd).coeffs()
    return False


@lru_cache(maxsize=1024)
def _with_logarithms(term: Term) -> Term:
    """The same series with each tail of a logarithm written out, so that its exponential shows as a power."""
    if isinstance(term, nodes.Remainder) and term.kind == "log" and term.order <= _LONGEST_HEAD:
        head = (scale(power(term.argument, k), Fraction(-1, k)) for k in range(1, term.order))
        return add(remainder("log", term.argument, 1), *head)
    if isinstance(term, nodes.Sum | nodes.Product | nodes.Exp | nodes.Twist):
        return rebuild(term, _with_logarithms)
    return term


def _quotient(term: Term) -> tuple[Fraction, Term, Term] | None:
    """B, N and D, if but for a polynomial the term is N/D with coefficient n multiplied by B^C(n,2)."""
    infinite = [(part, c) for part, c in summands(term) if degree(part) == math.inf]
    if len(infinite) != 1:
        return None
    [(series, c)], base = infinite, Fraction(1)
    while isinstance(series, nodes.Twist) and isinstance(series.base, nodes.Number) and series.base.value > 0:
        base *= series.base.value**series.power
        series = series.argument
    denominator = multiply(*(power(factor, -k) for factor, k in factors(series) if k < 0))
    return base, multiply(number(c), series, denominator), denominator


def _enclosed(value: arb) -> Approximation:
    low, high = ends(value)
    return Approximation((low + high) / 2, (high - low) / 2)


def _rational_pole(numerator: Term, denominator: Term, x: Fraction) -> list[Fraction]:
    """The rate if x is exactly a zero of a polynomial D, and then the constant if N is a polynomial too."""
    top, bottom, point = _polynomial(numerator), _polynomial(denominator), as_fmpq(x)
    if bottom is None or bottom(point) != 0:
        return []
    if top is None:
        return [1 / x]
    constant = -top(point) / (point * bottom.derivative()(point))
    return [1 / x, Fraction(int(constant.p), int(constant.q))]


def _guess(denominator: Term) -> arb:
    """Bernoulli's method: the least zero is the limit of the ratios of the coefficients of 1/D."""
    stream = BallEvaluator({}, _GUESSED_AT).stream(power(denominator, -1))
    return ball(stream[_GUESSED_AT - 1]) * _GUESSED_AT / ball(stream[_GUESSED_AT])


def dominant_pole(term: Term, digits: int) -> Pole | None:
    """None unless a positive pole can be proved to be simple, and the only dominant singularity."""
    if not (found := _quotient(_with_logarithms(term))):
        return None
    base, numerator, denominator = found
    bits = 4 * digits + 200
    spare = min(bits, _ISOLATING_BITS)
    with working_precision(4 * spare):
        entire = all(_majorant(each, arb(2) ** -spare).is_finite() for each in (numerator, denominator))
        if not entire or not (guess := _guess(denominator)) > 0:
            return None
        radius, x = (guess * ball(_MARGIN)).mid(), guess.mid()
        if not (rough := _truncated(denominator, radius, 2 * spare)) or not _has_one_zero(rough, radius):
            return None
    with working_precision(bits + 3 * spare):
        top, bottom = (_truncated(each, radius, bits + spare) for each in (numerator, denominator))
        if not top or not bottom:
            return None
        for _ in range(_NEWTON_STEPS):
            x = (x - bottom.at(x) / bottom.slope(x)).mid()
        zero = x * arb(1, arb(2) ** -bits)
        if not (0 < zero < radius and bottom.at(zero.lower()) * bottom.at(zero.upper()) < 0):
            return None
        constant = -top.at(zero) / (zero * bottom.slope(zero))
        if constant.rel_accuracy_bits() < bits - 64:
            return None
        estimates = [_enclosed(1 / zero), _enclosed(constant)]
        if simple := _enclosed(zero).fraction():
            exact = _rational_pole(numerator, denominator, simple)
            estimates[: len(exact)] = [Approximation(value, Fraction(0)) for value in exact]
    return Pole(base, estimates[1], estimates[0], degree(numerator) < math.inf and degree(denominator) == 1)
