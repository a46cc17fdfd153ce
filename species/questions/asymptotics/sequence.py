"""The numbers whose growth is asked for: counts, probabilities at a fixed p, and means."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from flint import arb

from species.algebra.polynomial import EDGE_VARIABLE, Polynomial, Rational
from species.core import tree
from species.core.properties.statistic import BinomialMoment, as_family
from species.core.walk import markers
from species.equations.egf.translate import Translator
from species.objects.search.reach import OutOfReachError
from species.questions.asymptotics.quantity import Quantity
from species.questions.means import moments, saying_what_is_known
from species.questions.series_counts import SeriesCounts
from species.questions.specialised import Specialised
from species.series.coefficients import coefficients
from species.series.engines import costs
from species.series.engines.certified import BallEvaluator
from species.series.rings.balls import ball
from species.series.terms import nodes
from species.series.terms.arithmetic import number
from species.series.terms.substitution import substitute
from species.support.diagnostics import Diagnostic, refused
from species.support.execution import executor
from species.support.memory import require_memory
from species.support.process_state import working_precision

_LONGEST_SECONDS = 30
_NO_EQUATION = (
    "species knows no generating function for this, so it counts only small sizes, and no growth follows"
)


class Numbers(Protocol):
    def up_to(self, last: int, bits: int) -> list[arb]:
        """The numbers from n = 0. In the upper half, each has this many right bits, or is exactly 0.

        One that was skipped is NaN.
        """

    @property
    def skips_sizes(self) -> bool:
        """Whether only some sizes are computed, since each takes a computation of its own."""

    @property
    def has_gaps(self) -> bool:
        """Whether some of the later zeros so far stand for a mean that does not exist."""


@dataclass(frozen=True)
class NumberSequence:
    """Number n is the count times base^C(n,2) rate^n. `term` is the EGF of the counts, if they have one."""

    exact: Callable[[range], Sequence[Polynomial]]
    term: nodes.Term | None
    base: Fraction = Fraction(1)
    rate: Fraction = Fraction(1)
    has_gaps = skips_sizes = False

    def up_to(self, last: int, bits: int) -> list[arb]:
        found = self._in_balls(last, bits)
        with working_precision(bits + 64):
            found = found or [ball(each.total) for each in self.exact(range(last + 1))]
            base, rate = ball(self.base), ball(self.rate)
            return [each * base ** (n * (n - 1) // 2) * rate**n for n, each in enumerate(found)]

    def _in_balls(self, last: int, bits: int) -> list[arb] | None:
        """A twist gives the exact numbers n^2 digits, of which few are needed."""
        if self.term is None or costs.estimate(self.term, last, {}).seconds < 0.05:
            return None
        parts = costs.dependencies(self.term)
        if any(isinstance(part, nodes.Twist) for part in parts):
            for precision in (bits + 64 + 4 * last, 2 * bits + 32 * last):
                require_memory(last * (precision / 8 + 100) * (len(parts) + 40))
                executor().expect(costs.ball_seconds(self.term, last, precision))
                with working_precision(precision):
                    stream = BallEvaluator({}, last).stream(self.term)
                    found = [ball(stream[n]) for n in range(last + 1)]
                if all(each.is_zero() or each.rel_accuracy_bits() >= bits for each in found[last // 2 :]):
                    return found
        return None


def counts_of(
    node: tree.Node,
    translator: Translator,
    values: Mapping[str, Rational],
    p: Fraction | None,
    unlabelled: bool,
) -> NumberSequence:
    if not isinstance(node, tree.Family):
        translator.require_no_pole(node)
        series = SeriesCounts(node, translator, values)
        term = substitute(translator.term(node), {u: number(values.get(u, 1)) for u in markers(node)})
        require_equation(term, node)
        known = substitute(term, {EDGE_VARIABLE: number(1)}) if series.is_polynomial_in_w() else None
        return NumberSequence(lambda sizes: series.counts(sizes, None, (), None), known)
    specialised = Specialised(node, translator, values)
    if unlabelled:
        return _of_classes(specialised, BinomialMoment(node))
    term = substitute(specialised.term(), {EDGE_VARIABLE: number(1 if p is None else p / (1 - p))})
    require_equation(term, node)
    absent = 1 - (p or Fraction(0))
    base, rate = absent**node.model.density, absent**node.model.loop_slots
    return NumberSequence(lambda sizes: coefficients(term, sizes, {}), term, base, rate)


class MeanSequence:
    """The mean or the variance of a statistic, from the sequence of each of its moments."""

    def __init__(self, quantity: Quantity, p: Fraction | None, unlabelled: bool) -> None:
        assert quantity.statistic
        self._moments = moments(quantity.statistic, quantity.variance, by_formula=not unlabelled)
        self.has_gaps = self.skips_sizes = False
        translator, values = quantity.specialised.translator, quantity.specialised.values
        with saying_what_is_known(quantity.statistic):
            self._totals = {
                each: (
                    _of_classes(Specialised(each.marked, translator, values), each)
                    if unlabelled
                    else counts_of(as_family(each), translator, values, p, unlabelled=False)
                )
                for each in self._moments.parts
            }

    def up_to(self, last: int, bits: int) -> list[arb]:
        # A variance may be exponentially smaller than the square of the mean.
        for precision in (bits + 64, bits + 64 + 8 * last):
            totals = {each: numbers.up_to(last, precision) for each, numbers in self._totals.items()}
            with working_precision(precision + 64):
                found = [
                    self._in_balls({each: row[n] for each, row in totals.items()}, n) for n in range(last + 1)
                ]
            self.has_gaps = any(each.is_zero() for each in totals[self._moments.whole][last // 2 :])
            if all(each.is_zero() or each.rel_accuracy_bits() >= bits for each in found[last // 2 :]):
                return found
        exact = {each: numbers.exact(range(last + 1)) for each, numbers in self._totals.items()}
        with working_precision(bits + 64):
            return [arb(0), *(self._exactly(exact, n) for n in range(1, last + 1))]

    def _in_balls(self, totals: Mapping[BinomialMoment, arb], n: int) -> arb:
        return (
            self._moments.summary(totals, n, None)[-1]
            if n and not totals[self._moments.whole].is_zero()
            else arb(0)
        )

    def _exactly(self, totals: Mapping[BinomialMoment, Sequence[Polynomial]], n: int) -> arb:
        found = self._moments.exactly(lambda each: totals[each][n].total, n)
        return ball(found[-1] if found else 0)


def _of_classes(specialised: Specialised, moment: BinomialMoment) -> NumberSequence:
    from species.questions.unlabelled import class_counts

    if not specialised.family.model.is_plain:
        label = "its classes can be counted only at sizes too small to show their growth"
        hint = "labelled asymptotics work, and so does `count --unlabelled`"
        raise refused("unlabelled asymptotics are for plain families", specialised.family.span, label, hint)

    def exact(sizes: range) -> list[Polynomial]:
        tables = class_counts(specialised, sizes, by=[t for t, _ in moment.orders], search=False)
        return [Polynomial.number(moment.from_table(table)) for table in tables]

    return NumberSequence(exact, None)


def require_equation(term: nodes.Term, node: tree.Node) -> None:
    if costs.is_enumerated(term):
        raise OutOfReachError(
            Diagnostic(_NO_EQUATION, node.span, "", ("`species gf` shows which part has none",))
        )


def rising_sizes(first: int, most: int) -> Iterator[int]:
    """Sizes to work at, each twice the last, until the next would take too long, to judge by the last two."""
    size, before = first, 0.0
    while size <= most:
        processor, clock = time.process_time(), time.monotonic()
        yield size
        # The clock covers work in other processes, but is slowed by other programs.
        seconds = max(time.process_time() - processor, (time.monotonic() - clock) / 8)
        if seconds * min(16, max(4, seconds / max(before, 0.05))) > _LONGEST_SECONDS:
            return
        size, before = 2 * size, seconds
