"""The probability p of an edge: a rational number, or an expression in n that may be irrational."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb, ctx

from species.algebra.turning_points import height
from species.core.models.model import Model
from species.language.syntax import ast
from species.language.syntax.parser import parse_expression, text_source
from species.questions.expressions_in_n import PRECISIONS, RealValue, as_fraction, value_at_size
from species.series.rings.balls import ball
from species.support.diagnostics import invalid
from species.support.process_state import working_precision
from species.support.runtime.isolation import undisturbed

# A decimal's exponent has 18 digits, and a probability may be p to the power of the number of edges.
_MOST_ZEROS = 10**10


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

    def _evaluated(self, function: Callable[[Any, Any], RealValue]) -> arb:
        if self.exact is not None:
            return ball(function(self.exact, 1 - self.exact))
        with working_precision(ctx.prec + self.guard_bits):
            value = ball(function(*_with_complement(self.expression, self.n)))
        return +value


@undisturbed
def edge_probability(text: str, n: int) -> EdgeProbability:
    """The precision rises until p is told apart from 0 and from 1, or is seen to lie outside them."""
    expression = parse_expression(text_source(text, "-p"))
    for bits in PRECISIONS:
        with working_precision(bits):
            value = value_at_size(expression, n)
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
    summands = [value_at_size(expression, n)]
    if isinstance(expression, ast.Chain) and set(expression.ops) <= {"+", "-"}:
        signed = zip(("+", *expression.ops), expression.operands, strict=True)
        summands = [
            value_at_size(each, n) if sign == "+" else -value_at_size(each, n) for sign, each in signed
        ]
    rational = sum((each for each in summands if isinstance(each, Fraction)), Fraction(0))
    rest = sum((each for each in summands if isinstance(each, arb)), arb(0))
    return ball(rational) + rest, ball(1 - rational) - rest


def _outside(value: RealValue) -> str:
    if isinstance(value, Fraction) and height(value) < 1e9:
        return str(value)
    rounded = ball(value).str(6, radius=False)
    return "just over 1" if rounded == "1.00000" else rounded


def _disguised_end(expression: ast.Expression, n: int, value: arb) -> Fraction:
    """A p that balls cannot tell from 0 or 1."""
    if not value.is_finite():
        raise invalid("p must be from 0 to 1", expression.span, f"at n = {n} this has no finite real value")
    if (simplified := as_fraction(expression, n)) is not None:
        return simplified
    label = f"at n = {n}, {PRECISIONS[-1]:,} bits do not show on which side it lies"
    raise invalid("p is too close to 0 or 1", expression.span, label, "if it is 0 or 1, write it so")


def critical(model: Model, mu: Fraction, n: int) -> EdgeProbability:
    """p at a place in the critical window."""
    if n == 0 or mu**3 < -n:
        raise invalid(
            f"at mu = {mu}, n must be at least {max(1, math.ceil(-(mu**3)))}, so that p is not negative"
        )
    return edge_probability(f"(1 + ({mu})*n^(-1/3))/({model.window_scale}*n)", n)
