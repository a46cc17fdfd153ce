"""From a source to checked definitions and claims, with every error found on the way."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from species.algebra.expressions import FALSE, Expr
from species.core import tree, wellfounded
from species.core.properties.atoms import ATOMS, Level
from species.core.properties.statistic import Statistic
from species.core.quantities import Callback
from species.core.walk import children, nodes_under
from species.core.walk import markers as markers_of
from species.equations.egf.recursion import HiddenLeastSizeError
from species.language.elaborate import Elaborator
from species.language.lower_scalars import Place
from species.language.modules import RESERVED_MARKERS, Binding, Inline, Loader, prelude
from species.language.scopes import STATISTICS, Scope
from species.language.signatures import FAMILIES
from species.language.syntax import ast
from species.language.syntax.parser import parse_expression, parse_statements
from species.objects.search.enumeration import new_translator
from species.questions.compiler.hypotheses import hypothesis_faults
from species.support.diagnostics import Diagnostic, InputError, Source, invalid

_MOST_ERRORS = 20


class Compilation:
    """`names` holds the families and series in sight: those of the files in use, then the file's own."""

    def __init__(
        self, source: Source, path: Path | None, model: str | None = None, inline: Inline | None = None
    ) -> None:
        loader = Loader()
        self.source, self.module = source, loader.load(source, path, inline=inline)
        self._asked_model = model
        self.translator = new_translator()
        self.warnings: list[Diagnostic] = []
        self.models = loader.models(self.module, model)
        self._elaborator = elaborator = Elaborator(self.models)
        self._examined: set[tree.Node] = set()
        elaborator.faults += loader.faults
        for module in loader.modules:
            elaborator.check_names(module)
        defined = {(m, name): elaborator.named(m, name) for m in loader.modules for name in m.own}
        self.names = {
            name: node for (m, name), node in defined.items() if node and self.module.visible.get(name) == [m]
        }
        self.claims = [
            claim for check in self.module.checks if (claim := elaborator.claim(check, self.module))
        ]
        self._defined = set(defined.values())
        sides = [side for claim in self.claims for side in (claim.left, claim.right)]
        self._finish([*filter(None, defined.values()), *sides])

    @property
    def _is_blank(self) -> bool:
        """Whether it declares nothing, as when there is no file."""
        return not self.module.own and not self.module.markers

    def extended(self, statements: Source, ending: Source | None, asked_for: Iterable[str]) -> Compilation:
        """Further statements, which see this spec's names and keep its model. `ending` is an expression."""
        markers, model = [], self._asked_model
        if self._is_blank:
            parsed = parse_statements(statements, inline=True)[0]
            written = [each for statement in parsed for each in _expressions_of(statement)]
            defined = {each.name.name for each in parsed if isinstance(each, Binding)}
            implied = _implied_markers([*written, *([parse_expression(ending)] if ending else [])], asked_for)
            markers = [name for name in implied if name not in defined]
        if model is None and (self.module.model or not self._is_blank):
            model = self.module.model.name.name if self.module.model else "simple"
        return Compilation(statements, None, model, Inline(self.module, markers))

    def expression(
        self,
        source: Source,
        bound: Mapping[str, tree.Node] | None = None,
        markers: Iterable[str] = (),
        asked_for: Iterable[str] = (),
    ) -> tree.Node:
        """An expression in the file's scope, with more names `bound` and more markers declared.

        `asked_for` are the names that a question counts by, or gives values to.
        """
        parsed = parse_expression(source)
        if self._is_blank:
            markers = [*markers, *_implied_markers([parsed], asked_for)]
        module = replace(self.module, markers=self.module.markers | dict.fromkeys(markers))
        local = {name: self._elaborator.adopted(name, node, module) for name, node in (bound or {}).items()}
        node = self._elaborator.expression(parsed, Scope(module, local))
        self._finish([node] if node else [])
        assert node
        return node

    def where(self, family: tree.Family, condition: Expr, marks: tuple[tuple[str, Expr], ...]) -> tree.Where:
        """A `where` that has no text, since it calls a Python function."""
        node = tree.Where(family, condition, marks, self._elaborator.derive, model=family.model)
        self._finish([node])
        return node

    def statistic(self, family: tree.Family, of: Source | Callback) -> Statistic:
        """What `marking` takes, or an expression in the exponents of the family's markers."""
        found = (
            Statistic(family, of, self._elaborator.derive)
            if isinstance(of, Callback)
            else self._written_statistic(family, of)
        )
        self._finish([found.marked()[1]])
        return found

    def _written_statistic(self, family: tree.Family, of: Source) -> Statistic:
        parsed, held = parse_expression(of), markers_of(family)
        parts = (part.function if isinstance(part, ast.Call) else part for part in ast.walk(parsed))
        written = {part.name for part in parts if isinstance(part, ast.Name)}
        # A marker that is named like a property, such as `source`, is meant only if it stands alone.
        alone = isinstance(parsed, ast.Name) and parsed.name in held
        of_exponents = alone or bool(written & {*held, *self.module.markers} - ATOMS.keys())
        if (
            of_exponents
            and not alone
            and written & {*ATOMS, *STATISTICS} - {"n", "m", *held, *self.module.visible}
        ):
            hint = "give the property a marker too, as in `A marking v = count()`, and write `--of 'u + v'`"
            raise invalid("a statistic cannot read both markers and properties", parsed.span, "", hint)
        scope = Scope(replace(self.module, markers=self.module.markers | dict.fromkeys(held)))
        place = Place("restriction" if of_exponents else Level.OBJECT, family.model)
        expr = self._elaborator.statistic(parsed, scope, place)
        derive = None if of_exponents else self._elaborator.derive
        return Statistic(family, expr or FALSE, derive, parsed.span)

    def _finish(self, roots: list[tree.Node]) -> None:
        """Lower and examine what is new, and raise all that is wrong with it."""
        sound = self._elaborator.complete(roots)
        faults, self._elaborator.faults = self._elaborator.faults, []
        found, sound = self._check(sound)
        faults += [*found, *self._poles(sound)]
        for fault in hypothesis_faults(sound, self._examined):
            (self.warnings if fault.severity == "warning" else faults).append(fault)
        if faults:
            raise InputError(*_in_reading_order(faults))

    def _check(self, roots: list[tree.Node]) -> tuple[list[Diagnostic], list[tree.Node]]:
        """The translator's check, after each recursion has been rewritten to show its least sizes."""
        while True:
            try:
                return self.translator.check(roots)
            except HiddenLeastSizeError as hidden:
                wellfounded.show_least_sizes(hidden.group, hidden.operands)

    def _poles(self, roots: list[tree.Node]) -> Iterator[Diagnostic]:
        """A series may have a pole only if it is named, and used by something that can cancel it."""
        suspects = [root for root in roots if self.translator.has_pole(root)]
        inside = nodes_under(*(child for root in roots for child in children(root))) if suspects else []
        used = {node.definition for node in inside if isinstance(node, tree.SeriesRef)}
        for root in suspects:
            if not (root in self._defined and isinstance(root, tree.SeriesRef) and root.definition in used):
                try:
                    self.translator.require_no_pole(root)
                except InputError as error:
                    yield from error.diagnostics


