"""Exact coefficients of a term: the one entry point, behind which the engine is chosen."""

from __future__ import annotations

import functools
import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, TypeAlias, TypeGuard

from species.algebra.expressions import FALSE, Const, assign
from species.algebra.polynomial import EDGE_VARIABLE, NOTHING, Polynomial, decimal
from species.series.engines import costs, edge_factor, modular
from species.series.engines.lazy import Evaluator
from species.series.engines.termwise import closed_form
from species.series.errors import SeriesError
from species.series.rings.exact import Caps, Monomials, Rationals, Ring, exact_ring
from species.series.rings.residues import residue_ring
from species.series.terms import nodes
from species.series.terms.arithmetic import add, number, scale, subtract, summands
from species.series.terms.degree import degree
from species.series.terms.homogeneous import by_excess
from species.series.terms.nodes import Term
from species.series.terms.substitution import substitute, unfold
from species.support.diagnostics import invalid, refused
from species.support.execution import executor
from species.support.forecast import every_size
from species.support.memory import require_memory
from species.support.traversal import reachable

if TYPE_CHECKING:
    from species.series.engines.modular.engine import Engine

EngineName: TypeAlias = Literal["auto", "integers", "primes", "laurent"]

# What importing numba and loading the kernel take.
_KERNEL_START_SECONDS = 0.5
# Below this size, a table by edges or markers is faster exactly than modulo one awkward number.
_LARGEST_EXACT = 700
# Past this size the kernel takes long to find its own estimate, so a guess at its speed comes first.
_SLOW_TO_BOUND, _KERNEL_SPEEDUP = 20_000, 100
_SMALL = 20
_WORTH_A_TOTAL = 1.5
# From this many equations on, asking for the outermost first could take too deep a stack.
_LONG_CHAIN = 200
_IN_THE_SAME_RING = (
    nodes.Sum,
    nodes.Product,
    nodes.Exp,
    nodes.Log,
    nodes.Remainder,
    nodes.Twist,
    nodes.Dilate,
)
# Orders further apart than this are found one by one, if there is a formula for them.
_SPARSE = 50
# Up to this many edges for each label, cutting w off is always cheaper than all the powers of 1 + w.
_FEW_EDGES = 4


def coefficients(
    term: Term,
    orders: Sequence[int],
    caps: Caps,
    modulus: int | None = None,
    engine: EngineName = "auto",
    fewest_edges: int = 0,
    nonnegative: bool = False,
) -> list[Polynomial]:
    """n! [z^n] for each of the increasing orders, as a polynomial in the term's other variables.

    `caps` gives the highest power wanted of a variable. One that it leaves out is computed in full, which
    is possible for markers, but not for w: give w a cap, or substitute a value for it first.
    Lower powers of w than `fewest_edges` may be left out. An engine that is named is used, or the
    request is refused. `nonnegative` promises that no monomial has a negative coefficient.
    """
    caps = {name: caps.get(name) for name in sorted(term.free - {"z"})}
    nonzero = orders[: bisect_right(orders, degree(term))]
    if nonzero:
        enumerate_largest(term, nonzero[-1], caps)
    request = _Request(term, nonzero, caps, engine)
    if not nonzero:
        found = []
    elif engine == "auto" and EDGE_VARIABLE in caps and (layers := by_excess(term)):
        found = _by_layers(layers, nonzero, caps, modulus)
    elif any(_stands_alone(part) for part, _ in summands(term)):
        found = request.by_selections()
    elif modulus:
        found = request.modulo(modulus)
    else:
        require_memory(request.cost.result * (30 + len(nonzero) / 3))
        found = request.exact(fewest_edges, nonnegative)
    found += [NOTHING] * (len(orders) - len(nonzero))
    return [reduced(value, modulus) for value in found] if modulus else found


