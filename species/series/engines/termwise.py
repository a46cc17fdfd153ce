"""One coefficient without those before it, where the term has a formula for it.

Sums, twists, dilations, exp(cz) and powers of a + bz act on each coefficient alone, and a product with a
short polynomial has few terms. A function of the tree function has Lagrange's formula. For such terms, one
count at a very large n takes no table.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import TypeAlias, assert_never

from species.series.engines.lazy import Evaluator
from species.series.rings.exact import Element
from species.series.terms import nodes
from species.series.terms.arithmetic import ONE, exp, multiply, power, remainder, summands
from species.series.terms.degree import degree
from species.series.terms.nodes import Term
from species.series.terms.substitution import exponential_rate
from species.series.terms.tree_function import as_function_of_tree, tree_rate
from species.support.descent import DeepMemo, memoised
from species.support.forecast import forecast

CoefficientFormula: TypeAlias = Callable[[int], Element]

# A polynomial factor up to this degree is multiplied out term by term.
_SHORT = 32


class _NoFormulaError(Exception):
    pass


def closed_form(evaluator: Evaluator, term: Term) -> CoefficientFormula | None:
    """Coefficient n as a function of n, if no part of the term needs a long stream."""

    def give_up(_: Term) -> CoefficientFormula:
        raise _NoFormulaError

    try:
        return Termwise(evaluator, give_up).formula(term)
    except _NoFormulaError:
        return None


def _has_short_recurrence(term: Term) -> bool:
    """Whether each product in its stream has a short polynomial as a factor, so that it takes linear time."""
    match term:
        case _ if degree(term) <= _SHORT:
            return True
        case nodes.Sum(_, parts):
            return all(_has_short_recurrence(part) for part, _ in parts)
        case nodes.Exp(argument) | nodes.Log(argument) | nodes.Remainder(_, argument):
            return degree(argument) <= _SHORT
        case nodes.Product(factors):
            long = [(base, k) for base, k in factors if degree(power(base, k)) > _SHORT]
            if len(long) != 1:
                return not long
            [(base, k)] = long
            return _has_short_recurrence(base) if k == 1 else k < 0 and degree(base) <= _SHORT
        case _:
            return False


class Termwise:
    """`otherwise` supplies the coefficients of each part that has no formula."""

    def __init__(self, evaluator: Evaluator, otherwise: Callable[[Term], CoefficientFormula]) -> None:
        self._evaluator, self._ring, self._otherwise = evaluator, evaluator.ring, otherwise
        self._zero = evaluator.operations.zero
        self._formulae, self._values = DeepMemo(), DeepMemo()
        self._has_tree: Callable[[Term], bool] = memoised(
            lambda term: tree_rate(term) is not None or any(map(self._has_tree, nodes.operands(term)))
        )

    def formula(self, term: Term) -> CoefficientFormula:
        def find() -> CoefficientFormula:
            last = degree(term)
            inside = self._evaluator.stream(term).__getitem__ if last <= _SHORT else self._formula(term)
            return lambda n: self._value(inside, n) if n <= last else self._zero

        return self._formulae.remembered(term, find)

    def _value(self, formula: CoefficientFormula, n: int) -> Element:
        """Only recent values are kept, since they may be huge. They are dropped only between two outermost
        calls.
        """
        if not self._values.descent.open and len(self._values) > _SHORT * len(self._formulae):
            self._values.clear()
        return self._values.remembered((formula, n), functools.partial(formula, n))

    def _formula(self, term: Term) -> CoefficientFormula:
        ring = self._ring
        of_tree = as_function_of_tree(term) if self._has_tree(term) else None
        if of_tree and _has_short_recurrence(of_tree[0]):
            return self._lagrange(*of_tree)
        match term:
            case nodes.Sum():
                parts = [(self.formula(part), ring.number(c)) for part, c in summands(term)]
                return lambda n: sum((ring.multiply(part(n), c) for part, c in parts), self._zero)
            case nodes.Product(((base, k),)) if degree(base) == 1 and k < 0 and k.denominator == 1:
                return self._negative_power(base, -k.numerator)
            case nodes.Log(argument) if degree(argument) == 1:
                f, inverse = self.formula(argument), self._negative_power(argument, 1)
                return lambda n: ring.multiply(f(1), inverse(n - 1)) if n else self._zero
            case nodes.Remainder("log", argument, order) if degree(argument) == 1:
                whole = self.formula(remainder("log", argument, 1))
                return lambda n: whole(n) if n >= order else self._zero
            case nodes.Product():
                return self._product(term)
            case nodes.Exp() if (rate := exponential_rate(term)) is not None:
                return lambda n: self._power(rate, n)
            case nodes.Remainder("exp", argument, order) if (
                slope := exponential_rate(exp(argument))
            ) is not None:
                return lambda n: self._power(slope, n) if n >= order else self._zero
            case nodes.Twist(argument, base, exponent):
                return self._weighted(argument, lambda n: self._power(base, exponent * math.comb(n, 2)))
            case nodes.Dilate(argument, factor):
                return self._weighted(argument, lambda n: self._power(factor, n))
            case nodes.Point(argument):
                return self._weighted(argument, ring.number)
            case nodes.Hadamard(left, right):
                return self._weighted(right, self.formula(left))
            case nodes.Select(argument, ()):
                return self._weighted(argument, lambda n: self._evaluator.selected(term, {"n": n}))
            case nodes.Derivative(argument):
                higher = self.formula(argument)
                return lambda n: higher(n + 1)
            case nodes.Integral(argument):
                lower = self.formula(argument)
                return lambda n: lower(n - 1) if n else self._zero
            case nodes.ByTerm(span=None):
                # No spec wrote it, so no earlier term can be undefined.
                return functools.partial(self._evaluator.by_term, term)
            case nodes.Exp() | nodes.Log() | nodes.Circular() | nodes.Remainder() | nodes.Compose():
                return self._otherwise(term)
            case nodes.Select() | nodes.Divide() | nodes.ByTerm() | nodes.Recursive():
                return self._otherwise(term)
            case nodes.Enumerated():
                return functools.partial(self._evaluator.looked_up, term)
            case (
                nodes.Number()
                | nodes.Variable()
                | nodes.Coefficient()
                | nodes.Evaluate()
                | nodes.IndexNumber()
                | nodes.IndexPower()
            ):
                raise AssertionError("its degree is at most 1")
        assert_never(term)

    def _lagrange(self, outer: Term, rate: Term) -> CoefficientFormula:
        """Lagrange: if T = z exp(c T), then F(T) has the sum of C(n - 1, j) F_(j+1) (c n)^(n - 1 - j)."""
        f = closed_form(self._evaluator, outer) or self._evaluator.stream(outer).__getitem__
        ring = self._ring

        def coefficient(n: int) -> Element:
            if n == 0:
                return f(0)
            step = self._evaluator.scalar(rate) * ring.integer(n)
            terms, total, binomial = int(min(n, degree(outer))), self._zero, 1
            for j in forecast(range(terms)):
                total = ring.multiply(total, step) + f(j + 1) * ring.integer(binomial)
                binomial = binomial * (n - 1 - j) // (j + 1)
            return ring.multiply(total, ring.power(step, n - terms))

        return coefficient

    def _power(self, base: Term, exponent: int) -> Element:
        return self._ring.power(self._evaluator.scalar(base), exponent)

    def _negative_power(self, base: Term, k: int) -> CoefficientFormula:
        """(a + b z)^-k has the coefficients k (k + 1) ... (k + n - 1) (-b)^n/a^(n + k)."""
        f, ring = self.formula(base), self._ring
        # Lagrange inversion asks for each order in turn, and one step costs less than a factorial.
        last = {0: ring.integer(1)}

        def coefficient(n: int) -> Element:
            if n - 1 in last:
                rising = last[n - 1] * ring.integer(n + k - 1)
            else:
                rising = ring.integer(math.perm(n + k - 1, n))
            last.clear()
            last[n] = rising
            return ring.multiply(ring.power(-f(1), n), ring.power(f(0), -n - k)) * rising

        return coefficient

    def _weighted(self, term: Term, weight: CoefficientFormula) -> CoefficientFormula:
        """Where the weight is zero, the term may be out of reach, so it is not asked for."""
        values, ring = self.formula(term), self._ring
        return lambda n: self._zero if ring.is_zero(factor := weight(n)) else ring.multiply(values(n), factor)

    def _product(self, term: nodes.Product) -> CoefficientFormula:
        """A short polynomial f times one series g: the sum of C(n, k) f_k g_(n-k) has few terms."""
        factors = [(base, k) for base, k in term.factors if degree(power(base, k)) > _SHORT]
        long = multiply(*(power(base, k) for base, k in factors))
        short = multiply(*(power(base, k) for base, k in term.factors if (base, k) not in factors))
        if short is ONE or degree(short) > _SHORT:
            return self._otherwise(term)
        f, g, ring = self.formula(short), self.formula(long), self._ring

        def coefficient(n: int) -> Element:
            ks = [k for k in range(min(n, int(degree(short))) + 1) if not ring.is_zero(f(k))]
            return ring.dot(
                [ring.integer(math.comb(n, k)) for k in ks], [*map(f, ks)], [g(n - k) for k in ks]
            )

        return coefficient
