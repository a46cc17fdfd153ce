"""A property that every member of a family has, and that survives removing an edge. Search prunes by it.

For a given object, bound each quantity over all the objects that have its edges and perhaps more. The bounds
come from the `monotonicity` of the atoms. A condition is then replaced by "it may still hold when more edges
are added". For example, `max_degree == 3` gives `max_degree <= 3`.
"""

from __future__ import annotations

from typing import NamedTuple

from species.algebra.expressions import (
    FALSE,
    TRUE,
    Apply,
    Const,
    Expr,
    Leaf,
    M,
    N,
    Name,
    apply,
    is_truth,
    rewrite,
)
from species.core import build, tree
from species.core.models.structures import Structure
from species.core.properties.atoms import EDGES, SIZE, Monotonicity, atom_of
from species.core.quantities import Applied, Extreme, Total
from species.core.walk import resolve

# The quantities of the component that holds a given vertex, which never fall when an edge is added.
GROWING = (SIZE, EDGES, Name("contradictory"))
_CONSEQUENCES: dict[Expr, Expr] = {Name("tournament"): Name("oriented")}
_ACYCLIC, _SATISFIABLE = Name("acyclic"), Name("satisfiable")


class _Bounds(NamedTuple):
    """`low` never falls and `high` never rises when an edge is added. None is no bound."""

    low: Expr | None = None
    high: Expr | None = None


def hereditary_condition(family: tree.Family, n: int, trail: frozenset[tree.Family] = frozenset()) -> Expr:
    """A condition that holds of each member of size n, and of every object with only some of its edges."""

    def of(part: tree.Family) -> Expr:
        if part.model.is_plain:
            return apply("==", M, FALSE)
        return TRUE if family in trail else hereditary_condition(part, n, trail | {family})

    match family:
        case tree.Where(part, condition):
            return apply("and", of(part), _possible(condition, n))
        case tree.Restrict(part, condition):
            # Its other names are markers, even if an atom has the same name.
            on_sizes = rewrite(condition, lambda leaf: leaf if leaf in (N, M) else Leaf())
            return apply("and", of(part), _possible(on_sizes, n))
        case tree.Sum(parts):
            return apply("or", FALSE, *map(of, parts))
        case tree.Scale() | tree.Point() | tree.Mark() | tree.Substitute() | tree.Connected():
            return of(family.family)
        case tree.Ref():
            return of(family.target)
        case tree.Digraphs(inner, source, sink, isolated):
            return _ACYCLIC if _only_vertices(inner, source, sink, isolated) else TRUE
        case tree.Cnfs(inner, source, isolated, contradictory, isolated_contradictory):
            if not all(build.is_zero(resolve(part)) for part in (contradictory, isolated_contradictory)):
                return TRUE
            return _ACYCLIC if _only_vertices(inner, source, isolated) else _SATISFIABLE
        case tree.Primitive(Structure() as structure):
            return apply("<=", M, Const(structure.m if structure.n == n else 0))
        case tree.Primitive("ONE" | "Z"):
            return apply("==", M, FALSE)
        case tree.Primitive("DICYCLE"):
            return _possible(apply("<=", Name("max_degree"), Const(2)), n)
        case tree.Weighted(part):
            return of(part)
        case tree.UniquelySatisfiable():
            return _SATISFIABLE
    return TRUE


def _only_vertices(*parts: tree.Family) -> bool:
    return all(resolve(part).model.is_plain or tree.is_primitive(resolve(part), "Z") for part in parts)


def _possible(condition: Expr, n: int) -> Expr:
    return _truth(condition, n).high or TRUE


def _truth(expr: Expr, n: int) -> _Bounds:
    """Two conditions: that the expression holds whatever edges are added, and that it may hold after some
    are.
    """
    return _bounds(expr if is_truth(expr) else Apply("!=", (expr, FALSE)), n)


def _bounds(expr: Expr, n: int) -> _Bounds:
    expr = rewrite(expr, lambda leaf: Const(n) if leaf == N else leaf)
    if isinstance(expr, Const):
        return _Bounds() if expr.value is None else _Bounds(expr, expr)
    if isinstance(expr, Leaf):
        return _of_leaf(expr, n)
    if expr.op in ("and", "or", "not"):
        truths = [_truth(operand, n) for operand in expr.operands]
        sure, may = [each.low or FALSE for each in truths], [each.high or TRUE for each in truths]
        if expr.op == "not":
            sure, may = may, sure
        return _Bounds(apply(expr.op, *sure), apply(expr.op, *may))
    if len(expr.operands) != 2:
        return _Bounds()
    return _of_operation(expr.op, _bounds(expr.operands[0], n), _bounds(expr.operands[1], n))


def _both(op: str, left: Expr | None, right: Expr | None) -> Expr | None:
    return left and right and apply(op, left, right)


def _of_operation(op: str, a: _Bounds, b: _Bounds) -> _Bounds:
    if op in ("<", "<="):
        return _Bounds(_both(op, a.high, b.low) or FALSE, _both(op, a.low, b.high) or TRUE)
    if op in (">", ">="):
        return _of_operation(op.replace(">", "<"), b, a)
    if op in ("==", "!="):
        # Equal is at most and at least. Unequal is less or more.
        order, join = ("<=", "and") if op == "==" else ("<", "or")
        first, second = _of_operation(order, a, b), _of_operation(order, b, a)
        return _Bounds(_both(join, first.low, second.low), _both(join, first.high, second.high))
    if op == "+":
        return _Bounds(_both(op, a.low, b.low), _both(op, a.high, b.high))
    if op == "-":
        return _Bounds(_both(op, a.low, b.high), _both(op, a.high, b.low))
    if op == "*" and isinstance(a.low, Const) and a.low == a.high:
        a, b = b, a
    if op in ("*", "/") and isinstance(b.low, Const) and b.low == b.high and b.low.value:
        low, high = _both(op, a.low, b.low), _both(op, a.high, b.low)
        return _Bounds(low, high) if b.low.value > 0 else _Bounds(high, low)
    return _Bounds()


def _of_leaf(leaf: Leaf, n: int) -> _Bounds:
    if isinstance(leaf, Total):
        return _of_total(leaf, n)
    if isinstance(leaf, Extreme) and leaf.condition == TRUE:
        return _Bounds(leaf)  # Components only merge and gain edges.
    if not isinstance(leaf, Name | Applied):
        return _Bounds()
    if leaf in _CONSEQUENCES:
        return _Bounds(FALSE, _CONSEQUENCES[leaf])
    atom, arguments = atom_of(leaf)
    if atom.name == "vertices":
        sure, may = _truth(arguments[0], n)
        return _Bounds(_vertices(sure or FALSE, n), _vertices(may or TRUE, n))
    if atom.monotonicity is Monotonicity.INCREASING or leaf in GROWING:
        return _Bounds(leaf)
    return _Bounds(FALSE, leaf if atom.monotonicity is Monotonicity.DECREASING else None)


def _vertices(condition: Expr, n: int) -> Expr:
    if isinstance(condition, Const):
        return Const(n) if condition.value else FALSE
    return Applied("vertices", (condition,))


def _of_total(total: Total, n: int) -> _Bounds:
    """Adding edges only merges components. So their number falls, and one that surely counts goes on
    counting.
    """
    if total.summand not in (TRUE, SIZE):
        return _Bounds()
    sure = _truth(total.condition, n).low or FALSE
    low = FALSE if sure == FALSE else apply(">", Total(TRUE, sure), FALSE)
    return _Bounds(low, total if total == Total(TRUE, TRUE) else None)
