"""The growth of a term, with one clause for each kind of term. The package's docstring has the theorem."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, partial, reduce
from typing import assert_never

from flint import fmpq_poly

from species.algebra.expressions import FALSE, TRUE, Const, Name, apply, assign
from species.algebra.intervals import as_polynomial, decide, tail
from species.algebra.polynomial import EDGE_VARIABLE, Rational
from species.questions.asymptotics.bender.exponentials import (
    LONGEST_POLYNOMIAL,
    exponential_polynomial,
    truncated,
)
from species.questions.asymptotics.bender.growths import (
    POLYNOMIAL,
    SIZE,
    Growth,
    at_most,
    binomial,
    convolution,
    divided,
    hadamard,
    leibniz,
    of_exponentials,
    shifted,
    summed,
    times,
)
from species.series.coefficients import coefficients
from species.series.rings.balls import as_fmpq
from species.series.terms import arithmetic, nodes
from species.series.terms.arithmetic import (
    ONE,
    ZERO,
    multiply,
    power,
    scale,
)
from species.series.terms.degree import degree
from species.series.terms.nodes import Term
from species.series.terms.substitution import compose, substitute, unfold
from species.support.execution import executor
from species.support.traversal import reachable

_MOST_RULES = 40
_EDGES_PER_LABEL = 64


class OutOfScopeError(Exception):
    """No rule bounds the growth of some part."""


class Analysis:
    """The growth of terms, with `depth` summands in each of Bender's sums."""

    def __init__(self, depth: int) -> None:
        self._depth = depth
        self._known: dict[Term, Growth] = {}
        self._first = cache(_first_coefficients)

    def growth(self, term: Term) -> Growth:
        if term not in self._known:
            self._known[term] = POLYNOMIAL if degree(term) < math.inf else self._of_series(term)
        return self._known[term]

    def _scalar(self, term: Term) -> Fraction:
        return Fraction(self._first(term, 1)[0])

    def _of_series(self, term: Term) -> Growth:
        if (exponentials := exponential_polynomial(term)) is not None:
            return of_exponentials(exponentials)
        of = self.growth
        match term:
            case nodes.Sum(_, parts):
                return summed([times(of(part), fmpq_poly(as_fmpq(c))) for part, c in parts])
            case nodes.Product():
                return self._product(term)
            case nodes.Exp(argument):
                return self._analytic([(argument, term)])
            case nodes.Log(argument):
                return self._analytic([(argument, power(argument, -1))])
            case nodes.Circular("sin", argument):
                return self._analytic([(argument, arithmetic.circular("cos", argument))])
            case nodes.Circular(_, argument):
                return self._analytic([(argument, scale(arithmetic.circular("sin", argument), -1))])
            case nodes.Remainder("exp", argument, order):
                if degree(argument) < math.inf:
                    return of(arithmetic.exp(argument))
                return self._analytic([(argument, arithmetic.remainder("exp", argument, order - 1))])
            case nodes.Remainder(_, argument, order):
                slope = multiply(power(argument, order - 1), power(arithmetic.subtract(ONE, argument), -1))
                return self._analytic([(argument, slope)])
            case nodes.Twist(argument, base, exponent):
                if (value := self._scalar(base)) < 0:
                    raise OutOfScopeError
                return times(of(argument), base=value**exponent)
            case nodes.Hadamard(left, right):
                return hadamard(of(left), of(right))
            case nodes.Point(argument):
                return times(of(argument), SIZE)
            case nodes.Dilate(argument, factor):
                return times(of(argument), rate=self._scalar(factor))
            case nodes.Derivative(argument):
                return shifted(of(argument), {-1: fmpq_poly(1)})
            case nodes.Integral(argument):
                return shifted(of(argument), {1: fmpq_poly(1)})
            case nodes.Divide(argument, "z", k):
                return divided(shifted(of(argument), {-k: fmpq_poly(1)}), k)
            case nodes.Compose(outer, inner):
                return self._composition(outer, inner)
            case nodes.Select():
                return self._selection(term)
            case nodes.Recursive():
                return self._recursion(term)
            case nodes.ByTerm():
                return self._large_power(term)
            case nodes.Divide() | nodes.Enumerated():
                raise OutOfScopeError
            case nodes.Number() | nodes.Variable() | nodes.Evaluate() | nodes.Coefficient():
                return POLYNOMIAL
            case nodes.IndexNumber() | nodes.IndexPower():
                return POLYNOMIAL
        assert_never(term)

    def _analytic(self, arguments: Sequence[tuple[Term, Term]]) -> Growth:
        """A function of several series, each given with the partial derivative in it."""
        base = max(self.growth(argument).base for argument, _ in arguments)
        if base <= 1:
            return at_most(base)
        top = [(self.growth(each), slope) for each, slope in arguments if self.growth(each).base == base]
        return summed([self._leibniz(growth, slope) for growth, slope in top])

    def _leibniz(self, growth: Growth, other: Term) -> Growth:
        """The part of a product in which the other factor takes few labels."""
        if growth.error is None:
            return growth
        whole = degree(other) <= LONGEST_POLYNOMIAL
        first = self._first(other, int(degree(other)) + 1 if whole else self._depth)
        return leibniz(growth, first, None if whole else self._depth)

    def _product(self, term: nodes.Product) -> Growth:
        powers = (power(factor, k) for factor, k in term.factors)
        short = multiply(*(each for each in powers if degree(each) <= LONGEST_POLYNOMIAL))
        if short is not ONE:
            rest = (power(f, k) for f, k in term.factors if degree(power(f, k)) > LONGEST_POLYNOMIAL)
            return self._leibniz(self.growth(multiply(*rest)), short)
        bases = [(self.growth(factor).base, k) for factor, k in term.factors]
        if all(base == 1 and k.denominator == 1 and 0 < k <= LONGEST_POLYNOMIAL for base, k in bases):
            growths = (self.growth(factor) for factor, k in term.factors for _ in range(int(k)))
            return reduce(partial(convolution, self._depth), growths)
        if all(base < 1 and k > 0 and k.denominator == 1 for base, k in bases):
            # The labels are shared out in inverse proportion to the logarithms. The 0.99 covers rounding.
            shares = sum(
                k / (math.log(b.numerator) - math.log(b.denominator) or -1e-300) for b, k in bases if b
            )
            return Growth(Fraction(math.exp(max(0.99 / shares, -700))), {}, None) if shares else POLYNOMIAL
        return self._analytic([(f, scale(multiply(term, power(f, -1)), k)) for f, k in term.factors])

    def _composition(self, outer: Term, inner: Term) -> Growth:
        """Either one part takes nearly all labels, or nearly all parts have one label."""
        growth, linear = self.growth(outer), self._first(inner, 2)[1]
        one_large = self._analytic([(inner, compose(arithmetic.derivative(outer), inner))])
        if growth.base <= 1 or growth.base < one_large.base:
            return one_large
        if not linear:
            return at_most(growth.base)
        # With inner = c z (1 + h), n - k parts hold n labels in n!/(n-k)! c^(n-k) [z^k] (1 + h)^(n-k) ways.
        h = truncated(inner, self._depth + 1).right_shift(1) / as_fmpq(linear) - 1
        powers = [h.pow_trunc(j, self._depth) for j in range(self._depth)]
        weights = {}
        for k in range(self._depth):
            ways = sum((binomial(j) * powers[j][k] for j in range(k + 1)), fmpq_poly(0))
            weights[k] = binomial(k) * math.factorial(k) * ways(SIZE - k)
        return summed([one_large, shifted(times(growth, rate=linear), weights, self._depth)])

    def _large_power(self, term: nodes.ByTerm) -> Growth:
        """Coefficient n of f g^(an + b), from Lagrange inversion. [F'(A)]_k is then a polynomial in n."""
        factor, base, exponent = _lagrange_form(term)
        if self._first(base, 1) != [1]:
            raise OutOfScopeError
        top = max(self.growth(factor).base, self.growth(base).base)
        if top <= 1:
            return at_most(top)
        # g^e is the sum over j of C(e, j) (g - 1)^j.
        excess = truncated(base, self._depth) - 1

        def part(growth: Growth, other: Term, e: fmpq_poly) -> Growth:
            if growth.base != top:
                return POLYNOMIAL
            sums, row = [fmpq_poly(0)] * self._depth, truncated(other, self._depth)
            for j in executor().tracked(range(self._depth), "powers"):
                ways = binomial(j)(e)
                sums = [total + ways * row[k] for k, total in enumerate(sums)]
                row = row.mul_low(excess, self._depth)
            weights = {k: binomial(k) * math.factorial(k) * total for k, total in enumerate(sums)}
            return shifted(growth, weights, self._depth)

        in_base = times(part(self.growth(base), factor, exponent - 1), exponent)
        return summed([part(self.growth(factor), ONE, exponent), in_base])

    def _selection(self, term: nodes.Select) -> Growth:
        if not term.bound and not term.factors:
            growth, kept = self.growth(term.argument), residues_kept(term)
            return growth if kept == [True] else Growth(growth.base, {}, None)
        if term.bound == (EDGE_VARIABLE,) and _is_sparse(term):
            # Cauchy's bound on the circle |w| = 1/n, where each twist is within exp(O(n)) of that at w = 0.
            return at_most(self.growth(substitute(term.argument, {EDGE_VARIABLE: ZERO})).base)
        raise OutOfScopeError

    def _recursion(self, term: nodes.Recursive) -> Growth:
        """In an analytic system the unknowns grow as its inputs do. Each round of substitution gains one
        order.
        """
        bodies = _system(term)
        parts = {part for body in bodies.values() for part in nodes.subterms(body)}
        looping = {part for part in parts if not bodies.keys().isdisjoint(nodes.subterms(part))}
        if not all(map(_is_analytic, looping)):
            raise OutOfScopeError
        inputs = {*bodies.values(), *(each for part in looping for each in nodes.operands(part))} - looping
        base = max((self.growth(part).base for part in inputs), default=Fraction(1))
        if base <= 1:
            return at_most(base)

        def iterated(start: Growth, rounds: int) -> dict[nodes.Recursive, Growth]:
            found, settled = dict.fromkeys(bodies, start), self._known
            for _ in executor().tracked(range(rounds), "rounds"):
                # What follows from one round's assumptions must not outlive it.
                self._known = dict([*settled.items(), *found.items()])
                found = {unknown: self.growth(body) for unknown, body in bodies.items()}
            self._known = settled
            return found

        driven = iterated(Growth(base, {}, Fraction(0)), len(bodies)).values()
        if any(each.error is None for each in driven):
            return at_most(base)
        return iterated(Growth(base, {}, max(each.rate for each in driven)), self._depth * len(bodies))[term]


