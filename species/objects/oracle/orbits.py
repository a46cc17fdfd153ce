"""One object from each orbit under a group of symmetries, grown edge by edge.

An object is a bit mask over the edge slots. The orbits with m + 1 edges are found by adding each free slot to
the orbits with m edges, and are told apart by their canonical forms.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

from species.core.models.model import Edge, Model
from species.core.models.structures import Structure
from species.core.models.symmetry import Group
from species.objects.oracle.canonical import ColouredGraphs, Permutation, image
from species.support.execution import executor

_LARGEST_GROUP, _MOST_SLOTS = 50_000, 64
_PARENTS_A_TASK = 1_000


class Orbit(NamedTuple):
    mask: int  # One of its members.
    size: int


def estimated_orbits(model: Model, n: int, most_edges: int, group: Group) -> float:
    """Roughly how many orbits there are: the objects over the group's order, and more for small orbits.

    It is infinite where the group is so large that this says nothing.
    """
    if model.is_plain:
        return 1
    if n > 8 or model.max_edges(n) > _MOST_SLOTS or (order := group.order(model, n)) > _LARGEST_GROUP:
        return math.inf
    objects = sum(math.comb(model.max_edges(n), m) for m in range(min(most_edges, model.max_edges(n)) + 1))
    return (objects / order + most_edges) * (1 + order / 4000)


class Orbits:
    def __init__(self, model: Model, n: int, group: Group) -> None:
        self.model, self.n, self.group = model, n, group
        self.slots = sorted(model.slots(range(1, n + 1)))
        self.bit = {slot: 1 << i for i, slot in enumerate(self.slots)}
        self._levels = {0: [Orbit(0, 1)]}

    @cached_property
    def graphs(self) -> ColouredGraphs:
        return ColouredGraphs(self.model, self.n, self.group)

    def edges(self, mask: int) -> tuple[Edge, ...]:
        return tuple([slot for slot, bit in self.bit.items() if mask & bit])

    def structure(self, mask: int) -> Structure:
        return Structure(self.model, self.n, self.edges(mask))

    def members(self, mask: int) -> Iterator[int]:
        """The whole orbit, lazily, by closing it under the group's generators."""
        found, seen = [mask], {mask}
        for member in found:
            yield member
            pieces = member.to_bytes((len(self.slots) + 7) // 8, "little")
            for tables in self._moves:
                if (moved := sum(map(list.__getitem__, tables, pieces))) not in seen:
                    seen.add(moved)
                    found.append(moved)

    @cached_property
    def _moves(self) -> list[list[list[int]]]:
        """For each generator of the group, and each byte of a mask, the image of each value of the byte."""
        if self.group is Group.TRIVIAL or not self.slots:
            return []
        first, *rest = range(1, self.n + 1)
        generators = [(*rest, first), (*rest[:1], first, *rest[1:])]
        if len(self.group.signs(self.model)) > 1:
            generators.append((-first, *rest))
        starts = range(0, len(self.slots), 8)
        return [[self._images(g, self.slots[i : i + 8]) for i in starts] for g in generators]

    def _images(self, permutation: Permutation, slots: Sequence[Edge]) -> list[int]:
        images = [0]
        for a, b in slots:
            bit = self.bit[self.model.edge(image(permutation, a), image(permutation, b))]
            images += [mask | bit for mask in images]
        return images

    def level(self, m: int) -> list[Orbit]:
        """Every orbit with m edges."""
        count = len(self.slots)
        if m > count:
            return []
        if 2 * m > count:
            return [Orbit(mask ^ ((1 << count) - 1), size) for mask, size in self.level(count - m)]
        while (reached := len(self._levels)) <= m:
            self._levels[reached] = self.above(self._levels[reached - 1])
        return self._levels[m]

    def above(self, parents: Sequence[Orbit]) -> list[Orbit]:
        """The orbits with one more edge, in which removing any edge gives one of the parents.

        Count the pairs of a parent object and an added edge that lead to an orbit. All its edges lead back to
        parents just if that count is the orbit's size times its number of edges.
        """
        tasks = [parents[i : i + _PARENTS_A_TASK] for i in range(0, len(parents), _PARENTS_A_TASK)]
        pairs: Counter[int] = Counter()
        grow = partial(_pairs, self.model, self.n, self.group)
        for found in executor().map(grow, tasks, f"orbits, n = {self.n}"):
            pairs.update(found)
        children = (Orbit(mask, self._size(mask)) for mask in sorted(pairs))
        return [child for child in children if pairs[child.mask] == child.size * child.mask.bit_count()]

    def _size(self, mask: int) -> int:
        if self.group is Group.TRIVIAL:
            return 1
        return self.group.order(self.model, self.n) // self.graphs.order(self.graphs.graph(self.edges(mask)))

    def canonical(self, mask: int) -> tuple[int, float]:
        """The canonical member of an object's orbit, and roughly how many automorphisms it has."""
        edges = self.edges(mask)
        return self._canonical(edges, self.graphs.graph(edges))

    def _canonical(self, edges: Iterable[Edge], graph: Any) -> tuple[int, float]:
        images, order = self.graphs.labelling(graph)
        moved, bits = [0, *images], self._bits
        if self.model.signed:
            moved += [-x for x in reversed(images)]
        return sum([bits[moved[a]][moved[b]] for a, b in edges]), order

    @cached_property
    def _bits(self) -> list[list[int]]:
        """The bit of each slot by its ends, in either order. A negative end counts from the back."""
        ends = [*range(self.n + 1), *range(-self.n, 0)]
        return [[self.bit.get(self.model.edge(a, b), 0) for b in ends] for a in ends]

    def children(self, mask: int, slots: Iterable[Edge]) -> Iterator[tuple[int, float]]:
        """`canonical` of the object with each of these slots added."""
        if self.group is Group.TRIVIAL:
            return ((mask | self.bit[slot], 1) for slot in slots)
        edges = self.edges(mask)
        graph = self.graphs.graph(edges)
        return (self._canonical((*edges, slot), self.graphs.graph([slot], graph)) for slot in slots)

    def free_slots(self, mask: int) -> dict[Edge, int]:
        return {slot: 1 for slot, bit in self.bit.items() if not mask & bit}

    def unlike_slots(self, mask: int) -> dict[Edge, int]:
        """A free slot from each orbit under the object's automorphisms, and the size of that orbit."""
        generators = self.graphs.generators(self.graphs.graph(self.edges(mask)))
        moves = [[0, *each, *(-x for x in reversed(each))] for each in generators]
        found, seen, bits = {}, mask, self._bits
        for slot, bit in self.bit.items():
            if not seen & bit:
                alike, seen = [slot], seen | bit
                for a, b in alike:
                    for move in moves:
                        if not seen & bits[move[a]][move[b]]:
                            seen |= bits[move[a]][move[b]]
                            alike.append((move[a], move[b]))
                found[slot] = len(alike)
        return found


def _pairs(model: Model, n: int, group: Group, parents: Sequence[Orbit]) -> Counter[int]:
    """For each orbit with one more edge, the number of pairs of a parent object and a slot that give it."""
    space, pairs, whole = orbits(model, n, group), Counter[int](), group.order(model, n)
    for mask, size in parents:
        slots = space.free_slots(mask) if size == whole else space.unlike_slots(mask)
        for (child, _), times in zip(space.children(mask, slots), slots.values(), strict=True):
            pairs[child] += size * times
    return pairs


@lru_cache(maxsize=64)
def orbits(model: Model, n: int, group: Group) -> Orbits:
    return Orbits(model, n, group)
