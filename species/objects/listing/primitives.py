"""The objects of the families that have no parts: components, cycles and shapes."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import permutations

from species.core import tree
from species.core.models.derivations import EMPTY, named
from species.core.models.model import Edge, Model
from species.core.models.structures import Structure
from species.objects.listing.backtracking import Spend
from species.objects.listing.edge_patterns import EdgePattern, Labels, all_slots
from species.support.execution import executor

# What it takes to decide one slot of a component.
_SECONDS_PER_SLOT, _SECONDS_PER_NODE = 1e-5, 1e-8


def placed(structure: Structure, labels: Labels) -> tuple[Edge, ...]:
    """The edges of an object on 1..n, moved onto the labels."""
    image = [0, *labels, *(-label for label in reversed(labels))]
    return tuple((image[a], image[b]) for a, b in structure.edges)


def standardised(model: Model, labels: Labels, edges: tuple[Edge, ...]) -> Structure:
    """The inverse of `placed`."""
    rank = {sign * label: sign * i for i, label in enumerate(labels, 1) for sign in (1, -1)}
    return Structure(model, len(labels), tuple(sorted((rank[a], rank[b]) for a, b in edges)))


def members(family: tree.Primitive, labels: Labels) -> Iterable[EdgePattern]:
    """The family must have a member of this size."""
    match family.members:
        case "ONE":
            return [EdgePattern(EMPTY)]
        case "Z":
            return [EdgePattern(labels[0])]
        case "ALL":
            return [EdgePattern(named(family.model.name, labels), free=all_slots(family.model, labels))]
        case "DICYCLE":
            return dicycles(labels)
        case shape:
            return relabellings(shape, labels)


def dicycles(labels: Labels) -> Iterator[EdgePattern]:
    for rest in permutations(labels[1:]):
        order = (labels[0], *rest)
        yield EdgePattern(named("DICYCLE", order), tuple(zip(order, (*rest, labels[0]), strict=True)))


def relabellings(shape: Structure, labels: Labels) -> Iterator[EdgePattern]:
    """The orbit of a shape, searched from neighbouring swaps and one change of sign."""
    identity = {label: label for label in range(1, shape.n + 1)}
    moves = [identity | {label: label + 1, label + 1: label} for label in range(1, shape.n)]
    if shape.model.signed and shape.n:
        moves.append(identity | {1: -1})
    seen, pending = {shape}, deque([shape])
    while pending:
        current = pending.popleft()
        yield EdgePattern(named(shape.model.sort, labels), placed(current, labels))
        fresh = [image for image in dict.fromkeys(map(current.relabelled, moves)) if image not in seen]
        seen.update(fresh)
        pending += fresh


def _reaches(rows: list[int], start: int, goals: int) -> bool:
    """Whether the start reaches every node in the bit set `goals`. `rows` has the successors of each node."""
    reached = frontier = 1 << start
    while frontier and goals & ~reached:
        bit = frontier & -frontier
        fresh = rows[bit.bit_length() - 1] & ~reached
        reached |= fresh
        frontier ^= bit | fresh
    return not goals & ~reached


class _Links:
    """A set of edges as rows of bits, out of each node and into it. This shares no code with networkx."""

    def __init__(self, nodes: int) -> None:
        self.out, self.into = [0] * nodes, [0] * nodes

    def toggle(self, arcs: Iterable[Edge]) -> None:
        for tail, head in arcs:
            self.out[tail] ^= 1 << head
            self.into[head] ^= 1 << tail

    def dead_ends(self) -> int:
        """The number of nodes with no arc out, or with no arc in, whichever is greater."""
        return max(self.out.count(0), self.into.count(0)) if len(self.out) > 1 else 0

    def is_strong(self) -> bool:
        everyone = (1 << len(self.out)) - 1
        return _reaches(self.out, 0, everyone) and _reaches(self.into, 0, everyone)


def components(model: Model, labels: Labels, counts: range, spend: Spend) -> Iterator[EdgePattern]:
    """Connected graphs, strongly connected digraphs or contradictory components, by deciding each edge in
    turn.

    An edge is left out only if the chosen and the undecided edges together still form a component. Once the
    chosen edges form one, the undecided edges are all free.
    """
    nodes = model.nodes(labels)
    index = {node: i for i, node in enumerate(nodes)}
    slots, term = all_slots(model, labels), named(model.component_name, labels)
    executor().expect(len(slots) * (_SECONDS_PER_SLOT + len(nodes) * _SECONDS_PER_NODE))
    arcs = [[(index[x], index[y]) for x, y in dict.fromkeys(model.arcs([slot]))] for slot in slots]
    # The edges that are chosen, and those together with the undecided ones.
    kept, possible = _Links(len(nodes)), _Links(len(nodes))
    possible.toggle(arc for pair in arcs for arc in pair)
    # The first `i` slots are decided. Each is left out at first, and chosen when the search comes back to it.
    chosen: list[int] = []
    i, dead_ends = 0, kept.dead_ends()
    while True:
        missing = dead_ends if model.ordered else dead_ends / 2
        goes_on = len(chosen) + missing < counts.stop and len(chosen) + len(slots) - i >= counts.start
        if goes_on and not missing and kept.is_strong():
            yield EdgePattern(term, tuple([slots[j] for j in chosen]), slots[i:])
        elif goes_on and i < len(slots):
            # It stays strong if the tail still reaches the head. A slot's other arc follows by symmetry.
            possible.toggle(arcs[i])
            (tail, head), i = arcs[i][0], i + 1
            if _reaches(possible.out, tail, 1 << head):
                continue
        while chosen and chosen[-1] == i - 1:
            spend(3)
            i = chosen.pop()
            kept.toggle(arcs[i])
        if not i:
            return
        chosen.append(i - 1)
        possible.toggle(arcs[i - 1])
        kept.toggle(arcs[i - 1])
        dead_ends = kept.dead_ends()
