"""Series as lazily extended lists of coefficients n! [z^n], with the recurrences of their operations.

Coefficient n of a result reads coefficient n of an operand only if it really depends on it, so a
well-founded recursion needs no special case.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise
from operator import add

from species.algebra.powers import raised
from species.series.engines import recurrences
from species.series.errors import CircularError, SeriesError
from species.series.rings.exact import Element, Ring
from species.support.descent import Descent
from species.support.forecast import forecast

_FEW, _MANY = 4, 200


class Stream:
    """Streams that read each other share a `descent`, so that a chain of them may have any length."""

    def __init__(self, step: Callable[[int], Element], descent: Descent | None = None) -> None:
        self.known: list[Element] = []
        # No known coefficient past `support` is non-zero, as far as `scanned` of them have been looked at.
        self.support = self.scanned = 0
        self._step, self._descent = step, descent or Descent()

    def __getitem__(self, n: int) -> Element:
        if len(self.known) <= n:
            if self in self._descent.open:
                raise CircularError(f"the coefficient of z^{len(self.known)} depends on itself")
            self._descent.call(self, self._extend, n)
        return self.known[n]

    def _extend(self, n: int) -> None:
        orders = range(len(self.known), n + 1)
        for k in forecast(orders) if len(orders) > _MANY else orders:
            self.known.append(self._step(k))


class LazyOperations:
    """The operations on streams over one ring."""

    def __init__(self, ring: Ring) -> None:
        self.ring, self.descent = ring, Descent()
        self.zero, self.one = ring.number(0), ring.number(1)
        self._rows: dict[int, list[Element]] = {0: [ring.integer(1)]}

    def stream(self, step: Callable[[int], Element]) -> Stream:
        return Stream(step, self.descent)

    def binomials(self, n: int) -> list[Element]:
        if n not in self._rows:
            if len(self._rows) > 8:
                del self._rows[next(iter(self._rows))]
            if above := self._rows.get(n - 1):
                self._rows[n] = [above[0], *map(add, above, above[1:]), above[0]]
            else:
                row = accumulate(range(n), lambda entry, k: entry * (n - k) // (k + 1), initial=1)
                self._rows[n] = list(map(self.ring.integer, row))
        return self._rows[n]

    def _some_binomials(self, n: int, ks: range) -> list[Element]:
        """A product with a polynomial needs only a few of each row."""
        if len(ks) <= _FEW < n and n not in self._rows:
            return [self.ring.integer(math.comb(n, k)) for k in ks]
        return self.binomials(n)[ks.start : ks.stop]

    def _support(self, stream: Stream, below: int) -> int:
        for k in range(stream.scanned, below):
            stream.support = stream.support if self.ring.is_zero(stream.known[k]) else k
        stream.scanned = max(stream.scanned, below)
        return stream.support

    def _convolve(
        self, weights: Callable[[range], list[Element]], left: Stream, right: Stream, n: int, ks: range
    ) -> Element:
        """The sum over k of weight(k) * left[k] * right[n - k]. `weights` takes a range of k."""
        is_zero, inner, ends = self.ring.is_zero, self.zero, list(ks)
        if n > 1 and min(len(left.known), len(right.known)) >= n:
            low, high = max(1, n - self._support(right, n)), min(n - 1, self._support(left, n))
            if low <= high:
                chosen = weights(range(low, high + 1))
                inner = self.ring.dot(
                    chosen, left.known[low : high + 1], right.known[n - low : n - high - 1 : -1]
                )
            ends = [k for k in (0, n) if k in ks]
        found: dict[int, tuple[Element, Element]] = {}
        for k in ends:
            # The lower coefficient comes first: if it is zero, the higher one is never asked for.
            (first, i), (second, j) = ((left, k), (right, n - k))[:: 1 if 2 * k <= n else -1]
            try:
                lower = first[i]
            except CircularError:
                # Behind a derivative even the lower one may be waiting for this sum.
                if is_zero(second[j]):
                    continue
                raise
            if not is_zero(lower) and not is_zero(higher := second[j]):
                found[k] = lower, higher
        # Many weights cost less as a whole row than one by one.
        row = weights(ks) if len(found) > max(_FEW, n // 16) else None
        for k, (lower, higher) in found.items():
            weight = weights(range(k, k + 1)) if row is None else [row[k - ks.start]]
            inner = inner + self.ring.dot(weight, [lower], [higher])
        return inner

    def constant(self, value: Element) -> Stream:
        return self.stream(lambda n: self.zero if n else value)

    def combination(self, parts: list[tuple[Stream, Element]]) -> Stream:
        multiply = self.ring.multiply
        return self.stream(lambda n: sum((multiply(part[n], c) for part, c in parts), self.zero))

    def product(self, left: Stream, right: Stream) -> Stream:
        return self.stream(lambda n: self.product_at(left, right, n))

    def product_at(self, left: Stream, right: Stream, n: int) -> Element:
        return self._convolve(partial(self._some_binomials, n), left, right, n, range(n + 1))

    def integral(self, derived: Stream, other: Stream) -> Stream:
        """The series g with g(0) = 0 and g' = derived' * other."""
        return self.stream(lambda n: self._derivative_product(derived, other, n, n) if n else self.zero)

    def _derivative_product(self, derived: Stream, other: Stream, n: int, last: int) -> Element:
        return self._convolve(partial(self._lower_binomials, n), derived, other, n, range(1, last + 1))

    def _lower_binomials(self, n: int, ks: range) -> list[Element]:
        """C(n - 1, k - 1)."""
        return self._some_binomials(n - 1, range(ks.start - 1, ks.stop - 1))

    def _require(self, stream: Stream, value: Element, operation: str) -> None:
        if not self.ring.may_be_zero(stream[0] - value):
            wanted = int(value is self.one)
            raise SeriesError(f"{operation} needs a series whose constant term is {wanted}")

    def exp(self, argument: Stream) -> Stream:
        def first() -> Element:
            self._require(argument, self.zero, "exp")
            return self.one

        return self.solution(recurrences.EXP, argument, first)

    def log(self, argument: Stream) -> Stream:
        def first() -> Element:
            self._require(argument, self.one, "log")
            return self.zero

        return self.solution(recurrences.LOG, argument, first)

    def power(self, base: Stream, exponent: Fraction) -> Stream:
        if exponent >= 0 and exponent.denominator == 1:
            return raised(base, exponent.numerator, self.product, self.constant(self.one))

        def first() -> Element:
            if self.ring.is_zero(base[0]):
                raise SeriesError(f"a series whose constant term is 0 has no power {exponent}")
            return self.ring.power(base[0], exponent)

        return self.solution(recurrences.power(exponent), base, first)

    def solution(self, recurrence: recurrences.Recurrence, f: Stream, first: Callable[[], Element]) -> Stream:
        """The series g of the recurrence, given its constant term."""
        ring = self.ring
        offset, slope, rate, weight, degree = recurrence
        divisor = self.stream(lambda _: ring.power(ring.number(offset) + f[0] * ring.integer(slope), -1))

        def unforced(n: int) -> Element:
            """With no weight, both sums pair f with g, so they are one."""

            def weights(ks: range) -> list[Element]:
                if recurrence == recurrences.EXP:
                    return self._lower_binomials(n, ks)
                a, b = ring.integer(rate), ring.integer(slope)
                row = [*self._lower_binomials(n, range(ks.start, min(ks.stop, n) + 1)), ring.integer(0)]
                return [a * left - b * right for left, right in pairwise(row[: len(ks) + 1])]

            return self._convolve(weights, f, g, n, range(1, n + 1))

        def forced(n: int) -> Element:
            if n > 1 and not ring.is_zero(f[1]):
                h[n - 1]  # The sum reads it anyway, and skips zeros only among known coefficients.
            total = self._derivative_product(f, h, n, n) if rate or degree else ring.multiply(f[n], h[0])
            return total - self._derivative_product(g, f, n, n - 1) * ring.integer(slope) if slope else total

        def step(n: int) -> Element:
            if n == 0:
                return first()
            total = forced(n) if weight else unforced(n)
            return ring.multiply(total, divisor[0]) if slope else total

        g = self.stream(step)
        parts = [(g, rate), (self.power(f, Fraction(degree)), weight)]
        h = self.combination([(part, ring.number(c)) for part, c in parts if c])
        return g

    def powers(self, ratio: Stream) -> Stream:
        """Coefficient n is the product of the first n ratios."""
        result: Stream = self.stream(
            lambda n: self.ring.multiply(result[n - 1], ratio[n - 1]) if n else self.one
        )
        return result

    def geometric(self, ratio: Callable[[], Element]) -> Stream:
        once = self.stream(lambda _: ratio())
        return self.powers(self.stream(lambda _: once[0]))

    def hadamard(self, left: Stream, right: Stream) -> Stream:
        return self.stream(lambda n: self.ring.multiply(left[n], right[n]))

    def compose(self, outer: Stream, inner: Stream) -> Stream:
        divided_powers = [self.constant(self.one)]

        def step(n: int) -> Element:
            if n == 0:
                self._require(inner, self.zero, "substitution for z")
            if n == 1:
                # In a recursion one of the two may be waiting for this, if the other is zero.
                with suppress(CircularError):
                    if self.ring.is_zero(outer[1]):
                        return self.zero
            while len(divided_powers) <= n:
                divided_powers.append(self.integral(inner, divided_powers[-1]))
            total = self.zero
            # If the inner series starts at z^v, only its powers up to n/v reach z^n.
            start = next((v for v in range(1, n) if not self.ring.is_zero(inner[v])), max(n, 1))
            for k in range(n // start + 1):
                if k < n and self.ring.is_zero(outer[k]):
                    continue
                if not self.ring.is_zero(weight := divided_powers[k][n]):
                    total += self.ring.multiply(outer[k], weight)
            return total

        return self.stream(step)
