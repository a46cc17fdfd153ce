"""The oracle: the weight that a family gives to one object, found by taking the object apart.

There is one clause for each constructor, which follows its definition: a product sums over the splits of the
object, and DIGRAPHS multiplies over its strong components. No generating function is used, so summing these
weights over all objects is an independent test of the equations.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cache, partial
from numbers import Integral
from typing import TypeVar, assert_never

from species.algebra.expressions import Const, Expr, Leaf, Value, evaluate, show
from species.algebra.polynomial import NOTHING, UNIT, Polynomial
from species.core import exponents, tree
from species.core.models import isomorphism
from species.core.models.model import PLAIN
from species.core.models.slots import kind_counts
from species.core.models.structures import Structure
from species.core.models.symmetry import Group
from species.core.properties.atoms import Level, atom_of
from species.core.properties.criteria import invariance
from species.core.properties.solutions import construction
from species.core.quantities import Callback, Extreme, KindCount, Total
from species.core.tree import Member
from species.core.walk import least_size, outer_sizes, resolve
from species.objects.oracle import splits
from species.objects.oracle.invariants import Component, Invariants, invariants
from species.objects.oracle.member_bounds import UNBOUNDED, MemberBounds, upper_bounds
from species.objects.oracle.patience import MOST_SPLITS, Patience
from species.support.diagnostics import Diagnostic, RefusedError, invalid
from species.support.memo import Memo
from species.support.process_state import released

Item = TypeVar("Item")

_MOST_REMEMBERED = 200_000
# A split that is ruled out before its parts are built counts as this fraction of a split.
_RULED_OUT = 1 / 16


class NoObjectsError(RefusedError):
    """The family has counts, but gives no weight to a single object."""


def counts_only(family: tree.Family) -> NoObjectsError:
    label = "this has counts, but no objects"
    return NoObjectsError(Diagnostic("a family made from a series has no generator", family.span, label))


class WeightFunction:
    """Weighs objects. `patience` bounds the splits that are tried for one object.

    With `by_construction`, an equation is replaced by its known solution: faster, but no test of it.
    """

    def __init__(self, patience: int = MOST_SPLITS, by_construction: bool = False) -> None:
        self._by_construction = by_construction
        self.patience = Patience(patience)
        self._known: dict[int, Memo] = defaultdict(Memo)
        self._solving: set[tuple[tree.Solved, int]] = set()
        self._open: set[tree.Family] = set()
        self._guesses = 0
        self._sizes: dict[tree.Node, float] = {}
        self._bounds: dict[tree.Node, MemberBounds] = {}
        self._reads_labels = cache(lambda family: invariance(family) is Group.TRIVIAL)

    def weight(self, family: tree.Family, structure: Structure) -> Polynomial:
        self._begin()
        return self._weight(family, structure)

    def factor(self, where: tree.Where, structure: Structure) -> Polynomial:
        """What a `where` multiplies the weight by: 0, or the marks that it adds."""
        self._begin()
        return self._factor(where, invariants(structure))

    def _begin(self) -> None:
        self.patience.restart()
        for known in self._known.values():
            if len(known) > _MOST_REMEMBERED:
                known.clear()

    def _weight(self, family: tree.Family, structure: Structure) -> Polynomial:
        if family.model is not structure.model:
            if (same := structure.in_model(family.model)) is None:
                return NOTHING
            structure = same
        if structure.n < least_size(family, self._sizes):
            return NOTHING
        if structure.n == 0:
            return self._empty_weight(family, structure)
        return self._known[structure.n].remembered(
            (family, structure), lambda: self._by_rule(family, structure)
        )

    def _empty_weight(self, family: tree.Family, empty: Structure) -> Polynomial:
        """The weight of the object of size 0.

        A well-founded recursion may meet itself here, but only beside a factor of zero, so 0 is guessed for
        it. A weight that rests on such a guess is not remembered until the outermost call ends.
        """
        if (family, empty) in self._known[0]:
            known: Polynomial = self._known[0][family, empty]
            return known
        if family in self._open:
            self._guesses += 1
            return NOTHING
        guesses = self._guesses
        self._open.add(family)
        try:
            weight = self._by_rule(family, empty)
        finally:
            self._open.discard(family)
        if guesses == self._guesses or not self._open:
            self._known[0][family, empty] = weight
        return weight

    def _by_rule(self, family: tree.Family, structure: Structure) -> Polynomial:
        n, m = structure.n, structure.m

        def of(part: tree.Family) -> Polynomial:
            return self._weight(part, structure)

        match family:
            case tree.Primitive():
                return _indicator(_is_member(family, structure))
            case tree.Components():
                return _indicator(invariants(structure).strongly_connected)
            case tree.Sum(parts):
                return Polynomial.sum(map(of, parts))
            case tree.Scale(weight, part):
                return weight * of(part)
            case tree.Product(_, left, right):
                return self._over(self._splits(family, structure), left, partial(self._weight, right))
            case tree.Compose(outer, inner):
                return Polynomial.sum(
                    weight * self._parts(inner, "SET", k, k, structure)
                    for k in outer_sizes(family, n, self._sizes)
                    if (weight := self._weight(outer, Structure(PLAIN, k, ())))
                )
            case tree.Derivative(part):
                return self._weight(part, Structure(PLAIN, n + 1, ()))
            case tree.Collection():
                return self._collection(family, structure)
            case tree.Pair(part):
                sides = self._counted(splits.halves(invariants(structure)))
                return Polynomial.sum(self._weight(part, side) for side in sides) * Fraction(1, 2)
            case tree.Point(part):
                return of(part) * n
            case tree.Reverse(part):
                return self._weight(part, structure.reversed())
            case tree.Digraphs() | tree.Cnfs():
                return self._by_components(family, invariants(structure))
            case tree.Restrict(part, condition):
                return (
                    exponents.restricted(of(part), condition, n, m)
                    if exponents.may_hold(condition, n, m)
                    else NOTHING
                )
            case tree.Mark(part) | tree.Substitute(part):
                return exponents.reweighed(of(part), family, n, m)
            case tree.Where(part):
                return (weight := of(part)) and weight * self._factor(family, invariants(structure))
            case tree.Connected(part):
                return of(part) if len(invariants(structure).linked_labels) == 1 else NOTHING
            case tree.Solved() if self._by_construction and (built := construction(family)):
                return of(built)
            case tree.Solved():
                return self._solved(family, structure)
            case tree.FromSeries():
                raise counts_only(family)
            case tree.Ref():
                return of(family.target)
            case tree.Weighted(part):
                return of(part) * edge_weight(family, invariants(structure))
            case tree.UniquelySatisfiable():
                return _indicator(invariants(structure).solutions == 1)
        assert_never(family)

    def _counted(self, items: Iterable[Item | None]) -> Iterator[Item]:
        for item in items:
            self.patience.spend(_RULED_OUT if item is None else 1)
            if item is not None:
                yield item

    def _side(self, family: tree.Family) -> splits.Side:
        bounds = upper_bounds(family, self._bounds)
        return splits.Side(least_size(family, self._sizes), bounds, family.model.is_plain)

    def _splits(self, product: tree.Product, structure: Structure) -> Iterator[splits.Split | None]:
        whole, left, right = invariants(structure), self._side(product.left), self._side(product.right)
        if product.op == "->":
            return splits.by_arrow(whole, left, right)
        if product.op == "=>":
            return splits.by_implication(whole, left, right)
        if product.op == "<->":
            return splits.any_sides(whole, left, right, self._reads_labels(product))
        return splits.side_by_side(whole, left, right, self._reads_labels(product), product.boxed)

    def _over(
        self, ways: Iterable[splits.Split | None], left: tree.Family, right: Callable[[Structure], Polynomial]
    ) -> Polynomial:
        """The sum, over the splits, of the left family's weight of the first part times `right` of the
        second.
        """
        terms = []
        for first, second, times in self._counted(ways):
            # The smaller part comes first: if its weight is zero, a recursion never meets the whole again.
            if first.n <= second.n:
                weight = (low := self._weight(left, first)) and low * right(second)
            else:
                weight = (low := right(second)) and low * self._weight(left, first)
            terms.append(weight * times)
        return Polynomial.sum(terms)

    def _parts(
        self, part: tree.Family, kind: str, least: int, most: int | None, whole: Structure
    ) -> Polynomial:
        """Collections of parts that are not empty."""
        if whole.n == 0 or most == 0:
            return _indicator(whole.n == 0 and least == 0)
        first = self._side(part)
        if first.most.components <= 1:
            return self._of_linked_parts(part, kind, least, most, invariants(whole))
        first = first._replace(least_size=max(first.least_size, 1))
        after = ("SET" if kind == "SET" else "SEQ", max(least - 1, 0), most and most - 1)
        rest = splits.Side(after[1] and after[1] * first.least_size, UNBOUNDED)
        ways = splits.side_by_side(invariants(whole), first, rest, self._reads_labels(part), kind != "SEQ")
        return self._known[whole.n].remembered(
            (part, kind, least, most, whole),
            lambda: self._over(ways, part, partial(self._parts, part, *after)),
        )

    def _of_linked_parts(
        self, part: tree.Family, kind: str, least: int, most: int | None, whole: Invariants
    ) -> Polynomial:
        """If each part is one component, the k classes of linked labels are the parts, in some order."""
        k = len(whole.linked_labels)
        if k < least or (most is not None and k > most):
            return NOTHING
        orders = {"SET": 1, "CYC": math.factorial(k - 1), "SEQ": math.factorial(k)}[kind]
        total = Polynomial.number(orders)
        for structure, times in Counter(whole.linked_parts).items():
            if not (total := total * self._weight(part, structure) ** times):
                break
        return total

    def _collection(self, family: tree.Collection, structure: Structure) -> Polynomial:
        part, parts = family.part, partial(self._parts, family.part)
        empty = NOTHING if family.most is None else self._weight(part, Structure(structure.model, 0, ()))
        if not empty or family.most is None:
            return parts(family.kind, family.least, family.most, structure)
        return Polynomial.sum(
            parts("SEQ", j, j, structure) * empty ** (k - j) * Fraction(math.comb(k, j), family.symmetries(k))
            for k in range(family.least, family.most + 1)
            for j in range(min(k, structure.n) + 1)
        )

    def _by_components(self, family: tree.Digraphs | tree.Cnfs, whole: Invariants) -> Polynomial:
        total = UNIT
        for component in whole.components:
            if (allowed := family_for(family, component)) is None:
                continue
            body = resolve(allowed)
            if isinstance(body, tree.Sum) and not body.parts:
                return NOTHING
            if not isinstance(body, tree.Components):
                total *= self._weight(allowed, whole.piece(component))
            if not total:
                break
        return total

    def _solved(self, equation: tree.Solved, structure: Structure) -> Polynomial:
        """The unknown's weight x of the object. The two sides differ by a x + b, and trials at 0 and 1
        give a and b.
        """
        n = structure.n
        label = "this fixes counts, but not the weight of each object"
        undetermined = NoObjectsError(
            Diagnostic(f"`{equation.unknown.name}` has no generator", equation.span, label)
        )
        if (equation, n) in self._solving or equation.left.model not in (structure.model, PLAIN):
            raise undetermined

        def residual(trial: Polynomial) -> Polynomial:
            outer, self._known[n] = self._known[n], Memo({(equation, structure): trial})
            still_open, self._open = self._open, set()
            self._solving.add((equation, n))
            try:
                return self._weight(equation.left, structure) - self._weight(equation.right, structure)
            finally:
                self._solving.discard((equation, n))
                self._known[n], self._open = outer, still_open

        offset = residual(NOTHING)
        if not offset:
            return NOTHING
        slope = residual(UNIT) - offset
        root = offset * (-1 / Fraction(slope.constant)) if slope and not slope.variables else None
        if root is None or (n == 0 and residual(root)):
            raise undetermined
        return root

    def _factor(self, where: tree.Where, whole: Invariants) -> Polynomial:
        if not self._value(where.condition, whole):
            return NOTHING
        marks = {}
        for marker, statistic in where.marks:
            value = self._value(statistic, whole)
            if not isinstance(value, int) or value < 0:
                label = f"`{show(statistic)}` is {show(Const(value))} on {whole.structure}"
                raise invalid("a marked statistic must be a natural number", where.span, label)
            marks[marker] = value
        return Polynomial.power_product(marks) if marks else UNIT

    def _value(self, expr: Expr, whole: Invariants, part: Component | int | None = None) -> Value:
        """The value on the whole object, or on a part of it: a component or a label."""

        def lookup(leaf: Leaf) -> Value:
            match leaf:
                case Total(summand, condition):
                    counted = (c for c in whole.components if self._value(condition, whole, c))
                    values = [self._value(summand, whole, c) for c in counted]
                    return None if None in values else sum(value or 0 for value in values)
                case Extreme(measure, condition, largest):
                    counted = (c for c in whole.components if self._value(condition, whole, c))
                    return (max if largest else min)(
                        (self._value(measure, whole, c) or 0 for c in counted), default=0
                    )
                case KindCount(kinds):
                    return sum(k for kind, k in kind_counts(whole.structure).items() if kind in kinds)
                case Member(family):
                    assert isinstance(part, Component)
                    return int(self._weight(family, whole.piece(part)).total != 0)
                case Callback(function):
                    graph = whole.graph
                    with released():
                        return _returned(function(graph))
            return self._atom(leaf, whole, part)

        return evaluate(expr, lookup)

    def _atom(self, leaf: Leaf, whole: Invariants, part: Component | int | None) -> int:
        atom, written = atom_of(leaf)
        arguments = (
            [
                self._value(argument, whole) if parameter is int else partial(self._value, argument, whole)
                for parameter, argument in zip(atom.parameters, written, strict=True)
            ]
            if written
            else ()
        )
        if atom.level is not Level.OBJECT:
            return int(atom.meaning(whole, part, *arguments))
        if leaf not in whole.atoms:
            whole.atoms[leaf] = int(atom.meaning(whole, *arguments))
        return whole.atoms[leaf]


def _returned(result: object) -> int:
    """A Python function's result: a whole number as it is, and anything else by its truth."""
    return int(result) if isinstance(result, Integral) else int(bool(result))


