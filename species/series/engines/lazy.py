"""The reference engine: every kind of term, coefficient by coefficient, in any ring.

An `Evaluator` gives each term a `Stream`, with one clause for each kind of term. The recurrences are in
`operations`. A selection needs its argument as a polynomial in the variables that it reads, so it asks a
related evaluator over a ring in which those stay symbolic. The other engines fall back on this one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache, partial, reduce
from typing import assert_never

from species.algebra.expressions import FALSE, Const, Expr, Name, apply, assign, show, value_at
from species.algebra.intervals import decide, upper_bound
from species.algebra.polynomial import EDGE_VARIABLE, Polynomial, Rational
from species.series.engines import recurrences
from species.series.engines.implicit.solver import Solver
from species.series.engines.operations import LazyOperations
from species.series.engines.streams import Stream
from species.series.errors import PendingError, SeriesError, in_term
from species.series.rings.exact import Caps, Element, Monomials, Ring, exact_ring
from species.series.terms.arithmetic import Z, is_scalar, number, power, summands
from species.series.terms.nodes import (
    ByTerm,
    Circular,
    Coefficient,
    Compose,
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
    Select,
    Sum,
    Term,
    Twist,
    Variable,
)
from species.series.terms.substitution import exponential_rate, substitute, unfold
from species.support.descent import DeepMemo
from species.support.diagnostics import Diagnostic


class Evaluator:
    """Streams for terms over one ring. `horizon` is the highest order that is likely to be asked for."""

    def __init__(self, ring: Ring, horizon: int, relatives: dict[object, Evaluator] | None = None) -> None:
        self.ring = ring
        self.horizon = horizon
        self.operations = LazyOperations(ring, horizon)
        self._streams, self._twist_factors = DeepMemo(), cache(self._twist_factors_of)
        # The evaluators over other rings, for the arguments of selections. They all share this table, so that
        # a recursion through a selection meets its own streams again.
        self._relatives = {} if relatives is None else relatives

    def stream(self, term: Term) -> Stream:
        return self._streams.get(term) or self._streams.remembered(term, partial(self._build, term))

    def scalar(self, term: Term) -> Element:
        return self.stream(term)[0]

    def _build(self, term: Term) -> Stream:
        operations, ring, of = self.operations, self.ring, self.stream
        match term:
            case Number(value):
                return operations.constant(ring.number(value))
            case Variable("z"):
                return operations.stream(lambda n: operations.one if n == 1 else operations.zero)
            case Variable(name):
                return operations.constant(ring.variable(name))
            case Sum():
                return operations.combination([(of(part), ring.number(c)) for part, c in summands(term)])
            case Product(parts):
                return self._product(parts)
            case Exp() if (rate := exponential_rate(term)) is not None:
                return operations.geometric(partial(self.scalar, rate))
            case Exp(argument):
                return operations.exp(of(argument))
            case Log(argument):
                return operations.log(of(argument))
            case Circular(kind, argument):
                return self._circular(kind, argument)
            case Remainder(kind, argument, order):
                return operations.solution(
                    recurrences.remainder(kind, order), of(argument), lambda: operations.zero
                )
            case Twist(argument, base, power):
                return operations.hadamard(of(argument), self._twist_factors(base, power))
            case Hadamard(left, right):
                return operations.hadamard(of(left), of(right))
            case Point(argument):
                return operations.stream(
                    lambda n: of(argument)[n] * ring.integer(n) if n else operations.zero
                )
            case Derivative(argument):
                return operations.stream(lambda n: of(argument)[n + 1])
            case Integral(argument):
                return operations.stream(lambda n: of(argument)[n - 1] if n else operations.zero)
            case Evaluate():
                return operations.stream(lambda n: operations.zero if n else self._at_point(term))
            case Dilate(argument, factor):
                return operations.hadamard(of(argument), operations.geometric(lambda: self.scalar(factor)))
            case Compose(outer, inner):
                return operations.compose(of(outer), of(inner))
            case Divide():
                return operations.stream(lambda n: self._divided(term, n))
            case Select():
                return operations.stream(self.selector(term))
            case ByTerm():
                return operations.stream(partial(self.by_term, term))
            case Coefficient(argument, expr):
                return operations.stream(
                    lambda n: operations.zero if n else self._coefficient(argument, expr)
                )
            case Recursive():
                return self._recursion(term)
            case Enumerated():
                return operations.stream(lambda n: self.looked_up(term, n))
            case IndexNumber() | IndexPower():
                raise SeriesError("an index is used outside its series")
        assert_never(term)

    def _twist_factors_of(self, base: Term, power: int) -> Stream:
        """Term n is base^(power C(n, 2)). All twists by that power of that base share the stream."""
        operations = self.operations
        return operations.powers(operations.geometric(lambda: self.ring.power(self.scalar(base), power)))

    def _product(self, parts: tuple[tuple[Term, Fraction], ...]) -> Stream:
        operations, ring = self.operations, self.ring
        scalars = [(base, k) for base, k in parts if is_scalar(base)]
        shift = next((int(k) for base, k in parts if base is Z), 0)
        long = [
            operations.power(self.stream(base), k)
            for base, k in parts
            if not is_scalar(base) and base is not Z
        ]
        series = reduce(operations.product, long) if long else operations.constant(operations.one)
        if not scalars and not shift:
            return series
        factor = operations.stream(
            lambda _: reduce(
                ring.multiply, (ring.power(self.scalar(b), k) for b, k in scalars), operations.one
            )
        )

        def step(n: int) -> Element:
            if n < shift or ring.is_zero(factor[0]):
                return operations.zero
            value = series[n - shift] * ring.integer(math.perm(n, shift)) if shift else series[n]
            return ring.multiply(value, factor[0]) if scalars else value

        return operations.stream(step)

    def _circular(self, kind: str, argument: Term) -> Stream:
        """sin(f)' = f' cos(f) and cos(f)' = -f' sin(f)."""
        operations = self.operations
        other = Circular("cos" if kind == "sin" else "sin", argument)
        change = operations.integral(
            self.stream(argument), operations.stream(lambda n: self.stream(other)[n])
        )

        def step(n: int) -> Element:
            if n:
                return change[n] if kind == "sin" else -change[n]
            if not self.ring.may_be_zero(self.scalar(argument)):
                raise SeriesError(f"{kind} needs a series whose constant term is 0")
            return operations.zero if kind == "sin" else operations.one

        return operations.stream(step)

    def _at_point(self, term: Evaluate) -> Element:
        """The sum of f_k point^k/k!. It ends because the point is a multiple of w, and w is cut off."""
        ring, series, point = self.ring, self.stream(term.series), self.scalar(term.point)
        total, weight = self.operations.zero, self.operations.one
        for k in range(sum(cap or 0 for cap in ring.caps.values()) + 1):
            total += ring.multiply(series[k], weight)
            weight = ring.multiply(ring.multiply(weight, point), ring.number(Fraction(1, k + 1)))
            if ring.is_zero(weight):
                return total
        if any(ring.caps.get(name) is not None for name in term.point.free):
            raise SeriesError("a function of w needs a plain constant term, as in exp(w) or log(1 + w)")
        message = "this is an infinite series in w, so w cannot be given a value"
        raise SeriesError(Diagnostic(message, hints=("count it by the number of edges, with `-m`",)))

    def by_term(self, term: ByTerm, n: int) -> Element:
        with in_term(term.span, n):
            return self.scalar(substitute(term.term, {term.index: number(n)}))

    def _coefficient(self, argument: Term, order: Expr) -> Element:
        k = order.value if isinstance(order, Const) else None
        if not isinstance(k, int):
            raise SeriesError(f"there is no coefficient of z^({show(order)})")
        if k < 0:
            return self.operations.zero
        return self.ring.multiply(self._alone(argument, k), self.ring.number(Fraction(1, math.factorial(k))))

    def _alone(self, term: Term, n: int) -> Element:
        """Coefficient n. For a product of two factors it is one sum, with no earlier coefficient of the
        product.
        """
        if isinstance(term, Product) and len(term.factors) == 2 and term not in self._streams:
            left, right = (self.stream(power(base, k)) for base, k in term.factors)
            return self.operations.product_at(left, right, n)
        return self.stream(term)[n]

    def _recursion(self, term: Recursive) -> Stream:
        # The body is unfolded only when it is read, since each level of T(u) = z exp(T(2u)) is another term.
        rule, first = term.rule, term.rule.first
        computed = self.operations.stream(self._implicit(term) if rule.implicit else self._explicit(term))
        values = dict(zip(rule.variables, term.values, strict=True))
        edges = self.edges_needed(values) if EDGE_VARIABLE in values else 0
        if not first or edges is None or edges > rule.edges:
            return computed
        return self.operations.stream(
            lambda n: self.evaluated(first[n], values) if n < len(first) else computed[n]
        )

    def _explicit(self, term: Recursive) -> Callable[[int], Element]:
        rule = term.rule
        body: list[Stream] = []

        def step(n: int) -> Element:
            if n < rule.order:
                return self.operations.zero
            if rule.constant is None:
                raise PendingError(f"the constant term of `{rule.name}` depends on itself")
            if n == 0:
                return self.scalar(
                    substitute(rule.constant, dict(zip(rule.variables, term.values, strict=True)))
                )
            if not body:
                body.append(self.stream(unfold(term)))
            return body[0][n]

        return step

    def _implicit(self, term: Recursive) -> Callable[[int], Element]:
        solver = cache(lambda: Solver(self, term))

        def step(n: int) -> Element:
            # `Descent` must not unwind and restart a solver, which has state.
            with self.operations.descent.fenced():
                return solver().coefficient(n)

        return step

    def define(self, term: Term, coefficient: Callable[[int], Element]) -> None:
        """Take a term's coefficients from a function."""
        self._streams[term] = self.operations.stream(coefficient)

    def independent(self, ring: Ring, override: Callable[[Term], Stream | None] | None = None) -> Evaluator:
        """A new evaluator that shares only the horizon. `override` may give a term's stream, or else None."""
        return _Overridden(ring, self.horizon, override) if override else Evaluator(ring, self.horizon)

    def relative(self, caps: Caps) -> Evaluator:
        """An evaluator in which these variables stay symbolic."""
        key = frozenset(caps.items())
        if key not in self._relatives:
            self._relatives[key] = Evaluator(exact_ring(caps), self.horizon, self._relatives)
        return self._relatives[key]

    def expansion(self, selection: Select, n: int, caps: Caps) -> Monomials:
        """Coefficient n of the selection's argument, expanded this far in the variables that it binds."""
        inner = self.relative({**self._outer_caps(selection.argument), **caps})
        return inner.ring.monomials(inner.stream(selection.argument)[n])

    def _outer_caps(self, term: Term) -> dict[str, int | None]:
        return {name: self.ring.caps.get(name) for name in sorted(term.free - {"z"})}

    def _monomial(self, value: Rational, powers: list[tuple[Term, int]]) -> Element:
        result = self.ring.number(value)
        for base, exponent in powers:
            if exponent:
                result = self.ring.multiply(result, self.ring.power(self.scalar(base), exponent))
        return result

    def _divided(self, term: Divide, n: int) -> Element:
        name, k = term.variable, term.power
        inexact = SeriesError(f"this leaves a pole at {name} = 0, which nothing cancels")
        if name == "z":
            stream = self.stream(term.argument)
            if n == 0 and not all(self.ring.may_be_zero(stream[i]) for i in range(k)):
                raise inexact
            return self.ring.multiply(stream[n + k], self.ring.number(Fraction(1, math.perm(n + k, k))))
        caps = self._outer_caps(term)
        cap = caps[name]
        inner = self.relative({**caps, name: None if cap is None else cap + k})
        total = self.operations.zero
        for exponents, value in inner.ring.monomials(inner.stream(term.argument)[n]):
            exponents[name] -= k
            if exponents[name] < 0:
                raise inexact
            total += self._monomial(value, [(Variable(x), e) for x, e in exponents.items()])
        return total

    def looked_up(self, term: Enumerated, n: int) -> Element:
        values = dict(zip(term.lookup.variables, term.values, strict=True))
        return self.evaluated(term.lookup.coefficient(n, self.edges_needed(values)), values)

    def edges_needed(self, values: Mapping[str, Term]) -> int | None:
        """The highest power of w that can show in this ring once these values are put. None if all can."""
        edge = values.get(EDGE_VARIABLE)
        return self.ring.caps.get(edge.name) if isinstance(edge, Variable) else None

    def evaluated(self, polynomial: Polynomial, values: Mapping[str, Term]) -> Element:
        parts = (self._monomial(c, [(values[x], e) for x, e in key]) for key, c in polynomial.terms.items())
        return sum(parts, self.operations.zero)

    def selector(self, term: Select) -> Callable[[int], Element]:
        """The coefficients of a selection, in any order."""
        # Monomials that this ring would drop anyway need not be computed.
        visible = [
            apply("<=", exponent, Const(cap))
            for value, exponent in term.factors
            if isinstance(value, Variable) and (cap := self.ring.caps.get(value.name)) is not None
        ]
        wanted = apply("and", term.condition, *visible)
        degrees: dict[str, int | None] = {}

        def step(n: int) -> Element:
            if assign(term.condition, {"n": Const(n)}) == Const(0):
                return self.operations.zero
            if not term.bound:
                return self.ring.multiply(self.stream(term.argument)[n], self.selected(term, {"n": n}))
            if not degrees or n > self.horizon:
                degrees.update(expansion_caps(term, wanted, max(n, self.horizon)))
            monomials = list(self.expansion(term, n, degrees))
            _check_density(term, n, monomials)
            parts = (self.selected(term, {**exponents, "n": n}, value) for exponents, value in monomials)
            return sum(parts, self.operations.zero)

        return step

    def selected(self, term: Select, exponents: dict[str, int], value: Rational = 1) -> Element:
        """What the selection makes of one monomial."""
        if not value_at(term.condition, exponents):
            return self.operations.zero
        powers: list[tuple[Term, int]]
        powers = [(Variable(x), e) for x, e in exponents.items() if x != "n" and x not in term.bound]
        for base, expr in term.factors:
            exponent = value_at(expr, exponents)
            if not isinstance(exponent, int) or exponent < 0:
                raise SeriesError(
                    f"a marked statistic must be a natural number, but one is {show(Const(exponent))} "
                    f"at n = {exponents['n']}"
                )
            powers.append((base, exponent))
        return self._monomial(value, powers)


