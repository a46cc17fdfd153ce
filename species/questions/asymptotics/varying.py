"""The numbers to fit when p depends on n. Each size then has its own series, and so its own computation."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from functools import partial

from flint import arb

from species.algebra.turning_points import height
from species.core.models.model import Model
from species.language.syntax import ast
from species.language.syntax.parser import parse_expression, text_source
from species.questions.asymptotics.onset import Onset
from species.questions.asymptotics.quantity import Quantity, Shipped, unpacked
from species.questions.asymptotics.sequence import require_equation
from species.questions.edge_probability import edge_probability
from species.questions.expressions_in_n import reads_n, value_at_size
from species.questions.means import saying_what_is_known
from species.questions.probability import expect_probabilities, from_decimal
from species.support.diagnostics import InputError, invalid
from species.support.execution import executor
from species.support.process_state import working_precision

# The expansions outside the window are in powers of 1/|mu|^3, and are of no use until |mu| is this large.
_OUTSIDE = 2
# Sizes a tenth apart up to 13,780, and then two that show where p is going.
_SIZES = sorted({round(1.1**k) for k in range(101)})
_LARGE, _LARGER = 10**30, 10**60
# Unless the family has a period, only every seventh size past 100 is computed, and then every 21st.
_STRIDES = {1400: 21, 100: 7}


def _mu(text: str, model: Model, n: int) -> arb:
    return (model.window_scale * n * edge_probability(text, n).ball() - 1) * arb(n).root(3)


def _has_set_in(text: str, model: Model, n: int, side: arb) -> bool:
    """Whether p is a probability at n, and on the side of the window on which it stays."""
    try:
        mu = _mu(text, model, n)
    except InputError:
        return False
    return bool(abs(mu) > _OUTSIDE - 1e-9 and mu * side > 0)


def varying_onset(text: str, model: Model, start: Onset) -> Onset:
    """The onset of the family, put off until p has left the critical window for good."""
    expression = parse_expression(text_source(text, "-p"))
    with working_precision(1000):
        try:
            large, larger = (_mu(text, model, n) for n in (_LARGE, _LARGER))
        except InputError as error:
            label = error.diagnostics[0].message
            if error.diagnostics[0].hints:
                raise
            raise invalid("p must have a usable value at every large n", expression.span, label) from None
        if not abs(larger - large) > 1:
            hint = f"there `window --mu {round(float(larger), 6) + 0:g}` gives the limit, and its expansion"
            raise invalid("this p lies in the critical window", expression.span, "", hint)
        size = max((n + 1 for n in _SIZES if not _has_set_in(text, model, n, larger)), default=1)
        decimals = math.ceil(_constant_digits(expression))
    if size > start.size:
        start = start._replace(size=size, cause="p is in or near the critical window")
    return start._replace(decimals=start.decimals + decimals)


def _constant_digits(node: ast.Expression) -> float:
    """The digits of the constants in p, which a fit must reach as well.

    A summand of 10^-30 changes nothing at the sizes in reach, and yet may decide the growth.
    """
    if reads_n(node.span.text):
        return sum(map(_constant_digits, ast.children(node)))
    value = value_at_size(node, 1) if not isinstance(node, ast.Name) else Fraction(1)
    if isinstance(value, Fraction):
        return math.log10(height(value))
    inside = sum(map(_constant_digits, ast.children(node)))
    return inside + (0 if value.contains(0) else abs(float(abs(value).log())) / math.log(10))


def _stride(n: int) -> int:
    return next((stride for size, stride in _STRIDES.items() if n > size), 1)


def _value(parcel: Shipped, text: str, digits: int, n: int) -> Decimal | None:
    try:
        p = edge_probability(text, n)
    except InputError:
        return None
    return unpacked(parcel).at(p, digits)


class VaryingSequence:
    """The quantity at p(n). It is 0 where p is no probability, or where an empty family has no mean."""

    def __init__(self, quantity: Quantity, text: str, onset: Onset) -> None:
        with saying_what_is_known(quantity.statistic):
            for each in quantity.counted:
                require_equation(each.term(), each.family)
        self._quantity, self._text, self.skips_sizes = quantity, text, onset.span == 1
        self._values: dict[int, Decimal | None] = {}
        self._digits, self.has_gaps = 0, False

    def up_to(self, last: int, bits: int) -> list[arb]:
        if (digits := math.ceil(bits * math.log10(2)) + 2) > self._digits:
            self._values, self._digits = {}, digits
        wanted = (n for n in range(last + 1) if not self.skips_sizes or n % _stride(n) == 0)
        sizes, needed = [n for n in wanted if n not in self._values], self._quantity.counted
        expect_probabilities(needed[-1], sizes, len(needed) / executor().workers, digits)
        work = partial(_value, self._quantity.shipped(), self._text, self._digits)
        self._values.update(zip(sizes, executor().map(work, sizes, "sizes"), strict=True))
        self.has_gaps = any(value is None for n, value in self._values.items() if 2 * n >= last)
        with working_precision(bits + 64):
            found = {n: from_decimal(value or Decimal(0), self._digits) for n, value in self._values.items()}
        return [found.get(n, arb("nan")) for n in range(last + 1)]
