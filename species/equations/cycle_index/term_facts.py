"""What the form of a cycle index shows: its variables, its largest size, and what it needs from search."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import assert_never

from species.algebra.expressions import TRUE, Const, assign
from species.algebra.intervals import upper_bound
from species.algebra.polynomial import EDGE_VARIABLE
from species.core.walk import markers
from species.equations.cycle_index import index_terms as terms
from species.equations.cycle_index.index_terms import IndexTerm, operands
from species.support.traversal import reachable, strong_groups

_NO_BOUND = 1 << 60


def _own_variables(term: IndexTerm) -> Iterable[str]:
    match term:
        case terms.Sum(multiples):
            return (name for _, weight in multiples for name in weight.variables)
        case terms.Marked(_, mark):
            return dict(mark.marks)
        case terms.Searched(family):
            return markers(family) if family.model.is_plain else {EDGE_VARIABLE, *markers(family)}
        case terms.AllObjects(slots) | terms.WithEdges(_, slots):
            return slots.variables
        case terms.Joined(across=slots) | terms.JoinedQuotient(across=slots):
            return slots.variables
        case terms.Symmetries():
            return [EDGE_VARIABLE]
        case terms.Named() | terms.One() | terms.Vertex() | terms.Product() | terms.AsSeriesInEdges():
            return ()
        case terms.Adams() | terms.Collection() | terms.Logarithm() | terms.Pointed() | terms.OnVariables():
            return ()
        case terms.Restricted() | terms.Substituted() | terms.Derivative() | terms.Composed():
            return ()
    assert_never(term)


def variables(root: IndexTerm) -> dict[IndexTerm, frozenset[str]]:
    """For each term that the root is made of, w and the markers that may occur in it."""
    found: dict[IndexTerm, frozenset[str]] = {}

    def step(term: IndexTerm) -> frozenset[str]:
        inside = frozenset(_own_variables(term)).union(*(found[part] for part in operands(term)))
        if isinstance(term, terms.Substituted):
            return inside.difference(dict(term.values)).union(*(value.variables for _, value in term.values))
        return inside

    for group in strong_groups([root], operands):
        found.update(dict.fromkeys(group, frozenset()))
        changed = True
        while changed:
            changed = False
            for term in group:
                before, found[term] = found[term], step(term)
                changed |= before != found[term]
    return found


def largest_sizes(root: IndexTerm) -> dict[IndexTerm, int]:
    """For each term that the root is made of, a size past which it is zero, or else `_NO_BOUND`."""
    found: dict[IndexTerm, int] = {}

    def step(term: IndexTerm) -> int:
        inside = [found.get(part, _NO_BOUND) for part in operands(term)]
        largest = max(inside, default=0)
        match term:
            case terms.Vertex():
                return 1
            case terms.Symmetries(structure):
                return structure.n
            case terms.AllObjects() | terms.Searched() | terms.JoinedQuotient() | terms.Logarithm():
                return _NO_BOUND
            case terms.Product() | terms.Joined():
                return sum(inside)
            case terms.Composed():
                return math.prod(inside)
            case terms.Derivative():
                return largest
            case terms.Adams(_, k):
                return k * largest
            case terms.Collection(most=most):
                return _NO_BOUND if most is None else most * largest
            case terms.Restricted(_, condition):
                bound = upper_bound(condition, "n")
                return largest if bound is None else min(largest, max(bound, 0))
            case terms.Named() | terms.One() | terms.Sum() | terms.WithEdges() | terms.AsSeriesInEdges():
                return largest
            case terms.Pointed() | terms.OnVariables() | terms.Marked() | terms.Substituted():
                return largest
        assert_never(term)

    for term in reachable([root], operands):
        found[term] = min(step(term), _NO_BOUND)
    return found


def surely_searched(root: IndexTerm, size: int) -> Iterator[tuple[terms.Searched, int]]:
    """Parts that are found by search, each with a size that the root needs of it. There may be others."""
    largest, seen, waiting = largest_sizes(root), set[IndexTerm](), [(root, size)]
    while waiting:
        term, n = waiting.pop()
        if term in seen or n < 0:
            continue
        seen.add(term)
        if isinstance(term, terms.Searched):
            yield term, n
        elif isinstance(term, terms.Product):
            waiting += [(term.left, n - largest[term.right]), (term.right, n - largest[term.left])]
        elif _holds_operands(term, n):
            waiting += [(part, n) for part in operands(term)]


def _holds_operands(term: IndexTerm, n: int) -> bool:
    """Whether every object of size n of an operand is also an object of the term."""
    if isinstance(term, terms.Restricted):
        return assign(term.condition, {"n": Const(n)}) == TRUE
    if isinstance(term, terms.Collection):
        return term.least <= 1 and term.most != 0
    return isinstance(term, terms.Named | terms.Sum | terms.Marked | terms.Substituted | terms.OnVariables)
