"""What the contradictory components of a family of formulae weigh in the critical window.

There they are large, and those of excess k weigh b_k x^k together, where x = 1/y^3 and y is the variable of
the integral in `docs/integral.md`. Small ones vanish, and so do isolated ones. A set of components is an
exponential, so a family whose ordinary components are free has a power series in x as its factor.

The series diverges if every excess is allowed. But all formulae have the probability 1, so a multiple of them
is taken out first, as in UNSAT = CNF - SAT. The components past the last excess that the family tells apart
weigh a symbol, which must then cancel.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias

from species.algebra.expressions import FALSE, Expr, names
from species.algebra.intervals import tail
from species.algebra.polynomial import EDGE_VARIABLE, NOTHING, UNIT, Polynomial, Rational
from species.core import tree
from species.core.exponents import Reweighing, reweighed
from species.core.properties.criteria import has_free_ordinary_components
from species.core.properties.solutions import construction
from species.core.walk import markers, nodes_under, resolve
from species.equations.egf import excess, wright
from species.equations.egf.translate import Translator
from species.equations.theorems import satisfiable_formulae
from species.series.terms.arithmetic import ONE, Q
from species.support.diagnostics import InputError, RefusedError, refused

# The coefficients of x^0, x^1, ..., which are polynomials in the markers.
_Series: TypeAlias = list[Polynomial]
# The weight of a large component, for each residue of its size modulo the length.
_BySize: TypeAlias = list[Polynomial]
_Weighing: TypeAlias = Reweighing | tree.Scale

_LARGE_EXCESS = "#large excess"
_MOST_EXCESS = 16


def _uncovered(reason: str, node: tree.Node) -> RefusedError:
    hint = "it covers formulae with free ordinary components, and contradictory ones of bounded excess"
    return refused(
        f"the integral does not cover this family: {reason}",
        node.span,
        "",
        hint,
        "`--method extrapolation`, the default, takes any family",
    )


class WindowFactor:
    """The factor of one family, to any order. The family treats every excess past `most_excess` alike."""

    def __init__(self, family: tree.Family, translator: Translator, values: Mapping[str, Rational]) -> None:
        if not family.model.signed:
            raise _uncovered("it is not a family of formulae", family)
        self._family, self._translator, self._values = family, translator, values
        inside = nodes_under(family, through=_parts)
        self._components = next(
            (x for x in inside if isinstance(x, tree.Components) and x.model is family.model), None
        )
        ends = (excess.large_excess(x, 1) for x in inside if isinstance(x, excess.Reading))
        self.most_excess = max((end.start for end in ends if end and self._components), default=0)
        if self.most_excess > _MOST_EXCESS:
            raise _uncovered(f"it reads an excess over {_MOST_EXCESS}", family)

    def multiple_of_everything(self, order: int) -> Rational:
        """The c for which the family, less c times all formulae, has bounded excess.

        With no such c it is refused. The series are compared up to `order`, which must lie past every
        bound on numbers of components.
        """
        large = Polynomial.variable(_LARGE_EXCESS)
        whole = self._series(self._family, order, large)
        if any(EDGE_VARIABLE in each.variables for each in whole):
            raise _uncovered("it has a weight on its clauses", self._family)
        times = whole[1].collected(_LARGE_EXCESS).get(1, NOTHING).total
        if any(_LARGE_EXCESS in each.variables for each in self._less_everything(whole, times, large)):
            reason = "neither it nor its complement bounds the excess of contradictory components"
            raise _uncovered(reason, self._family)
        return times

    def coefficients(self, order: int, times: Rational) -> list[Rational]:
        """Those of x^0 to x^order, in the factor of the family less `times` all formulae."""
        whole = self._series(self._family, order, NOTHING)
        return [each.total for each in self._less_everything(whole, times, NOTHING)]

    def _less_everything(self, series: _Series, times: Rational, large: Polynomial) -> _Series:
        if not times:
            return series
        free = self._set([UNIT] * (self.most_excess + 1), len(series) - 1, large)
        return [a - b * times for a, b in zip(series, free, strict=True)]

    def _set(self, weights: Sequence[Polynomial], order: int, large: Polynomial) -> _Series:
        """exp(C), where C has a weight for each excess from 1, and a last one for all larger ones."""
        *bounded, unbounded = weights
        exponent = {k: weight * self._b(k) for k, weight in enumerate(bounded, 1) if weight}
        exponent[1] = exponent.get(1, NOTHING) + unbounded * large
        found = [UNIT]
        for j in range(1, order + 1):
            terms = (c * found[j - k] * Fraction(k, j) for k, c in exponent.items() if k <= j)
            found.append(Polynomial.sum(terms))
        return found

    def _b(self, k: int) -> Fraction:
        assert self._components
        return wright.weight_in_window(self._translator.term(self._components), self._family.model, k)

    def _series(self, root: tree.Family, order: int, large: Polynomial) -> _Series:
        @cache
        def of(family: tree.Family) -> _Series:
            body = _written_out(family)
            if body.model is not root.model and body.model.signed and body.children:
                raise _uncovered("a part of it leaves out the unit clauses", family)
            if isinstance(body, tree.Sum):
                return [Polynomial.sum(of(part)[j] for part in body.parts) for j in range(order + 1)]
            if isinstance(body, _Weighing):
                if _reads_m(_expressions(body)):
                    raise _uncovered("it reads the number of clauses", body)
                exprs, *others = _for_large_sizes(body, _expressions(body))
                if any(other != exprs for other in others):
                    raise _uncovered("it depends on the residue of n", body)
                return [_reweighed(body, exprs, each) for each in of(body.family)]
            if body.model is root.model and self._has_the_equation_of_sat(body):
                return [UNIT, *[NOTHING] * order]
            if body.model is not root.model or not has_free_ordinary_components(body):
                raise _uncovered("its ordinary components are not seen to be free", family)
            excesses = range(1, self.most_excess + 2)
            if not isinstance(body, tree.Cnfs):
                return self._set([UNIT for _ in excesses], order, large)
            # Isolated components are too rare to matter, provided that their weights are bounded too.
            linked, _ = (
                [self._mean_weight(part, k) for k in excesses]
                for part in (body.contradictory, body.isolated_contradictory)
            )
            return self._set(linked, order, large)

        values = {u: self._values.get(u, 1) for u in markers(root)}
        return [each.at(values) for each in of(root)]

    def _has_the_equation_of_sat(self, family: tree.Family) -> bool:
        """Theorem 4.6, however it was written: terms are built in a normal form, and shared."""
        return self._translator.term(family) is satisfiable_formulae(Q if family.model.loops else ONE)

    def _mean_weight(self, components: tree.Family, k: int) -> Polynomial:
        """The series of one excess has a single pole, so each residue of the size has an equal share."""
        weights = self._weights(components, k)
        return Polynomial.sum(weights) * Fraction(1, len(weights))

    def _weights(self, components: tree.Family, k: int) -> _BySize:
        """For the excess k, or for every large one if k is past `most_excess`."""
        body = _written_out(components)
        if isinstance(body, tree.Components):
            return [UNIT]
        if isinstance(body, tree.Primitive) and body.members not in ("ALL", "DICYCLE"):
            return [NOTHING]
        if isinstance(body, tree.Sum):
            parts = [self._weights(part, k) for part in body.parts]
            return list(map(Polynomial.sum, _by_residue([NOTHING], *parts)))
        if not isinstance(body, _Weighing):
            raise _uncovered(
                "its contradictory components are not given by their size and excess", components
            )
        exprs = self._at_excess(body, k)
        cases = None if exprs is None else _for_large_sizes(body, exprs)
        if isinstance(body, tree.Restrict) and cases and set(cases) == {(FALSE,)}:
            return [NOTHING]
        inside = self._weights(body.family, k)
        if not any(inside):
            return [NOTHING]
        if cases is None:
            raise _uncovered("the excess of its contradictory components is not bounded", body)
        return [_reweighed(body, case, weight) for case, weight in _by_residue(cases, inside)]

    def _at_excess(self, node: _Weighing, k: int) -> list[Expr] | None:
        """The node's condition or exponents, without m. None if they never stop depending on the excess."""
        if not isinstance(node, excess.Reading) or not _reads_m(_expressions(node)):
            return _expressions(node)
        if k <= self.most_excess:
            found = excess.at_excess(node, k)
        else:
            end = excess.large_excess(node, 1)
            if end is None or len(set(end.residuals)) > 1:
                return None
            found = list(end.residuals[0])
        return None if _reads_m(found) else found