def _expressions_of(statement: ast.Statement) -> list[ast.Expression]:
    if isinstance(statement, ast.Solve | ast.Check):
        return [statement.left, statement.right]
    return [statement.body] if isinstance(statement, ast.Definition) else []


def _implied_markers(expressions: Iterable[ast.Expression], asked_for: Iterable[str]) -> list[str]:
    """With no file there is nowhere to declare a marker, so `marking` does it, and so does asking for one.

    Asking never takes a name from a built-in family, or from a property that reads it.
    """
    parts = [part for expression in expressions for part in ast.walk(expression)]
    marks = [mark for part in parts if isinstance(part, ast.Marking) for mark in part.marks]
    properties = [mark.value for mark in marks] + [x.condition for x in parts if isinstance(x, ast.Where)]
    read = {x.name for each in properties for x in ast.walk(each) if isinstance(x, ast.Name)}
    written = {part.name for part in parts if isinstance(part, ast.Name)}
    taken = {*FAMILIES, *prelude().own, *(read & ATOMS.keys())}
    names = [mark.label.name for mark in marks if mark.label] + [x for x in asked_for if x in written - taken]
    return [name for name in names if name not in RESERVED_MARKERS]


def _in_reading_order(faults: list[Diagnostic]) -> list[Diagnostic]:
    distinct = {(fault.message, fault.span): fault for fault in reversed(faults)}.values()
    ordered = sorted(distinct, key=lambda f: (f.span.source.name, f.span.start) if f.span else ("", 0))
    more = len(ordered) - _MOST_ERRORS
    return [*ordered[:_MOST_ERRORS], Diagnostic(f"and {more:,} more errors")] if more > 0 else ordered
