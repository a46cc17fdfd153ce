"""A family's equations in the language itself, as a file whose last definition is the family."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import sympy

from species.algebra.polynomial import EDGE_VARIABLE
from species.core import tree
from species.core.walk import markers, nodes_under
from species.equations.egf.constants import first_terms
from species.equations.printing.base import equation
from species.equations.printing.display import Display
from species.equations.printing.equations import derived_from, equations, names_for
from species.equations.printing.naming import Names
from species.equations.printing.symbols import Z, as_text
from species.language.modules import Binding, Module
from species.language.syntax import ast
from species.language.syntax.parser import parse_expression
from species.language.syntax.printer import show, show_statement
from species.questions.compiler.compilation import Compilation
from species.series.terms import nodes
from species.series.terms.nodes import Term, own_series
from species.support.diagnostics import InputError, Source, refused

_SIZES_COMPARED = 4


class _UnwritableError(Exception):
    """The language has no series form for a part. The message says which."""


class _Language(Display):
    """Each piece that the language spells differently becomes a symbol whose name is that spelling."""

    def __init__(self, family: str | None, sort: str, names: Names, named: Mapping[str, Term]) -> None:
        super().__init__(names, named)
        self._family, self._sort = family, sort

    def call(self, name: str, argument: Any, values: Mapping[Any, Any]) -> Any:
        if name == self._family or "." in name:
            name = self.names.ours(("spelt", name), name.replace(".", "_") if "." in name else f"{name}_egf")
        return _at(name, {Z: argument, **values})

    def composed(self, series: Any, argument: Any) -> Any:
        return _at(as_text(series), {Z: argument})

    def series(self, index: Any, term: Any, argument: Any) -> Any:
        return _at(f"series({index}, {as_text(term)})", {Z: argument})

    def remainder(self, kind: str, argument: Any, order: int) -> Any:
        # As a difference, it could make a recursion look circular.
        constructor = "SET" if kind == "exp" else "CYC"
        return sympy.Symbol(f"egf({constructor}({self._as_family(argument)}, card >= {order}))")

    def point(self, series: Any) -> Any:
        return sympy.Symbol(f"egf(POINT({self._as_family(series)}))")

    def selected(self, series: Any, term: nodes.Select, condition: str, marks: Mapping[Any, str]) -> Any:
        if any(name != EDGE_VARIABLE == name.rstrip("'") for name in term.bound):
            raise _UnwritableError("a series is restricted by its edges, and then has w put for a marker")
        text = self._as_family(series) + (f"[{condition}]" if condition else "")
        if marks:
            text += " marking " + ", ".join(f"{marker} = {statistic}" for marker, statistic in marks.items())
        return sympy.Symbol(f"egf({text})")

    def truth(self, condition: str) -> Any:
        return sympy.Symbol(f"({condition})")

    def table(self, lookup: nodes.Lookup, values: Mapping[Any, Any]) -> Any:
        raise _UnwritableError(f"species knows no generating function for `{lookup.name}`")

    def implicit(self, rule: nodes.Rule) -> Any:
        unknown, sides = self.of(own_series(rule)), super().implicit(rule)
        return equation(
            sympy.Symbol(f"solve {as_text(unknown)}: series from {as_text(sides.lhs)}"), sides.rhs
        )

    def _as_family(self, series: Any) -> str:
        return f"from_egf({as_text(series)}, {self._sort})"


def _at(series: str, values: Mapping[Any, Any]) -> Any:
    changes = [f"{name} = {as_text(value)}" for name, value in values.items() if value != name]
    return sympy.Symbol(f"at({series}, {', '.join(changes)})" if changes else series)


def as_spec(spec: Compilation, node: tree.Node, name: str, kind: tree.GFType) -> str:
    """`name` is a definition of the spec, or the text of an expression."""
    try:
        text = _text([*_model(spec), *_by_equations(spec, node, name, kind)])
        _require_same(text, spec.translator.term(node))
    except _UnwritableError as reason:
        return as_defined(spec, node, name, str(reason))
    return text


def as_defined(spec: Compilation, node: tree.Node, name: str, reason: str) -> str:
    lines = _by_definitions(spec, node, name, reason)
    return _text([f"# This is given as it was defined: {reason}.", *_model(spec), *lines])


def _model(spec: Compilation) -> list[str]:
    return ["model loops"] if spec.models["cnf"].loops else []


def _require_same(text: str, term: Term) -> None:
    """Read the file back. A statistic may read a marker, and an equation may have several solutions."""
    expected = first_terms(term, _SIZES_COMPARED)
    try:
        back = Compilation(Source("<equations>", text), None)
        found = first_terms(back.translator.term(list(back.names.values())[-1]), _SIZES_COMPARED)
    except InputError as error:
        raise _UnwritableError(f"in its equations, {error.diagnostics[0].message}") from None
    if found != expected:
        raise _UnwritableError("its equations have another solution")


def _text(lines: list[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def _declaration(names: list[str]) -> list[str]:
    return [f"marker {', '.join(names)}"] if names else []


def _carrier(spec: Compilation, node: tree.Node) -> str:
    """A sort with room for all the edges that any part has, for what only a family can do."""
    parts = nodes_under(node, through=derived_from)
    models = [part.model for part in parts if isinstance(part, tree.Family) and not part.model.is_plain]
    if models:
        return max(models, key=lambda model: model.density).sort
    return "graph" if any(EDGE_VARIABLE in spec.translator.term(part).free for part in parts) else "plain"


def _by_equations(spec: Compilation, node: tree.Node, name: str, kind: tree.GFType) -> Iterator[str]:
    names = names_for(spec.translator, node)
    name = names.fresh().subject(name)
    family = node if isinstance(node, tree.Family) else None
    notation = partial(_Language, name if family else None, _carrier(spec, node))
    found = equations(spec.translator, name, node, kind, names, notation)
    yield from _declaration(names.variables())
    yield from map(as_text, reversed(found))
    if family:
        series = as_text(found._subject)
        if kind is tree.GFType.EGF:
            yield f"{name} = from_egf({series}, {family.model.sort})"
        elif family.model.signed if kind is tree.GFType.IMPLICATION else family.model.ordered:
            yield f"{name} = from_{kind}({series})"
        else:
            yield f"{name} = from_egf(egf(from_{kind}({series})), {family.model.sort})"


def _by_definitions(spec: Compilation, node: tree.Node, name: str, reason: str) -> list[str]:
    """The statements that the family needs, from its file and the files that it uses."""
    refusal = refused(f"this cannot be written as a spec: {reason}")
    meanings: dict[str, Binding | None] = {}
    lines: list[str] = []
    declared = list(spec.module.markers) or sorted(_marked(node))

    def need(word: str, module: Module) -> None:
        home = module.visible[word][0] if word in module.visible else None
        binding = home.own[word] if home else None
        if word in meanings:
            if meanings[word] is not binding:
                raise refusal  # One file cannot hold two meanings of a name.
            return
        meanings[word] = binding
        if home and binding:
            cases = home.cases.get(word, [binding])
            for part in (part for case in cases for part in _names_in(case)):
                need(part, home)
            lines.extend(map(show_statement, cases))

    if spec.names.get(name) is node:
        need(name, spec.module)
    elif node.span and node.span.source.name == "<expression>":
        expression = parse_expression(node.span.source)
        for word in _names_in(expression):
            need(word, spec.module)
        taken = {*meanings, *declared}
        lines.append(f"{Names(taken, {}).ours(node, 'F')} = {show(expression)}")
    else:
        raise refusal
    return _declaration(declared) + lines


def _marked(node: tree.Node) -> set[str]:
    """The markers of an expression that has no file, those that `at` has removed included."""
    return {name for part in nodes_under(node) for name in markers(part)}


def _names_in(node: Binding | ast.Expression) -> list[str]:
    match node:
        case ast.Definition():
            return _names_in(node.body)
        case ast.Solve():
            return _names_in(node.left) + _names_in(node.right)
        case ast.Broken():
            return []
        case _:
            parts = (part.function if isinstance(part, ast.Call) else part for part in ast.walk(node))
            return [part.name for part in parts if isinstance(part, ast.Name)]
