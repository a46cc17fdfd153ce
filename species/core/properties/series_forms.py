"""Series as core nodes, for the derivations that give counts with no construction behind them."""

from __future__ import annotations

from species.algebra.expressions import Const, Expr, Name, apply
from species.algebra.polynomial import EDGE_VARIABLE, Polynomial, Rational
from species.core import build, tree
from species.core.tree import Series

Z, W = tree.Indeterminate("z"), tree.Indeterminate(EDGE_VARIABLE)
# Indices of series. As in the front end, `#` keeps them apart from markers.
ORDER, _SIDE = Name("n#0"), Name("k#0")


def number(value: Rational) -> Series:
    return tree.Scalar(Const(value))


def add(*parts: Series) -> Series:
    return tree.Operation("+", parts)


def times(*factors: Series) -> Series:
    return tree.Operation("*", factors)


def minus(series: Series) -> Series:
    return times(number(-1), series)


def over(top: Series, bottom: Series) -> Series:
    return tree.Operation("/", (top, bottom))


def exp(series: Series) -> Series:
    return tree.Operation("exp", (series,))


def log(series: Series) -> Series:
    return tree.Operation("log", (series,))


def diff(series: Series) -> Series:
    return tree.Operation("diff", (series,))


def integral(series: Series) -> Series:
    return tree.Operation("integral", (series,))


def at(series: Series, z: Series) -> Series:
    return tree.SeriesAt(series, (("z", z),))


def egf(family: tree.Family) -> Series:
    return tree.SeriesOf(family, tree.GFType.EGF)


def optional_edge(weight: Polynomial) -> Series:
    """1 + weight * w."""
    terms = (
        times(W, number(c), *(tree.Power(tree.Indeterminate(u), Const(k)) for u, k in powers))
        for powers, c in weight.terms.items()
    )
    return add(number(1), *terms)


def diagonal(series: Series) -> Series:
    """The series whose coefficient of z^n is that of the given series, at `ORDER` = n."""
    return tree.SeriesByTerm(
        ORDER.name, times(tree.Scalar(apply("factorial", ORDER)), tree.SeriesCoefficient(series, ORDER))
    )


def over_cuts(within: Series, across: Series) -> Series:
    """Labels split into two sides, with a weight for each pair on one side and for each pair across.

    Coefficient n is the sum over k of C(n, k) within^(C(k, 2) + C(n - k, 2)) across^(k (n - k)). A product
    of graphic GFs would divide by `across`, which may be 0.
    """
    k = _SIDE
    side = tree.SeriesByTerm(k.name, tree.Power(within, apply("binomial", k, Const(2))))
    cut = apply("*", apply("*", k, apply("-", ORDER, k)), apply("<=", k, ORDER))
    crossing = tree.SeriesByTerm(k.name, tree.Power(across, cut))
    return diagonal(times(side, tree.Operation("hadamard", (side, crossing))))


def counted(family: tree.Family, condition: Expr, series: Series) -> tree.Family:
    """The members that meet the condition, with this EGF. It holds only for labelled objects."""
    return build.filtered(family, condition, {}, tree.FromSeries(series, tree.GFType.EGF, model=family.model))