def _by_layers(
    layers: dict[int, Term], orders: Sequence[int], caps: Caps, modulus: int | None
) -> list[Polynomial]:
    """A series of excess k has only w^(n + k) in coefficient n, so it is computed at w = 1."""
    found = dict.fromkeys(orders, NOTHING)
    cap = caps[EDGE_VARIABLE]
    for k, layer in layers.items():
        wanted = [n for n in orders if n + k >= 0 and (cap is None or n + k <= cap)]
        values = coefficients(substitute(layer, {EDGE_VARIABLE: number(1)}), wanted, caps, modulus)
        for n, value in zip(wanted, values, strict=True):
            found[n] += value * Polynomial.variable(EDGE_VARIABLE, n + k)
    return list(found.values())


def enumerate_largest(term: Term, order: int, caps: Caps) -> None:
    """Enumeration starts with the largest size, so that one out of reach is refused at once."""
    for table, size in costs.largest_lookups(term, order).items():
        edge = dict(zip(table.oracle.variables, table.values, strict=True)).get(EDGE_VARIABLE)
        table.oracle.coefficient(size, caps.get(edge.name) if isinstance(edge, nodes.Variable) else None)


class _Request:
    """One call of `coefficients`, and the ways to answer it."""

    def __init__(self, term: Term, orders: Sequence[int], caps: Caps, engine: EngineName) -> None:
        self._term, self._orders, self._caps, self._engine = term, orders, caps, engine
        self._horizon = max(orders, default=0)
        self.cost = costs.estimate(term, self._horizon, caps)
        self._ring = Rationals() if self._horizon < _SMALL and not caps else exact_ring(caps)
        self._evaluator = Delegating(self._ring, range(self._horizon + 1), engine)

    def by_selections(self) -> list[Polynomial]:
        """An outermost selection is needed only at the orders that were asked for."""
        selections = [(part, c) for part, c in summands(self._term) if _stands_alone(part)]
        rest = subtract(self._term, add(*(scale(part, c) for part, c in selections)))
        found = coefficients(rest, self._orders, self._caps, engine=self._engine)
        evaluator = Delegating(self._ring, self._orders, self._engine)
        for part, c in selections:
            values = map(self._ring.polynomial, map(evaluator.selector(part), self._orders))
            found = [total + value * c for total, value in zip(found, values, strict=True)]
        return found

    def exact(self, fewest_edges: int = 0, nonnegative: bool = False) -> list[Polynomial]:
        if found := self._through_q():
            return found
        if self._engine == "auto" and (found := _by_formula(self._evaluator, self._term, self._orders)):
            return found
        if self._horizon > _SLOW_TO_BOUND:
            executor().expect(self.cost.seconds / _KERNEL_SPEEDUP)
        if self._kernel:
            markers = self._caps.keys() - {EDGE_VARIABLE}
            if (
                nonnegative
                and markers
                and self._kernel.cuts_edges
                and self._kernel.exact_seconds > _WORTH_A_TOTAL
            ):
                # No coefficient is above their sum, which takes one point and may save many primes.
                whole = substitute(self._term, dict.fromkeys(markers, number(1)))
                totals = coefficients(whole, self._orders, self._caps, fewest_edges=fewest_edges)
                self._kernel.bound_by({n: total.total for n, total in zip(self._orders, totals, strict=True)})
            return self._constant_term() + self._kernel.exact(fewest_edges)
        require_memory(self.cost.memory)
        executor().expect(self.cost.whole_seconds)
        return _walked(self._evaluator, self._term, self._orders)

    def modulo(self, modulus: int) -> list[Polynomial]:
        """Coefficients that are right modulo the number, and perhaps not yet reduced."""
        if self._engine == "laurent":
            return self.exact()
        if self._kernel and self._kernel.accepts(modulus):
            return self._constant_term() + self._kernel.modulo(modulus)
        if self._kernel and (self._engine == "primes" or (self._caps and self._horizon < _LARGEST_EXACT)):
            return self.exact()
        return _in_residues(self._term, self._orders, self._caps, modulus) or self.exact()

    def folded(self, selection: nodes.Select) -> list[Polynomial] | None:
        """Coefficients that will do for a selection that is periodic in the number of edges."""
        if not self._may_use_q():
            return None
        periods = [found for n in self._orders if (found := edge_factor.period(selection, n))]
        if len(periods) < len(self._orders):
            return None
        if (
            len(set(periods)) == 1
            and periods[0][:2] == (0, 2)
            and periods[0].weight
            and self._engine == "auto"
        ):
            with suppress(SeriesError):  # At w = -1, a twist may divide by zero.
                return self._by_parity(periods[0].weight)
        markers = {name: cap for name, cap in self._caps.items() if name != EDGE_VARIABLE}
        size = costs.estimate(self._term, self._horizon, markers).result * max(a + b for a, b, _ in periods)
        require_memory(size * (30 + len(self._orders) / 3))
        if (values := edge_factor.in_q(self._term, self._orders, self._caps, lambda: math.inf)) is None:
            return None
        for n, value in zip(self._orders, values, strict=True):
            # Folding would hide a series that has too many edges, which the selection reports.
            if not all(0 <= k <= selection.density.at(n) for k in value.collected(EDGE_VARIABLE)):
                return None
        return list(map(edge_factor.in_w, values, map(edge_factor.Folded, periods)))

    def _by_parity(self, weight: Fraction) -> list[Polynomial]:
        """Modulo w^2 - c^2, a polynomial is the line through its values at c and -c."""
        at = [substitute(self._term, {EDGE_VARIABLE: number(c)}) for c in (weight, -weight)]
        values = zip(*(coefficients(term, self._orders, self._caps) for term in at), strict=True)
        slope = Polynomial.variable(EDGE_VARIABLE) * (1 / weight)
        return [(plus + minus + (plus - minus) * slope) * Fraction(1, 2) for plus, minus in values]

    def _may_use_q(self) -> bool:
        if EDGE_VARIABLE not in self._caps:
            return False
        many = (self._caps[EDGE_VARIABLE] or 0) > _FEW_EDGES * self._horizon
        return self._engine == "laurent" or (
            self._engine == "auto" and many and self.cost.seconds > _KERNEL_START_SECONDS
        )

    def _through_q(self) -> list[Polynomial] | None:
        if (
            self._may_use_q()
            and (values := edge_factor.in_q(self._term, self._orders, self._caps, self._seconds_in_w))
            is not None
        ):
            ring = exact_ring({EDGE_VARIABLE: self._caps[EDGE_VARIABLE]})
            return [edge_factor.in_w(value, ring) for value in executor().tracked(values, "tables")]
        if self._engine == "laurent" and EDGE_VARIABLE in self._caps:
            raise refused("the coefficients of this series are not polynomials in 1 + w and its inverse")
        return None

    def _seconds_in_w(self) -> float:
        if self._engine == "laurent":
            return math.inf
        return self._kernel.exact_seconds if self._kernel else self.cost.seconds

    def _constant_term(self) -> list[Polynomial]:
        """The kernel starts at order 1."""
        return _walked(self._evaluator, self._term, [0]) if self._orders[0] == 0 else []

    @functools.cached_property
    def _kernel(self) -> Engine | None:
        """The modular engine, if it was asked for or is the faster one."""
        if self._engine == "integers" or not self._horizon:
            return None
        if self._engine == "primes":
            if found := self._compiled():
                return found
            raise refused("the modular engine cannot compute this series")
        found = self._compiled() if self.cost.seconds > _KERNEL_START_SECONDS else None
        return found if found and found.seconds <= self.cost.seconds else None

    def _compiled(self) -> Engine | None:
        if not modular.is_available():
            return None
        from species.series.engines.modular.engine import Engine
        from species.series.engines.modular.hoisting import hoisted, markers
        from species.series.engines.modular.program import compiled

        orders = [n for n in self._orders if n]
        worth_hoisting = len(orders) == 1 and EDGE_VARIABLE in self._caps and markers(self._term)
        program = compiled(hoisted(self._term, orders[0]) if worth_hoisting else self._term, self._evaluator)
        engine = program and Engine(program, orders, self._caps)
        return engine if engine and engine.feasible else None


