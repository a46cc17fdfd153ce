"""The components of one excess k = m - n, in closed form. `docs/excess.md` has the proofs.

Wright, "The number of connected sparsely edged graphs" (1977), gives them for graphs.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache

from species.algebra.polynomial import EDGE_VARIABLE
from species.core.models.model import Model
from species.series.coefficients import coefficients
from species.series.terms.arithmetic import ONE, ZERO, W, Z, add, multiply, power, remainder, scale, subtract
from species.series.terms.nodes import Term
from species.series.terms.tree_function import TREE

LEAST_EXCESS = -1
# Past this a polynomial fills a page, and takes longer to find than most counts do.
MOST_EXCESS = 10


@lru_cache(maxsize=128)
def of_excess(components: Term, model: Model, k: int) -> Term:
    """The part of excess k in `components`, which is the EGF of all the components of the model."""
    if k < LEAST_EXCESS or (model.signed and k <= 0):
        return ZERO
    # A vertex of the core carries a rooted tree in a graph, and nothing in the other models.
    vertex = TREE if model.symmetric else Z
    y = multiply(W, vertex)
    if k == -1:
        # A tree has one vertex more than it has edges: U = T - w T^2/2.
        return subtract(TREE, scale(multiply(y, TREE), Fraction(1, 2))) if model.symmetric else Z
    if k == 0:
        # The core is a cycle, or a loop. An undirected one has three vertices or more, and two directions.
        cycles = scale(remainder("log", y, 3), Fraction(1, 2)) if model.symmetric else remainder("log", y, 2)
        return add(cycles, y) if model.loops else cycles
    path = subtract(ONE, scale(y, len(model.signs)))
    return multiply(power(W, k), *_factored(_numerator(components, model, k), y), power(path, -3 * k))


@lru_cache(maxsize=128)
def weight_in_window(components: Term, model: Model, k: int) -> Fraction:
    """P(1/s), for k >= 1: the coefficient of the pole of order 3k, which the large components make."""
    return sum(
        (c / len(model.signs) ** j for j, c in enumerate(_numerator(components, model, k))), Fraction(0)
    )


def _numerator(components: Term, model: Model, k: int) -> list[Fraction]:
    """The coefficients of P, where the part of excess k >= 1 is w^k P(y)/(1 - s y)^(3k), for s signs."""
    # A kernel has at most 2k vertices and 3k edges, and in a graph each of up to k + 1 loops adds one.
    degree = 6 * k + 1 if model.symmetric else 5 * k
    counts = coefficients(components, range(degree + 1), {EDGE_VARIABLE: degree + k}, streams_only=True)
    series = [
        Fraction(count.terms.get(((EDGE_VARIABLE, n + k),), 0), math.factorial(n))
        for n, count in enumerate(counts)
    ]
    if model.symmetric:
        # z = T exp(-T).
        series = [
            sum((series[n] * (-n) ** (j - n) / math.factorial(j - n) for n in range(j + 1)), Fraction(0))
            for j in range(degree + 1)
        ]
    for _ in range(3 * k):
        series = [
            c - len(model.signs) * lower for c, lower in zip(series, [Fraction(0), *series[:-1]], strict=True)
        ]
    return series


def _factored(numerator: list[Fraction], y: Term) -> tuple[Term, Term]:
    """A monomial, and a polynomial with coprime whole coefficients, whose product is P(y)."""
    terms = {j: c for j, c in enumerate(numerator) if c}
    least = min(terms)
    denominator = math.lcm(*(c.denominator for c in numerator))
    content = Fraction(math.gcd(*(c.numerator for c in numerator)), denominator)
    rest = add(*(scale(power(y, j - least), c / content) for j, c in terms.items()))
    return scale(power(y, least), content), rest
