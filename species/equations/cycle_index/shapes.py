"""The cycle index of one object that a spec writes out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction

from species.core.models import isomorphism
from species.core.models.structures import Structure
from species.equations.cycle_index.cycle_types import Cycle
from species.support.diagnostics import refused

_MOST_SYMMETRIES = 50_000


def _cycles(image: Mapping[int, int]) -> tuple[Cycle, ...]:
    """Of a signed permutation, given the image of each label."""
    found, waiting = [], set(image)
    while waiting:
        label, length, sign = min(waiting), 0, 1
        while label in waiting:
            waiting.remove(label)
            length, sign = length + 1, sign if image[label] > 0 else -sign
            label = abs(image[label])
        found.append(sign * length)
    return tuple(sorted(found))


def cycle_index(structure: Structure, reversing: bool) -> dict[tuple[Cycle, ...], Fraction]:
    """The share of each cycle type among its automorphisms, or among the maps onto its reverse."""
    order = structure.model.group_order(structure.n) // isomorphism.relabellings(structure)
    if order > _MOST_SYMMETRIES:
        hint = "write its parts apart, as in `graph{1-2} * SET(Z, card == 10)`"
        message = f"{structure} has {order:,} symmetries, and at most {_MOST_SYMMETRIES:,} can be listed"
        raise refused(message, None, "", hint)
    maps = isomorphism.isomorphisms(structure, structure.reversed() if reversing else structure)
    return {cycles: Fraction(times, order) for cycles, times in Counter(map(_cycles, maps)).items()}
