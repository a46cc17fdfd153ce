"""How far a check goes. The budgets count objects, not seconds, so a report is the same on any machine.

A claim's range is the set of (n, m) that must be compared before its verdict is ok. Its constants are the
numbers in its conditions: a claim with `n < 9` in it cannot be trusted from smaller sizes alone.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from species.core.models.model import Model
from species.core.models.symmetry import Group
from species.core.thresholds import Thresholds
from species.objects.oracle.orbits import estimated_orbits

# With no `-n`: by sort, the largest size for brute force, and the most orbits at one size.
_DEFAULT_SIZES = {"plain": 6, "graph": 6, "digraph": 5, "cnf": 4}
_DEFAULT_ORBITS = {"plain": 1, "graph": 300, "digraph": 300, "cnf": 700}
# The most orbits for a claim with fewer symmetries. It still covers every formula on three variables.
_UNREDUCED_ORBITS = 4_500
# By default a range reaches at least `_LEAST_SIZE`. Nothing is enumerated past `_LARGEST_TRIED`.
_LEAST_SIZE, _LARGEST_TRIED = 2, 40
# The largest size at which single members are weighed.
LARGEST_MEMBER = 20_000
# A report lists at most this many runs of sizes, such as `5..8`.
_MOST_RUNS = 6
# With `-n`: a size with at most `_WHOLE_ORBITS` orbits is covered in full, and any other up to
# `_PART_ORBITS`.
_WHOLE_ORBITS, _PART_ORBITS = 300_000, 30_000


class Budget(NamedTuple):
    """What was asked for: every size up to `n`, and the numbers of edges in `m`."""

    n: int | None = None
    m: range | None = None
    # The symmetries that brute force may assume of the claim in hand.
    group: Group = Group.TRIVIAL

    def sizes(self, model: Model) -> range:
        """The sizes at which brute force and generation are tried."""
        return range((_DEFAULT_SIZES[model.sort] if self.n is None else min(self.n, _LARGEST_TRIED)) + 1)

    def orders(self, markers: int) -> range:
        """The sizes at which generating functions are compared."""
        return range(max(self.n or 0, 8 if markers < 2 else 6) + 1)

    def needed_size(self, model: Model, constants: Thresholds, dense: bool) -> int:
        """The last size of the range: n if it was given, or else one past the claim's constants and all of
        m.

        `dense` is for a side that is counted by enumeration. A constant on the edges is then taken to be
        passed at the first size that has room for so many.
        """
        if self.n is not None:
            return self.n
        edges = max(constants.edges, 0 if self.m is None else self.m[-1])
        size = constants.size if dense else constants.sparse_size
        return max(_LEAST_SIZE, size, least_size_with(model, edges))

    def edges(self, model: Model, n: int) -> range:
        everything = model.edge_counts(n)
        return everything if self.m is None else everything[self.m.start : self.m.stop]

    def brute_force(self, model: Model, n: int) -> range:
        """The numbers of edges that brute force covers at one size: all those asked for, or the fewest."""
        wanted = self.edges(model, n)
        if (
            self.n is not None
            and wanted
            and estimated_orbits(model, n, wanted[-1], self.group) <= _WHOLE_ORBITS
        ):
            return wanted
        most = _DEFAULT_ORBITS[model.sort] if self.n is None else _PART_ORBITS
        if self.group is not Group.FULL:
            most = max(most, _UNREDUCED_ORBITS)
        return wanted[: sum(1 for m in wanted[:64] if estimated_orbits(model, n, m, self.group) <= most)]

    @property
    def quick(self) -> Budget:
        """This budget with the default effort, as if `-n` had not been given."""
        return self._replace(n=None)

    @property
    def objects(self) -> int:
        """How many objects are generated for one side."""
        return 8_500 if self.n is None else 200_000


def least_size_with(model: Model, edges: int) -> int:
    """The least n at which an object has room for so many edges."""
    if model.is_plain:
        return 0
    n = math.isqrt(2 * edges // model.density)
    while model.max_edges(n) < edges:
        n += 1
    return n


def short_of_constants(needed: int, last: int) -> str:
    """For the report: the sizes from last + 1 to `needed`, which the default budget did not reach."""
    sizes = f"n = {needed}" if last + 1 == needed else f"n = {last + 1}..{needed}"
    return (
        f"{sizes} in full, which it takes to pass the constants in the claim; "
        "that is too costly by default, and `-n` sets the sizes to compare"
    )


def sizes_in_words(sizes: Iterable[int]) -> str:
    """Such as `5..8, 12 and 30`. Past a few runs, it says only how many sizes there are."""
    ordered, runs = sorted(set(sizes)), list[str]()
    for _, pairs in groupby(enumerate(ordered), key=lambda pair: pair[1] - pair[0]):
        run = [n for _, n in pairs]
        runs += [f"{run[0]}..{run[-1]}"] if len(run) > 2 else map(str, run)
    if len(runs) > _MOST_RUNS:
        return f"{ordered[0]}..{ordered[-1]} ({len(ordered):,} of those sizes)"
    return " and ".join(filter(None, [", ".join(runs[:-1]), runs[-1]]))


def extent(model: Model, cells: Iterable[tuple[int, int]]) -> str:
    """A set of (n, m) in words. The numbers of edges at each size are a range."""
    spans = {n: [m for _, m in group] for n, group in groupby(sorted(cells), key=lambda cell: cell[0])}

    def edges(n: int) -> str:
        low, high = spans[n][0], spans[n][-1]
        if len(spans[n]) == model.max_edges(n) + 1:
            return "" if model.is_plain else ", every m"
        return f", m = {low}" if low == high else f", m = {low}..{high}"

    parts = []
    for words, run in groupby(spans, key=edges):
        first, *rest = run
        parts.append(f"n = {first}..{rest[-1]}{words}" if rest else f"n = {first}{words}")
    return "; ".join(parts)
