"""The operations on lazy exponential series.

`LazyOperations` keeps the coefficients n! [z^n], so its products are binomial convolutions. The first n
coefficients of a product, an exp, a log or a power take O(n^2) multiplications in the ring. If the ring can
divide by n! at no cost, as residues can, they are ordinary convolutions instead, and go by `relaxed` blocks.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import accumulate, pairwise
from operator import add

from species.algebra.powers import raised
from species.series.engines import recurrences
from species.series.engines.relaxed import DENSE, Arithmetic, Convolution
from species.series.engines.streams import Stream, convolution_factors, convolution_terms
from species.series.errors import CircularError, SeriesError
from species.series.rings.exact import Element, Ring
from species.support.descent import Descent

# Up to this many binomial coefficients of one row are computed singly, rather than with the whole row.
_FEW_BINOMIALS = 4
# Each series is at one row of Pascal's triangle, and most are at the same few.
_ROWS_KEPT = 8


def _goes_by_blocks(ring: Ring, horizon: int) -> bool:
    # A derivative may read a little past the horizon.
    return horizon > DENSE and ring.series_product is not None and ring.divides_by_factorials(2 * horizon)


class LazyOperations:
    """The operations on exponential series over one ring. Term n of a stream is n! [z^n]."""

    def __init__(self, ring: Ring, horizon: int) -> None:
        self.ring, self.descent = ring, Descent()
        self.zero, self.one = ring.zero, ring.one
        self._rows: dict[int, list[Element]] = {0: [ring.integer(1)]}
        self._horizon, self._by_blocks = horizon, _goes_by_blocks(ring, horizon)
        self._ordinary, self._convolution = cache(self._new_ordinary), cache(self._new_convolution)

    def stream(self, step: Callable[[int], Element]) -> Stream:
        return Stream(step, self.descent)

    def binomials(self, n: int) -> list[Element]:
        """Row n of Pascal's triangle."""
        if n not in self._rows:
            if len(self._rows) > _ROWS_KEPT:
                del self._rows[next(iter(self._rows))]
            if above := self._rows.get(n - 1):
                self._rows[n] = [above[0], *map(add, above, above[1:]), above[0]]
            else:
                row = accumulate(range(n), lambda entry, k: entry * (n - k) // (k + 1), initial=1)
                self._rows[n] = list(map(self.ring.integer, row))
        return self._rows[n]

    def _some_binomials(self, n: int, ks: range) -> list[Element]:
        """C(n, k) for k in a range. A product with a polynomial needs only a few of each row."""
        if len(ks) <= _FEW_BINOMIALS < n and n not in self._rows:
            return [self.ring.integer(math.comb(n, k)) for k in ks]
        return self.binomials(n)[ks.start : ks.stop]

    def _convolve(
        self, weights: Callable[[range], list[Element]], left: Stream, right: Stream, n: int, ks: range
    ) -> Element:
        """The sum over k of weight(k) * left[k] * right[n - k]. `weights` takes a range of k."""
        ring, total = self.ring, self.zero
        ready, computed = convolution_terms(left, right, n, ks, ring.is_zero)
        if ready and (ready := self._within_degrees(left, right, n, ready)):
            total = ring.dot(_picked(weights, ready), *convolution_factors(left, right, n, ready))
        if computed:
            # These are usually k = 0 and k = n. Many weights cost less as a whole row than one by one.
            is_many = len(computed) > max(_FEW_BINOMIALS, n // 16)
            chosen = (
                _picked(weights, computed) if is_many else [weights(range(k, k + 1))[0] for k in computed]
            )
            total = total + ring.dot(chosen, *convolution_factors(left, right, n, computed))
        return total

    def _within_degrees(self, left: Stream, right: Stream, n: int, ks: Sequence[int]) -> Sequence[int]:
        """Drop the k that pass either stream's last non-zero term: two polynomials then need no binomials."""
        lefts, rights = left.support(self.ring.is_zero), right.support(self.ring.is_zero)
        return ks[bisect_left(ks, n - rights[-1]) : bisect_right(ks, lefts[-1])]

    @cached_property
    def factorials(self) -> Stream:
        return self.powers(self.stream(lambda n: self.ring.number(n + 1)))

    @cached_property
    def _inverse_factorials(self) -> Stream:
        return self.powers(self.stream(lambda n: self.ring.number(Fraction(1, n + 1))))

    def _new_ordinary(self, stream: Stream, shift: int) -> Stream:
        """Term n divided by (n - shift)!."""
        multiply, inverses = self.ring.multiply, self._inverse_factorials
        return self.stream(lambda n: multiply(stream[n], inverses[n - shift]) if n >= shift else self.zero)

    def _new_convolution(
        self, left: Stream, right: Stream, shift: int, least: int
    ) -> Callable[[int], Element]:
        """Term n is the sum of C(n - shift, k - shift) left[k] right[n - k], for shift <= k <= n - least."""
        ring = self.ring
        arithmetic = Arithmetic(self.zero, ring.is_zero, ring.sum_of_products, ring.series_product)
        factors = self._ordinary(left, shift), self._ordinary(right, 0)
        convolution = Convolution(*factors, (shift, least), arithmetic, self._horizon)
        return lambda n: ring.multiply(convolution(n), self.factorials[n - shift])

    def constant(self, value: Element) -> Stream:
        return self.stream(lambda n: self.zero if n else value)

    def combination(self, parts: list[tuple[Stream, Element]]) -> Stream:
        multiply = self.ring.multiply
        return self.stream(lambda n: sum((multiply(part[n], c) for part, c in parts), self.zero))

    def product(self, left: Stream, right: Stream) -> Stream:
        if self._by_blocks:
            return self.stream(self._convolution(left, right, 0, 0))
        return self.stream(lambda n: self.product_at(left, right, n))

    def product_at(self, left: Stream, right: Stream, n: int) -> Element:
        """Term n of the product, without its earlier terms."""
        return self._convolve(partial(self._some_binomials, n), left, right, n, range(n + 1))

    def integral(self, derived: Stream, other: Stream) -> Stream:
        """The series g with g(0) = 0 and g' = derived' * other."""
        return self.stream(lambda n: self._derivative_product(derived, other, n, n) if n else self.zero)

    def _derivative_product(self, derived: Stream, other: Stream, n: int, last: int) -> Element:
        """The sum over 1 <= k <= last of C(n - 1, k - 1) derived[k] other[n - k]."""
        if self._by_blocks:
            return self._convolution(derived, other, 1, n - last)(n)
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
        """The series g with (offset + slope f) g' = f' h, where h = rate g + weight f^degree.

        `first` gives its constant term. `Recurrence` states the formula for the other terms.
        """
        ring = self.ring
        offset, slope, rate, weight, degree = recurrence
        # A stream, so that 1/(offset + slope f_0) is computed once, and only if it is needed.
        inverse = self.stream(lambda _: ring.power(ring.number(offset) + f[0] * ring.integer(slope), -1))

        def homogeneous(n: int) -> Element:
            """With no weight, both sums of the formula pair f with g, so they make one convolution.

            The factor of f_k g_(n-k) is rate C(n - 1, k - 1) - slope C(n - 1, k).
            """

            def weights(ks: range) -> list[Element]:
                if recurrence == recurrences.EXP:
                    return self._lower_binomials(n, ks)
                a, b = ring.integer(rate), ring.integer(slope)
                row = [*self._lower_binomials(n, range(ks.start, min(ks.stop, n) + 1)), ring.integer(0)]
                return [a * left - b * right for left, right in pairwise(row[: len(ks) + 1])]

            return self._convolve(weights, f, g, n, range(1, n + 1))

        def inhomogeneous(n: int) -> Element:
            if n > 1 and not ring.is_zero(f[1]):
                h[n - 1]  # The sum needs this term anyway, and is faster over terms that are known.
            total = self._derivative_product(f, h, n, n) if rate or degree else ring.multiply(f[n], h[0])
            return total - self._derivative_product(g, f, n, n - 1) * ring.integer(slope) if slope else total

        def step(n: int) -> Element:
            if n == 0:
                return first()
            total = inhomogeneous(n) if weight or self._by_blocks else homogeneous(n)
            return ring.multiply(total, inverse[0]) if slope else total

        g = self.stream(step)
        parts = [(g, rate), (self.power(f, Fraction(degree)), weight)]
        h = self.combination([(part, ring.number(c)) for part, c in parts if c])
        return g

    def powers(self, ratio: Stream) -> Stream:
        """Term n is ratio[0] ratio[1] ... ratio[n - 1]."""
        result: Stream = self.stream(
            lambda n: self.ring.multiply(result[n - 1], ratio[n - 1]) if n else self.one
        )
        return result

    def geometric(self, ratio: Callable[[], Element]) -> Stream:
        """Term n is ratio^n. The ratio is computed once, and only if it is needed."""
        once = self.stream(lambda _: ratio())
        return self.powers(self.stream(lambda _: once[0]))

    def hadamard(self, left: Stream, right: Stream) -> Stream:
        return self.stream(lambda n: self.ring.multiply(left[n], right[n]))

    def compose(self, outer: Stream, inner: Stream) -> Stream:
        """The sum of outer[k] inner^k/k!, in O(n^3) multiplications.

        The divided power P_k = inner^k/k! is the integral of inner' P_(k-1), which needs no division.
        """
        divided_powers = [self.constant(self.one)]

        def step(n: int) -> Element:
            if n == 0:
                self._require(inner, self.zero, "substitution for z")
            if n == 1:
                # Term 1 is outer[1] inner[1]. In a recursion either factor may depend on it, if the other
                # factor is zero. The loop below reads inner[1] first, so try outer[1] here.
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


def _picked(weights: Callable[[range], list[Element]], ks: Sequence[int]) -> list[Element]:
    """The weights of some increasing k, from one call for the range that spans them."""
    first = ks[0]
    row = weights(range(first, ks[-1] + 1))
    return row if len(row) == len(ks) else [row[k - first] for k in ks]
