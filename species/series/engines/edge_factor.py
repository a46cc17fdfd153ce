"""Coefficients as polynomials in q = 1 + w, and the way back to w.

A table by edges is far smaller in q: its numbers have about n log n bits, and not n^2.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from species.algebra.expressions import Const, Name, assign, names
from species.algebra.intervals import tail, upper_bound
from species.algebra.polynomial import (
    EDGE_VARIABLE,
    Monomial,
    Polynomial,
    Rational,
    monomial,
    monomial_product,
)
from species.series.engines import costs, modular
from species.series.engines.lazy import Evaluator
from species.series.engines.termwise import closed_form
from species.series.errors import SeriesError
from species.series.rings.exact import Caps, Element, Ring, Univariate
from species.series.rings.powers_of_q import PowersOfQ
from species.series.terms import nodes
from species.series.terms.nodes import Term
from species.support.execution import executor

_LONGEST_START = 1_000
# The operations that neither read exponents of w nor need a table from the big-integer engine.
_SUITED = (
    nodes.Number
    | nodes.Variable
    | nodes.Sum
    | nodes.Product
    | nodes.Exp
    | nodes.Log
    | nodes.Circular
    | nodes.Remainder
    | nodes.Twist
    | nodes.Hadamard
    | nodes.Point
    | nodes.Integral
    | nodes.Dilate
    | nodes.Recursive
)


class PlanInQ(NamedTuple):
    """A way to find coefficients in `rings.powers_of_q`. `seconds` is 0 if it does not need the kernel."""

    seconds: float
    run: Callable[[], list[Polynomial]]


def plan_in_q(term: Term, orders: Sequence[int], caps: Caps) -> PlanInQ | None:
    """None if the coefficients are surely not polynomials in q and 1/q. `run` may still find that, and
    raise.
    """
    parts = costs.dependencies(term)
    if not all(
        isinstance(part, _SUITED) or (isinstance(part, nodes.Select) and not part.bound) for part in parts
    ):
        return None
    evaluator, caps = Evaluator(PowersOfQ(caps), orders[-1]), {**caps, EDGE_VARIABLE: None}

    def is_wanted(exponents: dict[str, int]) -> bool:
        return all((cap := caps[name]) is None or k <= cap for name, k in exponents.items())

    try:
        if not any(map(costs.convolutions, parts)) and (formula := closed_form(evaluator, term)):
            return PlanInQ(0, lambda: [formula(n).keep(is_wanted) for n in orders])
        constant = [evaluator.scalar(term).keep(is_wanted)] if orders[0] == 0 else []
        rest = _by_kernel(term, evaluator, orders[len(constant) :], caps) if orders[-1] else PlanInQ(0, list)
    except SeriesError:
        return None
    return PlanInQ(rest.seconds, lambda: constant + rest.run()) if rest else None


def _by_kernel(term: Term, evaluator: Evaluator, orders: Sequence[int], caps: Caps) -> PlanInQ | None:
    """Each order has a run of its own, with no more points than its degree needs. Its time grows like n^5."""
    if not modular.is_available():
        return None
    from species.series.engines.modular.engine import Engine
    from species.series.engines.modular.program import compiled

    if (program := compiled(term, evaluator)) is None:
        return None
    last = Engine(program, orders[-1:], caps)
    if not last.feasible:
        return None
    seconds = last.exact_seconds * sum((n / orders[-1]) ** 5 for n in orders)

    def run() -> list[Polynomial]:
        executor().expect(seconds / executor().workers)
        engines = (Engine(program, [n], caps) for n in executor().tracked(orders[:-1], "sizes"))
        return [value for engine in chain(engines, [last]) for value in engine.exact()]

    return PlanInQ(seconds, run)


class Period(NamedTuple):
    """From m = `start` on, a selection treats w^(m + length) as it treats weight^length w^m.

    So it needs a polynomial in w only modulo w^start (w^length - weight^length).
    """

    start: int
    length: int
    weight: Fraction


def period(selection: nodes.Select, n: int) -> Period | None:
    """The period of a selection that takes unboundedly many edges at size n, if it has one."""
    weight, exprs = Fraction(1), [selection.condition]
    for value, exponent in selection.factors:
        if isinstance(value, nodes.Number) and exponent == Name(EDGE_VARIABLE):
            weight *= value.value
        elif EDGE_VARIABLE in names(exponent):
            exprs.append(exponent)
    exprs = [assign(expr, {"n": Const(n)}) for expr in exprs]
    if EDGE_VARIABLE not in selection.bound or upper_bound(exprs[0], EDGE_VARIABLE) is not None:
        return None
    end = tail(exprs, EDGE_VARIABLE)
    return Period(end.start, len(end.residuals), weight) if end and end.start <= _LONGEST_START else None


class Folded(Univariate):
    """Polynomials in w, as far as a selection with this period can tell them apart."""

    def __init__(self, period: Period) -> None:
        super().__init__({EDGE_VARIABLE: None})
        w = self.variable(EDGE_VARIABLE)
        self._modulus = w**period.start * (w**period.length - self.number(period.weight**period.length))

    def multiply(self, left: Element, right: Element) -> Element:
        return left * right % self._modulus


def in_w(value: Polynomial, ring: Ring) -> Polynomial:
    """An element of `rings.powers_of_q`, with 1 + w from this ring for q."""
    power = functools.cache(functools.partial(ring.power, ring.number(1) + ring.variable(EDGE_VARIABLE)))

    def over_first(terms: list[tuple[int, Rational]]) -> Element:
        """The sum of c q^k, divided by its first power of q. Halving it keeps the products balanced."""
        if len(terms) == 1:
            return ring.number(terms[0][1])
        left, right = terms[: len(terms) // 2], terms[len(terms) // 2 :]
        return over_first(left) + ring.multiply(power(right[0][0] - left[0][0]), over_first(right))

    by_markers: dict[Monomial, list[tuple[int, Rational]]] = defaultdict(list)
    for k, rest in sorted(value.collected(EDGE_VARIABLE).items()):
        for key, c in rest.terms.items():
            by_markers[key].append((k, c))
    return Polynomial(
        (monomial_product(key, monomial(exponents)), c)
        for key, terms in by_markers.items()
        for exponents, c in ring.monomials(ring.multiply(power(terms[0][0]), over_first(terms)))
    )