def _stands_alone(selection: Term) -> TypeGuard[nodes.Select]:
    """Whether it is a selection that expands its argument, with no recursion through a selection inside."""
    if not (isinstance(selection, nodes.Select) and selection.bound):
        return False
    rules = (part for part in costs.dependencies(selection.argument) if isinstance(part, nodes.Recursive))
    inside = (part for rule in rules for part in costs.dependencies(rule))
    return not any(isinstance(part, nodes.Select) and part.bound for part in inside)


def reduced(value: Polynomial, modulus: int) -> Polynomial:
    for count in value.terms.values():
        if math.gcd(count.denominator, modulus) != 1:
            raise invalid(
                f"a count has the denominator {decimal(count.denominator)[:40]}, "
                f"which has no inverse modulo {modulus}"
            )
    return Polynomial(
        (key, c.numerator * pow(c.denominator, -1, modulus) % modulus) for key, c in value.terms.items()
    )


def _by_formula(evaluator: Evaluator, term: Term, orders: Sequence[int]) -> list[Polynomial] | None:
    sparse = len(orders) * _SPARSE < orders[-1] or (len(orders) == 1 and costs.is_enumerated(term))
    formula = closed_form(evaluator, term) if sparse else None
    return [evaluator.ring.polynomial(formula(n)) for n in orders] if formula else None


