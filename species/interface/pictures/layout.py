"""Where components and their nodes go. Arcs run left to right, and negation is the mirror x -> -x."""

from __future__ import annotations

import cmath
import math
import statistics
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import combinations
from typing import NamedTuple

import networkx as nx

from species.objects.oracle.invariants import Component, Invariants

NODE_RADIUS = 0.27
_GAP = 0.3
_COLUMN_GAP = 0.9
_HALO = 0.12
# With more edges to a node than this, no layout shows a shape, and a ring hides the fewest nodes.
_SPARSE = 2
_SHORTEST_EDGE, _LONGEST_EDGE = 1.1, 2.2
_CLEARANCE = 2.2 * NODE_RADIUS
_APART, _DOWN = 0.75, 1.0


class Placed(NamedTuple):
    component: Component
    centre: complex
    radius: float
    nodes: dict[int, complex]


def _columns(whole: Invariants, links: nx.DiGraph) -> list[float]:
    """Each component's column: the longest path into it, and for a formula minus the longest path out of
    it.
    """
    before, after = [0] * len(links), [0] * len(links)
    for i in range(len(links)):
        before[i] = max((before[j] + 1 for j in links.predecessors(i)), default=0)
    for i in reversed(range(len(links))):
        after[i] = max((after[j] + 1 for j in links.successors(i)), default=0)
    if not whole.structure.model.signed:
        return list(before)
    # An ordinary component on the axis would hide its own negation.
    aside = [0 if c.contradictory else math.copysign(0.5, -c.nodes[0]) for c in whole.components]
    return [b - a or shift for b, a, shift in zip(before, after, aside, strict=True)]


def _offsets(whole: Invariants, component: Component) -> dict[int, complex]:
    """The nodes around their component's centre."""
    if len(component.nodes) == 1:
        return {component.nodes[0]: 0}
    graph = nx.Graph((a, b) for a, b in whole.arcs_inside[component.nodes[0]] if a != b)
    is_cycle = all(degree == 2 for _, degree in graph.degree)
    if component.contradictory or is_cycle or graph.size() > _SPARSE * len(graph):
        return _ring(graph, component)
    points = _layered(graph) if whole.structure.model.symmetric and nx.is_tree(graph) else _springs(graph)
    low, high = corners(points.values())
    return {node: point - (low + high) / 2 for node, point in points.items()}


def corners(points: Collection[complex]) -> tuple[complex, complex]:
    """The lower left and upper right of the box around the points."""
    xs, ys = [point.real for point in points] or [0], [point.imag for point in points] or [0]
    return complex(min(xs), min(ys)), complex(max(xs), max(ys))


def _ring(graph: nx.Graph, component: Component) -> dict[int, complex]:
    """The nodes on a circle, in the order of a search, so that neighbours stay close."""
    order = list(nx.dfs_preorder_nodes(graph, component.nodes[0]))
    if component.contradictory:
        half = list({abs(node): node for node in reversed(order)}.values())[::-1]
        order = half + [-node for node in reversed(half)]
    radius = max(0.55, 0.17 * len(order))
    turns = (math.pi / 2 + 2 * math.pi * (i + 0.5) / len(order) for i in range(len(order)))
    return {node: cmath.rect(radius, turn) for node, turn in zip(order, turns, strict=True)}


def _layered(tree: nx.Graph) -> dict[int, complex]:
    """A tree in layers, hung from a centre of the tree, which makes it least deep."""
    root = min(nx.center(tree, usebounds=True))
    parents = dict(nx.bfs_predecessors(tree, root, sort_neighbors=sorted))
    index = {node: i for i, node in enumerate([root, *parents])}
    return dict(zip(index, tidy([None, *map(index.__getitem__, parents.values())]), strict=True))


def _springs(graph: nx.Graph) -> dict[int, complex]:
    """Kamada and Kawai's layout, in which distances on the page follow those in the graph."""
    # From a drawing of a spanning tree, few branches end up on the wrong side of each other.
    start = _layered(nx.bfs_tree(graph, min(graph)).to_undirected())
    found = nx.kamada_kawai_layout(graph, pos={node: (z.real, z.imag) for node, z in start.items()})
    points = {node: complex(*found[node]) for node in graph}
    edge = statistics.median(abs(points[a] - points[b]) for a, b in graph.edges)
    nearest = min(abs(a - b) for a, b in combinations(points.values(), 2))
    # Enlarge until the nearest nodes are clear of each other, unless that makes the edges too long.
    clear = _CLEARANCE / nearest if nearest else math.inf
    scale = max(_SHORTEST_EDGE / edge, min(clear, _LONGEST_EDGE / edge))
    return {node: scale * point for node, point in points.items()}


