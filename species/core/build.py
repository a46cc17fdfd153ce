"""Building core nodes, leaving out those that would change nothing."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial

from species.algebra.expressions import FALSE, TRUE, Const, Expr
from species.algebra.polynomial import UNIT, Polynomial
from species.core import tree
from species.core.models.model import Model
from species.support.diagnostics import Span


def zero(model: Model) -> tree.Family:
    return tree.Sum((), model=model)


def is_zero(family: tree.Family) -> bool:
    return isinstance(family, tree.Sum) and not family.parts


def summed(model: Model, parts: Iterable[tree.Family]) -> tree.Family:
    kept = tuple(part for part in parts if not is_zero(part))
    return kept[0] if len(kept) == 1 and kept[0].model is model else tree.Sum(kept, model=model)


def scaled(weight: Polynomial, family: tree.Family, span: Span | None = None) -> tree.Family:
    if weight == UNIT or is_zero(family):
        return family
    return tree.Scale(weight, family, model=family.model, span=span) if weight else zero(family.model)


def difference(left: tree.Family, right: tree.Family) -> tree.Family:
    return summed(left.model, [left, scaled(-UNIT, right)])


def restricted(family: tree.Family, condition: Expr) -> tree.Family:
    if condition == TRUE or is_zero(family):
        return family
    return zero(family.model) if condition == FALSE else tree.Restrict(family, condition, model=family.model)


def marked(family: tree.Family, marks: Mapping[str, Expr]) -> tree.Family:
    fixed = {
        name: exponent.value
        for name, exponent in marks.items()
        if isinstance(exponent, Const) and isinstance(exponent.value, int) and exponent.value >= 0
    }
    varying = tuple(mark for mark in marks.items() if mark[0] not in fixed)
    if varying and not is_zero(family):
        family = tree.Mark(family, varying, model=family.model)
    return scaled(Polynomial.power_product(fixed), family)


def substituted(family: tree.Family, values: Mapping[str, Polynomial]) -> tree.Family:
    if not values or is_zero(family):
        return family
    return tree.Substitute(family, tuple(values.items()), model=family.model)


def filtered(
    family: tree.Family, condition: Expr, marks: Mapping[str, Expr], derived: tree.Family
) -> tree.Where:
    """A `where` whose construction is known already."""
    derive = partial(_known_rewriting, family, derived)
    return tree.Where(family, condition, tuple(marks.items()), derive, model=family.model)


def _known_rewriting(base: tree.Family, derived: tree.Family, where: tree.Where) -> tree.Rewriting:
    # A copy of the `where` that filters another family must not inherit the construction.
    return tree.Rewriting(derived if where.family is base else None)
