"""What restriction, marking by exponents and substitution do to the weight of one object."""

from __future__ import annotations

from typing import TypeAlias, assert_never

from species.algebra.expressions import Const, Expr, names, show, value_at
from species.algebra.polynomial import Polynomial
from species.core import tree
from species.support.diagnostics import invalid

Reweighing: TypeAlias = tree.Restrict | tree.Mark | tree.Substitute


def may_hold(condition: Expr, n: int, m: int) -> bool:
    """False only if the condition reads just n and m, and fails at these."""
    return not names(condition) <= {"n", "m"} or bool(value_at(condition, {"n": n, "m": m}))


def restricted(weight: Polynomial, condition: Expr, n: int, m: int) -> Polynomial:
    return weight.keep(lambda exponents: bool(value_at(condition, {**exponents, "n": n, "m": m})))


def marked(weight: Polynomial, mark: tree.Mark, n: int, m: int) -> Polynomial:
    parts = []
    for key, coefficient in weight.terms.items():
        exponents = dict(key)
        for marker, statistic in mark.marks:
            value = value_at(statistic, {**dict(key), "n": n, "m": m})
            if not isinstance(value, int) or value < 0:
                label = f"one is {show(Const(value))} at n = {n}"
                raise invalid("a marked statistic must be a natural number", mark.span, label)
            exponents[marker] = exponents.get(marker, 0) + value
        parts.append(Polynomial.power_product(exponents) * coefficient)
    return Polynomial.sum(parts)


def reweighed(weight: Polynomial, family: Reweighing, n: int, m: int) -> Polynomial:
    """The weight of an object in the family, from its weight in the family's part."""
    match family:
        case tree.Restrict(_, condition):
            return restricted(weight, condition, n, m)
        case tree.Mark():
            return marked(weight, family, n, m)
        case tree.Substitute(_, values):
            return weight.substitute(dict(values))
    assert_never(family)
