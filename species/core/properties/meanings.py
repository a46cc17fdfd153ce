"""What the atoms mean, in the terms of networkx. `x` is the `Invariants` of an object."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from species.core.models.structures import Structure
from species.support.diagnostics import refused

_MOST_STEPS = 200_000


def nx() -> Any:
    """networkx is slow to import, and a count with a generating function never needs it."""
    import networkx

    return networkx


def is_acyclic(graph: Any) -> bool:
    if graph.is_directed():
        return bool(nx().is_directed_acyclic_graph(graph))
    return not graph or bool(nx().is_forest(graph))


def is_connected(graph: Any) -> bool:
    return bool(graph and (nx().is_weakly_connected if graph.is_directed() else nx().is_connected)(graph))


def is_eulerian(graph: Any) -> bool:
    return bool(graph and nx().is_eulerian(graph))


def is_transitive(x: Any) -> bool:
    """Where loops are not allowed, a -> b -> a asks for none."""
    graph, loops = x.graph, x.structure.model.loops
    return all(c in graph[a] for a, b in graph.edges for c in graph[b] if loops or c != a)


def is_colourable(graph: Any, k: int) -> bool:
    """By backtracking, in each connected part of the k-core: the other vertices always find a colour."""
    if nx().number_of_selfloops(graph):
        return False
    core = nx().k_core(graph.to_undirected(), k)
    return all(_takes_colours(core, min(part), k) for part in nx().connected_components(core))


def _takes_colours(graph: Any, start: int, k: int) -> bool:
    order = list(nx().bfs_tree(graph, start))
    partial: list[dict[int, int]] = [{}]
    steps = 0
    while partial:
        colours = partial.pop()
        if (steps := steps + 1) > _MOST_STEPS:
            raise refused(f"deciding whether {len(order):,} vertices take {k} colours takes too long")
        if len(colours) == len(order):
            return True
        vertex = order[len(colours)]
        taken = {colours.get(neighbour) for neighbour in graph[vertex]}
        # The colours that are still unused are all alike, so only the first of them is tried.
        offered = min(k, len(set(colours.values())) + 1)
        partial += [{**colours, vertex: colour} for colour in range(offered) if colour not in taken]
    return False


def vertices(x: Any, test: Callable[[int], object]) -> int:
    return sum(bool(test(label)) for label in range(1, x.n + 1))


def degrees(x: Any) -> list[int]:
    return [degree(x, label) for label in range(1, x.n + 1)]


def degree(x: Any, label: int) -> int:
    """In a formula, each occurrence of a variable is one arc at its positive literal."""
    return in_degree(x, label) + out_degree(x, label)


def in_degree(x: Any, label: int) -> int:
    return _ends(x)[1][label]


def out_degree(x: Any, label: int) -> int:
    return _ends(x)[0][label]


@lru_cache(maxsize=1)
def _ends(x: Any) -> tuple[Counter[int], Counter[int]]:
    """How many arcs start and how many end at each node. A loop does both."""
    arcs = set(x.structure.arcs())
    return Counter(tail for tail, _ in arcs), Counter(head for _, head in arcs)


def loops(x: Any) -> int:
    return sum(a == b != 0 for a, b in x.structure.edges)


def pairs_with(x: Any, arcs: int) -> int:
    """How many pairs of distinct vertices have this many arcs between them."""
    between = Counter((min(a, b), max(a, b)) for a, b in x.structure.edges if a != b)
    return list(between.values()).count(arcs) if arcs else math.comb(x.n, 2) - len(between)


def pure_literals(x: Any) -> int:
    occurring = {literal for clause in x.structure.edges for literal in clause}
    return sum(-literal not in occurring for literal in occurring)


def clauses_with(x: Any, k: int, sign: int = 1) -> int:
    """How many clauses have k literals of this sign. A unit clause has one literal."""
    return sum(sum(sign * literal > 0 for literal in set(clause)) == k for clause in x.structure.edges)


def is_minimally_unsatisfiable(x: Any) -> bool:
    model, n, clauses = x.structure
    without_one = (Structure(model, n, clauses[:i] + clauses[i + 1 :]) for i in range(len(clauses)))
    return not x.satisfiable and all(type(x)(rest).satisfiable for rest in without_one)
