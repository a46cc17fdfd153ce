"""How far to bend an arc, so that it does not seem to end at a node that it only passes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

_BENDS = (0.0, 0.14, -0.14, 0.24, -0.24, 0.34, -0.34, 0.46, -0.46)
_MARGIN = 0.1
_STEPS = 16
_NEAR, _DIRECTIONS = 1.2, 16


def parabola(start: complex, end: complex, bend: float) -> list[complex]:
    """Points along the arc with this bend, from one end to the other."""
    steps = (i / _STEPS for i in range(1, _STEPS))
    return [start, *(start + (end - start) * (t - 2j * bend * t * (1 - t)) for t in steps), end]


class Router:
    """For discs with these centres and radii. A bend is the `rad` of matplotlib's `arc3` style."""

    def __init__(self, discs: Mapping[complex, float]) -> None:
        self._centres, self._radii = np.array(list(discs)), np.array(list(discs.values()))

    def free_direction(self, centre: complex, neighbours: Sequence[complex]) -> complex:
        """The way in which a loop is farthest from a node's arcs and from the discs near it. Up is best."""
        near = self._centres[(self._centres != centre) & (np.abs(self._centres - centre) < _NEAR)]
        taken = np.array([*neighbours, *near]) - centre
        ways = 1j * np.exp(2j * np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS)
        room = np.abs(np.angle(taken / ways[:, None])).min(axis=1, initial=np.pi / 2)
        return complex(ways[room.round(6).argmax()])

    def bend(self, start: complex, end: complex, two_way: bool) -> float:
        """The gentlest of the bends that overlap the other discs least."""
        # Opposite arcs each keep to their own side.
        bends = np.array([bend for bend in _BENDS if bend > 0 or not two_way])[:, None]
        length, local = abs(end - start), (self._centres - start) / (end - start)
        passed = (local.real > 0) & (local.real < 1) & (self._centres != end)
        along, across = local.real[passed], -local.imag[passed]
        # The arc is a parabola over its chord, and is taken as straight near each disc.
        height, slope = 2 * bends * along * (1 - along), 2 * bends * (1 - 2 * along)
        distances = length * np.abs(height - across) / np.hypot(1, slope)
        overlaps = np.maximum(self._radii[passed] + _MARGIN - distances, 0).sum(axis=1)
        return float(bends[overlaps.round(6).argmin(), 0])
