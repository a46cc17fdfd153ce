"""The conjugacy classes of an object's automorphisms, for Burnside's lemma."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache, partial

from species.core.models.structures import Structure
from species.core.models.symmetry import Group
from species.objects.oracle.canonical import Permutation, image
from species.objects.oracle.orbits import orbits
from species.support.diagnostics import RefusedError, refused

_MOST_SYMMETRIES, _MOST_LONE = 400_000, 20

# The length of a cycle, and the sign that a label has after it has gone round.
_Cycle = tuple[int, int]


def composed(outer: Permutation, inner: Permutation) -> Permutation:
    return tuple([image(outer, x) for x in inner])


def _conjugate(by: Permutation, permutation: Permutation) -> Permutation:
    images = [0] * len(by)
    for x, y in zip(by, composed(by, permutation), strict=True):
        images[abs(x) - 1] = y if x > 0 else -y
    return tuple(images)


def _too_symmetric(n: int) -> RefusedError:
    return refused(f"an object on {n} labels has too many symmetries to find its classes")


def _closure(
    start: Permutation, moves: Sequence[Callable[[Permutation], Permutation]], most: float
) -> list[Permutation]:
    """All that the moves can make from the start."""
    found, seen = [start], {start}
    for each in found:
        new = {move(each) for move in moves} - seen
        seen |= new
        found += new
        if len(found) > min(most, _MOST_SYMMETRIES):
            raise _too_symmetric(len(start))
    return found


def _cycle_types(size: int, kinds: Sequence[_Cycle], signs: int) -> Iterator[tuple[list[_Cycle], int]]:
    """Each cycle type, with the order of its centraliser: a factor (signs k)^j j! for j like cycles of
    length k.
    """
    if not size:
        yield [], 1
    for i, kind in enumerate(kinds):
        if kind[0] <= size:
            for rest, order in _cycle_types(size - kind[0], kinds[i:], signs):
                yield [kind, *rest], order * signs * kind[0] * (rest.count(kind) + 1)


@lru_cache(maxsize=16)
def conjugacy_classes(structure: Structure, group: Group, most: float) -> list[tuple[Permutation, Fraction]]:
    """A member of each conjugacy class, with the class's share of the group. It lists at most `most`
    members.

    The lone labels, which have no edge, are permuted freely and apart from the rest. So their classes are the
    cycle types, and only the group of the other labels is listed.
    """
    model, n, edges = structure
    used, signs = structure.used_labels, group.signs(model)
    identity = tuple(range(1, n + 1))
    lone = [label for label in identity if label not in used]
    if len(lone) * len(signs) > _MOST_LONE:
        raise _too_symmetric(n)
    generators: set[Permutation] = set()
    if edges:
        graphs = orbits(model, n, group).graphs
        for moved in graphs.generators(graphs.graph(edges)):
            generators.add(tuple(y if x in used else x for x, y in zip(identity, moved, strict=True)))
    members = _closure(identity, [partial(composed, each) for each in generators], most)
    kinds = [(length, sign) for length in range(1, len(lone) + 1) for sign in signs]
    found, seen = [], set[Permutation]()
    for member in members:
        if member in seen:
            continue
        seen.update(alike := _closure(member, [partial(_conjugate, each) for each in generators], most))
        for cycles, centraliser in _cycle_types(len(lone), kinds, len(signs)):
            share = Fraction(len(alike), len(members) * centraliser)
            found.append((_with_cycles(member, lone, cycles), share))
    return found


def _with_cycles(permutation: Permutation, labels: list[int], cycles: list[_Cycle]) -> Permutation:
    images = list(permutation)
    for length, sign in cycles:
        cycle, labels = labels[:length], labels[length:]
        for x, y in zip(cycle, [*cycle[1:], sign * cycle[0]], strict=True):
            images[x - 1] = y
    return tuple(images)
