"""From which size, and to how many decimals, a family must be followed before its limit can be believed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from species.algebra.expressions import Apply, Const, Expr, M, N, is_truth, leaves
from species.algebra.polynomial import Polynomial, Rational
from species.algebra.turning_points import height, turning_points
from species.core import tree
from species.core.periods import LONGEST_PERIOD, periods
from species.core.properties.statistic import Statistic
from species.core.thresholds import thresholds
from species.core.walk import markers, nodes_under, resolve
from species.questions.specialised import Specialised

# A bound on the whole object's n or m is well behind at this multiple of it.
_MARGIN = 4


class Onset(NamedTuple):
    """The `size` from which the constants of the spec have had their effect.

    At that size the effect may be as small as 10^-decimals, and yet decide the limit. The values may go on
    depending on n modulo each of the `periods`.
    """

    size: int
    decimals: int
    periods: frozenset[int]
    # For a message: what goes on up to that size.
    cause: str = "its constants act"

    @property
    def span(self) -> int:
        """How many sizes in a row must be tested: a sum of periodic sequences is constant if it is so at
        this many.
        """
        return sum(self.periods)

    @property
    def moduli(self) -> str:
        """The periods, for a message."""
        return " and ".join(
            f"{p:,}" if p < LONGEST_PERIOD else "a million or more" for p in sorted(self.periods)
        )


def onset(specialised: Specialised, statistic: Statistic | None = None) -> Onset:
    if statistic:
        return _with_statistic(onset(replace(specialised, family=statistic.marked()[1])), statistic)
    family, outer = resolve(specialised.family), 0
    while isinstance(family, tree.Restrict) and set(leaves(family.condition)) <= {N, M}:
        outer = max(outer, *turning_points(family.condition).values(), 0)
        family = resolve(family.family)
    constants = thresholds(family)
    # Cycles in the window have lengths of the order of n^(1/3), so k is an ordinary length once n = (k/2)^3.
    size = max(_MARGIN * outer, max(constants.size, constants.edges) ** 3 // 8)
    # The number of cycles grows only like log n. So a bound on it, or a weight of 1 - ε for each, costs
    # next to nothing at any size in reach, and yet sends the limit to 0.
    return Onset(
        size, constants.parts + _decimals(specialised.family, specialised.values), periods(specialised.family)
    )


def _with_statistic(start: Onset, statistic: Statistic) -> Onset:
    """The onset, with as many more decimals as the constants of the statistic have digits.

    In `spine + n/10^9` the second summand is small at every size in reach, and yet decides the growth.
    """

    def heights(expr: Expr) -> list[float]:
        if isinstance(expr, Apply) and not is_truth(expr):
            return [each for operand in expr.operands for each in heights(operand)]
        return [math.log10(height(expr.value))] if isinstance(expr, Const) and expr.value else []

    return start._replace(decimals=start.decimals + math.floor(sum(heights(statistic.expr))))


def growth_onset(
    node: tree.Node, values: Mapping[str, Rational], p: Fraction | None, statistic: Statistic | None = None
) -> Onset:
    """The same for the growth of the counts, or of the probability at a fixed p."""
    if statistic:
        return _with_statistic(growth_onset(statistic.marked()[1], values, p), statistic)
    constants = thresholds(node)
    # Until np is large, a random object is sparse.
    size = max(constants.sparse_size + 1, math.ceil(1 / p) if p else 0)
    # Objects with over k parts may be a share of 1/k!, and yet be nearly all in the end.
    rare = math.lgamma(min(constants.parts, 10**6) + 1) / math.log(10)
    if p:
        rare += math.log10(height(p))
    return Onset(size, constants.sparse_size // 2 + math.floor(rare) + _decimals(node, values), periods(node))


def _decimals(node: tree.Node, values: Mapping[str, Rational]) -> int:
    """A weight of height h differs from 0 and from 1 by at least 1/h."""
    return math.ceil(sum(map(math.log10, set(map(height, weights_in(node, values))))))


def weights_in(root: tree.Node, given: Mapping[str, Rational]) -> list[Rational]:
    """The numbers that the spec multiplies by, and the values of its markers."""
    values = {u: given.get(u, 1) for u in markers(root)}
    numbers: list[Rational] = list(values.values())
    weights: list[Polynomial] = []
    for node in nodes_under(root):
        if isinstance(node, tree.Scale):
            weights.append(node.weight)
        elif isinstance(node, tree.Substitute):
            weights += (value for _, value in node.values)
        elif isinstance(node, tree.Scalar) and isinstance(node.value, Const):
            numbers.append(node.value.value or 0)
    return [*numbers, *(weight.at(values).total for weight in weights)]
