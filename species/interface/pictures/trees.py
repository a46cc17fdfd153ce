"""The layered layout of an ordered tree, after Reingold and Tilford."""

from __future__ import annotations

from collections.abc import Sequence

_APART, _DOWN = 0.75, 1.0


def tidy(parents: Sequence[int | None]) -> list[complex]:
    """A place for each vertex, with the root at 0. Each parent comes before its children, and those in order.

    Subtrees are pushed together until their outlines are `_APART`, and a parent is midway above its children.
    """
    children: list[list[int]] = [[] for _ in parents]
    for vertex, parent in enumerate(parents):
        if parent is not None:
            children[parent].append(vertex)
    offsets = [0.0] * len(parents)
    # For each depth of a subtree, its least and greatest x relative to its root.
    outlines: dict[int, list[tuple[float, float]]] = {}
    for vertex in reversed(range(len(parents))):
        below: list[tuple[float, float]] = []
        for child in children[vertex]:
            own = outlines.pop(child)
            gaps = (right + _APART - left for (_, right), (left, _) in zip(below, own, strict=False))
            offsets[child] = shift = max(gaps, default=0)
            own = [(left + shift, right + shift) for left, right in own]
            shared = [(left, right) for (left, _), (_, right) in zip(below, own, strict=False)]
            below = shared + max(below, own, key=len)[len(shared) :]
        middle = sum(below[0]) / 2 if below else 0
        for child in children[vertex]:
            offsets[child] -= middle
        outlines[vertex] = [(0, 0), *((left - middle, right - middle) for left, right in below)]
    places: list[complex] = []
    for parent, offset in zip(parents, offsets, strict=True):
        places.append(0 if parent is None else places[parent] + complex(offset, -_DOWN))
    return places
