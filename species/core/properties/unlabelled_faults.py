"""Why a family may have no isomorphism classes at all, however they are counted."""

from __future__ import annotations

from species.core import tree
from species.core.models.symmetry import Group
from species.core.properties.criteria import invariance
from species.core.properties.solutions import construction
from species.core.walk import children, markers, nodes_under
from species.support.diagnostics import Diagnostic, RefusedError, invalid


def require_invariance(family: tree.Family, group: Group) -> None:
    """Classes make sense only if the group leaves every weight as it is."""
    needed = group if family.model.signed else Group.RENAMING
    if invariance(family) >= needed:
        return
    for box in filter(tree.is_boxed, nodes_under(family)):
        raise RefusedError(_labelled_only(box))
    wheres = (node for node in nodes_under(family) if isinstance(node, tree.Where))
    where = next((each for each in wheres if invariance(each) < needed and any(each.leaves)), family)
    if invariance(where) is Group.TRIVIAL:
        hint = "if it ignores labels and signs, say so with `where(f, invariant=True)`"
        raise invalid("a Python function may read labels, so its family has no classes", where.span, "", hint)
    hint = "`--keep-signs` takes formulae up to renaming alone"
    label = "this tells a literal from its negation"
    raise invalid("a family that reads signs has no classes under changes of sign", where.span, label, hint)


def _labelled_only(box: tree.Node) -> Diagnostic:
    return Diagnostic("`BOX` has no unlabelled meaning", box.span, "this speaks of the least label")


def is_power_set(family: tree.Node) -> bool:
    return isinstance(family, tree.Collection) and family.distinct


def _opened(family: tree.Family) -> tuple[tree.Node, ...]:
    """The parts whose vertices the construction tells apart, so that their classes are not enough."""
    if isinstance(family, tree.Compose):
        return (family.outer,)
    joins = isinstance(family, tree.Product) and family.op != "*"
    opens = isinstance(family, tree.Point | tree.Derivative | tree.Pair | tree.Digraphs | tree.Cnfs)
    return children(family) if joins or opens else ()


def meaningless(family: tree.Family) -> Diagnostic | None:
    """The fault of a node that has weights, but no derivations behind them for a symmetry to act on."""
    if tree.is_boxed(family):
        return _labelled_only(family)
    for part in _opened(family):
        assert isinstance(part, tree.Family)
        for power_set in filter(is_power_set, written_parts(part)):
            message = "a `PSET` has no unlabelled meaning inside a construction that tells its vertices apart"
            related = (
                ((power_set.span, "whether its parts differ would depend on that"),) if power_set.span else ()
            )
            return Diagnostic(message, family.span, related=related)
    if isinstance(family, tree.FromSeries):
        label = "this is counted only with labels"
        return Diagnostic("a family read from a series has no unlabelled count", family.span, label)
    if isinstance(family, tree.Scale) and any(c.denominator != 1 for c in family.weight.terms.values()):
        hint = "mark with a marker instead, and give its value with `--at`"
        return Diagnostic("a weight that is not whole has no unlabelled count", family.span, "", (hint,))
    if isinstance(family, tree.Substitute):
        for marker, value in family.values:
            if list(value.terms.values()) not in ([], [1]) and marker in markers(family.family):
                message = "`at` has an unlabelled count only if each value is 0 or a product of markers"
                hint = "`--at` gives a marker any value, after the classes have been counted"
                return Diagnostic(message, family.span, f"this puts {value} for {marker}", (hint,))
    return None


def written_parts(family: tree.Family) -> list[tree.Family]:
    """The nodes that its derivations are made of. These exclude what a property reads, and the sides of an
    equation.
    """

    def inside(node: tree.Node) -> tuple[tree.Node, ...]:
        if isinstance(node, tree.Where):
            return (node.family,)
        if isinstance(node, tree.Solved):
            return (built,) if (built := construction(node)) else ()
        return () if isinstance(node, tree.Components | tree.FromSeries) else children(node)

    return [node for node in nodes_under(family, through=inside) if isinstance(node, tree.Family)]


def require_classes(family: tree.Family, group: Group) -> None:
    require_invariance(family, group)
    for fault in filter(None, map(meaningless, written_parts(family))):
        raise RefusedError(fault)
