"""The core tree. It is passive: each meaning of a family is a pass with one clause for each node.

Nodes compare by identity and are shared, so passes memoise on them. Cycles go through a `Definition`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self, TypeAlias, TypeGuard

from species.algebra.expressions import Expr
from species.algebra.polynomial import UNIT, Polynomial
from species.core.models.model import Model
from species.core.models.slots import UNITS, Choice, Kind, Outcome
from species.core.models.structures import Structure
from species.support.diagnostics import Diagnostic, Span

PrimitiveName: TypeAlias = Literal["ONE", "Z", "ALL", "DICYCLE"]


class GFType(StrEnum):
    EGF = "egf"
    GRAPHIC = "graphic"
    IMPLICATION = "implication"


@dataclass(eq=False, repr=False)
class Definition:
    """A named family or series, or one instance of a parametrised definition.

    The body may refer to the definition, so it is set afterwards. It is final once the spec has compiled.
    """

    name: str
    span: Span | None
    anonymous: bool = False  # An argument of a parametrised definition.
    body: Node = field(init=False)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Node:
    span: Span | None = field(default=None, compare=False)

    def with_children(self, change: Callable[[Node], Node]) -> Self:
        """A copy in which `change` has been applied to each node among the fields."""

        def changed(value: Any) -> Any:
            if type(value) is tuple:
                return tuple(map(changed, value))
            return change(value) if isinstance(value, Node) else value

        return replace(self, **{each.name: changed(getattr(self, each.name)) for each in fields(self)})


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Family(_Node):
    # A plain operand keeps its own sort inside a family of another sort: it has no edges.
    model: Model


@dataclass(frozen=True, eq=False, repr=False)
class Primitive(_Family):
    """A family with no parts, in which each member weighs 1.

    `ONE` is the empty object, `Z` one vertex or variable, `ALL` every object of the sort, and `DICYCLE` the
    directed cycles. A structure stands for its distinct relabellings, and in a formula its changes of sign.
    """

    members: PrimitiveName | Structure


@dataclass(frozen=True, eq=False, repr=False)
class Sum(_Family):
    """With no parts, this is ZERO."""

    parts: tuple[Family, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Scale(_Family):
    weight: Polynomial
    family: Family


@dataclass(frozen=True, eq=False, repr=False)
class Product(_Family):
    """The four products. They differ in the edges that may join the parts.

    `*`: none. `->`: any arcs from left to right. `<->`: any edges. `=>`: the digraph on the left takes
    signs, and sends any arcs to the literals on the right and to the negations of its own other vertices.
    A `boxed` product is `BOX`: a `*` whose least label lies on the left.
    """

    op: Literal["*", "->", "<->", "=>"]
    left: Family
    right: Family
    boxed: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Collection(_Family):
    """From `least` to `most` parts. A cycle has `least` >= 1. Only a bounded one may have empty parts.

    A `distinct` set is a PSET. Labelled parts always differ, so that matters only without labels.
    """

    kind: Literal["SET", "SEQ", "CYC"]
    part: Family
    least: int
    most: int | None
    distinct: bool = False

    def symmetries(self, k: int) -> int:
        """How many orders of k parts make the same collection."""
        if self.kind == "SET":
            return math.factorial(k)
        return k if self.kind == "CYC" else 1


@dataclass(frozen=True, eq=False, repr=False)
class Compose(_Family):
    """Substitution: a set of `inner` objects, none empty, as the vertices of a plain `outer` one."""

    outer: Family
    inner: Family


@dataclass(frozen=True, eq=False, repr=False)
class Derivative(_Family):
    """The members of a plain family on one more vertex, which has no label and comes after all labels."""

    family: Family


@dataclass(frozen=True, eq=False, repr=False)
class Pair(_Family):
    """Unordered pairs {C, not C}, for C in a digraph family that is closed under reversal."""

    family: Family


@dataclass(frozen=True, eq=False, repr=False)
class Point(_Family):
    family: Family


@dataclass(frozen=True, eq=False, repr=False)
class Reverse(_Family):
    family: Family


@dataclass(frozen=True, eq=False, repr=False)
class Digraphs(_Family):
    """Digraphs in which each strong component takes its weight from the family for its position.

    `source` and `sink` are for components that are not isolated, and `inner` for those that are neither.
    """

    inner: Family
    source: Family
    sink: Family
    isolated: Family


@dataclass(frozen=True, eq=False, repr=False)
class Cnfs(_Family):
    """Formulae in which each pair {C, not C} and each contradictory component is weighed by position.

    A pair weighs once. `inner` and `isolated` are digraph families closed under reversal. `source` weighs
    the source-like member of a pair that is not isolated, and need not be closed. A contradictory
    component takes `isolated_contradictory` if no arc touches it from outside, else `contradictory`.
    """

    inner: Family
    source: Family
    isolated: Family
    contradictory: Family
    isolated_contradictory: Family


@dataclass(frozen=True, eq=False, repr=False)
class Weighted(_Family):
    """Weighs each kind of edge that `family` itself leaves free, by 0 or by a product of markers.

    `family` is `Everything` or `Components`; or `Digraphs`, with every arc between components, since a gap
    weighs 0; or `Cnfs`, with a weight on the unit clauses that lie outside its components.
    """

    family: Family
    weights: tuple[tuple[Kind, Polynomial], ...]

    def weight_of(self, kind: Kind | None) -> Polynomial:
        return next((weight for each, weight in self.weights if each is kind), UNIT)

    def allowed(self, choice: Choice) -> list[tuple[Outcome, Polynomial]]:
        return [(outcome, weight) for outcome in choice.outcomes if (weight := self.weight_of(outcome.kind))]

    @property
    def reads_signs(self) -> bool:
        alike = (UNITS, (Kind.POSITIVE, Kind.MIXED, Kind.NEGATIVE, None))
        return any(len({self.weight_of(kind) for kind in kinds}) > 1 for kinds in alike)


@dataclass(frozen=True, eq=False, repr=False)
class UniquelySatisfiable(_Family):
    """The formulae with exactly one solution. `family` is all strongly connected digraphs."""

    family: Family


@dataclass(frozen=True, eq=False, repr=False)
class Restrict(_Family):
    """The part of each weight that meets a condition on `n`, `m` and the exponents of markers."""

    family: Family
    condition: Expr


@dataclass(frozen=True, eq=False, repr=False)
class Mark(_Family):
    """Multiplies each weight by markers, to powers given by `n`, `m` and the exponents of markers."""

    family: Family
    marks: tuple[tuple[str, Expr], ...]


@dataclass(frozen=True, eq=False, repr=False)
class Substitute(_Family):
    family: Family
    values: tuple[tuple[str, Polynomial], ...]


class Rewriting(NamedTuple):
    """A `where` as a construction, with the steps to it; or else the reason why there is none."""

    family: Family | None
    explanation: tuple[str, ...] = ()
    obstacle: Diagnostic | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Where(_Family):
    """Filters by a property and weighs by statistics, both read off the object (see `core.quantities`).

    `derive` is called when its result is first needed, so a spec pays only for the properties that are used.
    """

    family: Family
    condition: Expr
    marks: tuple[tuple[str, Expr], ...]
    derive: Callable[[Where], Rewriting] | None = field(default=None, compare=False)

    @cached_property
    def rewriting(self) -> Rewriting:
        return self.derive(self) if self.derive else Rewriting(None)

    @property
    def derived(self) -> Family | None:
        return self.rewriting.family

    @property
    def explanation(self) -> tuple[str, ...]:
        return self.rewriting.explanation

    @property
    def obstacle(self) -> Diagnostic | None:
        return self.rewriting.obstacle


@dataclass(frozen=True, eq=False, repr=False)
class Connected(_Family):
    """The members whose labels are all linked by edges, in a family that is the SET of those members."""

    family: Family


@dataclass(frozen=True, eq=False, repr=False)
class Solved(_Family):
    """The body of `unknown`: the family that makes the two sides equal."""

    unknown: Definition
    left: Family
    right: Family


@dataclass(frozen=True, eq=False, repr=False)
class Components(_Family):
    """All connected graphs, strongly connected digraphs or contradictory components.

    This is what an equation defines when it says that everything of its sort is made of the unknown.
    """

    equation: Solved


@dataclass(frozen=True, eq=False, repr=False)
class FromSeries(_Family):
    """Counts with no objects behind them."""

    series: Series
    type: GFType


@dataclass(frozen=True, eq=False, repr=False)
class Ref(_Family):
    definition: Definition

    @property
    def target(self) -> Family:
        body = self.definition.body
        assert isinstance(body, Family)
        return body


@dataclass(frozen=True, eq=False, repr=False)
class Scalar(_Node):
    """A number, which may depend on the indices of the `series(...)` forms around it."""

    value: Expr


@dataclass(frozen=True, eq=False, repr=False)
class Indeterminate(_Node):
    name: str


@dataclass(frozen=True, eq=False, repr=False)
class Operation(_Node):
    op: Literal["+", "*", "/", "exp", "log", "sin", "cos", "tan", "diff", "integral", "hadamard"]
    operands: tuple[Series, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Power(_Node):
    base: Series
    exponent: Expr


@dataclass(frozen=True, eq=False, repr=False)
class SeriesOf(_Node):
    family: Family
    type: GFType


@dataclass(frozen=True, eq=False, repr=False)
class SeriesAt(_Node):
    series: Series
    values: tuple[tuple[str, Series], ...]


@dataclass(frozen=True, eq=False, repr=False)
class SeriesByTerm(_Node):
    """The sum over `index` of term * z^index / index!."""

    index: str
    term: Series


@dataclass(frozen=True, eq=False, repr=False)
class SeriesCoefficient(_Node):
    series: Series
    order: Expr


@dataclass(frozen=True, eq=False, repr=False)
class SolvedSeries(_Node):
    unknown: Definition
    left: Series
    right: Series


@dataclass(frozen=True, eq=False, repr=False)
class SeriesRef(_Node):
    definition: Definition


Family: TypeAlias = (
    Primitive
    | Sum
    | Scale
    | Product
    | Collection
    | Compose
    | Derivative
    | Pair
    | Point
    | Reverse
    | Digraphs
    | Cnfs
    | Weighted
    | UniquelySatisfiable
    | Restrict
    | Mark
    | Substitute
    | Where
    | Connected
    | Solved
    | Components
    | FromSeries
    | Ref
)
Series: TypeAlias = (
    Scalar
    | Indeterminate
    | Operation
    | Power
    | SeriesOf
    | SeriesAt
    | SeriesByTerm
    | SeriesCoefficient
    | SolvedSeries
    | SeriesRef
)
Node: TypeAlias = Family | Series


def is_primitive(node: Node | None, *names: PrimitiveName) -> bool:
    return isinstance(node, Primitive) and node.members in names


def shape_of(node: Node) -> Structure | None:
    """The object of a family that is written as one shape."""
    return node.members if isinstance(node, Primitive) and isinstance(node.members, Structure) else None


def is_boxed(node: Node) -> TypeGuard[Product]:
    return isinstance(node, Product) and node.boxed


@dataclass(frozen=True, eq=False, repr=False)
class Claim:
    left: Node
    right: Node
    span: Span
    texts: tuple[str, str]
