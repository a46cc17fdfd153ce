"""From a plain family to the rules for its classes, with one clause for each constructor."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial

from species.algebra.expressions import names
from species.algebra.polynomial import Monomial, Polynomial
from species.core import exponents, tree
from species.core.models import derivations
from species.core.models.model import PLAIN
from species.core.models.structures import Structure
from species.core.properties.unlabelled_faults import written_parts
from species.core.walk import factors, least_size, resolve
from species.objects.listing.grammar import Grammar
from species.objects.listing.productions import (
    EMPTY_LIST,
    VERTEX,
    Cardinality,
    Copies,
    Production,
    concatenation,
    join,
    mapped_marks,
    union,
)
from species.objects.listing.strategy import Strategy
from species.objects.oracle.weight_function import NoObjectsError, WeightFunction
from species.support.diagnostics import Diagnostic

_ONE = join(EMPTY_LIST, lambda _: derivations.EMPTY)


def reads_marks(family: tree.Family) -> bool:
    """Whether a rule may look at marks, or at the size of an outer object, which is kept among them."""

    def maps_marks(node: tree.Family) -> bool:
        is_difference = isinstance(node, tree.Sum) and any(map(_is_subtracted, node.parts))
        return is_difference or isinstance(node, tree.Restrict | tree.Mark | tree.Where)

    def reads(node: tree.Family) -> bool:
        if isinstance(node, tree.Compose):
            return any(map(maps_marks, written_parts(node.outer)))
        if isinstance(node, tree.Restrict):
            return not names(node.condition) <= {"n", "m"}
        if isinstance(node, tree.Mark):
            return not all(names(exponent) <= {"n", "m"} for _, exponent in node.marks)
        return isinstance(node, tree.Substitute)

    return any(map(reads, written_parts(family)))


def _is_subtracted(part: tree.Family) -> bool:
    """Whether it takes away a multiple of ONE or of Z. At those sizes there is no symmetry to respect."""
    if not isinstance(part, tree.Scale) or part.weight.is_natural:
        return False
    inside = resolve(part.family)
    while isinstance(inside, tree.Scale):
        inside = resolve(inside.family)
    return tree.is_primitive(inside, "ONE", "Z")


def _no_classes(family: tree.Family, label: str, *hints: str) -> NoObjectsError:
    message = "the classes of this family cannot be listed or sampled"
    return NoObjectsError(Diagnostic(message, family.span, label, hints))


def _reweighed(part: Production, change: Callable[[Polynomial, int], Polynomial]) -> Production:
    """`change` takes a product of markers, at some size, to another or to 0."""

    @cache
    def mark_map(n: int, marks: Monomial) -> Monomial | None:
        return next(iter(change(Polynomial([(marks, 1)]), n).terms), None)

    return mapped_marks(part, mark_map)


class Translation:
    """The families must pass `require_classes`."""

    def __init__(self) -> None:
        self.grammar = Grammar()
        self._strategy, self._sizes = Strategy(), dict[tree.Node, float]()
        self._labelled = WeightFunction(by_construction=True)

    def rule(self, family: tree.Family) -> Production:
        family = resolve(family)
        if tree.is_primitive(family, "Z"):
            return VERTEX
        least = least_size(family, self._sizes)
        return self.grammar.deferred((family,), least, partial(self._by_constructor, family))

    def _by_constructor(self, family: tree.Family) -> Production:
        of = self.rule
        match family:
            case tree.Primitive("ONE"):
                return _ONE
            case tree.Primitive("Z") | tree.Ref():
                return of(family)
            case tree.Sum():
                return self._sum(family)
            case tree.Scale(weight, part):
                return _copies(family, weight, of(part))
            case tree.Product(boxed=True) | tree.FromSeries():
                raise AssertionError("this has no classes")
            case tree.Product(op, left, right):
                written = factors(family)
                both = concatenation(of(left), of(right))
                return join(both, lambda terms: derivations.product(terms[0], terms[1], op, written))
            case tree.Collection(kind):
                parts = self._parts(family)
                return join(
                    parts,
                    lambda terms: derivations.collection(kind, derivations.canonical_order(kind, terms)),
                )
            case tree.Point(part) | tree.Derivative(part):
                is_point = isinstance(family, tree.Point)
                opened = self.grammar.derived(of(part), is_point)
                return join(opened, lambda terms: derivations.filled(terms[0], is_point), closes=True)
            case tree.Compose(outer, inner):
                if self._strategy.marks_inner(family):
                    return self.grammar.substituted(
                        of(outer), join(of(inner), lambda terms: derivations.as_vertex(terms[0]))
                    )
                return self.grammar.substituted(of(outer), of(inner))
            case tree.Reverse(part):
                return of(part)
            case tree.Restrict(part, condition):
                kept = self.grammar.nonlinear(of(part)) if of(family).least >= 2 else of(part)
                return _reweighed(kept, lambda marks, n: exponents.restricted(marks, condition, n, 0))
            case tree.Mark(part) | tree.Substitute(part):
                return _reweighed(of(part), lambda marks, n: exponents.reweighed(marks, family, n, 0))
            case tree.Where(part):
                # With no edges, a property depends on the size alone.
                factor = cache(lambda n: self._labelled.factor(family, Structure(PLAIN, n, ())))
                return _reweighed(of(part), lambda marks, n: marks * factor(n))
            case tree.Solved():
                if built := self._strategy.construction(family):
                    return of(built)
                raise _no_classes(family, "an equation fixes how many there are, but not what they are")
        raise _no_classes(family, "species has no rule that lists the classes of this constructor")

    def _sum(self, family: tree.Sum) -> Production:
        kept = [(i, part) for i, part in enumerate(family.parts) if not _is_subtracted(part)]
        tags = (
            self._strategy.tags(family)
            if len(kept) == len(family.parts)
            else [len(kept) > 1] * len(family.parts)
        )
        whole = union(
            *(
                Copies(self.rule(part).least, self.rule(part), (), range(i, i + 1))
                if tags[i]
                else self.rule(part)
                for i, part in kept
            )
        )
        reduced = {int(least_size(part)) for part in family.parts if _is_subtracted(part)}
        if not reduced:
            return whole
        left_over = (
            _copies(family, self._labelled.weight(family, Structure(PLAIN, n, ())), VERTEX if n else _ONE)
            for n in sorted(reduced)
        )
        return union(*left_over, mapped_marks(whole, lambda n, marks: None if n in reduced else marks))

    def _parts(self, family: tree.Collection) -> Production:
        part, bounds = self.rule(family.part), Cardinality(family.least, family.most)
        if family.kind == "SEQ" or not bounds.allows(2):
            return self.grammar.sequence(part, bounds)
        if family.most and self._labelled.weight(family.part, Structure(PLAIN, 0, ())):
            raise _no_classes(family, "its parts can be empty, and those weigh by fractions")
        if family.kind == "CYC":
            return self.grammar.cycle(part, bounds)
        return self.grammar.multiset(part, bounds, family.distinct)


def _copies(family: tree.Family, weight: Polynomial, part: Production) -> Production:
    """2*A is A + A, so its copies are told apart as summands are."""
    if not weight.is_natural:
        hint = "only `ONE` and `Z` can be taken away; `count --unlabelled` still works"
        raise _no_classes(family, "this makes a weight negative", hint)
    copies, start = [], 0
    for marks, count in sorted(weight.terms.items()):
        copies.append(
            Copies(part.least, part, marks, range(start, start + int(count)) if weight.total > 1 else None)
        )
        start += int(count)
    return union(*copies)