def _parts(node: tree.Node) -> tuple[tree.Node, ...]:
    """The children in the construction. The equation of the components is not part of it."""
    if isinstance(node, tree.Family) and (body := _written_out(node)) is not node:
        return (body,)
    return () if isinstance(node, tree.Components) else node.children


def _written_out(family: tree.Family) -> tree.Family:
    """The construction behind a name, a property or an equation."""
    body = resolve(family)
    if isinstance(body, tree.Where):
        if body.derived is None:
            raise _uncovered("this property has no generating function", body)
        return _written_out(body.derived)
    if isinstance(body, tree.Solved) and (found := construction(body)):
        return _written_out(found)
    return body


def _expressions(node: _Weighing) -> list[Expr]:
    return excess.expressions(node) if isinstance(node, excess.Reading) else []


def _reads_m(exprs: list[Expr]) -> bool:
    return any("m" in names(each) for each in exprs)


def _for_large_sizes(node: _Weighing, exprs: list[Expr]) -> tuple[tuple[Expr, ...], ...]:
    """What the expressions become as n grows, for each of its residues."""
    if (end := tail(exprs, "n")) is None:
        raise _uncovered("a weight or a condition goes on changing with the size", node)
    return end.residuals


def _by_residue(*cycles: Sequence[Any]) -> list[tuple[Any, ...]]:
    period = math.lcm(*map(len, cycles))
    return [tuple(cycle[i % len(cycle)] for cycle in cycles) for i in range(period)]


def _reweighed(node: _Weighing, exprs: Sequence[Expr], weight: Polynomial) -> Polynomial:
    """`exprs` stand for the node's own, and read only the exponents of markers."""
    if isinstance(node, tree.Scale):
        return node.weight * weight
    settled = excess.with_expressions(node, list(exprs)) if isinstance(node, excess.Reading) else node
    try:
        return reweighed(weight, settled, n=0, m=0)
    except InputError:
        raise _uncovered("a marked statistic is not a natural number", node) from None
