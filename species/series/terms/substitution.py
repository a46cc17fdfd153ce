"""Substitution into terms: for variables, for indices and for z."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import assert_never

from species.algebra.expressions import Apply, Const, Expr, Name, assign, names, show
from species.algebra.intervals import as_polynomial
from species.algebra.polynomial import EDGE_VARIABLE, lowest_terms
from species.series.errors import PendingError, SeriesError, in_term
from species.series.terms import arithmetic
from species.series.terms.arithmetic import (
    ONE,
    ZERO,
    Z,
    add,
    is_scalar,
    multiply,
    number,
    power,
    scale,
    twist,
)
from species.series.terms.nodes import (
    ByTerm,
    Circular,
    Coefficient,
    Compose,
    DegreeBound,
    Derivative,
    Dilate,
    Divide,
    Enumerated,
    Evaluate,
    Exp,
    Hadamard,
    IndexNumber,
    IndexPower,
    Integral,
    Log,
    Number,
    Point,
    Product,
    Recursive,
    Remainder,
    Rule,
    Select,
    Sum,
    Term,
    Twist,
    Variable,
    inputs,
)
from species.series.terms.selection import select_node
from species.support.descent import memoised
from species.support.diagnostics import Span
from species.support.traversal import reachable


def rebuild(term: Term, new: Callable[[Term], Term]) -> Term:
    """The same operation on new operands, simplified again. The caller must see to any bound variables."""
    match term:
        case Number() | Variable() | IndexNumber():
            return term
        case Sum(constant, parts):
            return add(number(constant), *(scale(new(part), c) for part, c in parts))
        case Product(factors):
            return multiply(*(power(new(base), k) for base, k in factors))
        case Exp(argument):
            return arithmetic.exp(new(argument))
        case Log(argument):
            return arithmetic.log(new(argument))
        case Circular(kind, argument):
            return arithmetic.circular(kind, new(argument))
        case Remainder(kind, argument, order):
            return arithmetic.remainder(kind, new(argument), order)
        case Twist(argument, base, exponent):
            return twist(new(argument), new(base), exponent)
        case Hadamard(left, right):
            return hadamard(new(left), new(right))
        case Point(argument):
            return arithmetic.point(new(argument))
        case Derivative(argument):
            return arithmetic.derivative(new(argument))
        case Integral(argument):
            return arithmetic.integral(new(argument))
        case Evaluate(series, point):
            return evaluate(new(series), new(point))
        case Dilate(argument, factor):
            return dilate(new(argument), new(factor))
        case Compose(outer, inner):
            return compose(new(outer), new(inner))
        case Divide(argument, variable, k):
            return arithmetic.divide(new(argument), power(new(Variable(variable)), k))
        case Select(argument, bound, condition, weights, density):
            return select_node(new(argument), bound, condition, [(new(v), e) for v, e in weights], density)
        case ByTerm(index, body, span):
            return by_term(index, new(body), span)
        case IndexPower(base, expr):
            return index_power(new(base), expr)
        case Coefficient(argument, expr):
            return Coefficient(new(argument), expr)
        case Recursive(rule, values):
            return Recursive(rule, tuple(map(new, values)))
        case Enumerated(lookup, values):
            return Enumerated(lookup, tuple(map(new, values)))
    assert_never(term)


def substitute(term: Term, values: Mapping[str, Term]) -> Term:
    """Replace variables other than z by terms that are free of z, and indices by numbers, all at once."""
    values = {name: value for name, value in values.items() if value is not Variable(name)}
    numbers = {
        name: Const(lowest_terms(value.value)) for name, value in values.items() if isinstance(value, Number)
    }

    @memoised
    def visit(current: Term) -> Term:
        if current.free.isdisjoint(values):
            return current
        match current:
            case Variable(name):
                return values[name]
            case IndexNumber(expr):
                return index_number(assign(expr, numbers))
            case IndexPower(base, expr):
                return index_power(visit(base), assign(expr, numbers))
            case Coefficient(argument, expr):
                return Coefficient(visit(argument), assign(expr, numbers))
            case ByTerm(index, body, span):
                return by_term(index, substitute(body, {k: v for k, v in values.items() if k != index}), span)
            case Select():
                return _substitute_under(current, values, visit)
            case Number() | Sum() | Product() | Exp() | Log() | Remainder() | Twist() | Hadamard():
                return rebuild(current, visit)
            case Circular() | Derivative() | Integral() | Evaluate():
                return rebuild(current, visit)
            case Point() | Dilate() | Compose() | Divide() | Recursive() | Enumerated():
                return rebuild(current, visit)
        assert_never(current)

    return visit(term)


def _substitute_under(term: Select, values: Mapping[str, Term], outside: Callable[[Term], Term]) -> Term:
    inner = {name: v for name, v in values.items() if name in term.argument.free and name not in term.bound}
    incoming = frozenset().union(*(value.free for value in inner.values()))
    renamed: dict[str, str] = {}
    for name in incoming.intersection(term.bound):
        # A new value must not be captured by a variable that the selection binds.
        renamed[name] = name
        while renamed[name] in incoming | term.argument.free or renamed[name] in term.bound:
            renamed[name] += "'"
    exprs = {old: Name(new) for old, new in renamed.items()}
    argument = substitute(term.argument, {**inner, **{old: Variable(new) for old, new in renamed.items()}})
    bound, condition = tuple(renamed.get(name, name) for name in term.bound), assign(term.condition, exprs)
    factors = [(outside(value), assign(expr, exprs)) for value, expr in term.factors]
    marks = [value for value, _ in factors if not isinstance(value, Variable)]
    are_positive = bool(marks) and all(map(is_positive, marks))
    found = as_substitution(argument, bound, condition, factors) if are_positive else None
    return found or select_node(argument, bound, condition, factors, term.density)


def is_positive(term: Term) -> bool:
    return isinstance(term, Number) and term.value > 0


def as_substitution(
    argument: Term, bound: Sequence[str], condition: Expr, factors: Sequence[tuple[Term, Expr]]
) -> Term | None:
    """A selection that reads exponents only in linear marks, as a substitution. None for any other.

    To multiply z^n w^m by c^(a n + b m + d) is to put c^a z for z and c^b w for w, and to multiply by c^d.
    The caller sees that each c is positive, since a twist divides by 1 + c^b w. A factor may also be a bound
    variable that is put back as it was.
    """
    if not bound or not names(condition) <= {"n"} or _needs_a_cap_on_edges(argument):
        return None
    scales: dict[str, Term] = {}
    for value, expr in factors:
        exponent = as_polynomial(expr)
        if exponent is None or (isinstance(value, Variable) and expr != Name(value.name)):
            return None
        for key, c in exponent.terms.items():
            if c.denominator != 1 or sum(k for _, k in key) > 1:
                return None
            name = key[0][0] if key else ""
            scales[name] = multiply(scales.get(name, ONE), power(value, c))
    if EDGE_VARIABLE in bound and EDGE_VARIABLE not in scales:
        return None  # The selection also tests that the number of edges is finite.
    constant, rate = scales.pop("", ONE), scales.pop("n", ONE)
    scaled = dilate(substitute(argument, dict.fromkeys(bound, ONE) | scales), rate)
    return select_node(multiply(constant, scaled), (), condition, (), DegreeBound())


def _needs_a_cap_on_edges(term: Term) -> bool:
    """Whether a part is a table by edges. It is cut short at the wanted m only while w is written as w."""
    return any(
        isinstance(part, Enumerated) or (isinstance(part, Select) and EDGE_VARIABLE in part.bound)
        for part in reachable([term], inputs)
    )


def unfold(term: Recursive) -> Term:
    return substitute(term.rule.body, dict(zip(term.rule.variables, term.values, strict=True)))


def compose(outer: Term, inner: Term) -> Term:
    """`outer` with `inner`, whose constant term is zero, for z."""
    if inner is Z:
        return outer
    if inner is ZERO:
        return constant_term(outer)
    factor, series = arithmetic.split_scalar(inner)

    @memoised
    def visit(current: Term) -> Term:
        if is_scalar(current):
            return current
        match current:
            case Variable():
                return inner
            case Number() | Sum() | Product() | Exp() | Log() | Circular() | Remainder():
                return rebuild(current, visit)
            case Compose(first, second):
                return compose(first, visit(second))
            case _ if series is not Z:
                # The rest act on each coefficient, so only a dilation can pass through them.
                return Compose(current, inner)
            case Twist() | Point():
                return rebuild(current, visit)
            case Hadamard(left, right):
                return hadamard(visit(left), right)
            case Dilate(argument, earlier):
                return dilate(argument, multiply(earlier, factor))
            case Select(_, bound, _, _, _):
                return rebuild(current, visit) if factor.free.isdisjoint(bound) else Dilate(current, factor)
            case Derivative() | Integral() | Evaluate():
                return Dilate(current, factor)
            case (
                Divide()
                | ByTerm()
                | IndexNumber()
                | IndexPower()
                | Coefficient()
                | Recursive()
                | Enumerated()
            ):
                return Dilate(current, factor)
        assert_never(current)

    return visit(outer)


def dilate(term: Term, factor: Term) -> Term:
    return compose(term, multiply(factor, Z))


def evaluate(series: Term, point: Term) -> Term:
    """`series` at z = `point`, which is free of z and a multiple of w."""
    return constant_term(series) if point is ZERO or is_scalar(series) else Evaluate(series, point)


def exponential_rate(term: Term) -> Term | None:
    """c, if the term is e^(c z)."""
    if isinstance(term, Exp):
        rate, series = arithmetic.split_scalar(term.argument)
        if series is Z:
            return rate
    return None


def hadamard(left: Term, right: Term) -> Term:
    for first, second in ((left, right), (right, left)):
        scalar, series = arithmetic.split_scalar(first)
        if first is ZERO:
            return ZERO
        if scalar is not ONE and series is not ONE:
            return multiply(scalar, hadamard(series, second))
        if isinstance(first, Twist):
            return twist(hadamard(first.argument, second), first.base, first.power)
        if (rate := exponential_rate(first)) is not None:
            return dilate(second, rate)
    if is_scalar(left) and is_scalar(right):
        return multiply(left, right)
    return Hadamard(*sorted((left, right), key=lambda term: term.serial))


def index_number(value: Expr) -> Term:
    if not isinstance(value, Const):
        return IndexNumber(value)
    if value.value is None:
        raise SeriesError("it divides by zero, or the like")
    return number(value.value)


def index_power(base: Term, exponent: Expr) -> Term:
    if base is ONE:
        return ONE
    if not isinstance(exponent, Const):
        return IndexPower(base, exponent)
    if exponent.value is None:
        raise SeriesError(f"the exponent {show(exponent)} is undefined")
    if exponent.value < 0:
        return arithmetic.divide(ONE, power(base, -exponent.value))
    return power(base, exponent.value)


def by_term(index: str, term: Term, span: Span | None) -> Term:
    """The sum of term * z^n/n!. Factors b^(quadratic in n) become twists and dilations."""
    if len(parts := arithmetic.summands(term)) != 1:
        return add(*(scale(by_term(index, part, span), c) for part, c in parts))
    [(product, coefficient)] = parts
    outside, inside, geometric = [number(coefficient)], [], []
    for base, k in arithmetic.factors(product):
        if index not in base.free:
            outside.append(power(base, k))
        elif found := _quadratic_power(base, k, index):
            geometric.append(found)
        else:
            inside.append(power(base, k))
    result = ByTerm(index, multiply(*inside), span) if inside else arithmetic.exp(Z)
    for base, (constant, linear, pairs) in geometric:
        result = twist(dilate(result, power(base, linear)), base, pairs)
        outside.append(power(base, constant))
    return multiply(*outside, result)


def _quadratic_power(term: Term, k: Fraction, index: str) -> tuple[Term, tuple[int, int, int]] | None:
    """b and the integers (x, y, t), if term^k is b^(x + y n + t C(n, 2))."""
    match term:
        case IndexPower(base, expr) if index not in base.free:
            exponent = as_polynomial(expr)
        case IndexNumber(Apply("^", (Const(value), expr))) if value:
            base, exponent = number(value), as_polynomial(expr)
        case _:
            return None
    if exponent is None or exponent.variables - {index} or exponent.degree(index) > 2:
        return None
    c0, c1, c2 = (exponent.terms.get(((index, i),) if i else (), 0) * k for i in range(3))
    x, y, t = c0, c1 + c2, 2 * c2
    if any(part.denominator != 1 for part in (x, y, t)):
        return None
    if min(x, y, t) < 0 and ONE not in dict(arithmetic.summands(base)):
        return None  # The base may have no inverse, although the whole exponent is never negative.
    return base, (int(x), int(y), int(t))


def constant_term(term: Term, assumed: Mapping[Rule, Term] | None = None) -> Term:
    """The coefficient of z^0, as a term that is free of z. `assumed` stands in for those of some rules."""

    @memoised
    def visit(current: Term) -> Term:
        # It is kept on the term, or a chain of definitions would be walked again for each link.
        if assumed:
            return first(current)
        found: Term = vars(current).get("constant_term") or first(current)
        if found is not current:
            vars(current)["constant_term"] = found
        return found

    def first(current: Term) -> Term:
        if is_scalar(current):
            return current
        match current:
            case Variable() | Point() | Integral():
                return ZERO
            case Derivative(argument):
                return Coefficient(argument, Const(1))
            case Product(parts) if dict(parts).get(Z, 0) > 0:
                return ZERO
            case Twist(argument, _, _) | Dilate(argument, _) | Compose(argument, _):
                return visit(argument)
            case ByTerm(index, body, span):
                with in_term(span, 0):
                    return substitute(body, {index: ZERO})
            case Recursive(rule, values):
                constant = assumed.get(rule, rule.constant) if assumed else rule.constant
                if constant is None:
                    raise PendingError(f"the constant term of `{rule.name}` depends on itself")
                return substitute(constant, dict(zip(rule.variables, values, strict=True)))
            case Enumerated(lookup, values):
                known = arithmetic.polynomial(lookup.coefficient(0, None))
                return substitute(known, dict(zip(lookup.variables, values, strict=True)))
            case Divide(argument, "z", k):
                return Coefficient(argument, Const(k))
            case Number() | Sum() | Product() | Exp() | Log() | Remainder() | Hadamard():
                return rebuild(current, visit)
            case Circular() | Evaluate() | Divide() | Select() | IndexNumber() | IndexPower() | Coefficient():
                return rebuild(current, visit)
        assert_never(current)

    return visit(term)