class _Overridden(Evaluator):
    def __init__(self, ring: Ring, horizon: int, override: Callable[[Term], Stream | None]) -> None:
        super().__init__(ring, horizon)
        self._override = override

    def _build(self, term: Term) -> Stream:
        return self._override(term) or super()._build(term)


def _is_edge_variable(name: str) -> bool:
    return name.rstrip("'") == EDGE_VARIABLE


def expansion_caps(term: Select, condition: Expr, horizon: int) -> dict[str, int | None]:
    """How far to expand in each bound variable, to see all that meets the condition up to an order."""
    caps: dict[str, int | None] = {}
    for name in term.bound:
        caps[name] = _largest_exponent(condition, name, horizon)
        if _is_edge_variable(name):
            # The margin shows up a series that has more edges than its sort allows.
            ceiling = term.density.at(horizon) + horizon + 1
            caps[name] = min(ceiling, ceiling if caps[name] is None else caps[name] or 0)
    return caps


def _largest_exponent(condition: Expr, name: str, horizon: int) -> int | None:
    """A bound for all sizes up to the horizon. That of the last size usually serves, and is tried first."""
    most = upper_bound(assign(condition, {"n": Const(horizon)}), name)
    counted_down = assign(condition, {"n": apply("-", Const(horizon), Name("n"))})
    if most is None or decide(counted_down, {name: most + 1}) == FALSE:
        return most and max(most, 0)
    for case in {assign(condition, {"n": Const(n)}) for n in range(horizon)}:
        if decide(case, {name: most + 1}) != FALSE:
            if (bound := upper_bound(case, name)) is None:
                return None
            most = max(most, bound)
    return max(most, 0)


def _check_density(term: Select, n: int, monomials: Monomials) -> None:
    for name in filter(_is_edge_variable, term.bound):
        most = term.density.at(n)
        if any(exponents.get(name, 0) > most and value != 0 for exponents, value in monomials):
            raise SeriesError(f"the series has more edges at size {n} than an object of its sort can have")
