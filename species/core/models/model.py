"""What a plain object, a graph, a digraph and a 2-CNF formula are. Other code asks a `Model`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, permutations
from typing import TypeAlias

# An edge (a, b) with a < b; an arc (tail, head); or a clause of two signed literals with |a| < |b|.
# A loop is (a, a), and so is the unit clause (a).
Edge: TypeAlias = tuple[int, int]
# Only a formula that was read from a file can have this. It gives no arc.
EMPTY_CLAUSE: Edge = (0, 0)


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Which edges labels can carry, and which symmetries act on them. Models compare by identity."""

    sort: str  # The word for it in the language and in outputs.
    density: int  # Edge slots on two labels, so that n labels have density C(n,2) between them.
    symmetric: bool = False  # An edge is drawn as two opposite arcs: graphs.
    ordered: bool = False  # An edge is one arc, so (a, b) is not (b, a): digraphs.
    signed: bool = False  # An end is a literal, and a symmetry may change signs: formulae.
    edge_noun: str = "edges"
    joint: str = "-"  # What is written between the ends of an edge.
    component_name: str = ""  # The built-in family of all components.
    component_noun: str = ""  # Completes "each member is ...".
    window_scale: int = 1  # The critical window is at p = (1 + mu n^(-1/3)) / (window_scale n).
    loops: bool = False  # An edge may have both ends the same: a loop, or a unit clause.

    def __str__(self) -> str:
        return self.sort

    __repr__ = __str__

    def __reduce__(self) -> str:
        """A worker process gets its own copy of the same value."""
        return f"{self.name}_WITH_LOOPS" if self.loops else self.name

    @property
    def name(self) -> str:
        """The family of all its objects."""
        return self.sort.upper()

    @property
    def is_plain(self) -> bool:
        """Whether it has no edges. Such objects fit wherever another model's are expected."""
        return self.density == 0

    @property
    def directed(self) -> bool:
        """Whether an object is seen as a digraph: itself, or its implication digraph."""
        return self.ordered or self.signed

    @property
    def ordinary(self) -> Model:
        """The model of a component that is not contradictory. In a formula it never has a loop."""
        return DIGRAPH if self.signed else self

    @property
    def signs(self) -> tuple[int, ...]:
        return (1, -1) if self.signed else (1,)

    def group_order(self, n: int) -> int:
        """How many ways there are to rename n labels and to change their signs."""
        return int(math.factorial(n) * len(self.signs) ** n)

    def nodes(self, labels: Sequence[int]) -> list[int]:
        """What an edge can end at: the labels, and then their negations."""
        return [sign * label for sign in self.signs for label in labels]

    @property
    def loop_slots(self) -> int:
        """Edge slots on one label: its loop, or its two unit clauses."""
        return len(self.signs) if self.loops else 0

    def max_edges(self, n: int) -> int:
        """How many edge slots n labels have."""
        return self.density * n * (n - 1) // 2 + self.loop_slots * n

    def edge_counts(self, n: int) -> range:
        """Each number of edges that n labels have room for."""
        return range(self.max_edges(n) + 1)

    def slots(self, labels: Sequence[int]) -> list[Edge]:
        """Every edge, arc or clause on these increasing labels."""
        if self.is_plain:
            return []
        pairs = permutations(labels, 2) if self.ordered else combinations(labels, 2)
        between = [(s * a, t * b) for a, b in pairs for s in self.signs for t in self.signs]
        return between + [(end, end) for end in self.nodes(labels) if self.loops]

    def edge(self, a: int, b: int) -> Edge:
        """The one spelling of the edge, arc or clause on `a` and `b`."""
        return (a, b) if self.ordered or abs(a) < abs(b) else (b, a)

    def arcs(self, edges: Iterable[Edge]) -> list[Edge]:
        """The edges drawn as arcs. The clause (a or b) says that not a implies b, and not b implies a.

        So a unit clause gives its one arc twice, as does a loop in a graph.
        """
        if self.signed:
            return [arc for a, b in edges if a for arc in ((-a, b), (-b, a))]
        if self.symmetric:
            return [arc for a, b in edges for arc in ((a, b), (b, a))]
        return list(edges)

    @property
    def least_component_size(self) -> int:
        """A vertex is a component, but one variable can contradict itself only by unit clauses."""
        return 2 if self.signed and not self.loops else 1

    def least_component_edges(self, n: int) -> int | None:
        """The fewest edges that a component of size n can have, or None if there is none of that size."""
        if n < self.least_component_size:
            return None
        if self.signed:
            return n + 1 if self.loops else max(4, n + 1)
        return n - 1 if self.symmetric or n == 1 else n


PLAIN = Model("plain", density=0)
GRAPH = Model("graph", density=1, symmetric=True, component_name="CONNECTED", component_noun="connected")
DIGRAPH = Model(
    "digraph",
    density=2,
    ordered=True,
    edge_noun="arcs",
    joint="->",
    component_name="SCC",
    component_noun="strongly connected",
)
CNF = Model(
    "cnf",
    density=4,
    signed=True,
    edge_noun="clauses",
    joint=" ",
    component_name="CSCC",
    component_noun="a contradictory component",
    window_scale=2,
)
MODELS = {model.sort: model for model in (PLAIN, GRAPH, DIGRAPH, CNF)}

GRAPH_WITH_LOOPS, DIGRAPH_WITH_LOOPS, CNF_WITH_LOOPS = (
    replace(model, loops=True) for model in (GRAPH, DIGRAPH, CNF)
)
WITH_LOOPS = {model.sort: model for model in (PLAIN, GRAPH_WITH_LOOPS, DIGRAPH_WITH_LOOPS, CNF_WITH_LOOPS)}

# What `model NAME` chooses: a model for each sort.
NAMED_MODELS = {"simple": MODELS, "loops": WITH_LOOPS, "units": WITH_LOOPS}
