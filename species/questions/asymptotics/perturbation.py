"""Whether a constant of the spec may change the growth while hardly changing any count in reach.

A bound inside a recursion or a sequence moves its singularity a little. If another part of the family is
singular at just that point, the growth changes, however small the move. With `T = Z*SET(T, card <= 25)^3`,
`SEQ(3*T)` has a simple pole, and yet up to n = 10^74 it grows as it would with no bound. A fit rules that out
only if it is precise enough to have seen the move.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from species.algebra.expressions import Const
from species.algebra.polynomial import Rational
from species.algebra.turning_points import height
from species.core import tree
from species.core.thresholds import thresholds
from species.core.walk import children, least_size, nodes_under
from species.questions.asymptotics.fitting import Fit
from species.questions.asymptotics.onset import weights_in
from species.support.traversal import strong_groups

_SPARE_DIGITS = 5
_LARGEST_SIZE = 10**6


def may_hide_growth(root: tree.Node, values: Mapping[str, Rational], fit: Fit) -> bool:
    # Each recursion has a singularity, and so has each sequence, quotient or the like outside one.
    groups = [
        group for group in strong_groups([root], children) if _is_recursion(group) or _is_singular(group[0])
    ]
    # A lone singularity has no other to coincide with. A recursion alone has a square-root singularity
    # (Drmota, Lalley and Woods), so any other exponent shows a coincidence, or a cancellation.
    if len(groups) < 2 and (not any(map(_is_recursion, groups)) or fit.exponent.value == Fraction(-3, 2)):
        return False
    substitutions = (node for node in nodes_under(root) if isinstance(node, tree.Compose | tree.SeriesAt))
    inside = nodes_under(*(node for group in groups for node in group), *substitutions)
    # The move is at least the weight, at the singularity, of one object that the largest constant affects.
    size = min(_affected_size(inside), _LARGEST_SIZE)
    # A series is divided by a whole number, where a family is multiplied by a fraction.
    divisors = (
        x.denominator if isinstance(root, tree.Family) else height(x) for x in weights_in(root, values)
    )
    decimals = size * (abs(_log10(fit.rate.value)) + math.log10(max(divisors, default=1)))
    if fit.factorial > 0 and any(map(_may_be_symmetric, inside)):
        decimals += math.lgamma(size + 1) / math.log(10)
    # The fitted rate can absorb the move itself, and then only its square is left to see.
    return 2 * decimals + _SPARE_DIGITS > -_log10(fit.error)


def _is_recursion(group: Sequence[tree.Node]) -> bool:
    """The equations that define all components do not count."""
    return len(group) > 1 and not any(isinstance(node, tree.Components) for node in group)


def _is_singular(node: tree.Node) -> bool:
    """Whether it is singular where its operand takes some value, as a sequence is where its part is 1."""
    match node:
        case tree.Collection("SEQ" | "CYC", most=None) | tree.Operation("log" | "tan"):
            return True
        case tree.Operation("/", (_, divisor)):
            return not isinstance(divisor, tree.Scalar)
        case tree.Power(_, Const(exponent)) if exponent is not None:
            return exponent < 0 or exponent.denominator > 1
        case _:  # The rest are polynomials or entire.
            return False


def _may_be_symmetric(node: tree.Node) -> bool:
    """Whether it may pick out a large set, of which the labelled weight is only 1/k!."""
    if isinstance(node, tree.Collection):
        return node.kind == "SET" and max(node.least, node.most or 0) > 1
    return isinstance(node, tree.Restrict | tree.Where | tree.SeriesByTerm) or bool(tree.shape_of(node))


def _affected_size(nodes: Sequence[tree.Node]) -> float:
    """The size of the smallest object that is past every constant.

    `thresholds` takes a recursion to be empty where it meets itself, so least sizes and exponents count too.
    """
    least: dict[tree.Node, float] = {}

    def size(node: tree.Node) -> float:
        match node:
            case tree.Collection(_, part, fewest, int(most)) if most > fewest:
                return (most + 1) * least_size(part, least)
            case tree.Power(_, Const(int(k))):
                return k
            case _:  # A series has the least size 0.
                return least_size(node, least)

    constants = thresholds(*nodes)
    return max(constants.sparse_size, constants.parts, *(x for x in map(size, nodes) if x < math.inf))


def _log10(value: Fraction) -> float:
    return math.log10(value.numerator) - math.log10(value.denominator)
