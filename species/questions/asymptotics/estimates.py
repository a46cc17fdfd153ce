"""Where no theorem applies: a form is fitted to exact values, and must foretell later ones.

The last eighth of the values, and at least a full period, is kept from the fit, and then tests it. If the fit
fails, or gives too few digits, the sizes are doubled.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from flint import arb

from species.questions.asymptotics import fitting
from species.questions.asymptotics.confirmation import refutation
from species.questions.asymptotics.formula import Expansion, GrowthTerm, evaluated
from species.questions.asymptotics.onset import Onset
from species.questions.asymptotics.results import (
    Asymptotics,
    Constant,
    at_hand,
    constant_name,
    exact_constant,
    relative_errors,
    result,
    rounded_constant,
    rounded_up,
    shortfall,
)
from species.questions.asymptotics.sequence import Numbers, rising_sizes
from species.series.rings.balls import ball
from species.support.diagnostics import refused
from species.support.process_state import working_precision

_FIRST_SIZE, _LAST_SIZE = 80, 1400
# A sequence that skips sizes may go further, if its onset is late and no form has been found.
_LAST_SIZE_IF_SKIPPING, _PAST_THE_ONSET = 4500, 16
# Fewer digits than this could be met by a wrong form.
_FEWEST_DIGITS = 8
_SPARE_DIGITS = 5
_FAR_OFF = 0.1
# Many digits make each fit slow, so they are aimed for only as fast as the fits gain them.
_FIRST_AIM = 100
_NO_ERROR_BAR = Decimal("Infinity")


def estimated(
    counts: Numbers, onset: Onset, is_doubtful: Callable[[fitting.Fit], bool], terms: int, digits: int
) -> Asymptotics:
    """`is_doubtful` says whether a constant of the spec may act beyond what a fit can see."""
    reach = _LAST_SIZE
    if counts.skips_sizes:
        reach = max(reach, min(_LAST_SIZE_IF_SKIPPING, _PAST_THE_ONSET * onset.size))
    _require_in_reach(onset, reach)
    needed = _FEWEST_DIGITS + onset.decimals
    most = max(digits, needed) + _SPARE_DIGITS
    aim = min(most, max(_FIRST_AIM, needed + _SPARE_DIGITS))
    found, refuted, reached, far_off = None, None, 0, 0
    for last in rising_sizes(max(_FIRST_SIZE, 4 * onset.size, 3 * onset.span), reach):
        bits = fitting.precision(terms - 1, aim, last)
        values, reached = counts.up_to(last, bits), last
        seen = last + 1 - max((last + 1) // 8, onset.span)
        unseen = [n for n in at_hand(values) if n >= seen]
        with working_precision(bits):
            # A form that seemed to hold at smaller sizes is dropped if it fails at these.
            found = refuted = None
            fits = fitting.fitted(values[:seen], onset.size, terms - 1, aim) or []
            if 0 < len(fits) <= len(unseen) and all(fit.error * 10**needed <= 1 for fit in fits if fit):
                refuted = _refutation(fits, values, onset.size, unseen)
                found = None if refuted else _as_printed(fits, values, unseen, terms, digits)
            if refuted and _errors(fits, values, [refuted])[refuted] > _FAR_OFF:
                far_off += 1
        # A miss that is still so large at twice the size is no small term that is dying away.
        if far_off == 2 or (found and (not found.warnings or 2 * last > _LAST_SIZE)):
            break
        if found:
            aim = min(most, max(aim, -4 * rounded_up(max(fit.error for fit in fits if fit)).adjusted()))
    if found:
        if counts.has_gaps:
            gaps = "at some sizes the family is empty and has no mean: the formula has 0 for those"
            found = replace(found, warnings=(*found.warnings, gaps))
        return _with_caveats(found, [fit for fit in fits if fit], is_doubtful, terms)
    if all(values[n].is_zero() for n in at_hand(values) if n >= reached // 2):
        raise refused(
            f"there is no growth to describe: every value from n = {reached // 2} to {reached} is 0"
        )
    hint = "the growth may have a factor such as log(n) or exp(sqrt(n)), may oscillate, or may set in later"
    if counts.skips_sizes:
        hint += ", as it does when p is near the critical window; `prob` gives the value at any one size"
    if onset.span > 1:
        hint = f"the values may depend on n modulo {onset.moduli}; or else {hint}"
    raise refused(
        f"no asymptotic form holds: the exact values up to n = {reached:,} do not fit "
        "C n!^s B^(n(n-1)/2) r^n n^a (1 + c_1/n + ...)",
        None,
        "",
        *([f"a form that fits other sizes fails at n = {refuted:,}"] if refuted else []),
        hint,
    )


def _require_in_reach(onset: Onset, reach: int) -> None:
    if 4 * onset.size > reach:
        size = f"{onset.size:,}" if onset.size < 10**12 else "10^12"
        raise refused(f"no formula could be confirmed: {onset.cause} up to n = {size}, which is out of reach")
    if 3 * onset.span > _LAST_SIZE:
        raise refused(
            f"no formula could be confirmed: the values may depend on n modulo {onset.moduli}, "
            "and a full period is out of reach"
        )


def _errors(
    fits: Sequence[fitting.Fit | None], values: Sequence[arb], sizes: Sequence[int]
) -> dict[int, arb]:
    return relative_errors({n: fit.at(n) for n in sizes if (fit := fits[n % len(fits)])}, values, sizes)


def _refutation(
    fits: Sequence[fitting.Fit | None], values: Sequence[arb], first: int, unseen: Sequence[int]
) -> int | None:
    """A size that refutes the fits, if any does. Every size that was kept from the fit must be within its
    error.
    """
    tolerances = [ball(fit.error if fit else 0) for fit in fits]
    sizes = at_hand(values)
    # By the position among the sizes, since some may have been skipped.
    errors = dict(enumerate(_errors(fits, values, sizes).values()))
    found = refutation(
        errors, lambda i: tolerances[sizes[i] % len(fits)], bisect_left(sizes, first), [len(unseen)]
    )
    return None if found is None else sizes[found]


def _as_printed(
    fits: Sequence[fitting.Fit | None], values: Sequence[arb], unseen: Sequence[int], terms: int, digits: int
) -> Asymptotics | None:
    """The fits cut short and rounded, if they are then still near the values."""
    period, cases = len(fits), [fit and _written(fit, digits) for fit in fits]
    formula = [case and case[0] for case in cases]
    misses = relative_errors(evaluated(formula, unseen), values, unseen)
    if not all(miss < _slack(digits, n) for n, miss in misses.items()):
        return None
    constants = {
        constant_name(name, residue, formula): constant
        for residue, case in enumerate(cases)
        for name, constant in (case[1].items() if case else ())
    }
    settled = min(len(case.terms) for case in formula if case)
    warnings = shortfall(settled, terms, "settle at the sizes in reach")
    errors = [each.relative_error for fit in fits if fit for each in _estimates(fit).values()]
    if (right := -rounded_up(max(errors)).adjusted() - 1) <= digits:
        warnings.append(f"some constants settle to only {right - 1} digits at the sizes in reach")
    ends_of_runs = (period - 1, (period + len(unseen) - 1) // 2, len(unseen) - 1)
    sizes = [unseen[i] for end in ends_of_runs for i in range(end, end - period, -1)]
    last_seen = max(n for n in at_hand(values) if n < unseen[0])
    method = f"extrapolation from exact values up to n = {last_seen}"
    return result(formula, values, sizes, method, constants, warnings, proved=False)


def _with_caveats(
    found: Asymptotics, fits: Sequence[fitting.Fit], is_doubtful: Callable[[fitting.Fit], bool], terms: int
) -> Asymptotics:
    """The warnings that larger sizes would not remove."""
    warnings, constants = list(found.warnings), found.constants
    if any(fit.corrections and all(abs(c.value) <= c.error for c in fit.corrections) for fit in fits):
        reason = "is given: those in powers of 1/n vanish, and exponentially smaller ones cannot be fitted"
        warnings += shortfall(1, terms, reason)
    if any(map(is_doubtful, fits)):
        warnings.append(
            "a bound inside a recursion or a sequence can hide the true growth, and so can a large power: "
            "the formula fits the sizes in reach but may fail far past them, so its constants have no error "
            "bars; more digits may decide it"
        )
        constants = {name: each._replace(error=_NO_ERROR_BAR) for name, each in constants.items()}
    return replace(found, constants=constants, warnings=tuple(warnings))


def _slack(digits: int, n: int) -> float:
    """The error allowed to the formula as printed: 10% for the terms left out, and the rounding of r^n."""
    return 1.1 * math.exp(min(5 * (n + 9) * 10.0**-digits, 700)) - 1


def _estimates(fit: fitting.Fit) -> dict[str, fitting.Approximation]:
    found = {"C": fit.constant, "r": fit.rate, "a": fit.exponent}
    for k, correction in enumerate(fit.corrections, 1):
        if correction.relative_error * 10**4 > 1:
            break
        found[f"c_{k}"] = correction
    return found


def _written(fit: fitting.Fit, digits: int) -> tuple[Expansion, dict[str, Constant]]:
    constants = {name: _constant(estimate, digits) for name, estimate in _estimates(fit).items()}
    constant, rate, exponent, *corrections = (each.in_formula for each in constants.values())
    factor = GrowthTerm(constant, fit.factorial, fit.base, fit.pairs, rate=rate, exponent=exponent)
    terms = [[GrowthTerm(c, exponent=-k * fit.step)] if c else [] for k, c in enumerate(corrections, 1)]
    return Expansion(factor, [[GrowthTerm()], *terms]), constants


def _constant(estimate: fitting.Approximation, digits: int) -> Constant:
    """The value without the digits that its error makes meaningless."""
    value, error = estimate
    if abs(value) <= error:
        return exact_constant(Fraction(0), digits, error + abs(value))
    if fraction := estimate.fraction(Fraction(1, 10**12)):
        return exact_constant(fraction, digits, error + abs(fraction - value))
    right = -rounded_up(estimate.relative_error).adjusted() - 1
    return rounded_constant(estimate, max(1, min(digits, right)))
