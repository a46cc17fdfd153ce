"""The implication digraph of one formula, in arrays: components, certificates and spine."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_matrix

from species.core.models.clause_list import Integers

POSITIONS = ("inner", "sink", "source", "isolated")

_CLAUSES_AT_ONCE = 4096


def _adjacency(tails: Integers, heads: Integers, order: int) -> Any:
    return csr_matrix((np.ones(len(tails)), (tails, heads)), shape=(order, order))


class ImplicationDigraph:
    """The digraph on the literals of `variables`, which must be increasing and cover the clauses.

    Node 2i is the i-th variable, and node 2i + 1 is its negation. Components are numbered so that no arc
    goes from one to an earlier one, and the arrays that describe them are indexed by that number.
    """

    def __init__(self, variables: Integers, clauses: Integers) -> None:
        self.literals = np.column_stack([variables, -variables]).ravel()
        self._clauses = 2 * np.searchsorted(variables, np.abs(clauses)) + (clauses < 0)
        # The clause (a or b) gives the arcs from not a to b, and from not b to a.
        tails, heads = self._clauses.ravel() ^ 1, self._clauses[:, ::-1].ravel()
        self._graph = _adjacency(tails, heads, len(self.literals))
        self.count, labels = csgraph.connected_components(self._graph, connection="strong")
        # Pearce's algorithm, like Tarjan's, finishes a component after all those that it reaches.
        self._home: Integers = self.count - 1 - labels.astype(np.int64)
        tails, heads = self._home[tails], self._home[heads]
        if (tails > heads).any():
            raise RuntimeError("this version of scipy does not number strong components in topological order")
        inside = tails == heads
        self._tails, self._heads = tails[~inside], heads[~inside]

        self._members = np.argsort(self._home, kind="stable")
        lengths = np.bincount(self._home, minlength=self.count)
        self.starts = np.append(0, np.cumsum(lengths))
        self._mirror = self._home[self._members[self.starts[:-1]] ^ 1]
        self.contradictory = self._mirror == np.arange(self.count)
        # A contradictory component holds both literals of each variable, and both arcs of each clause.
        copies = np.where(self.contradictory, 2, 1)
        self.sizes = lengths // copies
        self.edges = np.bincount(tails[inside], minlength=self.count) // copies
        source = np.bincount(self._heads, minlength=self.count) == 0
        sink = np.bincount(self._tails, minlength=self.count) == 0
        self.positions = 2 * source + sink

    def members(self, first: int, last: int) -> Integers:
        """The literals of the components `first` to `last`, one component after another."""
        return self.literals[self._members[self.starts[first] : self.starts[last + 1]]]

    def true_variables(self) -> Integers:
        """A literal that comes after its negation is safe to make true (Aspvall, Plass and Tarjan)."""
        return self.literals[::2][self._home[::2] > self._home[1::2]]

    def contradictory_cycle(self) -> Integers | None:
        """Literals that each imply the next, from a variable to its negation and back."""
        nodes = np.flatnonzero(self.contradictory[self._home])
        if not len(nodes):
            return None
        x = int(nodes[self.sizes[self._home[nodes]].argmin()])
        return self.literals[self._shortest_path(x, x ^ 1) + self._shortest_path(x ^ 1, x)[1:]]

    def _shortest_path(self, start: int, end: int) -> list[int]:
        _, parents = csgraph.breadth_first_order(self._graph, start)
        path = [end]
        while path[-1] != start:
            path.append(int(parents[path[-1]]))
        return path[::-1]

    def spine(self, most_steps: float) -> Integers | None:
        """The literals that imply their own negation, or None if that takes more than so many steps.

        Whatever implies a literal of the spine is in it, and so is every contradictory component. Call a
        literal true if it comes after its negation. No arc leads from true to false, so any other path from
        x to not x crosses from false to true once, by a clause (a or b) of two true literals. Then x
        implies both not a and not b, and only those clauses need be searched from.
        """
        known = self._ancestors(self.contradictory)
        negations = self._mirror[self._home[self._clauses]]
        searched = (np.arange(self.count) < self._mirror) & ~known
        conflicts = negations[searched[negations].all(axis=1)]
        # Neighbours in the order share ancestors, which one search then visits once.
        conflicts = conflicts[np.argsort(conflicts[:, 0], kind="stable")]
        arcs = searched[self._tails] & searched[self._heads]
        backwards = _adjacency(self._heads[arcs], self._tails[arcs], self.count)
        starts, parents = memoryview(backwards.indptr), memoryview(backwards.indices)
        steps = 0
        for low in range(0, len(conflicts), _CLAUSES_AT_ONCE):
            for work in _mark_common_ancestors(
                conflicts[low : low + _CLAUSES_AT_ONCE], starts, parents, known
            ):
                steps += work
                if steps > most_steps:
                    return None
        return self.literals[self._ancestors(known)[self._home]]

    def _ancestors(self, targets: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which components reach one of the targets. One more node leads the search to them all."""
        root, seeds = self.count, np.flatnonzero(targets)
        backwards = _adjacency(
            np.append(self._heads, np.full(len(seeds), root)), np.append(self._tails, seeds), root + 1
        )
        reached = np.zeros(root + 1, bool)
        reached[csgraph.breadth_first_order(backwards, root, return_predecessors=False)] = True
        return reached[:root]


def _mark_common_ancestors(
    pairs: Integers, starts: memoryview, parents: memoryview, marked: NDArray[np.bool_]
) -> Iterator[int]:
    """Mark the last nodes of a DAG that reach both ends of a pair. Yields the steps as they are taken."""
    # For each waiting node, the pairs whose first and whose second end it reaches, as bit sets.
    reach: dict[int, list[int]] = {}
    for i, pair in enumerate(pairs.tolist()):
        for side, node in enumerate(pair):
            reach.setdefault(node, [0, 0])[side] |= 1 << i
    waiting = sorted(-node for node in reach)
    while waiting:
        node = -heapq.heappop(waiting)
        first, second = reach.pop(node)
        if first & second or marked[node]:
            marked[node] = True
            continue
        own = parents[starts[node] : starts[node + 1]]
        for parent in own:
            if parent in reach:
                reach[parent][0] |= first
                reach[parent][1] |= second
            else:
                reach[parent] = [first, second]
                heapq.heappush(waiting, -parent)
        yield 1 + len(own)
