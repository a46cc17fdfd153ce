"""What the form of a family proves about it: that it holds only components, and its symmetries."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import replace

from species.algebra.expressions import TRUE, Apply, Const, Expr, Leaf, Name, apply, conjuncts
from species.algebra.intervals import is_impossible
from species.core import tree
from species.core.equality import same_family
from species.core.models import isomorphism
from species.core.models.model import Model
from species.core.models.structures import Structure
from species.core.models.symmetry import Group
from species.core.properties.atoms import ONE_COMPONENT, as_statistics, atom_of
from species.core.properties.classes import are_all_components
from species.core.quantities import Applied, Callback, OverComponents
from species.core.tree import Member
from species.core.walk import nodes_under, resolve

_ASSOCIATIVE = ("and", "or", "+", "*")
_COMMUTATIVE = (*_ASSOCIATIVE, "==", "!=")


def only_components(
    family: tree.Family, model: Model | None = None, trail: frozenset[tree.Node] = frozenset()
) -> bool:
    """True only if every member is a component: connected, strongly connected or contradictory."""
    model = model or family.model

    def holds(part: tree.Family) -> bool:
        return only_components(part, model, trail | {family} if isinstance(family, tree.Ref) else trail)

    match family:
        case tree.Primitive("Z"):
            return not model.signed
        case tree.Primitive("DICYCLE") | tree.Components():
            return True
        case tree.Primitive(Structure() as structure):
            return isomorphism.is_component(structure)
        case tree.Sum(parts):
            return all(map(holds, parts))
        case tree.Scale() | tree.Point() | tree.Reverse() | tree.Mark() | tree.Substitute():
            return holds(family.family)
        case tree.Restrict(part, condition):
            return holds(part) or (not model.signed and _one_vertex(condition))
        case tree.Where(part, condition):
            return holds(part) or _says_one_component(as_statistics(condition, model))
        case tree.Collection(_, part, least, most):
            return least == most == 1 and holds(part)
        case tree.Ref():
            return family not in trail and holds(family.target)
        case tree.Weighted(part):
            return holds(part)
    return False


def has_free_ordinary_components(family: tree.Family) -> bool:
    """True only for formulae whose weight depends on their contradictory components alone."""
    body = resolve(family)
    if isinstance(body, tree.Cnfs):
        return are_all_components(body.inner, body.source, body.isolated)
    return body.model.signed and tree.is_primitive(body, "ALL")


def _one_vertex(condition: Expr) -> bool:
    return is_impossible(apply("and", condition, apply("!=", Name("n"), TRUE)), {})


def _says_one_component(condition: Expr) -> bool:
    if isinstance(condition, Apply) and condition.op == "or":
        return all(map(_says_one_component, condition.operands))
    return ONE_COMPONENT in conjuncts(condition)


def invariance(*roots: tree.Node) -> Group:
    """A group that is known to leave the weight of every object as it is, in each of the families."""
    if any(tree.is_boxed(node) and not node.model.is_plain for node in nodes_under(*roots)):
        return Group.TRIVIAL
    wheres = (node for node in nodes_under(*roots) if isinstance(node, tree.Where))
    groups = (_invariance_of(leaf) for where in wheres for leaf in where.leaves)
    by_signs = any(isinstance(node, tree.Weighted) and node.reads_signs for node in nodes_under(*roots))
    return min([*groups, Group.RENAMING if by_signs else Group.FULL])


def _invariance_of(leaf: Leaf) -> Group:
    """The group that a leaf is invariant under, its insides aside."""
    if isinstance(leaf, Name | Applied):
        return atom_of(leaf)[0].invariant_under
    invariant = isinstance(leaf, OverComponents | Member) or (isinstance(leaf, Callback) and leaf.invariant)
    return Group.FULL if invariant else Group.TRIVIAL


def _form(expr: Expr, reverse: bool) -> Hashable:
    """A normal form of a property, in which the order of sums, products and connectives does not matter.

    With `reverse`, it is the form of the same property of the reversed digraph. The family of an `in` is
    taken to be closed under reversal. A leaf with no known mirror gets a form that differs from its own.
    """
    if isinstance(expr, Const | Member):
        return expr
    if isinstance(expr, OverComponents):
        kind = replace(expr, summand=TRUE, condition=TRUE)
        return kind, _form(expr.summand, reverse), _form(expr.condition, reverse)
    if isinstance(expr, Name | Applied):
        atom, arguments = atom_of(expr)
        name = atom.mirror if reverse and not atom.reversible else atom.name
        return name, *(_form(argument, reverse) for argument in arguments)
    if not isinstance(expr, Apply):
        return None if reverse else expr
    operands = [_form(operand, reverse) for operand in _flattened(expr)]
    return expr.op, frozenset(Counter(operands).items()) if expr.op in _COMMUTATIVE else tuple(operands)


def _flattened(expr: Apply) -> Iterator[Expr]:
    for operand in expr.operands:
        if isinstance(operand, Apply) and operand.op == expr.op and expr.op in _ASSOCIATIVE:
            yield from _flattened(operand)
        else:
            yield operand


def written_shapes(family: tree.Family) -> list[Structure]:
    return [shape for node in nodes_under(family) if (shape := tree.shape_of(node))]


def plainly_reversible(family: tree.Family, shapes_aside: bool = False) -> bool:
    """True only if nothing in the family can tell a digraph from its reverse."""

    def is_reversible(node: tree.Family) -> bool:
        match node:
            case tree.Primitive(Structure() as structure):
                return shapes_aside or isomorphism.isomorphic(structure, structure.reversed())
            case tree.Product("->", left, right):
                return same_family(left, right)
            case tree.Digraphs(_, source, sink):
                return same_family(source, sink)
            case tree.Where():
                exprs = (node.condition, *(statistic for _, statistic in node.marks))
                return all(_form(expr, reverse=True) == _form(expr, reverse=False) for expr in exprs)
            case tree.Weighted():
                return not node.reads_signs
        return node.commutes_with_reversal

    return all(is_reversible(node) for node in nodes_under(family) if isinstance(node, tree.Family))


def defines_all_components(equation: tree.Solved) -> bool:
    """Whether an equation says that every object of its sort is made of the unknown's members."""

    def is_unknown(*parts: tree.Family) -> bool:
        return all(isinstance(part, tree.Ref) and part.definition is equation.unknown for part in parts)

    for made, whole in ((equation.left, equation.right), (equation.right, equation.left)):
        if not tree.is_primitive(resolve(whole), "ALL") or whole.model is not equation.model:
            continue
        match made:
            case tree.Collection("SET", part, 0, None, model=Model(symmetric=True)):
                return is_unknown(part)
            case tree.Digraphs(inner, source, sink, isolated):
                return is_unknown(inner, source, sink, isolated)
            case tree.Cnfs(inner, source, isolated, contradictory) if inner is source is isolated:
                return is_unknown(contradictory) and isinstance(resolve(inner), tree.Components)
    return False
