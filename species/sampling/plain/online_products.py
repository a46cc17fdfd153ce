"""Upper bounds on the coefficients of a product, one at a time, while its factors are still being found."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from species.sampling.plain.upper_bounds import Coefficients

# A slope is a whole number of 2^-_FINE bits for each index.
_FINE = 12
_FRACTION = (1 << _FINE) - 1
# A levelled entry is raised to 2^_LEAST, so a sum is 0 only if it truly is, and no product is subnormal.
# With entries below 2^_MOST, that adds less than one rounding to a sum above _TRUSTED.
_LEAST, _MOST, _TRUSTED = -500, 200, 2.0**-200
# Long sums are found for a batch of coefficients at once, in pieces that stay in the cache. BLAS does not
# share so short a sum among threads, so its last bits do not depend on their number.
_BATCH, _PIECE = 256, 1024
# Besides one for each term: three entries of _ROOTS, with up to 36 each, and the products with them.
_ROUNDINGS = 128


def _roots() -> NDArray[np.float64]:
    """2^(i / 2^_FINE), from square roots, which every machine rounds alike."""
    roots, root = np.ones(1), 2.0
    for _ in range(_FINE):
        root = math.sqrt(root)
        roots = np.stack([roots, roots * root], axis=1).ravel()
    return roots


_ROOTS = _roots()
_LISTED_ROOTS: list[float] = _ROOTS.tolist()


class _Levelled:
    """Entry k of a factor, times k if `pointed`, and times 2^(slope k - scale), as a plain double."""

    def __init__(self, factor: Coefficients, pointed: bool, values: NDArray[np.float64]) -> None:
        self._factor, self._pointed, self.values = factor, pointed, values
        self.scale = self._known = 0

    def extend(self, last: int, slope: int) -> bool:
        """False if an entry is too large for this scale."""
        for k in range(self._known, last + 1):
            if mantissa := self._factor.mantissas[k]:
                exponent = self._factor.exponents[k] + (slope * k >> _FINE) - self.scale
                if exponent > _MOST:
                    return False
                mantissa *= _LISTED_ROOTS[slope * k & _FRACTION] * (k if self._pointed else 1)
                self.values[k] = math.ldexp(mantissa, exponent if exponent > _LEAST else _LEAST)
            self._known = k + 1
        return True

    def support(self, last: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The indices of the entries that are not 0, and their exponents."""
        mantissas, exponents = self._factor.arrays()
        indices = np.flatnonzero(mantissas[: last + 1])
        return indices, exponents[indices]

    def level(self, last: int, slope: int) -> None:
        indices, exponents = self.support(last)
        exponents += slope * indices >> _FINE
        self.scale, self._known = int(exponents.max()), last + 1
        mantissas = self._factor.arrays()[0][indices] * _ROOTS[slope * indices & _FRACTION]
        if self._pointed:
            mantissas *= indices
        self.values[indices] = np.ldexp(mantissas, np.maximum(exponents - self.scale, _LEAST).astype(np.intc))


class OnlineProduct:
    """c_n = sum_k a_k b_(n - k), or if `anchored` sum_k (k/n) a_k b_(n - k).

    Putting x z for z brings the terms that matter into the range of plain doubles, where a sum is one dot
    product. For a finite radius, x tends to it. Otherwise x is the saddle point, and moves on with n.
    """

    def __init__(self, left: Coefficients, right: Coefficients, anchored: bool) -> None:
        self._factors, self._anchored, length = (left, right), anchored, len(left.mantissas)
        self._left = _Levelled(left, anchored, np.zeros(length))
        self._backwards = np.zeros(length)
        self._right = _Levelled(right, False, self._backwards[::-1])
        self._slope = self._next_levelling = 0
        # For the next few n, the sum over k in `_middle`.
        self._middle, self._ahead = range(0), dict[int, float]()

    def coefficient(self, n: int, low: int, high: int) -> tuple[float, int, int]:
        """The sum for k from `low` to `high`, as the arguments of `Coefficients.bound`."""
        found = self._by_dot_product(n, low, high)
        if found is None and n >= self._next_levelling:
            self._level(n, low, high)
            found = self._by_dot_product(n, low, high)
        value, exponent = found or self._term_by_term(n, low, high)
        return value / n if self._anchored else value, exponent, high - low + _ROUNDINGS

    def _by_dot_product(self, n: int, low: int, high: int) -> tuple[float, int] | None:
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
        return total * _LISTED_ROOTS[back & _FRACTION], self._left.scale + self._right.scale + (back >> _FINE)

    def _sum(self, n: int, start: int, stop: int) -> float:
        shift = len(self._backwards) - 1 - n
        return float(self._left.values[start:stop].dot(self._backwards[start + shift : stop + shift]))

    def _look_ahead(self, n: int, middle: range) -> None:
        """For k in `middle`, b_(n + i - k) is known already for each i below _BATCH."""
        sums, shift = np.zeros(_BATCH), len(self._backwards) - 1 - n
        for start in middle[::_PIECE]:
            stop = min(start + _PIECE, middle.stop)
            right = self._backwards[start + shift - _BATCH + 1 : stop + shift]
            sums += np.correlate(right, self._left.values[start:stop])
        self._middle, self._ahead = middle, dict(enumerate(sums[::-1].tolist(), n))

    def _level(self, n: int, low: int, high: int) -> None:
        """Find the slope at which the indices of the two largest entries add up to n."""
        supports = self._left.support(high), self._right.support(n - low)
        steepest = max(int(np.ptp(exponents)) for _, exponents in supports) + 1 << _FINE
        below, above = -steepest, steepest
        while above - below > 1:
            slope = (below + above) // 2
            if sum(k[np.argmax((exponents << _FINE) + slope * k)] for k, exponents in supports) < n:
                below = slope
            else:
                above = slope
        self._left.level(high, above)
        self._right.level(n - low, above)
        self._ahead.clear()
        # No one slope suits a series whose even and odd terms grow at different rates.
        self._slope, self._next_levelling = above, n + math.isqrt(n)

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
            np.ldexp(mantissas, np.maximum(exponents - largest, _LEAST).astype(np.intc)).sum()
        ), largest
