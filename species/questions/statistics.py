"""The exact distribution of a marker, or of the number of edges, over a family."""

from __future__ import annotations

import math
import numbers
from fractions import Fraction
from typing import NamedTuple, cast

from gmpy2 import mpq

from species.algebra.polynomial import EDGE_VARIABLE, Rational, bit_size, lowest_terms
from species.core.models.symmetry import Group
from species.questions.count_table import family_counts
from species.questions.specialised import Specialised
from species.support.diagnostics import invalid, refused
from species.support.execution import executor

_SECONDS_PER_BIT = 8e-8


class Distribution(NamedTuple):
    """`weights` are counts, or in the (n, p) model the probability of being a member with each value."""

    weights: dict[int, Rational]
    probabilities: dict[int, Fraction]
    mean: Fraction
    variance: Fraction


def distribution(
    specialised: Specialised,
    by: str,
    n: int,
    m: int | None,
    p: Fraction | None,
    repeats: bool = False,
    group: Group = Group.TRIVIAL,
) -> Distribution:
    most = specialised.family.model.max_edges(n)
    if p in (0, 1):
        m, p = (most if p == 1 else 0), None
    odds = 1 if p is None else p / (1 - p)
    edges = None if m is None else range(m, m + 1)
    if m is None and by == "m":
        edges = range(most + 1)
    shown = [] if by == "m" else [by]
    if repeats and m:
        _expect_fractions(m * math.log2(max(most, 1)), 1)
    [found] = family_counts(specialised, [n], edges, shown, repeats, group, edge_weight=odds)
    variable = EDGE_VARIABLE if by == "m" else by
    weights: dict[int, Rational] = {}
    for key, count in found.terms.items():
        k = dict(key).get(variable, 0)
        weights[k] = count * (odds if by == "m" else specialised.values.get(by, 1)) ** k
    if not any(weights.values()):
        raise refused(
            f"the family is empty at n = {n}{'' if m is None else f', m = {m}'}, so there is no distribution"
        )
    if negative := [k for k, weight in weights.items() if weight < 0]:
        raise invalid(f"there is no distribution: the total weight at {by} = {negative[0]} is negative")
    _expect_fractions(max(map(bit_size, weights.values())), len(weights))
    # gmpy2 reduces fractions of thousands of digits far faster than Python does.
    exact = {k: mpq(weight.numerator, weight.denominator) for k, weight in sorted(weights.items()) if weight}
    total, first, second = (sum(k**power * weight for k, weight in exact.items()) for power in range(3))
    scale = 1 if p is None else mpq(1 - p) ** most
    return Distribution(
        {k: lowest_terms(_fraction(weight * scale)) for k, weight in exact.items()},
        {k: _fraction(weight / total) for k, weight in exact.items()},
        _fraction(first / total),
        _fraction(second / total - (first / total) ** 2),
    )


def _expect_fractions(bits: float, values: int) -> None:
    """Each value has a probability to reduce and to write out, and the moments are as long as four more."""
    executor().expect((values + 4) * bits * math.log2(2 + bits / 1e4) * _SECONDS_PER_BIT)


@numbers.Rational.register
class _Reduced(NamedTuple):
    """`Fraction` copies a `Rational` as it is, where it would take quadratic time to reduce two integers."""

    numerator: int
    denominator: int


def _fraction(value: mpq) -> Fraction:
    return Fraction(cast(numbers.Rational, _Reduced(int(value.numerator), int(value.denominator))))
