"""Facts about the single objects that a spec writes out: symmetries, isomorphism and connectivity."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

from species.core.models.structures import Structure


def _skeleton(structure: Structure, pinned: tuple[int, ...] = ()) -> Any:
    """A coloured graph whose isomorphisms are the relabellings and changes of sign that fix the `pinned`
    labels.
    """
    import networkx as nx

    graph = nx.DiGraph() if structure.model.ordered else nx.Graph()
    labels = range(1, structure.n + 1)
    graph.add_nodes_from(structure.model.nodes(labels), colour=0)
    if structure.model.signed:
        graph.add_nodes_from((("variable", label) for label in labels), colour=-1)
        graph.add_edges_from((("variable", label), sign * label) for label in labels for sign in (1, -1))
    graph.add_edges_from(structure.edges)
    for colour, label in enumerate(pinned, 1):
        graph.nodes[label]["colour"] = colour
    return graph


def _match(left: Any, right: Any) -> bool:
    import networkx as nx

    return bool(not left and not right or nx.vf2pp_is_isomorphic(left, right, node_label="colour"))


@lru_cache(maxsize=1 << 16)
def isomorphic(left: Structure, right: Structure) -> bool:
    return left[:2] == right[:2] and left.m == right.m and _match(_skeleton(left), _skeleton(right))


def isomorphisms(left: Structure, right: Structure) -> Iterator[dict[int, int]]:
    """Each map of one object onto another, as the image of each label. A negative image flips a sign."""
    import networkx as nx

    if not left.n:
        yield {}
    for image in nx.vf2pp_all_isomorphisms(_skeleton(left), _skeleton(right), node_label="colour"):
        yield {label: image[label] for label in range(1, left.n + 1)}


@cache
def relabellings(structure: Structure) -> int:
    """How many distinct objects relabelling gives. The symmetries are counted along a stabiliser chain."""
    n, signs = structure.n, structure.model.signs
    count = structure.model.group_order(n)
    for label in range(1, n + 1):
        fixed = tuple(range(1, label))
        graph = _skeleton(structure, (*fixed, label))
        images = [s * other for other in range(label, n + 1) for s in signs]
        alike = [image for image in images if graph.degree(image) == graph.degree(label)]
        count //= sum(
            image == label or _match(graph, _skeleton(structure, (*fixed, image))) for image in alike
        )
    return count


@cache
def is_component(structure: Structure) -> bool:
    """Whether it is a connected graph, a strongly connected digraph or a contradictory component."""
    import networkx as nx

    graph = nx.DiGraph(structure.model.arcs(structure.edges))
    graph.add_nodes_from(structure.model.nodes(range(1, structure.n + 1)))
    return structure.n > 0 and bool(nx.is_strongly_connected(graph))


def is_bipartite(structure: Structure) -> bool:
    import networkx as nx

    return bool(nx.is_bipartite(nx.Graph(structure.arcs())))
