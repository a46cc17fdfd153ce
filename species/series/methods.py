"""The methods that answer a request by running one engine. Each gives None if it finds that it cannot."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from species.algebra.polynomial import EDGE_VARIABLE, Polynomial
from species.series.engines import costs, edge_factor
from species.series.engines.lazy import Evaluator
from species.series.engines.termwise import closed_form
from species.series.errors import SeriesError
from species.series.request import Request, SelectionRequest
from species.series.rings.exact import exact_ring
from species.series.rings.residues import residue_ring
from species.series.terms import nodes
from species.series.terms.nodes import Term
from species.series.terms.substitution import unfold
from species.support.execution import executor
from species.support.forecast import every_size
from species.support.memory import require_memory
from species.support.traversal import reachable

# The operations whose operands are evaluated over the same ring as they are, and to the same order.
_IN_THE_SAME_RING = (
    nodes.Sum,
    nodes.Product,
    nodes.Exp,
    nodes.Log,
    nodes.Remainder,
    nodes.Twist,
    nodes.Dilate,
)


def require_room(largest_bytes: float, orders: Sequence[int]) -> None:
    """For the results, which average a third of the largest, and for about 30 working copies of that one."""
    require_memory(largest_bytes * (30 + len(orders) / 3))


def by_streams(request: Request, innermost_first: bool = False) -> list[Polynomial]:
    require_memory(request.cost.memory)
    executor().expect(request.cost.whole_seconds)
    return _walked(request.evaluator, request.term, request.orders, innermost_first)


def by_formula(request: Request) -> list[Polynomial] | None:
    return _from_formula(request.evaluator, request.term, request.orders)


def by_primes(request: Request) -> list[Polynomial] | None:
    if request.kernel is None:
        return None
    return _constant_term(request) + request.kernel.exact(request.fewest_edges)


def by_one_prime(request: Request) -> list[Polynomial] | None:
    assert request.modulus
    if request.kernel is None or not request.kernel.accepts(request.modulus):
        return None
    return _constant_term(request) + request.kernel.modulo(request.modulus)


def in_residues(request: Request) -> list[Polynomial] | None:
    """A formula or streams over the integers modulo any number, unless some divisor has no inverse."""
    assert request.modulus
    term, orders, ring = request.term, request.orders, residue_ring(request.caps, request.modulus)
    if ring is None or any(map(costs.needs_exact_zeros, costs.dependencies(term))):
        return None
    try:
        evaluator = request.evaluator_over(ring)
        found = _from_formula(evaluator, term, orders) if request.is_sparse else None
        return found or _walked(evaluator, term, orders, request.is_long_chain)
    except (SeriesError, ZeroDivisionError):
        return None


def through_q(request: Request) -> list[Polynomial] | None:
    """Find the coefficients as polynomials in q = 1 + w and 1/q, and then expand them in w."""
    if (values := _in_q(request)) is None:
        return None
    ring = exact_ring({EDGE_VARIABLE: request.caps[EDGE_VARIABLE]})
    return [edge_factor.in_w(value, ring) for value in executor().tracked(values, "tables")]


def folded(request: SelectionRequest) -> list[Polynomial] | None:
    """As `through_q`, but expanded in w only modulo the period of the selection."""
    argument, periods = request.argument, request.periods
    if not periods:
        return None
    powers_of_w = max(period.start + period.length for period in periods)
    without_w = costs.estimate(argument.term, argument.horizon, argument.markers)
    require_room(without_w.result * powers_of_w, argument.orders)
    if (values := _in_q(argument)) is None:
        return None
    for n, value in zip(argument.orders, values, strict=True):
        # A series with more edges than its sort allows is an error, which only the full expansion shows.
        if not all(0 <= k <= request.selection.density.at(n) for k in value.collected(EDGE_VARIABLE)):
            return None
    return list(map(edge_factor.in_w, values, map(edge_factor.Folded, periods)))


def _in_q(request: Request) -> list[Polynomial] | None:
    try:
        return request.plan_in_q.run() if request.plan_in_q else None
    except SeriesError:  # Some division is by more than a power of q.
        return None


def _constant_term(request: Request) -> list[Polynomial]:
    """Order 0, if it is wanted. The kernel starts at order 1."""
    if request.orders[0] != 0:
        return []
    return _walked(request.evaluator, request.term, [0], request.is_long_chain)


def _from_formula(evaluator: Evaluator, term: Term, orders: Sequence[int]) -> list[Polynomial] | None:
    formula = closed_form(evaluator, term)
    return [evaluator.ring.polynomial(formula(n)) for n in orders] if formula else None


def _walked(
    evaluator: Evaluator, term: Term, orders: Sequence[int], innermost_first: bool
) -> list[Polynomial]:
    """Compute every order in turn, so that no coefficient has to recurse through the earlier ones."""
    inner = _inner_solutions(term) if innermost_first else []
    streams = [*map(evaluator.stream, inner), evaluator.stream(term)]
    for n in every_size(max(orders, default=-1)):
        for stream in streams:
            stream[n]
    return [evaluator.ring.polynomial(streams[-1][n]) for n in orders]


def _inner_solutions(term: Term) -> list[Term]:
    """The solutions of `solve` equations that the term reads, each after those that it reads itself."""
    unfolded = set()

    def inputs(part: Term) -> Iterable[Term]:
        if isinstance(part, nodes.Recursive) and part.rule not in unfolded:
            unfolded.add(part.rule)
            return [unfold(part)]
        return nodes.operands(part) if isinstance(part, _IN_THE_SAME_RING) else ()

    return list(filter(costs.is_solved, reachable([term], inputs)))
