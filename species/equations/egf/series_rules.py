"""The term of each series form, with what it requires of its operands."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import assert_never

from species.algebra.expressions import TRUE, Const, Name, apply
from species.algebra.polynomial import EDGE_VARIABLE
from species.core import tree
from species.equations.egf import elementary, laurent
from species.equations.egf.constants import Require, Requirement
from species.equations.egf.laurent import Laurent, Value
from species.equations.egf.rules import degree_bound
from species.equations.theorems import to_type
from species.series.engines.costs import dependencies
from species.series.terms import arithmetic, substitution
from species.series.terms.arithmetic import ONE, is_scalar, number
from species.series.terms.nodes import Coefficient, Divide, Term, Variable
from species.series.terms.selection import select_node
from species.support.diagnostics import Diagnostic, Span, invalid


class SeriesRules:
    """`value` gives what an operand stands for. Arithmetic lets it have a pole; other forms do not."""

    def __init__(self, value: Callable[[tree.Node], Value], require: Require) -> None:
        self._value, self._require = value, require

    def _term(self, node: tree.Node) -> Term:
        return laurent.power_series(self._value(node), self._require)

    def of(self, series: tree.Series) -> Value:
        match series:
            case tree.Scalar(value):
                return substitution.index_number(value)
            case tree.Indeterminate(name):
                return Variable(name)
            case tree.Operation():
                return self._operation(series)
            case tree.Power():
                return self._power(series)
            case tree.SeriesOf(family, kind):
                return to_type(self._term(family), kind)
            case tree.SeriesAt():
                return self._at(series)
            case tree.SeriesByTerm(index, term):
                if not is_scalar(self._term(term)):
                    hint = "`series` supplies z^n/n! itself; `coeff(f, n)` is the coefficient of z^n in f"
                    raise invalid("the term of a `series` cannot contain z", term.span, "", hint)
                return substitution.by_term(index, self._term(term), term.span)
            case tree.SeriesCoefficient():
                return self._coefficient(series)
            case tree.SolvedSeries() | tree.SeriesRef():
                return self._value(series)
        assert_never(series)

    def _divided(self, top: Value, bottom: Value, span: Span | None) -> Value:
        return laurent.quotient(top, bottom, Diagnostic("cannot divide by this series", span), self._require)

    def _operation(self, series: tree.Operation) -> Value:
        first, last, require = series.operands[0], series.operands[-1], self._require
        start = int(series.op == "log")
        fault = Diagnostic(f"`{series.op}` needs a series whose constant term is {start}", first.span)
        match series.op:
            case "+":
                return laurent.add(*map(self._value, series.operands))
            case "*":
                return laurent.product(*map(self._value, series.operands))
            case "/":
                return self._divided(self._value(first), self._value(last), last.span)
            case "hadamard":
                return substitution.hadamard(self._term(first), self._term(last))
            case "exp":
                return elementary.exp(self._term(first), fault, require)
            case "log":
                return elementary.log(self._term(first), fault, require)
            case "sin" | "cos" | "tan":
                return elementary.circular(series.op, self._term(first), fault, require)
            case "diff":
                return laurent.derivative(self._value(first))
            case "integral":
                return arithmetic.integral(self._term(first))
        assert_never(series.op)

    def _power(self, series: tree.Power) -> Value:
        base, exponent = series.base, series.exponent
        if not isinstance(exponent, Const) or exponent.value is None:
            return substitution.index_power(self._term(base), exponent)
        if not isinstance(exponent.value, int):
            fault = Diagnostic("a root needs a series whose constant term has a rational root", base.span)
            return laurent.root(self._value(base), exponent.value, fault, self._require)
        raised = laurent.natural_power(self._value(base), abs(exponent.value))
        return raised if exponent.value >= 0 else self._divided(ONE, raised, base.span)

    def _coefficient(self, series: tree.SeriesCoefficient) -> Value:
        """[z^n] f/z^k = [z^(n + k)] f."""
        operand = self._value(series.series)
        if not isinstance(operand, Laurent):
            return Coefficient(operand, series.order)
        k = operand.denominator["z"]
        top = Coefficient(operand.numerator, apply("+", series.order, Const(k)))
        return self._divided(top, laurent.monomial(operand.denominator - Counter(z=k)), operand.fault.span)

    def _at(self, series: tree.SeriesAt) -> Value:
        values = {name: self._term(value) for name, value in series.values}
        for name, written in series.values:
            if name == "z":
                fault = Diagnostic("a series put for z needs the constant term 0", written.span)
                self._require(Requirement(values[name], 0, fault))
            elif not is_scalar(values[name]):
                raise invalid(f"what is put for `{name}` cannot contain z", written.span)
        inner = values.pop("z", arithmetic.Z)
        operand = self._value(series.series)
        top = self._ready_for(values, laurent.numerator(operand), series.series)
        bottom = laurent.monomial(laurent.denominator(operand))
        top, bottom = (substitution.compose(substitution.substitute(f, values), inner) for f in (top, bottom))
        return top if bottom is ONE else self._divided(top, bottom, series.span)

    def _ready_for(self, values: dict[str, Term], term: Term, operand: tree.Series) -> Term:
        """Reword the term, or the value of w, where putting that value would divide by what is no unit."""
        edge = values.get(EDGE_VARIABLE)
        if edge is number(-1) and isinstance(operand, tree.SeriesOf) and operand.type is tree.GFType.EGF:
            # The conversions divide by 1 + w, but a family's own coefficients are polynomials in w.
            signs = [(values.pop(EDGE_VARIABLE), Name(EDGE_VARIABLE))]
            return select_node(term, [EDGE_VARIABLE], TRUE, signs, degree_bound(operand.family.model))
        if edge and EDGE_VARIABLE in edge.free and any(map(_divides_by_w, dependencies(term))):
            fault = Diagnostic("cannot divide by what is put for w", operand.span)
            exponents, unit = laurent.split(edge, fault, self._require)
            values[EDGE_VARIABLE] = arithmetic.multiply(laurent.monomial(exponents), unit)
        return term


def _divides_by_w(term: Term) -> bool:
    return isinstance(term, Divide) and term.variable == EDGE_VARIABLE
