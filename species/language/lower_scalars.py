"""Lowering of numbers, weights, restrictions and properties."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Literal

from species.algebra.expressions import COMPARISONS, FALSE, TRUE, Const, Expr, Name, apply
from species.algebra.polynomial import UNIT, Polynomial, Rational, bit_size, lowest_terms
from species.algebra.powers import raised
from species.core.models.model import PLAIN, Model
from species.core.properties.atoms import ATOMS, EDGES, SIZE, Atom, Level
from species.core.quantities import Applied, Extreme, Total
from species.core.tree import Member
from species.language.context import Context, positional
from species.language.scopes import (
    NUMBER_FUNCTIONS,
    STATISTICS,
    Builtin,
    Category,
    Instance,
    Marker,
    Meaning,
    Scope,
    SeriesIndex,
)
from species.language.syntax import ast
from species.support import limits
from species.support.diagnostics import InputError, RefusedError, invalid, refused

_PLURALS = {"graph": "graphs", "digraph": "digraphs", "cnf": "formulae"}


@dataclass(frozen=True)
class Place:
    """Where an expression stands, which decides the names that it may use."""

    role: Literal["number", "indexed", "card", "restriction"] | Level
    model: Model | None = None  # None where a property is defined, and no family is known yet.

    def reads(self, name: str) -> bool:
        """Whether a quantity has a meaning here. In any part of an object, `n` and `m` are the whole's."""
        if name in ("n", "m"):
            return self.role == "restriction" or isinstance(self.role, Level)
        if name == "card":
            return self.role == "card"
        return name in ATOMS and ATOMS[name].level is self.role


def expression(context: Context, node: ast.Expression, scope: Scope, place: Place) -> Expr:
    def lower(inner: ast.Expression) -> Expr:
        return expression(context, inner, scope, place)

    context.spend(node)
    match node:
        case ast.Number(value):
            return Const(lowest_terms(value))
        case ast.Prefix("-", operand):
            return apply("-", FALSE, lower(operand))
        case ast.Prefix("not", operand):
            return apply("not", lower(operand))
        case ast.Prefix(_, operand):
            return _membership(context, node, operand, scope, place)
        case ast.Chain(operands, ops) if ops[0] not in ("->", "<->", "=>") and "⊙" not in ops:
            return _chain(node, [lower(operand) for operand in operands])
        case ast.Name() | ast.Call():
            if (found := _reference(context, node, scope, place)) is not None:
                return found
    wanted = "a number" if place.role in ("number", "indexed") else "a condition or a number"
    hints = []
    if isinstance(node, ast.Name) and place.reads(node.name):
        hints.append(f"your own `{node.name}` hides the built-in one: give yours another name")
    if place.role is Level.COMPONENT:
        hints.append("to ask whether a component belongs to it, write `in` before it")
    raise context.mismatch(f"expected {wanted} here", node, scope, *hints)


def _chain(node: ast.Chain, operands: list[Expr]) -> Expr:
    ops = node.ops
    if ops[0] in ("and", "or"):
        return apply(ops[0], *operands)
    if ops[0] in COMPARISONS:
        return apply("and", *(apply(op, a, b) for op, a, b in zip(ops, operands, operands[1:], strict=False)))
    result = operands[0]
    for op, operand, written in zip(ops, operands[1:], node.operands[1:], strict=True):
        if op in "/%" and operand == FALSE:
            raise invalid("division by zero", written.span)
        if op == "^" and isinstance(operand, Const):
            check_exponent(operand.value or 0, written)
        try:
            result = apply(op, result, operand)
        except RefusedError as error:
            raise refused(error.diagnostics[0].message, node.span) from None
        if result == Const(None):
            raise invalid("this is not a rational number", node.span)
    return result


def check_exponent(value: Rational, node: ast.Expression) -> None:
    if max(abs(value.numerator), value.denominator) > limits.EXPONENT:
        raise invalid(f"this is beyond the limit of {limits.EXPONENT:,} on exponents and bounds", node.span)


def _membership(
    context: Context, node: ast.Prefix, operand: ast.Expression, scope: Scope, place: Place
) -> Expr:
    if place.role is not Level.COMPONENT:
        raise invalid("`in` speaks of a component", node.span, "", "put it inside `count(...)` or `all(...)`")
    family = context.family(operand, scope)
    if place.model and family.model.sort not in (PLAIN.sort, place.model.sort, place.model.ordinary.sort):
        raise context.mismatch(
            f"no component of a {place.model} object can be in this family", operand, scope
        )
    return Member(family)


