"""A plain family in the standard form of Flajolet, Zimmermann and Van Cutsem: sums and binary products.

SET and CYC become products by pointing at the least label. A form stands for a weighted set of lists of
derivations, so that the parts of a set can be gathered before `Assembled` makes one derivation of them. Its
series is the sum of weight * z^size, which for a family is its EGF.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import NamedTuple, TypeAlias

from species.algebra.expressions import Expr, names, value_at
from species.algebra.intervals import as_polynomial
from species.algebra.polynomial import UNIT, Monomial, Polynomial, Rational
from species.core import exponents, tree
from species.core.models import derivations
from species.core.models.derivations import Compound, Derivation
from species.core.walk import factors, least_size, nodes_under, resolve
from species.equations.egf.translate import Translator
from species.objects.listing.generator import Generator
from species.objects.oracle.weight_function import WeightFunction
from species.sampling.negative_weights import is_subtracted
from species.series.terms.degree import degree

# How many substitutions for markers or atoms may be nested.
_DEEPEST_CONTEXT = 4
# A difference is listed, at the sizes where something is subtracted, within these limits.
_LARGEST_SUBTRACTED, _MOST_LISTED = 6, 2_000


@dataclass(eq=False, slots=True)
class Elementary:
    """One label, or the empty list."""

    size: int


class Alternative(NamedTuple):
    weight: Rational
    marks: Monomial
    part: StandardForm


@dataclass(eq=False, slots=True)
class Union:
    summands: Sequence[Alternative]


@dataclass(eq=False, slots=True)
class Split:
    """One list after the other, and with `or_empty` also the empty list.

    If `anchored`, a left part with k of the n labels weighs k/n: the chance that it holds a given label.
    If also `boxed`, it does hold the least.
    """

    left: StandardForm
    right: StandardForm
    anchored: bool = False
    or_empty: bool = False
    boxed: bool = False


@dataclass(eq=False, slots=True)
class BySize:
    """Multiplies each weight by a function of the size."""

    part: StandardForm
    factor: Callable[[int], int]


@dataclass(eq=False, slots=True)
class Derivative:
    """The one term of its part, on one more label, which then gives way to a star."""

    part: StandardForm


@dataclass(eq=False, slots=True)
class Marked:
    """Adds markers whose value is 1, to powers that depend on the size."""

    part: StandardForm
    marks: Callable[[int], Monomial]


@dataclass(eq=False, slots=True)
class Assembled:
    """Makes one term of a list. A `SET` or a `CYC` is first put in order, and `POINT` adds a label."""

    part: StandardForm
    join: Callable[[list[Derivation]], Derivation]
    kind: str = ""
    # For a collection: its node, and the form of one member, of which `part` is the expansion.
    collection: tuple[tree.Collection, StandardForm] | None = None


@dataclass(eq=False, slots=True)
class Named:
    """The same as its part, which may be set later. Cycles go through these."""

    part: StandardForm


StandardForm: TypeAlias = Elementary | Union | Split | BySize | Derivative | Marked | Assembled | Named

_NOTHING, _LABEL = Elementary(0), Elementary(1)
_ONE = Assembled(_NOTHING, lambda _: derivations.EMPTY)


class NoStandardFormError(Exception):
    """The family has no such form."""


class _Context(NamedTuple):
    """What the constructions around a family put for its markers and for its atoms."""

    values: tuple[tuple[str, Polynomial], ...] = ()
    atom: StandardForm = _LABEL
    atom_weight: Polynomial = UNIT
    least_atom: float = 1

    def require_labels(self) -> None:
        """For a constructor that counts its atoms. Once a family is put for them, the size no longer gives
        their number.
        """
        if self.atom is not _LABEL:
            raise NoStandardFormError


def horizon(family: tree.Family, n: int) -> int:
    """No part of an object of size n is larger."""
    return n + sum(isinstance(node, tree.Derivative) for node in nodes_under(family))


def standard_form(
    family: tree.Family, n: int, values: Mapping[str, Rational], translator: Translator, most_rules: int
) -> StandardForm:
    """Right for sizes up to n, with the markers at these values, or else at 1."""
    return _Translation(horizon(family, n), values, translator, most_rules).completed(family)


class _Translation:
    def __init__(
        self, horizon: int, values: Mapping[str, Rational], translator: Translator, most_rules: int
    ) -> None:
        self._horizon, self._term, self._spare_rules = horizon, translator.term, most_rules
        self._generator = Generator(WeightFunction(), by_terms=True)
        self._values = {u: value for u, value in values.items() if value != 1}
        self._strategy, self._least_sizes = self._generator.strategy, dict[tree.Node, float]()
        self._rules: dict[tuple[tree.Family, _Context], Named] = {}
        self._pending: list[tuple[tree.Family, _Context]] = []
        self._depths = {_Context(): 0}
        self._powers: dict[tuple[StandardForm, int], StandardForm] = {}

    def completed(self, family: tree.Family) -> StandardForm:
        root = self._rule(family, _Context())
        while self._pending:
            key = self._pending.pop()
            self._rules[key].part = self._by_constructor(*key)
        return root

    def _spend(self, rules: int) -> None:
        self._spare_rules -= rules
        if self._spare_rules < 0:
            raise NoStandardFormError

    def _rule(self, family: tree.Family, context: _Context) -> StandardForm:
        key = resolve(family), context
        if key not in self._rules:
            self._spend(1)
            self._rules[key] = Named(_NOTHING)
            self._pending.append(key)
        return self._rules[key]

    def _within(self, family: tree.Family, outer: _Context, inner: _Context) -> StandardForm:
        """A recursion may change the context at each turn, and would then need rules without end."""
        if self._depths.setdefault(inner, self._depths[outer] + 1) > _DEEPEST_CONTEXT:
            raise NoStandardFormError
        return self._rule(family, inner)

    def _least(self, family: tree.Family, context: _Context) -> float:
        return least_size(family, self._least_sizes) * context.least_atom

    def _by_constructor(self, family: tree.Family, context: _Context) -> StandardForm:
        match family:
            case tree.Primitive("ONE"):
                return _ONE
            case tree.Primitive("Z"):
                return self._atom(context)
            case tree.Sum():
                return self._sum(family, context)
            case tree.Scale(weight, part):
                return self._weighed(weight.substitute(dict(context.values)), self._rule(part, context))
            case tree.Product():
                left, right = self._rule(family.left, context), self._rule(family.right, context)
                both = Split(left, right, anchored=family.boxed, boxed=family.boxed)
                return Assembled(
                    both, partial(Compound, derivations.product_constructor(family.op, factors(family)))
                )
            case tree.Compose():
                return self._composition(family, context)
            case tree.Derivative(part):
                context.require_labels()
                if context.atom_weight != UNIT:
                    raise NoStandardFormError
                return Derivative(self._rule(part, context))
            case tree.Collection(kind):
                # Every `Z` has the same powers.
                member = self._atom(context) if _is_of_atoms(family) else self._rule(family.part, context)
                join = partial(Compound, derivations.COLLECTIONS[kind])
                return Assembled(self._parts(family, member, context), join, kind, (family, member))
            case tree.Point(part):
                context.require_labels()
                return Assembled(
                    BySize(self._rule(part, context), lambda n: n), lambda terms: terms[0], "POINT"
                )
            case tree.Restrict(part, condition):
                context.require_labels()
                _require_size_alone(condition)
                return BySize(
                    self._rule(part, context), lambda n: bool(value_at(condition, {"n": n, "m": 0}))
                )
            case tree.Mark():
                return self._marked(family, context)
            case tree.Substitute(part, values):
                outer = dict(context.values)
                inner = outer | {u: value.substitute(outer) for u, value in values}
                return self._within(part, context, context._replace(values=tuple(sorted(inner.items()))))
            case tree.Ref():
                return self._rule(family.target, context)
            case tree.Where() | tree.Solved() if built := self._strategy.construction(family):
                return self._rule(built, context)
        raise NoStandardFormError

    def _summands(self, weight: Polynomial, part: StandardForm) -> list[Alternative]:
        if weight != abs(weight):
            raise NoStandardFormError
        return [
            Alternative(value, marks, part)
            for marks, c in sorted(weight.terms.items())
            if (value := Polynomial([(marks, c)]).at(self._values).total)
        ]

    def _weighed(self, weight: Polynomial, part: StandardForm) -> StandardForm:
        return part if weight == UNIT else Union(self._summands(weight, part))

    def _atom(self, context: _Context) -> StandardForm:
        return self._weighed(context.atom_weight, context.atom)

    def _sum(self, family: tree.Sum, context: _Context) -> StandardForm:
        summands = []
        for i, (part, tagged) in enumerate(zip(family.parts, self._strategy.tags(family), strict=True)):
            if not is_subtracted(part):
                rule, branch = self._rule(part, context), partial(Compound, derivations.branch_constructor(i))
                summands.append(Alternative(1, (), Assembled(rule, branch) if tagged else rule))
        if len(summands) == len(family.parts):
            return Union(summands)
        # As in SET(Z) - ONE - Z: the few sizes at which something is subtracted are listed.
        last = max(degree(self._term(part)) for part in family.parts if is_subtracted(part))
        if last > _LARGEST_SUBTRACTED:
            raise NoStandardFormError
        if last:
            context.require_labels()
        larger = Alternative(1, (), BySize(Union(summands), lambda n: n > last))
        return Union(
            [larger, *(each for k in range(int(last) + 1) for each in self._listed(family, k, context))]
        )

    def _listed(self, family: tree.Family, k: int, context: _Context) -> Iterator[Alternative]:
        found = list(islice(self._generator.derivations(family, k, range(1)), _MOST_LISTED))
        if len(found) == _MOST_LISTED:
            raise NoStandardFormError
        atoms = self._power(self._atom(context), k)
        for _, pattern in found:
            weight = pattern.weight.substitute(dict(context.values)) * Fraction(1, math.factorial(k))
            yield from self._summands(weight, Assembled(atoms, partial(_moved, pattern.term), "SET"))

    def _composition(self, family: tree.Compose, context: _Context) -> StandardForm:
        least = max(self._least(family.inner, context), context.least_atom)
        atom = self._rule(family.inner, context)
        if self._strategy.marks_inner(family):
            atom = Assembled(atom, lambda terms: derivations.substituted(1, {1: terms[0]}, marked=True))
        inner = _Context(context.values, atom, UNIT, min(least, self._horizon + 1))
        if least_size(family.outer, self._least_sizes) * inner.least_atom > self._horizon:
            return Union([])
        if inner.least_atom > context.least_atom:
            # As in T = Z + T(Z^2 + Z^3), this ends when the atoms outgrow the horizon.
            self._depths[inner] = self._depths[context]
        return self._within(family.outer, context, inner)

    def _marked(self, family: tree.Mark, context: _Context) -> StandardForm:
        outer = dict(context.values)
        for _, statistic in family.marks:
            _require_size_alone(statistic)
        if context.atom is _LABEL and not any(u in outer or u in self._values for u, _ in family.marks):
            part = self._rule(family.family, context)
            return Marked(part, lambda n: next(iter(exponents.marked(UNIT, family, n, 0).terms)))
        # u^(a n + b) is u^a on each atom, and u^b on the whole.
        whole, each = UNIT, context.atom_weight
        for u, statistic in family.marks:
            line, value = as_polynomial(statistic), outer.get(u, Polynomial.variable(u))
            if line is None or not line.is_natural or line.degree("n") > 1 or line.degree("m"):
                raise NoStandardFormError
            whole, each = whole * value ** int(line.constant), each * value ** int(line.total - line.constant)
        return self._weighed(whole, self._within(family.family, context, context._replace(atom_weight=each)))

    def _parts(self, family: tree.Collection, part: StandardForm, context: _Context) -> StandardForm:
        kind, least, most = family.kind, family.least, family.most
        if _is_of_atoms(family) and context.atom is _LABEL and (least > 1 or most is not None):
            counts = range(least, (self._horizon if most is None else most) + 1)
            return BySize(self._at_least(kind, part, min(least, 1)), counts.__contains__)
        if most is None or (most + 1) * self._least(family.part, context) > self._horizon:
            return self._at_least(kind, part, least)
        if kind == "SEQ" and least == most:
            return self._power(part, most)
        return Union(
            [
                Alternative(Fraction(1, family.symmetries(k)), (), self._power(part, k))
                for k in range(least, most + 1)
            ]
        )

    def _at_least(self, kind: str, part: StandardForm, least: int) -> StandardForm:
        """A collection of at least so many parts.

        It uses SEQ(A) = 1 + A SEQ(A), SET(A)' = A' SET(A) and CYC(A)' = A' SEQ(A).
        """
        self._spend(least + 1)
        rest = Split(part, _NOTHING, anchored=kind == "SET", or_empty=True)
        rest.right = rest
        if least == 1 and kind != "CYC":
            return BySize(rest, bool)  # It saves a product.
        for k in range(1, least + 1):
            rest = Split(part, rest, anchored=kind == "SET" or (kind == "CYC" and k == least))
        return rest

    def _power(self, part: StandardForm, k: int) -> StandardForm:
        if k <= 1:
            return part if k else _NOTHING
        if (part, k) not in self._powers:
            self._spend(1)
            self._powers[part, k] = Split(self._power(part, k // 2), self._power(part, k - k // 2))
        return self._powers[part, k]


def _is_of_atoms(family: tree.Collection) -> bool:
    return tree.is_primitive(resolve(family.part), "Z")


def _require_size_alone(expr: Expr) -> None:
    if not names(expr) <= {"n", "m"}:
        raise NoStandardFormError


def _moved(term: Derivation, atoms: list[Derivation]) -> Derivation:
    return derivations.relabelled(term, lambda label: atoms[label - 1])
