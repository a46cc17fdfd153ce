"""Which families have no known cycle index, and why.

A labelled identity need not hold for classes: SET(2*Piece) = Coloured is true of weights and false of
species. So only constructions are used, and the rest is left to search or refused.
"""

from __future__ import annotations

from collections.abc import Iterable

from species.core import tree
from species.core.properties.criteria import plainly_reversible
from species.core.properties.solutions import construction
from species.core.properties.unlabelled_faults import meaningless
from species.core.walk import children, nodes_under
from species.support.diagnostics import Diagnostic


def _known_as(family: tree.Where | tree.Solved | tree.Ref) -> tree.Family | None:
    """The construction that the family is known to equal, object by object."""
    if isinstance(family, tree.Ref):
        return family.target
    return family.derived if isinstance(family, tree.Where) else construction(family)


def equivalent(family: tree.Where | tree.Solved | tree.Ref) -> tree.Family:
    """The construction that a family with no obstacle stands for."""
    found = _known_as(family)
    assert found
    return found


def _operands(node: tree.Node) -> Iterable[tree.Node]:
    """The families whose cycle indices make up this one's."""
    if isinstance(node, tree.Where | tree.Solved):
        return filter(None, [_known_as(node)])
    return () if isinstance(node, tree.Components | tree.FromSeries) else children(node)


def _families_under(*roots: tree.Node) -> list[tree.Family]:
    return [node for node in nodes_under(*roots, through=_operands) if isinstance(node, tree.Family)]


def _unreversible(operand: tree.Family) -> tree.Family | None:
    """A part of a digraph family that has no rule for its reversing index."""
    parts = (family for family in _families_under(operand) if not family.model.is_plain)
    return next((family for family in parts if not _has_reversing_rule(family)), None)


def _has_reversing_rule(family: tree.Family) -> bool:
    """Whether `index_rules` can build the reversing index of the family from the indices of its parts."""
    match family:
        case tree.Product("*") | tree.Collection() | tree.Digraphs():
            return plainly_reversible(family)
        case tree.Weighted(part):
            return not isinstance(part, tree.Digraphs)
        case tree.Primitive() | tree.Components() | tree.Sum() | tree.Scale() | tree.Point() | tree.Reverse():
            return True
        case tree.Restrict() | tree.Mark() | tree.Substitute() | tree.Where() | tree.Solved() | tree.Ref():
            return True
        case tree.FromSeries():
            return True  # It has no cycle index at all, which `meaningless` reports in better words.
    return False


def _own(family: tree.Family) -> Diagnostic | None:
    """The obstacle in the constructor itself."""
    if isinstance(family, tree.Where):
        if not family.derived:
            return family.obstacle or Diagnostic(
                "species knows no construction for this property", family.span
            )
        # A shape is split off with its labelled weight, but n points on it are not n copies of it.
        base = _families_under(family.family)
        added = set(_families_under(family.derived)).difference(base)
        if any(isinstance(x, tree.Point) for x in base) and any(map(tree.shape_of, added)):
            return Diagnostic("species knows no cycle index for a pointed family split by shape", family.span)
    elif isinstance(family, tree.Solved) and not construction(family):
        message = f"`{family.unknown.name}` is known only by an equation, which may hold only with labels"
        return Diagnostic(message, family.span)
    elif isinstance(family, tree.Pair | tree.Cnfs):
        paired = [family.family] if isinstance(family, tree.Pair) else [family.inner, family.isolated]
        for part in filter(None, map(_unreversible, paired)):
            message = "the symmetries that reverse this digraph family have no known cycle index"
            return Diagnostic(message, part.span or family.span)
    return meaningless(family)


class Obstacles:
    def __init__(self) -> None:
        self._own: dict[tree.Family, Diagnostic | None] = {}
        # Families with no obstacle under them, so that a chain is not walked again for each link.
        self._clear: set[tree.Node] = set()

    def _first_under(self, root: tree.Family) -> Diagnostic | None:
        def unsettled(node: tree.Node) -> Iterable[tree.Node]:
            return (part for part in _operands(node) if part not in self._clear)

        families = [node for node in nodes_under(root, through=unsettled) if isinstance(node, tree.Family)]
        for family in families:
            if family not in self._own:
                self._own[family] = _own(family)
            if self._own[family]:
                return self._own[family]
        self._clear.update(families)
        return None

    def at(self, family: tree.Family) -> Diagnostic | None:
        """Why this very family must be counted by search, if it must."""
        is_disjoint_product = isinstance(family, tree.Product) and family.op == "*" and not family.boxed
        whole = isinstance(family, tree.Where) or (family.reads_cycle_types and not is_disjoint_product)
        # What is substituted is taken whole, so only the outer family needs its cycle types.
        opened = family.outer if isinstance(family, tree.Compose) else family
        obstacle = self._first_under(opened) if whole else _own(family)
        if obstacle is None:
            return None
        if isinstance(family, tree.Where) and family.derived and not self._first_under(family.family):
            return Diagnostic("species derives this property only for labelled objects", family.span)
        return obstacle
