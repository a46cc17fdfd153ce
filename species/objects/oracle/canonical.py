"""Canonical labellings and automorphisms of objects, by bliss."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from species.core.models.model import Edge, Model
from species.core.models.symmetry import Group
from species.objects.oracle import refinement

# The images of the labels 1..n. A negative image changes a sign.
Permutation: TypeAlias = tuple[int, ...]

# bliss multiplies orbit sizes in floating point, which is exact for whole numbers below this.
_EXACT = 2.0**52
# Colours of nodes, which add up.
_NEGATIVE, _LOOP, _VARIABLE = 1, 2, 4


def _library() -> Any:
    try:
        import bliss_bind
    except ImportError:
        return refinement
    return bliss_bind


def image(permutation: Permutation, literal: int) -> int:
    return permutation[literal - 1] if literal > 0 else -permutation[-literal - 1]


class ColouredGraphs:
    """Objects on n labels as coloured graphs, whose isomorphisms are those in a group that is not trivial.

    Label x is node x - 1. In a formula its negation is node n + x - 1, and a third node joins the two.
    """

    def __init__(self, model: Model, n: int, group: Group) -> None:
        self._n, self._signed, self._changes_signs = n, model.signed, len(group.signs(model)) > 1
        self._node = {end: i for i, end in enumerate(model.nodes(range(1, n + 1)))}
        self._empty = _library().Digraph() if model.ordered else _library().Graph()
        for end in self._node:
            self._empty.add_vertex(_NEGATIVE if end < 0 and not self._changes_signs else 0)
        for i in range(n) if model.signed else ():
            variable = self._empty.add_vertex(_VARIABLE)
            self._empty.add_edge(variable, i)
            self._empty.add_edge(variable, n + i)

    def graph(self, edges: Iterable[Edge], start: Any = None) -> Any:
        """A new graph with these edges, and those of `start`."""
        graph, node = (start or self._empty).copy(), self._node
        for a, b in edges:
            if a == b:
                graph.change_color(node[a], graph.get_color(node[a]) + _LOOP)
            else:
                graph.add_edge(node[a], node[b])
        return graph

    def labelling(self, graph: Any) -> tuple[Sequence[int], float]:
        """The permutation that makes an object canonical, and roughly its number of automorphisms."""
        places, statistics = graph.canonical_form()
        n, order = self._n, statistics.get_group_size_approx()
        if not self._signed:
            return [place + 1 for place in places], order
        variables = places[2 * n :]
        rank = {place: label for label, place in enumerate(sorted(variables), 1)}
        images = [rank[place] for place in variables]
        if self._changes_signs:
            images = [-x if places[i] > places[n + i] else x for i, x in enumerate(images)]
        return images, order

    def order(self, graph: Any) -> int:
        """The number of automorphisms. While bliss's value is too large to be exact, fix a node and count
        its orbit.
        """
        order, graph = 1, graph.copy()
        while True:
            generators: list[list[int]] = []
            rest = graph.find_automorphisms(generators.append).get_group_size_approx()
            if rest < _EXACT:
                return order * int(rest)
            orbit = [next(node for node, moved in enumerate(generators[0]) if moved != node)]
            for node in orbit:
                orbit += {generator[node] for generator in generators}.difference(orbit)
            order *= len(orbit)
            graph.change_color(orbit[0], _VARIABLE + 1 + orbit[0])

    def generators(self, graph: Any) -> list[Permutation]:
        """Automorphisms that generate all the others."""
        found: list[list[int]] = []
        graph.find_automorphisms(found.append)
        ends = list(self._node)
        return [tuple(ends[node] for node in images[: self._n]) for images in found]
