"""The orbits of a family at one size, grown edge by edge.

`core.properties.hereditary` gives a condition that all members meet, and that survives removing an edge. Only
orbits that meet it are grown further, so a sparse class such as forests is searched without the rest.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain
from typing import NamedTuple

from species.algebra.expressions import TRUE
from species.algebra.polynomial import Polynomial
from species.core import tree
from species.core.models.symmetry import Group
from species.core.properties.hereditary import hereditary_condition
from species.objects.oracle.census import Measure
from species.objects.oracle.orbits import Orbit, orbits
from species.objects.oracle.weight_function import WeightFunction
from species.support.execution import Parcel, executor

_ORBITS_A_TASK = 250


class WeighedOrbit(NamedTuple):
    """An orbit, and the family's measure of one object in it."""

    orbit: Orbit
    weight: Polynomial


def boundary(family: tree.Family, n: int) -> tree.Where:
    """The hereditary condition, as a family. The search stays within it."""
    everything = tree.Primitive("ALL", model=family.model)
    return tree.Where(everything, hereditary_condition(family, n), (), model=family.model)


class _Job(NamedTuple):
    family: tree.Family
    within: tree.Where
    n: int
    group: Group
    measure: Measure


class OrbitSearch:
    """The family must be invariant under the group. `spend` is told of the orbits before they are weighed."""

    def __init__(
        self, family: tree.Family, n: int, group: Group, measure: Measure, spend: Callable[[int], None]
    ) -> None:
        self.space = orbits(family.model, n, group)
        self._job = Parcel(_Job(family, boundary(family, n), n, group, measure))
        self._spend, self._seen = spend, 0
        self._members: dict[int, list[WeighedOrbit]] = {}
        # Both are keyed by the number of edges, so a level that two threads find at once does no harm.
        self._inside: dict[int, list[Orbit]] = {}

    def level(self, m: int) -> list[WeighedOrbit]:
        """The orbits with m edges whose weight is not zero."""
        if self._job.content.within.condition == TRUE:
            if m not in self._members:
                self._weigh(m, self.space.level(m))
            return self._members[m]
        while (reached := len(self._members)) <= m:
            if not reached:
                self._weigh(0, self.space.level(0))
            elif parents := self._inside[reached - 1]:
                self._weigh(reached, self.space.above(parents))
            else:
                return []
        return self._members[m]

    def members(self, counts: range) -> Iterator[WeighedOrbit]:
        return chain.from_iterable(map(self.level, counts))

    def _weigh(self, m: int, level: Sequence[Orbit]) -> None:
        self._spend(self._seen + len(level))
        masks = [orbit.mask for orbit in level]
        tasks = [masks[i : i + _ORBITS_A_TASK] for i in range(0, len(masks), _ORBITS_A_TASK)]
        found = executor().map(partial(_weights, self._job), tasks, f"search, n = {self.space.n}, m = {m}")
        weights = zip(level, chain.from_iterable(found), strict=True)
        inside = [WeighedOrbit(orbit, weight) for orbit, weight in weights if weight is not None]
        self._inside[m] = [member.orbit for member in inside]
        self._members[m] = [member for member in inside if member.weight]
        self._seen += len(level)


@lru_cache(maxsize=1)
def _equipped(parcel: Parcel[_Job]) -> Callable[[int], Polynomial | None]:
    family, within, n, group, measure = parcel.content
    space, oracle, weigh = orbits(family.model, n, group), WeightFunction(), measure(group)

    def weight(mask: int) -> Polynomial | None:
        structure = space.structure(mask)
        return weigh(family, structure) if oracle.factor(within, structure) else None

    return weight


def _weights(parcel: Parcel[_Job], masks: list[int]) -> list[Polynomial | None]:
    """None for an object that is outside the boundary."""
    return list(map(_equipped(parcel), masks))
