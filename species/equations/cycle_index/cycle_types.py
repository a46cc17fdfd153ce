"""Cycle types, each packed into one integer, so that the union of two is their sum."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import TypeAlias

# The length of a cycle, with a minus sign if going round it once negates a literal.
Cycle: TypeAlias = int
# A field of bits for each cycle holds its multiplicity. The shortest cycles have the lowest bits.
CycleType: TypeAlias = int


class CycleTypes:
    """The packing for permutations of up to `size` labels."""

    def __init__(self, size: int, signed: bool) -> None:
        self.size, self.signs = size, (1, -1) if signed else (1,)
        self._cycles = [sign * length for length in range(1, size + 1) for sign in self.signs]
        widths = ((size // abs(cycle)).bit_length() for cycle in self._cycles)
        self._shifts = list(accumulate(widths, initial=0))

    def single(self, cycle: Cycle) -> CycleType:
        return 1 << self._shifts[(abs(cycle) - 1) * len(self.signs) + (cycle < 0)]

    def of(self, cycles: Iterable[tuple[Cycle, int]]) -> CycleType:
        return sum(self.single(cycle) * times for cycle, times in cycles)

    def cycles(self, key: CycleType) -> Iterator[tuple[Cycle, int]]:
        """Each cycle with its multiplicity, longest first."""
        while key:
            field = bisect_right(self._shifts, key.bit_length() - 1) - 1
            times = key >> self._shifts[field]
            key -= times << self._shifts[field]
            yield self._cycles[field], times

    def split(self, key: CycleType) -> tuple[Cycle, CycleType]:
        """One of the longest cycles, and the rest."""
        field = bisect_right(self._shifts, key.bit_length() - 1) - 1
        return self._cycles[field], key - (1 << self._shifts[field])

    def fixed_points(self, key: CycleType) -> int:
        return sum(times for _, times in self.cycles(key & self.mask(1)))

    def mask(self, longest: int) -> int:
        """The bits of the cycles up to a length."""
        return (1 << self._shifts[min(longest, self.size) * len(self.signs)]) - 1
