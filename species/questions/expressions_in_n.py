"""Real expressions in the size, such as `1.2*n` and `log(n)/n`. A value is a fraction, or else a ball."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

from flint import arb

from species.language.syntax import ast
from species.series.rings.balls import ball
from species.series.terms.arithmetic import rational_power
from species.support import limits
from species.support.diagnostics import InputError, invalid
from species.support.process_state import working_precision
from species.support.runtime.isolation import undisturbed

RealValue: TypeAlias = Fraction | arb
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
PRECISIONS = [256 * 4**k for k in range(6)]
_FUNCTIONS = ("sqrt", "log", "exp")


def value_at_size(node: ast.Expression, n: int) -> RealValue:
    match node:
        case ast.Number(number):
            return number
        case ast.Name("n"):
            return Fraction(n)
        case ast.Prefix("-", operand):
            return -value_at_size(operand, n)
        case ast.Chain((base, exponent), ("^",)):
            return _power(value_at_size(base, n), value_at_size(exponent, n), node)
        case ast.Chain(operands, ops) if set(ops) <= _OPERATORS.keys():
            result, *rest = (value_at_size(operand, n) for operand in operands)
            for op, value, written in zip(ops, rest, operands[1:], strict=True):
                if op == "/" and value == 0:
                    raise invalid("division by zero", written.span, f"at n = {n}")
                exact = isinstance(result, Fraction) and isinstance(value, Fraction)
                result = _OPERATORS[op](*((result, value) if exact else map(ball, (result, value))))
            return result
        case ast.Call(ast.Name(name), (ast.Argument(argument, None),)) if name in _FUNCTIONS:
            value = value_at_size(argument, n)
            result = _power(value, Fraction(1, 2), node) if name == "sqrt" else getattr(ball(value), name)()
            return next((end for end in (Fraction(0), Fraction(1)) if result == int(end)), result)
    hint = "p and m may use numbers, `n`, `+ - * / ^`, `sqrt`, `log` and `exp`, as in `1/(2*n)`"
    raise invalid("this has no meaning in a probability or a number of edges", node.span, "", hint)


def _power(base: RealValue, exponent: RealValue, node: ast.Expression) -> RealValue:
    if not -limits.EXPONENT <= ball(exponent) <= limits.EXPONENT:
        raise invalid(f"this is beyond the limit of {limits.EXPONENT:,} on exponents", node.span)
    if (
        isinstance(base, Fraction)
        and isinstance(exponent, Fraction)
        and exponent.denominator <= limits.EXPONENT
    ):
        try:
            return rational_power(base, exponent)
        except InputError:
            pass  # The power is irrational, or has no value; the ball will show which.
    return ball(base) ** ball(exponent)


def reads_n(text: str) -> bool:
    return bool(re.search(r"\bn\b", text))


@undisturbed
def floor_at_size(expression: ast.Expression, n: int, plus: Fraction = Fraction(0)) -> int:
    """The greatest whole number that is at most the value `plus` a fraction."""
    for bits in PRECISIONS:
        with working_precision(bits):
            value = value_at_size(expression, n)
            if isinstance(value, Fraction):
                return math.floor(value + plus)
            if (whole := (value + ball(plus)).floor().unique_fmpz()) is not None:
                return int(whole)
    if not abs(value) < 2 ** PRECISIONS[0]:
        raise invalid("this has no real value of a usable size", expression.span, f"at n = {n}")
    if (exact := as_fraction(expression, n)) is None:
        raise invalid("this cannot be rounded", expression.span, f"at n = {n} it is too close to a tie")
    return math.floor(exact + plus)


def as_fraction(expression: ast.Expression, n: int) -> Fraction | None:
    """The value, if algebra shows that it is rational. Balls cannot show that `sqrt(2)^2/2` is 1."""
    import sympy

    def symbolic(node: ast.Expression) -> Any:
        match node:
            case ast.Prefix(_, operand):
                return -symbolic(operand)
            case ast.Chain(operands, ops):
                result, *rest = map(symbolic, operands)
                for op, operand in zip(ops, rest, strict=True):
                    result = result**operand if op == "^" else _OPERATORS[op](result, operand)
                return result
            case ast.Call(ast.Name(name), (argument,)):
                return getattr(sympy, name)(symbolic(argument.value))
            case _:
                return sympy.Rational(value_at_size(node, n))

    simplified = sympy.simplify(sympy.sqrtdenest(symbolic(expression)))
    if simplified.is_Rational:
        return Fraction(int(simplified.p), int(simplified.q))
    return None
