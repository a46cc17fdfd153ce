"""A grammar of productions, and the operations on it: POINT, DERIV and substitution.

The classes of A' or A(B) cannot be made from those of A, since they depend on the symmetries of each class.
So these operations are carried out on the productions themselves, by identities that hold for species, such
as SET(A)' = A' SET(A) and CYC(A)' = A' SEQ(A). In a recursion that may go on without end, so each result is a
`Deferred`, which is written out only when some size needs it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import assert_never

from species.algebra.polynomial import Monomial, monomial, monomial_product
from species.core.models import derivations
from species.objects.listing.productions import (
    EMPTY_LIST,
    VERTEX,
    Alternatives,
    Cardinality,
    Concatenation,
    Copies,
    Cycle,
    Deferred,
    Join,
    MappedMarks,
    MarkMap,
    Multiset,
    Production,
    Repetition,
    Terminal,
    concatenation,
    join,
    mapped_marks,
    union,
)
from species.support.diagnostics import refused
from species.support.memo import Memo

_MOST_RULES = 100_000


class Grammar:
    """Makes each production once. To ask for it again inside its own body is what closes a recursion."""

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
        """A non-empty sequence, weighed by the size of its first part. A cycle that is cut at a vertex is
        one.
        """
        first, rest = self.repetition(part, Cardinality(1, 1), False), self.sequence(part, bounds.after(1))
        return self._once(("arc", part, bounds), lambda: concatenation(first, rest))

    def nonlinear(self, rule: Production) -> Production:
        """The classes of size 2 or more, built without the smaller ones.

        A substitution into these reads only smaller inner objects, which a recursion needs in order to end.
        """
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
        """The derivative: one vertex becomes a hole. If `pointed`, the vertex stays inside its hole.

        `depth` counts the holes of inner derivatives, which are filled before this one.
        """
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
                # The map must see the size and marks of the outer object alone. So the inner marks get a
                # prefix, and a marker that is the bare prefix counts the inner objects.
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
    """An inner object's marks with the prefix, and the bare prefix once."""
    return monomial({prefix: 1} | {prefix + name: k for name, k in marks})


def _of_outer(prefix: str, mark_map: MarkMap, _n: int, marks: Monomial) -> Monomial | None:
    """Apply the map to the outer size and marks, and put the inner marks back without their prefix."""
    inner = {name.removeprefix(prefix): k for name, k in marks if name.startswith(prefix)}
    outer = mark_map(inner.pop("", 0), tuple(mark for mark in marks if not mark[0].startswith(prefix)))
    return None if outer is None else monomial_product(outer, monomial(inner))
