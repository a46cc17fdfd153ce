"""A product of two lazy streams in nearly linear time, by van der Hoeven's relaxed multiplication.

In a recursion, coefficient n of a product is needed before its factors are known any further, so they cannot
be multiplied as whole polynomials. But a block of each can, once it is complete. Count both factors from
their first terms that are not zero. The products a_i b_j with B <= min(i, j) < 2B go by blocks of B terms,
which are complete before any of those products is due. B runs through the powers of two from _SHORTEST on,
and the products with min(i, j) < _SHORTEST are taken one by one.

See "Relax, but don't be too lazy" (2002). The compiled kernel has its own form, in `modular.convolution`.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from operator import add
from typing import NamedTuple

from species.series.engines.streams import Stream, ZeroTest, convolution_factors, convolution_terms
from species.series.rings.exact import Element, SeriesProduct

_SHORTEST = 8
# Blocks repay their conversions once each factor has this many terms that are not zero.
DENSE = 64


class Arithmetic(NamedTuple):
    """What a convolution needs of its coefficients. With no `product`, it goes by the schoolbook."""

    zero: Element
    is_zero: ZeroTest
    dot: Callable[[list[Element], list[Element]], Element]
    product: SeriesProduct | None


class Convolution:
    """The sums of left[i] right[j] over i + j = n, with i and j from their `least` values on.

    It reads no term that `convolution_terms` would not. `horizon` is the largest n that is likely.
    """

    def __init__(
        self, left: Stream, right: Stream, least: tuple[int, int], arithmetic: Arithmetic, horizon: int
    ) -> None:
        self._left, self._right, self._least = left, right, least
        self._arithmetic, self._horizon = arithmetic, horizon
        self._blocks: _Blocks | None = None

    def __call__(self, n: int) -> Element:
        left, right, (_, is_zero, dot, product) = self._left, self._right, self._arithmetic
        if product and n > DENSE and (self._blocks is None or n > self._horizon):
            self._horizon = self._horizon if n <= self._horizon else 2 * n
            self._blocks = self._new_blocks(product)
        if self._blocks is None or n < sum(self._blocks.starts) + 2 * _SHORTEST:
            ks = range(self._least[0], n + 1 - self._least[1])
            ready, computed = convolution_terms(left, right, n, ks, is_zero)
            return dot(*convolution_factors(left, right, n, [*ready, *computed]))
        i, j = self._blocks.starts
        left[n - j], right[n - i]  # The sum reads these, and so all earlier terms are known.
        a, b = left.known, right.known
        lefts = a[i : i + _SHORTEST] + a[n - j : n - j - _SHORTEST : -1]
        rights = b[n - i : n - i - _SHORTEST : -1] + b[j : j + _SHORTEST]
        return dot(lefts, rights) + self._blocks.total(n - i - j)

    def _new_blocks(self, product: SeriesProduct) -> _Blocks | None:
        supports = [each.support(self._arithmetic.is_zero) for each in (self._left, self._right)]
        if min(map(len, supports)) < DENSE:
            return None
        i, j = (each[bisect_left(each, least)] for each, least in zip(supports, self._least, strict=True))
        sums = [self._arithmetic.zero] * (self._horizon + 1 - i - j)
        return _Blocks(self._left.known, self._right.known, (i, j), product, sums)


class _Blocks:
    """The sums of a_i b_j with min(i, j) >= _SHORTEST. a and b are growing lists, read from `starts` on."""

    def __init__(
        self,
        a: list[Element],
        b: list[Element],
        starts: tuple[int, int],
        product: SeriesProduct,
        sums: list[Element],
    ) -> None:
        self._a, self._b, self.starts, self._product, self._sums = a, b, starts, product, sums
        self._is_square = a is b and starts[0] == starts[1]
        # The blocks that end before this index are in the sums.
        self._next = 2 * _SHORTEST

    def total(self, n: int) -> Element:
        """The sum over i + j = n. Both factors must be known below n."""
        while self._next <= n:
            found, block = [], _SHORTEST
            while self._next % block == 0 and self._next > block:
                found += self._products(self._next, block)
                block *= 2
            # Nothing is stored until all is computed, so a call that is interrupted can be made again.
            sums = self._sums[self._next : self._next + max(map(len, found))]
            for terms in found:
                sums[: len(terms)] = map(add, sums, terms)
            self._sums[self._next : self._next + len(sums)], self._next = sums, self._next + _SHORTEST
        return self._sums[n]

    def _products(self, end: int, block: int) -> list[list[Element]]:
        """Each factor's second block times the other's block that ends here. Both start at that order."""
        (i, j), a, b, length = self.starts, self._a, self._b, len(self._sums) - end
        first = self._product(a[i + block : i + 2 * block], b[j + end - block : j + end], length)
        if end == 2 * block:
            return [first]
        if self._is_square:
            return [first, first]
        return [first, self._product(b[j + block : j + 2 * block], a[i + end - block : i + end], length)]
