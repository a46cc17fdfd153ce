"""Whether the weight of an object is known to move one way only when an edge is added.

The probability of such a family moves the same way with m and with p, so it crosses a level at most once.
"""

from __future__ import annotations

from typing import TypeAlias

from species.algebra.expressions import TRUE, Apply, Const, Expr, Leaf, M, N, Name, is_truth, rewrite
from species.core import build, tree
from species.core.properties.atoms import ONE_COMPONENT, SIZE, Monotonicity, atom_of
from species.core.properties.criteria import has_free_ordinary_components
from species.core.properties.hereditary import GROWING
from species.core.quantities import Applied, Extreme, OverComponents, Total
from species.core.walk import resolve

# The signs of the changes that may occur.
_Moves: TypeAlias = frozenset[int]
_STILL, _UP, _DOWN, _EITHER = frozenset[int](), frozenset({1}), frozenset({-1}), frozenset({1, -1})
_OF_ATOMS = {Monotonicity.INCREASING: _UP, Monotonicity.DECREASING: _DOWN, Monotonicity.UNKNOWN: _EITHER}


def is_monotone(family: tree.Family) -> bool:
    """True only if the weight never rises, or never falls, with every marker at 1."""
    return _of_family(family, frozenset()) != _EITHER


def _of_family(family: tree.Family, trail: frozenset[tree.Family]) -> _Moves:
    """Only constructors with no negative weight have a clause, so a product moves as its factors do."""
    body = resolve(family)

    def of(part: tree.Family) -> _Moves:
        return _EITHER if body in trail or part.model is not body.model else _of_family(part, trail | {body})

    match body:
        case tree.Primitive("ALL"):
            return _STILL
        case tree.Components():
            return _UP
        case tree.Where(part, condition):
            return of(part) | _of_truth(condition)
        case tree.Restrict(part, condition):
            # Its other names are markers, even if an atom has the same name.
            return of(part) | _of_truth(rewrite(condition, lambda leaf: leaf if leaf in (N, M) else Leaf()))
        case tree.Sum(parts):
            return _STILL.union(*map(of, parts))
        case tree.Scale(weight, part) if weight.total >= 0:
            return of(part)
        case tree.Point(part) | tree.Mark(part):
            return of(part)
        case tree.Digraphs(inner, source, sink, isolated):
            parts = (inner, source, sink, isolated)
            return _DOWN if all(tree.is_primitive(resolve(part), "Z") for part in parts) else _EITHER
        case tree.Cnfs(contradictory=linked, isolated_contradictory=alone):
            satisfiable = build.is_zero(resolve(linked)) and build.is_zero(resolve(alone))
            return _DOWN if satisfiable and has_free_ordinary_components(body) else _EITHER
    return _EITHER


def _opposite(moves: _Moves) -> _Moves:
    return frozenset(-sign for sign in moves)


def _of_truth(expr: Expr) -> _Moves:
    """How the truth of `expr != 0` moves. Every leaf is a natural number."""
    if isinstance(expr, Total) and expr.summand in (TRUE, SIZE):
        # Components only merge, so one that meets a growing condition goes on meeting it.
        return _UP if _of_truth(expr.condition) <= _UP else _EITHER
    if isinstance(expr, Leaf) or is_truth(expr):
        return _of_number(expr)
    return _EITHER if _of_number(expr) else _STILL


def _of_number(expr: Expr) -> _Moves:
    match expr:
        case Const() | Name("n"):
            return _STILL
        case Leaf():
            return _of_leaf(expr)
        case _ if expr == ONE_COMPONENT:
            return _UP
        case Apply("and" | "or", operands):
            return _STILL.union(*map(_of_truth, operands))
        case Apply("not", (operand,)) | Apply("==" | "<=", (Leaf() as operand, Const(0))):
            return _opposite(_of_truth(operand))
        case Apply("!=" | ">", (Leaf() as operand, Const(0))) | Apply(">=", (Leaf() as operand, Const(1))):
            return _of_truth(operand)
        case Apply("+", (left, right)):
            return _of_number(left) | _of_number(right)
        case Apply("-" | ">" | ">=", (left, right)) | Apply("<" | "<=", (right, left)):
            return _of_number(left) | _opposite(_of_number(right))
        case Apply("*" | "/", (operand, Const(c))) | Apply("*", (Const(c), operand)) if c:
            return _of_number(operand) if c > 0 else _opposite(_of_number(operand))
    return _EITHER if any(map(_of_number, expr.operands)) else _STILL


def _of_leaf(leaf: Leaf) -> _Moves:
    if leaf in GROWING:
        return _UP
    if leaf == Total(TRUE, TRUE):
        return _DOWN
    if isinstance(leaf, OverComponents):
        # Each vertex stays in a component that only grows.
        grows = (leaf.largest or leaf.condition == TRUE) if isinstance(leaf, Extreme) else False
        return _UP if grows and _of_truth(leaf.condition) <= _UP else _EITHER
    if not isinstance(leaf, Name | Applied):
        return _EITHER
    atom, arguments = atom_of(leaf)
    return _of_truth(arguments[0]) if atom.name == "vertices" else _OF_ATOMS[atom.monotonicity]
