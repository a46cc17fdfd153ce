"""Upper bounds on the coefficients of a product, one at a time, while its factors are still being found.

In a recursion, coefficient n of a product is needed before coefficient n + 1 of its factors is known, so a
fast multiplication of whole series is of no use. Each coefficient is a dot product of doubles instead. Put x
z for z, with x chosen so that the largest terms of the sum are near 1: see `scaled_factors`. If the series
has a finite radius, x tends to it. Otherwise x is a saddle point that moves with n, and the factors are
scaled again whenever a sum leaves the safe range. If that does not help, each term keeps an exponent of its
own.
"""

from __future__ import annotations

import math

import numpy as np

from species.sampling.plain.scaled_factors import FINE, FRACTION, LEAST, LISTED_ROOTS, ScaledFactor
from species.sampling.plain.upper_bounds import Coefficients

# A sum above this is accurate to one rounding, although `scaled_factors` has raised its tiniest entries.
_TRUSTED = 2.0**-200
# Long sums are found for a batch of coefficients at once, in pieces that stay in the cache. BLAS does not
# share so short a sum among threads, so its last bits do not depend on their number.
_BATCH, _PIECE = 256, 1024
# Roundings besides one for each term: up to 36 in each of three powers of 2, and the products with those.
_ROUNDINGS = 128


class OnlineProduct:
    """c_n = sum_k a_k b_(n - k). If `anchored`, the least label is on the left, and term k is weighed by
    k/n.
    """

    def __init__(self, left: Coefficients, right: Coefficients, anchored: bool) -> None:
        self._factors, self._anchored, length = (left, right), anchored, len(left.mantissas)
        self._left = ScaledFactor(left, anchored, np.zeros(length))
        self._backwards = np.zeros(length)
        self._right = ScaledFactor(right, False, self._backwards[::-1])
        self._slope = self._next_rescaling = 0
        # For the next few n, the sum over k in `_middle`.
        self._middle, self._ahead = range(0), dict[int, float]()

    def coefficient(self, n: int, low: int, high: int) -> tuple[float, int, int]:
        """The sum for k from `low` to `high`, as the arguments of `Coefficients.bound`."""
        found = self._by_dot_product(n, low, high)
        if found is None and n >= self._next_rescaling:
            self._rescale(n, low, high)
            found = self._by_dot_product(n, low, high)
        value, exponent = found or self._term_by_term(n, low, high)
        return value / n if self._anchored else value, exponent, high - low + _ROUNDINGS

    def _by_dot_product(self, n: int, low: int, high: int) -> tuple[float, int] | None:
        """The sum as a double and a power of 2. None if it is out of the safe range at the present slope."""
        if not (self._left.extend(high, self._slope) and self._right.extend(n - low, self._slope)):
            return None
        if high - low < _PIECE:
            total = self._sum(n, low, high + 1)
        else:
            if n not in self._ahead or max(self._middle.start - low, high - self._middle.stop) > _PIECE:
                self._look_ahead(n, range(low + _BATCH, high + 1))
            start, stop = self._middle.start, self._middle.stop
            total = self._sum(n, low, start) + self._ahead[n] + self._sum(n, stop, high + 1)
        if 0 < total < _TRUSTED:
            return None
        back = -self._slope * n
        return total * LISTED_ROOTS[back & FRACTION], self._left.scale + self._right.scale + (back >> FINE)

    def _sum(self, n: int, start: int, stop: int) -> float:
        shift = len(self._backwards) - 1 - n
        return float(self._left.values[start:stop].dot(self._backwards[start + shift : stop + shift]))

    def _look_ahead(self, n: int, middle: range) -> None:
        """Find the middle of the sums for the next _BATCH values of n at once, as one correlation.

        For k in `middle`, and each i below _BATCH, both a_k and b_(n + i - k) are known already.
        """
        sums, shift = np.zeros(_BATCH), len(self._backwards) - 1 - n
        for start in middle[::_PIECE]:
            stop = min(start + _PIECE, middle.stop)
            right = self._backwards[start + shift - _BATCH + 1 : stop + shift]
            sums += np.correlate(right, self._left.values[start:stop])
        self._middle, self._ahead = middle, dict(enumerate(sums[::-1].tolist(), n))

    def _rescale(self, n: int, low: int, high: int) -> None:
        """Find by bisection the slope at which the largest entries of the two factors have indices that
        add up to n.
        """
        supports = self._left.support(high), self._right.support(n - low)
        steepest = max(int(np.ptp(exponents)) for _, exponents in supports) + 1 << FINE
        below, above = -steepest, steepest
        while above - below > 1:
            slope = (below + above) // 2
            if sum(k[np.argmax((exponents << FINE) + slope * k)] for k, exponents in supports) < n:
                below = slope
            else:
                above = slope
        self._left.rescale(high, above)
        self._right.rescale(n - low, above)
        self._ahead.clear()
        # Wait before the next rescaling: no slope suits a series whose even and odd terms grow at different
        # rates.
        self._slope, self._next_rescaling = above, n + math.isqrt(n)

    def _term_by_term(self, n: int, low: int, high: int) -> tuple[float, int]:
        (a, a_exponents), (b, b_exponents) = (factor.arrays() for factor in self._factors)
        ahead, behind = slice(low, high + 1), slice(n - high, n - low + 1)
        mantissas = a[ahead] * b[behind][::-1]
        if not len(kept := np.flatnonzero(mantissas)):
            return 0.0, 0
        mantissas, exponents = mantissas[kept], (a_exponents[ahead] + b_exponents[behind][::-1])[kept]
        if self._anchored:
            mantissas *= kept + low
        largest = int(exponents.max())
        return float(
            np.ldexp(mantissas, np.maximum(exponents - largest, LEAST).astype(np.intc)).sum()
        ), largest
