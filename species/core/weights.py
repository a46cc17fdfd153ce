"""What the form of a family proves about its weights, in the ordering of `weight_range`.

Each node states the range of weights that it can make from parts that weigh 0 or 1. Every range from NATURAL
upwards is closed under sums and products, so a family weighs within a range if each of its nodes does.
"""

from __future__ import annotations

from collections.abc import Mapping

from species.algebra.polynomial import Rational
from species.core import tree
from species.core.properties.criteria import only_components
from species.core.walk import least_size, markers, nodes_under, resolve
from species.core.weight_range import WeightRange, range_of_number


def weighs_within(family: tree.Family, allowed: WeightRange, values: Mapping[str, Rational]) -> bool:
    """True only if every weight is sure to lie in the range, when the markers have these values."""
    outside = {marker for marker, value in values.items() if not range_of_number(value).within(allowed)}
    if outside and outside & markers(family):
        return False
    return all(
        own_range(node).within(allowed) or _builds_each_object_once(node)
        for node in nodes_under(family, through=_weighed_parts)
    )


def own_range(node: tree.Node) -> WeightRange:
    """The weights that the node itself can bring in."""
    return node.weight_range(least_size) if isinstance(node, tree.Family) else WeightRange.RATIONAL


def subtracts_or_divides(node: tree.Node) -> bool:
    """Whether the constructor itself can make a weight negative or fractional.

    The solution of an equation may have any weights, but it is no construction, and callers treat it apart.
    """
    is_constructor = isinstance(node, tree.Family) and not isinstance(node, tree.Solved)
    return is_constructor and not own_range(node).within(WeightRange.NATURAL)


def _weighed_parts(node: tree.Node) -> tuple[tree.Node, ...]:
    """The children whose weights enter the node's. A `where` only tests membership in its other children."""
    if isinstance(node, tree.Where):
        return (node.family,)
    return () if isinstance(node, tree.Components) else node.children


def _builds_each_object_once(node: tree.Node) -> bool:
    """Whether a sum or a set has only one way to make each object, so that it keeps weights at 0 or 1."""
    match node:
        case tree.Sum(parts):
            return _are_disjoint(parts)
        case tree.Collection("SET", part) | tree.Pair(part):
            return only_components(part) and not subtracts_or_divides(node)
    return False


def _are_disjoint(parts: tuple[tree.Family, ...]) -> bool:
    """True for one part, and for a bare vertex beside other objects, as in `Z + DICYCLE`."""
    others = [body for body in map(resolve, parts) if not tree.is_primitive(body, "Z")]
    if len(parts) != 2 or len(others) != 1:
        return len(parts) < 2
    return tree.is_primitive(others[0], "DICYCLE") or least_size(others[0]) > 1
