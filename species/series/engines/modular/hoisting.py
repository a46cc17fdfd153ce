"""Rewriting a term so that little of it depends on the markers.

The kernel runs what depends on a marker again for each of its values, and all else only once.
"""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction

from species.algebra.polynomial import EDGE_VARIABLE
from species.series.errors import SeriesError
from species.series.terms.arithmetic import (
    ONE,
    ZERO,
    Q,
    add,
    exp,
    factors,
    is_scalar,
    multiply,
    power,
    scale,
    split_scalar,
    subtract,
    summands,
    twist,
)
from species.series.terms.nodes import Dilate, Exp, Term, Twist, Variable
from species.series.terms.substitution import constant_term, dilate, exponential_rate, substitute

# `_by_powers` makes a term that nests n deep, so it is used only up to this n.
_MOST_POWERS = 500


def markers(term: Term) -> frozenset[str]:
    return term.free - {"z", EDGE_VARIABLE}


def hoisted(term: Term, n: int, outside: Term = ONE) -> Term:
    """A term that has the same coefficient n as outside * term. `outside` has no markers."""
    return add(*(scale(_hoisted_product(part, n, outside), c) for part, c in summands(term)))


def _hoisted_product(term: Term, n: int, outside: Term) -> Term:
    scalar, series = split_scalar(term)
    marked = multiply(*(power(base, k) for base, k in factors(series) if markers(base)))
    outside = multiply(outside, *(power(base, k) for base, k in factors(series) if not markers(base)))
    if (dilated := _as_dilation(marked)) is not None:
        return multiply(scalar, outside, dilated)
    if isinstance(marked, Exp) and (expanded := _by_powers(marked.argument, n, outside)) is not None:
        return multiply(scalar, expanded)
    # A twist of e^(c z) takes no product of series, so there is nothing to gain.
    if not (isinstance(marked, Twist) and marked.base is Q) or exponential_rate(marked.argument):
        return multiply(scalar, outside, marked)
    argument, k = marked.argument, marked.power
    if outside is ONE:
        return multiply(scalar, twist(hoisted(argument, n), Q, k))
    # Order j of the outside meets order n - j of the twist, and C(n - j, 2) = C(n, 2) - (n - 1) j + C(j, 2).
    transposed = Dilate(twist(outside, Q, k), power(Q, -k * (n - 1)))
    return multiply(scalar, power(Q, k * math.comb(n, 2)), hoisted(argument, n, transposed))


def _by_powers(exponent: Term, n: int, outside: Term) -> Term | None:
    """outside * exp(c f + g) up to order n, as the sum of c^j/j! * outside exp(g) f^j, if only c has markers.

    With j = b i + r, each is (outside exp(g) f^(b i)) times f^r. That takes about 2 sqrt(n) products of
    series, after which only order n is needed (Paterson and Stockmeyer's baby steps and giant steps).
    """
    marked = [scale(part, c) for part, c in summands(exponent) if markers(part)]
    if len(marked) != 1 or n > _MOST_POWERS:
        return None
    c, f = split_scalar(marked[0])
    if markers(f) or constant_term(f) is not ZERO:
        return None
    b = math.isqrt(n) + 1
    babies, giants = [ONE], [_sealed(multiply(outside, exp(subtract(exponent, marked[0]))))]
    for _ in range(b):
        babies.append(_sealed(multiply(babies[-1], f)))
    for _ in range(n // b):
        giants.append(_sealed(multiply(giants[-1], babies[b])))
    total = ZERO
    for j in range(n, -1, -1):
        total = _sealed(
            add(multiply(giants[j // b], babies[j % b]), multiply(scale(c, Fraction(1, j + 1)), total))
        )
    return total


def _sealed(term: Term) -> Term:
    """The same series as a dilation by 1, so that the simplifier does not merge it into later products and
    sums.
    """
    return term if is_scalar(term) else Dilate(term, ONE)


def _as_dilation(term: Term) -> Term | None:
    """f(u z) as one operation on f, if its marker u occurs only beside z."""
    if len(markers(term)) == 1:
        [name] = markers(term)
        with suppress(SeriesError):
            plain = substitute(term, {name: ONE})
            if dilate(plain, Variable(name)) is term:
                return Dilate(plain, Variable(name))
    return None
