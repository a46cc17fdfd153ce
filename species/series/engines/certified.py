"""Coefficients in ball arithmetic, whose error is certified.

`BallEvaluator` is the lazy engine over balls, with one change. A product, exp or log that is part of no
recursion is computed as a whole series, by `ball_series`, which takes nearly linear time.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce
from itertools import chain, repeat

from flint import arb, ctx

from species.algebra.polynomial import EDGE_VARIABLE
from species.series.coefficients import Delegating
from species.series.engines import ball_series
from species.series.engines.lazy import Evaluator
from species.series.engines.streams import Stream
from species.series.engines.termwise import CoefficientFormula, Termwise, closed_form
from species.series.rings.balls import BallPolynomials, Balls, ball
from species.series.rings.exact import Caps, Element, Monomials, exact_ring
from species.series.terms import nodes
from species.series.terms.arithmetic import is_scalar, z_power
from species.series.terms.degree import degree
from species.series.terms.nodes import Term
from species.series.terms.substitution import constant_term, exponential_rate
from species.series.terms.tree_function import is_recursion, tree_rate
from species.support.execution import executor
from species.support.process_state import working_precision
from species.support.traversal import reachable

# Below this many coefficients, whole series are no faster than the lazy recurrences.
_SHORTEST_WHOLE = 48
# The largest size at which `lost_bits` makes a trial.
_LARGEST_TRIAL = 500
# Each step with a precision of its own takes trials of its own.
_MOST_TRIED_STEPS = 4


class BallEvaluator(Evaluator):
    """A coefficient keeps the precision at which it was first asked for."""

    def __init__(
        self,
        values: Mapping[str, arb],
        horizon: int,
        caps: Caps | None = None,
        relatives: dict[object, Evaluator] | None = None,
        exact: Delegating | None = None,
    ) -> None:
        super().__init__(BallPolynomials(values, caps) if caps else Balls(values), horizon, relatives)
        self._values = values
        self._exact = exact or Delegating(exact_ring({}), range(horizon + 1))
        self.whole_stream = cache(self._whole_stream_of)

    def relative(self, caps: Caps) -> Evaluator:
        key = frozenset(caps.items())
        if key not in self._relatives:
            self._relatives[key] = BallEvaluator(
                self._values, self.horizon, caps, self._relatives, self._exact
            )
        return self._relatives[key]

    def _outer_caps(self, term: Term) -> dict[str, int | None]:
        return {name: cap for name, cap in self.ring.caps.items() if name in term.free}

    def expansion(self, selection: nodes.Select, n: int, caps: Caps) -> Monomials:
        if selection.argument.free <= {"z", *caps}:
            return self._exact.expansion(selection, n, caps)
        return super().expansion(selection, n, caps)

    def _divided(self, term: nodes.Divide, n: int) -> Element:
        if term.variable == "z" or term.variable in self.ring.caps:
            return super()._divided(term, n)
        divisor = self.ring.power(self.ring.variable(term.variable), -term.power)
        return self.ring.multiply(self.stream(term.argument)[n], divisor)

    def _build(self, term: Term) -> Stream:
        if self._goes_whole(term):
            return self.operations.hadamard(self.whole_stream(term), self.operations.factorials)
        if tree_rate(term) is not None and (cayley := closed_form(self, term)):
            return self.operations.stream(cayley)
        stream = super()._build(term)
        if isinstance(term, nodes.Sum) and isinstance(constant := constant_term(term), nodes.Number):
            # A recursion is well founded by constant terms that are exactly zero, not merely near it.
            stream.known.append(self.ring.number(constant.value))
        return stream

    def _goes_whole(self, term: Term) -> bool:
        """Whether the term is computed as a whole series."""
        if self.ring.caps or self.horizon < _SHORTEST_WHOLE or is_scalar(term) or exponential_rate(term):
            return False
        if isinstance(term, nodes.Product):
            long = [k for base, k in term.factors if not is_scalar(base) and z_power(base) is None]
            if long in ([], [1]):
                return False
        elif isinstance(term, nodes.Remainder):
            if term.kind == "exp" or degree(term.argument) < math.inf:
                return False
        elif not isinstance(term, nodes.Exp | nodes.Log):
            return False
        return not any(
            is_recursion(part) or isinstance(part, nodes.Enumerated) for part in nodes.subterms(term)
        )

    def long_steps(self, term: Term) -> list[Term]:
        """The series to compute, in order, on the way to `last`. They give a progress bar its steps."""
        plain = (
            nodes.Sum | nodes.Product | nodes.Exp | nodes.Log | nodes.Twist | nodes.Hadamard | nodes.Dilate
        )
        parts = reachable([term], lambda part: nodes.operands(part) if isinstance(part, plain) else ())
        return list(filter(self._goes_whole, parts))[:-1]

    def product(self, left: Stream, right: Stream, horizon: int) -> Stream:
        """The product of two streams, neither of which depends on it."""
        if self.ring.caps or horizon < _SHORTEST_WHOLE:
            return self.operations.product(left, right)
        ordinary = self._in_blocks(
            lambda length: ball_series.product(self._series(left, length), self._series(right, length)),
            horizon,
        )
        return self.operations.hadamard(ordinary, self.operations.factorials)

    def _in_blocks(self, whole: Callable[[int], list[arb]], horizon: int) -> Stream:
        """A stream from a function that gives its first terms. It is called again to go further."""
        known: list[arb] = []

        def step(n: int) -> Element:
            if n >= len(known):
                length = max(horizon, n + n // 8 if known else n) + 1
                known[:] = whole(length)
            return known[n]

        return self.operations.stream(step)

    def _series(self, stream: Stream, length: int) -> list[arb]:
        return [stream[0], *(stream[n] / self.operations.factorials[n] for n in range(1, length))]

    def _operand(self, term: Term, length: int, constant: int | None = None) -> list[arb]:
        """The first ordinary coefficients. Those of a twisted whole series need not pass through n!."""
        if isinstance(term, nodes.Twist) and self._goes_whole(term.argument):
            inner, factors = self.whole_stream(term.argument), self._twist_factors(term.base, term.power)
            series = [inner[n] * factors[n] for n in range(length)]
        else:
            series = self._series(self.stream(term), length)
        return series if constant is None else [arb(constant), *series[1:]]

    def _whole_stream_of(self, term: Term) -> Stream:
        """The ordinary coefficients of a term that is computed as a whole series."""
        return self._in_blocks(lambda length: self._whole(term, length), self.horizon)

    def _whole(self, term: Term, length: int) -> list[arb]:
        if isinstance(term, nodes.Exp):
            return ball_series.exp(self._operand(term.argument, length, 0))
        if isinstance(term, nodes.Log):
            return ball_series.log(self._operand(term.argument, length, 1))
        if isinstance(term, nodes.Remainder):
            return ball_series.log_remainder(self._operand(term.argument, length, 0), term.order)
        assert isinstance(term, nodes.Product)
        powers = (ball_series.power(self._operand(base, length), k) for base, k in term.factors)
        return reduce(ball_series.product, powers)

    def last(self, term: Term, n: int) -> Element:
        """Coefficient n alone. The outermost product is then one sum, not a whole series."""

        @cache
        def selecting(k: int) -> Evaluator:
            exact = Delegating(exact_ring({}), [k])
            return BallEvaluator(self._values, self.horizon, self.ring.caps, self._relatives, exact)

        def otherwise(part: Term) -> CoefficientFormula:
            match part:
                case nodes.Select():
                    return lambda k: selecting(k).selector(part)(k)
                case nodes.Product(((left, a), (right, b))) if a == b == 1 and part not in self._streams:
                    return lambda k: self.operations.product_at(self.stream(left), self.stream(right), k)
                case _:  # A stream is right for every term.
                    return lambda k: self.stream(part)[k]

        return Termwise(self, otherwise).formula(term)(n)


def enclosure(term: Term, n: int, edge_weight: arb, precisions: Sequence[int] = ()) -> arb:
    """Coefficient n at a value of w, by default at flint's current precision.

    `precisions` has one for each of the first long steps, and its last serves for all that follows.
    """
    evaluator = BallEvaluator({EDGE_VARIABLE: edge_weight}, n)
    ahead = chain(precisions, repeat(precisions[-1] if precisions else ctx.prec))
    for part in executor().tracked(evaluator.long_steps(term), f"series at {ctx.prec} bits"):
        with working_precision(next(ahead)):
            evaluator.whole_stream(part)[0]  # The first term brings all the others, up to the horizon.
    with working_precision(next(ahead)):
        return ball(evaluator.last(term, n))


def _trial(
    term: Term, n: int, edge_weight: Callable[[], arb], size: int, precisions: list[int]
) -> int | None:
    """How many bits of the last precision are lost at a smaller size, with (1 + w)^n held fixed.

    None if all are.
    """
    with working_precision(precisions[0]):
        value = enclosure(term, size, (edge_weight().log1p() * n / size).expm1(), precisions)
    if not value.is_finite() or value.contains(0):
        return None
    return max(0, precisions[-1] - int(value.rel_accuracy_bits()))


def lost_bits(term: Term, n: int, edge_weight: Callable[[], arb]) -> int | None:
    """A guess at how many bits `enclosure` loses, from trials at two smaller sizes, if those tell.

    The loss for each label settles, or grows like log n.
    """

    def for_each_label(size: int) -> float | None:
        for bits in (128, 4 * size + 64, 16 * size, 64 * size):
            if (lost := _trial(term, n, edge_weight, size, [bits])) is not None:
                return lost / size
        return None

    size = min(n // 8, _LARGEST_TRIAL)
    smaller = for_each_label(size // 2)
    if smaller is None or (larger := for_each_label(size)) is None:
        return None
    return math.ceil(1.02 * n * (larger + math.log2(n / size) * max(0, larger - smaller)))


def later_losses(term: Term, n: int, edge_weight: Callable[[], arb], lost: int) -> list[int]:
    """A guess at the part of `lost` that is lost from the second long step on, from the third, and so on.

    A rounding error grows only in the steps after it. A trial finds their share of the loss, by giving the
    earlier steps twice the precision.
    """
    size, steps = min(n // 8, _LARGEST_TRIAL) // 2, len(BallEvaluator({}, n).long_steps(term))
    bits = 2 * lost * size // n + 64
    whole, *later = (
        _trial(term, n, edge_weight, size, [2 * bits] * step + [bits])
        for step in range(min(steps, _MOST_TRIED_STEPS) + 1)
    )
    if not whole:
        return []
    return [lost if each is None else min(math.ceil(lost * (each / whole + 0.02)), lost) for each in later]
