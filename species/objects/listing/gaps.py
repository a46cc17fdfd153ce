"""Skipping the splits of a size at which a factor is already known to have no object.

Such a size is a gap. The gaps are kept as bits, so a whole run of useless splits is skipped by one shift.
"""

from __future__ import annotations

from collections.abc import Iterator

# Shorter ranges are quicker to try one by one.
_FEW = 16


class Gaps:
    """The sizes at which a family is known to have no object, as bits, read from either end."""

    def __init__(self) -> None:
        self._upward = self._downward = self._top = 0
        self._new: list[int] = []

    def add(self, size: int) -> None:
        self._new.append(size)

    def _update(self) -> None:
        for size in self._new:
            if size > self._top:
                self._downward, self._top = self._downward << (size - self._top), size
            self._upward |= 1 << size
            self._downward |= 1 << (self._top - size)
        self._new.clear()

    def sizes(self) -> int:
        """Bit k is set if size k is a gap."""
        self._update()
        return self._upward

    def complements(self, n: int) -> int:
        """Bit k is set if size n - k is a gap."""
        self._update()
        return self._downward << (n - self._top) if n >= self._top else self._downward >> (self._top - n)


def open_splits(left: Gaps, right: Gaps, n: int, sizes: range) -> Iterator[int]:
    """The sizes k, in order, without most of those for which k is a gap of `left` or n - k one of `right`."""
    while sizes:
        yield from sizes[:_FEW]
        if sizes := sizes[_FEW:]:
            sizes = sizes[_closed_run(left.sizes() | right.complements(n), sizes) :]


def _closed_run(closed: int, sizes: range) -> int:
    """How many of the first sizes have their bit set."""
    if sizes.step > 0:
        rest = closed >> sizes.start
        return (rest ^ (rest + 1)).bit_length() - 1
    return sizes.start + 1 - (~closed & ((2 << sizes.start) - 1)).bit_length()
