"""The productions that describe the isomorphism classes of a plain family.

A production stands for a set of `Representative`s. Each is a list of derivation terms, with its marks, so
that the parts of a set or a product can be gathered before a `Join` makes one term of them.
`class_translation` makes productions from the core tree, with the operations of `grammar`. `class_counts`
counts them, `class_listing` lists them, and `sampling.plain.class_sampler` draws from them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

from species.algebra.polynomial import Monomial, monomial_product
from species.core.models import derivations
from species.core.models.derivations import Derivation

Derivations: TypeAlias = tuple[Derivation, ...]
# From a size and marks to new marks, or to None for what is left out.
MarkMap: TypeAlias = Callable[[int, Monomial], Monomial | None]


class Representative(NamedTuple):
    terms: Derivations
    marks: Monomial = ()

    def then(self, other: Representative) -> Representative:
        return Representative(self.terms + other.terms, monomial_product(self.marks, other.marks))


class Cardinality(NamedTuple):
    """Bounds on a number of parts."""

    least: int
    most: int | None

    def allows(self, parts: int) -> bool:
        """Whether there is room for this many."""
        return self.most is None or parts <= self.most

    def after(self, parts: int) -> Cardinality:
        """The bounds on the rest, once so many parts have been taken."""
        return Cardinality(max(self.least - parts, 0), None if self.most is None else self.most - parts)


@dataclass(eq=False)
class _Production:
    least: float  # No class is smaller.


@dataclass(eq=False)
class Terminal(_Production):
    """One list, whose size is `least`."""

    terms: Derivations


@dataclass(eq=False)
class Alternatives(_Production):
    parts: tuple[Production, ...]


@dataclass(eq=False)
class Concatenation(_Production):
    left: Production
    right: Production


@dataclass(eq=False)
class Join(_Production):
    """Makes one term of each list. If it `closes`, it also fills the hole that the nearest derivative
    made.
    """

    part: Production
    term: Callable[[Derivations], Derivation]
    closes: bool = False


@dataclass(eq=False)
class Copies(_Production):
    """The part with further marks, once for each of the `numbers`, which tell the copies apart in their
    terms.

    If `numbers` is None there is one copy, and its term is unchanged.
    """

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
    """The parts in a cyclic order. The list may start at any of them."""

    part: Production
    bounds: Cardinality


@dataclass(eq=False)
class Repetition(_Production):
    """One part taken d times, for each d within the bounds, and weighed by the size of the part.

    This is a term of the recurrence n M_n = sum_k R_k M_(n-k) for multisets, and no set of classes. If
    `signed`, as for sets with distinct parts, an even d counts negatively.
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


def join(part: Production, term: Callable[[Derivations], Derivation], closes: bool = False) -> Production:
    return Join(part.least, part, term, closes)


def mapped_marks(part: Production, mark_map: MarkMap) -> Production:
    return MappedMarks(part.least, part, mark_map)
