"""A plain family as rules for its isomorphism classes. A rule stands for a set of lists of terms.

POINT, DERIV and substitution are carried out on the rules, by identities that hold for species, such as
SET(A)' = A' SET(A). That may go on without end, so a rule is written out only when it is needed.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, TypeAlias, assert_never

from species.algebra.polynomial import Monomial, monomial, monomial_product
from species.core.models import derivations
from species.core.models.derivations import Derivation
from species.support.diagnostics import refused
from species.support.memo import Memo

Terms: TypeAlias = tuple[Derivation, ...]
# From a size and marks to new marks, or to None for what is left out.
MarkMap: TypeAlias = Callable[[int, Monomial], Monomial | None]

_MOST_RULES = 100_000


class Representative(NamedTuple):
    terms: Terms
    marks: Monomial = ()

    def then(self, other: Representative) -> Representative:
        return Representative(self.terms + other.terms, monomial_product(self.marks, other.marks))


class Cardinality(NamedTuple):
    least: int
    most: int | None

    def allows(self, parts: int) -> bool:
        """Whether there is room for this many."""
        return self.most is None or parts <= self.most

    def after(self, parts: int) -> Cardinality:
        return Cardinality(max(self.least - parts, 0), None if self.most is None else self.most - parts)


@dataclass(eq=False)
class _Production:
    least: float  # No class is smaller.


@dataclass(eq=False)
class Terminal(_Production):
    """One list, whose size is `least`."""

    terms: Terms


@dataclass(eq=False)
class Alternatives(_Production):
    parts: tuple[Production, ...]


@dataclass(eq=False)
class Concatenation(_Production):
    left: Production
    right: Production


@dataclass(eq=False)
class Join(_Production):
    """Makes one term of each list. If it `closes`, it fills the nearest hole that a derivative has made."""

    part: Production
    term: Callable[[Terms], Derivation]
    closes: bool = False


@dataclass(eq=False)
class Copies(_Production):
    """With more marks, once for each of the numbers, which name the copies. `None` is a copy with no name."""

    part: Production
    marks: Monomial
    numbers: range | None

    @property
    def count(self) -> int:
        return 1 if self.numbers is None else self.numbers.stop - self.numbers.start

    def copy(self, index: int, found: Representative) -> Representative:
        terms = (
            found.terms if self.numbers is None else (derivations.branch(self.numbers[index], *found.terms),)
        )
        return Representative(terms, monomial_product(found.marks, self.marks))


@dataclass(eq=False)
class MappedMarks(_Production):
    part: Production
    mark_map: MarkMap


@dataclass(eq=False)
class Multiset(_Production):
    """The parts in no order. If `distinct`, no two are alike."""

    part: Production
    bounds: Cardinality
    distinct: bool


@dataclass(eq=False)
class Cycle(_Production):
    """The parts, from any one of them on."""

    part: Production
    bounds: Cardinality


@dataclass(eq=False)
class Repetition(_Production):
    """One part taken d times, for each d within the bounds, and weighed by the size of the part.

    This is no set of classes but a step in counting them. If `signed`, an even d counts against.
    """

    part: Production
    bounds: Cardinality
    signed: bool


@dataclass(eq=False)
class Deferred(_Production):
    make: Callable[[], Production]

    @cached_property
    def body(self) -> Production:
        return self.make()


Production: TypeAlias = (
    Terminal
    | Alternatives
    | Concatenation
    | Join
    | Copies
    | MappedMarks
    | Multiset
    | Cycle
    | Repetition
    | Deferred
)

VERTEX, EMPTY_LIST = Terminal(1, (derivations.VERTEX,)), Terminal(0, ())


def union(*parts: Production) -> Production:
    return Alternatives(min((part.least for part in parts), default=math.inf), parts)


def concatenation(left: Production, right: Production) -> Production:
    return Concatenation(left.least + right.least, left, right)


def join(part: Production, term: Callable[[Terms], Derivation], closes: bool = False) -> Production:
    return Join(part.least, part, term, closes)


def mapped_marks(part: Production, mark_map: MarkMap) -> Production:
    return MappedMarks(part.least, part, mark_map)


class Grammar:
    """Makes each rule once, which is what closes a recursion."""

    def __init__(self) -> None:
        self._made = Memo()

    def _once(self, key: tuple[object, ...], make: Callable[[], Production]) -> Production:
        if len(self._made) > _MOST_RULES:
            message = f"the classes of this family need more than {_MOST_RULES:,} rules at this size"
            hint = "a recursion through `DERIV`, `POINT` or a substitution needs new ones at each turn"
            raise refused(message, None, "", hint, "ask for a smaller n")
        return self._made.remembered(key, make)

    def deferred(self, key: tuple[object, ...], least: float, make: Callable[[], Production]) -> Production:
        return self._once(key, lambda: Deferred(least, make))

    def sequence(self, part: Production, bounds: Cardinality) -> Production:
        def make() -> Production:
            longer = [concatenation(part, self.sequence(part, bounds.after(1)))] if bounds.allows(1) else []
            return union(*longer) if bounds.least else union(EMPTY_LIST, *longer)

        return self.deferred(("sequence", part, bounds), bounds.least and bounds.least * part.least, make)

    def multiset(self, part: Production, bounds: Cardinality, distinct: bool) -> Production:
        least = bounds.least and bounds.least * max(part.least, 1)
        return self._once(
            ("multiset", part, bounds, distinct), lambda: Multiset(least, part, bounds, distinct)
        )

    def cycle(self, part: Production, bounds: Cardinality) -> Production:
        return self._once(
            ("cycle", part, bounds), lambda: Cycle(bounds.least * max(part.least, 1), part, bounds)
        )

    def repetition(self, part: Production, bounds: Cardinality, signed: bool) -> Production:
        least = bounds.least * max(part.least, 1)
        return self._once(
            ("repetition", part, bounds, signed), lambda: Repetition(least, part, bounds, signed)
        )

    def arc(self, part: Production, bounds: Cardinality) -> Production:
        """A sequence that is not empty, weighed by the size of its first part."""
        first, rest = self.repetition(part, Cardinality(1, 1), False), self.sequence(part, bounds.after(1))
        return self._once(("arc", part, bounds), lambda: concatenation(first, rest))

    def nonlinear(self, rule: Production) -> Production:
        """The classes of size 2 or more, made without the others, so a substitution reads smaller parts."""
        if rule.least >= 2:
            return rule
        return self.deferred(("nonlinear", rule), 2, partial(self._nonlinear, rule))

    def _nonlinear(self, rule: Production) -> Production:
        of = self.nonlinear
        match rule:
            case Terminal():
                return union()
            case Alternatives(_, parts):
                return union(*map(of, parts))
            case Concatenation(_, left, right):
                empty = mapped_marks(left, lambda n, marks: None if n else marks)
                single = MappedMarks(1, left, lambda n, marks: marks if n == 1 else None)
                some = MappedMarks(1, right, lambda n, marks: marks if n else None)
                return union(
                    concatenation(empty, of(right)),
                    concatenation(single, some),
                    concatenation(of(left), right),
                )
            case Join(_, part) | Copies(_, part) | MappedMarks(_, part):
                return replace(rule, least=of(part).least, part=of(part))
            case Multiset(_, part, bounds) | Cycle(_, part, bounds):
                alone = [of(part)] if bounds.allows(1) else []
                several = replace(rule, least=2, bounds=Cardinality(2, bounds.most))
                return union(*alone, several) if bounds.allows(2) else union(*alone)
            case Deferred():
                return of(rule.body)
            case Repetition():
                raise AssertionError("a repetition is no part of a family")
        assert_never(rule)

    def derived(self, rule: Production, pointed: bool, depth: int = 0) -> Production:
        """One vertex becomes a hole, or if `pointed` stays inside one. `depth` holes are closed before it."""
        least = max(rule.least, 1) if pointed else max(rule.least - 1, 0)
        return self.deferred(
            ("derived", rule, pointed, depth), least, partial(self._derived, rule, pointed, depth)
        )

    def _derived(self, rule: Production, pointed: bool, depth: int) -> Production:
        of = partial(self.derived, pointed=pointed, depth=depth)
        match rule:
            case Terminal() if rule is VERTEX:
                return join(VERTEX if pointed else EMPTY_LIST, partial(derivations.hole, depth))
            case Terminal():
                return union()
            case Alternatives(_, parts):
                return union(*map(of, parts))
            case Concatenation(_, left, right):
                return union(concatenation(of(left), right), concatenation(left, of(right)))
            case Join(_, part, term, closes):
                return join(of(part, depth=depth + closes), term, closes)
            case Copies(_, part):
                return replace(rule, least=of(part).least, part=of(part))
            case MappedMarks(_, part, mark_map):
                return mapped_marks(
                    of(part), mark_map if pointed else lambda n, marks: mark_map(n + 1, marks)
                )
            case Multiset(_, _, bounds) if not bounds.allows(1):
                return union()
            case Multiset(_, part, bounds, distinct):
                assert not distinct, "a PSET has no derivative"
                return concatenation(of(part), self.multiset(part, bounds.after(1), False))
            case Cycle(_, part, bounds):
                return concatenation(of(part), self.sequence(part, bounds.after(1)))
            case Deferred():
                return self._derived(rule.body, pointed, depth)
            case Repetition():
                raise AssertionError("a repetition is no part of a family")
        assert_never(rule)

    def substituted(self, rule: Production, inner: Production) -> Production:
        least = rule.least and rule.least * max(inner.least, 1)
        return self.deferred(("substituted", rule, inner), least, partial(self._substituted, rule, inner))

    def _substituted(self, rule: Production, inner: Production) -> Production:
        of = partial(self.substituted, inner=inner)
        match rule:
            case Terminal():
                return inner if rule is VERTEX else rule
            case Alternatives(_, parts):
                return union(*map(of, parts))
            case Concatenation(_, left, right):
                return concatenation(of(left), of(right))
            case Join(_, part) | Copies(_, part):
                return replace(rule, least=of(part).least, part=of(part))
            case MappedMarks(_, part, mark_map):
                # It reads the size and the marks of the outer object alone, so the inner ones are set apart.
                prefix = f"{id(rule)}/{id(inner)}:"
                apart = self.substituted(part, mapped_marks(inner, partial(_set_apart, prefix)))
                return mapped_marks(apart, partial(_of_outer, prefix, mark_map))
            case Multiset(_, part, bounds, distinct):
                return self.multiset(of(part), bounds, distinct)
            case Cycle(_, part, bounds):
                return self.cycle(of(part), bounds)
            case Deferred():
                return self._substituted(rule.body, inner)
            case Repetition():
                raise AssertionError("a repetition is no part of a family")
        assert_never(rule)


def _set_apart(prefix: str, _n: int, marks: Monomial) -> Monomial:
    """The prefix alone counts the inner objects."""
    return monomial({prefix: 1} | {prefix + name: k for name, k in marks})


def _of_outer(prefix: str, mark_map: MarkMap, _n: int, marks: Monomial) -> Monomial | None:
    inner = {name.removeprefix(prefix): k for name, k in marks if name.startswith(prefix)}
    outer = mark_map(inner.pop("", 0), tuple(mark for mark in marks if not mark[0].startswith(prefix)))
    return None if outer is None else monomial_product(outer, monomial(inner))
