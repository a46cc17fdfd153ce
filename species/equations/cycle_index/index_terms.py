"""Expressions for cycle indices. Equal expressions compare equal, and recursion goes through `Named`.

`index_rules` builds them from the core tree, and `evaluation` computes them. They are an algebra apart from
the terms of `series`, since a cycle index has a variable p_k for each length of cycle.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from enum import Enum
from functools import cached_property
from typing import Literal, TypeAlias

from species.algebra.expressions import Expr
from species.algebra.polynomial import NOTHING, UNIT, Polynomial
from species.core import tree
from species.core.models.model import Model
from species.core.models.structures import Structure
from species.equations.cycle_index.edge_orbits import Slots
from species.support.diagnostics import Diagnostic


@dataclass(frozen=True, eq=False, repr=False)
class _Term:
    """Compares by its fields. The hash is kept, since terms are shared many times over."""

    @cached_property
    def contents(self) -> tuple[object, ...]:
        return tuple(getattr(self, each.name) for each in fields(self))

    @cached_property
    def _hash(self) -> int:
        return hash((type(self), self.contents))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and hash(other) == self._hash and other.contents == self.contents


@dataclass(eq=False, repr=False)
class Named:
    """A definition's series. It has no part smaller than `least`, which lets a recursion start."""

    name: str | None
    least: float
    reversing: bool = False
    body: IndexTerm = field(init=False)


@dataclass(frozen=True, eq=False, repr=False)
class One(_Term):
    pass


@dataclass(frozen=True, eq=False, repr=False)
class Vertex(_Term):
    """p_1."""


@dataclass(frozen=True, eq=False, repr=False)
class AllObjects(_Term):
    """Every set of edges, under permutations that are signed or not."""

    slots: Slots
    signed: bool


@dataclass(frozen=True, eq=False, repr=False)
class Symmetries(_Term):
    """The mean of the cycle types of one object's automorphisms, or of the maps onto its reverse."""

    structure: Structure
    reversing: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Searched(_Term):
    """Known only as an ordinary generating function, from looking at objects."""

    family: tree.Family
    obstacle: Diagnostic


@dataclass(frozen=True, eq=False, repr=False)
class Sum(_Term):
    multiples: tuple[tuple[IndexTerm, Polynomial], ...]


@dataclass(frozen=True, eq=False, repr=False)
class Product(_Term):
    left: IndexTerm
    right: IndexTerm


@dataclass(frozen=True, eq=False, repr=False)
class Joined(_Term):
    """The product, with any edges across."""

    left: IndexTerm
    right: IndexTerm
    across: Slots


@dataclass(frozen=True, eq=False, repr=False)
class JoinedQuotient(_Term):
    """Division under a product with edges: the X for which Joined(left, X) is the whole. `left` starts
    with 1.
    """

    whole: IndexTerm
    left: IndexTerm
    across: Slots


@dataclass(frozen=True, eq=False, repr=False)
class WithEdges(_Term):
    """Each object with any further set of edges: the Hadamard product with `AllObjects`."""

    term: IndexTerm
    slots: Slots


@dataclass(frozen=True, eq=False, repr=False)
class AsSeriesInEdges(_Term):
    """The same term, whose operand divides by polynomials in w. Its series are cut at the model's most
    edges.
    """

    term: IndexTerm
    model: Model


@dataclass(frozen=True, eq=False, repr=False)
class Adams(_Term):
    """p_k[A]: cycles are k times as long, and w and the markers are raised to the power k."""

    term: IndexTerm
    k: int


@dataclass(frozen=True, eq=False, repr=False)
class Collection(_Term):
    """SET, SEQ or CYC. A cycle of k members weighs p_k[odd] if k is odd, and p_k[even] otherwise.

    The two differ only for a PSET, and in a reversing index.
    """

    kind: Literal["SET", "SEQ", "CYC"]
    odd: IndexTerm
    even: IndexTerm
    least: int = 0
    most: int | None = None
    may_be_empty: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Logarithm(_Term):
    """The plethystic logarithm: the X whose SET is the whole. If `even` is given, X is the `odd` of that
    SET.
    """

    whole: IndexTerm
    even: IndexTerm | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Pointed(_Term):
    """Each cycle type times its number of cycles of length 1."""

    term: IndexTerm


