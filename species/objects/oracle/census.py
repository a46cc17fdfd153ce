"""Brute force: the weight that each of some families gives to every orbit of objects."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from typing import NamedTuple, TypeAlias

from species.algebra.polynomial import Polynomial
from species.core import tree
from species.core.models.model import Model
from species.core.models.structures import Structure
from species.core.models.symmetry import Group
from species.objects.oracle.fixed_weights import FixedWeights
from species.objects.oracle.orbits import Orbit, orbits
from species.objects.oracle.weight_function import WeightFunction
from species.support.diagnostics import RefusedError
from species.support.execution import Parcel, executor

# The orbits in one task for a worker.
_SHARD = 500

# For one family, a weight for each orbit of a shard, or the reason why it has none.
Weighed: TypeAlias = list[Polynomial] | RefusedError
# Given the group, it makes the function that finds a family's weight, or its classes, on one object.
Measure: TypeAlias = Callable[[Group], Callable[[tree.Family, Structure], Polynomial]]


def labelled_weight(_: Group) -> Callable[[tree.Family, Structure], Polynomial]:
    return WeightFunction().weight


def number_of_classes(group: Group) -> Callable[[tree.Family, Structure], Polynomial]:
    return FixedWeights(group).classes


class Shard(NamedTuple):
    m: int
    orbits: list[Orbit]
    weights: list[Weighed]


@lru_cache(maxsize=1)
def _equipped(
    parcel: Parcel[Sequence[tree.Family]], measure: Measure, group: Group
) -> tuple[Sequence[tree.Family], Callable[[tree.Family, Structure], Polynomial]]:
    return parcel.content, measure(group)


def _weigh(
    parcel: Parcel[Sequence[tree.Family]],
    measure: Measure,
    model: Model,
    n: int,
    group: Group,
    masks: list[int],
) -> list[Weighed]:
    families, weight = _equipped(parcel, measure, group)
    structures = list(map(orbits(model, n, group).structure, masks))
    found: list[Weighed] = []
    for family in families:
        try:
            found.append([weight(family, structure) for structure in structures])
        except RefusedError as error:
            found.append(error)
    return found


def census(
    families: Sequence[tree.Family],
    model: Model,
    n: int,
    counts: Iterable[int],
    group: Group,
    measure: Measure,
) -> Iterator[Shard]:
    """The orbits with these numbers of edges, in shards, each orbit as a mask and a size.

    Every family must be invariant under the group.
    """
    levels = [(m, orbits(model, n, group).level(m)) for m in counts]
    shards = [(m, level[i : i + _SHARD]) for m, level in levels for i in range(0, len(level), _SHARD)]
    masks = [[mask for mask, _ in shard] for _, shard in shards]
    results = executor().map(
        partial(_weigh, Parcel(families), measure, model, n, group), masks, f"brute force, n = {n}"
    )
    return (Shard(m, shard, weights) for weights, (m, shard) in zip(results, shards, strict=True))
