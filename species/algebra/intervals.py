"""What a condition does for all large values of a quantity, proved by interval arithmetic.

Every name stands for a natural number. `decide` settles the comparisons that come out the same from given
least values on. `tail` splits by the residues of a name, and finds by bisection the value from which each
case is settled. So `u >= 3 and u % 2 == 0` has a tail that starts at 3, with the period 2.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from species.algebra.expressions import (
    COMPARISONS,
    FALSE,
    Apply,
    Const,
    Expr,
    Leaf,
    Name,
    apply,
    assign,
    is_defined,
    is_truth,
    names,
)
from species.algebra.polynomial import UNIT, Polynomial, Rational

_Bound: TypeAlias = Rational | float  # The only floats are the infinities.
_Interval: TypeAlias = tuple[_Bound, _Bound]
_ANYTHING = (-math.inf, math.inf)
# A condition that is not settled from this value on is taken never to be.
_HORIZON = 1 << 40
_LONGEST_PERIOD = 360
_HIGHEST_DEGREE = 8


def as_polynomial(expr: Expr) -> Polynomial | None:
    """The expression as a polynomial in its names, if it is one of modest degree."""
    match expr:
        case Const(value):
            return None if value is None else Polynomial.number(value)
        case Name(name):
            return Polynomial.variable(name)
        case Apply(op, (first, second)):
            left, right = as_polynomial(first), as_polynomial(second)
            if left is None or right is None:
                return None
            if op == "*":
                return left * right
            if op in ("+", "-"):
                return left + right if op == "+" else left - right
            k = right.constant
            if op == "/" and not right.variables and k:
                return left * (1 / Fraction(k))
            degree = sum(map(left.degree, left.variables))
            if right.variables or not isinstance(k, int) or not 0 <= k * max(degree, 1) <= _HIGHEST_DEGREE:
                return None
            if op == "^":
                return left**k
            if op == "binomial":
                falling = math.prod((left - Polynomial.number(i) for i in range(k)), start=UNIT)
                return falling * Fraction(1, math.factorial(k))
    return None


def _plus(a: _Bound, b: _Bound) -> _Bound:
    # Mixed with a float, a huge integer would overflow.
    if isinstance(a, float):
        return a
    return b if isinstance(b, float) else a + b


def _times(a: _Bound, b: _Bound) -> _Bound:
    if a == 0 or b == 0:
        return 0
    if isinstance(a, float) or isinstance(b, float):
        return math.inf if (a > 0) == (b > 0) else -math.inf
    return a * b


def _interval(expr: Expr, least: Mapping[str, int]) -> _Interval:
    if isinstance(expr, Const):
        return _ANYTHING if expr.value is None else (expr.value, expr.value)
    if isinstance(expr, Leaf):
        return (least.get(expr.name, 0), math.inf) if isinstance(expr, Name) else _ANYTHING
    if is_truth(expr):
        return (0, 1)
    if len(expr.operands) != 2:
        return _ANYTHING
    (a, b), (c, d) = (_interval(operand, least) for operand in expr.operands)
    divisor = c if c == d and not isinstance(c, float) else 0
    if expr.op == "+":
        return _plus(a, c), _plus(b, d)
    if expr.op == "-":
        return _plus(a, -d), _plus(b, -c)
    if expr.op == "/" and divisor:
        c = d = 1 / Fraction(divisor)
    elif expr.op == "%" and divisor > 0:
        return 0, divisor
    elif expr.op != "*":
        return _ANYTHING
    corners = [_times(x, y) for x in (a, b) for y in (c, d)]
    return min(corners), max(corners)


def _difference(left: Expr, right: Expr, least: Mapping[str, int]) -> _Interval:
    difference = Apply("-", (left, right))
    polynomial = as_polynomial(difference)
    if polynomial is None:
        return _interval(difference, least)
    # Counted from its least value, each name is natural again, so signs of coefficients decide.
    shifted = polynomial.substitute(
        {name: Polynomial.variable(name) + Polynomial.number(low) for name, low in least.items()}
    )
    slopes = [value for key, value in shifted.terms.items() if key]
    return (
        -math.inf if any(slope < 0 for slope in slopes) else shifted.constant,
        math.inf if any(slope > 0 for slope in slopes) else shifted.constant,
    )


def decide(expr: Expr, least: Mapping[str, int]) -> Expr:
    """Fold the comparisons that come out the same whenever each name is at least its `least` value."""
    if not isinstance(expr, Apply):
        return expr
    expr = apply(expr.op, *(decide(operand, least) for operand in expr.operands))
    if not (isinstance(expr, Apply) and expr.op in COMPARISONS and is_defined(expr)):
        return expr
    low, high = _difference(expr.operands[0], expr.operands[1], least)
    signs = [sign for sign, met in ((-1, low < 0), (0, low <= 0 <= high), (1, high > 0)) if met]
    outcomes = {COMPARISONS[expr.op](sign, 0) for sign in signs}
    return Const(int(outcomes.pop())) if len(outcomes) == 1 else expr


def _modulus(expr: Expr, name: str) -> int | None:
    """k, if the expression is an integer polynomial that involves `name`, modulo k."""
    match expr:
        case Apply("%", (left, Const(int(k)))) if k > 0 and name in names(left):
            polynomial = as_polynomial(left)
            if polynomial is not None and all(isinstance(c, int) for c in polynomial.terms.values()):
                return k
    return None


def _moduli(expr: Expr, name: str) -> Iterator[int]:
    if k := _modulus(expr, name):
        yield k
    elif isinstance(expr, Apply):
        for operand in expr.operands:
            yield from _moduli(operand, name)


def _with_residue(expr: Expr, name: str, residue: int) -> Expr:
    if _modulus(expr, name):
        return assign(expr, {name: Const(residue)})
    if isinstance(expr, Apply):
        return apply(expr.op, *(_with_residue(operand, name, residue) for operand in expr.operands))
    return expr


@dataclass(frozen=True)
class Tail:
    """From `start` on, the expressions equal `residuals[value % len(residuals)]`, which lack the name."""

    start: int
    residuals: tuple[tuple[Expr, ...], ...]


def tail(exprs: Sequence[Expr], name: str) -> Tail | None:
    """How the expressions end up as `name` grows, if they provably become periodic in it."""
    period = math.lcm(*(k for expr in exprs for k in _moduli(expr, name)))
    if period > _LONGEST_PERIOD:
        return None
    cases = [[_with_residue(expr, name, residue) for expr in exprs] for residue in range(period)]

    def attempt(start: int) -> Tail | None:
        residuals = tuple(tuple(decide(expr, {name: start}) for expr in case) for case in cases)
        settled = all(name not in names(expr) for case in residuals for expr in case)
        return Tail(start, residuals) if settled else None

    if attempt(_HORIZON) is None:
        return None
    low, high = 0, 0
    while (best := attempt(high)) is None:
        low, high = high + 1, min(2 * high + 1, _HORIZON)
    while low < best.start:
        middle = (low + best.start) // 2
        if found := attempt(middle):
            best = found
        else:
            low = middle + 1
    return best


def upper_bound(condition: Expr, name: str) -> int | None:
    """A value of `name` past which the condition is false: -1 if it never holds, None if none is known."""
    condition = apply("and", condition)
    if not any(_moduli(condition, name)) and decide(condition, {name: _HORIZON}) != FALSE:
        return None
    found = tail([condition], name)
    if found is None or any(case != (FALSE,) for case in found.residuals):
        return None
    return found.start - 1


def is_impossible(condition: Expr, least: Mapping[str, int]) -> bool:
    """True only if no values from `least` up meet the condition."""
    condition = decide(apply("and", condition), least)
    if isinstance(condition, Const):
        return not condition.value
    for name in sorted(names(condition)):
        found = tail([condition], name)
        if found is not None and found.start <= _LONGEST_PERIOD:
            early = (assign(condition, {name: Const(k)}) for k in range(least.get(name, 0), found.start))
            late = (case[0] for case in found.residuals)
            return all(is_impossible(case, least) for case in {*early, *late})
    return False
