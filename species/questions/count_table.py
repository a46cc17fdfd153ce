"""A table of counts, by whichever way of counting was asked for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from species.algebra.polynomial import Polynomial, Rational
from species.core.models.symmetry import Group
from species.questions import counting
from species.questions.repeats import sequence_counts
from species.questions.specialised import Specialised

# Keyed by n, and then by the exponent of each column.
Table: TypeAlias = dict[tuple[int, ...], Rational]


def family_counts(
    specialised: Specialised,
    sizes: Sequence[int],
    edges: range | None,
    by: Sequence[str],
    repeats: bool,
    group: Group,
    modulus: int | None = None,
    edge_weight: Rational = 1,
) -> list[Polynomial]:
    """As `counting.counts`, but of classes under a group, or of sequences of edges, if so asked."""
    if group is not Group.TRIVIAL:
        from species.questions.unlabelled import class_counts

        return class_counts(specialised, sizes, edges, by, modulus, group)
    if repeats and edges:
        return sequence_counts(specialised, sizes, edges, by, modulus)
    return counting.counts(specialised, sizes, edges, by, modulus, edge_weight)


def tabulated(sizes: Sequence[int], counts: Sequence[Polynomial], columns: Sequence[str]) -> Table:
    """With no columns there is an entry for every size. Otherwise zeros are left out."""
    rows = zip(sizes, counts, strict=True)
    if not columns:
        return {(size,): value.total for size, value in rows}
    entries = ((size, dict(key), c) for size, value in rows for key, c in value.terms.items())
    return dict(sorted(((size, *(key.get(name, 0) for name in columns)), c) for size, key, c in entries))
