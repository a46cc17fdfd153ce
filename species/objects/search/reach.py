"""How far search goes. The limit counts orbits, not seconds, so it is the same on any machine.

The size of a search is estimated by a seeded random sample of each level, in the manner of Knuth's estimate
for a backtrack tree.
"""

from __future__ import annotations

import math
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import accumulate, count, islice
from random import Random

from species.algebra.expressions import TRUE
from species.core import tree
from species.core.models.model import Model
from species.core.models.symmetry import Group
from species.objects.oracle.census import Measure, labelled_weight
from species.objects.oracle.orbits import estimated_orbits, orbits
from species.objects.oracle.weight_function import WeightFunction
from species.objects.search.orbit_growth import OrbitSearch, boundary
from species.support.diagnostics import Diagnostic, RefusedError

_MOST_WORK = 800_000
MOST_SLOTS, _LARGEST_OFFERED = 500, 64
# An estimate may be this many times too low before the search is given up.
_OVERRUN = 8
# At each number of edges, the estimate draws about `_DRAWN`/n children. It tests at most `_MOST_TRIED` of
# them against the boundary, in order to keep about `_KEPT`.
_DRAWN, _MOST_TRIED, _KEPT = 4_000, 150, 24


class OutOfReachError(RefusedError):
    """There are too many objects to look at."""


def most_orbits(model: Model, n: int) -> float:
    """The limit on the orbits of a search. Each is weighed once, and takes a canonical form for each slot."""
    nodes = 3 * n if model.signed else n
    return _MOST_WORK / (1 + model.max_edges(n) * nodes / 400)


def _level_sizes(family: tree.Family, n: int, group: Group) -> Iterator[float]:
    """Estimates of the number of orbits with 0, 1, ... edges. A seeded few of each stand for the rest.

    Summed over the orbits P with m edges and their free slots e, |Aut(P + e)| / ((m + 1) |Aut P|) gives
    the number with m + 1.
    """
    space, within = orbits(family.model, n, group), boundary(family, n)
    oracle, random = WeightFunction(), Random(0)
    tried, rate = {0: 1.0}, 1.0
    for m in count():
        parents = {mask: w for mask, w in tried.items() if oracle.factor(within, space.structure(mask))}
        if not parents:
            return
        yield sum(parents.values())
        rate = (rate + len(parents) / len(tried)) / 2
        children: dict[int, float] = defaultdict(float)
        for mask, weight in parents.items():
            free = list(space.free_slots(mask))
            drawn = random.sample(free, min(len(free), 1 + _DRAWN // (n * len(parents))))
            share = weight / ((m + 1) * space.canonical(mask)[1])
            for child, order in space.children(mask, drawn):
                children[child] += share * order * len(free) / len(drawn)
        tried = _thinned(children, min(round(_KEPT / rate), _MOST_TRIED), random)


def _thinned(weights: dict[int, float], most: int, random: Random) -> dict[int, float]:
    """Systematic resampling: at most so many keys, each with its own weight on average."""
    if len(weights) <= most:
        return weights
    keys, totals = list(weights), list(accumulate(weights.values()))
    step, start = totals[-1] / most, random.random()
    hits = Counter(keys[bisect(totals, (start + i) * step, hi=len(keys) - 1)] for i in range(most))
    return {key: times * step for key, times in hits.items()}


@lru_cache(maxsize=256)
def _estimate(family: tree.Family, n: int, group: Group, most_edges: int) -> list[float]:
    """The orbits with at most 0, 1, ... edges, up to the first total that is too large."""
    limit = most_orbits(family.model, n)
    totals = [0.0]
    for total in accumulate(islice(_level_sizes(family, n, group), most_edges + 1)):
        totals.append(total)
        if total > limit:
            break
    return totals[1:] or totals


@lru_cache(maxsize=256)
def orbits_to_search(family: tree.Family, n: int, counts: range, group: Group) -> float:
    """Roughly how many orbits a search looks at. It is infinite if they are too many."""
    model, slots = family.model, family.model.max_edges(n)
    if (group is Group.TRIVIAL and n) or slots > MOST_SLOTS:
        return math.inf
    if not slots or not counts:
        return 1
    depth = counts[-1]
    if boundary(family, n).condition == TRUE:
        depth = min(depth, slots - counts[0])  # Dense objects are found as complements.
    found = estimated_orbits(model, n, depth, group)
    if found > most_orbits(model, n) / 10:
        found = _estimate(family, n, group, depth)[-1]
    return found if found <= most_orbits(model, n) else math.inf


def how_far(
    family: tree.Family, n: int, counts: range, group: Group, reaches: Callable[[int, range], bool]
) -> str:
    """For a request that is out of reach: a size, and a number of edges, that are not."""
    model = family.model
    low, high, step = 0, min(n, _LARGEST_OFFERED), 6
    while high - low > max(1, low // 7):  # Large sizes are slow to estimate, so those are found only roughly.
        size = min(low + step, (low + high) // 2)
        if reaches(size, range(min(counts.stop, model.max_edges(size) + 1))):
            low, step = size, max(1, size // 3)
        else:
            high = size
    words = f"search reaches n = {low}"
    if counts.stop <= model.max_edges(low):
        words += f" with m <= {counts[-1]}"
    if group is not Group.TRIVIAL and n <= 2 * low and 0 < model.max_edges(n) <= MOST_SLOTS:
        totals = _estimate(family, n, group, counts[-1])
        if totals[-1] > most_orbits(model, n) and len(totals) > 2:
            words += f", and m = {len(totals) - 2} at n = {n}"
    return words


def out_of_reach(family: tree.Family, n: int, why: Diagnostic, doing: str, *hints: str) -> OutOfReachError:
    message = f"{why.message}, and at n = {n} there are too many objects to {doing}"
    return OutOfReachError(
        Diagnostic(message, why.span or family.span, "this is found by enumeration", hints)
    )


@lru_cache(maxsize=32)
def growth(family: tree.Family, n: int, group: Group, measure: Measure = labelled_weight) -> OrbitSearch:
    """A search that counting, listing and sampling share. It stops if the estimate proves far too low."""

    def spend(seen: int) -> None:
        if seen > _OVERRUN * most_orbits(family.model, n):
            why = Diagnostic(f"the search has met {seen:,} orbits", family.span)
            raise out_of_reach(family, n, why, "go on", "try a smaller n, or few edges with `-m`")

    return OrbitSearch(family, n, group, measure, spend)
