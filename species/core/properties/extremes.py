"""`max` and `min` over components, compared with a number, as conditions on numbers of components.

For example, `max(size, C) <= k` is `none(C and size > k)`.
"""

from __future__ import annotations

import math
from fractions import Fraction

from species.algebra.expressions import (
    COMPARISONS,
    FALSE,
    TRUE,
    Apply,
    Const,
    Expr,
    Name,
    apply,
    leaves,
    rewrite,
)
from species.algebra.intervals import as_polynomial
from species.core.quantities import Extreme, Total

_X = Name("x")


def without_extremes(expr: Expr) -> Expr:
    """Rewrite each comparison that is linear in one extreme and reads nothing else. Other uses stay."""
    if not isinstance(expr, Apply) or not any(isinstance(leaf, Extreme) for leaf in leaves(expr)):
        return expr
    extreme, *others = set(leaves(expr))
    if expr.op in COMPARISONS and isinstance(extreme, Extreme) and not others:
        difference = as_polynomial(rewrite(Apply("-", expr.operands), lambda _: _X))
        if difference is not None and difference.degree(_X.name) == 1:
            slope = difference.total - difference.constant
            below, at, above = (COMPARISONS[expr.op](side * slope, 0) for side in (-1, 0, 1))
            return _compared(extreme, -Fraction(difference.constant) / slope, below, at, above)
    return apply(expr.op, *map(without_extremes, expr.operands))


def _compared(extreme: Extreme, bound: Fraction, below: bool, at: bool, above: bool) -> Expr:
    """The condition that has these truth values below the bound, at it, and above it."""
    if below == above:
        test = _equals(extreme, int(bound)) if bound.denominator == 1 else FALSE
        return test if at else apply("not", test)
    test = _at_least(extreme, math.ceil(bound) if at == above else math.floor(bound) + 1)
    return test if above else apply("not", test)


def _some(extreme: Extreme, op: str, k: int) -> Expr:
    """Whether some component that meets the condition has a measure that compares so with k."""
    test = apply("and", extreme.condition, apply(op, extreme.summand, Const(k)))
    return apply(">", Total(TRUE, test), FALSE)


def _at_least(extreme: Extreme, k: int) -> Expr:
    if k <= 0:
        return TRUE
    if extreme.largest:
        return _some(extreme, ">=", k)
    return apply("and", _some(extreme, ">=", k), apply("not", _some(extreme, "<", k)))


def _equals(extreme: Extreme, k: int) -> Expr:
    if k <= 0:
        return apply("not", _at_least(extreme, 1)) if k == 0 else FALSE
    beyond = _some(extreme, ">" if extreme.largest else "<", k)
    return apply("and", _some(extreme, "==", k), apply("not", beyond))