@dataclass(frozen=True, eq=False, repr=False)
class Derivative(_Term):
    """The derivative in p_1."""

    term: IndexTerm


@dataclass(frozen=True, eq=False, repr=False)
class Composed(_Term):
    """Plethysm: the outer index with p_k[inner] for each p_k. The inner has no part smaller than `least`."""

    outer: IndexTerm
    inner: IndexTerm
    least: int


class Signs(Enum):
    """How a permutation of vertices becomes one of variables."""

    IGNORED = "free"  # An object with no edges is fixed by any change of signs.
    CHOSEN = "signed"  # Each vertex becomes one literal, which a symmetry takes to another such.
    NEGATED = "negated"  # The same, but a symmetry takes it to the negation of another.


@dataclass(frozen=True, eq=False, repr=False)
class OnVariables(_Term):
    term: IndexTerm
    signs: Signs


@dataclass(frozen=True, eq=False, repr=False)
class Restricted(_Term):
    term: IndexTerm
    condition: Expr


@dataclass(frozen=True, eq=False, repr=False)
class Marked(_Term):
    term: IndexTerm
    mark: tree.Mark


@dataclass(frozen=True, eq=False, repr=False)
class Substituted(_Term):
    """Each value is 0 or a product of markers, since only those commute with p_k."""

    term: IndexTerm
    values: tuple[tuple[str, Polynomial], ...]


IndexTerm: TypeAlias = (
    Named
    | One
    | Vertex
    | AllObjects
    | Symmetries
    | Searched
    | Sum
    | Product
    | Joined
    | JoinedQuotient
    | WithEdges
    | AsSeriesInEdges
    | Adams
    | Collection
    | Logarithm
    | Pointed
    | Derivative
    | Composed
    | OnVariables
    | Restricted
    | Marked
    | Substituted
)

ZERO, ONE, VERTEX = Sum(()), One(), Vertex()


def operands(term: IndexTerm) -> list[IndexTerm]:
    if isinstance(term, Named):
        return [term.body]
    if isinstance(term, Sum):
        return [part for part, _ in term.multiples]
    return [each for each in term.contents if isinstance(each, IndexTerm)]


def combination(multiples: Iterable[tuple[IndexTerm, Polynomial]]) -> IndexTerm:
    """Multiples of one term are gathered, so that u*A - A is (u - 1)*A."""
    gathered: dict[IndexTerm, Polynomial] = {}
    for term, weight in multiples:
        for part, own in term.multiples if isinstance(term, Sum) else [(term, UNIT)]:
            gathered[part] = gathered.get(part, NOTHING) + weight * own
    kept = tuple(multiple for multiple in gathered.items() if multiple[1])
    return kept[0][0] if len(kept) == 1 and kept[0][1] == UNIT else Sum(kept)


def add(*terms: IndexTerm) -> IndexTerm:
    return combination((term, UNIT) for term in terms)


def scale(term: IndexTerm, weight: Polynomial) -> IndexTerm:
    return combination([(term, weight)])


def negate(term: IndexTerm) -> IndexTerm:
    return scale(term, -UNIT)


def subtract(left: IndexTerm, *others: IndexTerm) -> IndexTerm:
    return add(left, *map(negate, others))


def product(left: IndexTerm, right: IndexTerm, across: Slots | None = None) -> IndexTerm:
    if ONE in (left, right):
        return right if left == ONE else left
    return Joined(left, right, across) if across else Product(left, right)


def sets(odd: IndexTerm, even: IndexTerm | None = None) -> IndexTerm:
    even = even or odd
    return ONE if odd == even == ZERO else Collection("SET", odd, even)


def on_variables(term: IndexTerm, signs: Signs) -> IndexTerm:
    """It is linear, so it is taken inside a sum, where equal terms can then cancel."""
    if isinstance(term, Sum):
        return combination((on_variables(part, signs), weight) for part, weight in term.multiples)
    return term if term == ONE else OnVariables(term, signs)


def with_edges(term: IndexTerm, slots: Slots) -> IndexTerm:
    return term if term == ONE else WithEdges(term, slots)
