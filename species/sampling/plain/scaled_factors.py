"""The coefficients a_k of a series as plain doubles, after putting x z for z.

The a_k themselves soon leave the range of doubles. With x = 2^(slope/2^FINE), the numbers a_k x^k/2^scale
that matter for one sum lie within it. Entries that are too small are rounded up, which keeps upper bounds.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from species.sampling.plain.upper_bounds import Coefficients

# A slope is log2 x, in units of 2^-FINE.
FINE = 12
FRACTION = (1 << FINE) - 1
# An entry is raised to at least 2^LEAST, so that a sum is 0 only if it truly is, and no product is subnormal.
# An entry above 2^_MOST calls for a new scale.
LEAST, _MOST = -500, 200


def _roots() -> NDArray[np.float64]:
    """2^(i / 2^FINE), from square roots, which every machine rounds alike."""
    roots, root = np.ones(1), 2.0
    for _ in range(FINE):
        root = math.sqrt(root)
        roots = np.stack([roots, roots * root], axis=1).ravel()
    return roots


_ROOTS = _roots()
LISTED_ROOTS: list[float] = _ROOTS.tolist()


class ScaledFactor:
    """`values[k]` is a_k x^k/2^scale, times k if `pointed`."""

    def __init__(self, factor: Coefficients, pointed: bool, values: NDArray[np.float64]) -> None:
        self._factor, self._pointed, self.values = factor, pointed, values
        self.scale = self._known = 0

    def extend(self, last: int, slope: int) -> bool:
        """Scale the entries up to `last`. False if one is too large for the present scale."""
        for k in range(self._known, last + 1):
            if mantissa := self._factor.mantissas[k]:
                exponent = self._factor.exponents[k] + (slope * k >> FINE) - self.scale
                if exponent > _MOST:
                    return False
                mantissa *= LISTED_ROOTS[slope * k & FRACTION] * (k if self._pointed else 1)
                self.values[k] = math.ldexp(mantissa, exponent if exponent > LEAST else LEAST)
            self._known = k + 1
        return True

    def support(self, last: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The indices of the entries that are not 0, and their exponents."""
        mantissas, exponents = self._factor.arrays()
        indices = np.flatnonzero(mantissas[: last + 1])
        return indices, exponents[indices]

    def rescale(self, last: int, slope: int) -> None:
        """Scale all the entries up to `last` afresh, for a new slope, so that the largest is about 1."""
        indices, exponents = self.support(last)
        exponents += slope * indices >> FINE
        self.scale, self._known = int(exponents.max()), last + 1
        mantissas = self._factor.arrays()[0][indices] * _ROOTS[slope * indices & FRACTION]
        if self._pointed:
            mantissas *= indices
        self.values[indices] = np.ldexp(mantissas, np.maximum(exponents - self.scale, LEAST).astype(np.intc))
