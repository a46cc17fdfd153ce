"""One derivation for each isomorphism class of a plain family.

The productions are expanded by backtracking, and only where `ClassCounts` shows that there are classes. A
multiset is listed with its largest parts first, so each comes once. A cycle is listed as every sequence, of
which only the least rotation is kept.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial, reduce
from itertools import combinations, combinations_with_replacement
from typing import assert_never

from species.core import tree
from species.core.models.derivations import canonical_order
from species.core.models.structures import Structure
from species.objects.listing import productions
from species.objects.listing.backtracking import Each, Nested, collected, mapped, results
from species.objects.listing.class_counts import ClassCounts
from species.objects.listing.objects import Built
from species.objects.listing.productions import Cardinality, Production, Representative
from species.support.descent import memoised


def plain_classes(family: tree.Family, n: int) -> Iterator[Built]:
    counts = ClassCounts(family, {}, presence_suffices=True)
    counts.fill(n)
    structure, found = Structure(family.model, n, ()), results(_Listing(counts).classes(counts.root, n))
    return (Built(structure, term, marks) for [term], marks in found)


class _Listing:
    def __init__(self, counts: ClassCounts) -> None:
        self._counts, self._can_fill = counts, memoised(self._has_multiset)

    def classes(self, rule: Production, n: int) -> Nested[Representative]:
        counts, of = self._counts, self.classes
        if not counts.of(rule, n):
            return
        match rule:
            case productions.Terminal(_, terms):
                yield Representative(terms)
            case productions.Alternatives(_, parts):
                for part in parts:
                    yield Each(of(part, n))
            case productions.Concatenation(_, left, right):
                for _, (first, second) in counts.splits(left, right, n, 1, rising=True):
                    yield Each(of(left, first.size), partial(_followed, partial(of, right, second.size)))
            case productions.Join(_, part, term):
                yield from mapped(
                    of(part, n), lambda found: Representative((term(found.terms),), found.marks)
                )
            case productions.Copies(_, part):
                for i in range(rule.count):
                    yield from mapped(of(part, n), partial(rule.copy, i))
            case productions.MappedMarks(_, part):
                yield from mapped(of(part, n), partial(_mapped_marks, rule, n))
            case productions.Multiset(_, _, bounds):
                yield Each(self._multisets(rule, bounds, n, n))
            case productions.Cycle(_, part, bounds):
                yield from mapped(of(counts.grammar.sequence(part, bounds), n), _if_least_rotation)
            case productions.Deferred():
                yield Each(of(rule.body, n))
            case productions.Repetition():
                raise AssertionError("a repetition is no part of a family")
            case _:
                assert_never(rule)

    def _largest_parts(
        self, rule: productions.Multiset, bounds: Cardinality, n: int, largest: int
    ) -> Iterator[tuple[int, int]]:
        """Each size up to `largest`, with a number k of parts of that size, such that smaller parts can
        fill the rest.
        """
        for size in range(min(largest, n), 0, -1):
            for k in range(1, n // size + 1):
                rest = n - k * size
                if (
                    bounds.allows(k)
                    and (rest or k >= bounds.least)
                    and (weight := self._counts.of(rule.part, size))
                ):
                    available = weight.total if self._counts.by_marks else weight
                    enough = not rule.distinct or k <= available
                    if enough and (not rest or self._can_fill((rule, bounds.after(k), rest, size - 1))):
                        yield size, k

    def _has_multiset(self, request: tuple[productions.Multiset, Cardinality, int, int]) -> bool:
        return any(self._largest_parts(*request))

    def _multisets(
        self, rule: productions.Multiset, bounds: Cardinality, n: int, largest: int
    ) -> Nested[Representative]:
        if n == 0:
            yield Representative(())
        for size, k in self._largest_parts(rule, bounds, n, largest):
            parts = self.classes(rule.part, size)
            firsts = parts if k == 1 else collected(parts, partial(_choices, rule.distinct, k))
            rest = partial(self._multisets, rule, bounds.after(k), n - k * size, size - 1)
            yield Each(firsts, partial(_followed, rest))


def _followed(seconds: Callable[[], Nested[Representative]], first: Representative) -> Nested[Representative]:
    return mapped(seconds(), first.then)


def _choices(distinct: bool, k: int, parts: list[Representative]) -> Iterator[Representative]:
    choose = combinations if distinct else combinations_with_replacement
    return (reduce(Representative.then, chosen) for chosen in choose(parts, k))


def _mapped_marks(rule: productions.MappedMarks, n: int, found: Representative) -> Representative | None:
    marks = rule.mark_map(n, found.marks)
    return None if marks is None else Representative(found.terms, marks)


def _if_least_rotation(found: Representative) -> Representative | None:
    return found if canonical_order("CYC", found.terms) == list(found.terms) else None
