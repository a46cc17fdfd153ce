"""Rough estimates, from a term alone, of what computing its coefficients on big numbers takes.

The model is that of the lazy engine: each product of series takes n^2/2 products of coefficients, whose
length comes from the twists and from n!. The constants were fitted to runs on one machine. An estimate
chooses a route, announces a wait or refuses work that is too large. It never changes a result.
"""

from __future__ import annotations

import math
from typing import NamedTuple, assert_never

from species.algebra.polynomial import EDGE_VARIABLE
from species.series import tuning
from species.series.rings.exact import Caps
from species.series.terms import nodes
from species.series.terms.arithmetic import is_scalar, z_power
from species.series.terms.degree import degree
from species.series.terms.nodes import Term
from species.series.terms.substitution import exponential_rate
from species.series.terms.tree_function import is_recursion
from species.support.traversal import reachable

_SECONDS_PER_BYTE, _SECONDS_PER_ENTRY = 1e-8, 3e-6
_Z = nodes.Variable("z")
# Coefficient n of these reads coefficient n of what is inside.
_ORDER_BY_ORDER = (nodes.Sum, nodes.Exp, nodes.Log, nodes.Twist, nodes.Dilate, nodes.Point, nodes.Recursive)


class Cost(NamedTuple):
    seconds: float
    # The size in bytes of the last coefficient, and of all that are held to compute it.
    result: float
    memory: float
    # How many coefficients are held.
    entries: int

    @property
    def whole_seconds(self) -> float:
        """With the writing of what is held, which is all the work where no series are multiplied."""
        return self.seconds + self.memory * _SECONDS_PER_BYTE + self.entries * _SECONDS_PER_ENTRY


def dependencies(term: Term) -> list[Term]:
    """The term and all that it is computed from, the bodies of its rules included."""
    return reachable([term], nodes.inputs)


def _horizons(term: Term, horizon: int) -> dict[Term, int]:
    """How far each series in the term is needed. What is inside a polynomial is needed to its degree."""
    found: dict[Term, int] = {}
    pending = [(term, horizon)]
    while pending:
        part, needed = pending.pop()
        if (needed := int(min(needed, degree(part)))) > found.get(part, 0):
            found[part] = needed
            pending += [(inner, needed) for inner in nodes.inputs(part)]
    return found


def largest_lookups(term: Term, order: int) -> dict[nodes.Enumerated, int]:
    """The enumerated series that this coefficient reads, each with the largest size that it is sure to
    read.
    """
    found: dict[Term, int] = {}
    pending = [(term, order)]
    while pending:
        part, needed = pending.pop()
        if needed <= found.get(part, 0) or needed > degree(part):
            continue
        found[part] = needed
        if isinstance(part, nodes.Product):
            shift = sum(int(k) for base, k in part.factors if base is _Z)
            factors = [(base, k) for base, k in part.factors if base is not _Z and "z" in base.free]
            # A factor that may start late hides the last coefficients of the others, and of its own powers.
            late = [(base, k) for base, k in factors if k > 0 and not _starts_at_once(base)]
            if not late or (len(late) == 1 and late[0][1] == 1):
                pending += [(base, needed - shift) for base, _ in late or factors]
        elif isinstance(part, _ORDER_BY_ORDER):
            pending += [(inner, needed) for inner in nodes.inputs(part)]
    return {part: needed for part, needed in found.items() if isinstance(part, nodes.Enumerated)}


def _starts_at_once(term: Term) -> bool:
    """True only if the constant term is surely not zero."""
    if isinstance(term, nodes.Twist | nodes.Dilate):
        return _starts_at_once(term.argument)
    return isinstance(term, nodes.Exp)


def convolutions(term: Term) -> int:
    """How many products of series its outermost operation takes."""
    match term:
        case nodes.Product(factors):
            long = [k for base, k in factors if not is_scalar(base) and z_power(base) is None]
            return max(0, len(long) - 1) + sum(k != 1 for k in long)
        case nodes.Exp():
            return 0 if exponential_rate(term) else 1
        case nodes.Log() | nodes.Remainder():
            return 1
        case nodes.Circular():
            return 2
        case nodes.Compose():
            return 0  # It takes one for each order, but on big numbers in either engine.
        case nodes.Sum() | nodes.Twist() | nodes.Hadamard() | nodes.Dilate() | nodes.Select():
            return 0
        case nodes.Point() | nodes.Derivative() | nodes.Integral() | nodes.Divide():
            return 0
        case nodes.Variable() | nodes.ByTerm() | nodes.Recursive() | nodes.Enumerated():
            return 0
        case (
            nodes.Number() | nodes.IndexNumber() | nodes.IndexPower() | nodes.Coefficient() | nodes.Evaluate()
        ):
            return 0
    assert_never(term)


