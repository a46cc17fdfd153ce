"""The counts of a series: n! times its coefficients. Unlike a family's, they may be infinite series in w."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import assert_never

from species.algebra.expressions import Const
from species.algebra.polynomial import EDGE_VARIABLE, UNIT, Polynomial, Rational, as_rational
from species.core import tree
from species.core.walk import children, markers, nodes_under
from species.equations.egf.constants import constant_of, has_index
from species.equations.egf.translate import Translator
from species.questions.counting import from_series
from species.series.coefficients import coefficients, reduced
from species.series.errors import SeriesError, UndecidedError
from species.series.terms.arithmetic import ONE, number
from species.series.terms.substitution import constant_term, substitute
from species.support.diagnostics import invalid


def _counted_by(series: tree.Node) -> tree.Family | None:
    """A, if the series is `egf(A)` and A has objects, whose edges are bounded."""
    while isinstance(series, tree.SeriesRef):
        series = series.definition.body
    if isinstance(series, tree.SeriesOf) and series.type is tree.GFType.EGF:
        return None if from_series(series.family) else series.family
    return None


def _divided(value: Polynomial, divisor: int) -> Polynomial:
    from gmpy2 import mpq  # It reduces long fractions far faster than Python does.

    terms = value.terms.items()
    return Polynomial((key, as_rational(mpq(c.numerator, c.denominator * divisor))) for key, c in terms)


@dataclass(frozen=True)
class SeriesCounts:
    series: tree.Series
    translator: Translator
    # A marker that is left out is 1.
    values: Mapping[str, Rational]

    def counts(
        self, sizes: Sequence[int], edges: Sequence[int] | None, by: Sequence[str], modulus: int | None
    ) -> list[Polynomial]:
        """For each size, a polynomial in the `by` markers; and in w, if `by` names it or edges are given."""
        self.translator.require_no_pole(self.series)
        fixed = {u: number(self.values.get(u, 1)) for u in markers(self.series) if u not in by}
        term = substitute(self.translator.term(self.series), fixed)
        if edges is None and EDGE_VARIABLE in by and (family := _counted_by(self.series)):
            edges = family.model.edge_counts(sizes[-1])
        if edges is not None:
            found = coefficients(term, sizes, {EDGE_VARIABLE: edges[-1]}, modulus)
            return [value.with_edges(edges) for value in found]
        total = {} if EDGE_VARIABLE in by else {EDGE_VARIABLE: ONE}
        if EDGE_VARIABLE not in term.free or (total and self.is_polynomial_in_w()):
            return coefficients(substitute(term, total), sizes, {}, modulus)
        try:
            # With w in full, this ends only if every coefficient on the way is a polynomial.
            found = coefficients(term, sizes, {}, streams_only=True)
        except (SeriesError, UndecidedError):
            coefficients(term, sizes, {EDGE_VARIABLE: 0})  # A fault that is not about w is told as it is.
            raise invalid(
                "this series needs a number of edges: its coefficients may be infinite series in w",
                self.series.span,
                "",
                "give `-m` (in Python, `m`), as in `-m 0..10`",
            ) from None
        if total:
            found = [value.substitute({EDGE_VARIABLE: UNIT}) for value in found]
        return [reduced(value, modulus) for value in found] if modulus else found

    def ordinary_counts(
        self, sizes: Sequence[int], edges: Sequence[int] | None, by: Sequence[str], modulus: int | None
    ) -> list[Polynomial]:
        """As `counts`, without the factor n!. Residues serve only if n! has an inverse."""
        if modulus and all(math.gcd(k, modulus) == 1 for k in range(2, sizes[-1] + 1)):
            factorials = list(accumulate(range(1, sizes[-1] + 1), lambda a, k: a * k % modulus, initial=1))
            pairs = zip(sizes, self.counts(sizes, edges, by, modulus), strict=True)
            return [reduced(value * pow(factorials[n], -1, modulus), modulus) for n, value in pairs]
        pairs = zip(sizes, self.counts(sizes, edges, by, None), strict=True)
        found = [_divided(value, math.factorial(n)) for n, value in pairs]
        return [reduced(value, modulus) for value in found] if modulus else found

    def is_polynomial_in_w(self) -> bool:
        """True only if the form shows that each coefficient is one, so that w = 1 gives its total."""
        parts = nodes_under(self.series, through=lambda node: children(node) if self._has_w(node) else ())
        return all(self._keeps_polynomials(node) for node in parts if self._has_w(node))

    def _has_w(self, node: tree.Node) -> bool:
        return EDGE_VARIABLE in self.translator.term(node).free

    def _keeps_polynomials(self, node: tree.Node) -> bool:
        if isinstance(node, tree.Family):
            return True
        match node:
            case tree.Scalar() | tree.Indeterminate() | tree.SeriesRef() | tree.SeriesAt():
                return True
            case tree.SeriesByTerm() | tree.SeriesCoefficient():
                return True
            case tree.SeriesOf(_, kind):
                return kind is tree.GFType.EGF
            case tree.Operation("+" | "*" | "hadamard" | "diff" | "integral"):
                return True
            case tree.Operation("/", (_, divisor)):
                return self._starts_plainly(divisor, may_be_zero=False)
            case tree.Operation(_, operands):
                return self._starts_plainly(operands[0], may_be_zero=True)
            case tree.Power(base, exponent):
                natural = (
                    isinstance(exponent, Const) and isinstance(exponent.value, int) and exponent.value >= 0
                )
                return natural or self._starts_plainly(base, may_be_zero=False)
            case tree.SolvedSeries():
                return False
        assert_never(node)

    def _starts_plainly(self, node: tree.Series, may_be_zero: bool) -> bool:
        """Whether the constant term has no w. The recurrences then divide by numbers only."""
        if not self._has_w(node):
            return True
        term = self.translator.term(node)
        if self.translator.has_pole(node) or has_index(term) or EDGE_VARIABLE in constant_term(term).free:
            return False
        return may_be_zero or bool(constant_of(term))
