"""Lowering of series expressions."""

from __future__ import annotations

from fractions import Fraction
from functools import partial
from typing import Literal

from species.algebra.expressions import Const
from species.core import tree
from species.language.context import Context, assignments, positional
from species.language.lower_scalars import Place, check_exponent, expression
from species.language.scopes import Builtin, Category, Instance, Marker, Scope
from species.language.syntax import ast
from species.support.diagnostics import invalid

_INDEXED = Place("indexed")
_PRODUCTS: dict[str, Literal["*", "/", "hadamard"]] = {"*": "*", "/": "/", "⊙": "hadamard"}


def series(context: Context, node: ast.Expression, scope: Scope) -> tree.Series:
    context.spend(node)
    kind = context.kind(node, scope)
    is_power = isinstance(node, ast.Chain) and node.ops == ("^",)
    if kind is Category.NUMBER and not is_power:
        return tree.Scalar(expression(context, node, scope, _INDEXED), span=node.span)
    match node:
        case ast.Prefix("-", operand):
            return _negative(series(context, operand, scope), node)
        case ast.Chain((base, exponent), ("^",)):
            return _power(context, node, base, exponent, scope)
        case ast.Chain(_, ops) if set(ops) <= {"+", "-", "*", "/", "⊙"}:
            return _chain(context, node, scope)
        case ast.Name() | ast.Call() if kind <= Category.SERIES:
            match meaning := context.resolver.meaning(node, scope):
                case Instance(kind=Category.SERIES):
                    return tree.SeriesRef(context.definition(meaning), span=node.span)
                case Instance(kind=Category.WEIGHT):
                    lower = partial(series, context, scope=meaning.scope)
                    return context.written_out(meaning, node, "series", lower)
                case Builtin(name) if isinstance(node, ast.Call):
                    return _call(context, name, node, scope)
                case Builtin(name) | Marker(name):
                    return tree.Indeterminate(name, span=node.span)
    hints = [f"its generating function is `egf({node.span.text})`"] if kind is Category.FAMILY else []
    raise context.mismatch("expected a series here", node, scope, *hints)


def _negative(operand: tree.Series, node: ast.Expression) -> tree.Series:
    return tree.Operation("*", (tree.Scalar(Const(-1)), operand), span=node.span)


def _power(
    context: Context, node: ast.Chain, base: ast.Expression, exponent: ast.Expression, scope: Scope
) -> tree.Series:
    lowered = series(context, base, scope)
    if context.kind(exponent, scope) is not Category.NUMBER:
        logarithm = tree.Operation("log", (lowered,), span=node.span)
        product = tree.Operation("*", (series(context, exponent, scope), logarithm), span=node.span)
        return tree.Operation("exp", (product,), span=node.span)
    power = expression(context, exponent, scope, _INDEXED)
    if isinstance(power, Const):
        check_exponent(power.value or 0, exponent)
    return tree.Power(lowered, power, span=node.span)


def _chain(context: Context, node: ast.Chain, scope: Scope) -> tree.Series:
    result, *rest = (series(context, operand, scope) for operand in node.operands)
    if node.ops[0] in "+-":
        signed = (
            part if op == "+" else _negative(part, node) for op, part in zip(node.ops, rest, strict=True)
        )
        return tree.Operation("+", (result, *signed), span=node.span)
    steps = list(zip(node.ops, rest, strict=True))
    if "⊙" not in node.ops:
        # Dividing last lets 1/w * f be a power series whenever f/w is.
        steps.sort(key=lambda step: step[0] == "/")
    for op, operand in steps:
        result = tree.Operation(_PRODUCTS[op], (result, operand), span=node.span)
    return result


def _call(context: Context, name: str, call: ast.Call, scope: Scope) -> tree.Series:
    span = call.span

    def lower(node: ast.Expression) -> tree.Series:
        return series(context, node, scope)

    match name:
        case "exp" | "log" | "sin" | "cos" | "tan" | "diff" | "integral":
            return tree.Operation(name, (lower(positional(call, 1)[0]),), span=span)
        case "hadamard":
            return tree.Operation(name, tuple(map(lower, positional(call, 2))), span=span)
        case "sqrt":
            return tree.Power(lower(positional(call, 1)[0]), Const(Fraction(1, 2)), span=span)
        case "egf" | "graphic" | "implication":
            return tree.SeriesOf(context.family(positional(call, 1)[0], scope), tree.GFType(name), span=span)
        case "series":
            index, inner = context.resolver.indexed(call, scope)
            return tree.SeriesByTerm(index.name, series(context, positional(call, 2)[1], inner), span=span)
        case "coeff":
            operand, order = positional(call, 2)
            return tree.SeriesCoefficient(
                lower(operand), expression(context, order, scope, _INDEXED), span=span
            )
        case "at":
            values = tuple(
                (label.name if label.name in ("z", "w") else context.marker(label, scope), lower(value))
                for label, value in assignments(call)
            )
            return tree.SeriesAt(lower(call.arguments[0].value), values, span=span)
    raise invalid(f"`{name}` takes numbers", span)
