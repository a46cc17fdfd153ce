"""An asymptotic formula in n: its value, and how it is written for sympy and in LaTeX."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import chain, groupby
from typing import NamedTuple, TypeAlias

from flint import arb

from species.algebra.polynomial import decimal
from species.algebra.rounding import written
from species.series.rings.balls import ball
from species.support.execution import executor

Figure: TypeAlias = Fraction | Decimal

_ZERO, _ONE = Fraction(0), Fraction(1)


class GrowthTerm(NamedTuple):
    """coefficient * n!^factorial * base^(pairs * C(n,2)) * C(n, binomial) * rate^n * n^exponent."""

    coefficient: Figure = _ONE
    factorial: Fraction = _ZERO
    base: Fraction = _ONE
    pairs: Fraction = _ONE
    binomial: int = 0
    rate: Figure = _ONE
    exponent: Figure = _ZERO


def total(monomials: Iterable[GrowthTerm], sizes: Sequence[int]) -> list[arb]:
    """The sum of the monomials at each size. Those that share their powers are summed first."""
    found, binomial = [arb(0)] * len(sizes), cache(math.comb)
    tracked = executor().tracked(list(monomials), "formula")
    for powers, group in groupby(tracked, lambda each: each._replace(coefficient=_ONE, binomial=0)):
        parts = [(ball(Fraction(each.coefficient)), each.binomial) for each in group]
        base, rate, exponent = (ball(Fraction(x)) for x in (powers.base, powers.rate, powers.exponent))
        factorial, pairs = ball(powers.factorial), ball(powers.pairs)
        for i, n in enumerate(sizes):
            value = sum(c * binomial(n, k) for c, k in parts) * rate**n * arb(n) ** exponent
            if powers.factorial:
                value *= arb.fac_ui(n) ** factorial
            found[i] += value * base ** (pairs * (n * (n - 1) // 2))
    return found


class Expansion(NamedTuple):
    """The factor times the sum of the terms, the largest first. A term may take several monomials.

    It `ends` if it is known to give every late value exactly, with no further term.
    """

    factor: GrowthTerm
    terms: Sequence[Sequence[GrowthTerm]]
    ends: bool = False

    def at(self, sizes: Sequence[int]) -> list[arb]:
        sums = total(chain.from_iterable(self.terms), sizes)
        return [factor * each for factor, each in zip(total([self.factor], sizes), sums, strict=True)]

    def first(self, count: int) -> Expansion:
        return Expansion(self.factor, self.terms[:count], self.ends and count >= len(self.terms))


# An expansion for each residue of n modulo the period. None is for the sizes that have no object.
Formula: TypeAlias = Sequence[Expansion | None]


def evaluated(formula: Formula, sizes: Sequence[int]) -> dict[int, arb]:
    """The values at the sizes that have an expansion, in their order."""
    found: dict[int, arb] = {}
    for residue, case in enumerate(formula):
        if case and (own := [n for n in sizes if n % len(formula) == residue]):
            found.update(zip(own, case.at(own), strict=True))
    return {n: found[n] for n in sizes if n in found}


class _Sympy:
    times, factorial, pairs = "*", "factorial(n)", "binomial(n, 2)"

    def number(self, value: Figure) -> str:
        return written(value) if isinstance(value, Decimal) else decimal(value)

    def bracket(self, text: str) -> str:
        return f"({text})"

    def power(self, base: str, exponent: str) -> str:
        return f"{base}**{exponent if exponent.isalnum() or exponent == self.pairs else f'({exponent})'}"

    def binomial(self, k: int) -> str:
        return f"binomial(n, {k})"

    def cases(self, texts: Sequence[str]) -> str:
        listed = [f"({text}, Eq(Mod(n, {len(texts)}), {k}))" for k, text in enumerate(texts) if text != "0"]
        if "0" in texts:
            listed.append("(0, True)")
        return f"Piecewise({', '.join(listed)})"

    def raised(self, base: Figure, exponent: str) -> str:
        text = self.number(base)
        return self.power(text if text.replace(".", "").isdigit() else self.bracket(text), exponent)

    def scaled(self, coefficient: Figure, factors: Sequence[str]) -> str:
        size = coefficient.copy_abs() if isinstance(coefficient, Decimal) else abs(coefficient)
        shown = factors if factors and size == 1 else [self.number(size), *factors]
        return ("-" if coefficient < 0 else "") + self.times.join(shown)

    def factors(self, monomial: GrowthTerm) -> list[str]:
        _, factorial, base, pairs, binomial, rate, exponent = monomial
        found = []
        if factorial:
            found.append(self._to_the(self.factorial, factorial))
        if base != 1:
            base, k = _least_base(base)
            found.append(self.raised(base, self.scaled(k * pairs, [self.pairs])))
        if binomial:
            found.append("n" if binomial == 1 else self.binomial(binomial))
        if rate != 1:
            rate, k = _least_base(rate) if isinstance(rate, Fraction) and rate > 0 else (rate, _ONE)
            found.append(self.raised(rate, self.scaled(k, ["n"])))
        if exponent:
            found.append(self._to_the("n", exponent))
        return found

    def _to_the(self, text: str, exponent: Figure) -> str:
        return text if exponent == 1 else self.power(text, self.scaled(exponent, []))

    def quotient(self, top: str, bottom: Sequence[str]) -> str:
        return f"{top}/{bottom[0] if len(bottom) == 1 else self.bracket(self.times.join(bottom))}"

    def _monomial(self, monomial: GrowthTerm) -> str:
        top, exponent = monomial.coefficient, Fraction(monomial.exponent)
        if exponent >= 0:
            return self.scaled(top, self.factors(monomial))
        bottom = [self._to_the("n", -exponent)]
        if isinstance(top, Fraction) and top.denominator > 1:
            top, bottom = Fraction(top.numerator), [decimal(top.denominator), *bottom]
        text = self.scaled(top, self.factors(monomial._replace(exponent=_ZERO)))
        return ("-" if top < 0 else "") + self.quotient(text.removeprefix("-"), bottom)

    def expansion(self, expansion: Expansion | None) -> str:
        if expansion is None:
            return "0"
        parts = [self._monomial(each) for term in expansion.terms for each in term]
        text = " + ".join(parts).replace("+ -", "- ")
        factors = self.factors(expansion.factor)
        if not factors and expansion.factor.coefficient == 1:
            return text
        if text != "1":
            factors.append(self.bracket(text) if len(parts) > 1 or text.startswith("-") else text)
        return self.scaled(expansion.factor.coefficient, factors)

    def formula(self, formula: Formula) -> str:
        texts = list(map(self.expansion, formula))
        return texts[0] if len(set(texts)) == 1 else self.cases(texts)


class _Latex(_Sympy):
    times, factorial, pairs = r" \cdot ", "n!", r"\binom{n}{2}"

    def number(self, value: Figure) -> str:
        if isinstance(value, Fraction) and value.denominator > 1:
            return rf"\frac{{{decimal(value.numerator)}}}{{{decimal(value.denominator)}}}"
        mantissa, _, exponent = super().number(value).partition("e")
        return rf"{mantissa} \cdot 10^{{{int(exponent)}}}" if exponent else mantissa

    def bracket(self, text: str) -> str:
        return rf"\left({text}\right)"

    def quotient(self, top: str, bottom: Sequence[str]) -> str:
        return rf"\frac{{{top}}}{{{' '.join(bottom)}}}"

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{{{exponent.replace(self.times + 'n', 'n')}}}"

    def binomial(self, k: int) -> str:
        return rf"\binom{{n}}{{{k}}}"

    def cases(self, texts: Sequence[str]) -> str:
        rows = [
            rf"{text} & n \equiv {k} \pmod{{{len(texts)}}}" for k, text in enumerate(texts) if text != "0"
        ]
        if "0" in texts:
            rows.append(r"0 & \text{otherwise}")
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"


def _least_base(value: Fraction) -> tuple[Fraction, Fraction]:
    """b and k with b^k equal to the positive value, so that 1/8 is written as a power of 2."""
    from gmpy2 import iroot

    for k in range(max(value.numerator, value.denominator).bit_length(), 0, -1):
        (top, whole_top), (bottom, whole_bottom) = iroot(value.numerator, k), iroot(value.denominator, k)
        if whole_top and whole_bottom:
            break
    if top == 1:
        return Fraction(int(bottom)), Fraction(-k)
    return Fraction(int(top), int(bottom)), Fraction(k)


def source(formula: Formula) -> str:
    return _Sympy().formula(formula)


def latex(formula: Formula) -> str:
    return _Latex().formula(formula)
