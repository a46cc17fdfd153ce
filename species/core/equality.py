"""Structural equality of families: whether two are written alike, apart from names and source positions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from typing import Any

from species.core import tree
from species.core.walk import resolve


def same_family(left: tree.Family, right: tree.Family) -> bool:
    """True only if the two are the same construction.

    A well-founded recursion has one solution, so a pair that is met again inside itself counts as equal.
    """
    pending: list[tuple[Any, Any]] = [(left, right)]
    met: set[tuple[tree.Family, tree.Family]] = set()
    while pending:
        a, b = pending.pop()
        if isinstance(a, tree.Family) and isinstance(b, tree.Family):
            a, b = resolve(a), resolve(b)
            if a is b or (a, b) in met:
                continue
            if type(a) is not type(b):
                return False
            met.add((a, b))
            names = (field.name for field in fields(a) if field.compare)
            pending += ((getattr(a, name), getattr(b, name)) for name in names)
        elif type(a) is type(b) is tuple and len(a) == len(b):
            pending += zip(a, b, strict=True)
        elif a != b:
            return False
    return True


def same_up_to_order(left: tree.Family, right: tree.Family) -> bool:
    """As `same_family`, but the outermost summands, and the factors of `*` in each, may come in any order."""

    def same_factors(a: tree.Family, b: tree.Family) -> bool:
        return _can_be_paired(_factors(a), _factors(b), same_family)

    return _can_be_paired(_summands(left), _summands(right), same_factors)


def _summands(family: tree.Family) -> list[tree.Family]:
    """Without ZERO. Names are not opened, since they may be recursive."""
    if isinstance(family, tree.Sum):
        return [each for part in family.parts for each in _summands(part)]
    return [family]


def _factors(family: tree.Family) -> list[tree.Family]:
    if isinstance(family, tree.Product) and family.op == "*" and not family.boxed:
        return [*_factors(family.left), *_factors(family.right)]
    return [family]


def _can_be_paired(
    left: list[tree.Family], right: list[tree.Family], same: Callable[[tree.Family, tree.Family], bool]
) -> bool:
    unpaired = list(right)
    for each in left:
        if (partner := next((other for other in unpaired if same(each, other)), None)) is None:
            return False
        unpaired.remove(partner)
    return not unpaired
