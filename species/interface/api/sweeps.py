"""From the arguments of a sweep to its places, and from its results to rows."""

from __future__ import annotations

import warnings
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from species.algebra.rounding import short_decimal
from species.core.models.model import Model
from species.interface.api.arguments import Real, require_length
from species.interface.api.ranges import Chances, EdgeCounts, Naturals, Reals, naturals, rationals
from species.questions.edge_probability import critical, edge_probability
from species.questions.places import Place
from species.questions.probability import require_room_for, rounded
from species.support import limits
from species.support.diagnostics import invalid, refused
from species.support.memory import memory_hint, require_memory

Record: TypeAlias = dict[str, int | Decimal | Fraction]

_LEAST_DIGITS_OF_P = 20
_BYTES_PER_ROW = 1000
_MOST_NAMED = 3


@dataclass(frozen=True)
class Sweep:
    places: list[Place]

    @staticmethod
    def of(
        model: Model,
        n: Naturals,
        m: Naturals | None,
        p: Reals | None,
        mu: Reals | None,
        ratio: Reals | None,
        step: Real | None,
        repeats: bool,
    ) -> Sweep:
        if sum(given is not None for given in (m, p, mu, ratio)) > 1:
            raise invalid("give only one of m, p, mu and ratio")
        sizes, edges = naturals(n, "n", limits.SIZE), EdgeCounts.of(m, ratio, step)
        require_length(repeats, edges)
        if edges:
            return Sweep(_with_edges(model, sizes, edges, repeats))
        if mu is not None:
            mus = rationals(mu, "mu", step)
            return Sweep([Place(k, p=critical(model, each, k), mu=each) for k in sizes for each in mus])
        if p is not None:
            chances = Chances.of(p, step)
            return Sweep([Place(k, p=edge_probability(text, k)) for k in sizes for text in chances.at(k)])
        return Sweep([Place(k) for k in sizes])

    def report_empty(self, is_empty: Sequence[bool], name: str) -> None:
        """An empty family has no mean. That is an error if it is so at every place, and else a warning."""
        empty = [place for place, flag in zip(self.places, is_empty, strict=True) if flag]
        listed = "; ".join(map(str, empty[:_MOST_NAMED]))
        if len(empty) > _MOST_NAMED:
            listed += f"; and {len(empty) - _MOST_NAMED:,} more"
        if len(empty) == len(self.places):
            hint = "`count` shows where it has members, and `count --by m` with how many edges"
            raise refused(f"`{name}` is empty at {listed}, so there is no mean", None, "", hint)
        if empty:
            warnings.warn(f"note: there is no mean where `{name}` is empty: at {listed}", stacklevel=4)

    def rows(self, results: Sequence[Mapping[str, Decimal | Fraction]], digits: int) -> list[Record]:
        """A row for each place that has results."""
        shows_mu, rows = len({place.mu for place in self.places}) > 1, []
        for place, found in zip(self.places, results, strict=True):
            if not found:
                continue
            row: Record = {"n": place.n}
            if place.m is not None:
                row["m"] = place.m
            if place.p:
                row["p"] = rounded(place.p, max(digits, _LEAST_DIGITS_OF_P))
            row |= found
            if shows_mu and place.mu is not None:
                row["mu"] = Decimal(short_decimal(place.mu))
            if place.ratio is not None:
                row["ratio"] = Decimal(short_decimal(place.ratio))
            rows.append(row)
        return rows


def _with_edges(model: Model, sizes: Sequence[int], edges: EdgeCounts, repeats: bool) -> list[Place]:
    """The pairs (n, m) that no object has are left out. If that leaves none, it is an error."""
    places: list[Place] = []
    for n in sizes:
        wanted, slots = edges.at(n), model.max_edges(n)
        possible = wanted if repeats and slots else wanted[: bisect_right(wanted, slots)]
        with memory_hint("ask for fewer values of m"):
            require_memory((len(places) + len(possible)) * _BYTES_PER_ROW)
        if edges.ratios:
            places += [Place(n, m, ratio=ratio) for m, ratio in edges.by_ratio(n) if m in possible]
        else:
            places += [Place(n, m) for m in possible]
    if not places:
        require_room_for(model, sizes[-1], edges.at(sizes[-1])[0], repeats)
    return places