def edge_weight(family: tree.Weighted, whole: Invariants) -> Polynomial:
    """The product of the weights of the object's edges. Those inside contradictory components are weighed
    there.
    """
    counts = kind_counts(whole.structure)
    if isinstance(family.family, tree.Cnfs):
        for component in whole.components:
            if component.contradictory:
                counts -= kind_counts(whole.piece(component))
    return math.prod((family.weight_of(kind) ** k for kind, k in counts.items() if k), start=UNIT)


def _is_member(family: tree.Primitive, structure: Structure) -> bool:
    match family.members:
        case "ONE":
            return structure.n == 0
        case "Z":
            return structure.n == 1
        case "ALL":
            return True
        case "DICYCLE":
            return structure.m == structure.n and invariants(structure).strongly_connected
        case shape:
            return isomorphism.isomorphic(shape, structure)


def _indicator(holds: bool) -> Polynomial:
    return UNIT if holds else NOTHING


def family_for(family: tree.Digraphs | tree.Cnfs, component: Component) -> tree.Family | None:
    """The family that weighs a component in its position. Of a pair {C, not C}, only one is weighed."""
    if isinstance(family, tree.Digraphs):
        if component.source:
            return family.isolated if component.sink else family.source
        return family.sink if component.sink else family.inner
    if component.contradictory:
        return family.isolated_contradictory if component.isolated else family.contradictory
    if component.source != component.sink:
        return family.source if component.source else None
    if component.nodes[0] < 0:
        return None
    return family.isolated if component.isolated else family.inner
