"""The state of a translation: the terms found so far, and the requirements that cannot be checked yet."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from species.algebra.polynomial import EDGE_VARIABLE
from species.core import tree
from species.core.walk import children, least_fixed_point, markers
from species.equations.egf import laurent
from species.equations.egf.constants import (
    Requirement,
)
from species.equations.egf.laurent import Value
from species.series.terms.nodes import (
    Recursive,
    Rule,
    Term,
    Variable,
)
from species.support.diagnostics import Span


class Variables:
    """The variables, besides z, that may occur in each node's term: w and the markers."""

    def __init__(self) -> None:
        self._markers: dict[tree.Node, frozenset[str]] = {}
        self._edges: dict[tree.Node, bool] = {}

    def of(self, node: tree.Node) -> tuple[str, ...]:
        names = sorted(markers(node, self._markers))
        has_edges = least_fixed_point(node, self._edges, False, self._has_edges)
        return (EDGE_VARIABLE, *names) if has_edges else tuple(names)

    def _has_edges(self, node: tree.Node) -> bool:
        if isinstance(node, tree.Family):
            return not node.model.is_plain
        if isinstance(node, tree.Indeterminate):
            return node.name == EDGE_VARIABLE
        if isinstance(node, tree.SeriesOf) and node.type is not tree.GFType.EGF:
            return True
        if isinstance(node, tree.SeriesAt) and EDGE_VARIABLE in dict(node.values):
            return any(self._edges[value] for _, value in node.values)
        return any(self._edges[child] for child in children(node))


class TermTable(ABC):
    """What `recursion` and `unknowns` need of the translator."""

    def __init__(self) -> None:
        # A recursive definition has an entry of its own: the unknown, rather than its body.
        self.terms: dict[tree.Node | tree.Definition, Value] = {}
        self.sizes: dict[tree.Node, float] = {}
        self.variables = Variables()
        # Requirements on constant terms wait here, inside a recursion whose constant terms are not found yet.
        self.deferred: list[Requirement] | None = None
        # The recursion that `Translator.check` is at, and the operands of any `HiddenLeastSizeError` so far.
        self.checking: list[tree.Node] = []
        self.reported: set[tree.Family] = set()

    @abstractmethod
    def translate(self, nodes: Iterable[tree.Node]) -> None:
        """Give a term to each of the nodes that has none, and to all that they need."""

    def unknown(self, name: str, node: tree.Node, span: Span | None) -> Recursive:
        """A name for a node's series, with no equation yet."""
        names = self.variables.of(node)
        return Recursive(Rule(name, names, span), tuple(map(Variable, names)))

    def known_term(self, node: tree.Node) -> Term:
        return laurent.as_term(self.terms[node])

    @contextmanager
    def attempt(self, keep: bool) -> Iterator[None]:
        """Forget the terms made inside after an error or an interrupt, or if they are not to be kept."""
        before, kept = len(self.terms), False
        try:
            yield
            kept = keep
        finally:
            while not kept and len(self.terms) > before:
                self.terms.popitem()

    @contextmanager
    def deferring(self) -> Iterator[list[Requirement]]:
        """Inside the block, requirements are collected in the list that is yielded, and not checked."""
        outer, self.deferred = self.deferred, []
        try:
            yield self.deferred
        finally:
            self.deferred = outer

    def require(self, need: Requirement) -> None:
        if self.deferred is None:
            need.check()
        else:
            self.deferred.append(need)
