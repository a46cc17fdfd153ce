"""A side of a claim as a sum of families, so that a rare or a cancelled part gets samples of its own."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

from species.algebra.expressions import names
from species.core import tree
from species.core.walk import children, least_size, nodes_under

# A part with more summands than this stays whole.
_MOST_SUMMANDS = 32
# The constructors F with F(A + B) = F(A) + F(B).
_LINEAR = (tree.Restrict, tree.Mark, tree.Substitute, tree.Point, tree.Reverse, tree.Pair)


class Summand(NamedTuple):
    family: tree.Family
    # Whether it is only a source of objects to weigh, so that a check can pass with no member of it. That is
    # so if a property was left out of it, or if another summand holds all its objects.
    optional: bool = False


def summands(family: tree.Family, relax: bool = False) -> list[Summand]:
    """Families that together hold every object that the family builds, with the signs of weights dropped.

    Products and the like are multiplied out: `Z * (A - B)` gives `Z * A` and `Z * B`. A collection
    cannot be, so `SET(A + B)` gives itself, and also `SET(A)` and `SET(B)`. A property that
    cannot be derived is left out, and with `relax`, so is every condition but one on n alone.
    """
    known: dict[tree.Node, list[Summand]] = {}
    for node in nodes_under(family, through=partial(_opened, relax)):
        assert isinstance(node, tree.Family)
        found = _of_node(node, known, relax)
        known[node] = found if len(found) <= _MOST_SUMMANDS else [Summand(node)]
    return known[family]


def _is_left_out(node: tree.Where | tree.Restrict, relax: bool) -> bool:
    if isinstance(node, tree.Where):
        return relax or not node.derived
    return relax and not names(node.condition) <= {"n"}


def _opened(relax: bool, node: tree.Node) -> tuple[tree.Node, ...]:
    """The children of a node that are split into summands in their turn."""
    if isinstance(node, tree.Where):
        return (node.family,) if _is_left_out(node, relax) else ()
    is_open = isinstance(node, (tree.Ref, tree.Sum, tree.Scale, tree.Product, tree.Collection, *_LINEAR))
    return children(node) if is_open else ()


def _of_node(node: tree.Family, known: dict[tree.Node, list[Summand]], relax: bool) -> list[Summand]:
    """The summands of one node, from the `known` summands of its children."""

    def of(part: tree.Family) -> list[Summand]:
        return known.get(part, [Summand(part)])  # A recursion that meets itself stays whole there.

    def is_whole(*parts: tree.Family) -> bool:
        return all(of(part) == [Summand(part)] for part in parts)

    match node:
        case tree.Ref() if not is_whole(node.target):
            return of(node.target)
        case tree.Sum(parts):
            return list(dict.fromkeys(each for part in parts for each in of(part)))
        case tree.Scale(weight, part) if not weight.variables:
            return of(part)
        case tree.Scale(weight, part) if not is_whole(part) or weight != abs(weight):
            return [
                Summand(replace(node, weight=abs(weight), family=x), optional) for x, optional in of(part)
            ]
        case tree.Where(part) | tree.Restrict(part) if _is_left_out(node, relax):
            return [Summand(x, optional=True) for x, _ in of(part)]
        case tree.Product(_, left, right) if not is_whole(left, right):
            return [
                Summand(replace(node, left=x.family, right=y.family), x.optional or y.optional)
                for x, y in product(of(left), of(right))
            ]
        case tree.Restrict(part, condition) if not is_whole(part) and not names(condition) <= {"n", "m"}:
            # A property that was left out may have set the markers that the condition reads.
            return [
                each if each.optional else Summand(replace(node, family=each.family)) for each in of(part)
            ]
        case tree.Collection(_, part) if not is_whole(part):
            alone = (replace(node, part=x) for x, _ in of(part) if least_size(x) > 0)
            return [Summand(node), *(Summand(x, optional=True) for x in alone)]
    if isinstance(node, _LINEAR) and not is_whole(node.family):
        return [Summand(replace(node, family=x), optional) for x, optional in of(node.family)]
    return [Summand(node)]
