"""The isomorphism classes of the derivations of one object, by Burnside's lemma.

Their number is the mean, over the object's automorphisms, of the weight of the derivations that each fixes.
That fixed weight is found by taking the object apart, with one clause for each constructor, as in
`weight_function`. If a symmetry takes k parts round a cycle, one of them decides the rest. That part must be
fixed by the k-th power of the symmetry, and its markers count k times.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator
from fractions import Fraction
from functools import cache, reduce
from typing import NamedTuple, assert_never

from species.algebra.polynomial import NOTHING, UNIT, Polynomial
from species.core import exponents, tree
from species.core.models.model import PLAIN
from species.core.models.structures import Structure
from species.core.models.symmetry import Group
from species.core.properties.criteria import plainly_reversible
from species.core.properties.solutions import construction
from species.core.properties.unlabelled_faults import is_power_set, written_parts
from species.core.walk import least_size
from species.core.weights import subtracts_or_divides
from species.objects.oracle import splits
from species.objects.oracle.automorphisms import composed, conjugacy_classes
from species.objects.oracle.canonical import Permutation, image
from species.objects.oracle.invariants import invariants
from species.objects.oracle.patience import MOST_SPLITS, Patience, TooManySplitsError
from species.objects.oracle.weight_function import WeightFunction, counts_only, edge_weight, family_for
from species.support.diagnostics import refused
from species.support.memo import Memo

_MOST_REMEMBERED = 200_000
# Every set of an object's linked parts is tried, for each class of symmetries.
MOST_PARTS = 10


class _Symmetric(NamedTuple):
    """An object, and one of its symmetries."""

    structure: Structure
    symmetry: Permutation

    def moved(self, literals: Iterable[int]) -> set[int]:
        return {image(self.symmetry, x) for x in literals}

    def moved_labels(self, labels: Iterable[int]) -> set[int]:
        return set(map(abs, self.moved(labels)))

    def power(self, k: int) -> _Symmetric:
        return self._replace(symmetry=reduce(composed, [self.symmetry] * k))

    def _restricted(self, labels: Collection[int]) -> Permutation:
        rank = {sign * x: sign * i for i, x in enumerate(sorted(labels), 1) for sign in (1, -1)}
        return tuple(rank[self.symmetry[x - 1]] for x in sorted(labels))

    def on(self, labels: Collection[int]) -> _Symmetric:
        """The part on labels that the symmetry keeps together."""
        return _Symmetric(self.structure.induced(labels), self._restricted(labels))

    def without(self, labels: Collection[int]) -> _Symmetric:
        return self.on([x for x in range(1, self.structure.n + 1) if x not in labels])

    def digraph_on(self, literals: Collection[int]) -> _Symmetric:
        """The digraph on some literals. The symmetry must keep that set, or map it to its negation."""
        unsigned = tuple(map(abs, self._restricted([abs(x) for x in literals])))
        return _Symmetric(invariants(self.structure).digraph_on(literals), unsigned)

    def sweep(self, labels: set[int]) -> tuple[int, set[int]] | None:
        """The orbit of a set of labels: the number of its distinct images, and their union. None if two
        overlap.
        """
        k, union, block = 1, set(labels), self.moved_labels(labels)
        while block != labels:
            if block & union:
                return None
            k, union, block = k + 1, union | block, self.moved_labels(block)
        return k, union

    def blocks(self, anchored: bool) -> Iterator[set[int]]:
        """The sets of labels that no edge leaves. If `anchored`, those that hold label 1."""
        classes = invariants(self.structure).linked_labels
        if len(classes) > MOST_PARTS:
            raise TooManySplitsError("an object can be taken apart in too many ways to find its classes")
        first = classes[0] if anchored else ()
        return (chosen.union(first) for chosen in splits.subsets(classes[anchored:]))


def _of_cycle_type(lengths: Iterable[int]) -> _Symmetric:
    """Labels with no edges, and a permutation of them."""
    symmetry: list[int] = []
    for length in lengths:
        first = len(symmetry) + 1
        symmetry += [*range(first + 1, first + length), first]
    return _Symmetric(Structure(PLAIN, len(symmetry), ()), tuple(symmetry))


def _once_each(weight: Polynomial) -> bool:
    """Whether no two derivations have the same marks. If so, every symmetry fixes each of them."""
    return all(c == 1 for c in weight.terms.values())


class FixedWeights:
    """The families must pass `require_classes` for the group."""

    def __init__(self, group: Group) -> None:
        self._group, self._labelled = group, WeightFunction(by_construction=True)
        self.patience = Patience(math.inf)
        self._known, self._sizes = Memo(), dict[tree.Node, float]()
        self._construction, self._may_cancel = cache(construction), cache(self._has_signed_part)

    def classes(self, family: tree.Family, structure: Structure) -> Polynomial:
        """For each monomial in the markers, the number of classes of derivations of the object."""
        if len(self._known) > _MOST_REMEMBERED:
            self._known.clear()
        self.patience.restart()
        self._labelled.patience.allow(min(self.patience.most, MOST_SPLITS))
        if not self._may_cancel(family):
            try:
                if _once_each(weight := self._labelled.weight(family, structure)):
                    return weight
            finally:
                self.patience.used += self._labelled.patience.used
        found = Polynomial.sum(
            self._fixed(family, _Symmetric(structure, symmetry)) * share
            for symmetry, share in conjugacy_classes(structure, self._group, self.patience.most)
        )
        if any(c.denominator != 1 for c in found.terms.values()):
            label = f"it gives {structure} the weight {self._labelled.weight(family, structure)}"
            raise refused("a weight that is not whole has no unlabelled count", family.span, label)
        return found

    def _has_signed_part(self, family: tree.Family) -> bool:
        return any(
            subtracts_or_divides(part)
            or is_power_set(part)
            or (isinstance(part, tree.Solved) and not self._construction(part))
            for part in written_parts(family)
        )

    def _fixed(self, family: tree.Family, whole: _Symmetric) -> Polynomial:
        self.patience.spend(1 / 4)
        structure = whole.structure.in_model(family.model)
        if structure is None or structure.n < least_size(family, self._sizes):
            return NOTHING
        if not structure.n:
            return self._of_empty(family, structure)
        whole = whole._replace(structure=structure)
        return self._known.remembered((family, whole), lambda: self._by_rule(family, whole))

    def _of_empty(self, family: tree.Family, empty: Structure) -> Polynomial:
        def weight() -> Polynomial:
            for part in written_parts(family):
                if isinstance(part, tree.Collection):
                    self._empty_parts(part)
            return self._labelled.weight(family, empty)

        return self._known.remembered((family, "empty"), weight)

    def _empty_parts(self, family: tree.Collection) -> Polynomial:
        empty = Structure(family.model, 0, ())
        weight = NOTHING if family.most is None else self._labelled.weight(family.part, empty)
        if weight and family.symmetries(min(family.most or 1, 2)) > 1:
            label = "its parts can be empty, and those weigh by fractions"
            raise refused(f"search finds no classes for this {family.kind}", family.span, label)
        return weight

    def _by_rule(self, family: tree.Family, whole: _Symmetric) -> Polynomial:
        structure, symmetry = whole
        n, m = structure.n, structure.m

        def of(part: tree.Family) -> Polynomial:
            return self._fixed(part, whole)

        match family:
            case tree.Primitive():
                return self._labelled.weight(family, structure)
            case tree.Components() | tree.UniquelySatisfiable():
                return self._labelled.weight(family, structure)
            case tree.Sum(parts):
                return Polynomial.sum(map(of, parts))
            case tree.Scale(weight, part):
                return weight * of(part)
            case tree.Product(boxed=True):
                raise AssertionError("a `BOX` has no classes")
            case tree.Product(_, left, right):
                return Polynomial.sum(
                    self._both(left, first, right, second) for first, second in _splits(family, whole)
                )
            case tree.Collection():
                return self._collection(family, whole)
            case tree.Compose():
                return self._composed(family, whole)
            case tree.Derivative(part):
                return self._fixed(part, _Symmetric(structure._replace(n=n + 1), (*symmetry, n + 1)))
            case tree.Pair(part):
                halves = (x for x in splits.unentered_sets(invariants(structure)) if len(x) == n)
                kept = (x for x in halves if invariants(structure).digraph_on(x).m == m)
                return Polynomial.sum(self._of_half(part, whole, x) for x in kept) * Fraction(1, 2)
            case tree.Point(part):
                return of(part) * sum(abs(y) == x for x, y in enumerate(symmetry, 1))
            case tree.Reverse(part):
                return self._fixed(part, _Symmetric(structure.reversed(), symmetry))
            case tree.Digraphs() | tree.Cnfs():
                return self._by_components(family, whole)
            case tree.Weighted(part):
                return of(part) * edge_weight(family, invariants(structure))
            case tree.Restrict(part, condition):
                may_hold = exponents.may_hold(condition, n, m)
                return exponents.restricted(of(part), condition, n, m) if may_hold else NOTHING
            case tree.Mark(part) | tree.Substitute(part):
                return exponents.reweighed(of(part), family, n, m)
            case tree.Where(part):
                return (fixed := of(part)) and fixed * self._labelled.factor(family, structure)
            case tree.Connected(part):
                return of(part) if len(invariants(structure).linked_labels) == 1 else NOTHING
            case tree.Solved() if built := self._construction(family):
                return of(built)
            case tree.Solved():
                return self._of_unknown(family, structure)
            case tree.FromSeries():
                raise counts_only(family)
            case tree.Ref():
                return of(family.target)
        assert_never(family)

    def _both(
        self, left: tree.Family, first: _Symmetric, right: tree.Family, second: _Symmetric
    ) -> Polynomial:
        """The product of the fixed weights of two factors."""
        self.patience.spend(2)  # Each part was built with its symmetry.
        # The smaller part comes first: if its weight is zero, a recursion never meets the whole again.
        if first.structure.n > second.structure.n:
            left, first, right, second = right, second, left, first
        if second.structure.n < least_size(right, self._sizes):
            return NOTHING  # A derivative reads a larger object, so even the smaller part must wait.
        return (weight := self._fixed(left, first)) and weight * self._fixed(right, second)

    def _of_unknown(self, equation: tree.Solved, structure: Structure) -> Polynomial:
        """An equation gives only weights. Those show how symmetries act only if each is 0 or 1."""
        weight = self._labelled.weight(equation, structure)
        if not _once_each(weight):
            message = f"`{equation.unknown.name}` has no unlabelled count: an equation gives only its weights"
            shown = f"size {structure.n}" if structure.model.is_plain else structure
            raise refused(message, equation.span, f"it gives {shown} the weight {weight}")
        return weight

    def _collection(self, family: tree.Collection, whole: _Symmetric) -> Polynomial:
        least, most = family.least, family.most
        if most is not None and (empty := self._empty_parts(family)):
            return Polynomial.sum(
                self._parts(family.part, "SEQ", j, j, whole) * empty ** (k - j) * math.comb(k, j)
                for k in range(least, most + 1)
                for j in range(min(k, whole.structure.n) + 1)
            )
        if family.kind != "CYC":
            return self._parts(family.part, "PSET" if family.distinct else family.kind, least, most, whole)
        # The symmetry rotates the cycle, with some order k, in one of phi(k) ways. The arc that starts at
        # label 1 and covers a k-th of the cycle decides the rest.
        terms = []
        for block in whole.blocks(anchored=True):
            if (swept := whole.sweep(block)) and len(swept[1]) == whole.structure.n:
                k = swept[0]
                bounds = math.ceil(Fraction(least, k)), most and most // k
                arc = self._parts(family.part, "CYC", *bounds, whole.power(k).on(block))
                terms.append(arc.adams(k) * sum(math.gcd(i, k) == 1 for i in range(k)))
        return Polynomial.sum(terms)

    def _parts(
        self, part: tree.Family, kind: str, least: int, most: int | None, whole: _Symmetric
    ) -> Polynomial:
        """Collections of parts that are not empty. A `CYC` here is a sequence that starts at label 1."""
        if not whole.structure.n or most == 0:
            return UNIT if not whole.structure.n and least == 0 else NOTHING

        is_set = kind in ("SET", "PSET")

        def terms() -> Iterator[Polynomial]:
            for block in filter(None, whole.blocks(anchored=kind != "SEQ")):
                self.patience.spend()
                k, union = whole.sweep(block) or (0, block)
                if not k or (k > 1 and not is_set) or (most is not None and k > most):
                    continue
                after = (kind if is_set else "SEQ", max(least - k, 0), most and most - k)
                # The rest comes first: if its weight is zero, a recursion never meets the whole again.
                if rest := self._parts(part, *after, whole.without(union)):
                    # By the sign of the permutation of the parts, sets with two parts alike cancel.
                    sign = (-1) ** (k - 1) if kind == "PSET" else 1
                    yield rest * self._fixed(part, whole.power(k).on(block)).adams(k) * sign

        return self._known.remembered((part, kind, least, most, whole), lambda: Polynomial.sum(terms()))

    def _composed(self, family: tree.Compose, whole: _Symmetric) -> Polynomial:
        """The symmetry permutes the inner objects, and must fix the outer one that is built on them."""

        def outer(lengths: tuple[int, ...]) -> Polynomial:
            return self._fixed(family.outer, _of_cycle_type(lengths))

        total = (alone := outer((1,))) and alone * self._fixed(family.inner, whole)
        for lengths, weight in self._orbits_of_parts(family.inner, whole, several=True).items():
            total += weight and weight * outer(lengths)
        return total

    def _orbits_of_parts(
        self, part: tree.Family, whole: _Symmetric, several: bool = False
    ) -> dict[tuple[int, ...], Polynomial]:
        """The weight of the fixed sets of parts, by the cycle type of the symmetry on the parts.

        With `several`, the sets with a single part are left out.
        """

        def found() -> dict[tuple[int, ...], Polynomial]:
            totals: dict[tuple[int, ...], Polynomial] = {}
            for block in whole.blocks(anchored=True):
                if (swept := whole.sweep(block)) and not (several and len(block) == whole.structure.n):
                    k, union = swept
                    first = self._fixed(part, whole.power(k).on(block)).adams(k)
                    for others, weight in self._orbits_of_parts(part, whole.without(union)).items():
                        lengths = tuple(sorted((k, *others)))
                        totals[lengths] = totals.get(lengths, NOTHING) + first * weight
            return totals

        return self._known.remembered((part, whole, several), found) if whole.structure.n else {(): UNIT}

    def _by_components(self, family: tree.Digraphs | tree.Cnfs, whole: _Symmetric) -> Polynomial:
        total, done = UNIT, set[int]()
        for component in invariants(whole.structure).components:
            labels = set(map(abs, component.nodes))
            if not total or labels <= done or (allowed := family_for(family, component)) is None:
                continue
            k, union = whole.sweep(labels) or (1, labels)
            done |= union
            if component.ordinary and family.model.signed:
                weight = self._of_half(allowed, whole.power(k), set(component.nodes))
            else:
                weight = self._fixed(allowed, whole.power(k).on(labels))
            total *= weight.adams(k)
        return total

    def _of_half(self, family: tree.Family, whole: _Symmetric, literals: set[int]) -> Polynomial:
        """The fixed weight of a pair {C, not C}, where C is the digraph on these literals."""
        moved = whole.moved(literals)
        if moved != literals and moved != {-x for x in literals}:
            return NOTHING
        half = whole.digraph_on(literals)
        if moved == literals or self._reverses_as_it_renames(family, half.structure):
            return self._fixed(family, half)
        weight = self._labelled.weight(family, half.structure)
        if self._may_cancel(family) or not _once_each(weight):
            label = f"it does not say what reversal does to the derivations of {half.structure}"
            raise refused("this family has no unlabelled count inside a formula", family.span, label)
        return weight

    def _reverses_as_it_renames(self, family: tree.Family, digraph: Structure) -> bool:
        """Whether a reversal acts on the derivations just as a renaming does: no part of one has a
        direction.

        A strongly connected digraph is never split by an arrow product.
        """
        strong = invariants(digraph).strongly_connected

        def decide() -> bool:
            arrows = (isinstance(part, tree.Product) and part.op == "->" for part in written_parts(family))
            return plainly_reversible(family, shapes_aside=strong) and (strong or not any(arrows))

        return self._known.remembered((family, strong), decide)


def _splits(product: tree.Product, whole: _Symmetric) -> Iterator[tuple[_Symmetric, _Symmetric]]:
    """The splits of the object into the two factors that the symmetry keeps."""
    if product.op == "=>":
        for literals in splits.unentered_sets(invariants(whole.structure)):
            if whole.moved(literals) == literals:
                yield whole.digraph_on(literals), whole.without(set(map(abs, literals)))
        return
    if product.op == "*":
        sides = whole.blocks(anchored=False)
    elif product.op == "->":
        sides = splits.unentered_sets(invariants(whole.structure))
    else:
        sides = splits.subsets([(label,) for label in range(1, whole.structure.n + 1)])
    yield from ((whole.on(left), whole.without(left)) for left in sides if whole.moved_labels(left) == left)