def placed(whole: Invariants, condensed: bool) -> list[Placed]:
    components, mirrored = whole.components, whole.structure.model.signed
    home = {node: i for i, component in enumerate(components) for node in component.nodes}
    links = nx.DiGraph()
    links.add_nodes_from(range(len(components)))
    links.add_edges_from((home[a], home[b]) for a, b in whole.structure.arcs() if home[a] != home[b])
    if condensed:
        offsets = [dict.fromkeys(component.nodes, 0j) for component in components]
        radii = [NODE_RADIUS * (1 + 0.8 * math.log(len(each))) for each in offsets]
    else:
        offsets = [_offsets(whole, component) for component in components]
        radii = [
            NODE_RADIUS + (max(map(abs, each.values())) + _HALO if len(each) > 1 else 0) for each in offsets
        ]
    members: dict[float, list[int]] = defaultdict(list)
    apart: list[int] = []
    for i, column in enumerate(_columns(whole, links)):
        if column <= 0 or not mirrored:
            # Among the others, an isolated component would seem to lie on their arcs.
            (members[column] if links.degree(i) or components[i].contradictory else apart).append(i)
    found: dict[int, Placed] = {}

    def put(i: int, x: float, y: float) -> None:
        centre = complex(-x if mirrored else x, y)
        nodes = {node: centre + offset for node, offset in offsets[i].items()}
        found[i] = Placed(components[i], centre, radii[i], nodes)
        if mirrored and components[i].ordinary:
            twin = home[-components[i].nodes[0]]
            images = {-node: -point.conjugate() for node, point in nodes.items()}
            found[twin] = Placed(components[twin], -centre.conjugate(), radii[i], images)

    def height(i: int) -> float:
        near = [found[j].centre.imag for j in nx.all_neighbors(links, i) if j in found]
        return sum(near) / len(near) if near else 0

    edge = 0.0
    for index, column in enumerate(sorted(members, reverse=mirrored)):
        width = max(radii[i] for i in members[column])
        x = 0 if column == 0 else edge + width + _COLUMN_GAP * (1 if index else 0.5)
        # Columns are staggered, so that a long arc seldom runs through a node.
        edge, y = x + width, -sum(radii[i] + _GAP / 2 for i in members[column]) + 0.45 * (index % 3 - 1)
        for i in sorted(members[column], key=height):
            put(i, x, y + radii[i])
            y += 2 * radii[i] + _GAP
    sizes = {i: extent(whole, offsets[i].values(), radii[i], condensed) for i in apart}
    x, room = 0.0, max(edge, 1.3 * math.sqrt(sum(4 * size.real * size.imag for size in sizes.values())))
    top = floor = min((spot.centre.imag - spot.radius - _COLUMN_GAP for spot in found.values()), default=0)
    for i in sorted(apart, key=lambda each: (-sizes[each].imag, components[each].nodes)):
        if x and x + 2 * sizes[i].real > room:
            x, top = 0, floor
        put(i, x + _GAP / 2 + sizes[i].real, top - sizes[i].imag)
        x, floor = x + 2 * sizes[i].real, min(floor, top - 2 * sizes[i].imag)
    return list(found.values())


def extent(whole: Invariants, points: Collection[complex], radius: float, condensed: bool) -> complex:
    """Half the width and height that a component needs. A graph's has no disc behind it."""
    if condensed or not whole.structure.model.symmetric:
        return (radius + _GAP / 2) * (1 + 1j)
    low, high = corners(points)
    return (high - low) / 2 + (NODE_RADIUS + _GAP) * (1 + 1j)


def tidy(parents: Sequence[int | None]) -> list[complex]:
    """A place for each vertex, with the root at 0. Each parent comes before its children, and those in order.

    Subtrees are pushed together until their outlines are `_APART`, and a parent is midway above its children.
    """
    children: list[list[int]] = [[] for _ in parents]
    for vertex, parent in enumerate(parents):
        if parent is not None:
            children[parent].append(vertex)
    offsets = [0.0] * len(parents)
    # For each depth of a subtree, its least and greatest x relative to its root.
    outlines: dict[int, list[tuple[float, float]]] = {}
    for vertex in reversed(range(len(parents))):
        below: list[tuple[float, float]] = []
        for child in children[vertex]:
            own = outlines.pop(child)
            gaps = (right + _APART - left for (_, right), (left, _) in zip(below, own, strict=False))
            offsets[child] = shift = max(gaps, default=0)
            own = [(left + shift, right + shift) for left, right in own]
            shared = [(left, right) for (left, _), (_, right) in zip(below, own, strict=False)]
            below = shared + max(below, own, key=len)[len(shared) :]
        middle = sum(below[0]) / 2 if below else 0
        for child in children[vertex]:
            offsets[child] -= middle
        outlines[vertex] = [(0, 0), *((left - middle, right - middle) for left, right in below)]
    places: list[complex] = []
    for parent, offset in zip(parents, offsets, strict=True):
        places.append(0 if parent is None else places[parent] + complex(offset, -_DOWN))
    return places
