"""Arithmetic on whole series of balls. A series is the list of its first ordinary coefficients.

Inverses, roots and exp take Newton's iteration, on flint's fast product. That product is slow on a steep
series, whose terms are far from geometric, as with q^C(n, 2). But there only a few terms of each sum are
large enough to matter, so those are multiplied one by one, and the rest go into the radius.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from operator import add

from flint import arb, arb_series, ctx

from species.algebra.powers import raised
from species.series.rings.balls import ball
from species.support.process_state import DisturbedError, flint_setting, working_precision

# Rounding this far below the error that an operand already has adds nothing to it.
_GUARD_BITS = 32
# Sizes that stray from a geometric sequence by this many precisions make flint multiply in tiny blocks.
_STEEP = 100
# One product in Python takes about as long as this many in such blocks.
_SPARSE = 8
# With more bits than this for each term, flint's threaded product takes twice as long as its plain one.
_THREADED_BITS = 5
# Past this many bits in the coefficients that a product skips, it pays to find how many bits the rest need.
# That is judged from about `_ORDERS_SEEN` of them.
_LONG_PRODUCT, _ORDERS_SEEN = 5_000_000, 4


def _by_flint(operation: Callable[..., arb_series], length: int, *operands: list[arb]) -> list[arb]:
    """flint silently cuts every series to a global length. Each one records how far it is known."""
    terms = len(operands[0][:length]) + len(operands[-1][:length])
    threads = ctx.threads if _THREADED_BITS * terms > ctx.prec else 1
    with flint_setting("cap", length), flint_setting("threads", threads):
        series = operation(*(arb_series(operand[:length], prec=length) for operand in operands))
    if series.prec < length:
        raise DisturbedError
    found: list[arb] = series.coeffs()
    # What flint leaves out below that length is exactly zero.
    return found + [arb(0)] * (length - len(found))


def _accuracy(series: list[arb]) -> int:
    return max((value.rel_accuracy_bits() for value in series if not value.is_zero()), default=0)


def _size(value: arb) -> float:
    """A whole number k with |value| < 2^k. It is infinite if doubles could not add it exactly."""
    if value.is_zero():
        return -math.inf
    if not value.is_finite():
        return math.inf
    mantissa, exponent = value.abs_upper().man_exp()
    return int(exponent + mantissa.bit_length()) if abs(exponent) < 1 << 50 else math.inf


def _is_steep(series: list[arb]) -> bool:
    """Whether the sizes of the terms are far from geometric, as with q^C(n, 2) for a q that is not near 1."""
    orders = [k for k, value in enumerate(series) if not value.is_zero()]
    if len(orders) < 3:
        return False
    i, j, k = orders[0], orders[len(orders) // 2], orders[-1]
    first, middle, last = (_size(series[order]) for order in (i, j, k))
    return bool(abs(middle - first - (last - first) * (j - i) / (k - i)) > _STEEP * ctx.prec)


def _leading_product(left: list[arb], right: list[arb], length: int) -> list[arb] | None:
    """Each coefficient from the few terms of its sum that the precision can see, unless those are many.

    Each of the other terms is below 2^cutoff, so at most n + 1 times that goes into the radius.
    """
    import numpy as np

    sizes = np.full((2, length), -np.inf)
    for row, series in zip(sizes, (left[:length], right[:length]), strict=True):
        row[: len(series)] = list(map(_size, series))
    if np.isposinf(sizes).any():
        return None
    sums, room = [], length**2 / (2 * _SPARSE)
    for n in range(length):
        terms = sizes[0, : n + 1] + sizes[1, n::-1]
        cutoff = terms.max() - ctx.prec - length.bit_length()
        sums.append((np.flatnonzero(terms > cutoff), cutoff))
        if (room := room - len(sums[-1][0])) < 0:
            return None
    return [
        sum(
            (left[k] * right[n - k] for k in ks.tolist()), arb(0, (n + 1, int(cutoff))) if len(ks) else arb(0)
        )
        for n, (ks, cutoff) in enumerate(sums)
    ]


def _useful_bits(left: list[arb], right: list[arb], orders: range) -> int:
    """The most bits by which a term of these coefficients exceeds the error that the operands give its sum.

    Only a few orders are looked at: too few bits would widen the balls, but not make them wrong.
    """
    padded = [series + [arb(0)] * (orders.stop - len(series)) for series in (left, right)]
    a, b = ([_size(value) for value in series] for series in padded)
    a_error, b_error = ([_size(value.rad()) for value in series] for series in padded)
    if math.inf in a + b + a_error + b_error:
        return ctx.prec

    def largest(first: list[float], second: list[float], n: int) -> float:
        return float(max(map(add, first, second[n::-1])))

    bits = [
        term - max(largest(a_error, b, n), largest(a, b_error, n))
        for n in {*orders[:: 1 + len(orders) // _ORDERS_SEEN], *orders[:2], *orders[-2:]}
        if (term := largest(a, b, n)) > -math.inf
    ]
    return int(min(max(bits, default=math.inf), ctx.prec))


def product(left: list[arb], right: list[arb], length: int = 0, start: int = 0) -> list[arb]:
    """The coefficients from `start` on. By default they end with those of `left`.

    No more bits are multiplied than the worse operand has right. Newton's iteration loses bits with each
    term, and reads only the late coefficients of a product, which need fewer still.
    """
    length = length or len(left)
    bits = min(_accuracy(left), _accuracy(right))
    if start * min(bits, ctx.prec) > _LONG_PRODUCT:
        bits = min(bits, _useful_bits(left, right, range(start, length)))
    with working_precision(min(ctx.prec, max(bits, 0) + _GUARD_BITS)):
        if (_is_steep(left) or _is_steep(right)) and (found := _leading_product(left, right, length)):
            return found[start:]
        if left is right:
            return _by_flint(lambda f: f * f, length, [+value for value in left])[start:]
        rounded = [+value for value in left], [+value for value in right]
        return _by_flint(arb_series.__mul__, length, *rounded)[start:]


def _extended_inverse(f: list[arb], inverse: list[arb], length: int) -> list[arb]:
    """Newton's step. If f g = 1 + z^k e, where g has k terms, then 1/f = g - z^k g e up to z^2k."""
    if length == len(inverse):
        return inverse
    error = product(f, inverse, length, len(inverse))
    return inverse + [-value for value in product(error, inverse)]


