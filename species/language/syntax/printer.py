"""Syntax trees as text that parses back to the same trees."""

from __future__ import annotations

from decimal import Decimal, localcontext
from typing import assert_never

from species.language.syntax import ast
from species.support import limits

_LEVELS = [["where"], ["or"], ["and"], ["not", "in"], ["==", "!=", "<", "<=", ">", ">="], ["+", "-"]]
_LEVELS += [["->", "<->", "=>"], ["*", "/", "%", "⊙"], ["negative"], ["^"], ["["]]
_BINDING = {op: level for level, ops in enumerate(_LEVELS) for op in ops}


def show(node: ast.Expression, context: int = 0) -> str:
    text, op = _unbracketed(node)
    return f"({text})" if _BINDING[op] < context else text


def _argument(argument: ast.Argument, context: int) -> str:
    label = f"{argument.label.name}{' =' if argument.joint == '=' else ':'} " if argument.label else ""
    return label + show(argument.value, context)


def _unbracketed(node: ast.Expression) -> tuple[str, str]:
    match node:
        case ast.Name(name):
            return name, "["
        case ast.Number(value):
            with localcontext(prec=limits.LITERAL_DIGITS):
                return format(Decimal(value.numerator) / value.denominator, "f"), "["
        case ast.Prefix("-", operand):
            return "-" + show(operand, _BINDING["negative"]), "negative"
        case ast.Prefix(op, operand):
            return f"{op} {show(operand, _BINDING['+' if op == 'in' else op])}", op
        case ast.Chain((base, exponent), ("^",)):
            return f"{show(base, _BINDING['['])}^{show(exponent, _BINDING['negative'])}", "^"
        case ast.Chain(operands, ops):
            first, *rest = (show(operand, _BINDING[ops[0]] + 1) for operand in operands)
            return first + "".join(f" {op} {text}" for op, text in zip(ops, rest, strict=True)), ops[0]
        case ast.Call(ast.Name(ast.SUBSTITUTION), (outer, inner)):
            return f"{show(outer.value)}({show(inner.value)})", "["
        case ast.Call(function, arguments):
            # A bare `marking` would take a later `name = value` for its own.
            context = _BINDING["or" if any(argument.joint == "=" for argument in arguments) else "where"]
            return f"{function.name}({', '.join(_argument(a, context) for a in arguments)})", "["
        case ast.Shape(sort, items):
            return f"{sort.name}{{{', '.join(' '.join(item.tokens) for item in items)}}}", "["
        case ast.Restriction(family, condition):
            return f"{show(family, _BINDING['['])}[{show(condition, _BINDING['or'])}]", "["
        case ast.Where(family, condition):
            return f"{show(family)} where {show(condition, _BINDING['or'])}", "where"
        case ast.Marking(family, marks):
            return f"{show(family)} marking {', '.join(_argument(m, _BINDING['or']) for m in marks)}", "where"
    assert_never(node)


def show_statement(statement: ast.Statement) -> str:
    match statement:
        case ast.Definition(name, parameters, body):
            listed = f"({', '.join(parameter.name for parameter in parameters)})" if parameters else ""
            return f"{name.name}{listed} = {show(body)}"
        case ast.Markers(names):
            return f"marker {', '.join(name.name for name in names)}"
        case ast.Use(path):
            return f'use "{path}"'
        case ast.Model(name):
            return f"model {name.name}"
        case ast.Solve(name, sort, left, right):
            return f"solve {name.name}: {sort.name} from {show(left)} = {show(right)}"
        case ast.Check(left, right):
            return f"check {show(left, _BINDING['+'])} == {show(right)}"
        case ast.Broken(name):
            return f"# {name.name} did not parse"
    assert_never(statement)
