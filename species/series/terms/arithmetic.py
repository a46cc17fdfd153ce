"""Sums, products, exp, log and Hadamard products of terms, simplified as they are built.

Sums and products are kept in a normal form: flat, with like parts merged, and in the order of their `serial`.
So equal series are often the same term, and then cancel, or are computed once.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Literal

from species.algebra.expressions import Const, apply
from species.algebra.polynomial import EDGE_VARIABLE, Polynomial, Rational, decimal
from species.series.errors import SeriesError
from species.series.terms.nodes import (
    Circular,
    Derivative,
    Divide,
    Exp,
    Hadamard,
    Integral,
    Log,
    Number,
    Point,
    Product,
    Remainder,
    Sum,
    Term,
    Twist,
    Variable,
)

_LONG_SUM = 100


def number(value: Rational) -> Term:
    return Number(Fraction(value))


ZERO = number(0)
ONE = number(1)
Z: Term = Variable("z")
W: Term = Variable(EDGE_VARIABLE)


def is_scalar(term: Term) -> bool:
    return "z" not in term.free


def polynomial(value: Polynomial) -> Term:
    return add(
        *(
            multiply(number(coefficient), *(power(Variable(name), k) for name, k in key))
            for key, coefficient in value.terms.items()
        )
    )


def summands(term: Term) -> list[tuple[Term, Fraction]]:
    """The term as a sum of parts with rational coefficients. A constant is a multiple of ONE."""
    if isinstance(term, Number):
        return [(ONE, term.value)] if term.value else []
    if isinstance(term, Sum):
        return ([(ONE, term.constant)] if term.constant else []) + list(term.parts)
    return [(term, Fraction(1))]


def factors(term: Term) -> tuple[tuple[Term, Fraction], ...]:
    if isinstance(term, Product):
        return term.factors
    return () if term is ONE else ((term, Fraction(1)),)


def split_scalar(term: Term) -> tuple[Term, Term]:
    """The factor that is free of z, and the rest."""
    if is_scalar(term):
        return term, ONE
    if not isinstance(term, Sum) and not any(is_scalar(base) for base, _ in factors(term)):
        return ONE, term
    coefficient = Fraction(1)
    if len(parts := summands(term)) == 1:
        term, coefficient = parts[0]
    scalar = _product(factor for factor in factors(term) if is_scalar(factor[0]))
    rest = _product(factor for factor in factors(term) if not is_scalar(factor[0]))
    return scale(scalar, coefficient), rest


def _combination(parts: Iterable[tuple[Term, Fraction]]) -> Term:
    merged: dict[Term, Fraction] = {}
    for term, coefficient in parts:
        merged[term] = merged[term] + coefficient if term in merged else coefficient
    constant = merged.pop(ONE, Fraction(0))
    kept = tuple(sorted((part for part in merged.items() if part[1]), key=lambda part: part[0].serial))
    if not kept:
        return Number(constant)
    return kept[0][0] if not constant and len(kept) == 1 and kept[0][1] == 1 else Sum(constant, kept)


def _product(parts: Iterable[tuple[Term, Fraction]]) -> Term:
    kept = tuple(sorted((part for part in parts if part[1]), key=lambda part: part[0].serial))
    if not kept:
        return ONE
    return kept[0][0] if len(kept) == 1 and kept[0][1] == 1 else Product(kept)


def scale(term: Term, coefficient: Rational) -> Term:
    return _combination((part, c * coefficient) for part, c in summands(term))


def add(*terms: Term) -> Term:
    # Collect by the part in z, so that u*f - f is (u - 1)*f.
    groups: dict[Term, list[tuple[Term, Fraction]]] = {}
    for term in terms:
        for part, coefficient in summands(term):
            groups.setdefault(split_scalar(part)[1], []).append((part, coefficient))
    collected: list[tuple[Term, Fraction]] = []
    for series, parts in groups.items():
        if series is ONE or len(parts) == 1:
            collected += parts
        else:
            scalar = add(*(scale(split_scalar(part)[0], coefficient) for part, coefficient in parts))
            collected += summands(multiply(scalar, series))
    return _combination(collected)


def bracketed(term: Term) -> Term:
    """The same series. A long sum becomes a single summand, or a chain of sums would copy it at each link."""
    if isinstance(term, Sum) and len(term.parts) > _LONG_SUM:
        return Sum(Fraction(0), ((term, Fraction(1)),))
    return term


def subtract(left: Term, right: Term) -> Term:
    return add(left, scale(right, -1))


def multiply(*terms: Term) -> Term:
    return _multiply((term, Fraction(1)) for term in terms)


def power(base: Term, exponent: Rational) -> Term:
    return _multiply([(base, Fraction(exponent))])


def rational_power(base: Fraction, exponent: Fraction) -> Fraction:
    if base == 0 and exponent < 0:
        raise SeriesError("division by zero")
    if exponent.denominator != 1 and base != 1:
        from gmpy2 import iroot

        roots = [iroot(abs(part), exponent.denominator) for part in (base.numerator, base.denominator)]
        if base < 0 or not all(exact for _, exact in roots):
            raise SeriesError(f"{decimal(base)} has no rational power {exponent}")
        base = Fraction(int(roots[0][0]), int(roots[1][0]))
    result = apply("^", Const(base), Const(exponent.numerator))
    assert isinstance(result, Const) and result.value is not None
    return Fraction(result.value)


def _multiply(parts: Iterable[tuple[Term, Fraction]]) -> Term:
    coefficient = Fraction(1)
    exponents: dict[Term, Fraction] = {}
    pending = [part for part in parts if part[1]]
    while pending:
        base, exponent = pending.pop()
        whole = exponent.denominator == 1
        if isinstance(base, Number):
            coefficient *= rational_power(base.value, exponent)
        elif isinstance(base, Sum) and whole and len(summands(base)) == 1:
            pending += [(base.parts[0][0], exponent), (Number(base.parts[0][1]), exponent)]
        elif isinstance(base, Product) and (whole or all(starts_at_one(b) for b, _ in base.factors)):
            pending += [(inner, k * exponent) for inner, k in base.factors]
        else:
            exponents[base] = exponents.get(base, 0) + exponent
    exponentials = [(base, k) for base, k in exponents.items() if isinstance(base, Exp)]
    if len(exponentials) > 1 or any(k != 1 for _, k in exponentials):
        merged = exp(add(*(scale(base.argument, k) for base, k in exponentials)))
        others = [(base, k) for base, k in exponents.items() if not isinstance(base, Exp)]
        return _multiply([*others, (merged, Fraction(1)), (Number(coefficient), Fraction(1))])
    return scale(_product(exponents.items()), coefficient)


def starts_at_one(term: Term) -> bool:
    """True only if the constant term is plainly 1. False claims nothing, and only forgoes a rewriting."""
    match term:
        case Exp():
            return True
        case Twist(argument, _, _):
            return starts_at_one(argument)
        case Product(parts):
            return all(starts_at_one(base) for base, _ in parts)
        case Hadamard(left, right):
            return starts_at_one(left) and starts_at_one(right)
    return term is ONE


def exp(argument: Term) -> Term:
    powers = [(part.argument, c) for part, c in summands(argument) if isinstance(part, Log)]
    rest = _combination(part for part in summands(argument) if not isinstance(part[0], Log))
    plain = ONE if rest is ZERO else Exp(rest)
    return _multiply([*powers, (plain, Fraction(1))]) if powers else plain


def log(argument: Term) -> Term:
    if argument is ONE:
        return ZERO
    if isinstance(argument, Exp):
        return argument.argument
    if isinstance(argument, Product):
        (first, exponent), *others = argument.factors
        if not others and starts_at_one(first):
            return scale(log(first), exponent)
        for base, k in argument.factors:
            if isinstance(base, Exp) or (k.denominator > 1 and starts_at_one(base)):
                rest = _product(factor for factor in argument.factors if factor[0] is not base)
                return add(scale(log(base), k), log(rest))
    return Log(argument)


def circular(kind: Literal["sin", "cos"], argument: Term) -> Term:
    if argument is ZERO:
        return ZERO if kind == "sin" else ONE
    return Circular(kind, argument)


def remainder(kind: Literal["exp", "log"], argument: Term, order: int) -> Term:
    if kind == "exp" and order == 0:
        return exp(argument)
    if order <= 1:
        return subtract(exp(argument), ONE) if kind == "exp" else scale(log(subtract(ONE, argument)), -1)
    return ZERO if argument is ZERO else Remainder(kind, argument, order)


def z_power(term: Term) -> int | None:
    """k, if the term is z^k."""
    match factors(term):
        case ():
            return 0
        case ((base, exponent),) if base is Z and exponent.denominator == 1 and exponent > 0:
            return exponent.numerator
    return None


def twist(argument: Term, base: Term, exponent: int) -> Term:
    """Multiply coefficient n by base^(exponent C(n, 2)). See `nodes.Twist`."""
    if exponent == 0 or base is ONE:
        return argument
    parts = []
    for part, coefficient in summands(argument):
        scalar, series = split_scalar(part)
        if (k := z_power(series)) is not None:
            twisted = multiply(power(base, exponent * k * (k - 1) // 2), series)
        elif isinstance(series, Twist) and series.base is base:
            twisted = twist(series.argument, base, series.power + exponent)
        else:
            twisted = Twist(series, base, exponent)
        parts.append(scale(multiply(scalar, twisted), coefficient))
    return add(*parts)


def point(argument: Term) -> Term:
    k = z_power(split_scalar(argument)[1])
    return Point(argument) if k is None else scale(argument, k)


def derivative(argument: Term) -> Term:
    """d/dz. It is carried out on powers of z and on integrals, and is a node elsewhere."""
    parts = []
    for part, coefficient in summands(argument):
        scalar, series = split_scalar(part)
        if (k := z_power(series)) is not None:
            derived = scale(power(Z, k - 1), k) if k else ZERO
        else:
            derived = series.argument if isinstance(series, Integral) else Derivative(series)
        parts.append(scale(multiply(scalar, derived), coefficient))
    return add(*parts)


def integral(argument: Term) -> Term:
    """The integral from 0 to z."""
    if argument is ZERO:
        return ZERO
    scalar, series = split_scalar(argument)
    k = z_power(series)
    return multiply(scalar, Integral(series) if k is None else scale(power(Z, k + 1), Fraction(1, k + 1)))


def divide(numerator: Term, denominator: Term) -> Term:
    """A quotient in which powers of variables divide exactly, and the rest of the denominator is a unit."""
    if len(parts := summands(denominator)) != 1:
        return multiply(numerator, power(denominator, -1))
    exact = [(b, k) for b, k in factors(parts[0][0]) if isinstance(b, Variable) and k.denominator == 1]
    quotient = multiply(numerator, power(multiply(denominator, _product((b, -k) for b, k in exact)), -1))
    for variable, k in exact:
        pieces = summands(quotient)
        if all(dict(factors(piece)).get(variable, 0) >= k for piece, _ in pieces):
            quotient = add(*(scale(multiply(piece, power(variable, -k)), c) for piece, c in pieces))
        else:
            quotient = Divide(quotient, variable.name, k.numerator)
    return quotient


# The base of every twist that converts between GF types.
Q = add(ONE, W)
