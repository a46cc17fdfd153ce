"""The places at which a sweep asks its question: a size, and a way to choose the edges."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from species.algebra.rounding import written
from species.questions.edge_probability import EdgeProbability
from species.questions.probability import expect_probabilities, rounded, with_edge_probability, with_edges
from species.questions.repeats import sequence_probabilities
from species.questions.specialised import Specialised
from species.support.execution import executor


class Place(NamedTuple):
    """With neither m nor p, it has every object of size n. `mu` or `ratio` is what p or m was made from."""

    n: int
    m: int | None = None
    p: EdgeProbability | None = None
    mu: Fraction | None = None
    ratio: Fraction | None = None

    def __str__(self) -> str:
        edges = "" if self.m is None else f", m = {self.m}"
        return f"n = {self.n}" + (f", p = {written(rounded(self.p, 6))}" if self.p else edges)


def edges_by_size(places: Sequence[Place], label: str) -> Iterator[tuple[int, list[int]]]:
    """Each size with its values of m, in increasing order, so that one table serves them all."""
    groups = [
        (n, sorted({place.m for place in same if place.m is not None}))
        for n, same in groupby(places, lambda place: place.n)
    ]
    return executor().tracked(groups, label)


def probabilities(
    specialised: Specialised, places: Sequence[Place], digits: int, repeats: bool
) -> list[Decimal]:
    """Either every place has an m, or every place has a p."""
    if chances := [place.p for place in places if place.p]:
        if len(chances) > 1:
            expect_probabilities(specialised, [p.n for p in chances], 1, digits)
        tracked = executor().tracked(chances, "probabilities")
        return [with_edge_probability(specialised, p, digits) for p in tracked]
    find = sequence_probabilities if repeats else with_edges
    found: dict[tuple[int, int | None], Decimal] = {}
    for n, edges in edges_by_size(places, "probabilities"):
        found.update(zip(((n, m) for m in edges), find(specialised, n, edges, digits), strict=True))
    return [found[place.n, place.m] for place in places]
