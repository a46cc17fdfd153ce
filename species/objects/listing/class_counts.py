"""Counting the isomorphism classes of each production, by Pólya's recurrences.

`ClassCounts.ways` gives the terms of a production's recurrence, each with the parts that it is made of, so
the listing and the sampler follow the same terms. Write A_d for the series of a part with its marks raised to
the power d, which stands for d equal copies of the part. Then

    n MSET[n] = the sum of s A_d[s] MSET[n - ds],  with a sign (-1)^(d - 1) for PSET,

    n CYC[n] = the sum of phi(d) s A_d[s] SEQ(A_d)[n/d - s].
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias, assert_never

from flint import fmpq, fmpz

from species.algebra.divisors import divisors
from species.algebra.polynomial import Monomial, Polynomial, Rational, bit_size
from species.core import tree
from species.core.properties.unlabelled_faults import written_parts
from species.core.walk import sizes_between
from species.objects.listing import productions
from species.objects.listing.class_translation import Translation, reads_marks
from species.objects.listing.gaps import Gaps, open_splits
from species.objects.listing.productions import Cardinality, Production
from species.support.descent import Descent
from species.support.diagnostics import RefusedError
from species.support.forecast import every_size, forecast, growing_to
from species.support.memory import memory_hint
from species.support.traversal import from_both_ends

# A rational number; or a `Polynomial` in the markers, if some production reads the marks.
Weight: TypeAlias = Any


class Repeated(NamedTuple):
    """A class of this size, taken `times` times."""

    rule: Production
    size: int
    times: int = 1


# One term of a recurrence: its weight, and the parts that a class is then made of.
Decomposition: TypeAlias = tuple[Weight, tuple[Repeated, ...]]


class _CircularError(RefusedError):
    pass


class ClassCounts:
    """The weight of the classes of each production and size. A `power` raises the values of the markers to
    it.

    With `presence_suffices`, the caller asks only whether a size has classes. The weight is then 1 as soon as
    one term is not zero, unless the family has signs or reads its marks.
    """

    def __init__(
        self, family: tree.Family, values: Mapping[str, Rational], presence_suffices: bool = False
    ) -> None:
        translation = Translation()
        self.grammar, self.root = translation.grammar, translation.rule(family)
        self.by_marks = reads_marks(family)
        self._values = {u: fmpq(x.numerator, x.denominator) for u, x in values.items()}
        self.has_powers = not self.by_marks and any(x not in (0, 1) for x in values.values())
        self.zero, self.one = self.weight((), 1) * 0, self.weight((), 1)
        self._known: dict[tuple[Production, int], dict[int, Weight]] = defaultdict(dict)
        self._descent = Descent()
        self._gaps: dict[Production, Gaps] = defaultdict(Gaps)
        # The recurrence of a PSET has negative terms, so one term does not show that there are classes.
        signed = any(isinstance(x, tree.Collection) and x.distinct for x in written_parts(family))
        self.by_presence = presence_suffices and not self.by_marks and not signed

    def fill(self, n: int) -> Weight:
        """The weight of the root. Smaller sizes come first, and show how long this will take."""
        with memory_hint("ask for a smaller n"):
            for size in forecast(growing_to(n)) if self.by_presence else every_size(n, self._bytes):
                self.of(self.root, size)
        return self.of(self.root, n)

    def _bytes(self) -> float:
        weights = (weight for known in self._known.values() for weight in known.values())
        if self.by_marks:
            return sum(bit_size(c) for weight in weights for c in weight.terms.values()) / 8
        return float(sum(weight.height_bits() for weight in weights)) / 8

    def value(self, marks: Monomial) -> fmpq:
        return math.prod((self._values[u] ** k for u, k in marks if u in self._values), start=fmpq(1))

    def weight(self, marks: Monomial, power: int) -> Weight:
        return Polynomial([(marks, 1)]) if self.by_marks else self.value(marks) ** power

    def of(self, rule: Production, n: int, power: int = 1) -> Weight:
        if n < rule.least:
            return self.zero
        known = self._known[rule, power]
        if n not in known:
            if (key := (rule, n, power)) in self._descent.open:
                raise _CircularError(f"the classes of size {n} cannot be built from smaller ones")
            self._descent.call(key, self._store, key)
        return known[n]

    def _store(self, key: tuple[Production, int, int]) -> None:
        rule, n, power = key
        self._known[rule, power][n] = total = self._total(*key)
        if not total:
            self._gaps[rule].add(n)

    def of_factor(self, factor: Repeated, power: int) -> Weight:
        rule, size, times = factor
        found = self.of(rule, size, self.power_of(factor, power))
        if self.by_marks and times > 1:
            return found.adams(times)
        return found

    def power_of(self, factor: Repeated, power: int) -> int:
        return power * factor.times if self.has_powers else 1

    def _total(self, rule: Production, n: int, power: int) -> Weight:
        weights = (weight for weight, _ in self.ways(rule, n, power))
        if self.by_presence:
            return self.one if any(weights) else self.zero
        if self.by_marks:
            return Polynomial.sum(weights) * Fraction(1, self.multiplicity(rule, n))
        return sum(weights, self.zero) / self.multiplicity(rule, n)

    @staticmethod
    def multiplicity(rule: Production, n: int) -> int:
        """The factor n on the left of the recurrences for multisets and cycles, and 1 for the others."""
        return max(n, 1) if isinstance(rule, productions.Multiset | productions.Cycle) else 1

    def ways(self, rule: Production, n: int, power: int) -> Iterator[Decomposition]:
        def alone(part: Production, size: int = n, times: int = 1, by: Weight = 1) -> Decomposition:
            factor = Repeated(part, size, times)
            return self.of_factor(factor, power) * by, (factor,)

        match rule:
            case productions.Terminal():
                yield (self.one if n == rule.least else self.zero), ()
            case productions.Alternatives(_, parts):
                yield from map(alone, parts)
            case productions.Concatenation(_, left, right):
                yield from self.splits(left, right, n, power)
            case productions.Join(_, part):
                yield alone(part)
            case productions.Deferred():
                yield alone(rule.body)
            case productions.Copies(_, part, marks):
                yield alone(part, by=self.weight(marks, power) * rule.count)
            case productions.MappedMarks(_, part):
                yield self._mapped_marks(rule, n, power), (Repeated(part, n),)
            case productions.Repetition(_, part, bounds, signed):
                for d in divisors(n):
                    if bounds.least <= d and bounds.allows(d):
                        yield alone(part, n // d, d, -(n // d) if signed and d % 2 == 0 else n // d)
            case productions.Multiset():
                yield from self._multisets(rule, n, power)
            case productions.Cycle(_, part, (least, most)):
                for d in divisors(n):
                    if most is None or d <= most:
                        arc = self.grammar.arc(part, Cardinality(-(-least // d), most and most // d))
                        yield alone(arc, n // d, d, int(fmpz(d).euler_phi()))
            case _:
                assert_never(rule)

    def _mapped_marks(self, rule: productions.MappedMarks, n: int, power: int) -> Weight:
        if not self.by_marks:
            marks = rule.mark_map(n, ())
            return self.zero if marks is None else self.of(rule.part, n, power) * self.weight(marks, power)
        images = ((rule.mark_map(n, marks), c) for marks, c in self.of(rule.part, n).terms.items())
        return Polynomial((marks, c) for marks, c in images if marks is not None)

    def _multisets(self, rule: productions.Multiset, n: int, power: int) -> Iterator[Decomposition]:
        part, bounds = rule.part, rule.bounds
        if n == 0:
            yield self.one, ()
            return
        # d is how many equal copies are split off. With no upper bound on the parts, every d from the lower
        # bound on leaves the same rest, so those share one term.
        last = max(bounds.least, 1) if bounds.most is None else bounds.most
        for d in range(1, min(last, n) + 1):
            lengths = Cardinality(d, None if d == last and bounds.most is None else d)
            rest = self.grammar.multiset(part, bounds.after(d), rule.distinct)
            yield from self.splits(self.grammar.repetition(part, lengths, rule.distinct), rest, n, power)

    def splits(
        self, left: Production, right: Production, n: int, power: int, rising: bool = False
    ) -> Iterator[Decomposition]:
        """The non-zero terms of a product of size n. If `rising`, in order of the size of the left factor."""
        least = n - right.least if isinstance(right, productions.Terminal) else 0
        most = left.least if isinstance(left, productions.Terminal) else n
        sizes = sizes_between(max(left.least, least), min(most, n - right.least))
        in_order = rising or self.by_presence
        for k in (
            open_splits(self._gaps[left], self._gaps[right], n, sizes) if in_order else from_both_ends(sizes)
        ):
            # The smaller factor comes first: if it is empty, a recursion never meets size n again.
            low, high = ((left, k), (right, n - k)) if 2 * k <= n else ((right, n - k), (left, k))
            try:
                weight = self.of(*low, power)
            except _CircularError:
                if self.of(*high, power):
                    raise
                continue
            if weight and (weight := weight * self.of(*high, power)):
                yield weight, (Repeated(left, k), Repeated(right, n - k))
