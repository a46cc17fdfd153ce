"""Edge patterns: all the objects that one derivation gives, before its free edges are chosen.

A product such as A -> B leaves many edges free. The listing keeps them free for as long as it can, so that
one pattern stands for many objects, and chooses them only at the end.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, islice
from typing import NamedTuple, TypeAlias

from species.algebra.polynomial import UNIT, Polynomial
from species.core.models.derivations import Derivation
from species.core.models.model import Edge, Model
from species.objects.listing.backtracking import Spend, unmetered
from species.support.execution import executor
from species.support.memory import memory_hint, require_memory

# In order of absolute value. A digraph that will be part of a formula is built on literals.
Labels: TypeAlias = Sequence[int]

# Past this many free edges, their memory and time are announced.
_FEW_EDGES, _BYTES_PER_EDGE, _SECONDS_PER_EDGE = 100_000, 130, 1e-6
# For the budget of a search: the edges that are scanned in a step, and the steps to weigh an object.
_EDGES_PER_STEP, _STEPS_TO_WEIGH = 300, 20


class EdgePattern(NamedTuple):
    """The objects with all the `fixed` edges, and some `free` ones, among which is one from each of the
    `needs`.
    """

    term: Derivation
    fixed: tuple[Edge, ...] = ()
    free: tuple[Edge, ...] = ()
    needs: tuple[frozenset[Edge], ...] = ()
    weight: Polynomial = UNIT

    def mapped(self, image: Callable[[int, int], Edge]) -> EdgePattern:
        def moved(edges: Sequence[Edge] | frozenset[Edge]) -> tuple[Edge, ...]:
            return tuple(image(a, b) for a, b in edges)

        needs = tuple(frozenset(moved(need)) for need in self.needs)
        return EdgePattern(self.term, moved(self.fixed), moved(self.free), needs, self.weight)

    def choices(self, counts: Sequence[int], spend: Spend = unmetered) -> Iterator[tuple[Edge, ...]]:
        """The edges of each object whose number of edges is among the increasing `counts`."""
        most = counts[-1] if counts else -1
        pending = [(self.fixed, self.free, self.needs)]
        while pending:
            chosen, free, needs = pending.pop()
            room = most - len(chosen)  # An edge has two ends, so it meets at most two needs.
            if room < 0 or len(chosen) + len(free) < counts[0] or len(needs) > 2 * room:
                continue
            if not needs:
                for count in counts:
                    if count >= len(chosen):
                        yield from map(chosen.__add__, combinations(free, count - len(chosen)))
                continue
            # Branch on the first edge that meets a need. Those before it are left out.
            branches = []
            spend(1 + len(needs[0]) * (len(free) + len(needs)) // _EDGES_PER_STEP)
            for edge in [edge for edge in free if edge in needs[0]]:
                place = free.index(edge)
                free, unmet = free[:place] + free[place + 1 :], [need for need in needs if edge not in need]
                if len(unmet) <= 2 * (room - 1):
                    branches.append(((*chosen, edge), free, tuple(unmet)))
            pending += reversed(branches)

    def expanded(self, counts: Sequence[int], spend: Spend) -> Iterator[EdgePattern]:
        """Each object as a pattern with no free edges, for a caller that must weigh it."""
        for edges in self.choices(counts, spend):
            spend(_STEPS_TO_WEIGH + len(edges) // 2)
            yield EdgePattern(self.term, edges, weight=self.weight)


def joined(
    term: Derivation,
    parts: Sequence[EdgePattern],
    free: Sequence[Edge] = (),
    needs: Sequence[frozenset[Edge]] = (),
) -> EdgePattern:
    """The parts together, with more free edges between them."""
    weight = UNIT
    for part in parts:
        weight *= part.weight
    return EdgePattern(
        term,
        tuple(edge for part in parts for edge in part.fixed),
        (*(edge for part in parts for edge in part.free), *free),
        (*(need for part in parts for need in part.needs), *needs),
        weight,
    )


def subsets(labels: Labels, size: int, anchored: bool = False) -> Iterator[tuple[Labels, Labels]]:
    """Each choice of labels with the rest. If `anchored`, the first label is always chosen."""
    # The first choice is made by slicing, which for a `range` takes constant time. So the first object of a
    # deep recursion comes quickly.
    yield labels[:size], labels[size:]
    if anchored < size < len(labels):
        anchor = tuple(labels[: int(anchored)])
        for chosen in islice(combinations(labels[len(anchor) :], size - len(anchor)), 1, None):
            taken = {*anchor, *chosen}
            yield anchor + chosen, tuple([label for label in labels if label not in taken])


def require_room_for(edges: int) -> None:
    """Refuse or announce a list of this many free edges."""
    if edges > _FEW_EDGES:
        with memory_hint("ask for a smaller n"):
            require_memory(edges * _BYTES_PER_EDGE)
        executor().expect(edges * _SECONDS_PER_EDGE)


def all_slots(model: Model, labels: Labels) -> tuple[Edge, ...]:
    require_room_for(model.max_edges(len(labels)))
    return tuple(model.slots(tuple(labels)))
