"""An isomorphism class of a plain family, in exact proportion to its weight (after Nijenhuis and Wilf).

The terms of the recurrences in `ClassCounts` give each class equally often. So choose a term by its weight,
and draw its parts in the same way. A part that is repeated is drawn once, and copied.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import count
from random import Random
from typing import Any, TypeVar, assert_never

from flint import fmpq

from species.algebra.polynomial import Monomial, monomial, monomial_power
from species.core.models.structures import Structure
from species.objects.listing import productions
from species.objects.listing.class_counts import ClassCounts, Decomposition, Repeated, Weight
from species.objects.listing.objects import Built
from species.objects.listing.productions import Cardinality, Production, Representative
from species.sampling.retry import until_kept
from species.sampling.sampler import SampleRequest
from species.sampling.skeletons import Task, completed
from species.support.memo import Memo

Option = TypeVar("Option")

_BITS = 64


def _chosen(random: Random, options: Iterable[tuple[Option, Any]], total: Any = None) -> Option:
    """By rational weights. A uniform number in [0, 1) is given as many bits as it takes to place it."""
    if total is None:
        options = list(options)
        total = sum(weight for _, weight in options)
    point, scale, below = random.getrandbits(_BITS), 1 << _BITS, 0
    for option, weight in options:
        below += weight
        while point * total < below * scale:
            if (point + 1) * total <= below * scale:
                return option
            point, scale = point << _BITS | random.getrandbits(_BITS), scale << _BITS
    raise AssertionError("the weights fall short of their total")


def _quotient(marks: Monomial, divisor: Monomial) -> Monomial:
    """An exponent may come out negative, and no class has such marks."""
    exponents = dict(marks)
    return monomial(exponents | {name: exponents.get(name, 0) - k for name, k in divisor})


class ClassSampler:
    def __init__(self, request: SampleRequest) -> None:
        self._request, self._counts = request, ClassCounts(request.family, request.values)
        counts = self._counts
        total = counts.fill(request.n)
        self._targets: list[tuple[Monomial, fmpq]] = [((), total)]
        if counts.by_marks:
            self._targets = [(marks, counts.value(marks) * int(c)) for marks, c in total.terms.items()]
        if not any(weight for _, weight in self._targets):
            raise request.empty()

    def draw(self, seed: str) -> Built:
        family, n = self._request[:2]
        random = Random(seed)
        target = _chosen(random, self._targets)
        [term], marks = completed(_Draw(self._counts, random).of(self._counts.root, n, 1, target))
        return Built(Structure(family.model, n, ()), term, marks)


class _Draw:
    """If weights are polynomials, `target` is the marks that the class must have. Otherwise it is empty."""

    def __init__(self, counts: ClassCounts, random: Random) -> None:
        self._counts, self._random = counts, random

    def _at(self, weight: Weight, target: Monomial) -> Any:
        return weight.terms.get(target, 0) if self._counts.by_marks else weight

    def of(self, rule: Production, n: int, power: int, target: Monomial) -> Task[Representative]:
        match rule:
            case productions.Terminal(_, terms):
                found = Representative(terms)
            case productions.Deferred():
                found = yield self.of(rule.body, n, power, target)
            case productions.Join(_, part, term):
                found = yield self.of(part, n, power, target)
                return Representative((term(found.terms),), found.marks)
            case productions.Copies(_, part, marks):
                original: Representative = yield self.of(part, n, power, target and _quotient(target, marks))
                return rule.copy(self._random.randrange(rule.count), original)
            case productions.MappedMarks(_, part, mark_map):
                if self._counts.by_marks:
                    sources = self._counts.of(part, n).terms.items()
                    target = _chosen(self._random, ((x, c) for x, c in sources if mark_map(n, x) == target))
                found = yield self.of(part, n, power, target)
                image = mark_map(n, found.marks)
                assert image is not None
                return Representative(found.terms, image)
            case productions.Multiset(distinct=True):
                found = yield self._power_set(rule, n, power, target)
            case (
                productions.Alternatives()
                | productions.Concatenation()
                | productions.Multiset()
                | productions.Cycle()
                | productions.Repetition()
            ):
                found = yield self._by_ways(rule, n, power, target)
            case _:
                assert_never(rule)
        return found

    def _by_ways(self, rule: Production, n: int, power: int, target: Monomial) -> Task[Representative]:
        counts = self._counts
        total = self._at(counts.of(rule, n, power), target) * counts.multiplicity(rule, n)
        ways: Iterator[Decomposition] = counts.ways(rule, n, power)
        factors = _chosen(
            self._random, ((factors, self._at(weight, target)) for weight, factors in ways), total
        )
        whole = Representative(())
        for factor, share in zip(factors, self._shares(factors, target), strict=True):
            once = tuple((name, k // factor.times) for name, k in share)
            terms, marks = yield self.of(factor.rule, factor.size, counts.power_of(factor, power), once)
            whole = whole.then(Representative(terms * factor.times, monomial_power(marks, factor.times)))
        return whole

    def _shares(self, factors: tuple[Repeated, ...], target: Monomial) -> list[Monomial]:
        if len(factors) < 2 or not target:
            return [target] * len(factors)
        left, right = (self._counts.of_factor(factor, 1) for factor in factors)
        share = _chosen(self._random, self._splits(left, right, target))
        return [share, _quotient(target, share)]

    def _splits(self, left: Weight, right: Weight, target: Monomial) -> Iterator[tuple[Monomial, Any]]:
        shares = left.terms.items() if self._counts.by_marks else [((), left)]
        return ((share, c * self._at(right, _quotient(target, share))) for share, c in shares)

    def _power_set(
        self, rule: productions.Multiset, n: int, power: int, target: Monomial
    ) -> Task[Representative]:
        """A set of distinct parts, whose recurrence has signs, and so needs rejection.

        Propose the part that holds a random vertex, as if the remaining parts could repeat it. Keep it with
        the chance that they do not.
        """
        counts, random, bounds = self._counts, self._random, rule.bounds
        whole, rests = Representative(()), _PowerSets(counts, rule, power)

        def attempt(proposals: list[Any], _: int) -> Task[tuple[Representative, int, Any, _PowerSets] | None]:
            size, share = _chosen(random, proposals)
            part = yield self.of(rule.part, size, power, share)
            if part.terms[0] in whole.terms:
                return None
            fewer = rests.without(size, part.marks)
            kept, offered = (
                self._at(x.weight(bounds, n - size), _quotient(target, share)) for x in (fewer, rests)
            )
            is_kept = _chosen(random, [(True, kept), (False, offered - kept)])
            return (part, size, share, fewer) if is_kept else None

        while n:
            bounds = bounds.after(1)
            proposals = [
                ((size, share), weight * size)
                for size in range(1, n + 1)
                if (rest := rests.weight(bounds, n - size))
                for share, weight in self._splits(counts.of(rule.part, size, power), rest, target)
            ]
            part, size, share, rests = yield until_kept(partial(attempt, proposals), count())
            whole, n, target = whole.then(part), n - size, _quotient(target, share)
        return whole


class _PowerSets:
    """The weights of a PSET from which some classes of parts are excluded."""

    def __init__(self, counts: ClassCounts, rule: productions.Multiset, power: int) -> None:
        self._counts, self._rule, self._power, self._known = counts, rule, power, Memo()
        self._last: tuple[_PowerSets, int, Weight] | None = None

    def without(self, size: int, marks: Monomial) -> _PowerSets:
        fewer = _PowerSets(self._counts, self._rule, self._power)
        fewer._last = self, size, self._counts.weight(marks, self._power)
        return fewer

    def weight(self, bounds: Cardinality, n: int) -> Weight:
        if self._last is None:
            return self._counts.of(
                self._counts.grammar.multiset(self._rule.part, bounds, True), n, self._power
            )
        more, size, weight = self._last
        if n < size or not bounds.allows(1):
            return more.weight(bounds, n)
        # A set either lacks the part, or is the part and a set that lacks it.
        return self._known.remembered(
            (bounds, n), lambda: more.weight(bounds, n) - weight * self.weight(bounds.after(1), n - size)
        )
