"""Lazy power series: lists of coefficients that are extended on demand.

A `Stream` finds coefficient n by a step function, which may read other streams and its own earlier
coefficients. So a recursive equation such as T = z exp(T) is solved by reading it. This needs care in one
place, the convolution: a product must not ask for a coefficient that is only going to be multiplied by zero,
because that coefficient may be the one that is being computed. `convolution_terms` makes that choice, for
exponential series and for cycle indices.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import TypeAlias

from species.series.errors import CircularError
from species.series.rings.exact import Element
from species.support.descent import Descent
from species.support.forecast import forecast

ZeroTest: TypeAlias = Callable[[Element], bool]

# An extension by more coefficients than this reports how long it will take.
_LONG_EXTENSION = 200


class Stream:
    """A sequence whose term n is `step(n)`. Terms are computed in order, and kept in `known`.

    Streams that read each other share a `descent`, so that a chain of them does not overflow the stack.
    """

    def __init__(self, step: Callable[[int], Element], descent: Descent | None = None) -> None:
        self.known: list[Element] = []
        self._nonzero: list[int] = []
        self._scanned = 0
        self._step, self._descent = step, descent or Descent()

    def __getitem__(self, n: int) -> Element:
        if len(self.known) <= n:
            if self in self._descent.open:
                raise CircularError(f"the coefficient of z^{len(self.known)} depends on itself")
            self._descent.call(self, self._extend, n)
        return self.known[n]

    def _extend(self, n: int) -> None:
        if n == len(self.known):
            self.known.append(self._step(n))
            return
        orders = range(len(self.known), n + 1)
        for k in forecast(orders) if len(orders) > _LONG_EXTENSION else orders:
            self.known.append(self._step(k))

    def support(self, is_zero: ZeroTest) -> list[int]:
        """The indices of the known terms that are not zero, in increasing order."""
        while self._scanned < len(self.known):
            if not is_zero(self.known[self._scanned]):
                self._nonzero.append(self._scanned)
            self._scanned += 1
        return self._nonzero


def convolution_terms(
    left: Stream, right: Stream, n: int, ks: range, is_zero: ZeroTest
) -> tuple[Sequence[int], list[int]]:
    """The k in `ks` for which left[k] right[n - k] may not be zero, in two increasing lists.

    The first list has the k whose factors were both known already, and the second has those for which a
    factor had to be computed. Afterwards the factors of every listed k are in the streams' `known`.
    """
    low, high = max(ks.start, n + 1 - len(right.known)), min(ks.stop, len(left.known))
    ready: Sequence[int] = ()
    pending: Sequence[int] = ks
    if low < high:
        # Only the zeros of the sparser stream are left out, which takes no test for each k.
        lefts, rights = left.support(is_zero), right.support(is_zero)
        if len(lefts) <= len(rights):
            ready = _between(lefts, low, high)
        else:
            ready = _complements(n, _between(rights, n + 1 - high, n + 1 - low))
        pending = [*range(ks.start, low), *range(high, ks.stop)]
    return ready, [k for k in pending if _both_nonzero(left, k, right, n - k, is_zero)]


def _between(indices: list[int], low: int, high: int) -> Sequence[int]:
    """The indices in [low, high). If they have no gaps they come as a range, which can slice a list."""
    start, stop = bisect_left(indices, low), bisect_left(indices, high)
    if start < stop and indices[stop - 1] - indices[start] == stop - 1 - start:
        return range(indices[start], indices[stop - 1] + 1)
    return indices[start:stop]


def _complements(n: int, ks: Sequence[int]) -> Sequence[int]:
    """The numbers n - k, in increasing order."""
    if isinstance(ks, range):
        return range(n + 1 - ks.stop, n + 1 - ks.start)
    return [n - k for k in reversed(ks)]


def _both_nonzero(left: Stream, i: int, right: Stream, j: int, is_zero: ZeroTest) -> bool:
    """The term with the lower index is read first. If it is zero, the other is never asked for."""
    if j < i:
        left, i, right, j = right, j, left, i
    try:
        if is_zero(left[i]):
            return False
    except CircularError:
        # Under a derivative, even the lower term may be the one being computed. Then the other must be zero.
        if not is_zero(right[j]):
            raise
        return False
    return not is_zero(right[j])


def convolution_factors(
    left: Stream, right: Stream, n: int, ks: Sequence[int]
) -> tuple[list[Element], list[Element]]:
    """The lists of left[k] and of right[n - k], for some k that `convolution_terms` gave."""
    lefts, rights = left.known, right.known
    if isinstance(ks, range):
        return lefts[ks.start : ks.stop], rights[n + 1 - ks.stop : n + 1 - ks.start][::-1]
    return [lefts[k] for k in ks], [rights[n - k] for k in ks]