def _reference(context: Context, node: ast.Name | ast.Call, scope: Scope, place: Place) -> Expr | None:
    meaning = context.resolver.meaning(node, scope)
    name = node.name if isinstance(node, ast.Name) else node.function.name
    if place.reads(name) and not _is_hidden(name, node, meaning):
        return _atom(context, ATOMS[name], node, scope, place) if name in ATOMS else Name(name)
    match meaning:
        case Instance(kind=Category.NUMBER | Category.WEIGHT | Category.PROPERTY | Category.BROKEN):
            lower = partial(expression, context, scope=meaning.scope, place=place)
            return context.written_out(meaning, node, place, lower)
        case SeriesIndex(name) if place.role == "indexed":
            return Name(name)
        case SeriesIndex():
            raise invalid("a family cannot depend on the index of a series", node.span)
        case Marker(name) if place.role == "restriction":
            return Name(name)
        case Marker() if isinstance(place.role, Level):
            raise invalid(
                "a property cannot read a marker", node.span, "", "restrict by it, as in `A[u <= 2]`"
            )
        case Builtin(name) if isinstance(node, ast.Call) and name in NUMBER_FUNCTIONS:
            arguments = positional(node, 2 if name == "binomial" else 1)
            return apply(name, *(expression(context, argument, scope, place) for argument in arguments))
        case Builtin(name) if (
            isinstance(node, ast.Call) and name in STATISTICS and place.role is Level.OBJECT
        ):
            try:
                return _statistic(
                    name, node, lambda a: expression(context, a, scope, replace(place, role=Level.COMPONENT))
                )
            except InputError as error:
                if not (meant := _over_vertices(context, name, node, scope, place)):
                    raise
                hint = f"`{name}` ranges over components; for vertices, write `{meant}`"
                raise InputError(replace(error.diagnostics[0], hints=(hint,))) from None
        case Builtin(name) if name in (*ATOMS, *STATISTICS, "card"):
            raise invalid(f"`{name}` has no meaning here", node.span, "", _misplaced(name, place))
    return None


def _is_hidden(name: str, node: ast.Name | ast.Call, meaning: Meaning) -> bool:
    """Whether the user's own meaning of a name wins over the quantity."""
    if isinstance(meaning, Builtin):
        return False
    if isinstance(node, ast.Name) and (name == "card" or ATOMS[name].hides_families):
        # A family called `connected`, or an index called `n`, does not hide the quantity. A number does.
        return isinstance(meaning, Instance) and meaning.kind is Category.NUMBER
    return True


def _atom(context: Context, atom: Atom, node: ast.Name | ast.Call, scope: Scope, place: Place) -> Expr:
    if place.model and place.model.sort not in atom.sorts:
        sorts = [sort for sort in atom.sorts if sort != "plain"]
        nouns = " and ".join(_PLURALS[sort] for sort in sorts)
        hint = atom.elsewhere or f"ask it of a {sorts[-1]} family, such as `{sorts[-1].upper()}`"
        raise invalid(
            f"`{atom.name}` is for {nouns}, and this is a {place.model} family", node.span, "", hint
        )
    if isinstance(node, ast.Name):
        return Name(atom.name)
    arguments: list[Expr] = []
    for parameter, written in zip(atom.parameters, positional(node, len(atom.parameters)), strict=True):
        if isinstance(parameter, Level):
            arguments.append(expression(context, written, scope, replace(place, role=parameter)))
        else:
            arguments.append(Const(natural(context, written, scope, "this argument")))
    return Applied(atom.name, tuple(arguments))


def _misplaced(name: str, place: Place) -> str:
    if name == "card":
        return "`card` bounds the number of parts, as in `SET(A, card >= 2)`"
    if place.role is Level.OBJECT and ATOMS[name].level is Level.VERTEX:
        return f"it speaks of one vertex: put it inside `vertices(...)`, as in `vertices({name} == 0)`"
    if place.role is Level.COMPONENT and name in ATOMS and ATOMS[name].level is Level.VERTEX:
        return "it speaks of one vertex, and this statistic ranges over components: use `vertices(...)`"
    return {
        "card": "this argument bounds `card`, as in `card >= 2`; to bound the size, write `A[n >= 2]`",
        "restriction": "`[...]` sees `n`, `m` and markers; for a property of the object, use `where`",
        "object": f"it speaks of one component: put it inside `count(...)`, `any(...)` or `total({name})`",
        "component": "inside a statistic, use `size`, `edges`, a position, a kind or `in Family`",
        "vertex": "this condition speaks of one vertex: use `degree`, `in_degree` or `out_degree`",
    }.get(place.role, "it belongs after `where` or `marking`, or inside `[...]`")