def _inverse(f: list[arb]) -> list[arb]:
    if len(f) == 1:
        return [1 / f[0]]
    return _extended_inverse(f, _inverse(f[: (len(f) + 1) // 2]), len(f))


def _square_root(f: list[arb]) -> tuple[list[arb], list[arb]]:
    """The root, and the first half of its inverse. This takes half the time of flint's way.

    Newton's step: if f = s^2 + z^k e, where s has k terms, then sqrt(f) = s + z^k e/(2s) up to z^2k.
    """
    if len(f) == 1:
        return [f[0].sqrt()], [f[0].rsqrt()]
    half = (len(f) + 1) // 2
    root, inverse = _square_root(f[:half])
    inverse = _extended_inverse(root, inverse, half)
    error = [(a - b) / 2 for a, b in zip(f[half:], product(root, root, len(f), half), strict=True)]
    return root + product(error, inverse), inverse


def _derivative(f: list[arb]) -> list[arb]:
    return [k * value for k, value in enumerate(f)][1:]


def _exp(f: list[arb]) -> tuple[list[arb], list[arb]]:
    """exp(f), and the first half of its inverse.

    Newton's step: if g has k terms, then exp(f) = g + g (f - log g) up to z^2k. The derivative of that
    bracket is (f' g - g')/g, in which the first k - 1 terms vanish.
    """
    if len(f) == 1:
        return [arb(1)], [arb(1)]
    half = (len(f) + 1) // 2
    g, inverse = _exp(f[:half])
    inverse = _extended_inverse(g, inverse, half)
    slope = product(product(_derivative(f), g, start=half - 1), inverse)
    return g + product([value / k for k, value in enumerate(slope, half)], g), inverse


def exp(f: list[arb]) -> list[arb]:
    """The constant term is 0."""
    return _exp(f)[0] if _is_steep(f) else _by_flint(arb_series.exp, len(f), f)


def log(f: list[arb]) -> list[arb]:
    """The integral of f'/f. The constant term is 1."""
    slope = product(_derivative(f), _inverse(f[:-1]))
    return [arb(0), *(value / k for k, value in enumerate(slope, 1))]


def log_remainder(f: list[arb], order: int) -> list[arb]:
    """The sum over k >= order >= 2 of f^k/k, as the integral of f' f^(order - 1)/(1 - f). f starts at 0."""
    tail = product(power(f[:-1], Fraction(order - 1)), _inverse([arb(1), *(-value for value in f[1:-1])]))
    return [arb(0), *(value / k for k, value in enumerate(product(_derivative(f), tail), 1))]


def power(f: list[arb], exponent: Fraction) -> list[arb]:
    if exponent.denominator == 1 and exponent > 0:
        return raised(f, exponent.numerator, product, [])
    if f[0].contains(0):
        return [arb("nan")] * len(f)
    if exponent.denominator > 2:
        rate, logarithm = ball(exponent), log([arb(1), *(value / f[0] for value in f[1:])])
        leading = f[0] ** rate
        return [leading * value for value in exp([rate * value for value in logarithm])]
    if exponent.denominator == 2:
        return power(_square_root(f)[0], 2 * exponent)
    return power(_inverse(f), -exponent)
