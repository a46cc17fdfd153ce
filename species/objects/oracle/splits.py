"""The ways in which an object can be taken apart by each product.

Each function yields None for a way that it has tried and ruled out, so that its caller can bound the work.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, combinations, product
from typing import NamedTuple

from species.core.models.structures import Structure
from species.objects.oracle.invariants import Invariants, invariants
from species.objects.oracle.member_bounds import UNBOUNDED, MemberBounds

# The two parts, and how many splits give those same parts.
Split = tuple[Structure, Structure, int]


class Side(NamedTuple):
    """What is known of every member of one factor."""

    least_size: float
    most: MemberBounds
    edgeless: bool = False

    def fits(self, size: int) -> bool:
        return self.least_size <= size <= self.most.size


def subsets(items: Sequence[tuple[int, ...]], counts: Iterable[int] | None = None) -> Iterator[set[int]]:
    """The unions of some of the items: of any number of them, or of each number in `counts`."""
    for k in range(len(items) + 1) if counts is None else counts:
        for chosen in combinations(items, k):
            yield set(chain.from_iterable(chosen))


def _parts(structure: Structure, left: set[int]) -> tuple[Structure, Structure]:
    return structure.induced(left), structure.induced(set(range(1, structure.n + 1)) - left)


def _lone_labels(whole: Invariants, labels_matter: bool) -> list[int]:
    """The labels with no edge, if they are interchangeable. Then only their number on each side matters."""
    return [] if labels_matter else sorted(set(range(1, whole.n + 1)) - whole.structure.used_labels)


def _with_lone_labels(
    whole: Invariants, chosen: set[int], lone: list[int], left: Side, right: Side
) -> Iterator[Split | None]:
    """The splits whose left part is `chosen` and some of the lone labels."""
    least = max(left.least_size, whole.n - right.most.size, len(chosen)) - len(chosen)
    most = min(left.most.size, whole.n - right.least_size, len(chosen) + len(lone)) - len(chosen)
    if least > most:
        yield None
        return
    for k in range(int(least), int(most) + 1):
        yield *_parts(whole.structure, chosen.union(lone[:k])), math.comb(len(lone), k)


def side_by_side(
    whole: Invariants, left: Side, right: Side, labels_matter: bool, anchored: bool = False
) -> Iterator[Split | None]:
    """The splits for `*`, with no edge between the parts. If `anchored`, label 1 is on the left."""
    anchor = set(whole.linked_labels[0]) if anchored else set()
    lone = [label for label in _lone_labels(whole, labels_matter) if label not in anchor]
    placed = anchor.union(lone)
    classes = [labels for labels in whole.linked_labels if labels[0] not in placed]
    # Each class of linked labels holds a component at least.
    fewest = max(len(classes) - right.most.components, 0)
    most = min(left.most.components - anchored, len(classes))
    for chosen in subsets(classes, range(int(fewest), int(most) + 1)):
        yield from _with_lone_labels(whole, anchor | chosen, lone, left, right)


def any_sides(whole: Invariants, left: Side, right: Side, labels_matter: bool) -> Iterator[Split | None]:
    """The splits for `<->`, with any edges between the parts. Each vertex in turn goes to a side with room
    for it.
    """
    import networkx as nx

    graph, lone = whole.graph, _lone_labels(whole, labels_matter)
    # In depth-first order, a side with no edges forces most choices.
    vertices = [vertex for vertex in nx.dfs_preorder_nodes(graph) if labels_matter or graph[vertex]]
    home = {label: labels[0] for labels in whole.linked_labels for label in labels}
    # A class of linked labels holds a component on each side that it reaches, so only so many can reach both.
    most_shared = left.most.components + right.most.components - len(whole.linked_labels)

    def takes(side: Side, other: Side, held: frozenset[int], apart: frozenset[int], vertex: int) -> bool:
        reached = {home[x] for x in (*held, vertex)}
        return (
            len(held) < min(side.most.size, whole.n - other.least_size)
            and len(reached) <= side.most.components
            and len(reached.intersection(home[x] for x in apart)) <= most_shared
            and not (side.edgeless and any(x in held for x in graph[vertex]))
        )

    pending = [(frozenset[int](), frozenset[int]())]
    while pending:
        first, second = pending.pop()
        if len(first) + len(second) == len(vertices):
            yield from _with_lone_labels(whole, set(first), lone, left, right)
            continue
        vertex = vertices[len(first) + len(second)]
        if takes(left, right, first, second, vertex):
            pending.append((first | {vertex}, second))
        if takes(right, left, second, first, vertex):
            pending.append((first, second | {vertex}))
        yield None


def unentered_sets(whole: Invariants, most: MemberBounds = UNBOUNDED) -> Iterator[set[int]]:
    """The sets of nodes that no arc enters, and that hold no literal with its negation."""
    groups = [component.nodes for component in whole.components if component.ordinary]
    tails: dict[int, set[int]] = {}
    for tail, head in whole.structure.arcs():
        tails.setdefault(head, set()).add(tail)
    needs = [{tail for node in group for tail in tails.get(node, ())}.difference(group) for group in groups]
    pending: list[tuple[int, int, set[int]]] = [(0, 0, set())]
    while pending:
        start, taken, chosen = pending.pop()
        yield chosen
        for i in range(start, len(groups)) if taken < most.components else ():
            if (
                needs[i] <= chosen
                and -groups[i][0] not in chosen
                and len(chosen) + len(groups[i]) <= most.size
            ):
                pending.append((i + 1, taken + 1, chosen.union(groups[i])))


def by_arrow(whole: Invariants, left: Side, right: Side) -> Iterator[Split | None]:
    """The splits for `->`, in which no arc enters the left part.

    The search is for the factor with fewer components. If that is the right one, the arcs are reversed first.
    """
    if right.most.components < left.most.components:
        labels = set(range(1, whole.n + 1))
        heads = unentered_sets(invariants(whole.structure.reversed()), right.most)
        tails: Iterable[set[int]] = (labels - each for each in heads)
    else:
        tails = unentered_sets(whole, left.most)
    for chosen in tails:
        fits = left.fits(len(chosen)) and right.fits(whole.n - len(chosen))
        yield (*_parts(whole.structure, chosen), 1) if fits else None


def by_implication(whole: Invariants, left: Side, right: Side) -> Iterator[Split | None]:
    """The splits for `=>`: the left part is a set of literals that no arc enters."""
    for literals in unentered_sets(whole, left.most):
        if left.fits(len(literals)) and right.fits(whole.n - len(literals)):
            yield whole.digraph_on(literals), _parts(whole.structure, set(map(abs, literals)))[1], 1
        else:
            yield None


def halves(whole: Invariants) -> Iterator[Structure]:
    """Each digraph C such that the implication digraph is C beside its negation.

    No arc joins C to its negation, so C takes one of the two weak components on each class of linked labels.
    """
    import networkx as nx

    weak = sorted(nx.weakly_connected_components(whole.graph), key=lambda nodes: min(map(abs, nodes)))
    if len(weak) == 2 * len(whole.linked_labels):
        for chosen in product(*zip(weak[::2], weak[1::2], strict=True)):
            yield whole.digraph_on(chain.from_iterable(chosen))
