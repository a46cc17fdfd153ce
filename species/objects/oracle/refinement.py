"""Canonical labelling by individualisation and refinement (McKay), for platforms that bliss has no wheel for.

The classes have the part of the interface of `bliss_bind` that `canonical` uses.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

from species.support.traversal import reachable


class Statistics(NamedTuple):
    order: int

    def get_group_size_approx(self) -> int:
        return self.order


class Digraph:
    def __init__(self) -> None:
        self.colours: list[int] = []
        self.arcs: list[tuple[int, int]] = []

    def add_vertex(self, colour: int) -> int:
        self.colours.append(colour)
        return len(self.colours) - 1

    def add_edge(self, a: int, b: int) -> None:
        self.arcs.append((a, b))

    def get_color(self, node: int) -> int:
        return self.colours[node]

    def change_color(self, node: int, colour: int) -> None:
        self.colours[node] = colour

    def copy(self) -> Self:
        other = type(self)()
        other.colours, other.arcs = self.colours[:], self.arcs[:]
        return other

    def canonical_form(self) -> tuple[list[int], Statistics]:
        search = _Search(self)
        return search.leaves[min(search.leaves)][1], Statistics(search.order())

    def find_automorphisms(self, report: Callable[[list[int]], None]) -> Statistics:
        search = _Search(self)
        for generator in search.generators:
            report(generator)
        return Statistics(search.order())


class Graph(Digraph):
    def add_edge(self, a: int, b: int) -> None:
        self.arcs += (a, b), (b, a)


class _Search:
    """The search tree: fix one node after another, and refine, until each node has a colour of its own.

    Two leaves with the same arcs differ by an automorphism, and the least leaf is the canonical form.
    """

    def __init__(self, graph: Digraph) -> None:
        self._graph = graph
        self.generators: list[list[int]] = []
        # For the arcs at each leaf: the nodes that were fixed on the way, and the place of every node.
        self.leaves: dict[tuple[tuple[int, int], ...], tuple[list[int], list[int]]] = {}
        self._explore([], graph.colours)

    def _refined(self, colours: Sequence[int]) -> list[int]:
        """Split the colours, keeping their order, until nodes of one colour see the same colours around
        them.
        """
        while True:
            around: list[list[int]] = [[] for _ in colours]
            for tail, head in self._graph.arcs:
                around[tail].append(2 * colours[head])
                around[head].append(2 * colours[tail] + 1)
            keys = [(colour, *sorted(near)) for colour, near in zip(colours, around, strict=True)]
            rank = {key: i for i, key in enumerate(sorted(set(keys)))}
            stable, colours = len(rank) == len(set(colours)), [rank[key] for key in keys]
            if stable:
                return colours

    def _orbit(self, nodes: list[int], fixed: list[int]) -> list[int]:
        stabiliser = [each for each in self.generators if all(each[node] == node for node in fixed)]
        return reachable(nodes, lambda node: [each[node] for each in stabiliser])

    def _explore(self, path: list[int], colours: Sequence[int]) -> int:
        """Search below a path. Returns the depth at which to go on, which is less after an automorphism."""
        colours = self._refined(colours)
        shared = min((colour for colour in colours if colours.count(colour) > 1), default=None)
        if shared is None:
            return self._leaf(path, colours)
        tried: list[int] = []
        for node, colour in enumerate(colours):
            if colour == shared and node not in self._orbit(tried, path):
                tried.append(node)
                depth = self._explore([*path, node], [2 * c + (i != node) for i, c in enumerate(colours)])
                if depth < len(path):
                    return depth
        return len(path)

    def _leaf(self, path: list[int], places: list[int]) -> int:
        arcs = tuple(sorted((places[a], places[b]) for a, b in self._graph.arcs))
        earlier_path, earlier_places = self.leaves.setdefault(arcs, (path, places))
        if earlier_path is path:
            return len(path)
        self.generators.append([earlier_places.index(place) for place in places])
        return next(depth for depth, node in enumerate(path) if node != earlier_path[depth])

    def order(self) -> int:
        """By the orbit-stabiliser theorem, along the path to the first leaf."""
        path, _ = next(iter(self.leaves.values()))
        return math.prod(len(self._orbit([node], path[:depth])) for depth, node in enumerate(path))
