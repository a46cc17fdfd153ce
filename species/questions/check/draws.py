"""Objects to weigh: random ones of every density, and samples of a stratum across its values of m."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from itertools import count, cycle
from random import Random

from species.algebra.polynomial import Rational
from species.core.models.derivations import EMPTY
from species.core.models.model import Model
from species.core.models.structures import Structure
from species.objects.listing.objects import Built
from species.questions.check.strata import Stratum
from species.sampling.sampler import Sampler, SampleRequest
from species.sampling.single_objects import any_object
from species.sampling.state import SamplerTables
from species.support.diagnostics import RefusedError

# The sampler's tables are built to a horizon, and shared by all smaller sizes. It is the next of these, or
# past them the next power of 2.
_HORIZONS = (8, 12, 24)
# The values of p/(1 - p), the odds of an edge, from which one is chosen to aim at a given m.
_ODDS = tuple(Fraction(2) ** k for k in (-9, -6, -4, -3, -2, -1, 0, 1, 2, 3, 5, 8))
# How many random objects are weighed at each chosen m.
_RANDOM_OBJECTS = 2
# How many densities `Draws` goes through, and the most edge slots at which it takes the dense ones.
DENSITIES, _MOST_EDGES = 7, 15_000
# The work of extending one of the sampler's tables by one size.
_TABLE_WORK = 20


def random_objects(model: Model, n: int, edges: range) -> Iterator[Structure]:
    """Uniform objects of the model, at the least and greatest m in the range, at m near n, and at dense m."""
    if not edges:
        return
    middle, random = len(edges) // 2, Random(n)
    counts = {edges[0], n // 2, n, 2 * n, edges[middle], edges[middle + middle // 2], edges[-1]}
    for m in sorted(m for m in counts if m in edges):
        yield from (any_object(random, model, n, m) for _ in range(_RANDOM_OBJECTS))


def _likeliest_odds(counts: Mapping[int, Rational]) -> Callable[[int], Fraction]:
    """For each m, the odds x that maximise the chance of m edges, a_m x^m / (sum of a_k x^k)."""

    def log_total(x: Fraction) -> float:
        total = sum((x**k * abs(Fraction(a)) for k, a in counts.items()), Fraction(0))
        return math.log(total.numerator) - math.log(total.denominator)

    log_totals = {x: log_total(x) for x in _ODDS}
    # Rounding keeps the choice the same on every processor.
    return lambda m: max(_ODDS, key=lambda x: round(m * math.log(x) - log_totals[x], 6))


class Draws:
    """Seeded samples, up to the size `last`. `patience` scales the sampler's budgets for rejection.

    A draw at a fixed m is slow to set up. So unless `fix_edges`, the odds of an edge are varied instead.
    """

    def __init__(self, model: Model, last: int, fix_edges: bool, patience: float) -> None:
        self._model, self._last, self._fix_edges, self._patience = model, last, fix_edges, patience
        self._tables: dict[int, SamplerTables] = {}
        self._refused: set[tuple[Stratum, int, int | None, Rational]] = set()
        self._seeds = count()

    @property
    def work(self) -> int:
        """The work spent on the sampler's tables, in the units of `weighing`."""
        return _TABLE_WORK * sum(horizon * tables.frames for horizon, tables in self._tables.items())

    def of(
        self, stratum: Stratum, n: int, wanted: Mapping[int, Rational] | None, any_cost: bool = False
    ) -> Iterator[Built | None]:
        """Draws, or None for one that was refused. The stratum must have objects of size n.

        `wanted` has the counts at the values of m to reach, in turn. Without it, the densities take turns,
        and large dense objects are left out unless they are wanted at `any_cost`.
        """
        if stratum.family.model.is_plain:
            yield Built(Structure(self._model, n, ()), EMPTY, None)
            return
        horizon, seen = self._horizon(n), Counter[int]()
        aims = self._at_each_m(stratum, n, wanted, seen) if wanted else self._densities(n, horizon, any_cost)
        for m, odds in aims:
            built = self._drawn(stratum, n, horizon, m, odds)
            if built:
                seen[built.structure.m] += 1
            yield built

    def _horizon(self, n: int) -> int:
        return min(next((h for h in _HORIZONS if n <= h), 1 << (n - 1).bit_length()), self._last)

    def _densities(self, n: int, horizon: int, any_cost: bool) -> Iterator[tuple[None, Rational]]:
        """Odds in an endless cycle: critical, nearly complete, nearly empty, and past the critical window.

        Every second draw has the odds 1, which makes it uniform among all the members. Where dense objects
        would be too large, only the sparse odds are used.
        """
        critical = Fraction(1, self._model.window_scale * horizon)
        fullest = 4 * self._model.max_edges(horizon) + 1
        densities: list[Rational] = [critical, Fraction(1, fullest), 3 * critical]
        if any_cost or self._model.max_edges(n) <= _MOST_EDGES:
            densities = [critical, 1, fullest, 1, Fraction(1, fullest), 1, 3 * critical]
        return ((None, odds) for odds in cycle(densities))

    def _at_each_m(
        self, stratum: Stratum, n: int, wanted: Mapping[int, Rational], seen: Mapping[int, int]
    ) -> Iterator[tuple[int | None, Rational]]:
        """Aim at the m that has been seen and tried least, with the odds that make it likeliest."""
        first, *middle = sorted(wanted)
        order = [first, *middle[-1:], *Random(n).sample(middle[:-1], len(middle[:-1]))]
        table, tried = stratum.counts.by_edges(n) or wanted, Counter[int]()
        likeliest = None if self._fix_edges or len(table) == 1 else _likeliest_odds(table)
        while True:
            m = min(order, key=lambda each: 2 * seen[each] + tried[each])
            tried[m] += 1
            yield m if self._fix_edges else None, likeliest(m) if likeliest else 1

    def _drawn(self, stratum: Stratum, n: int, horizon: int, m: int | None, odds: Rational) -> Built | None:
        if (key := (stratum, n, m, odds)) in self._refused:
            return None
        translator = stratum.side.specialised.translator
        if horizon not in self._tables:
            self._tables[horizon] = SamplerTables(translator, horizon, False, lambda: None, self._patience)
        request = SampleRequest(stratum.family, n, m, odds, {}, self._patience)
        try:
            built = Sampler(request, translator, lambda: None, self._tables[horizon]).draw(
                str(next(self._seeds))
            )
        except RefusedError:
            self._refused.add(key)
            return None
        # A summand may be of a model with fewer edge slots than the claim's.
        return built._replace(structure=built.structure._replace(model=self._model))
