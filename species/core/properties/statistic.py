"""A statistic of the members of a family, and the families whose totals are its moments.

The sum of binomial(x, j) over the members is the coefficient of t^j, once x is marked by 1 + t. That is a
derivative of the generating function, so it needs no table by the values of x. A polynomial in several
statistics is a sum of products of such binomials, since x^k is the sum over j of j! S(k, j) binomial(x, j).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from typing import NamedTuple, TypeAlias

from species.algebra.expressions import (
    FALSE,
    TRUE,
    Apply,
    Const,
    Expr,
    Leaf,
    Name,
    apply,
    assign,
    is_truth,
    leaves,
    show,
)
from species.algebra.polynomial import UNIT, Polynomial, Rational
from species.core import build, tree
from species.core.properties import formula_moments
from species.core.properties.atoms import CONNECTED, as_statistics
from species.support.diagnostics import Span


class BinomialMoment(NamedTuple):
    """The members of `marked`, each weighed by binomial(exponent, order) for every marker in `orders`."""

    marked: tree.Family
    orders: tuple[tuple[str, int], ...] = ()

    def from_table(self, table: Polynomial) -> Rational:
        """The total, given the counts of `marked` by the exponents of those markers."""
        return sum(
            count * math.prod(math.comb(dict(key).get(t, 0), j) for t, j in self.orders)
            for key, count in table.terms.items()
        )


@lru_cache(maxsize=256)
def as_family(moment: BinomialMoment) -> tree.Family:
    """For labelled objects only: a cycle index cannot take 1 + t for a marker."""
    marked, orders = moment.marked, dict(moment.orders)
    shifted = build.substituted(marked, {t: UNIT + Polynomial.variable(t) for t in orders})
    wanted = apply("and", TRUE, *(apply("==", Name(t), Const(j)) for t, j in orders.items()))
    return build.substituted(build.restricted(shifted, wanted), dict.fromkeys(orders, UNIT))


# A sum of moments. Each coefficient is an expression in n, and in m if that is fixed.
Combination: TypeAlias = dict[BinomialMoment, Expr]
# A polynomial in statistics. Each key holds the factors of a monomial with their powers.
_Monomial: TypeAlias = frozenset[tuple[Expr, int]]
_Expanded: TypeAlias = dict[_Monomial, Expr]

_ONE: _Monomial = frozenset()
# A higher power is marked as it stands.
_HIGHEST_POWER = 8
_BACKBONE = apply("*", Name("spine"), Name("satisfiable"))


@dataclass(frozen=True)
class Statistic:
    """With `derive`, `expr` is read off the object, as in `marking`. Otherwise it reads the exponents of
    markers, as a restriction does.
    """

    family: tree.Family
    expr: Expr
    derive: Callable[[tree.Where], tree.Rewriting] | None
    span: Span | None = None
    # Each family is built once, so that the moments share its equations, or its search.
    _built: dict[object, tree.Family] = field(default_factory=dict, compare=False, repr=False)

    def marked(self) -> tuple[str, tree.Family]:
        """A new marker, and the family with the statistic as its exponent."""
        return _marker(self.expr), self._marking(TRUE, (self.expr,))

    def powers(self, highest: int, known: Collection[Leaf], by_formula: bool) -> list[Combination]:
        """For k = 1 to `highest`, the moments that add up to the sum of the k-th power over the members.

        `known` are the leaves, such as n, that are the same for every member. `by_formula` allows the
        constructions of `formula_moments`, which give labelled counts and no objects.
        """
        expr = assign(self.expr, {"backbone": _BACKBONE}) if self.derive else self.expr
        expanded = [_expanded(expr, known)]
        while len(expanded) < highest:
            expanded.append(_product(expanded[-1], expanded[0]))
        found: list[Combination] = [{} for _ in expanded]
        for combination, polynomial in zip(found, expanded, strict=True):
            for monomial, coefficient in polynomial.items():
                for times, moment in self._weighed(dict(monomial), by_formula):
                    share = apply("*", Const(times), coefficient)
                    combination[moment] = apply("+", combination.get(moment, FALSE), share)
        return found

    def _weighed(self, factors: Mapping[Expr, int], by_formula: bool) -> Iterator[tuple[int, BinomialMoment]]:
        """The members weighed by one monomial."""
        ordered = sorted(factors, key=show)
        condition = apply("and", TRUE, *filter(self._is_truth, ordered))
        numbers = tuple(x for x in ordered if not self._is_truth(x))
        family = self._marking(condition, numbers)
        for x in numbers if by_formula and self.derive else ():
            others = tuple(y for y in numbers if y != x)
            if weighed := formula_moments.weighed(self._marking(condition, others), x, factors[x]):
                family, numbers = weighed, others
                break
        for orders in product(*(range(1, factors[x] + 1) for x in numbers)):
            times = math.prod(_surjections(factors[x], j) for x, j in zip(numbers, orders, strict=True))
            yield times, BinomialMoment(family, tuple(zip(map(_marker, numbers), orders, strict=True)))

    def _is_truth(self, x: Expr) -> bool:
        if not self.derive:
            return is_truth(x)
        return x == CONNECTED or is_truth(as_statistics(x, self.family.model))

    def _marking(self, condition: Expr, numbers: tuple[Expr, ...]) -> tree.Family:
        family, marks = self.family, tuple((_marker(x), x) for x in numbers)
        if not self.derive:
            family = build.restricted(family, condition)
            family = tree.Mark(family, marks, model=family.model, span=self.span) if marks else family
        elif marks or condition != TRUE:
            family = tree.Where(family, condition, marks, self.derive, model=family.model, span=self.span)
        return self._built.setdefault((condition, numbers), family)


def _marker(x: Expr) -> str:
    """No user can write this name, and a message about its exponent says what it marks."""
    return f"the marker of `{show(x)}`"


def _surjections(k: int, j: int) -> int:
    """j! S(k, j)."""
    return sum((-1) ** (j - i) * math.comb(j, i) * int(i**k) for i in range(j + 1))


def _expanded(expr: Expr, known: Collection[Leaf]) -> _Expanded:
    """The factors are the largest parts that are no sum, product or power."""

    def is_known(part: Expr) -> bool:
        return all(leaf in known for leaf in leaves(part))

    match expr:
        case _ if is_known(expr):
            return {_ONE: expr}
        case Apply("+" | "-" as op, (left, right)):
            found = _expanded(left, known)
            for monomial, c in _expanded(right, known).items():
                found[monomial] = apply(op, found.get(monomial, FALSE), c)
            return {monomial: c for monomial, c in found.items() if c != FALSE}
        case Apply("*", (left, right)):
            return _product(_expanded(left, known), _expanded(right, known))
        case Apply("/", (left, right)) if is_known(right):
            return {monomial: apply("/", c, right) for monomial, c in _expanded(left, known).items()}
        case Apply("^", (base, Const(int(k)))) if 1 <= k <= _HIGHEST_POWER:
            return _expanded(base if k == 1 else Apply("*", (base, Apply("^", (base, Const(k - 1))))), known)
    return {frozenset({(expr, 1)}): TRUE}


def _product(left: _Expanded, right: _Expanded) -> _Expanded:
    found: _Expanded = {}
    for (first, a), (second, b) in product(left.items(), right.items()):
        powers = dict(first)
        for x, k in second:
            powers[x] = powers.get(x, 0) + k
        monomial = frozenset(powers.items())
        found[monomial] = apply("+", found.get(monomial, FALSE), apply("*", a, b))
    return found
