"""Restrictions on exponents, carried out on the equations wherever a few coefficients settle them.

A(u)[u >= 2] is A(u) - A(0) - u A'(0), and A(u)[u % 2 == 0] is (A(u) + A(-u))/2. So a condition that, for
large u, is constant or reads only the parity of u, becomes a sum of ordinary series. No engine then needs
polynomials in u. Any other condition stays as a `Select`.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from species.algebra.expressions import TRUE, Apply, Const, Expr, N, Name, apply, assign, is_truth, names
from species.algebra.intervals import Tail, tail, upper_bound
from species.algebra.polynomial import EDGE_VARIABLE
from species.series.terms.arithmetic import ZERO, add, multiply, power, scale, subtract
from species.series.terms.nodes import DegreeBound, Term, Variable
from species.series.terms.selection import select_node
from species.series.terms.small_sizes import written_out
from species.series.terms.substitution import dilate, substitute
from species.series.terms.taylor import OpaqueError, taylor

# The most Taylor coefficients that are taken in one marker, and the most cases over all markers.
_MOST_ORDERS = 6
_MOST_CASES = 64
# The size at which a condition and its negation are compared, to see which bounds more exponents.
_TYPICAL_SIZE = Const(1000)


def select(argument: Term, condition: Expr, marks: Sequence[tuple[str, Expr]], density: DegreeBound) -> Term:
    """The monomials that meet the condition, each multiplied by variable^exponent for every mark.

    In the expressions, `n` is the order in z and a variable's name is its exponent.
    """
    by_size = [Variable(name) for name, exponent in marks if exponent == N]
    rest = [mark for mark in marks if mark[1] != N]
    exprs = (_as_truth(condition), *(exponent for _, exponent in rest))
    selected = _select(argument, exprs, [name for name, _ in rest], density)
    return dilate(written_out(selected), multiply(*by_size))


def _as_truth(condition: Expr) -> Expr:
    """The condition with "a sum of truth values is not 0", as `in A` gives it, written with `or`."""
    match condition:
        case Apply("and" | "or" | "not" as op, operands):
            return apply(op, *map(_as_truth, operands))
        case Apply("!=" | "==" as op, (total, Const(0))) if truths := _truths(total):
            some = apply("or", *map(_as_truth, truths))
            return some if op == "!=" else apply("not", some)
    return condition


def _truths(total: Expr) -> list[Expr]:
    """The summands, if each is 0 or 1."""
    if isinstance(total, Apply) and total.op == "+":
        parts = list(map(_truths, total.operands))
        return [truth for part in parts for truth in part] if all(parts) else []
    return [total] if is_truth(total) else []


def _select(
    argument: Term, exprs: tuple[Expr, ...], marked: list[str], density: DegreeBound, room: int = _MOST_CASES
) -> Term:
    condition, *exponents = exprs = (apply("and", exprs[0]), *exprs[1:])
    if argument is ZERO or condition == Const(0):
        return ZERO
    bound = sorted(frozenset().union(*map(names, exprs)) - {"n"})
    weights = [(Variable(name), exponent) for name, exponent in zip(marked, exponents, strict=True)]
    for name in bound:
        end = tail(exprs, name) if name != EDGE_VARIABLE else None
        if end is None or end.start > _MOST_ORDERS or len(end.residuals) > 2:
            continue
        try:
            cases = _cases(argument, exprs, name, end)
        except OpaqueError:
            continue
        if len(cases) <= room:
            return add(
                *(_select(part, rest, marked, density, room // len(cases)) for rest, part in cases.items())
            )
    handed_back = [(Variable(name), Name(name)) for name in bound]
    opposite = apply("not", condition)
    if condition != TRUE and _bounded(opposite, bound) > _bounded(condition, bound):
        everything = _select(argument, (TRUE, *exponents), marked, density, room)
        return subtract(everything, select_node(argument, bound, opposite, handed_back + weights, density))
    return select_node(argument, bound, condition, handed_back + weights, density)


def _bounded(condition: Expr, variables: list[str]) -> int:
    """How many of the variables the condition bounds from above."""
    typical = assign(condition, {"n": _TYPICAL_SIZE})
    return sum(upper_bound(typical, name) is not None for name in variables)


def _cases(argument: Term, exprs: tuple[Expr, ...], name: str, end: Tail) -> dict[tuple[Expr, ...], Term]:
    """Split the argument by the exponent of `name`, grouped by what is left of the expressions."""
    variable = Variable(name)
    if len(end.residuals) == 1:
        classes = [argument]
    else:
        mirror = substitute(argument, {name: scale(variable, -1)})
        classes = [scale(add(argument, scale(mirror, sign)), Fraction(1, 2)) for sign in (1, -1)]
    pieces = list(zip(end.residuals, classes, strict=True))
    for k, coefficient in enumerate(taylor(argument, name, end.start)):
        piece = multiply(power(variable, k), coefficient)
        pieces.append((tuple(assign(expr, {name: Const(k)}) for expr in exprs), piece))
        pieces.append((end.residuals[k % len(classes)], scale(piece, -1)))
    cases: dict[tuple[Expr, ...], Term] = {}
    for rest, piece in pieces:
        if rest[0] != Const(0):
            cases[rest] = add(cases.get(rest, ZERO), piece)
    return cases
