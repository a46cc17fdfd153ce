"""How large the quantities in an expression must be before each of its constants has had its effect.

`check` uses this to choose sizes: a claim about `n <= 340` must be tested past 340.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from species.algebra.expressions import COMPARISONS, Apply, Const, Expr, Leaf, Name, apply, leaves, rewrite
from species.algebra.intervals import as_polynomial
from species.algebra.polynomial import NOTHING, Polynomial, Rational

_X = Name("x")
# The values that are tried for the other quantities, while one grows as x. They stay small, or keep pace with
# it, as the edges of a tree do.
_COMPANIONS: tuple[Expr, ...] = (
    Const(0),
    Const(1),
    _X,
    Apply("-", (_X, Const(1))),
    Apply("+", (_X, Const(1))),
)


def turning_points(*exprs: Expr) -> dict[Leaf, int]:
    """For each quantity, the last value at which a comparison turns or a remainder first repeats.

    `2*size <= 340` gives 170. This says where to look, and proves nothing of what lies beyond.
    """
    found = {leaf: 0 for expr in exprs for leaf in leaves(expr)}
    periods = dict.fromkeys(found, 1)
    for operation in (each for expr in exprs for each in _operations(expr)):
        for leaf in set(leaves(operation)):
            if operation.op in COMPARISONS:
                found[leaf] = max(found[leaf], _last_crossing(operation, leaf))
            elif operation.op == "%":
                periods[leaf] = math.lcm(periods[leaf], _magnitude(operation.operands[1]))
                found[leaf] = max(found[leaf], periods[leaf])
            elif operation.op in ("^", "binomial", "factorial"):
                found[leaf] = max(found[leaf], *map(_magnitude, operation.operands))
    return found


def height(value: Rational) -> int:
    return max(abs(value.numerator), value.denominator)


def _operations(expr: Expr) -> Iterator[Apply]:
    if isinstance(expr, Apply):
        yield expr
        for operand in expr.operands:
            yield from _operations(operand)


def _last_crossing(comparison: Apply, quantity: Leaf) -> int:
    def along(companion: Expr) -> Polynomial | None:
        difference = apply("-", *comparison.operands)
        return as_polynomial(rewrite(difference, lambda leaf: _X if leaf == quantity else companion))

    curves = [curve for companion in _COMPANIONS if (curve := along(companion)) is not None]
    if len(curves) < len(_COMPANIONS):
        return _magnitude(comparison)
    # A slope of a/b between two quantities, as in `1000*m <= 499*n`, is told from its neighbours only at b.
    alone, together = (curves[i].collected(_X.name).get(1, NOTHING).constant for i in (0, 2))
    slope = height(Fraction(alone) / together) if alone and together and alone != together else 0
    return max(slope, *map(_largest_root, curves))


def _largest_root(polynomial: Polynomial) -> int:
    """The largest modulus of a root, rounded down. Complex roots count: they mark a near miss."""
    from flint import fmpq, fmpq_poly

    by_degree = {k: part.constant for k, part in polynomial.collected(_X.name).items()}
    values = [by_degree.get(k, 0) for k in range(max(by_degree, default=0) + 1)]
    if len(values) <= 2:
        return abs(int(Fraction(values[0]) / values[1])) if values[1:] else 0
    roots: Any = fmpq_poly([fmpq(value.numerator, value.denominator) for value in values]).complex_roots()
    return max(int(abs(root).upper().floor().mid().fmpz()) for root, _ in roots)


def _magnitude(expr: Expr) -> int:
    """A generous stand-in for the roots of what is not a polynomial, from its constants alone."""
    if isinstance(expr, Const):
        return height(expr.value or 0)
    if isinstance(expr, Leaf):
        return 1
    parts = list(map(_magnitude, expr.operands))
    if expr.op in ("+", "-"):
        return sum(parts)
    if expr.op == "*" or any(operation.op == "/" for operation in _operations(expr)):
        return math.prod(parts)
    return max(parts)
