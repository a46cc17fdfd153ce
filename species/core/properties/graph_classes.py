"""The EGFs of some classes of connected graphs, from that of all connected graphs.

Each function gets C, for the connected graphs with no loop, and the weight l of what can lie on one vertex:
1, or 1 + w where loops are allowed. R = z C' counts the rooted ones.
"""

from __future__ import annotations

from fractions import Fraction

from species.algebra.expressions import TRUE, apply
from species.core import tree
from species.core.properties.series_forms import (
    ORDER,
    W,
    Z,
    add,
    at,
    diagonal,
    diff,
    exp,
    integral,
    log,
    minus,
    number,
    over,
    over_cuts,
    times,
)
from species.core.tree import Series


def _at_inverse(series: Series, ratio: Series) -> Series:
    """H(Y) - H(0), where Y = z f(Y). By Lagrange's formula, n [z^n] H(Y) = [z^(n - 1)] H' f^n."""
    return integral(diagonal(times(diff(series), tree.Power(ratio, apply("+", ORDER, TRUE)))))


def blocks(connected: Series, loop: Series) -> Series:
    """The root lies in a set of blocks, with a rooted graph at each other vertex: log C' = B'(R)."""
    derivative = diff(connected)
    return at(integral(_at_inverse(log(derivative), over(number(1), derivative))), times(loop, Z))


def _with_a_part(connected: Series) -> tuple[Series, Series]:
    """The series H and f for `_at_inverse`, which then gives the bridgeless graphs E.

    The bridgeless parts of a connected graph form a tree, which has one more part than bridges. So the graphs
    with a chosen part are E(z exp(w R)) = C + w R^2/2. H is that, and f is exp(-w R).
    """
    rooted = times(Z, diff(connected))
    return add(connected, times(number(Fraction(1, 2)), W, rooted, rooted)), exp(minus(times(W, rooted)))


def bridgeless(connected: Series, loop: Series) -> Series:
    return at(_at_inverse(*_with_a_part(connected)), times(loop, Z))


def all_bridgeless(connected: Series, loop: Series) -> Series:
    """exp(E), with the exponential inside Lagrange's formula, so that one size needs no other."""
    series, ratio = _with_a_part(connected)
    return at(add(number(1), _at_inverse(exp(series), ratio)), times(loop, Z))


def cores(connected: Series, loop: Series) -> Series:
    """The connected graphs of least degree 2 or more.

    A connected graph is a tree, or such a core with a rooted tree at each vertex. Rooted trees T = z exp(w T)
    give z = T exp(-w T), and the unrooted ones are T - w T^2/2.
    """
    trees = add(Z, times(number(Fraction(-1, 2)), W, Z, Z))
    return add(at(connected, times(loop, Z, exp(minus(times(W, Z))))), minus(trees))


def eulerian(_: Series, loop: Series) -> Series:
    """The mean of (-1)^(edges that leave S), over all sets S of vertices, is 1 just if all degrees are even.

    So an edge weighs -w across the cut and w elsewhere, and each vertex is divided by 2.
    """
    signed = over_cuts(add(number(1), W), add(number(1), minus(W)))
    return log(at(signed, times(number(Fraction(1, 2)), loop, Z)))