def _bits(scalar: Term) -> float:
    """What each factor of this scalar adds to a number."""
    if not isinstance(scalar, nodes.Number):
        return 1
    return math.log2(max(abs(scalar.value.numerator), scalar.value.denominator))


def _label_bits(term: Term, horizon: int) -> float:
    """The bits that its outermost operation adds for each label."""
    if convolutions(term) or isinstance(term, nodes.Recursive | nodes.ByTerm | nodes.Compose):
        return math.log2(horizon + 2)
    rate = term.factor if isinstance(term, nodes.Dilate) else exponential_rate(term)
    return _bits(rate) if rate else 0


def estimate(term: Term, horizon: int, caps: Caps) -> Cost:
    horizons = _horizons(term, horizon)
    horizon = horizons.get(term, 0)
    twists = [(part, last) for part, last in horizons.items() if isinstance(part, nodes.Twist)]
    # A twist adds bits for each pair of labels within one of its structures.
    growth = (
        1.5 * horizon * max((abs(t.power) * _bits(t.base) * (last - 1) / 2 for t, last in twists), default=0)
    )
    if (edges := caps.get(EDGE_VARIABLE)) is not None:
        growth = min(growth, edges * 2 * math.log2(horizon + 2))
    bits = 64 + growth + horizon * max((_label_bits(part, horizon) for part in horizons), default=0)
    markers = [
        min(horizon, horizon if cap is None else cap) + 1
        for name, cap in caps.items()
        if name != EDGE_VARIABLE
    ]
    monomials = ((edges or 0) + 1) * math.prod(markers) / math.factorial(len(markers))
    words = max(1.0, monomials) * bits / 64
    # One variable multiplies as a big integer, and several multiply term by term.
    for_each_word = {0: 6e-9, 1: 3e-8}.get(len(caps), 1e-9 * (30 + monomials))
    products = sum(convolutions(part) * math.comb(last, 2) for part, last in horizons.items())
    seconds = (2e-7 + words * for_each_word) * (products + 5 * sum(last for _, last in twists))
    entries = sum(horizons.values())
    return Cost(seconds, 8 * words, 8 * words * entries / 3, entries)


def is_quick(term: Term, horizon: int, caps: Caps) -> bool:
    """Whether the coefficients take next to no time.

    It is false if term n of some `series(...)` takes a coefficient of another series, which the estimate
    misses.
    """
    unseen = any(
        isinstance(part, nodes.Coefficient) and "#" in "".join(part.free) for part in dependencies(term)
    )
    return not unseen and estimate(term, horizon, caps).seconds < tuning.QUICK_SECONDS


def ball_seconds(term: Term, horizon: int, precision: int, odds: float = 0) -> float:
    """In ball arithmetic a recursion multiplies pairs of coefficients, and all else whole series.

    A twist by 1 + odds spreads the coefficients' magnitudes, so that flint multiplies them in many blocks.
    """
    parts = dependencies(term)
    convolution = horizon**2 / 2 * (4e-7 + 2.3e-9 * math.pow(precision / 64, 1.6))
    if not any(map(is_recursion, parts)):
        spread = math.log2(1 + odds) if any(isinstance(part, nodes.Twist) for part in parts) else 0
        convolution = min(convolution, 2.5e-8 * horizon * precision * (1 + horizon * spread / 70))
    return convolution * sum(map(convolutions, parts))


def is_solved(term: Term) -> bool:
    """Whether the term is the solution of a `solve`, with its first coefficients stored."""
    return isinstance(term, nodes.Recursive) and bool(term.rule.first)


def is_enumerated(term: Term) -> bool:
    """Whether some of its coefficients are found by looking at objects, and so only at small sizes."""
    parts = reachable([term], lambda part: () if is_solved(part) else nodes.inputs(part))
    return any(isinstance(part, nodes.Enumerated) for part in parts)


def needs_exact_zeros(term: Term) -> bool:
    """Whether its operation decides by whether a coefficient is zero, which a residue cannot tell."""
    return isinstance(term, nodes.Divide) or (isinstance(term, nodes.Recursive) and term.rule.implicit)
