"""The core tree: one node for each constructor of a family or a series.

A meaning of a family (its EGF, its cycle index, the weight of an object, a listing, a sampler) is a pass in
another package, with one clause for each node. Small facts are stated here, on the node, in terms of the
same fact about its children, and `walk.least_fixed_point` folds them over a whole tree. The base classes
give each fact a default that claims nothing, so a new node states only the facts that it can improve. The
exceptions are `growths` and `nonempty_parts`, whose defaults a new node must check.

Nodes are frozen and shared, and compare by identity, so passes memoise on them. `equality.same_family`
compares their structure. Recursion goes through a `Definition`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeAlias, TypeGuard, cast

from species.algebra.expressions import FALSE, Const, Expr, Leaf, assign
from species.algebra.polynomial import EDGE_VARIABLE, UNIT, Polynomial
from species.core.models.model import Model
from species.core.models.slots import UNITS, Choice, Kind, SlotOutcome
from species.core.models.structures import Structure
from species.core.quantities import all_leaves
from species.core.weight_range import WeightRange, range_of
from species.support.diagnostics import Diagnostic, Span

PrimitiveName: TypeAlias = Literal["ONE", "Z", "ALL", "DICYCLE"]

# A fact about each child, from which a node finds the same fact about itself.
SizeOf: TypeAlias = Callable[["Family"], float]
MarkersOf: TypeAlias = Callable[["Node"], frozenset[str]]

# A restriction is tried at the sizes below this, to find the least size that it allows.
_SIZES_TRIED = 64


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

    def _field_values(self) -> Iterator[object]:
        """The values of the fields, with tuples opened."""
        pending = [getattr(self, each.name) for each in reversed(fields(self))]
        while pending:
            value = pending.pop()
            if type(value) is tuple:
                pending += reversed(value)
            else:
                yield value

    @cached_property
    def _nodes_in_fields(self) -> tuple[Node, ...]:
        return tuple(cast("Node", value) for value in self._field_values() if isinstance(value, _Node))

    @property
    def children(self) -> tuple[Node, ...]:
        """The nodes that this one is written with."""
        return self._nodes_in_fields

    def markers(self, of: MarkersOf) -> frozenset[str]:
        """The markers that may occur: by default, those of the children and of each polynomial in a field."""
        own = (value.variables for value in self._field_values() if isinstance(value, Polynomial))
        return frozenset[str]().union(*map(of, self.children), *own)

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

    # Whether its unlabelled counts need the cycle indices of its parts, and not only their counts.
    reads_cycle_types: ClassVar[bool] = True
    # Whether it is closed under reversing all arcs whenever its parts are. For a node where that depends on
    # the fields, `criteria.plainly_reversible` decides.
    commutes_with_reversal: ClassVar[bool] = False

    def least_size(self, of: SizeOf) -> float:
        """A lower bound on the size of the objects. It is infinite for a family that has none."""
        return 0

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        """The weights that this node can make from parts whose weights are 0 or 1."""
        return WeightRange.RATIONAL

    def growths(self, least: SizeOf, formal: SizeOf) -> Iterator[tuple[Node, float]]:
        """Each part, with a lower bound on the size of an object minus the size of that part in it.

        Both arguments bound sizes from below: `formal` by the form of a family, and `least` perhaps by its
        coefficients. A node that can make an object from a larger one must override the default of 0.
        """
        return ((child, 0) for child in dict.fromkeys(self.children))

    @property
    def nonempty_parts(self) -> tuple[Family, ...]:
        """The parts that must have no object of size 0, for the constructor to be defined."""
        return ()


@dataclass(frozen=True, eq=False, repr=False)
class Primitive(_Family):
    """A family with no parts, in which each member weighs 1.

    `ONE` is the empty object, `Z` one vertex or variable, `ALL` every object of the sort, and `DICYCLE` the
    directed cycles. A structure stands for its distinct relabellings, and in a formula its changes of sign.
    """

    members: PrimitiveName | Structure

    reads_cycle_types = False
    commutes_with_reversal = True

    def least_size(self, of: SizeOf) -> float:
        if isinstance(self.members, Structure):
            return self.members.n
        return {"ONE": 0, "ALL": 0, "Z": 1, "DICYCLE": 1 if self.model.loops else 2}[self.members]

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        return WeightRange.ZERO_OR_ONE


@dataclass(frozen=True, eq=False, repr=False)
class Sum(_Family):
    """With no parts, this is ZERO."""

    parts: tuple[Family, ...]

    reads_cycle_types = False
    commutes_with_reversal = True

    def least_size(self, of: SizeOf) -> float:
        return min(map(of, self.parts), default=math.inf)

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        return WeightRange.NATURAL


@dataclass(frozen=True, eq=False, repr=False)
class Scale(_Family):
    """Each weight multiplied by a polynomial in the markers. A difference is a sum with a negative scale."""

    weight: Polynomial
    family: Family

    reads_cycle_types = False
    commutes_with_reversal = True

    def least_size(self, of: SizeOf) -> float:
        return of(self.family)

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        return range_of(self.weight)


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

    commutes_with_reversal = True

    def least_size(self, of: SizeOf) -> float:
        return max(of(self.left), int(self.boxed)) + of(self.right)

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        return WeightRange.NATURAL

    def growths(self, least: SizeOf, formal: SizeOf) -> Iterator[tuple[Node, float]]:
        yield self.left, least(self.right)
        yield self.right, max(least(self.left), int(self.boxed))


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

    reads_cycle_types = False
    commutes_with_reversal = True

    def symmetries(self, k: int) -> int:
        """How many orders of k parts make the same collection."""
        if self.kind == "SET":
            return math.factorial(k)
        return k if self.kind == "CYC" else 1

    def least_size(self, of: SizeOf) -> float:
        return self.least and self.least * of(self.part)

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        # Empty parts have no labels to tell them apart, so dividing by the symmetries leaves fractions.
        divides = self.kind != "SEQ" and (self.most or 0) > 1 and least_size(self.part) == 0
        return WeightRange.NON_NEGATIVE if divides else WeightRange.NATURAL

    def growths(self, least: SizeOf, formal: SizeOf) -> Iterator[tuple[Node, float]]:
        if self.most != 0:
            yield self.part, (self.least - 1) * least(self.part) if self.least > 1 else 0

    @property
    def nonempty_parts(self) -> tuple[Family, ...]:
        return (self.part,) if self.distinct or self.most is None else ()


@dataclass(frozen=True, eq=False, repr=False)
class Compose(_Family):
    """Substitution: a set of `inner` objects, none empty, as the vertices of a plain `outer` one."""

    outer: Family
    inner: Family

    commutes_with_reversal = True

    def least_size(self, of: SizeOf) -> float:
        return of(self.outer) and of(self.outer) * max(of(self.inner), 1)

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        return WeightRange.NATURAL

    def growths(self, least: SizeOf, formal: SizeOf) -> Iterator[tuple[Node, float]]:
        fewest_parts, part_size = max(formal(self.outer), 1), max(formal(self.inner), 1)
        yield self.inner, (fewest_parts - 1) * part_size if fewest_parts > 1 else 0
        # An empty outer object does not grow. It may be left aside only if `least` comes from coefficients,
        # since the constant terms of the recursion have then been found already.
        parts = formal(self.outer) if least is formal else fewest_parts
        yield self.outer, parts * (part_size - 1) if parts and part_size > 1 else 0

    @property
    def nonempty_parts(self) -> tuple[Family, ...]:
        return (self.inner,)


@dataclass(frozen=True, eq=False, repr=False)
class Derivative(_Family):
    """The members of a plain family on one more vertex, which has no label and comes after all labels."""

    family: Family

    commutes_with_reversal = True

    def least_size(self, of: SizeOf) -> float:
        return max(of(self.family) - 1, 0)

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        return WeightRange.NATURAL

    def growths(self, least: SizeOf, formal: SizeOf) -> Iterator[tuple[Node, float]]:
        yield self.family, -1


@dataclass(frozen=True, eq=False, repr=False)
class Pair(_Family):
    """Unordered pairs {C, not C}, for C in a digraph family that is closed under reversal."""

    family: Family

    commutes_with_reversal = True

    def least_size(self, of: SizeOf) -> float:
        return of(self.family)

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        # The series is halved, and the empty digraph has no second orientation to make up for that.
        return WeightRange.NON_NEGATIVE if least_size(self.family) == 0 else WeightRange.NATURAL


@dataclass(frozen=True, eq=False, repr=False)
class Point(_Family):
    """Each object with one of its labels singled out, so its weight is multiplied by n."""

    family: Family

    commutes_with_reversal = True

    def least_size(self, of: SizeOf) -> float:
        return max(1, of(self.family))

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        return WeightRange.NATURAL


@dataclass(frozen=True, eq=False, repr=False)
class Reverse(_Family):
    """Each digraph with all its arcs turned round."""

    family: Family

    reads_cycle_types = False
    commutes_with_reversal = True

    def least_size(self, of: SizeOf) -> float:
        return of(self.family)

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        return WeightRange.ZERO_OR_ONE


@dataclass(frozen=True, eq=False, repr=False)
class Digraphs(_Family):
    """Digraphs in which each strong component takes its weight from the family for its position.

    `source` and `sink` are for components that are not isolated, and `inner` for those that are neither.
    """

    inner: Family
    source: Family
    sink: Family
    isolated: Family

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        return WeightRange.ZERO_OR_ONE

    @property
    def nonempty_parts(self) -> tuple[Family, ...]:
        return self.inner, self.source, self.sink, self.isolated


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

    commutes_with_reversal = True

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        return WeightRange.ZERO_OR_ONE

    @property
    def nonempty_parts(self) -> tuple[Family, ...]:
        return self.inner, self.source, self.isolated, self.contradictory, self.isolated_contradictory


@dataclass(frozen=True, eq=False, repr=False)
class Weighted(_Family):
    """Weighs each kind of edge that `family` itself leaves free, by 0 or by a product of markers.

    `family` is `ALL` or `Components`; or `Digraphs`, with every arc between components, since a gap
    weighs 0; or `Cnfs`, with a weight on the unit clauses that lie outside its components.
    """

    family: Family
    weights: tuple[tuple[Kind, Polynomial], ...]

    def weight_of(self, kind: Kind | None) -> Polynomial:
        return next((weight for each, weight in self.weights if each is kind), UNIT)

    def allowed(self, choice: Choice) -> list[tuple[SlotOutcome, Polynomial]]:
        return [(outcome, weight) for outcome in choice.outcomes if (weight := self.weight_of(outcome.kind))]

    @property
    def reads_signs(self) -> bool:
        alike = (UNITS, (Kind.POSITIVE, Kind.MIXED, Kind.NEGATIVE, None))
        return any(len({self.weight_of(kind) for kind in kinds}) > 1 for kinds in alike)

    def least_size(self, of: SizeOf) -> float:
        return of(self.family)

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        return WeightRange.ZERO_OR_ONE


@dataclass(frozen=True, eq=False, repr=False)
class UniquelySatisfiable(_Family):
    """The formulae with exactly one solution. `family` is all strongly connected digraphs."""

    family: Family

    commutes_with_reversal = True

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        return WeightRange.ZERO_OR_ONE


@dataclass(frozen=True, eq=False, repr=False)
class _Reweighing(_Family):
    """The objects of `family`, each with its weight kept, dropped or changed in its markers."""

    family: Family

    reads_cycle_types = False
    commutes_with_reversal = True

    def least_size(self, of: SizeOf) -> float:
        return of(self.family)

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        return WeightRange.ZERO_OR_ONE


@dataclass(frozen=True, eq=False, repr=False)
class Restrict(_Reweighing):
    """The part of each weight that meets a condition on `n`, `m` and the exponents of markers."""

    condition: Expr

    def least_size(self, of: SizeOf) -> float:
        if assign(self.condition, {"n": FALSE, "m": FALSE}) != FALSE:
            return of(self.family)
        allowed = (n for n in range(1, _SIZES_TRIED) if assign(self.condition, {"n": Const(n)}) != FALSE)
        return max(of(self.family), next(allowed, _SIZES_TRIED))


@dataclass(frozen=True, eq=False, repr=False)
class Mark(_Reweighing):
    """Multiplies each weight by markers, to powers given by `n`, `m` and the exponents of markers."""

    marks: tuple[tuple[str, Expr], ...]

    def markers(self, of: MarkersOf) -> frozenset[str]:
        return of(self.family).union(name for name, _ in self.marks)


@dataclass(frozen=True, eq=False, repr=False)
class Substitute(_Reweighing):
    """Puts polynomials for markers, in each weight."""

    values: tuple[tuple[str, Polynomial], ...]

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        return range_of(*(value for _, value in self.values))

    def markers(self, of: MarkersOf) -> frozenset[str]:
        inside = of(self.family)
        brought = (value.variables for marker, value in self.values if marker in inside)
        return inside.difference(dict(self.values)).union(*brought)


@dataclass(frozen=True)
class Member(Leaf):
    """Whether the component's weight in the family, with every marker at 1, is not zero.

    An ordinary component of a formula is a digraph, and a contradictory one is a formula.
    """

    family: Family

    def __str__(self) -> str:
        return f"in {self.family.span.text if self.family.span else 'a family'}"


class Rewriting(NamedTuple):
    """A `where` as a construction, with the steps to it; or else the reason why there is none."""

    family: Family | None
    explanation: tuple[str, ...] = ()
    obstacle: Diagnostic | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Where(_Reweighing):
    """Filters by a property and weighs by statistics, both read off the object (see `core.quantities`).

    `derive` is called when its result is first needed, so a spec pays only for the properties that are used.
    """

    condition: Expr
    marks: tuple[tuple[str, Expr], ...]
    derive: Callable[[Where], Rewriting] | None = field(default=None, compare=False)

    commutes_with_reversal = False

    @cached_property
    def leaves(self) -> tuple[Leaf, ...]:
        """All that the condition and the statistics read off an object."""
        exprs = (self.condition, *(statistic for _, statistic in self.marks))
        return tuple(leaf for expr in exprs for leaf in all_leaves(expr))

    @property
    def children(self) -> tuple[Node, ...]:
        return self.family, *(leaf.family for leaf in self.leaves if isinstance(leaf, Member))

    def markers(self, of: MarkersOf) -> frozenset[str]:
        return of(self.family).union(name for name, _ in self.marks)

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

    reads_cycle_types = False
    commutes_with_reversal = True

    def least_size(self, of: SizeOf) -> float:
        return max(1, of(self.family))

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        return WeightRange.ZERO_OR_ONE


@dataclass(frozen=True, eq=False, repr=False)
class Solved(_Family):
    """The body of `unknown`: the family that makes the two sides equal."""

    unknown: Definition
    left: Family
    right: Family

    reads_cycle_types = False
    commutes_with_reversal = True


@dataclass(frozen=True, eq=False, repr=False)
class Components(_Family):
    """All connected graphs, strongly connected digraphs or contradictory components.

    This is what an equation defines when it says that everything of its sort is made of the unknown.
    """

    equation: Solved

    reads_cycle_types = False
    commutes_with_reversal = True

    def least_size(self, of: SizeOf) -> float:
        return self.model.least_component_size

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        return WeightRange.ZERO_OR_ONE


@dataclass(frozen=True, eq=False, repr=False)
class FromSeries(_Family):
    """Counts with no objects behind them."""

    series: Series
    type: GFType

    reads_cycle_types = False
    commutes_with_reversal = True

    def growths(self, least: SizeOf, formal: SizeOf) -> Iterator[tuple[Node, float]]:
        return iter(())  # A series that depends on itself is reported when it is evaluated.


@dataclass(frozen=True, eq=False, repr=False)
class Ref(_Family):
    """A use of a named family. Its child is the body of the definition, once that has been set."""

    definition: Definition

    reads_cycle_types = False
    commutes_with_reversal = True

    @property
    def target(self) -> Family:
        body = self.definition.body
        assert isinstance(body, Family)
        return body

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.definition.body,) if hasattr(self.definition, "body") else ()

    def least_size(self, of: SizeOf) -> float:
        return of(self.target)

    def weight_range(self, least_size: SizeOf) -> WeightRange:
        return WeightRange.ZERO_OR_ONE

    def growths(self, least: SizeOf, formal: SizeOf) -> Iterator[tuple[Node, float]]:
        return iter(())  # `wellfounded` follows names itself, since they close the cycles.


@dataclass(frozen=True, eq=False, repr=False)
class Scalar(_Node):
    """A number, which may depend on the indices of the `series(...)` forms around it."""

    value: Expr


@dataclass(frozen=True, eq=False, repr=False)
class Indeterminate(_Node):
    """z, w or a marker."""

    name: str

    def markers(self, of: MarkersOf) -> frozenset[str]:
        return frozenset({self.name} - {"z", EDGE_VARIABLE})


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
    """The generating function of a family, of one of the three types."""

    family: Family
    type: GFType


@dataclass(frozen=True, eq=False, repr=False)
class SeriesAt(_Node):
    """A series with other series put for some of its variables."""

    series: Series
    values: tuple[tuple[str, Series], ...]

    def markers(self, of: MarkersOf) -> frozenset[str]:
        return of(self.series).difference(dict(self.values)).union(*(of(value) for _, value in self.values))


@dataclass(frozen=True, eq=False, repr=False)
class SeriesByTerm(_Node):
    """The sum over `index` of term * z^index / index!."""

    index: str
    term: Series


@dataclass(frozen=True, eq=False, repr=False)
class SeriesCoefficient(_Node):
    """One coefficient of a series in z."""

    series: Series
    order: Expr


@dataclass(frozen=True, eq=False, repr=False)
class SolvedSeries(_Node):
    """The body of `unknown`: the series that makes the two sides equal."""

    unknown: Definition
    left: Series
    right: Series


@dataclass(frozen=True, eq=False, repr=False)
class SeriesRef(_Node):
    definition: Definition

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.definition.body,) if hasattr(self.definition, "body") else ()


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
# The constructors that leave each object as it is, and only add or change its weights.
Linear: TypeAlias = Sum | Scale | Point | Restrict | Mark | Substitute


def is_primitive(node: Node | None, *names: PrimitiveName) -> bool:
    return isinstance(node, Primitive) and node.members in names


def shape_of(node: Node) -> Structure | None:
    """The object of a family that is written as one shape."""
    return node.members if isinstance(node, Primitive) and isinstance(node.members, Structure) else None


def is_boxed(node: Node) -> TypeGuard[Product]:
    return isinstance(node, Product) and node.boxed


@dataclass(frozen=True, eq=False, repr=False)
class Claim:
    """A `check` statement of a spec: two families or series that are said to be equal."""

    left: Node
    right: Node
    span: Span
    texts: tuple[str, str]
