"""Upper bounds on the size and the components of a family's members, read off its form.

The oracle uses them to skip the splits of an object in which a factor must weigh 0.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from species.algebra.expressions import Expr, names
from species.algebra.intervals import upper_bound
from species.core import tree
from species.core.models.structures import Structure
from species.core.properties.criteria import only_components
from species.core.walk import children, nodes_under
from species.objects.oracle.invariants import invariants


class MemberBounds(NamedTuple):
    """The most labels and the most components that a member can have. Infinity is always safe.

    Components are strong, or connected in a graph. In a formula, one and its negation may count once.
    """

    size: float = math.inf
    components: float = math.inf


UNBOUNDED = MemberBounds()


def upper_bounds(root: tree.Family, known: dict[tree.Node, MemberBounds]) -> MemberBounds:
    if root not in known:
        for node in nodes_under(root, through=lambda each: [x for x in _parts(each) if x not in known]):
            # Where a recursion meets itself, the part has no bound yet, and so counts as unbounded.
            size, components = _of_node(node, [known.get(child, UNBOUNDED) for child in _parts(node)])
            known[node] = MemberBounds(size, min(components, size))
    return known[root]


def _parts(node: tree.Node) -> tuple[tree.Node, ...]:
    """An equation or a series bounds nothing, so neither is looked into."""
    return () if isinstance(node, tree.Components | tree.Solved | tree.FromSeries) else children(node)


def _of_node(node: tree.Node, inside: list[MemberBounds]) -> MemberBounds:
    match node:
        case tree.Primitive("ONE"):
            return MemberBounds(0)
        case tree.Primitive("Z"):
            return MemberBounds(1)
        case tree.Primitive("DICYCLE") | tree.Components():
            return MemberBounds(components=1)
        case tree.Primitive(Structure() as structure):
            return MemberBounds(structure.n, len(invariants(structure).components))
        case tree.Sum():
            return MemberBounds(
                max((x.size for x in inside), default=0), max((x.components for x in inside), default=0)
            )
        case tree.Product():
            left, right = inside
            return MemberBounds(left.size + right.size, left.components + right.components)
        case tree.Collection(most=int(most)):
            return (
                MemberBounds(most * inside[0].size, most * inside[0].components) if most else MemberBounds(0)
            )
        case tree.Restrict(_, condition):
            return MemberBounds(min(inside[0].size, _largest_size(condition)), inside[0].components)
        case tree.Where(family, condition):
            # Only the condition is read here, since the base has its own bound.
            alone = tree.Where(tree.Primitive("ALL", model=family.model), condition, (), model=node.model)
            components = 1 if only_components(alone) else inside[0].components
            return MemberBounds(min(inside[0].size, _largest_size(condition)), components)
        case tree.Scale() | tree.Mark() | tree.Substitute() | tree.Point() | tree.Reverse():
            return inside[0]
        case tree.Pair() | tree.Connected() | tree.Weighted() | tree.Ref():
            return inside[0]
    return UNBOUNDED


def _largest_size(condition: Expr) -> float:
    found = upper_bound(condition, "n") if "n" in names(condition) else None
    return math.inf if found is None else max(found, 0)