def _walked(evaluator: Evaluator, term: Term, orders: Sequence[int]) -> list[Polynomial]:
    streams = [*map(evaluator.stream, _inner_solutions(term)), evaluator.stream(term)]
    for n in every_size(max(orders, default=-1)):
        for stream in streams:
            stream[n]
    return [evaluator.ring.polynomial(streams[-1][n]) for n in orders]


def _inner_solutions(term: Term) -> list[Term]:
    """Those of a long chain of equations, the innermost first. In that order they take no deep stack."""
    if sum(map(costs.is_solved, costs.dependencies(term))) < _LONG_CHAIN:
        return []
    unfolded = set()

    def inputs(part: Term) -> Iterable[Term]:
        if isinstance(part, nodes.Recursive) and part.rule not in unfolded:
            unfolded.add(part.rule)
            return [unfold(part)]
        return nodes.operands(part) if isinstance(part, _IN_THE_SAME_RING) else ()

    return list(filter(costs.is_solved, reachable([term], inputs)))


def _in_residues(term: Term, orders: Sequence[int], caps: Caps, modulus: int) -> list[Polynomial] | None:
    """The coefficients computed modulo the number throughout, unless something on the way has no inverse."""
    ring = residue_ring(caps, modulus)
    if ring is None or any(map(costs.needs_exact_zeros, costs.dependencies(term))):
        return None
    try:
        evaluator = Delegating(ring, range(orders[-1] + 1))
        return _by_formula(evaluator, term, orders) or _walked(evaluator, term, orders)
    except (SeriesError, ZeroDivisionError):
        return None


class Delegating(Evaluator):
    """Hands the argument of a selection back to `coefficients`, for these orders, to get the best engine."""

    def __init__(self, ring: Ring, orders: Sequence[int], engine: EngineName = "auto") -> None:
        super().__init__(ring, max(orders, default=0))
        self._orders, self.engine = orders, engine
        self._expansions: dict[object, dict[int, Polynomial]] = {}

    def expansion(self, selection: nodes.Select, n: int, caps: Caps) -> Monomials:
        argument = selection.argument
        caps = {**self._outer_caps(argument), **caps}
        known = self._expansions.setdefault((argument, frozenset(caps.items())), {})
        if n not in known:
            if n == 0 or n not in self._orders or not _stands_alone(selection):
                return super().expansion(selection, n, caps)
            # Where the condition fails by size alone, the argument may be out of reach.
            wanted = [k for k in self._orders if assign(selection.condition, {"n": Const(k)}) != FALSE]
            found = _Request(argument, wanted, caps, self.engine).folded(selection)
            known.update(
                zip(wanted, found or coefficients(argument, wanted, caps, engine=self.engine), strict=True)
            )
        return ((dict(exponents), value) for exponents, value in known[n].terms.items())
