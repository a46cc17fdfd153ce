"""Solving polynomial equations in the unknowns x_n as they arrive, by substitution.

An equation is a `Form` that must be zero. If it is linear in some unknown, with a unit as its slope, then
that unknown is eliminated. Otherwise the equation is postponed, and tried again after each elimination.
"""

from __future__ import annotations

from species.algebra.polynomial import EDGE_VARIABLE, Polynomial
from species.series.errors import SeriesError
from species.series.rings.exact import Element, Ring
from species.series.rings.unknowns import Form, Forms


class InconsistentError(Exception):
    """An equation has become c = 0, for a constant c that is not zero."""


class PrecisionLostError(Exception):
    """Divisions by powers of w have left fewer right powers of w than are wanted."""


class Elimination:
    """A system of equations over a ring. The eliminated unknowns and their values are in `forms.values`."""

    def __init__(self, ring: Ring) -> None:
        self.ring, self.forms = ring, Forms(ring)
        self._postponed: list[Form] = []

    def impose(self, equation: Form) -> None:
        """Add the equation and those in `forms.required`, and eliminate unknowns for as long as possible."""
        forms = self.forms
        self._postponed.append(equation)
        progress = True
        while progress or forms.required:
            waiting, forms.required, self._postponed = forms.required + self._postponed, [], []
            eliminated = len(forms.values)
            for each in waiting:
                self._eliminate_or_postpone(self._normalised(forms.cleared(each)))
                forms.settle_powers()
            progress = len(forms.values) > eliminated

    def univariate_equation(self) -> Form | None:
        """A postponed equation in a single unknown, if there is one. No division by a unit solves it."""
        return next((equation for equation in self._postponed if len(equation.unknowns) == 1), None)

    def _normalised(self, equation: Form) -> Form:
        return equation

    def _eliminate_or_postpone(self, equation: Form) -> None:
        if not equation.parts:
            if not self.ring.may_be_zero(equation.constant):
                raise InconsistentError
            return
        for unknown in sorted(equation.unknowns, reverse=True):
            if (value := self._solved_for(unknown, equation)) is not None:
                self.forms.values[unknown] = value
                return
        self._postponed.append(equation)

    def _solved_for(self, unknown: int, equation: Form) -> Form | None:
        """-b/a, if the equation is a x + b = 0, where x is the unknown, a is a unit and b is free of x."""
        rest = {key: value for key, value in equation.parts.items() if unknown not in key}
        slope = equation.parts.get((unknown,))
        if slope is None or len(rest) + 1 < len(equation.parts) or self.ring.may_be_zero(slope):
            return None
        try:
            inverse = self.ring.power(slope, -1)
        except SeriesError:
            return None
        return self.forms.multiply(Form(equation.constant, rest), self.forms.known(-inverse))


class DividingElimination(Elimination):
    """Elimination that also divides by powers of w, in a ring whose cap on w is above the one `wanted`.

    An equation that is right up to w^p is, once divided by w^k, right only up to w^(p - k). One such
    precision p is kept for the whole system.
    """

    def __init__(self, ring: Ring, wanted: int) -> None:
        super().__init__(ring)
        self._wanted, self._precision = wanted, ring.caps[EDGE_VARIABLE] or 0

    def _normalised(self, equation: Form) -> Form:
        """The equation divided by the highest power of w that divides the coefficient of every unknown."""
        equation = self._divided(equation, 0)  # This drops the powers beyond the precision.
        k = min(map(self._valuation, equation.parts.values()), default=0)
        if not k:
            return equation
        if self._valuation(equation.constant) < k:
            return self.forms.known(equation.constant)  # No values of the unknowns can cancel the constant.
        equation = self._divided(equation, k)
        self._precision -= k
        if self._precision < self._wanted:
            raise PrecisionLostError
        return equation

    def _valuation(self, value: Element) -> int:
        return min(self.ring.polynomial(value).collected(EDGE_VARIABLE), default=self._precision + 1)

    def _divided(self, equation: Form, k: int) -> Form:
        parts = {key: self._shifted(value, k) for key, value in equation.parts.items()}
        return self.forms.reduced(Form(self._shifted(equation.constant, k), parts))

    def _shifted(self, value: Element, k: int) -> Element:
        """The value's terms from w^k up to the precision, divided by w^k."""
        rows = self.ring.polynomial(value).collected(EDGE_VARIABLE)
        kept = (
            row * Polynomial.variable(EDGE_VARIABLE, i - k)
            for i, row in rows.items()
            if k <= i <= self._precision
        )
        return self.ring.from_polynomial(Polynomial.sum(kept))
