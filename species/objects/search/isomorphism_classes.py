"""Isomorphism classes of derivations, by looking at one object from each orbit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import repeat

from species.algebra.polynomial import EDGE_VARIABLE, Polynomial
from species.core import tree
from species.core.models import derivations
from species.core.models.symmetry import Group
from species.core.properties.unlabelled_faults import require_classes
from species.objects.listing.objects import ONLY_NATURAL, Built
from species.objects.oracle.census import number_of_classes
from species.objects.oracle.fixed_weights import MOST_PARTS
from species.objects.oracle.weight_function import NoObjectsError
from species.objects.search.orbit_growth import OrbitSearch
from species.objects.search.reach import growth, how_far, orbits_to_search, out_of_reach
from species.support.diagnostics import Diagnostic


def _search(
    family: tree.Family, n: int, counts: range, group: Group, why: Diagnostic, doing: str
) -> OrbitSearch:
    require_classes(family, group)

    def reaches(size: int, edges: range) -> bool:
        if family.model.is_plain:
            return size <= MOST_PARTS
        return orbits_to_search(family, size, edges, group) < math.inf

    if not reaches(n, counts):
        raise out_of_reach(family, n, why, doing, how_far(family, n, counts, group, reaches))
    return growth(family, n, group, number_of_classes)


def class_weights(
    family: tree.Family, n: int, counts: range, group: Group, why: Diagnostic | None = None
) -> Polynomial:
    """The number of classes with these numbers of edges, by w and the markers. `why` is for a refusal."""
    why = why or Diagnostic("these classes are counted by search", family.span)
    return Polynomial.sum(
        weight * Polynomial.variable(EDGE_VARIABLE, orbit.mask.bit_count())
        for orbit, weight in _search(family, n, counts, group, why, "count").members(counts)
    )


def class_representatives(family: tree.Family, n: int, counts: range, group: Group) -> Iterator[Built]:
    """An object for each class, so one with several classes of derivations comes several times."""
    search = _search(family, n, counts, group, Diagnostic("classes are listed by search", family.span), "try")
    term = derivations.named(family.model.name, range(1, n + 1))

    def listed() -> Iterator[Built]:
        for orbit, weight in search.members(counts):
            structure = search.space.structure(orbit.mask)
            if not weight.is_natural:
                message = f"this family has no generator: it gives {structure} the weight {weight}"
                raise NoObjectsError(Diagnostic(message, family.span, "", (ONLY_NATURAL,)))
            for marks, times in weight.terms.items():
                yield from repeat(Built(structure, term, marks), int(times))

    return listed()
