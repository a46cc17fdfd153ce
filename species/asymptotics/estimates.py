"""Where no theorem applies: a form is fitted to exact values, and must foretell later ones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from flint import arb

from species.asymptotics import fitting
from species.asymptotics.formula import Expansion, Monomial
from species.asymptotics.results import (
    Asymptotics,
    Constant,
    constant_name,
    exact_constant,
    relative_error,
    result,
    rounded_constant,
    rounded_up,
)
from species.asymptotics.sequence import Counts, rising_sizes
from species.series.rings.balls import ball
from species.support.diagnostics import refused
from species.support.process_state import working_precision

_FIRST_SIZE, _LAST_SIZE = 80, 1400
# Fewer digits than this could be met by a wrong form.
_FEWEST_DIGITS = 8
_SPARE_DIGITS = 5


def estimated(counts: Counts, first: int, decimals: int, terms: int, digits: int) -> Asymptotics:
    if 4 * first > _LAST_SIZE:
        size = f"{first:,}" if first < 10**12 else "10^12"
        raise refused(
            f"no formula could be confirmed: its constants act up to n = {size}, which is out of reach"
        )
    needed = _FEWEST_DIGITS + decimals
    aim = max(digits, needed) + _SPARE_DIGITS
    found, reached, bits = None, 0, fitting.precision(terms - 1, aim, _LAST_SIZE)
    for last in rising_sizes(max(_FIRST_SIZE, 4 * first), _LAST_SIZE):
        values, reached = counts.up_to(last, bits), last
        with working_precision(bits):
            # A form that seemed to hold at smaller sizes is dropped if it fails at these.
            found = _tested(values, first, needed, aim, terms, digits)
        if found and not found.warnings:
            break
    if found:
        return found
    if all(each.is_zero() for each in values[reached // 2 :]):
        raise refused(
            f"there is no growth to describe: every count from n = {reached // 2} to {reached} is 0"
        )
    raise refused(
        f"no asymptotic form holds: the exact values up to n = {reached:,} do not fit "
        "C n!^s B^(n(n-1)/2) r^n n^a (1 + c_1/n + ...)",
        None,
        "",
        "the growth may have a factor such as log(n) or exp(sqrt(n)), may oscillate, or may set in later",
    )


def _tested(
    values: Sequence[arb], first: int, needed: int, aim: int, terms: int, digits: int
) -> Asymptotics | None:
    """A fit to all but the last eighth of the values, if it foretells those."""
    unseen = range(len(values) - len(values) // 8, len(values))
    fits = fitting.fitted(values[: unseen.start], first, terms - 1, aim)
    if not fits or any(fit.error * 10**needed > 1 for fit in fits if fit):
        return None
    period = len(fits)
    for n in unseen:
        fit = fits[n % period]
        if not (abs(fit.at(n) / values[n] - 1) < ball(fit.error) if fit else values[n].is_zero()):
            return None
    cases = [fit and _written(fit, digits) for fit in fits]
    formula = [case and case[0] for case in cases]
    if len(unseen) < period or not all(
        relative_error(formula, values, n) < _slack(digits, n) for n in unseen
    ):
        return None
    constants = {
        constant_name(name, residue, formula): constant
        for residue, case in enumerate(cases)
        for name, constant in (case[1].items() if case else ())
    }
    warnings = []
    if (settled := min(len(case.terms) for case in formula if case)) < terms:
        warnings.append(f"only {settled} of the {terms} terms settle at the sizes in reach")
    errors = [each.relative_error for fit in fits if fit for each in _estimates(fit).values()]
    if (right := -rounded_up(max(errors)).adjusted() - 1) <= digits:
        warnings.append(f"some constants settle to only {right - 1} digits at the sizes in reach")
    ends_of_runs = (unseen.start + period - 1, (unseen.start + period + unseen[-1]) // 2, unseen[-1])
    sizes = [n for end in ends_of_runs for n in range(end, end - period, -1) if n in unseen]
    method = f"extrapolation from exact values up to n = {unseen.start - 1}"
    return result(formula, values, sizes, method, constants, warnings, proved=False)


def _slack(digits: int, n: int) -> float:
    """The error allowed to the formula as printed: 10% for the terms left out, and the rounding of r^n."""
    return 1.1 * math.exp(min(5 * (n + 9) * 10.0**-digits, 700)) - 1


def _estimates(fit: fitting.Fit) -> dict[str, fitting.Estimate]:
    found = {"C": fit.constant, "r": fit.rate, "a": fit.exponent}
    for k, correction in enumerate(fit.corrections, 1):
        if correction.relative_error * 10**4 > 1:
            break
        found[f"c_{k}"] = correction
    return found


def _written(fit: fitting.Fit, digits: int) -> tuple[Expansion, dict[str, Constant]]:
    constants = {name: _constant(estimate, digits) for name, estimate in _estimates(fit).items()}
    constant, rate, exponent, *corrections = (each.in_formula for each in constants.values())
    factor = Monomial(constant, fit.factorial, fit.base, fit.pairs, rate=rate, exponent=exponent)
    terms = [[Monomial(c, exponent=-k * fit.step)] if c else [] for k, c in enumerate(corrections, 1)]
    return Expansion(factor, [[Monomial()], *terms]), constants


def _constant(estimate: fitting.Estimate, digits: int) -> Constant:
    """The value without the digits that its error makes meaningless."""
    value, error = estimate
    if abs(value) <= error:
        return exact_constant(Fraction(0), digits, error + abs(value))
    if fraction := estimate.fraction(Fraction(1, 10**12)):
        return exact_constant(fraction, digits, error + abs(fraction - value))
    right = -rounded_up(estimate.relative_error).adjusted() - 1
    return rounded_constant(estimate, max(1, min(digits, right)))