def _first_coefficients(term: Term, count: int) -> list[Rational]:
    return [each.total for each in coefficients(term, range(count), {})]


def _lagrange_form(term: nodes.ByTerm) -> tuple[Term, Term, fmpq_poly]:
    """f, g and e, if coefficient n of the term is that of f g^e(n) for a linear e."""
    index = Name(term.index)
    rest = multiply(term.term, power(nodes.IndexNumber(apply("factorial", index)), -1))
    if not isinstance(rest, nodes.Coefficient) or rest.order != index:
        raise OutOfScopeError
    match [(base, k) for base, k in arithmetic.factors(rest.argument) if term.index in base.free]:
        case [(nodes.IndexPower(base, expr) as large, 1)] if term.index not in base.free:
            if (exponent := as_polynomial(expr)) and exponent.degree(term.index) == 1:
                line = [as_fmpq(exponent.terms.get(key, 0)) for key in ((), ((term.index, 1),))]
                return multiply(rest.argument, power(large, -1)), base, fmpq_poly(line)
    raise OutOfScopeError


def _system(root: nodes.Recursive) -> dict[nodes.Recursive, Term]:
    """The unknowns that this one leads to, each with its equation."""
    bodies: dict[nodes.Recursive, Term] = {}

    def unknowns(term: nodes.Recursive) -> list[nodes.Recursive]:
        if term.rule.implicit or len(bodies) > _MOST_RULES:
            raise OutOfScopeError
        bodies[term] = unfold(term)
        return [part for part in nodes.subterms(bodies[term]) if isinstance(part, nodes.Recursive)]

    reachable([root], unknowns)
    return bodies


def _is_analytic(term: Term) -> bool:
    """Whether a recursion through it cannot feed its own growth, as one through a twist does."""
    if isinstance(term, nodes.Select):
        return not term.bound and not term.factors
    functions = nodes.Sum | nodes.Product | nodes.Exp | nodes.Log | nodes.Remainder | nodes.Circular
    return isinstance(term, functions | nodes.Point | nodes.Integral | nodes.Recursive)


def _is_sparse(term: nodes.Select) -> bool:
    """Whether it keeps only O(n) edges, and weighs each by a number."""
    edges, n = Name(EDGE_VARIABLE), Name("n")
    many = apply("+", edges, apply("*", Const(_EDGES_PER_LABEL), n))
    plain = all(exponent == edges for _, exponent in term.factors)
    condition = assign(term.condition, {EDGE_VARIABLE: many})
    return plain and decide(condition, {"n": 10**6, EDGE_VARIABLE: 0}) == FALSE


def residues_kept(term: Term) -> list[bool] | None:
    """For a selection by size that ends up periodic, whether it keeps each residue."""
    if not isinstance(term, nodes.Select) or term.bound or term.factors:
        return None
    end = tail([apply("and", term.condition)], "n")
    return [case == (TRUE,) for case in end.residuals] if end else None
