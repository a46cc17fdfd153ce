"""The groups that act on labelled objects."""

from __future__ import annotations

import math
from enum import IntEnum

from species.core.models.model import Model


class Group(IntEnum):
    """Each holds those before it, so what has several parts is invariant under the least of theirs."""

    TRIVIAL = 0
    RENAMING = 1
    FULL = 2  # Renaming, and changes of sign where the model has signs.

    def signs(self, model: Model) -> tuple[int, ...]:
        """What a symmetry may multiply a label by."""
        return model.signs if self is Group.FULL else (1,)

    def order(self, model: Model, n: int) -> int:
        if self is Group.TRIVIAL:
            return 1
        return model.group_order(n) if self is Group.FULL else math.factorial(n)
