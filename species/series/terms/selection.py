"""Building `Select` terms, with the simplifications that need no knowledge of the argument."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeGuard

from species.algebra.expressions import (
    FALSE,
    TRUE,
    Const,
    Expr,
    Name,
    apply,
    assign,
    conjuncts,
    names,
    value_at,
)
from species.algebra.intervals import decide, tail
from species.series.terms.arithmetic import (
    ONE,
    ZERO,
    add,
    is_scalar,
    multiply,
    power,
    scale,
    split_scalar,
    subtract,
    summands,
    z_power,
)
from species.series.terms.nodes import DegreeBound, Select, Term, Variable

# A condition on n that is constant from this size on, or earlier, is written as a list of sizes.
_LONGEST_SCAN = 64
_MOST_MERGED = 8


def select_node(
    argument: Term,
    bound: Iterable[str],
    condition: Expr,
    factors: Iterable[tuple[Term, Expr]],
    density: DegreeBound,
) -> Term:
    """A `Select` with these fields, or a simpler term that equals it."""
    bound, factors = tuple(bound), list(factors)
    known: dict[str, Expr] = {name: Const(0) for name in bound if name not in argument.free}
    if is_scalar(argument):
        known["n"] = Const(0)
    bound = tuple(name for name in bound if name not in known)
    factors = [(value, assign(exponent, known)) for value, exponent in factors if value is not ONE]
    # A factor 0^e keeps only the monomials with e = 0.
    spared = [apply("==", exponent, FALSE) for value, exponent in factors if value is ZERO]
    condition = decide(apply("and", assign(condition, known), *spared), {})
    if condition == FALSE or argument is ZERO:
        return ZERO
    outside, kept = [], []
    for value, exponent in factors:
        if isinstance(exponent, Const) and isinstance(exponent.value, int) and exponent.value >= 0:
            outside.append(ONE if value is ZERO else power(value, exponent.value))
        elif value is not ZERO:
            kept.append((value, exponent))
    for name in bound:
        # A variable u need not be bound if all that the selection does with its exponent k is to put u^k
        # back.
        others = [factor for factor in kept if factor != (Variable(name), Name(name))]
        if len(others) == len(kept) - 1 and name not in names(condition).union(
            *(names(e) for _, e in others)
        ):
            bound, kept = tuple(other for other in bound if other != name), others
    if bound or kept:
        return multiply(
            *outside, Select(argument, bound, condition, tuple(kept), density if bound else DegreeBound())
        )
    return multiply(*outside, _by_size(argument, condition))


def _by_size(argument: Term, condition: Expr) -> Term:
    """The coefficients whose order meets the condition."""
    if (end := tail([condition], "n")) and end.start <= _LONGEST_SCAN and len(end.residuals) == 1:
        # One spelling for each finite or cofinite set of sizes lets equal parts cancel.
        cofinite = end.residuals[0] == (TRUE,)
        sizes = [n for n in range(end.start) if bool(value_at(condition, {"n": n})) != cofinite]
        finite = _linear(argument, _one_of(sizes)) if sizes else ZERO
        return subtract(argument, finite) if cofinite else finite
    return _linear(argument, condition)


def _one_of(sizes: list[int]) -> Expr:
    n = Name("n")
    if len(sizes) > 1 and sizes[-1] - sizes[0] == len(sizes) - 1:
        above = apply(">=", n, Const(sizes[0])) if sizes[0] else TRUE
        return apply("and", above, apply("<=", n, Const(sizes[-1])))
    return apply("or", *(apply("==", n, Const(size)) for size in sizes))


def _is_short_test_of_size(term: Term) -> TypeGuard[Select]:
    """Whether another condition may be merged into it. Merging a whole chain would take cubic time."""
    if not isinstance(term, Select) or term.bound or term.factors:
        return False
    return len(conjuncts(term.condition)) < _MOST_MERGED


def _linear(argument: Term, condition: Expr) -> Term:
    parts = []
    for part, coefficient in summands(argument):
        scalar, series = split_scalar(part)
        if (k := z_power(series)) is not None:
            selected = series if value_at(condition, {"n": k}) else ZERO
        elif _is_short_test_of_size(series):
            selected = _by_size(series.argument, apply("and", series.condition, condition))
        else:
            selected = Select(series, (), condition, (), DegreeBound())
        parts.append(scale(multiply(scalar, selected), coefficient))
    return add(*parts)
