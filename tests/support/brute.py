"""Brute force for the tests. It shares no code with the package."""

from functools import cache
from itertools import combinations, permutations, product
from types import SimpleNamespace

import networkx as nx


def slots(sort, n, loops=False):
    labels = range(1, n + 1)
    if loops:
        return slots(sort, n) + [(a, a) for a in labels] + [(-a, -a) for a in labels if sort == "cnf"]
    if sort == "cnf":
        return [(s * a, t * b) for a, b in combinations(labels, 2) for s in (1, -1) for t in (1, -1)]
    return list((permutations if sort == "digraph" else combinations)(labels, 2))


def graph_of(sort, n, edges):
    graph = nx.DiGraph()
    graph.add_nodes_from(
        sign * label for label in range(1, n + 1) for sign in ((1, -1) if sort == "cnf" else (1,))
    )
    for a, b in edges:
        graph.add_edges_from(
            {"cnf": [(-a, b), (-b, a)], "graph": [(a, b), (b, a)], "digraph": [(a, b)]}[sort]
        )
    return graph


def solutions(n, clauses):
    assignments = (set(chosen) for chosen in product(*((x, -x) for x in range(1, n + 1))))
    return sum(all(a in true or b in true for a, b in clauses) for true in assignments)


def backbone(n, clauses):
    """By truth tables: the literals that are true in every solution, if there is one."""
    assignments = (set(chosen) for chosen in product(*((x, -x) for x in range(1, n + 1))))
    found = [true for true in assignments if all(a in true or b in true for a, b in clauses)]
    return len(set.intersection(*found)) if found else 0


def spine(n, clauses):
    graph = graph_of("cnf", n, clauses)
    return sum(nx.has_path(graph, literal, -literal) for literal in graph)


def facts(sort, n, edges):
    graph = graph_of(sort, n, edges)
    condensation = nx.condensation(graph)
    components = []
    for i, members in condensation.nodes(data="members"):
        contradictory = -min(members) in members
        inside = sum((-a if sort == "cnf" else a) in members and b in members for a, b in edges)
        if sort == "cnf" and not contradictory:
            inside += sum(-b in members and a in members for a, b in edges)
        components.append(
            SimpleNamespace(
                size=len(members) // (1 + contradictory),
                edges=inside,
                source=not condensation.in_degree(i),
                sink=not condensation.out_degree(i),
                contradictory=contradictory,
            )
        )
    return SimpleNamespace(
        n=n,
        m=len(edges),
        edges=tuple(sorted(edges)),
        components=components,
        satisfiable=not any(c.contradictory for c in components),
        acyclic=len(edges) == n - len(components) if sort == "graph" else nx.is_directed_acyclic_graph(graph),
        connected=n > 0 and nx.is_weakly_connected(graph),
        strongly_connected=len(components) == 1,
        bipartite=nx.is_bipartite(graph.to_undirected()),
        **{"graph": _of_graph, "digraph": _of_digraph, "cnf": _of_formula}[sort](n, edges),
    )


def _parts(vertices, edges):
    groups = [{v} for v in vertices]
    for edge in edges:
        met = [group for group in groups if group & set(edge)]
        groups = [group for group in groups if group not in met] + [set().union(*met)]
    return len(groups)


def _of_graph(n, edges):
    labels = set(range(1, n + 1))
    degrees, parts = [sum(edge.count(v) for edge in edges) for v in labels], _parts(labels, edges)
    cuts = (_parts(labels - {v}, [edge for edge in edges if v not in edge]) > 1 for v in labels)
    return {
        "degrees": degrees,
        "loops": sum(a == b for a, b in edges),
        "biconnected": n > 1 and parts == 1 and not any(cuts),
        "bridgeless": all(_parts(labels, set(edges) - {edge}) == parts for edge in edges),
        "eulerian": parts == 1 and all(d % 2 == 0 for d in degrees),
    }


def _of_digraph(n, arcs):
    between = [((a, b) in arcs) + ((b, a) in arcs) for a, b in combinations(range(1, n + 1), 2)]
    ends = [(sum(b == v for _, b in arcs), sum(a == v for a, _ in arcs)) for v in range(1, n + 1)]
    return {
        "degrees": list(map(sum, ends)),
        "ends": ends,
        "loops": sum(a == b for a, b in arcs),
        "digons": between.count(2),
        "oriented": 2 not in between,
        "semicomplete": 0 not in between,
        "tournament": set(between) <= {1},
    }


def _of_formula(n, clauses):
    literals = [literal for clause in clauses for literal in set(clause)]
    degrees = [literals.count(v) + literals.count(-v) for v in range(1, n + 1)]
    positive = [sum(literal > 0 for literal in set(clause)) for clause in clauses]
    return {
        "degrees": degrees,
        "units": sum(a == b for a, b in clauses),
        "pure": len({literal for literal in literals if -literal not in literals}),
        "unused": degrees.count(0),
        "positive": positive,
        "horn": 2 not in positive,
        "dual_horn": all(a == b or max(a, b) > 0 for a, b in clauses),
        "monotone": all(literal > 0 for literal in literals),
        "solutions": solutions(n, clauses) if n <= 12 else None,
    }


@cache
def everything(sort, n, loops=False):
    every = slots(sort, n, loops)
    return [facts(sort, n, edges) for m in range(len(every) + 1) for edges in combinations(every, m)]
