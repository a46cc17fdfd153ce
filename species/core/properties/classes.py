"""Properties that are no statistics, but whose members can be counted as a class of their own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

from species.algebra.expressions import TRUE, Const, Expr, Leaf, Name, apply, show
from species.core import tree
from species.core.properties import graph_classes
from species.core.properties.bipartite import BIPARTITE, bipartite_digraphs
from species.core.quantities import Total
from species.core.walk import children, resolve

# A function of `graph_classes`.
ClassEGF: TypeAlias = Callable[[tree.Series, tree.Series], tree.Series]


@dataclass(frozen=True)
class InClass(Leaf):
    """Whether an object is in a class. `condition` says the same of a connected one, in atoms."""

    condition: Expr
    explanation: str = field(compare=False)

    def __str__(self) -> str:
        return show(self.condition)


@dataclass(frozen=True)
class OfComponents(InClass):
    """Graphs whose components all meet the condition.

    `egf` counts the connected ones, and `whole` all of them, where that is faster than a SET.
    """

    egf: ClassEGF = field(compare=False)
    whole: ClassEGF | None = field(default=None, compare=False)


@dataclass(frozen=True)
class OfObjects(InClass):
    """A class of whole objects, each of which is a SET of connected members.

    `members` takes a family that is given by its components, and gives its members in the class, or None if
    it cannot. The statistics in `absent` are 0 throughout the class.
    """

    members: Callable[[tree.Family], tree.Family | None] = field(compare=False)
    absent: tuple[Leaf, ...] = field(default=(), compare=False)


def are_all_components(*components: tree.Node) -> bool:
    """Whether each is the family of every component of its model, as `SCC` is."""
    return all(isinstance(x, tree.Family) and isinstance(resolve(x), tree.Components) for x in components)


def _bipartite(layout: tree.Family) -> tree.Family | None:
    return bipartite_digraphs(layout.model) if are_all_components(*children(layout)) else None


def _one_solution(layout: tree.Family) -> tree.Family | None:
    if isinstance(layout, tree.Cnfs) and are_all_components(layout.inner, layout.source, layout.isolated):
        return tree.UniquelySatisfiable(layout.inner, model=layout.model)
    return None


SEMICOMPLETE = InClass(Name("semicomplete"), "the components of a semicomplete digraph form a sequence")
BLOCKS = OfComponents(Name("biconnected"), "a connected graph is a tree of blocks", graph_classes.blocks)
BRIDGELESS = OfComponents(
    Name("bridgeless"),
    "a connected graph is a tree of bridgeless parts",
    graph_classes.bridgeless,
    graph_classes.all_bridgeless,
)
EVEN = OfComponents(
    Name("eulerian"), "even degrees are picked out by a signed sum over cuts", graph_classes.eulerian
)
CORES = OfComponents(
    apply(">=", Name("min_degree"), Const(2)),
    "a connected graph is a tree, or a core with a tree at each vertex",
    graph_classes.cores,
)
BIPARTITE_DIGRAPHS = OfObjects(
    BIPARTITE, "a bipartite digraph is a bipartite graph with each edge one arc or two", _bipartite
)
ONE_SOLUTION = OfObjects(
    apply("==", Name("solutions"), TRUE),
    "a solution is the only one if each source-like component of its implications holds a clause whose "
    "literals are all true",
    _one_solution,
    absent=(Total(TRUE, Name("contradictory")),),
)
