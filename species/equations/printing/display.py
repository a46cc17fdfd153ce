"""Terms as sympy expressions, with the paper's names for the classic series and the spec's for its own."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any, assert_never

import sympy

from species.algebra import expressions
from species.algebra.expressions import FALSE, LOGIC, TRUE, Apply, Const, Expr, Leaf, Name, apply
from species.algebra.polynomial import EDGE_VARIABLE
from species.equations.egf.constants import has_index
from species.equations.printing import symbols
from species.equations.printing.base import BaseDisplay, equation
from species.equations.printing.naming import Names
from species.equations.printing.symbols import Z, rational
from species.series.terms import arithmetic, nodes
from species.series.terms.arithmetic import ONE, Q, W, add, number, scale
from species.series.terms.nodes import Term, own_series
from species.series.terms.substitution import dilate, exponential_rate
from species.series.terms.tree_function import TREE

# By the exponent of (1 + w)^C(n, 2): each classic series, and what its argument must be multiplied by.
_CLASSIC = {1: ("G", "", 1), 2: ("D", "", 1), -1: ("Set", ".graphic", 1), -2: ("Set", ".implication", 2)}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_ARITHMETIC |= {"^": operator.pow, "%": sympy.Mod, "binomial": sympy.binomial, "factorial": sympy.factorial}
_LONGEST_SUBTRACTED = 4
# To recognise A(2z) or A(uz), each named series is dilated in advance. Only so many of them, and of the
# markers, are tried.
_MOST_DILATED, _MOST_MARKERS = 20, 3


def _primitive(term: Term) -> tuple[Term, Fraction]:
    """The term without its leading number, and that number. All multiples of a term give the same first
    part.
    """
    if not isinstance(term, nodes.Sum):
        return term, Fraction(1)
    leading = term.parts[0][1]
    return scale(term, 1 / leading), leading


def _linear(operation: Callable[..., Any], *operands: Any) -> Any:
    """An operation that is linear in each operand, with their signs and numbers brought outside."""
    outside, inside = sympy.Integer(1), []
    for operand in operands:
        factor, rest = operand.as_coeff_Mul()
        if rest.is_Add and all(map(symbols.is_negative, rest.args)):
            factor, rest = -factor, -rest
        outside *= factor
        inside.append(rest)
    return outside * operation(*inside)


def _is_elementary(series: Any) -> bool:
    """Whether it is a formula in z, into which anything may be put."""
    binders = (sympy.core.function.AppliedUndef, sympy.Sum, sympy.Derivative, sympy.Integral, sympy.Subs)
    return bool(series.free_symbols == {Z} and not series.atoms(*binders))


def _explicit(expr: Expr) -> Expr:
    """A number that stands for its truth is written `x != 0`."""
    if not isinstance(expr, Apply):
        return expr
    operands = tuple(map(_explicit, expr.operands))
    if expr.op in LOGIC and expr.op != "not" and len(operands) == 1:
        return Apply("!=", (operands[0], FALSE))
    return Apply(expr.op, operands)


class Display(BaseDisplay[str | nodes.Rule]):
    """Shows series terms. A definition is keyed by its name, and a recursive one by its rule.

    `named` has the series that are to stand under a name wherever they occur, even as a multiple or a
    dilation.
    """

    def __init__(self, names: Names, named: Mapping[str, Term]) -> None:
        super().__init__(names)
        self._named = named
        self._aliases: dict[Term, tuple[str, Fraction, Term]] = {}
        # The conversions dilate by 2, and marking the size dilates by a marker.
        for marker in (ONE, *map(nodes.Variable, sorted(names.markers)[:_MOST_MARKERS])):
            for factor in (marker, scale(marker, 2), scale(marker, Fraction(1, 2))):
                for name in list(named)[: None if factor is ONE else _MOST_DILATED]:
                    core, multiple = _primitive(dilate(named[name], factor))
                    self._aliases.setdefault(core, (name, 1 / multiple, factor))
        self._defining: str | None = None
        self._shown: dict[tuple[Term, str | None], Any] = {}
        # The classic series that have been used, by their keys in _CLASSIC.
        self._classics: dict[int, None] = {}

    def definitions(self) -> Iterator[Any]:
        """An equation for each name used so far, and for each that those use. Classic series come last."""
        for key in self.used:
            if isinstance(key, str):
                self._defining = key
                yield equation(self._definition(key, Z), self.expanded(self._named[key]))
                self._defining = None
            elif key.implicit:
                yield self.implicit(key)
            elif hasattr(key, "body"):
                yield equation(self.of(own_series(key)), self.of(key.body))
        for power in list(self._classics):
            n = sympy.Symbol("n")
            term = self.of(Q) ** (power * sympy.binomial(n, 2)) / _CLASSIC[power][2] ** n
            yield equation(self._classic(power, Z), self.series(n, term, Z))

    def head(self, name: str, term: Term, argument: Any = Z) -> Any:
        """A series under a name, with its markers. The variable w goes without saying."""
        markers = sorted(term.free - {"z", EDGE_VARIABLE})
        return self.call(name, argument, {self.variable(u): self.variable(u) for u in markers})

    def of(self, term: Term) -> Any:
        if (term, self._defining) not in self._shown:
            core, multiple = _primitive(term)
            if core in self._aliases and self._aliases[core][0] != self._defining:
                name, inverse, factor = self._aliases[core]
                shown = rational(multiple * inverse) * self._definition(name, self.of(factor) * Z)
            else:
                shown = self.expanded(term)
            self._shown[term, self._defining] = shown
        return self._shown[term, self._defining]

    def expanded(self, term: Term) -> Any:
        """The term's own operation, even if it has a name."""
        of = self.of
        match term:
            case nodes.Number(value):
                return rational(value)
            case nodes.Variable(name):
                return self.variable(name)
            case nodes.Sum():
                return sympy.Add(*(rational(c) * of(part) for part, c in _gathered(term)))
            case nodes.Product(factors):
                return sympy.Mul(*(of(base) ** rational(k) for base, k in factors))
            case nodes.Exp(argument):
                return sympy.exp(of(argument))
            case nodes.Log(argument):
                return sympy.log(of(argument))
            case nodes.Circular(kind, argument):
                return sympy.sin(of(argument)) if kind == "sin" else sympy.cos(of(argument))
            case nodes.Remainder(kind, argument, order):
                return self.remainder(kind, of(argument), order)
            case nodes.Twist():
                return self._twist(term)
            case nodes.Hadamard(left, right):
                return _linear(symbols.hadamard, *sympy.ordered([of(left), of(right)]))
            case nodes.Point(argument):
                return _linear(self.point, of(argument))
            case nodes.Derivative(argument):
                return _linear(lambda f: sympy.Derivative(f, Z), of(argument))
            case nodes.Integral(argument):
                return _linear(lambda f: sympy.Integral(f, (Z, 0, Z)), of(argument))
            case nodes.Dilate(argument, factor):
                return _linear(lambda f: self.composed(f, of(factor) * Z), of(argument))
            case nodes.Evaluate(outer, inner) if _is_elementary(of(outer)):
                return of(outer).xreplace({Z: of(inner)})
            case nodes.Compose(outer, inner) | nodes.Evaluate(outer, inner):
                return _linear(lambda f: self.composed(f, of(inner)), of(outer))
            case nodes.Divide(argument, name, k):
                return of(argument) / self.variable(name) ** k
            case nodes.Select(argument):
                return _linear(lambda f: self._selection(f, term), of(argument))
            case nodes.ByTerm(index, body):
                return self.series(sympy.Symbol(self.names.index(index)), of(body), Z)
            case nodes.IndexNumber(value):
                return self._arithmetic(value)
            case nodes.IndexPower(base, exponent):
                return of(base) ** self._arithmetic(exponent)
            case nodes.Coefficient(argument, order):
                return symbols.coeff(of(argument), self._arithmetic(order))
            case nodes.Recursive(rule, values):
                self.use(rule)
                name = self.names.ours(rule, "T") if rule is TREE.rule else self.names.users(rule, rule.name)
                return self.call(name, Z, self._values(rule.variables, values))
            case nodes.Enumerated(lookup, values):
                return self.table(lookup, self._values(lookup.variables, values))
        assert_never(term)

    # The notation. `--format spec` has its own for each of these.

    def call(self, name: str, argument: Any, values: Mapping[Any, Any]) -> Any:
        return sympy.Function(name)(argument, *values.values())

    def composed(self, series: Any, argument: Any) -> Any:
        is_named = isinstance(series, sympy.core.function.AppliedUndef) and series.name not in symbols.WORDS
        if is_named and series.args[0] == Z:
            return series.func(argument, *series.args[1:])
        return sympy.Subs(series, Z, argument)

    def series(self, index: Any, term: Any, argument: Any) -> Any:
        return sympy.Sum(term * argument**index / sympy.factorial(index), (index, 0, sympy.oo))

    def remainder(self, kind: str, argument: Any, order: int) -> Any:
        def term(k: Any) -> Any:
            return argument**k / (sympy.factorial(k) if kind == "exp" else k)

        if order > _LONGEST_SUBTRACTED:
            k = self._spare_index()
            return sympy.Sum(term(k), (k, order, sympy.oo))
        whole = sympy.exp(argument) - 1 if kind == "exp" else -sympy.log(1 - argument)
        return whole - sum(map(term, range(1, order)))

    def point(self, series: Any) -> Any:
        return Z * sympy.Derivative(series, Z)

    def selected(self, series: Any, term: nodes.Select, condition: str, marks: Mapping[Any, str]) -> Any:
        if condition:
            series = symbols.select(series, sympy.Symbol(condition))
        return self.marked(series, marks)

    def truth(self, condition: str) -> Any:
        return symbols.truth(sympy.Symbol(condition))

    def table(self, lookup: nodes.Lookup, values: Mapping[Any, Any]) -> Any:
        # Instances of one definition have the same text. The dot keeps the text apart from names.
        text = self.names.ours(lookup, f".{lookup.name}")[1:]
        return symbols.enumerated(sympy.Symbol(text), Z, *values.values())

    def implicit(self, rule: nodes.Rule) -> Any:
        """The body is zero. What is subtracted in it goes to the right."""
        terms = sympy.Add.make_args(self.of(rule.body))
        left = sympy.Add(*(term for term in terms if not symbols.is_negative(term)))
        return equation(left, sympy.Add(*(-term for term in terms if symbols.is_negative(term))))

    def _spare_index(self) -> Any:
        return sympy.Symbol(self.names.ours("spare index", "k", "j", "i"))

    def _definition(self, name: str, argument: Any) -> Any:
        self.use(name)
        return self.head(self.names.users(("definition", name), name), self._named[name], argument)

    def _classic(self, key: int, argument: Any) -> Any:
        self._classics[key] = None
        stem, kind, _ = _CLASSIC[key]
        # The EGF is the key, so that a definition of the very same series may share the name.
        return self.call(self.names.ours(_classic_egf(key), stem) + kind, argument, {})

    def _values(self, names: tuple[str, ...], values: tuple[Term, ...]) -> dict[Any, Any]:
        """The markers' values, and last that of w if it is not w itself."""
        given = dict(zip(names, values, strict=True))
        if (edge := given.pop(EDGE_VARIABLE, W)) is not W:
            given[EDGE_VARIABLE] = edge
        return {self.variable(name): self.of(value) for name, value in given.items()}

    def _arithmetic(self, expr: Expr) -> Any:
        if isinstance(expr, Const):
            return sympy.Symbol("(0/0)") if expr.value is None else rational(expr.value)
        if isinstance(expr, Leaf):
            return sympy.Symbol(self.names.index(str(expr)))
        if expr.op in _ARITHMETIC:
            return _ARITHMETIC[expr.op](*map(self._arithmetic, expr.operands))
        shown = expressions.rewrite(expr, lambda leaf: Name(self.names.index(str(leaf))))
        return self.truth(expressions.show(_explicit(shown)))

    def _twist(self, term: nodes.Twist) -> Any:
        def kernel(rate: Any) -> Any:
            if term.base is Q and term.power in _CLASSIC:
                return self._classic(term.power, _CLASSIC[term.power][2] * rate * Z)
            if term.base is Q and term.power == 4:
                return symbols.hadamard(self._classic(2, Z), self._classic(2, rate * Z))
            n = self._spare_index() if has_index(term) else sympy.Symbol("n")
            return self.series(n, self.of(term.base) ** (term.power * sympy.binomial(n, 2)), rate * Z)

        if (rate := exponential_rate(term.argument)) is not None:
            return kernel(self.of(rate))
        # A dilation may stand on either side of a Hadamard product. The paper puts it where it is shortest.
        rates = [Fraction(1)]
        if term.base is Q and abs(term.power) == 2:
            rates.append(Fraction(2) ** (term.power // 2))
        sides = {c: dilate(term.argument, number(1 / c)) for c in rates}
        best = min(rates, key=lambda c: _clutter(kernel(rational(c))) + _clutter(self.of(sides[c])))
        return _linear(symbols.hadamard, kernel(rational(best)), self.of(sides[best]))

    def _selection(self, series: Any, term: nodes.Select) -> Any:
        """Restrict, then mark, then give each bound variable its value, which is 1 if it has no factor."""

        def text(expr: Expr) -> str:
            shown = self.renamed(expr, (name for name in term.bound if name != EDGE_VARIABLE))
            return expressions.show(_explicit(expressions.assign(shown, {EDGE_VARIABLE: Name("m")})))

        values: dict[str, Term] = {}
        weights: dict[Term, Expr] = {}
        for value, exponent in term.factors:
            if isinstance(exponent, Name) and exponent.name in term.bound and exponent.name not in values:
                values[exponent.name] = value
            else:
                weights[value] = apply("+", weights.get(value, FALSE), exponent)
        changed = (name for name in term.bound if values.get(name) is not nodes.Variable(name))
        put = {self.variable(name): self.of(values.get(name, ONE)) for name in changed}
        marks = {}
        for i, (value, exponent) in enumerate(weights.items(), 1):
            marker = self.of(value)
            if not isinstance(value, nodes.Variable) or value is W or marker in put:
                marker = self.variable(f"t#{i}")
                put[marker] = self.of(value)
            marks[marker] = text(exponent)
        shown = self.selected(series, term, "" if term.condition == TRUE else text(term.condition), marks)
        return self.at(shown, put)


def _classic_egf(key: int) -> Term:
    return arithmetic.twist(arithmetic.exp(arithmetic.Z), Q, max(key, 0))


def classic_name(term: Term) -> str | None:
    return next(
        (stem for key, (stem, kind, _) in _CLASSIC.items() if not kind and term is _classic_egf(key)), None
    )


def _gathered(total: nodes.Sum) -> Iterator[tuple[Term, Fraction]]:
    """The summands, with f[c] + g[c] as (f + g)[c]: that may have a name."""
    alike: dict[tuple[Any, ...], list[tuple[nodes.Select, Fraction]]] = {}
    for part, c in arithmetic.summands(total):
        if isinstance(part, nodes.Select):
            alike.setdefault((part.bound, part.condition, part.factors, part.density), []).append((part, c))
        else:
            yield part, c
    for how, parts in alike.items():
        if len(parts) == 1:
            yield parts[0]
        else:
            yield nodes.Select(add(*(scale(part.argument, c) for part, c in parts)), *how), Fraction(1)


def _clutter(expr: Any) -> int:
    """How much there is to read. In the language's own notation a whole dilation is one symbol."""
    parts = list(sympy.preorder_traversal(expr))
    large = sum(part.is_Integer and abs(part.p) > 2 for part in parts)
    dilations = sum(part.name.count("z =") for part in parts if part.is_Symbol)
    return int(len(parts) + large + dilations)
