"""Two series compared far past the orders that tables by edges and markers can afford.

With a number for w and for each marker, a coefficient is one residue. Residues that differ prove that the
coefficients do; residues that agree are strong evidence, since a polynomial has few roots.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from species.algebra.expressions import Const, assign
from species.algebra.intervals import tail
from species.algebra.polynomial import EDGE_VARIABLE, Polynomial
from species.core.models.model import Model
from species.core.thresholds import Thresholds
from species.questions.check.budget import Budget
from species.questions.check.report import Failure, shortened
from species.series.coefficients import coefficients
from species.series.engines import costs
from species.series.terms import nodes
from species.series.terms.arithmetic import number
from species.series.terms.nodes import Term
from species.series.terms.substitution import constant_term, substitute
from species.support.diagnostics import SpeciesError

# The modulus of the residues.
PRIME = 2**45 - 55
# Variable number i gets the value _POINT + i * _POINT_STEP.
_POINT, _POINT_STEP = 101, 36
# Orders to try, from the highest, where they cost almost nothing.
_CHEAP_ORDERS = (48, 32, 24, 16, 12)
# The time allowed for any order, for two past the range, and for the range itself. These are estimates from
# the terms, not times on a clock, so a report is the same on any machine.
_CHEAP_SECONDS, _MODERATE_SECONDS, _NEEDED_SECONDS = 0.05, 0.4, 20
_SECONDS_PER_RESIDUE = 5e-8
# Powers of w are compared this far past the most edges that an object can have.
_SPARE_EDGES = 4
_LARGEST_ORDER = 20_000


class Comparison(NamedTuple):
    """The orders up to `last` were compared, in the way that `method` says."""

    last: int
    method: str
    failure: Failure | None = None


class FarTerms:
    def __init__(
        self, terms: Sequence[Term], model: Model, budget: Budget, constants: Thresholds, least_edges: int = 0
    ) -> None:
        self._least_edges = least_edges
        self._terms, self._model, self._budget, self._constants = terms, model, budget, constants
        self._variables = sorted((terms[0].free | terms[1].free) - {"z"})

    def compare(self, needed: int) -> Comparison | None:
        """Compare as far as is cheap, and to the order `needed` if that can be afforded. None if nothing
        can.
        """
        # A family's counts can be cut to the edges asked for only while w stays a variable.
        if self._budget.m is None and not self._has_roots():
            # A series such as exp(w) has no value at a number.
            with suppress(SpeciesError):
                return self._at_a_point(needed)
        with suppress(SpeciesError):
            if last := self._affordable(self._terms, needed, exact=True):
                return self.exactly(range(last + 1), self.most_edges(last))
        return None

    def most_edges(self, n: int) -> int:
        """The highest power of w that is compared. A series may have more than any object."""
        if self._budget.m is not None:
            return self._budget.m[-1]
        return max(self._model.max_edges(n), self._constants.edges) + _SPARE_EDGES

    def exactly(self, orders: range, cap: int) -> Comparison:
        """Compare the coefficients at these orders as polynomials, up to w^cap."""
        left, right = (coefficients(term, orders, {EDGE_VARIABLE: cap}) for term in self._terms)
        powers = [f"up to w^{cap}" if u == EDGE_VARIABLE else f"every power of {u}" for u in self._variables]
        method = ", ".join([f"up to z^{orders[-1]}", *powers])
        for n, pair in zip(orders, zip(left, right, strict=True), strict=True):
            first, second = (each.keep(self._has_edges_enough) for each in pair)
            if first != second:
                return Comparison(orders[-1], method, _first_difference(n, first, second))
        return Comparison(orders[-1], method)

    def _has_edges_enough(self, exponents: dict[str, int]) -> bool:
        return exponents.get(EDGE_VARIABLE, 0) >= self._least_edges

    def _has_roots(self) -> bool:
        """Whether a root is taken of a series whose constant term holds w or a marker.

        With a number for the variable, such a root may take the other branch, as sqrt((1 - w)^2) does.
        """
        parts = (part for term in self._terms for part in costs.dependencies(term))
        factors = (factor for part in parts if isinstance(part, nodes.Product) for factor in part.factors)
        roots = (base for base, k in factors if k.denominator != 1 and base.free - {"z"})
        return not all(isinstance(constant_term(base), nodes.Number) for base in roots)

    def _at_a_point(self, needed: int) -> Comparison | None:
        """Compare residues modulo a prime, with a fixed number for w and for each marker."""
        point = {u: _POINT + i * _POINT_STEP for i, u in enumerate(self._variables)}
        terms = [substitute(term, {u: number(value) for u, value in point.items()}) for term in self._terms]
        if not (last := self._affordable(terms, needed, exact=False)):
            return None
        left, right = (coefficients(term, range(last + 1), {}, PRIME) for term in terms)
        values = "".join(f", at {u} = {value}" for u, value in point.items())
        method = f"up to z^{last}{values}, modulo a prime"
        for n, (first, second) in enumerate(zip(left, right, strict=True)):
            if first != second:
                return Comparison(last, method, self._located(n))
        return Comparison(last, method)

    def _located(self, n: int) -> Failure:
        """The monomial in which two coefficients differ, if it is quick to find."""
        for cap in (min(2 * n, self.most_edges(n)), self.most_edges(n)):
            if sum(estimated_seconds(term, self._model, n, cap) for term in self._terms) < _MODERATE_SECONDS:
                with suppress(SpeciesError):
                    if failure := self.exactly(range(n, n + 1), cap).failure:
                        return failure
        return Failure("coefficient", f"the coefficients of z^{n}/{n}! differ", n)

    def _affordable(self, terms: Sequence[Term], needed: int, exact: bool) -> int | None:
        """The highest order whose estimated time is within the allowance for that order."""
        # A cycle and a set of the same parts first differ at three of them.
        allowances = dict.fromkeys((4 * needed + 2, 2 * needed + 2, *_CHEAP_ORDERS), _CHEAP_SECONDS)
        allowances |= {needed + 2: _MODERATE_SECONDS, needed: _NEEDED_SECONDS}
        for n in sorted(allowances, reverse=True):
            cap = self.most_edges(n) if exact else None
            if (
                n <= _LARGEST_ORDER
                and sum(estimated_seconds(term, self._model, n, cap) for term in terms) <= allowances[n]
            ):
                return n
        return None


def estimated_seconds(term: Term, model: Model, n: int, cap: int | None) -> float:
    """The cost of exact coefficients up to w^cap, or with no cap, of residues."""
    parts = costs.dependencies(term)
    caps: dict[str, int | None] = {u: cap if u == EDGE_VARIABLE else None for u in term.free - {"z"}}
    # A restriction expands its argument exactly, in the variables that it reads.
    expansions = [
        costs.estimate(part.argument, n, caps | {u: _cap(part, model, u, n) for u in part.bound}).seconds
        for part in parts
        if isinstance(part, nodes.Select) and part.bound
    ]
    if cap is None and not any(map(costs.needs_exact_zeros, parts)):
        return sum(expansions) + _SECONDS_PER_RESIDUE * len(parts) * n * n
    return sum(expansions) + costs.estimate(term, n, caps).seconds


def _cap(selection: nodes.Select, model: Model, variable: str, n: int) -> int:
    """The highest power of a variable that a restriction tells apart at size n."""
    most = model.max_edges(n) if variable == EDGE_VARIABLE else n
    conditions = [selection.condition, *(exponent for _, exponent in selection.factors)]
    end = tail([assign(each, {"n": Const(n)}) for each in conditions], variable)
    return most if end is None or len(end.residuals) > 1 else min(most, end.start)


def _first_difference(n: int, left: Polynomial, right: Polynomial) -> Failure:
    key = min((left - right).terms, key=lambda each: (sum(k for _, k in each), each))
    monomial = f"z^{n}/{n}! * {Polynomial([(key, 1)])}" if key else f"z^{n}/{n}!"
    first, second = (shortened(str(Polynomial.number(each.terms.get(key, 0)))) for each in (left, right))
    message = f"the coefficient of {monomial} is {first} on the left, and {second} on the right"
    return Failure("coefficient", message, n, dict(key).get(EDGE_VARIABLE))
