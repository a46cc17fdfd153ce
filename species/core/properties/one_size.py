"""Constructions that hold at one size, for properties that have none at all sizes.

Once n is a number, `any(size > n/2)` compares a component with a constant. And `max(size)` has finitely many
values, so a property that reads it in any way is a sum of cases, one for each value.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

from species.algebra.expressions import Const, Expr, Leaf, N, apply, rewrite
from species.core import build, tree
from species.core.properties.atoms import SIZE
from species.core.properties.conditions import assuming, leaves_read, with_leaves
from species.core.properties.extremes import without_extremes
from species.core.properties.plan import Marks
from species.core.quantities import Extreme, OverComponents
from species.core.walk import resolve

# With more cases than this, the property is left to search.
_MOST_CASES = 20_000


@lru_cache(maxsize=64)
def at_size(family: tree.Family, n: int) -> tree.Family:
    """A family with the same weights at size n. It is the very same one if nothing is gained."""
    body = resolve(family)
    found: tree.Family
    if isinstance(body, tree.Where) and body.derived:
        found = body if (inner := at_size(body.derived, n)) is body.derived else inner
    elif isinstance(body, tree.Where):
        found = _by_cases(body, n) or body
    elif isinstance(body, tree.Linear):
        parts = {part: at_size(part, n) for part in body.children if isinstance(part, tree.Family)}
        changed = any(old is not new for old, new in parts.items())
        found = body.with_children(lambda part: parts[part]) if changed else body  # type: ignore[index]
    else:
        found = body  # Its parts may have other sizes.
    return family if found is body else found


def _by_cases(where: tree.Where, n: int) -> tree.Family | None:
    """None unless every case has a construction."""
    base, parts = at_size(where.family, n), []
    pending = [with_leaves(where.condition, dict(where.marks), lambda leaf: _with_size(leaf, n))]
    while pending:
        condition, marks = pending.pop()
        case = replace(where, family=base, condition=condition, marks=tuple(marks.items()))
        if case.derived:
            parts.append(case)
        elif cases := _split(condition, marks, n, where.model.max_edges(n)):
            pending += reversed(cases)
        else:
            return None
    return build.summed(where.model, parts)


def _with_size(leaf: Leaf, n: int) -> Expr:
    if isinstance(leaf, OverComponents):
        summand, condition = (
            rewrite(part, lambda x: _with_size(x, n)) for part in (leaf.summand, leaf.condition)
        )
        return replace(leaf, summand=summand, condition=condition)
    return Const(n) if leaf == N else leaf


def _split(condition: Expr, marks: Marks, n: int, slots: int) -> list[tuple[Expr, Marks]]:
    """The property at each value of its first extreme, unless that leads to too many cases."""
    extremes = [x for x in dict.fromkeys(leaves_read(condition, marks)) if isinstance(x, Extreme)]
    values = [range(1 + (n if extreme.summand == SIZE else slots)) for extreme in extremes]
    if not extremes or math.prod(map(len, values)) > _MOST_CASES:
        return []
    cases = []
    for value in map(Const, values[0]):
        rest, exponents = assuming(condition, marks, {extremes[0]: value})
        cases.append((apply("and", without_extremes(apply("==", extremes[0], value)), rest), exponents))
    return cases
