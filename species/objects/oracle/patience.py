"""A bound on the work of weighing one object."""

from __future__ import annotations

from species.support.diagnostics import RefusedError

MOST_SPLITS = 2_000_000


class TooManySplitsError(RefusedError):
    """An object can be taken apart in more ways than there is time to try."""


class Patience:
    """Counts the splits that are tried for one object."""

    def __init__(self, splits: float) -> None:
        self.allow(splits)

    def allow(self, splits: float) -> None:
        self.most, self.used = splits, 0.0

    def restart(self) -> None:
        self.used = 0

    def spend(self, splits: float = 1) -> None:
        self.used += splits
        if self.used > self.most:
            raise TooManySplitsError("an object can be taken apart in too many ways to find its weight")
