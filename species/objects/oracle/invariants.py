"""One object as networkx sees it: its components, their positions, and what follows from them."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from species.core.models.model import Edge
from species.core.models.structures import Structure, implication
from species.support.diagnostics import refused

_MOST_SEARCH_STEPS = 200_000


def to_networkx(structure: Structure) -> Any:
    """The graph or digraph on 1..n; for a formula, the implication digraph on its literals."""
    import networkx as nx

    graph = nx.DiGraph() if structure.model.directed else nx.Graph()
    graph.add_nodes_from(structure.model.nodes(range(1, structure.n + 1)))
    graph.add_edges_from(structure.arcs())
    return graph


class Component(NamedTuple):
    """`size` is in vertices or variables, and `edges` in edges, arcs or clauses."""

    nodes: tuple[int, ...]
    size: int
    edges: int
    source: bool
    sink: bool
    contradictory: bool

    @property
    def isolated(self) -> bool:
        return self.source and self.sink

    @property
    def position(self) -> str:
        return ("inner", "sink", "source", "isolated")[2 * self.source + self.sink]

    @property
    def ordinary(self) -> bool:
        return not self.contradictory


class Invariants:
    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.n, self.m = structure.n, structure.m
        self.atoms: dict[object, int] = {}  # The values found so far.

    @property
    def graph(self) -> Any:
        """It is built anew each time, since many objects are remembered and a graph is large."""
        return to_networkx(self.structure)

    @cached_property
    def components(self) -> tuple[Component, ...]:
        """Strong components, or connected ones in a graph. No arc goes from one to an earlier one."""
        import networkx as nx

        graph = self.graph
        if graph.is_directed():
            # networkx gives each strong component after all those that it reaches.
            groups = list(nx.strongly_connected_components(graph))[::-1]
        else:
            groups = list(nx.connected_components(graph))
        home = {node: i for i, group in enumerate(groups) for node in group}
        inside, entered, left = [0] * len(groups), set(), set()
        for tail, head in self.structure.arcs():
            if home[tail] == home[head]:
                inside[home[tail]] += 1
            else:
                left.add(home[tail])
                entered.add(home[head])
        found = []
        for i, group in enumerate(groups):
            nodes = tuple(sorted(sorted(group, reverse=True), key=abs))
            copies = 2 if -nodes[0] in group else 1
            size, edges = len(nodes) // copies, inside[i] // copies
            found.append(Component(nodes, size, edges, i not in entered, i not in left, copies == 2))
        return tuple(found)

    @cached_property
    def arcs_inside(self) -> dict[int, list[Edge]]:
        """The arcs within each component, by its first node."""
        home = {node: component.nodes[0] for component in self.components for node in component.nodes}
        found: dict[int, list[Edge]] = {first: [] for first in home.values()}
        for tail, head in self.structure.arcs():
            if home[tail] == home[head]:
                found[home[tail]].append((tail, head))
        return found

    def piece(self, component: Component) -> Structure:
        """A component as an object of its own. An ordinary component of a formula is a digraph."""
        model, arcs = self.structure.model, self.arcs_inside[component.nodes[0]] if component.edges else []
        if component.contradictory:
            rank = {sign * x: sign * i for i, x in enumerate(component.nodes[::2], 1) for sign in (1, -1)}
            return Structure.of(model, component.size, {implication(rank[a], rank[b]) for a, b in arcs})
        rank = {node: i for i, node in enumerate(component.nodes, 1)}
        return Structure.of(model.ordinary, component.size, ((rank[a], rank[b]) for a, b in arcs))

    def digraph_on(self, literals: Iterable[int]) -> Structure:
        """The implications among literals of distinct variables."""
        rank = {literal: i for i, literal in enumerate(sorted(literals, key=abs), 1)}
        arcs = ((rank[a], rank[b]) for a, b in self.structure.arcs() if a in rank and b in rank)
        return Structure.of(self.structure.model.ordinary, len(rank), arcs)

    @cached_property
    def linked_labels(self) -> tuple[tuple[int, ...], ...]:
        """The classes of labels that edges, arcs or clauses link."""
        import networkx as nx

        graph = nx.Graph()
        graph.add_nodes_from(range(1, self.n + 1))
        graph.add_edges_from((abs(a), abs(b)) for a, b in self.structure.edges)
        return tuple(sorted(tuple(sorted(group)) for group in nx.connected_components(graph)))

    @property
    def linked_parts(self) -> list[Structure]:
        """The object on each class of linked labels."""
        model, classes = self.structure.model, self.linked_labels
        home = {label: i for i, labels in enumerate(classes) for label in labels}
        edges: list[list[Edge]] = [[] for _ in classes]
        for edge in self.structure.edges:
            edges[home[abs(edge[0])]].append(edge)
        return [
            Structure(model, self.n, tuple(own)).induced(labels)
            for labels, own in zip(classes, edges, strict=True)
        ]

    @property
    def satisfiable(self) -> bool:
        return not any(component.contradictory for component in self.components)

    @property
    def strongly_connected(self) -> bool:
        return len(self.components) == 1

    @cached_property
    def spine_literals(self) -> tuple[int, ...]:
        """The literals that imply their own negation."""
        components = self.components
        home = {node: i for i, component in enumerate(components) for node in component.nodes}
        successors: list[set[int]] = [set() for _ in components]
        for tail, head in self.structure.arcs():
            successors[home[tail]].add(home[head])
        mirror = [home[-component.nodes[0]] for component in components]
        members: list[int] = []
        # Reachability by bit sets, for one slice of the components at a time so that memory stays small.
        width = max(1, (1 << 30) // max(1, len(components)))
        for low in range(0, len(components), width):
            high = min(low + width, len(components))
            reach = [0] * len(components)
            for i in range(high - 1, -1, -1):
                bits = 1 << (i - low) if i >= low else 0
                for j in successors[i]:
                    if reach[j]:
                        bits = bits | reach[j] if bits else reach[j]
                reach[i] = bits
                if low <= mirror[i] < high and bits >> (mirror[i] - low) & 1:
                    members += components[i].nodes
        return tuple(sorted(members, key=lambda literal: (abs(literal), -literal)))

    @property
    def spine(self) -> int:
        return len(self.spine_literals)

    @cached_property
    def solutions(self) -> int:
        """The number of solutions, by branching on a variable and propagating what it implies."""
        import networkx as nx

        if not self.satisfiable:
            return 0
        graph = self.graph
        implied = {literal: nx.descendants(graph, literal) | {literal} for literal in graph}
        # In a satisfiable formula, any consistent closed set of literals extends to a solution.
        forced = {x: frozenset(map(abs, found)) for x, found in implied.items() if -x not in found}
        known: dict[frozenset[int], int] = {frozenset(): 1}

        def count(free: frozenset[int]) -> int:
            if free not in known:
                if len(known) > _MOST_SEARCH_STEPS:
                    raise refused(f"counting the solutions of a formula on {self.n} variables takes too long")
                variable = min(free)
                known[free] = sum(count(free - forced[x]) for x in (variable, -variable) if x in forced)
            return known[free]

        total = 1
        for labels in self.linked_labels:
            total *= count(frozenset(labels))
        return total


_small, _large = lru_cache(maxsize=1 << 17)(Invariants), lru_cache(maxsize=8)(Invariants)


def invariants(structure: Structure) -> Invariants:
    """Objects are remembered: the families of a spec look at the same ones again and again."""
    return _small(structure) if structure.n <= 8 else _large(structure)
