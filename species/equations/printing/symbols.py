"""The sympy functions for what sympy lacks, and equations as text.

sympy's own printers choose by the name of a function's class, and so take a user's `Integer` for theirs.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import IntEnum
from fractions import Fraction
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from species.algebra.polynomial import decimal

Z = sympy.Symbol("z")

hadamard = sympy.Function("hadamard")
# A condition or a statistic is a symbol whose name is its text in the language.
select = sympy.Function("select")  # select(f, condition): the monomials of f that meet it.
mark = sympy.Function("mark")  # mark(f, u, statistic, ...): each monomial times u^statistic.
truth = sympy.Function("truth")  # truth(condition): 1 or 0.
at = sympy.Function("at")  # at(f, u, value, ...): all at once. A value for z is sympy's Subs.
coeff = sympy.Function("coeff")  # coeff(f, k): [z^k] f.
enumerated = sympy.Function("enumerated")  # enumerated(name, z, ...): found by counting objects.

# No series of the user's may be shown under one of these names. The last four upset sympy's own printers.
WORDS = frozenset(
    {
        "z",
        "w",
        "n",
        "m",
        "exp",
        "log",
        "sqrt",
        "sin",
        "cos",
        "sum",
        "diff",
        "integral",
        "binomial",
        "factorial",
    }
    | {
        "hadamard",
        "select",
        "mark",
        "truth",
        "at",
        "coeff",
        "enumerated",
        "Integer",
        "Rational",
        "Float",
        "Mul",
    }
)


class Precedence(IntEnum):
    """How tightly an expression holds together as it is written."""

    SUM = 0
    HADAMARD = 1
    PRODUCT = 2
    POWER = 3
    ATOM = 4


def rational(value: Fraction | int) -> Any:
    return sympy.Rational(value.numerator, value.denominator)


def is_call(expr: Any, function: Any) -> bool:
    return isinstance(expr, AppliedUndef) and expr.func == function


def is_negative(expr: Any) -> bool:
    return bool(expr.as_coeff_Mul()[0] < 0)


def _place_in_sum(term: Any) -> tuple[bool, bool, float, float]:
    """1 + w but u - 1, and rising powers of z and then of w before anything else."""
    powers = term.as_powers_dict()
    if not all(base.is_Atom and k.is_Integer for base, k in powers.items()):
        return True, is_negative(term), math.inf, math.inf
    degrees = (int(powers.get(variable, 0)) for variable in (Z, sympy.Symbol("w")))
    return not (term.is_Number and term > 0), is_negative(term), next(degrees), next(degrees)


def _in_order(terms: list[Any]) -> list[Any]:
    """A polynomial in w z or in w T(z) goes by rising powers, whatever its signs."""
    rising = sorted(terms, key=_power_of_w)
    bases = (base for term in terms for base in term.as_powers_dict())
    is_polynomial = all(base.is_Atom or isinstance(base, AppliedUndef) for base in bases)
    powers_differ = len(set(map(_power_of_w, terms))) == len(terms)
    if is_polynomial and powers_differ and rising[0].is_Number and rising[0] > 0:
        return rising
    return sorted(rising, key=_place_in_sum)


def _power_of_w(term: Any) -> int:
    exponent = term.as_powers_dict().get(sympy.Symbol("w"), sympy.Integer(0))
    return int(exponent) if exponent.is_Integer else 0


class Printer:
    """Writes text. A subclass changes the pieces, and keeps the order of terms and the need for brackets."""

    becomes = "="

    def show(self, expr: Any) -> str:
        if isinstance(expr, sympy.Equality):
            return f"{self.show(expr.lhs)} = {self.show(expr.rhs)}"
        if expr.is_Add:
            first, *rest = _in_order(expr.as_ordered_terms())
            signed = ((" - ", -term) if is_negative(term) else (" + ", term) for term in rest)
            return self.show(first) + "".join(
                self.operator(sign) + self.within(term, Precedence.HADAMARD) for sign, term in signed
            )
        if is_negative(expr):
            return "-" + self.within(-expr, Precedence.PRODUCT)
        if expr.is_Integer:
            return decimal(int(expr))
        if expr.is_Rational or expr.is_Mul or (expr.is_Pow and is_negative(expr.exp)):
            return self.quotient(*_fraction(expr))
        if expr.is_Pow:
            return self.root(expr.base) if expr.exp == sympy.Rational(1, 2) else self.power(*expr.args)
        if expr.is_Symbol:
            return self.symbol(expr.name)
        if is_call(expr, hadamard):
            return self.operator(" ⊙ ").join(map(self.side, expr.args))
        return self.operation(expr)

    def binding(self, expr: Any) -> Precedence:
        if expr.is_Add or is_negative(expr) or isinstance(expr, sympy.Mod):
            return Precedence.SUM
        if is_call(expr, hadamard):
            return Precedence.HADAMARD
        if expr.is_Mul or (expr.is_Rational and expr.q > 1) or (expr.is_Pow and is_negative(expr.exp)):
            return Precedence.PRODUCT
        return Precedence.POWER if expr.is_Pow and expr.exp != sympy.Rational(1, 2) else Precedence.ATOM

    def within(self, expr: Any, least: Precedence) -> str:
        text = self.show(expr)
        return self.brackets(text) if self.binding(expr) < least else text

    def brackets(self, text: str) -> str:
        return f"({text})"

    def operator(self, sign: str) -> str:
        return sign

    def symbol(self, name: str) -> str:
        return name

    def side(self, expr: Any) -> str:
        return self.within(expr, Precedence.POWER)

    def quotient(self, above: Sequence[Any], below: Sequence[Any]) -> str:
        top, bottom = ("*".join(self.within(x, Precedence.POWER) for x in part) for part in (above, below))
        if not below:
            return top
        return f"{top or 1}/{self.brackets(bottom) if len(below) > 1 else bottom}"

    def power(self, base: Any, exponent: Any) -> str:
        return f"{self.within(base, Precedence.ATOM)}^{self.within(exponent, Precedence.ATOM)}"

    def root(self, base: Any) -> str:
        return f"sqrt({self.show(base)})"

    def call(self, name: str, *arguments: str) -> str:
        return f"{name}({', '.join(arguments)})"

    def assignments(self, items: Sequence[Any]) -> list[str]:
        return [
            f"{self.show(x)} {self.becomes} {self.show(value)}"
            for x, value in zip(items[::2], items[1::2], strict=True)
        ]

    def operation(self, expr: Any) -> str:
        operand = expr.args[0]
        if isinstance(expr, sympy.Sum):
            [(index, first, _)] = expr.limits
            return self.call("sum", f"{index} >= {first}", self.show(operand))
        if isinstance(expr, sympy.Subs):
            return self.call("at", self.show(operand), *self.assignments([Z, *expr.point]))
        if isinstance(expr, sympy.Derivative):
            times = int(expr.derivative_count)
            return "diff(" * times + self.show(operand) + ")" * times
        if isinstance(expr, sympy.Integral):
            return "integral(" * len(expr.limits) + self.show(operand) + ")" * len(expr.limits)
        if isinstance(expr, sympy.Mod):
            return " % ".join(self.within(x, Precedence.POWER) for x in expr.args)
        if is_call(expr, select):
            return f"{self.within(operand, Precedence.ATOM)}[{expr.args[1].name}]"
        if is_call(expr, at) or is_call(expr, mark):
            return self.call(expr.func.__name__, self.show(operand), *self.assignments(expr.args[1:]))
        return self.call(expr.func.__name__, *map(self.show, expr.args))


def _fraction(product: Any) -> tuple[list[Any], list[Any]]:
    """The factors above and below the line."""
    above, below = [], []
    for factor in product.as_ordered_factors():
        if factor.is_Rational:
            above.append(sympy.Integer(factor.p))
            below.append(sympy.Integer(factor.q))
        elif factor.is_Pow and is_negative(factor.exp):
            below.append(
                factor.base if factor.exp == -1 else sympy.Pow(factor.base, -factor.exp, evaluate=False)
            )
        else:
            above.append(factor)
    return [x for x in above if x != 1], [x for x in below if x != 1]


def as_text(expr: Any) -> str:
    return Printer().show(expr)


def as_python(expr: Any) -> str:
    """Python source that rebuilds the equation, given sympy's names. Every name of the spec is quoted."""
    return f"Eq({sympy.srepr(expr.lhs)}, {sympy.srepr(expr.rhs)}, evaluate=False)"
