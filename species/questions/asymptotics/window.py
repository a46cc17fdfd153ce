"""The limit of a probability in the critical window, by extrapolation in powers of n.

A mean is first divided by the power of n like which it grows. That an expansion in those powers exists is a
conjecture, so the results are estimates.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import ROUND_UP, Context, Decimal
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from flint import arb

from species.algebra.expressions import N
from species.algebra.rounding import fixed, significant
from species.core import tree
from species.core.walk import nodes_under
from species.questions.asymptotics.confirmation import last_of_each_residue, refutation
from species.questions.asymptotics.extrapolation import (
    ORDERS_COMPARED,
    USUAL_SCALE,
    Extrapolation,
    extrapolated,
    growth_exponent,
)
from species.questions.asymptotics.onset import Onset, onset
from species.questions.asymptotics.quantity import Quantity, Shipped, unpacked
from species.questions.edge_probability import critical
from species.questions.probability import enclosures, expect_probabilities
from species.questions.specialised import Specialised
from species.series.engines import costs
from species.series.rings.balls import ball, ends, midpoint
from species.support.diagnostics import refused
from species.support.execution import executor
from species.support.process_state import working_precision
from species.support.runtime.isolation import undisturbed

# A prime step, so that the sizes meet every residue of a short period.
_STEP = 17
# Numbers of sizes: at first, in each further round, for the estimate of time, and at most.
_FEWEST, _MORE, _USUAL, _MOST = 12, 3, 30, 72
# At least so many digits are aimed for. Fewer could settle even with the wrong powers of n.
_FEWEST_DIGITS = 5
_BITS_PER_SIZE = 12
# A mean is rounded to significant digits. These further ones cover those before the point.
_SPARE_DIGITS = 12
_LARGEST_MU = 12
_LATEST_ONSET, _LONGEST_SPAN, _MOST_DECIMALS = 1_200, 300, 30
_NO_VALUE, _NO_ERROR_BAR = Decimal("NaN"), Decimal("Infinity")


class Estimate(NamedTuple):
    """`error` is from the spread between the last orders of extrapolation. It is not a proven bound.

    It is infinite if the extrapolation did not settle.
    """

    value: Decimal
    error: Decimal


class Limit(NamedTuple):
    """The probability at size n is about `limit`, plus each coefficient times n to minus its power.

    A mean is about that sum times n^exponent. The exponent is None if none was found.
    """

    mu: Fraction
    limit: Decimal
    error: Decimal
    # Whether the error came below the last digit that was asked for. If not, every error is infinite.
    settled: bool
    coefficients: tuple[Estimate, ...]
    powers: tuple[Fraction, ...]
    sizes: range
    # Why it is not settled.
    reason: str = ""
    exponent: Fraction | None = Fraction(0)
    method: str = "extrapolation"


def limits(quantity: Quantity, mus: Sequence[Fraction], digits: int, terms: int) -> Iterator[Limit]:
    if any(abs(mu) > _LARGEST_MU for mu in mus):
        raise refused(f"the window is computed for mu from -{_LARGEST_MU} to {_LARGEST_MU}")
    for specialised in quantity.counted:
        _require_constant_bounds(specialised)
    start = onset(quantity.specialised, quantity.statistic)
    if reason := _out_of_reach(start):
        exponent = None if quantity.statistic else Fraction(0)
        return (_unknown(mu, terms, reason, exponent) for mu in mus)
    # Each further decimal takes about one more size.
    count = min(_MOST, max(_USUAL, digits + _FEWEST))
    middle_sizes = [_first_size(start, mu) + count * _STEP // 2 for mu in mus]
    # Workers share out the values of mu. The sizes of one come a few at a time, and gain little from them.
    times = max(count, start.span) / min(executor().workers, max(len(mus), 1))
    needed = quantity.counted
    expect_probabilities(needed[-1], middle_sizes, times * len(needed), digits + _BITS_PER_SIZE * count // 4)
    work = partial(_limit, quantity.shipped(), start, digits, terms)
    return iter([work(mus[0])]) if len(mus) == 1 else executor().map(work, mus, "window")


def _require_constant_bounds(specialised: Specialised) -> None:
    """A bound such as `size > n/1000` may do nothing at any size in reach, and yet decide the limit."""
    if not costs.is_enumerated(specialised.term()):
        return
    for node in nodes_under(specialised.family):
        if isinstance(node, tree.Where) and not node.derived and N in node.leaves:
            message = "no limit is estimated for a property that reads `n` and has no generating function"
            raise refused(message, node.span, "", "`prob --mu` gives the values at given sizes")


def _first_size(start: Onset, mu: Fraction) -> int:
    return max(start.size, 40 + math.ceil(2 * max(-mu, Fraction(0)) ** 3 + 2 * abs(mu)))


def _out_of_reach(start: Onset) -> str:
    if start.size > _LATEST_ONSET:
        size = f"{start.size:,}" if start.size < 10**12 else "10^12"
        return f"its constants call for sizes past n = {size}, which are out of reach"
    if start.span > _LONGEST_SPAN:
        return f"it may depend on n modulo {start.moduli}, and a full period is out of reach"
    if start.decimals > _MOST_DECIMALS:
        return f"its weights may act only past decimal {_MOST_DECIMALS} at the sizes in reach"
    return ""


def _unknown(
    mu: Fraction, terms: int, reason: str, exponent: Fraction | None, sizes: range = range(0)
) -> Limit:
    nothing = Estimate(_NO_VALUE, _NO_ERROR_BAR)
    powers = tuple(map(USUAL_SCALE.power, range(1, terms + 1)))
    return Limit(mu, *nothing, False, (nothing,) * terms, powers, sizes, reason, exponent)


def curve(quantity: Quantity, mus: Sequence[Fraction], n: int) -> list[tuple[float, float]]:
    """The quantity at one size, at each mu for which p is not negative."""
    possible = [mu for mu in mus if mu**3 >= -n and mu < n]
    found = executor().map(partial(_value, quantity.shipped(), 30), [(mu, n) for mu in possible], f"n = {n}")
    return list(zip(map(float, possible), map(float, found), strict=True))


def _value(parcel: Shipped, bits: int, task: tuple[Fraction, int]) -> Fraction:
    quantity = unpacked(parcel)
    p = critical(quantity.specialised.family.model, *task)
    if quantity.statistic:
        if (found := quantity.at(p, math.ceil(bits * math.log10(2)) + _SPARE_DIGITS)) is None:
            raise refused(f"the family is empty at n = {p.n}, so it has no {quantity.name} to follow")
        return Fraction(found)
    for value in enclosures(quantity.specialised, p, bits, absolute=True):
        if value.rel_one_accuracy_bits() >= bits:
            return sum(ends(value), Fraction(0)) / 2
    raise refused(f"the probability at n = {p.n} could not be certified")


class _Values:
    """The quantity at one mu, to so many bits. Each size is computed once."""

    def __init__(self, parcel: Shipped, mu: Fraction, bits: int) -> None:
        self._work, self._mu, self._bits = partial(_value, parcel, bits), mu, bits
        self._known: dict[int, Fraction] = {}

    def over_power(self, exponent: Fraction, sizes: Sequence[int]) -> Iterator[Fraction]:
        """Each divided by n^exponent."""
        new = executor().map(self._work, [(self._mu, n) for n in sizes if n not in self._known], "sizes")
        for n in sizes:
            if n not in self._known:
                self._known[n] = next(new)
            value = self._known[n]
            if exponent:
                with working_precision(2 * self._bits):
                    value = midpoint(ball(value) * arb(n) ** ball(-exponent))
            yield value
        next(new, None)  # This lets the executor finish.

    def exponent(self, sizes: range) -> Fraction | None:
        """The a for which the quantity grows like n^a, from as few of the sizes as will show it."""
        for count in range(_FEWEST, len(sizes) + 1, _MORE):
            values = list(self.over_power(Fraction(0), sizes[:count]))
            with working_precision(2 * self._bits):
                if (found := growth_exponent(sizes[:count], values)) is not None:
                    return found
        return None


@undisturbed
def _limit(parcel: Shipped, start: Onset, digits: int, terms: int, mu: Fraction) -> Limit:
    first, quantity = _first_size(start, mu), unpacked(parcel)
    aim, values = max(digits, _FEWEST_DIGITS + start.decimals), list[Fraction]()
    bits = 4 * aim + _BITS_PER_SIZE * min(_MOST, 24 + 2 * aim + math.ceil(4 * abs(mu)))
    exact, patience = _Values(parcel, mu, bits), 2 * _FEWEST + math.ceil(3 * abs(mu))
    sizes = range(first, first + (patience - patience % _MORE) * _STEP, _STEP)
    if (exponent := exact.exponent(sizes) if quantity.statistic else Fraction(0)) is None:
        reason = "is not seen to grow like a power of n: it may have a factor such as log(n)"
        return _unknown(mu, terms, f"the {quantity.name} {reason}", None, sizes)
    normalised = partial(exact.over_power, exponent)
    least: Fraction | float = math.inf
    improved_at = 0
    for count in range(max(_FEWEST, terms + 2 * ORDERS_COMPARED), _MOST + 1, _MORE):
        sizes = range(first, first + count * _STEP, _STEP)
        values += normalised(sizes[len(values) :])
        with working_precision(2 * bits):
            found, error = extrapolated(sizes, values, terms)
        if 2 * error < least:
            least, improved_at = error, count
        stalled = count >= improved_at + 3 * _MORE and count >= patience
        if stalled or 2 * found.error * 10**aim < 1:
            break
    # The last estimate stands, even if an earlier one looked better: that would have been luck.
    if settled := 2 * found.error * 10**aim < 1:
        tested = _tested(found, dict(zip(sizes, values, strict=True)), normalised, start, aim, bits)
        if isinstance(tested, str):
            return _unknown(mu, terms, f"the {quantity.name} {tested}", exponent, sizes)
        found = tested
    estimates = [_estimate(value, error, digits) for value, error in found.terms]
    limit, *coefficients = estimates if settled else (Estimate(x.value, _NO_ERROR_BAR) for x in estimates)
    reason = "" if settled else f"the orders of extrapolation do not agree to {aim} decimals"
    powers = tuple(map(found.scale.power, range(1, terms + 1)))
    return Limit(mu, *limit, settled, tuple(coefficients), powers, sizes, reason, exponent)


def _tested(
    found: Extrapolation,
    values: Mapping[int, Fraction],
    normalised: Callable[[Sequence[int]], Iterator[Fraction]],
    start: Onset,
    aim: int,
    bits: int,
) -> Extrapolation | str:
    """The expansion, with errors that cover every residue of each period; or else why it is refuted."""
    misses, tolerance = _misses(found, values, bits), Fraction(1, 2 * 10**aim)
    more = _untested(misses, found.error, start)
    for n, value in zip(more, normalised(more) if more else (), strict=True):
        misses |= _misses(found, {n: value}, bits)
        if misses[n] > tolerance:  # The remaining residues could not save it.
            return _refuted_by(n, misses[n], start)
    errors = {n: ball(miss) for n, miss in misses.items()}
    if refuted := refutation(errors, lambda _: ball(tolerance), start.size, start.periods):
        return _refuted_by(refuted, misses[refuted], start)
    return found.widened(max(misses[n] for n in last_of_each_residue(misses, start.periods)), max(misses))


def _misses(found: Extrapolation, values: Mapping[int, Fraction], bits: int) -> dict[int, Fraction]:
    """How far each value is from the expansion, beyond the bits to which the values are known."""
    with working_precision(2 * bits):
        gaps = {n: midpoint(abs(found.at(n) - ball(value))) for n, value in values.items()}
    return {n: gap if gap * 2**bits > 1 else Fraction(0) for n, gap in gaps.items()}


def _untested(misses: Mapping[int, Fraction], error: Fraction, start: Onset) -> list[int]:
    """The next size of each residue that has no value yet, or whose last value is not within the error."""
    last, found = max(misses), set[int]()
    for period in start.periods:
        latest = {n % period: miss for n, miss in sorted(misses.items())}
        found |= {n for n in range(last + 1, last + period + 1) if latest.get(n % period, math.inf) > error}
    return sorted(found)


def _refuted_by(n: int, miss: Fraction, start: Onset) -> str:
    cause = f", so it may depend on n modulo {start.moduli}" if start.span > 1 else ""
    gap = significant(miss, 2)
    return f"at n = {n:,} differs by {gap:g} from what other sizes foretell{cause}"


def _estimate(value: Fraction, error: Fraction, digits: int) -> Estimate:
    """The value without the digits that its error makes meaningless, and the error plus that rounding."""
    places = min(digits, max(0, -significant(error, 2).adjusted())) if error else digits
    shown = fixed(value, places)
    total = significant(error + abs(Fraction(shown) - value), 12)
    # An error as large as the value leaves no estimate at all.
    return Estimate(
        _NO_VALUE if 4 * error > max(Fraction(2), value, -value) else shown,
        Context(prec=2, rounding=ROUND_UP).plus(total),
    )
