"""Upper bounds on the coefficients of a series."""

from __future__ import annotations

import math
from array import array

import numpy as np
from numpy.typing import NDArray


class Coefficients:
    """Entry n is mantissas[n] 2^exponents[n], exactly. So far, all outside `first`..`last` are 0."""

    def __init__(self, length: int) -> None:
        self.mantissas, self.exponents = array("d", bytes(8 * length)), array("q", bytes(8 * length))
        self.first, self.last = length, -1

    def bound(self, n: int, value: float, exponent: int, roundings: int) -> None:
        """Make entry n at least the number that gave value 2^exponent after so many roundings of 2^-53."""
        if value:
            self.mantissas[n], carried = math.frexp(value * (1 + (roundings + 2) * 2.0**-52))
            self.exponents[n], self.last = exponent + carried, n
            if n < self.first:
                self.first = n

    def arrays(self) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        return np.frombuffer(self.mantissas, np.float64), np.frombuffer(self.exponents, np.int64)
