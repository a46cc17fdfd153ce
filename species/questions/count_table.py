"""A table of counts, by whichever way of counting was asked for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from species.algebra.polynomial import Polynomial, Rational
from species.core.models.symmetry import Group
from species.questions import counting
from species.questions.repeats import sequence_counts
from species.questions.specialised import Specialised
from species.support.routes import Route, RouteTable

# Keyed by n, and then by the exponent of each column.
Table: TypeAlias = dict[tuple[int, ...], Rational]


def family_counts(
    specialised: Specialised,
    sizes: Sequence[int],
    edges: Sequence[int] | None,
    by: Sequence[str],
    repeats: bool,
    group: Group,
    modulus: int | None = None,
    edge_weight: Rational = 1,
) -> list[Polynomial]:
    """As `counting.counts`, but of classes under a group, or of sequences of edges, if so asked."""
    span = None if edges is None else counting.hull(edges)
    request = counting.CountRequest(specialised, sizes, span, by, modulus, edge_weight)
    found = COUNT.answer(_Request(request, edges if repeats else None, group))
    return found if edges is None or edges == span else [each.with_edges(edges) for each in found]


class _Request(NamedTuple):
    counts: counting.CountRequest
    # The lengths of the sequences, if edges may repeat.
    repeats: Sequence[int] | None
    group: Group


def _of_classes(request: _Request) -> list[Polynomial]:
    from species.questions.unlabelled import class_counts

    specialised, sizes, edges, by, modulus, _ = request.counts
    return class_counts(specialised, sizes, edges, by, modulus, request.group)


def _of_sequences(request: _Request) -> list[Polynomial]:
    specialised, sizes, _, by, modulus, _ = request.counts
    assert request.repeats
    return sequence_counts(specialised, sizes, request.repeats, by, modulus)


COUNT = RouteTable[_Request, list[Polynomial]](
    "count",
    Route(
        name="classes",
        when="isomorphism classes are wanted",
        cost="the cycle index, and a search of orbits for any part that has none",
        applies=lambda request: request.group is not Group.TRIVIAL,
        run=_of_classes,
    ),
    Route(
        name="sequences",
        when="edges may repeat",
        cost="the table by edges, then a sum of m-th powers",
        applies=lambda request: request.group is Group.TRIVIAL and request.repeats,
        run=_of_sequences,
    ),
    Route(
        name="labelled",
        when="labelled objects are wanted",
        cost="that of the routes below",
        applies=lambda request: request.group is Group.TRIVIAL and not request.repeats,
        run=lambda request: counting.LABELLED.answer(request.counts),
    ),
)


def tabulated(sizes: Sequence[int], counts: Sequence[Polynomial], columns: Sequence[str]) -> Table:
    """With no columns there is an entry for every size. Otherwise zeros are left out."""
    rows = zip(sizes, counts, strict=True)
    if not columns:
        return {(size,): value.total for size, value in rows}
    entries = ((size, dict(key), c) for size, value in rows for key, c in value.terms.items())
    return dict(sorted(((size, *(key.get(name, 0) for name in columns)), c) for size, key, c in entries))
