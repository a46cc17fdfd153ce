"""What a name means where it stands, and the instances of parametrised definitions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeAlias

from species.algebra.expressions import Const, apply
from species.algebra.polynomial import lowest_terms
from species.core.properties.atoms import ATOMS
from species.language import cases
from species.language.modules import Binding, Module, prelude
from species.language.signatures import FAMILIES, SIGNATURES
from species.language.syntax import ast
from species.support import limits
from species.support.descent import DeepMemo
from species.support.diagnostics import Diagnostic, InputError, RefusedError, counted, invalid
from species.support.memo import Memo

STATISTICS = ("count", "any", "none", "all", "total", "max", "min")
NUMBER_FUNCTIONS = ("binomial", "factorial")
SERIES_FUNCTIONS = (
    *("exp", "log", "sqrt", "sin", "cos", "tan", "diff", "integral"),
    *("hadamard", "series", "coeff", "egf", "graphic", "implication"),
)
FUNCTIONS = (*STATISTICS, *NUMBER_FUNCTIONS, *SERIES_FUNCTIONS, *SIGNATURES, "at")
FUNCTIONS_BY_LOWER_CASE = {name.lower(): name for name in FUNCTIONS}
# A family of the same name hides these functions, unless it is spelled just as a series function is.
_HIDEABLE = {name.lower() for name, signature in SIGNATURES.items() if not signature.reserved}
_HIDEABLE |= {"sin", "cos", "tan", "diff", "integral", "max", "min"}
_ARITHMETIC = {"+", "-", "*", "/", "%", "^"}


def builtin_names(called: bool) -> list[str]:
    """The built-in names that any definition, parameter or marker of the same name hides."""
    atoms = [name for name, atom in ATOMS.items() if bool(atom.parameters) == called]
    return atoms if called else [*FAMILIES, *atoms, "card", "z", "w"]


class Category(IntEnum):
    """What an expression denotes. The category of a sum or a product is the greatest among its operands."""

    UNSETTLED = 0
    NUMBER = 1
    WEIGHT = 2
    SERIES = 3
    PROPERTY = 4
    FAMILY = 5
    BROKEN = 6


class Type(NamedTuple):
    """A category, and for a family its sort. The spec decides which model a sort stands for."""

    kind: Category
    sort: str = "plain"

    @property
    def described(self) -> str:
        nouns = {
            Category.FAMILY: f"a {self.sort} family",
            Category.WEIGHT: "a polynomial in the markers",
            Category.UNSETTLED: "defined by itself alone",
        }
        return nouns.get(self.kind, f"a {self.kind.name.lower()}")


class AlreadyReportedError(Exception):
    """The expression uses something whose own error has been reported."""


class UnknownNameError(InputError):
    """It has no hints: those depend on where the name stands, and `spelling` adds them."""

    def __init__(self, name: ast.Name, called: bool) -> None:
        message = f"unknown {'function' if called else 'name'} `{name.name}`"
        super().__init__(Diagnostic(message, name.span, "not defined"))
        self.name, self.called = name.name, called


@dataclass(eq=False)
class Instance:
    """An expression with its scope: a definition, one use of a parametrised one, or an argument."""

    name: str
    body: ast.Expression | ast.Solve | ast.Broken
    scope: Scope
    statement: Binding | None = None
    type: Type = Type(Category.UNSETTLED)
    called_at: ast.Call | None = None

    @property
    def kind(self) -> Category:
        return self.type.kind


@dataclass(frozen=True)
class Marker:
    name: str


@dataclass(frozen=True)
class SeriesIndex:
    """The variable of a `series(n, ...)`. Its name is unique, so that no other index can capture it."""

    name: str


@dataclass(frozen=True)
class Builtin:
    name: str


# What `A(B)` means when A has no parameters, or is a call.
SUBSTITUTION = Builtin(ast.SUBSTITUTION)

Meaning: TypeAlias = Instance | Marker | SeriesIndex | Builtin


@dataclass(eq=False)
class Scope:
    module: Module
    local: Mapping[str, Instance | SeriesIndex] = field(default_factory=dict)

    def find(self, name: ast.Name) -> tuple[Module, Binding] | None:
        homes = self.module.visible.get(name.name) or prelude().visible.get(name.name)
        if homes and len(homes) > 1:
            related = tuple((home.own[name.name].name.span, "defined here") for home in homes)
            message = f"`{name.name}` is defined in more than one of the files in use"
            raise InputError(Diagnostic(message, name.span, related=related))
        return (homes[0], homes[0].own[name.name]) if homes else None

    def unknown(self, name: ast.Name, called: bool) -> Exception:
        if self.module.incomplete:
            return AlreadyReportedError()
        word = name.name
        if called and (word in (*FAMILIES, "z", "w") or word in ATOMS or word in self.module.markers):
            hints = () if word in ATOMS else ("a product needs `*`",)
            return invalid(f"`{word}` takes no arguments", name.span, "", *hints)
        if word in builtin_names(called=True):
            return invalid(f"`{word}` needs its arguments", name.span, f"write `{word}(...)`")
        return UnknownNameError(name, called)


def parameters(binding: Binding) -> tuple[ast.Name, ...]:
    return binding.parameters if isinstance(binding, ast.Definition) else ()


def _names_in(node: ast.Expression) -> Iterator[ast.Name]:
    """The names that the node itself is written with, without those in its children."""
    if isinstance(node, ast.Name):
        yield node
    elif isinstance(node, ast.Call):
        yield node.function
        yield from (argument.label for argument in node.arguments if argument.label)
    elif isinstance(node, ast.Marking):
        yield from (mark.label for mark in node.marks if mark.label)


def _applied(op: str, *operands: Fraction | None) -> Fraction | None:
    known = [Const(lowest_terms(operand)) for operand in operands if operand is not None]
    result = apply(op, *known) if len(known) == len(operands) else None
    return Fraction(result.value) if isinstance(result, Const) and result.value is not None else None


class Resolver:
    """Resolves names and calls. Equal calls give one instance, which is what closes a recursion."""

    def __init__(self) -> None:
        self.instances: list[Instance] = []
        self._known: dict[object, Instance] = {}
        self._indexed: dict[tuple[int, Scope], Scope] = {}
        self._applications = 0
        self._calls = Memo()
        self._numbers = DeepMemo()

    def definition(
        self,
        home: Module,
        binding: Binding,
        arguments: tuple[Instance, ...] = (),
        call: ast.Call | None = None,
    ) -> Instance:
        key = (home, binding.name.name, arguments)
        if key not in self._known:
            name = binding.name.name
            if call:
                self._count_application(call)
                name += f"({', '.join(argument.name for argument in arguments)[:60]})"
            local = {p.name: a for p, a in zip(parameters(binding), arguments, strict=True)}
            body = binding.body if isinstance(binding, ast.Definition) else binding
            self._known[key] = self.add(Instance(name, body, Scope(home, local), binding, called_at=call))
        return self._known[key]

    def add(self, instance: Instance) -> Instance:
        self.instances.append(instance)
        return instance

    def _count_application(self, call: ast.Call) -> None:
        self._applications += 1
        if self._applications > limits.INSTANCES:
            message = (
                f"parametrised definitions expand to more than the limit of {limits.INSTANCES:,} instances"
            )
            hint = "a definition that calls itself with a growing argument, or past its last case, never ends"
            raise RefusedError(Diagnostic(message, call.span, "while expanding this", (hint,)))

    def name(self, name: ast.Name, scope: Scope) -> Meaning:
        if name.name in scope.local:
            return scope.local[name.name]
        if name.name in scope.module.markers:
            return Marker(name.name)
        if found := scope.find(name):
            if wanted := parameters(found[1]):
                listed = ", ".join(parameter.name for parameter in wanted)
                raise invalid(
                    f"`{name.name}` needs its arguments", name.span, f"write `{name.name}({listed})`"
                )
            return self.definition(*found)
        if name.name in builtin_names(called=False):
            return Builtin(name.name)
        raise scope.unknown(name, called=False)

    def callee(self, call: ast.Call, scope: Scope) -> Builtin | tuple[Module, Binding]:
        name = call.function
        found = scope.find(name)
        if found and isinstance(found[1], ast.Broken):
            raise AlreadyReportedError
        if found and (wanted := parameters(found[1])):
            if len(wanted) != len(call.arguments):
                message = f"`{name.name}` takes {counted(len(wanted), 'argument')}"
                raise invalid(message, call.span, f"{len(call.arguments)} given")
            return found
        is_own = bool(found) or name.name in scope.local
        is_hidden = is_own and name.name.lower() in _HIDEABLE and name.name not in SERIES_FUNCTIONS
        if name.name.lower() in FUNCTIONS_BY_LOWER_CASE and not is_hidden:
            return Builtin(FUNCTIONS_BY_LOWER_CASE[name.name.lower()])
        if is_own or name.name == ast.SUBSTITUTION:
            return SUBSTITUTION
        if name.name in builtin_names(called=True) and name.name not in scope.module.markers:
            return Builtin(name.name)
        raise scope.unknown(name, called=True)

    def meaning(self, node: ast.Name | ast.Call, scope: Scope) -> Meaning:
        """What a name or a call means. Call this only once types are settled, since `A(B)` needs the type
        of A.
        """
        meaning = self.untyped_meaning(node, scope)
        if meaning is SUBSTITUTION and isinstance(node, ast.Call) and node.function.name != ast.SUBSTITUTION:
            outer, name = self.name(node.function, scope), node.function.name
            if not isinstance(outer, Instance) or Category.NUMBER <= outer.kind <= Category.PROPERTY:
                hint = f"to substitute into a series, write `at({name}, z = ...)`"
                raise invalid(f"`{name}` takes no arguments", node.span, "", hint)
        return meaning

    def untyped_meaning(self, node: ast.Name | ast.Call, scope: Scope) -> Meaning:
        if isinstance(node, ast.Name):
            return self.name(node, scope)
        return self._calls.remembered((node, scope), partial(self._called, node, scope))

    def _called(self, node: ast.Call, scope: Scope) -> Meaning:
        callee = self.callee(node, scope)
        if isinstance(callee, Builtin):
            return callee
        home, binding = callee
        written = home.cases[binding.name.name]
        for i, argument in enumerate(node.arguments):
            if argument.label and all(argument.label != case.parameters[i] for case in written):
                raise cases.CallError(
                    Diagnostic(
                        f"expected the argument `{written[-1].parameters[i].name}` here", argument.label.span
                    )
                )
        if not written.has_numbers:
            return self.definition(
                home, binding, tuple(self._argument(a.value, scope) for a in node.arguments), node
            )
        # Numbers are passed by value, so that equal ones give one instance.
        values = [argument.value for argument in node.arguments]
        numbers = {
            i: number for i, value in enumerate(values) if (number := self._number(value, scope)) is not None
        }
        arguments = tuple(
            self._constant(numbers[i], value, home) if i in numbers else self._argument(value, scope)
            for i, value in enumerate(values)
        )
        return self.definition(home, written.chosen(node, numbers), arguments, node)

    def _constant(self, number: Fraction, written: ast.Expression, home: Module) -> Instance:
        if number not in self._known:
            self._known[number] = self.add(
                Instance(str(number), ast.Number(number, span=written.span), Scope(home))
            )
        return self._known[number]

    def number(self, instance: Instance) -> Fraction | None:
        """Its value, if it is plainly a number. Cases are chosen before any type is known."""
        if instance in self._numbers.descent.open or isinstance(instance.body, ast.Solve | ast.Broken):
            return None
        return self._numbers.remembered(instance, partial(self._number, instance.body, instance.scope))

    def _number(self, node: ast.Expression, scope: Scope) -> Fraction | None:
        match node:
            case ast.Number(value):
                return value
            case ast.Prefix("-", operand):
                return _applied("-", Fraction(0), self._number(operand, scope))
            case ast.Chain(operands, ops) if _ARITHMETIC.issuperset(ops):
                result = self._number(operands[0], scope)
                for op, operand in zip(ops, operands[1:], strict=True):
                    result = None if result is None else _applied(op, result, self._number(operand, scope))
                return result
            case ast.Name() | ast.Call():
                meaning = self.untyped_meaning(node, scope)
                if isinstance(meaning, Builtin) and meaning.name in NUMBER_FUNCTIONS:
                    given = [self._number(child, scope) for child in ast.children(node)]
                    return (
                        _applied(meaning.name, *given)
                        if len(given) == 1 + (meaning.name == "binomial")
                        else None
                    )
                return self.number(meaning) if isinstance(meaning, Instance) else None
            case _:
                return None

    def _argument(self, value: ast.Expression, scope: Scope) -> Instance:
        if isinstance(value, ast.Name) and isinstance(meaning := self.name(value, scope), Instance):
            return meaning
        used = {name.name for node in ast.walk(value) for name in _names_in(node)}
        key = (
            scope.module,
            value,
            tuple((name, scope.local[name]) for name in sorted(used & scope.local.keys())),
        )
        if key not in self._known:
            self._known[key] = self.add(Instance(value.span.text, value, scope))
        return self._known[key]

    def indexed(self, call: ast.Call, scope: Scope) -> tuple[SeriesIndex, Scope]:
        """The index of `series(n, term)`, and the scope of its term."""
        name = call.arguments[0].value if call.arguments else None
        if not isinstance(name, ast.Name) or len(call.arguments) != 2:
            raise invalid("`series` takes an index and a term", call.span, "", "for example `series(n, 2^n)`")
        key = (id(call), scope)
        if key not in self._indexed:
            index = SeriesIndex(f"{name.name}#{len(self._indexed)}")
            self._indexed[key] = Scope(scope.module, {**scope.local, name.name: index})
        found = self._indexed[key].local[name.name]
        assert isinstance(found, SeriesIndex)
        return found, self._indexed[key]
