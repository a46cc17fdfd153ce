"""Exact coefficients of a term: the one entry point, and the tables of routes that choose the method.

There are three tables, at the end of this file. `coefficients` first tries to split a request into simpler
ones, or to work modulo the caller's number. Failing that, `exact` picks an engine. `selection` finds the
argument of a selection by edges or markers, whenever an engine meets one.

The methods that make new requests are here. Those that just run an engine are in `methods`, the facts that
the routes test are in `request`, and their thresholds are in `tuning`.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from species.algebra.expressions import FALSE, Const, assign
from species.algebra.polynomial import EDGE_VARIABLE, NOTHING, Polynomial, decimal
from species.series import methods, tuning
from species.series.engines import costs
from species.series.engines.lazy import Evaluator
from species.series.errors import SeriesError
from species.series.request import Request, SelectionRequest, stands_alone
from species.series.rings.exact import Caps, Monomials, Ring
from species.series.terms import nodes
from species.series.terms.arithmetic import add, number, scale, subtract
from species.series.terms.degree import degree
from species.series.terms.nodes import Term
from species.series.terms.substitution import substitute
from species.support.diagnostics import invalid
from species.support.routes import Route, RouteTable


def coefficients(
    term: Term,
    orders: Sequence[int],
    caps: Caps,
    modulus: int | None = None,
    *,
    streams_only: bool = False,
    fewest_edges: int = 0,
    nonnegative: bool = False,
) -> list[Polynomial]:
    """n! [z^n] for each of the increasing orders, as a polynomial in the term's other variables.

    `caps` gives the highest power wanted of a variable. One that it leaves out is computed in full, which
    is possible for markers, but not for w: give w a cap, or substitute a value for it first.
    `streams_only` rules out every short cut, so that each series in the term is computed as it is written.
    Lower powers of w than `fewest_edges` may be left out. `nonnegative` promises that no monomial has a
    negative coefficient.
    """
    caps = {name: caps.get(name) for name in sorted(term.free - {"z"})}
    found: list[Polynomial] = []
    if nonzero := orders[: bisect_right(orders, degree(term))]:
        enumerate_largest(term, nonzero[-1], caps)
        request = Request(term, nonzero, caps, Delegating, modulus, streams_only, fewest_edges, nonnegative)
        found = COEFFICIENTS.answer(request)
    found += [NOTHING] * (len(orders) - len(nonzero))
    return [reduced(value, modulus) for value in found] if modulus else found


def enumerate_largest(term: Term, order: int, caps: Caps) -> None:
    """Enumerate each table at its largest size first, so that a size out of reach is refused at once."""
    for table, size in costs.largest_lookups(term, order).items():
        edge = dict(zip(table.lookup.variables, table.values, strict=True)).get(EDGE_VARIABLE)
        table.lookup.coefficient(size, caps.get(edge.name) if isinstance(edge, nodes.Variable) else None)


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


class Delegating(Evaluator):
    """An evaluator that makes a new request for a selection's argument, which so gets its own best method.

    The request is for all of `orders` at once. Any other order is left to the streams.
    """

    def __init__(self, ring: Ring, orders: Sequence[int], streams_only: bool = False) -> None:
        super().__init__(ring, max(orders, default=0))
        self._orders, self._streams_only = orders, streams_only
        self._expansions: dict[object, dict[int, Polynomial]] = {}

    def expansion(self, selection: nodes.Select, n: int, caps: Caps) -> Monomials:
        argument = selection.argument
        caps = {**self._outer_caps(argument), **caps}
        known = self._expansions.setdefault((argument, frozenset(caps.items())), {})
        if n not in known:
            if n == 0 or n not in self._orders or not stands_alone(selection):
                return super().expansion(selection, n, caps)
            # Where the condition fails by size alone, the argument may be out of reach.
            wanted = [k for k in self._orders if assign(selection.condition, {"n": Const(k)}) != FALSE]
            request = Request(argument, wanted, caps, Delegating, streams_only=self._streams_only)
            known.update(zip(wanted, SELECTION.answer(SelectionRequest(selection, request)), strict=True))
        return ((dict(exponents), value) for exponents, value in known[n].terms.items())


def _by_excess(request: Request) -> list[Polynomial]:
    """A series of excess k has only w^(n + k) in coefficient n, so it is computed at w = 1."""
    assert request.layers
    found = dict.fromkeys(request.orders, NOTHING)
    cap = request.caps[EDGE_VARIABLE]
    for k, layer in request.layers.items():
        wanted = [n for n in request.orders if n + k >= 0 and (cap is None or n + k <= cap)]
        at_one = substitute(layer, {EDGE_VARIABLE: number(1)})
        for n, value in zip(wanted, coefficients(at_one, wanted, request.caps, request.modulus), strict=True):
            found[n] += value * Polynomial.variable(EDGE_VARIABLE, n + k)
    return list(found.values())


def _by_selections(request: Request) -> list[Polynomial]:
    """A selection that is a summand of the whole term is needed only at the orders that were asked for."""
    rest = subtract(request.term, add(*(scale(part, c) for part, c in request.selections)))
    found = coefficients(rest, request.orders, request.caps, streams_only=request.streams_only)
    evaluator = Delegating(request.ring, request.orders, request.streams_only)
    for part, c in request.selections:
        values = map(request.ring.polynomial, map(evaluator.selector(part), request.orders))
        found = [total + value * c for total, value in zip(found, values, strict=True)]
    return found


def _exactly(request: Request) -> list[Polynomial]:
    if not request.modulus:
        methods.require_room(request.cost.result, request.orders)
    return EXACT.answer(request)


def _by_primes_under_total(request: Request) -> list[Polynomial] | None:
    """No coefficient is above the sum of them all, which is the series with every marker at 1.

    That sum is quick to find, and as a bound it may need far fewer primes than the kernel's own bound.
    """
    if request.kernel is None or not request.kernel.cuts_edges:
        return None
    unmarked = substitute(request.term, dict.fromkeys(request.markers, number(1)))
    totals = coefficients(unmarked, request.orders, request.caps, fewest_edges=request.fewest_edges)
    request.kernel.bound_by({n: total.total for n, total in zip(request.orders, totals, strict=True)})
    return methods.by_primes(request)


def _by_parity(request: SelectionRequest) -> list[Polynomial] | None:
    """Modulo w^2 - c^2, a polynomial in w is the line through its values at c and -c."""
    if not request.reads_only_parity:
        return None
    argument, weight = request.argument, request.periods[0].weight
    try:
        terms = [substitute(argument.term, {EDGE_VARIABLE: number(c)}) for c in (weight, -weight)]
        values = zip(*(coefficients(term, argument.orders, argument.caps) for term in terms), strict=True)
    except SeriesError:  # At w = -1, a twist may divide by zero.
        return None
    slope = Polynomial.variable(EDGE_VARIABLE) * (1 / weight)
    return [(plus + minus + (plus - minus) * slope) * Fraction(1, 2) for plus, minus in values]


def _expanded(request: SelectionRequest) -> list[Polynomial]:
    argument = request.argument
    return coefficients(argument.term, argument.orders, argument.caps, streams_only=argument.streams_only)


def _may_avoid_w(request: Request) -> bool:
    """Whether w is a variable of the request, and a route may get round the expansion in w."""
    return EDGE_VARIABLE in request.caps and not request.streams_only


def _one_prime_pays(request: Request) -> bool:
    kernel = request.faster_kernel
    return bool(kernel and request.modulus and kernel.accepts(request.modulus))


def _residues_pay(request: Request) -> bool:
    return not (request.faster_kernel and request.caps and request.horizon < tuning.RESIDUE_TABLE_ORDER)


def _q_pays(request: Request) -> bool:
    if not request.has_many_edges or (plan := request.plan_in_q) is None:
        return False
    if not plan.seconds:
        return True
    kernel = request.faster_kernel
    return plan.seconds <= (kernel.exact_seconds if kernel else request.cost.seconds)


def _total_pays(request: Request) -> bool:
    kernel = request.faster_kernel
    return bool(kernel and kernel.cuts_edges and kernel.exact_seconds > tuning.WORTH_A_TOTAL_SECONDS)


COEFFICIENTS = RouteTable[Request, list[Polynomial]](
    "coefficients",
    Route(
        name="by-excess",
        when="edges minus labels takes only a few values",
        cost="a series without w for each value",
        applies=lambda request: _may_avoid_w(request) and request.layers,
        run=_by_excess,
    ),
    Route(
        name="selections",
        when="the series is selected by its edges or markers",
        cost="the series before selection, at the sizes asked for",
        applies=lambda request: request.selections,
        run=_by_selections,
    ),
    Route(
        name="one-prime",
        when="the modulus is a prime that suits the compiled kernel",
        cost="up to n^2 machine products for each product of series, and far fewer by blocks",
        applies=lambda request: request.modulus and not request.streams_only,
        pays=_one_prime_pays,
        run=methods.by_one_prime,
    ),
    Route(
        name="residues",
        when="only residues are wanted",
        cost="up to n^2 products of residues for each product of series, and far fewer by blocks",
        applies=lambda request: request.modulus,
        pays=_residues_pay,
        run=methods.in_residues,
    ),
    Route(name="exact", when="the whole numbers are needed", cost="that of an engine", run=_exactly),
)

EXACT = RouteTable[Request, list[Polynomial]](
    "exact",
    Route(
        name="powers-of-q",
        when="many edges are wanted, and the coefficients are polynomials in 1 + w and its inverse",
        cost="a table of smaller numbers in 1 + w, and its expansion in w",
        applies=_may_avoid_w,
        pays=_q_pays,
        run=methods.through_q,
    ),
    Route(
        name="formula",
        when="few sizes are wanted",
        cost="a closed form for each size, if there is one",
        applies=lambda request: not request.streams_only,
        pays=lambda request: request.is_sparse,
        run=methods.by_formula,
    ),
    Route(
        name="primes-under-total",
        when="the job is long, and the count without markers bounds those with them",
        cost="that count, and then the compiled kernel modulo fewer primes",
        applies=lambda request: (
            request.nonnegative and request.markers and not request.modulus and not request.streams_only
        ),
        pays=_total_pays,
        run=_by_primes_under_total,
    ),
    Route(
        name="primes",
        when="the job is long enough to repay loading the compiled kernel",
        cost="each product of series, by blocks, modulo each prime, then Chinese remaindering",
        applies=lambda request: not request.streams_only,
        pays=lambda request: request.faster_kernel,
        run=methods.by_primes,
    ),
    Route(
        name="streams-innermost-first",
        when="a long chain of equations is solved",
        cost="as for streams, with a shallow stack",
        pays=lambda request: request.is_long_chain,
        run=partial(methods.by_streams, innermost_first=True),
    ),
    Route(
        name="streams",
        when="no faster method applies",
        cost="n^2 products of big numbers for each product of series",
        run=methods.by_streams,
        seconds=lambda request: request.cost.whole_seconds,
    ),
)

SELECTION = RouteTable[SelectionRequest, list[Polynomial]](
    "selection",
    Route(
        name="parity",
        when="the condition reads only the parity of the number of edges",
        cost="the series at two values of w",
        applies=lambda request: _may_avoid_w(request.argument),
        pays=lambda request: request.argument.has_many_edges and request.reads_only_parity,
        run=_by_parity,
    ),
    Route(
        name="folded",
        when="the condition is periodic in the number of edges",
        cost="a table in 1 + w, and its expansion in w modulo the period",
        applies=lambda request: _may_avoid_w(request.argument),
        pays=lambda request: request.argument.has_many_edges and request.periods,
        run=methods.folded,
    ),
    Route(
        name="expanded",
        when="the condition is tested on each monomial",
        cost="the table by the edges or markers that it reads",
        run=_expanded,
    ),
)
