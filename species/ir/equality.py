"""Whether two families are written alike, names and places aside. Nodes themselves compare by identity."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from species.ir import tree
from species.ir.walk import resolve


def same_family(left: tree.Family, right: tree.Family) -> bool:
    """True only if they are one construction. A well-founded recursion has one solution, so a pair that is
    met again inside itself counts as equal."""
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
            names = (field.name for field in fields(a) if field.init and field.name != "span")
            pending += ((getattr(a, name), getattr(b, name)) for name in names)
        elif type(a) is type(b) is tuple and len(a) == len(b):
            pending += zip(a, b, strict=True)
        elif a != b:
            return False
    return True
