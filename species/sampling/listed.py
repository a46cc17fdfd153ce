"""Sampling by choosing from a list: of all the objects, or of the orbits that a search has found."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from random import Random
from typing import TypeVar

from flint import arb

from species.algebra.polynomial import EDGE_VARIABLE, NOTHING, Monomial, Polynomial, Rational
from species.core import tree
from species.core.models.derivations import EMPTY, Derivation, relabelled
from species.core.models.structures import Structure
from species.core.models.symmetry import Group
from species.core.properties.criteria import invariance
from species.objects.listing.generator import Generator
from species.objects.listing.primitives import placed
from species.objects.search.reach import MOST_SLOTS, growth, how_far, orbits_to_search
from species.sampling import skeletons, tuning
from species.sampling.discrete import DiscreteDistribution, NegativeWeightError
from species.sampling.negative_weights import NegativeWeights
from species.sampling.skeletons import Labels, Piece, Skeleton, Task
from species.sampling.state import Drawing, infeasible
from species.sampling.weights import Target, Weights
from species.series.coefficients import coefficients
from species.series.rings.balls import ball
from species.support.diagnostics import Diagnostic

Entry = TypeVar("Entry")

# The most objects that are listed in order to draw one.
_MOST_LISTED = 70_000


def _edge_counts(family: tree.Family, n: int, weights: Weights, target: Target) -> range:
    m = dict(zip(weights.caps, target, strict=True)).get(EDGE_VARIABLE)
    return family.model.edge_counts(n) if m is None else range(m, m + 1)


def _chosen(
    drawing: Drawing,
    family: tree.Family,
    n: int,
    weights: Weights,
    target: Target,
    entries: Callable[[range], Iterable[tuple[Entry, int, Polynomial]]],
) -> tuple[Entry, Monomial]:
    """One entry with its marks. `entries` gives each with its number of edges and its weight."""
    wanted = dict(zip(weights.caps, target, strict=True))

    def options() -> Iterator[tuple[tuple[Entry, Monomial], arb]]:
        for entry, m, weight in entries(_edge_counts(family, n, weights, target)):
            odds = weights.odds ** (0 if EDGE_VARIABLE in wanted else m)
            for marks, times in weight.terms.items():
                if times < 0:
                    message = "this gives an object a negative weight, so it cannot be sampled"
                    raise NegativeWeightError(Diagnostic(message, family.span))
                if all(dict(marks).get(u, 0) == k for u, k in wanted.items() if u != EDGE_VARIABLE):
                    yield (entry, marks), ball(times * weights.value_of(marks)) * odds

    def distribution() -> DiscreteDistribution[tuple[Entry, Monomial]]:
        found = list(options())
        if all(value.is_zero() for _, value in found):
            drawing.tables.require_objects()
        return DiscreteDistribution.of(found)

    return weights.distribution((family, n, target, "listed"), distribution).draw(drawing.random)


def may_search(drawing: Drawing, family: tree.Family, n: int) -> bool:
    return drawing.tables.patience >= 1 and 0 < family.model.max_edges(n) <= MOST_SLOTS


def if_in_reach(
    drawing: Drawing, family: tree.Family, n: int, weights: Weights, target: Target
) -> Skeleton | None:
    """A draw from the orbits, for when rejection has given up, if search reaches them.

    Rejected tries say nothing of the object that would have been kept, so the two ways together are exact.
    """
    counts = _edge_counts(family, n, weights, target)
    if (
        not may_search(drawing, family, n)
        or orbits_to_search(family, n, counts, invariance(family)) == math.inf
    ):
        return None
    return from_orbits(drawing, family, n, weights, target)


def search_is_better(
    drawing: Drawing,
    where: tree.Family,
    n: int,
    weights: Weights,
    target: Target,
    attempt: Callable[[Drawing], Task[tuple[Skeleton, Rational]]],
) -> bool:
    """Whether rejection keeps few draws, and the orbits are in reach.

    The trial run has a seed of its own, so the answer does not depend on which sample asks first.
    """
    tables = drawing.tables
    answer: list[bool] = weights.remembered((where, n, target, "search"), list)
    if not answer:
        trial, counts = type(drawing)(tables, Random(0)), _edge_counts(where, n, weights, target)
        kept: Rational = 0
        tries, most, orbits = 0, float(tuning.LEAST_TRIAL), math.inf
        while kept < tuning.ENOUGH_KEPT and tries < most:
            kept, tries = kept + skeletons.completed(attempt(trial))[1], tries + 1
            if tries == tuning.LEAST_TRIAL:
                orbits = orbits_to_search(where, n, counts, invariance(where))
                if orbits == math.inf:
                    break
                most = min(orbits / 10, tuning.MOST_TRIAL)
        answer.append(kept < tuning.ENOUGH_KEPT and orbits < math.inf)
    return answer[0]


def reach_of_search(where: tree.Where, n: int) -> list[str]:
    """A hint that says how far the search of orbits reaches, if n is past that."""
    group, counts = invariance(where), where.model.edge_counts(n)

    def reaches(size: int, edges: range) -> bool:
        return orbits_to_search(where, size, edges, group) < math.inf

    return [] if group is Group.TRIVIAL or reaches(n, counts) else [how_far(where, n, counts, group, reaches)]


def from_orbits(drawing: Drawing, family: tree.Family, n: int, weights: Weights, target: Target) -> Skeleton:
    """An orbit in proportion to its weight times its size, moved by a uniform member of the group."""
    group, random = invariance(family), drawing.random
    search = growth(family, n, group)

    def entries(counts: range) -> Iterator[tuple[int, int, Polynomial]]:
        return ((mask, mask.bit_count(), weight * size) for (mask, size), weight in search.members(counts))

    mask, marks = _chosen(drawing, family, n, weights, target, entries)
    labels, signs = range(1, n + 1), group.signs(family.model)
    images = [random.choice(signs) * label for label in random.sample(labels, n)]
    return skeletons.fixed(
        search.space.structure(mask).relabelled(dict(zip(labels, images, strict=True))), marks
    )


def from_listing(
    drawing: Drawing, family: tree.Family, n: int, weights: Weights, target: Target
) -> Task[Skeleton]:
    """The last resort, and the way for size 0: list every object, and choose one."""

    def entries(counts: range) -> Iterator[tuple[tuple[Derivation, Structure], int, Polynomial]]:
        listing = drawing.tables.remembered(
            (family, n, counts), partial(_net_weights, drawing, family, n, counts)
        )
        return ((key, key[1].m, weight) for key, weight in listing.items())

    (term, structure), marks = _chosen(drawing, family, n, weights, target, entries)
    return skeletons.done(skeletons.leaf(n, structure.m, partial(_moved, term, structure), marks))


def _net_weights(
    drawing: Drawing, family: tree.Family, n: int, counts: range
) -> dict[tuple[Derivation, Structure], Polynomial]:
    """The weight of each object, after its derivations with signs have cancelled."""
    by_terms, net = drawing.tables.by_terms, dict[tuple[Derivation, Structure], Polynomial]()
    tried = sum(math.comb(family.model.max_edges(n), m) for m in counts)
    if by_terms and n:
        everything = NegativeWeights(drawing.tables.strategy, drawing.tables.weight_function).envelope(family)
        parts = everything.parts if isinstance(everything, tree.Sum) else (everything,)
        tried = int(sum(abs(coefficients(drawing.tables.term(part), [n], {})[0]).total for part in parts))
    if tried > max(1, _MOST_LISTED * drawing.tables.patience):
        what = (
            "a difference of plain families cancels term by term"
            if by_terms
            else "an equation gives no construction"
        )
        raise infeasible(
            family, n, f"{what}, and there are too many objects to list", "write the family as a construction"
        )
    for edges, pattern in Generator(drawing.tables.weight_function, by_terms).derivations(family, n, counts):
        key = (pattern.term if by_terms else EMPTY, Structure.of(family.model, n, edges))
        net[key] = net.get(key, NOTHING) + pattern.weight
    return net


def _moved(term: Derivation, structure: Structure, labels: Labels) -> Piece:
    """An object on 1..n, moved onto the labels."""
    return Piece(list(placed(structure, labels)), relabelled(term, lambda label: labels[label - 1]))
