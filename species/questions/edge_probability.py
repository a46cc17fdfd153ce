"""The probability p of an edge: a rational number, or an expression in n that may be irrational."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from flint import arb, ctx

from species.algebra.turning_points import height
from species.core.models.model import Model
from species.language.syntax import ast
from species.language.syntax.parser import parse_expression, text_source
from species.series.rings.balls import ball
from species.series.terms.arithmetic import rational_power
from species.support import limits
from species.support.diagnostics import InputError, invalid
from species.support.process_state import working_precision
from species.support.runtime.isolation import undisturbed

_Real: TypeAlias = Fraction | arb
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
_PRECISIONS = [256 * 4**k for k in range(6)]
# A decimal's exponent has 18 digits, and a probability may be p to the power of the number of edges.
_MOST_ZEROS = 10**10
_FUNCTIONS = ("sqrt", "log", "exp")


class EdgeProbability(NamedTuple):
    """`exact` is p if that is known to be rational. If not, p is strictly between 0 and 1."""

    expression: ast.Expression
    n: int
    exact: Fraction | None
    # The bits that may cancel in p or in 1 - p.
    guard_bits: int = 0

    def ball(self) -> arb:
        """p, to flint's current relative precision."""
        return self._evaluated(lambda p, _: p)

    def complement(self) -> arb:
        return self._evaluated(lambda _, q: q)

    def odds(self) -> arb:
        """The weight w of an edge, which is p/(1 - p)."""
        return self._evaluated(operator.truediv)

    def _evaluated(self, function: Callable[[Any, Any], _Real]) -> arb:
        if self.exact is not None:
            return ball(function(self.exact, 1 - self.exact))
        with working_precision(ctx.prec + self.guard_bits):
            value = ball(function(*_with_complement(self.expression, self.n)))
        return +value


@undisturbed
def edge_probability(text: str, n: int) -> EdgeProbability:
    """The precision rises until p is told apart from 0 and from 1, or is seen to lie outside them."""
    expression = parse_expression(text_source(text, "-p"))
    for bits in _PRECISIONS:
        with working_precision(bits):
            value = _value(expression, n)
            if isinstance(value, Fraction):
                break
            p, q = _with_complement(expression, n)
            if p < 0 or q < 0:
                break
            if p > 0 and q > 0 and min(p.rel_accuracy_bits(), q.rel_accuracy_bits()) >= 64:
                if (p * q).log() < -_MOST_ZEROS * arb.const_log10():
                    raise invalid(
                        f"p is within 10^-{_MOST_ZEROS} of 0 or 1, which is the limit", expression.span
                    )
                return EdgeProbability(expression, n, None, bits)
    else:
        value = _disguised_end(expression, n, ball(value))
    if not (isinstance(value, Fraction) and 0 <= value <= 1):
        raise invalid("p must be from 0 to 1", expression.span, f"at n = {n} this is {_outside(value)}")
    return EdgeProbability(expression, n, value)


def _with_complement(expression: ast.Expression, n: int) -> tuple[arb, arb]:
    """p and 1 - p. The rational part of a sum is kept apart, so that nothing cancels in `1 - exp(-10^9)`."""
    summands = [_value(expression, n)]
    if isinstance(expression, ast.Chain) and set(expression.ops) <= {"+", "-"}:
        signed = zip(("+", *expression.ops), expression.operands, strict=True)
        summands = [_value(each, n) if sign == "+" else -_value(each, n) for sign, each in signed]
    rational = sum((each for each in summands if isinstance(each, Fraction)), Fraction(0))
    rest = sum((each for each in summands if isinstance(each, arb)), arb(0))
    return ball(rational) + rest, ball(1 - rational) - rest


def _outside(value: _Real) -> str:
    if isinstance(value, Fraction) and height(value) < 1e9:
        return str(value)
    rounded = ball(value).str(6, radius=False)
    return "just over 1" if rounded == "1.00000" else rounded


def _disguised_end(expression: ast.Expression, n: int, value: arb) -> Fraction:
    """Balls cannot show that `sqrt(2)^2/2` is 1, but algebra can."""
    if not value.is_finite():
        raise invalid("p must be from 0 to 1", expression.span, f"at n = {n} this has no finite real value")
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
                return sympy.Rational(_value(node, n))

    simplified = sympy.simplify(sympy.sqrtdenest(symbolic(expression)))
    if simplified.is_Rational:
        return Fraction(int(simplified.p), int(simplified.q))
    label = f"at n = {n}, {_PRECISIONS[-1]:,} bits do not show on which side it lies"
    raise invalid("p is too close to 0 or 1", expression.span, label, "if it is 0 or 1, write it so")


def critical(model: Model, mu: Fraction, n: int) -> EdgeProbability:
    """p at a place in the critical window."""
    if n == 0 or mu**3 < -n:
        raise invalid(
            f"at mu = {mu}, n must be at least {max(1, math.ceil(-(mu**3)))}, so that p is not negative"
        )
    return edge_probability(f"(1 + ({mu})*n^(-1/3))/({model.window_scale}*n)", n)


def _power(base: _Real, exponent: _Real, node: ast.Expression) -> _Real:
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


def _value(node: ast.Expression, n: int) -> _Real:
    match node:
        case ast.Number(number):
            return number
        case ast.Name("n"):
            return Fraction(n)
        case ast.Prefix("-", operand):
            return -_value(operand, n)
        case ast.Chain((base, exponent), ("^",)):
            return _power(_value(base, n), _value(exponent, n), node)
        case ast.Chain(operands, ops) if set(ops) <= _OPERATORS.keys():
            result, *rest = (_value(operand, n) for operand in operands)
            for op, value, written in zip(ops, rest, operands[1:], strict=True):
                if op == "/" and value == 0:
                    raise invalid("division by zero", written.span, f"at n = {n}")
                exact = isinstance(result, Fraction) and isinstance(value, Fraction)
                result = _OPERATORS[op](*((result, value) if exact else map(ball, (result, value))))
            return result
        case ast.Call(ast.Name(name), (ast.Argument(argument, None),)) if name in _FUNCTIONS:
            value = _value(argument, n)
            result = _power(value, Fraction(1, 2), node) if name == "sqrt" else getattr(ball(value), name)()
            return next((end for end in (Fraction(0), Fraction(1)) if result == int(end)), result)
    hint = "p may use numbers, `n`, `+ - * / ^`, `sqrt`, `log` and `exp`, as in `1/(2*n)`"
    raise invalid("this has no meaning in a probability", node.span, "", hint)