def _statistic(name: str, call: ast.Call, lower: Callable[[ast.Expression], Expr]) -> Expr:
    if name == "total":
        summand, *condition = map(lower, positional(call, 1, 2))
        return Total(summand, apply("and", *condition, TRUE))
    if name in ("max", "min"):
        return _extreme(name, call, lower)
    test = apply("and", *map(lower, positional(call, 0, 1)), TRUE)
    count = Total(TRUE, apply("not", test) if name == "all" else test)
    return count if name == "count" else apply(">" if name == "any" else "==", count, FALSE)


def _extreme(name: str, call: ast.Call, lower: Callable[[ast.Expression], Expr]) -> Expr:
    """It is strict about its arguments, so that `max(n, 3)` is not taken for the larger of two numbers."""
    written = positional(call, 1, 2)
    measure, *condition = map(lower, written)
    is_number = any(each in (SIZE, EDGES) for each in condition) or isinstance(written[-1], ast.Number)
    if measure not in (SIZE, EDGES) or is_number:
        hint = f"write `{name}(size)`, `{name}(edges)` or `{name}(size, C)`, for a condition C on a component"
        raise invalid(f"`{name}` ranges over components", call.span, "", hint)
    return Extreme(measure, apply("and", *condition, TRUE), largest=name == "max")


def _over_vertices(context: Context, name: str, call: ast.Call, scope: Scope, place: Place) -> str | None:
    """What a statistic of components may have meant, if its condition makes sense of a vertex."""
    if name in ("total", "max", "min") or len(call.arguments) != 1:
        return None
    try:
        test = expression(context, call.arguments[0].value, scope, replace(place, role=Level.VERTEX))
    except InputError:
        return None
    count = Applied("vertices", (apply("not", test) if name == "all" else test,))
    return str(count) if name == "count" else f"{count} {'>' if name == 'any' else '=='} 0"


def number(context: Context, node: ast.Expression, scope: Scope) -> Rational:
    value = expression(context, node, scope, Place("number"))
    if not isinstance(value, Const) or value.value is None:
        raise invalid("this is not a rational number", node.span)
    return value.value


def natural(context: Context, node: ast.Expression, scope: Scope, noun: str = "this exponent") -> int:
    """The exponent of a family or of a weight, or the argument of an atom."""
    value = number(context, node, scope)
    if not isinstance(value, int) or value < 0:
        raise invalid(f"{noun} must be a natural number", node.span)
    check_exponent(value, node)
    return value


def divisor(context: Context, node: ast.Expression, scope: Scope) -> Fraction:
    if context.kind(node, scope) is not Category.NUMBER:
        hint = "to divide by a family, state the equation with `solve`"
        raise context.mismatch("a family or a weight can be divided only by a number", node, scope, hint)
    if not (value := number(context, node, scope)):
        raise invalid("division by zero", node.span)
    return Fraction(value)


def weight(context: Context, node: ast.Expression, scope: Scope) -> Polynomial:
    context.spend(node)
    kind = context.kind(node, scope)
    if kind is Category.NUMBER:
        return Polynomial.number(number(context, node, scope))
    match node:
        case _ if kind is not Category.WEIGHT:
            pass
        case ast.Prefix(_, operand):
            return -weight(context, operand, scope)
        case ast.Chain(operands, ops) if "%" not in ops:
            result = weight(context, operands[0], scope)
            for op, operand in zip(ops, operands[1:], strict=True):
                if op == "/":
                    result *= 1 / divisor(context, operand, scope)
                elif op == "^":
                    result = raised(result, natural(context, operand, scope), partial(times, node=node), UNIT)
                else:
                    other = weight(context, operand, scope)
                    result = (
                        times(result, other, node) if op == "*" else result + other * (1 if op == "+" else -1)
                    )
            return result
        case ast.Name() | ast.Call():
            meaning = context.resolver.meaning(node, scope)
            if isinstance(meaning, Marker):
                return Polynomial.variable(meaning.name)
            if isinstance(meaning, Instance):
                return context.written_out(
                    meaning, node, "weight", partial(weight, context, scope=meaning.scope)
                )
    hints = ["to weigh by edges, write `A marking u = m`"] if kind is Category.SERIES else []
    raise context.mismatch("a weight is a number or a polynomial in the markers", node, scope, *hints)


def times(left: Polynomial, right: Polynomial, node: ast.Expression) -> Polynomial:
    """A product of weights, within the limits."""
    if len(left.terms) * len(right.terms) <= 100 * limits.WEIGHT_TERMS:
        product = left * right
        small = all(bit_size(c) <= limits.NUMBER_BITS // len(product.terms) for c in product.terms.values())
        shallow = all(product.degree(name) <= limits.EXPONENT for name in product.variables)
        if len(product.terms) <= limits.WEIGHT_TERMS and small and shallow:
            return product
    raise invalid(
        f"this weight is beyond the limits of {limits.WEIGHT_TERMS:,} terms and degree {limits.EXPONENT:,}",
        node.span,
    )
