"""A plan for a property of statistics: which components and kinds of edge to leave out, and which to mark.

A statistic that must be 0 bans what it counts. One that the user marks gets the user's own marker. Any other
gets a hidden marker, and what is left of the property is a condition on the exponents of those.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import count
from typing import TypeAlias

from species.algebra.expressions import (
    FALSE,
    TRUE,
    Const,
    Expr,
    Leaf,
    Name,
    apply,
    assign,
    conjuncts,
    leaves,
    names,
    rewrite,
    show,
)
from species.algebra.intervals import as_polynomial, upper_bound
from species.algebra.polynomial import NOTHING, UNIT, Polynomial
from species.core.models.slots import Kind
from species.core.properties.atoms import SIZE
from species.core.quantities import KindCount, Total

Marks: TypeAlias = dict[str, Expr]

_HALF = Const(Fraction(1, 2))


def _shown(total: Total | KindCount) -> str:
    return f"`{total}` on the components" if isinstance(total, Total) else str(total)


class Plan:
    def __init__(self, condition: Expr, marks: Marks) -> None:
        self.condition, self.marks = condition, marks
        self.banned: list[Expr] = []  # The conditions that no component may meet.
        self.marked: list[tuple[str, Total]] = []  # The markers on the components, with what each counts.
        self.banned_kinds: set[Kind] = set()  # The same two, for kinds of edge.
        self.marked_kinds: list[tuple[str, KindCount, int]] = []
        self.hidden: list[str] = []
        self.notes: list[str] = []
        totals = dict.fromkeys(leaf for leaf in self.leaves() if isinstance(leaf, Total | KindCount))
        unused = (name for i in count(1) if (name := f"h#{i}") not in marks)
        self._totals = dict(zip(unused, totals, strict=False))
        self.condition, self.marks = self.given({total: Name(name) for name, total in self._totals.items()})
        self._ban_those_that_are_zero()
        self._mark_sums_directly()
        self._hide_the_rest()

    def leaves(self) -> Iterator[Leaf]:
        """What the condition and the marks still read."""
        for expr in (self.condition, *self.marks.values()):
            yield from leaves(expr)

    def given(self, values: dict[Leaf, Expr]) -> tuple[Expr, Marks]:
        """The condition and the marks, with these values for some leaves."""

        def put(expr: Expr) -> Expr:
            return rewrite(expr, lambda leaf: values.get(leaf, leaf))

        return put(self.condition), {marker: put(exponent) for marker, exponent in self.marks.items()}

    def on_edges(self) -> tuple[Expr, Marks]:
        """The bans and marks of kinds of edge, as a condition and marks for a part of an object."""
        marks: Marks = {}
        for marker, total, multiple in self.marked_kinds:
            marks[marker] = apply("+", marks.get(marker, FALSE), apply("*", Const(multiple), total))
        bans = (apply("==", KindCount(frozenset({kind})), FALSE) for kind in sorted(self.banned_kinds))
        return apply("and", TRUE, *bans), marks

    def edge_weights(self) -> dict[Kind, Polynomial]:
        weights: dict[Kind, Polynomial] = {}
        for marker, total, multiple in self.marked_kinds:
            for kind in total.kinds:
                weights[kind] = weights.get(kind, UNIT) * Polynomial.variable(marker) ** multiple
        return weights | dict.fromkeys(self.banned_kinds, NOTHING)

    def _ban_those_that_are_zero(self) -> None:
        about: dict[str, list[Expr]] = defaultdict(list)
        for part in conjuncts(self.condition):
            for name in names(part):
                about[name].append(part)
        zeros: dict[str, Expr] = {}
        for name, total in self._totals.items():
            if upper_bound(assign(apply("and", TRUE, *about[name]), zeros), name) != 0:
                continue
            if isinstance(total, KindCount):
                self.notes.append(f"{total} must be 0, so these get the weight 0")
                self.banned_kinds |= total.kinds
            elif total.summand in (TRUE, SIZE, _HALF):
                self.notes.append(f"no component may be `{show(total.condition)}`, so those are left out")
                self.banned.append(total.condition)
            else:
                continue
            zeros[name] = FALSE
        self.condition, self.marks = self.given({Name(name): FALSE for name in zeros})

    def _mark(self, marker: str, total: Total | KindCount, multiple: int) -> None:
        if isinstance(total, KindCount):
            self.marked_kinds.append((marker, total, multiple))
        else:
            self.marked.append((marker, replace(total, summand=apply("*", Const(multiple), total.summand))))

    def _mark_sums_directly(self) -> None:
        """u^(a S + b T) is a product over the components, so it needs no hidden marker."""
        statistics = {((name, 1),) for name in self._totals}
        for marker, exponent in list(self.marks.items()):
            linear = as_polynomial(exponent)
            if linear and linear.is_natural and statistics.issuperset(linear.terms):
                for ((name, _),), multiple in linear.terms.items():
                    self._mark(marker, self._totals[name], int(multiple))
                    self.notes.append(f"{marker} marks {_shown(self._totals[name])}")
                del self.marks[marker]

    def _hide_the_rest(self) -> None:
        read = set(self.leaves())
        for name, total in self._totals.items():
            if Name(name) in read:
                self._mark(name, total, 1)
                self.hidden.append(name)
                self.notes.append(f"the hidden marker {name} marks {_shown(total)}")
        if self.condition != TRUE:
            self.notes.append(f"what is left is the restriction [{show(self.condition)}]")
