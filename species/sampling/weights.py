"""The weights behind a draw, at one precision, and the choices that they decide.

A `Frame` says what becomes of w and of each marker. A variable with a value just weighs the objects. A
tracked variable stays a symbol, so that a `Target` can dictate its exponent. `Weights` holds the series of
one frame, and makes each choice of the recursive method.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from operator import mul
from random import Random
from typing import Any, NamedTuple, TypeAlias

from flint import arb, fmpz

from species.algebra.polynomial import EDGE_VARIABLE, Monomial, Polynomial, Rational
from species.sampling.discrete import DiscreteDistribution, Option
from species.series.coefficients import coefficients
from species.series.engines.certified import BallEvaluator
from species.series.engines.streams import Stream
from species.series.rings.balls import ball
from species.series.rings.exact import Element
from species.series.terms.arithmetic import number
from species.series.terms.nodes import Term
from species.series.terms.substitution import substitute
from species.support.memo import Memo

# The exponent that each tracked variable must have, in the order of the frame's caps.
Target: TypeAlias = tuple[int, ...]
# One option of a choice. Its weight is the integer times the product of the ring elements.
Way: TypeAlias = tuple[Option, int, Sequence[Element]]
Odds: TypeAlias = Rational | Callable[[], arb]

_MOST_DISTRIBUTIONS = 400_000


class Frame(NamedTuple):
    """Each variable is either tracked up to a cap, so that its exponent can be dictated, or has a value.

    `odds` is the value of w. A marker that `values` leaves out is 1.
    """

    odds: Odds = 1
    values: tuple[tuple[str, Rational], ...] = ()
    caps: tuple[tuple[str, int], ...] = ()
    # The odds were tuned to a number of edges, so most skeletons will be thrown away.
    tilted: bool = False

    def changed(self, values: Mapping[str, Rational], caps: Mapping[str, int]) -> Frame:
        kept = tuple(sorted(item for item in values.items() if item[1] != 1 and item[0] not in caps))
        return self._replace(values=kept, caps=tuple(sorted(caps.items())))

    def at(self, variable: str, value: Rational) -> Frame:
        """The same, but for the value of one variable."""
        if variable == EDGE_VARIABLE:
            return self._replace(odds=value)
        return self.changed({**dict(self.values), variable: value}, dict(self.caps))


def cap_for(exponent: int) -> int:
    """The next number of the form 2^k - 1, so that near exponents share one set of tables."""
    return (1 << max(exponent, 1).bit_length()) - 1


class _Values(dict[str, arb]):
    def __missing__(self, name: str) -> arb:
        return arb(1)


class Weights:
    """For one frame, up to the size `horizon`. `exact` keeps what holds at every precision."""

    def __init__(self, frame: Frame, horizon: int, exact: Memo) -> None:
        self.frame, self._exact = frame, exact
        self.values, self.caps = dict(frame.values), dict(frame.caps)
        self.odds = frame.odds() if callable(frame.odds) else ball(frame.odds)
        balls = _Values({EDGE_VARIABLE: self.odds} | {u: ball(value) for u, value in frame.values})
        self.evaluator = BallEvaluator(balls, horizon, self.caps)
        self.ring = self.evaluator.ring
        self.w = self.ring.variable(EDGE_VARIABLE)
        self.edge_index = list(self.caps).index(EDGE_VARIABLE) if EDGE_VARIABLE in self.caps else None
        self.remembered = Memo().remembered
        self._distributions: dict[Hashable, DiscreteDistribution[Any]] = {}

    def stream(self, term: Term) -> Stream:
        if self.edge_index is None:
            return self.evaluator.stream(term)
        return self.remembered(term, lambda: Stream(lambda n: self.element(self._by_edges(term, n))))

    def _by_edges(self, term: Term, n: int) -> Polynomial:
        """Coefficient n with w tracked. All else is then rational, and the exact engines are faster than
        balls.
        """
        horizon = max(n, min(cap_for(max(n, 7)), self.evaluator.horizon))

        def find() -> list[Polynomial]:
            fixed = {u: number(self.values.get(u, 1)) for u in term.free - {"z", *self.caps}}
            return coefficients(substitute(term, fixed), range(horizon + 1), self.caps)

        return self._exact.remembered((term, self.frame.values, self.frame.caps, horizon), find)[n]

    def element(self, value: Polynomial) -> Element:
        return self.ring.from_polynomial(value)

    def value_of(self, marks: Monomial) -> Rational:
        """With the markers' values put in, and 1 for those that are tracked."""
        return math.prod(self.values.get(u, 1) ** k for u, k in marks)

    def at(self, element: Element, target: Target) -> arb:
        found: arb = element.coefficient(target) if target else element
        return found

    def edges(self, slots: int, least: int = 0) -> Element:
        """The weight of the slots, (1 + w)^slots, less that of leaving them all empty if `least` is 1."""
        one = self.evaluator.operations.one
        if least:
            return self.remembered(("q - 1", slots), lambda: self.edges(slots) - one)
        return self.remembered(("q", slots), lambda: self.ring.power(self.w + one, slots))

    def distribution(
        self, key: Hashable, make: Callable[[], DiscreteDistribution[Option]]
    ) -> DiscreteDistribution[Option]:
        found = self._distributions.get(key)
        if found is None:
            if len(self._distributions) > _MOST_DISTRIBUTIONS:
                self._distributions.clear()
            found = self._distributions[key] = make()
        return found

    def choose(
        self,
        random: Random,
        key: Hashable,
        target: Target,
        ways: Callable[[], tuple[Element, Iterable[Way[Option]]]],
    ) -> tuple[Option, Sequence[Target]]:
        """Draw one option, and each of its factors' share of the target.

        `ways` gives the total weight and the options. It is called only the first time that the key is met.
        """
        distribution = self._distributions.get((key, target)) or self.distribution(
            (key, target), lambda: self._among(*ways(), target)
        )
        option, factors = distribution.draw(random)
        if not target:
            return option, factors
        shares = []
        for i in range(len(factors) - 1):
            split = self.distribution((key, option, i, target), lambda: self._split(factors[i:], target))  # noqa: B023
            shares.append(share := split.draw(random))
            target = _minus(target, share)
        return option, [*shares, target]

    def _among(
        self, total: Element, ways: Iterable[Way[Option]], target: Target
    ) -> DiscreteDistribution[tuple[Option, Any]]:
        def weighed() -> Iterator[tuple[tuple[Option, Any], arb]]:
            for option, times, factors in ways:
                if target:
                    yield (option, factors), self.at(reduce(self.ring.multiply, factors), target) * times
                else:
                    yield (option, ((),) * len(factors)), reduce(mul, factors) * times

        return DiscreteDistribution(self.at(total, target), weighed())

    def _split(self, factors: Sequence[Element], target: Target) -> DiscreteDistribution[Target]:
        rest = reduce(self.ring.multiply, factors[1:])
        shares = ((tuple(exponents.values()), value) for exponents, value in self.ring.monomials(factors[0]))
        return DiscreteDistribution.of(
            (s, value * rest.coefficient(left)) for s, value in shares if min(left := _minus(target, s)) >= 0
        )

    def edge_count(self, random: Random, slots: int, share: Target, least: int = 0) -> int:
        """How many of the slots hold an edge, if at least `least`, which is 0 or 1, must."""
        if self.edge_index is not None:
            return share[self.edge_index]
        if slots <= least:
            return least
        distribution = self._distributions.get((slots, least)) or self.distribution(
            (slots, least), lambda: self._binomial(slots, least)
        )
        count: int = distribution.draw(random)
        return count

    def _binomial(self, slots: int, least: int) -> DiscreteDistribution[int]:
        # The order of the options must not hang on the last bits of a ball.
        odds = self.odds
        mode = max(least, math.floor(slots * Fraction(f"{float(odds / (1 + odds)):.6g}")))

        def outwards() -> Iterator[tuple[int, arb]]:
            up = down = odds**mode * fmpz.bin_uiui(slots, mode)
            yield mode, up
            for step in range(1, max(mode - least, slots - mode) + 1):
                if (k := mode + step) <= slots:
                    yield k, (up := up * odds * (slots - k + 1) / k)
                if (k := mode - step) >= least:
                    yield k, (down := down / odds * (k + 1) / (slots - k))

        return DiscreteDistribution((1 + odds) ** slots - least, outwards())


def _minus(target: Target, share: Target) -> Target:
    return tuple(a - b for a, b in zip(target, share, strict=True))
