"""Exact counts of labelled objects by size, edges and markers, as coefficients of the EGF."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from species.algebra.expressions import Const, M, N, apply
from species.algebra.polynomial import EDGE_VARIABLE, NOTHING, Polynomial, Rational
from species.core import build, tree
from species.core.walk import nodes_under
from species.core.weight_range import WeightRange
from species.questions import tuning
from species.questions.specialised import Specialised
from species.series.coefficients import coefficients
from species.series.engines import costs
from species.series.terms import arithmetic, nodes
from species.series.terms.substitution import substitute
from species.support.diagnostics import Diagnostic, InputError, SpeciesError
from species.support.execution import executor
from species.support.routes import Route, RouteTable


class CountRequest(NamedTuple):
    """The arguments of `counts`."""

    specialised: Specialised
    sizes: Sequence[int]
    edges: range | None
    by: Sequence[str]
    modulus: int | None
    edge_weight: Rational


def from_series(family: tree.Family) -> bool:
    """Whether a series takes part, so that nothing bounds the number of edges."""
    return any(isinstance(node, tree.FromSeries) for node in nodes_under(family))


def hull(numbers: Sequence[int]) -> range:
    """From the first of some increasing numbers to the last. One table serves every m in between."""
    return range(numbers[0], numbers[-1] + 1)


def counts(
    specialised: Specialised,
    sizes: Sequence[int],
    edges: range | None = None,
    by: Sequence[str] = (),
    modulus: int | None = None,
    edge_weight: Rational = 1,
) -> list[Polynomial]:
    """For each size, a polynomial in the `by` markers, and in w if a range of edges is given."""
    return LABELLED.answer(CountRequest(specialised, sizes, edges, by, modulus, edge_weight))


def _size_by_size(request: CountRequest) -> list[Polynomial]:
    specialised, sizes = request[:2]
    return [
        LABELLED.answer(request._replace(specialised=specialised.at_size(n), sizes=[n]))[0]
        for n in executor().tracked(sizes, "sizes")
    ]


def _by_closed_form(request: CountRequest) -> list[Polynomial] | None:
    """Restrict the family to the excesses m - n that are wanted. None unless that has a closed form."""
    specialised, sizes, edges = request[:3]
    assert edges
    least, most, excess = edges[0] - sizes[-1], edges[-1] - sizes[0], apply("-", M, N)
    condition = apply("and", apply(">=", excess, Const(least)), apply("<=", excess, Const(most)))
    sparse = build.restricted(specialised.family, condition)
    specialised.translator.term(specialised.family)
    if specialised.translator.closed_form(sparse) is None:
        return None
    return _by_series(request._replace(specialised=replace(specialised, family=sparse)))


def _by_series(request: CountRequest) -> list[Polynomial]:
    specialised, sizes, edges, by, modulus, edge_weight = request
    term, caps = specialised.term(by), {}
    if edges is None:
        term = substitute(term, {EDGE_VARIABLE: arithmetic.number(edge_weight)})
    else:
        most = specialised.family.model.max_edges(sizes[-1])
        if edges.start > most:
            return [NOTHING] * len(sizes)
        caps = {EDGE_VARIABLE: min(edges[-1], most)}
    fewest = edges.start if edges else 0
    nonnegative = bool(edges and by) and specialised.weighs_within(WeightRange.NON_NEGATIVE)
    found = coefficients(term, sizes, caps, modulus, fewest_edges=fewest, nonnegative=nonnegative)
    if edges is None:
        return found
    if from_series(specialised.family) and (fault := _too_many_edges(specialised, term, sizes[-1])):
        raise InputError(fault)
    return [value.with_edges(edges) for value in found]


def quick_total(specialised: Specialised, sizes: Sequence[int], edges: Sequence[int] | None) -> int | None:
    """The total weight over the sizes, if it costs next to nothing to find."""
    with suppress(SpeciesError):
        term, caps = specialised.term(), {} if edges is None else {EDGE_VARIABLE: edges[-1]}
        if (
            not costs.is_enumerated(term)
            and costs.estimate(term, sizes[-1], caps).whole_seconds < tuning.SIDE_TOTAL_SECONDS
        ):
            found = counts(specialised, sizes, None if edges is None else hull(edges))
            return int(sum((value if edges is None else value.with_edges(edges)).total for value in found))
    return None


def warn_of_a_value_at_one(specialised: Specialised, last: int) -> None:
    """A series read as a family may be infinite in w. Its value at w = 1 is then no total."""
    if from_series(specialised.family) and (fault := _too_many_edges(specialised, specialised.term(), last)):
        hint = "the numbers are its values at w = 1, which need not be sums over m"
        warnings.warn(str(replace(fault, severity="warning", hints=(hint,))), stacklevel=6)


def _too_many_edges(specialised: Specialised, term: nodes.Term, size: int) -> Diagnostic | None:
    """The error for a series that, at some small size, has more edges than fit on that many labels."""
    model, last = specialised.family.model, min(size, 4)
    for n, value in enumerate(
        coefficients(term, range(last + 1), {EDGE_VARIABLE: model.max_edges(last) + 4})
    ):
        if value.degree(EDGE_VARIABLE) > model.max_edges(n):
            label = f"at n = {n} it has more {model.edge_noun} than the {model.max_edges(n)} that fit"
            return Diagnostic(f"this series does not count a {model} family", specialised.family.span, label)
    return None


LABELLED = RouteTable[CountRequest, list[Polynomial]](
    "labelled",
    Route(
        name="size-by-size",
        when="a property has a construction once n is a number",
        cost="a count for each size, and within it for each value of a `max` or a `min`",
        applies=lambda request: request.specialised.at_size(request.sizes[-1]) is not request.specialised,
        run=_size_by_size,
    ),
    Route(
        name="closed-form",
        when="the size is large, and few values of edges minus labels may be wanted",
        cost="Wright's closed form in the tree function, if there is one",
        applies=lambda request: request.edges,
        pays=lambda request: request.sizes[0] >= tuning.LEAST_SIZE_FOR_CLOSED_FORM,
        run=_by_closed_form,
    ),
    Route(name="egf", when="the family has an EGF", cost="its coefficients", run=_by_series),
)
