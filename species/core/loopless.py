"""The members of a digraph family that have no loop.

A loop on a literal would say that x implies x, which is no clause. So in a formula a digraph has none,
whatever the model. Every constructor keeps the loops of its parts and adds none between them, so the
members with no loop are the same construction, read in the simple model.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields, replace

from species.core import tree
from species.core.models.model import DIGRAPH
from species.core.walk import nodes_under
from species.support.diagnostics import Diagnostic


def _has_loops(node: object) -> bool:
    return isinstance(node, tree.Family) and node.model.ordered and node.model.loops


class Loopless:
    """Makes the loopless copies. A definition is copied at once, but its body only by `complete`, after
    lowering.
    """

    def __init__(self) -> None:
        self._families: dict[tree.Family, tree.Family] = {}
        self._definitions: dict[tree.Definition, tree.Definition] = {}
        self._waiting: list[tree.Definition] = []
        self._read_from_series: list[tree.FromSeries] = []

    def of(self, family: tree.Family) -> tree.Family:
        if not _has_loops(family):
            return family
        if family not in self._families:
            self._families[family] = self._copy(family)
        return self._families[family]

    def complete(self) -> Iterator[Diagnostic]:
        """Give each copied name its body, and report the series whose loops cannot be told apart."""
        while self._waiting:
            original = self._waiting.pop()
            body, copy = getattr(original, "body", None), self._definitions[original]
            if not isinstance(body, tree.Family):
                continue  # Its error has been reported.
            copy.body = self.of(body)
            if isinstance(body, tree.Solved) and (body.left.model.signed or body.right.model.signed):
                # An equation between formulae can speak only of digraphs with no loop.
                original.body = tree.Sum((tree.Ref(copy, model=DIGRAPH),), model=body.model, span=body.span)
        while self._read_from_series:
            family = self._read_from_series.pop()
            if any(map(_has_loops, nodes_under(family.series))):
                message = "a formula takes only digraphs with no loop, and a series cannot tell them apart"
                hint = "use the digraph family itself, rather than its series"
                yield Diagnostic(message, family.span, "this counts digraphs with loops too", (hint,))

    def _copy(self, family: tree.Family) -> tree.Family:
        if shape := tree.shape_of(family):
            structure = shape.in_model(DIGRAPH)
            if structure is None:
                return tree.Sum((), model=DIGRAPH, span=family.span)
            return tree.Primitive(structure, model=DIGRAPH, span=family.span)
        if isinstance(family, tree.FromSeries):
            self._read_from_series.append(family)
        parts = {
            field.name: self._part(getattr(family, field.name)) for field in fields(family) if field.init
        }
        return replace(family, **(parts | {"model": DIGRAPH}))  # type: ignore[arg-type]

    def _part(self, value: object) -> object:
        if isinstance(value, tree.Family):
            return self.of(value)
        if isinstance(value, tree.Definition):
            return self._definition(value)
        if type(value) is tuple:
            return tuple(map(self._part, value))
        return value

    def _definition(self, original: tree.Definition) -> tree.Definition:
        if original not in self._definitions:
            head, bracket, arguments = original.name.partition("(")
            name = f"{head}_loopless{bracket}{arguments}"
            self._definitions[original] = tree.Definition(name, original.span, original.anonymous)
            self._waiting.append(original)
        return self._definitions[original]
