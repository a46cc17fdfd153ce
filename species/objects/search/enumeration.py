"""Counting a `where` that has no known generating function, by looking at objects."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import TYPE_CHECKING, NamedTuple

from species.algebra.polynomial import EDGE_VARIABLE, NOTHING, Polynomial
from species.core import tree
from species.core.models.structures import Structure
from species.core.properties.criteria import invariance
from species.core.quantities import Callback
from species.core.walk import least_size, markers, nodes_under, resolve
from species.equations.egf.translate import Translator
from species.objects import tuning
from species.series.coefficients import coefficients
from species.series.engines import costs
from species.series.terms.arithmetic import ONE
from species.series.terms.substitution import substitute
from species.support.diagnostics import Diagnostic
from species.support.execution import executor
from species.support.routes import Route, RouteTable

if TYPE_CHECKING:
    from species.objects.search.reach import OutOfReachError

# A count that would have to try more objects than this is refused.
MOST_OBJECTS = 2_000_000


def new_translator() -> Translator:
    return _Enumerator().translator


@lru_cache(maxsize=256)
def population(translator: Translator, family: tree.Family, n: int, counts: range) -> float:
    """How many objects of a family have a number of edges in the range. Infinite if that is slow to find."""
    from species.objects.search.reach import OutOfReachError

    body = resolve(family)
    if isinstance(body, tree.Where) and not body.derived and _orbits(body, n, counts) > tuning.QUICK_ORBITS:
        return _tries(translator, body, n, counts)
    term, caps = substitute(translator.term(family), dict.fromkeys(markers(family), ONE)), {}
    if counts.start == 0 and counts.stop > family.model.max_edges(n):
        term = substitute(term, {EDGE_VARIABLE: ONE})
    else:
        caps[EDGE_VARIABLE] = counts.stop - 1
    if costs.estimate(term, n, caps).seconds > tuning.POPULATION_SECONDS:
        return math.inf
    try:
        [total] = coefficients(term, [n], caps)
    except OutOfReachError:
        return math.inf
    total = total.with_edges(counts)
    return float(min(abs(total).total, 1 << 900))


def _tries(translator: Translator, where: tree.Where, n: int, counts: range) -> float:
    """How many objects a filter looks at."""
    recursive = where in nodes_under(where.family)
    return population(
        translator, tree.Primitive("ALL", model=where.model) if recursive else where.family, n, counts
    )


def _orbits(where: tree.Where, n: int, counts: range) -> float:
    from species.objects.search.reach import orbits_to_search

    return orbits_to_search(where, n, counts, invariance(where))


def in_reach(translator: Translator, where: tree.Where, most_tries: float, n: int, counts: range) -> bool:
    """Whether its orbits can be grown, or else its objects be found within so many tries."""
    return _orbits(where, n, counts) < math.inf or _tries(translator, where, n, counts) <= most_tries


def too_many(
    translator: Translator, where: tree.Where, most_tries: float, n: int, counts: range, doing: str
) -> OutOfReachError:
    from species.objects.search.reach import how_far, out_of_reach

    group = invariance(where)
    hints = [how_far(where, n, counts, group, partial(in_reach, translator, where, most_tries))]
    wheres = (node for node in nodes_under(where) if isinstance(node, tree.Where))
    leaves = (leaf for each in wheres for leaf in each.leaves)
    if any(isinstance(leaf, Callback) and not leaf.invariant for leaf in leaves):
        hints.append("a Python function that ignores labels and signs goes further with `invariant=True`")
    hints.append(
        "try a smaller n, or few edges with `-m`; statistics of components have generating functions"
    )
    why = where.obstacle or Diagnostic("species knows no construction for this property", where.span)
    return out_of_reach(where, n, why, doing, *hints)


def _prefers_orbits(translator: Translator, where: tree.Where, n: int, counts: range, few: float) -> bool:
    """Whether a search of the orbits is less work than trying every object, and those are more than `few`."""
    orbits = _orbits(where, n, counts)
    if orbits == math.inf:
        return False
    if not few and (orbits <= tuning.FEW_ORBITS or costs.is_enumerated(translator.term(where.family))):
        return True
    return _tries(translator, where, n, counts) > max(orbits, few)


def objects_by_orbits(
    translator: Translator, where: tree.Where, n: int, counts: range
) -> Iterator[tuple[Structure, Polynomial]] | None:
    """Each member with its weight, orbit by orbit. None if trying every object is the better way."""
    from species.objects.search.reach import growth

    if not counts or where.model.max_edges(n) < math.log2(tuning.FEW_OBJECTS):
        return None
    if not _prefers_orbits(translator, where, n, counts, tuning.FEW_OBJECTS):
        return None
    search = growth(where, n, invariance(where))
    return (
        (search.space.structure(mask), weight)
        for orbit, weight in search.members(counts)
        for mask in search.space.members(orbit.mask)
    )


class _Enumerator:
    """A translator that counts each `where` with no construction by enumeration, and keeps the counts."""

    def __init__(self) -> None:
        self.translator = Translator(self._coefficient)
        self._levels: dict[tuple[tree.Where, int], list[Polynomial]] = {}

    def _coefficient(self, where: tree.Where, n: int, cap: int | None) -> Polynomial:
        if n < least_size(where):
            return NOTHING
        most = where.model.max_edges(n) if cap is None else min(cap, where.model.max_edges(n))
        known = self._levels.get((where, n), [])
        if len(known) <= most:
            request = _Request(self.translator, where, n, range(len(known), most + 1))
            known = self._levels[where, n] = known + ENUMERATION.answer(request)
        return Polynomial.sum(
            level * Polynomial.variable(EDGE_VARIABLE, m) for m, level in enumerate(known[: most + 1])
        )


class _Request(NamedTuple):
    """The total weight of a `where` at size n, for each number of edges in `counts`."""

    translator: Translator
    where: tree.Where
    n: int
    counts: range


def _by_generation(request: _Request) -> list[Polynomial]:
    from species.objects.listing.generator import Generator
    from species.objects.oracle.weight_function import WeightFunction

    translator, where, n, counts = request
    if _tries(*request) > MOST_OBJECTS:
        raise too_many(translator, where, MOST_OBJECTS, n, range(counts.stop), "count")
    generator = Generator(WeightFunction(), False, partial(objects_by_orbits, translator))
    totals = []
    for m in executor().tracked(counts, f"enumeration, n = {n}"):
        found = generator.derivations(where, n, range(m, m + 1))
        weights = Counter(pattern.weight for _, pattern in found)
        totals.append(Polynomial.sum(weight * times for weight, times in weights.items()))
    return totals


def _by_orbits(request: _Request) -> list[Polynomial]:
    from species.objects.search.reach import growth

    _, where, n, counts = request
    search = growth(where, n, invariance(where))
    return [Polynomial.sum(weight * orbit.size for orbit, weight in search.level(m)) for m in counts]


ENUMERATION = RouteTable[_Request, list[Polynomial]](
    "enumeration",
    Route(
        name="orbits",
        when="a property has no generating function, and there are fewer orbits than objects to try",
        cost="a test of one object from each orbit",
        applies=lambda request: _orbits(*request[1:]) < math.inf,
        pays=lambda request: _prefers_orbits(*request, few=0),
        run=_by_orbits,
    ),
    Route(
        name="objects",
        when="a property has no generating function",
        cost="a test of each object of the unfiltered family",
        run=_by_generation,
    ),
)
