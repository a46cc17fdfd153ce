"""Syntax trees. They compare by structure: spans play no part."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, TypeAlias, assert_never

from species.support.diagnostics import Span


@dataclass(frozen=True)
class _Spanned:
    span: Span = field(compare=False, repr=False, kw_only=True)


@dataclass(frozen=True)
class Name(_Spanned):
    name: str


@dataclass(frozen=True)
class Number(_Spanned):
    value: Fraction


@dataclass(frozen=True)
class Prefix(_Spanned):
    op: str
    operand: Expression


@dataclass(frozen=True)
class Chain(_Spanned):
    """Operands with one operator between each two, all of the same precedence."""

    operands: tuple[Expression, ...]
    ops: tuple[str, ...]


@dataclass(frozen=True)
class Argument(_Spanned):
    """`value`, `label: value` or `label = value`."""

    value: Expression
    label: Name | None = None
    joint: Literal["", ":", "="] = ""


# `F(x)(B)` is a call of this, which is nobody's name, with the arguments `F(x)` and `B`.
SUBSTITUTION = "A(B)"


@dataclass(frozen=True)
class Call(_Spanned):
    function: Name
    arguments: tuple[Argument, ...]


@dataclass(frozen=True)
class ShapeItem(_Spanned):
    tokens: tuple[str, ...]


@dataclass(frozen=True)
class Shape(_Spanned):
    sort: Name
    items: tuple[ShapeItem, ...]


@dataclass(frozen=True)
class Restriction(_Spanned):
    family: Expression
    condition: Expression


@dataclass(frozen=True)
class Where(_Spanned):
    family: Expression
    condition: Expression


@dataclass(frozen=True)
class Marking(_Spanned):
    family: Expression
    marks: tuple[Argument, ...]


Expression: TypeAlias = Name | Number | Prefix | Chain | Call | Shape | Restriction | Where | Marking


@dataclass(frozen=True)
class Definition(_Spanned):
    """With `values` it is one case: each gives a position, and the number that is written there."""

    name: Name
    parameters: tuple[Name, ...]
    body: Expression
    values: frozenset[tuple[int, Fraction]] = frozenset()


@dataclass(frozen=True)
class Markers(_Spanned):
    names: tuple[Name, ...]


@dataclass(frozen=True)
class Use(_Spanned):
    path: str


@dataclass(frozen=True)
class Model(_Spanned):
    name: Name


@dataclass(frozen=True)
class Solve(_Spanned):
    name: Name
    sort: Name
    left: Expression
    right: Expression


@dataclass(frozen=True)
class Check(_Spanned):
    left: Expression
    right: Expression


@dataclass(frozen=True)
class Broken(_Spanned):
    """A definition that did not parse. Its name is kept, so that its uses raise no further errors."""

    name: Name


Statement: TypeAlias = Definition | Markers | Use | Model | Solve | Check | Broken


def children(node: Expression) -> tuple[Expression, ...]:
    match node:
        case Name() | Number() | Shape():
            return ()
        case Prefix(_, operand):
            return (operand,)
        case Chain(operands, _):
            return operands
        case Call(_, arguments):
            return tuple(argument.value for argument in arguments)
        case Restriction(family, condition) | Where(family, condition):
            return family, condition
        case Marking(family, marks):
            return family, *(mark.value for mark in marks)
    assert_never(node)


def walk(node: Expression) -> Iterator[Expression]:
    yield node
    for child in children(node):
        yield from walk(child)
