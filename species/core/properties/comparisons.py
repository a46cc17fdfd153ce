"""Numbers such as `solutions`, which have a derivation only in comparisons that tell few of their values
apart.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from species.algebra.expressions import (
    COMPARISONS,
    FALSE,
    LOGIC,
    Apply,
    Const,
    Expr,
    Name,
    apply,
    assign,
    is_truth,
    names,
)
from species.algebra.intervals import decide


def by_thresholds(expr: Expr, number: Name, at_least: Sequence[Expr]) -> Expr:
    """Rewrite each comparison that depends only on which of number >= 1, number >= 2, ... hold.

    `at_least` has those conditions in derivable terms. For example, `solutions > 0` becomes `satisfiable`.
    Any other use of the number stays as it is.
    """
    if not isinstance(expr, Apply) or number.name not in names(expr):
        return expr
    expr = apply(expr.op, *(by_thresholds(operand, number, at_least) for operand in expr.operands))
    if not (isinstance(expr, Apply) and expr.op in COMPARISONS):
        return expr
    values = [decide(assign(expr, {number.name: Const(k)}), {}) for k in range(len(at_least))]
    found = decide(expr, {number.name: len(at_least)})
    if number.name in names(found):
        return expr
    steps = list(zip(at_least, values, [*values[1:], found], strict=True))
    for threshold, below, above in reversed(steps):
        if below != above:
            found = _either(threshold, found, below)
    return found


def with_comparisons(expr: Expr, numbers: Collection[str]) -> Expr:
    """Write `x != 0` wherever one of these numbers x is used as a truth value."""
    if not isinstance(expr, Apply):
        return expr
    operands = [with_comparisons(operand, numbers) for operand in expr.operands]
    if expr.op in LOGIC:
        operands = [
            x if is_truth(x) or names(x).isdisjoint(numbers) else apply("!=", x, FALSE) for x in operands
        ]
    return apply(expr.op, *operands)


def _either(test: Expr, then: Expr, otherwise: Expr) -> Expr:
    return apply("or", apply("and", test, then), apply("and", apply("not", test), otherwise))
