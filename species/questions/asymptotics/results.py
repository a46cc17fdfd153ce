"""An asymptotic formula as the user gets it: rounded constants, and its errors against exact values."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import MAX_EMAX, MIN_EMIN, ROUND_UP, Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from species.algebra.polynomial import bit_size
from species.algebra.rounding import significant
from species.questions.asymptotics import fitting
from species.questions.asymptotics.formula import Figure, Formula, evaluated, latex, source
from species.series.rings.balls import ball, ends
from species.support.process_state import working_precision

_MOST_PLOTTED = 150
_HUGE_BITS = 5000
_UP = Context(prec=2, rounding=ROUND_UP, Emin=MIN_EMIN, Emax=MAX_EMAX)


class Constant(NamedTuple):
    """`error` includes the rounding of `value`. `fraction` is what the formula has in its place, if any.

    The error is infinite where none could be established.
    """

    value: Decimal
    error: Decimal
    fraction: Fraction | None = None

    def __repr__(self) -> str:
        # Python refuses to write an integer of thousands of digits.
        is_huge = self.fraction is not None and bit_size(self.fraction) > _HUGE_BITS
        fraction = "..." if is_huge else repr(self.fraction)
        return f"Constant(value={self.value!r}, error={self.error!r}, fraction={fraction})"

    @property
    def in_formula(self) -> Figure:
        return self.value if self.fraction is None else self.fraction


class Ratio(NamedTuple):
    """The exact value at size n over the formula's, and log10 of its distance from 1."""

    n: int
    ratio: float
    log_error: float


@dataclass(frozen=True)
class Asymptotics:
    """`formula` is sympy source in n. `checked` gives its relative error at sizes not used to find it.

    Unless it is `proved`, the form and the errors of the constants are estimates.
    """

    formula: str
    method: str
    proved: bool
    constants: Mapping[str, Constant]
    checked: Mapping[int, Decimal]
    latex: str = field(repr=False)
    # What fell short of the digits or terms that were asked for.
    warnings: tuple[str, ...] = field(repr=False)
    # By the number of terms: for the first alone, and for all.
    ratios: Mapping[int, Sequence[Ratio]] = field(repr=False)

    def _repr_latex_(self) -> str:
        return f"${self.latex}$"


def result(
    formula: Formula,
    values: Sequence[arb],
    sizes: Sequence[int],
    method: str,
    constants: Mapping[str, Constant],
    warnings: Sequence[str],
    proved: bool = True,
) -> Asymptotics:
    tested = [n for n in sorted(sizes) if formula[n % len(formula)] and not values[n].is_zero()]
    errors = relative_errors(evaluated(formula, tested), values, tested)
    checked = {n: rounded_up(ends(error)[1]) for n, error in errors.items() if error.is_finite()}
    most = max(len(case.terms) for case in formula if case)
    ratios = {count: _ratios(formula, values, count) for count in (1, most)}
    return Asymptotics(
        source(formula), method, proved, constants, checked, latex(formula), tuple(warnings), ratios
    )


def at_hand(values: Sequence[arb]) -> list[int]:
    """The sizes from 1 on that were not skipped."""
    return [n for n in range(1, len(values)) if not values[n].is_nan()]


def _ratios(formula: Formula, values: Sequence[arb], count: int) -> list[Ratio]:
    sizes = [n for n in at_hand(values) if formula[n % len(formula)]]
    shortened = [case and case.first(count) for case in formula]
    plotted = evaluated(shortened, sizes[:: 1 + len(sizes) // _MOST_PLOTTED])
    ratios = {n: values[n] / value for n, value in plotted.items()}
    return [
        Ratio(n, float(ratio), math.nan if ratio.contains(1) else _log10(abs(ratio - 1)))
        for n, ratio in ratios.items()
        if ratio.is_finite() and ratio.rad() < 1e-6
    ]


def _log10(value: arb) -> float:
    with working_precision(64):
        return float(value.log()) / math.log(10)


def relative_errors(
    foretold: Mapping[int, arb], values: Sequence[arb], sizes: Iterable[int]
) -> dict[int, arb]:
    """A size that `foretold` lacks should have no object. To be wrong about a zero is an error of 1."""

    def error(n: int) -> arb:
        if n not in foretold:
            return arb(0) if values[n].is_zero() else arb("nan") if values[n].contains(0) else arb(1)
        return arb(1) if values[n].is_zero() else abs(foretold[n] / values[n] - 1)

    return {n: error(n) for n in sizes}


def shortfall(given: int, asked: int, reason: str) -> list[str]:
    """The warning, if there are fewer terms than were asked for."""
    return [f"only {given} of the {asked} terms {reason}"] if given < asked else []


def constant_name(name: str, residue: int, formula: Formula) -> str:
    several = sum(case is not None for case in formula) > 1
    return f"{name} (n % {len(formula)} == {residue})" if several else name


def exact_constant(value: Fraction, digits: int, error: Fraction = Fraction(0)) -> Constant:
    if not error and bit_size(value) > _HUGE_BITS:
        return _huge_constant(value, digits)
    shown = significant(value, digits)
    return Constant(_trimmed(shown), rounded_up(error + abs(Fraction(shown) - value)), value)


def _huge_constant(value: Fraction, digits: int) -> Constant:
    """Rounded as a ball near 1, since thousands of such fractions would take minutes to round exactly."""
    shift = math.floor(math.log10(abs(value.numerator)) - math.log10(value.denominator))
    with working_precision(4 * digits + 200):
        low, high = ends(ball(value) * arb(10) ** -shift)
    near_one = rounded_constant(fitting.Approximation(low, high - low), digits)
    context = Context(digits + 2, Emin=MIN_EMIN, Emax=MAX_EMAX)
    return Constant(near_one.value.scaleb(shift, context), near_one.error.scaleb(shift, context), value)


def rounded_constant(estimate: fitting.Approximation, digits: int) -> Constant:
    shown = significant(estimate.value, digits)
    return Constant(shown, rounded_up(estimate.error + abs(Fraction(shown) - estimate.value)))


def _trimmed(value: Decimal) -> Decimal:
    """Without the zeros that end its decimals."""
    short = value.normalize(Context(len(value.as_tuple().digits), Emin=MIN_EMIN, Emax=MAX_EMAX))
    whole = value == value.to_integral_value() and value.adjusted() < len(value.as_tuple().digits)
    return Decimal(int(value)) if whole else short


def rounded_up(value: Fraction) -> Decimal:
    return _UP.plus(significant(value, 12))
