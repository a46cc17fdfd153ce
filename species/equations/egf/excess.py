"""EGFs of restrictions and marks that read the excess m - n, such as `CONNECTED[m <= n + 2]`.

The general way is a table by n and m, which is slow. But the components of one excess k have a closed form in
the tree function (`wright`). So a family is split into layers, one for each excess. On the layer k,
m = n + k, so the condition reads n alone and needs no table.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple, TypeAlias

from species.algebra.expressions import COMPARISONS, Apply, Const, Expr, N, Name, apply, assign, names
from species.algebra.intervals import Tail, as_polynomial, decide, tail
from species.algebra.polynomial import EDGE_VARIABLE
from species.core import tree
from species.equations.egf import wright
from species.equations.egf.laurent import Laurent, Value
from species.equations.egf.rules import egf
from species.series.terms.arithmetic import ZERO, add, subtract
from species.series.terms.homogeneous import by_excess
from species.series.terms.nodes import Term

Reading: TypeAlias = tree.Restrict | tree.Mark

# The variable for the excess minus the family's least excess. Conditions assume that a name is at least 0.
_ABOVE = "#above"
# Layers are taken one at a time, up to this |excess|. So `Z^1000 + ONE` is left to the table by edges.
_FURTHEST = 32


class _Layers(NamedTuple):
    """`at(k)` is the part of an EGF that has the excess k. It is 0 unless least <= k <= most."""

    least: int
    most: float
    at: Callable[[int], Term]


def closed_form(family: Reading, terms: Mapping[tree.Node | tree.Definition, Value]) -> Term | None:
    """The EGF of a restriction or a mark from its layers of small excess, or None if those are not enough.

    With finitely many layers, it is the sum over them. Otherwise the condition must be the same for every
    large excess, as `m >= n + 2` is true. That eventual condition is applied to the whole family, and each of
    the layers below is corrected. `terms` has the EGFs of all that is inside the family.
    """
    exprs = expressions(family)
    if not any("m" in names(expr) for expr in exprs):
        return None
    whole, layers = terms.get(family.family), _Splitter(terms).layers(family.family)
    if layers is None or whole is None or isinstance(whole, Laurent):
        return None
    if layers.least < -_FURTHEST or _FURTHEST < layers.most < math.inf:
        return None
    if layers.most < math.inf:
        return add(*(_on_layer(family, layers.at, k) for k in range(layers.least, int(layers.most) + 1)))
    end = large_excess(family, layers.least)
    if end is None or layers.least + end.start - 1 > wright.MOST_EXCESS:
        return None
    [residual] = map(list, end.residuals)
    if isinstance(family, tree.Mark) and not _natural(residual):
        return None
    beyond = with_expressions(family, residual)
    corrections = (
        subtract(_on_layer(family, layers.at, k), _on_layer(beyond, layers.at, k))
        for k in range(layers.least, layers.least + end.start)
        if at_excess(family, k) != at_excess(beyond, k)
    )
    return add(egf(beyond, lambda _: whole), *corrections)


def large_excess(family: Reading, least: int) -> Tail | None:
    """What the condition or the exponents become, from the excess `least` + `start` on, if they read it."""
    reworded = [_by_excess(expr, least) for expr in expressions(family)]
    return tail(reworded, _ABOVE) if any(_ABOVE in names(expr) for expr in reworded) else None


def expressions(family: Reading) -> list[Expr]:
    if isinstance(family, tree.Restrict):
        return [apply("and", family.condition)]
    return [exponent for _, exponent in family.marks]


def with_expressions(family: Reading, exprs: list[Expr]) -> Reading:
    if isinstance(family, tree.Restrict):
        return replace(family, condition=exprs[0])
    return replace(family, marks=tuple(zip((u for u, _ in family.marks), exprs, strict=True)))


def _n_plus(k: int) -> Expr:
    return apply("+", N, Const(k)) if k >= 0 else apply("-", N, Const(-k))


def _by_excess(expr: Expr, least: int) -> Expr:
    """The expression, with each comparison that reads only m - n rewritten in the variable `_ABOVE`."""
    if not isinstance(expr, Apply):
        return expr
    if expr.op in COMPARISONS:
        shifted = {"m": apply("+", _n_plus(least), Name(_ABOVE))}
        difference = as_polynomial(assign(Apply("-", expr.operands), shifted))
        if difference is not None and difference.variables == {_ABOVE}:
            return assign(assign(expr, shifted), {"n": Const(0)})
    return apply(expr.op, *(_by_excess(operand, least) for operand in expr.operands))


def at_excess(family: Reading, k: int) -> list[Expr]:
    """The family's condition or exponents, simplified for m = n + k."""
    known = [decide(assign(expr, {"m": _n_plus(k)}), {}) for expr in expressions(family)]
    if isinstance(family, tree.Restrict):
        return known
    return _natural(known) or expressions(family)


def _natural(exponents: list[Expr]) -> list[Expr] | None:
    """The exponents, if each is a polynomial with natural coefficients, and otherwise None.

    An exponent that does not read m is evaluated even at a size with no object, where it must not be
    negative.
    """
    found = []
    for exponent in exponents:
        value = as_polynomial(exponent)
        if value is None or not value.is_natural:
            return None
        found.append(exponent if value.variables else Const(value.constant))
    return found


def _on_layer(family: Reading, layer: Callable[[int], Term], k: int) -> Term:
    """The EGF of the restriction or mark, applied to the layer k of its operand."""
    exprs = at_excess(family, k)
    if isinstance(family, tree.Restrict) and exprs == [Const(0)]:
        return ZERO
    return egf(with_expressions(family, exprs), lambda _: layer(k))


class _Splitter:
    """Splits a family into its layers, through the constructors that leave each object's excess as it is."""

    def __init__(self, terms: Mapping[tree.Node | tree.Definition, Value]) -> None:
        self._terms = terms
        self.layers = cache(self._layers)

    def _layers(self, family: tree.Family) -> _Layers | None:
        term = self._terms.get(family)
        if term is None or isinstance(term, Laurent):
            return None
        if (parts := by_excess(term)) is not None:
            return _Layers(min(parts, default=0), max(parts, default=0), lambda k: parts.get(k, ZERO))
        match family:
            case tree.Components(model=model):
                return _Layers(wright.LEAST_EXCESS, math.inf, lambda k: wright.of_excess(term, model, k))
            case tree.Ref() if self._terms.get(family.target) is term:
                return self.layers(family.target)
            case tree.Where() if family.derived:
                return self.layers(family.derived)
            case tree.Restrict(part) | tree.Mark(part) if inner := self.layers(part):
                return inner._replace(at=cache(lambda k: _on_layer(family, inner.at, k)))
            case tree.Sum(summands):
                return self._linear(family, summands)
            case tree.Point(part) | tree.Reverse(part) | tree.Pair(part):
                return self._linear(family, (part,))
            case tree.Scale(weight, part) if EDGE_VARIABLE not in weight.variables:
                return self._linear(family, (part,))
            case tree.Substitute(part, values) if all(EDGE_VARIABLE not in x.variables for _, x in values):
                return self._linear(family, (part,))
            case _:
                return None  # The selection is then made on a table by edges, which is right for any family.

    def _linear(self, family: tree.Family, parts: tuple[tree.Family, ...]) -> _Layers | None:
        inner: dict[tree.Node, _Layers] = {}
        for part in parts:
            if (layers := self.layers(part)) is None:
                return None
            inner[part] = layers
        return _Layers(
            min(each.least for each in inner.values()),
            max(each.most for each in inner.values()),
            cache(lambda k: egf(family, lambda part: inner[part].at(k))),
        )
