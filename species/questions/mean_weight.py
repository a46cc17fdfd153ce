"""Whether the mean weight of a random object is a probability."""

from __future__ import annotations

from functools import cache
from typing import assert_never

from species.algebra.polynomial import Polynomial
from species.core import tree
from species.core.properties.criteria import only_components
from species.core.walk import children, least_size, markers, resolve
from species.questions.specialised import Specialised


def is_unweighted(specialised: Specialised) -> bool:
    """True only if the form of the family shows that every object has the weight 0 or 1."""
    entered: set[tree.Node] = set()

    @cache
    def once(node: tree.Node) -> bool:
        """Whether each weight is 0, or a product of markers."""
        if node in entered or not isinstance(node, tree.Family):
            return False
        entered.add(node)
        match node:
            case tree.Primitive():
                return True
            case tree.Components():
                return True
            case tree.Restrict() | tree.Mark() | tree.Where() | tree.Connected() | tree.Reverse():
                return once(node.family)
            case tree.Ref() | tree.Digraphs() | tree.Cnfs():
                return all(map(once, children(node)))
            case tree.Scale(weight, part):
                return _is_monomial(weight) and once(part)
            case tree.Substitute(part, values):
                return all(_is_monomial(value) for _, value in values) and once(part)
            case tree.Sum(parts):
                return _are_disjoint(parts) and all(map(once, parts))
            case tree.Collection(kind, part):
                return kind == "SET" and only_components(part) and once(part)
            case tree.Pair(part):
                return only_components(part) and once(part)
            case tree.Product() | tree.Point() | tree.Solved() | tree.FromSeries():
                return False
            case tree.Compose() | tree.Derivative():
                return False
            case tree.Weighted() | tree.UniquelySatisfiable():
                return once(node.family)
        assert_never(node)

    family = specialised.family
    return all(specialised.values.get(u, 1) in (0, 1) for u in markers(family)) and once(family)


def _is_monomial(weight: Polynomial) -> bool:
    return list(weight.terms.values()) in ([], [1])


def _are_disjoint(parts: tuple[tree.Family, ...]) -> bool:
    """True for one part, and for a bare vertex beside other objects, as in `Z + DICYCLE`."""
    others = [body for body in map(resolve, parts) if not tree.is_primitive(body, "Z")]
    if len(parts) != 2 or len(others) != 1:
        return len(parts) < 2
    return tree.is_primitive(others[0], "DICYCLE") or least_size(others[0]) > 1
