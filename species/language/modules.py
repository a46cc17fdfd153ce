"""Spec files as namespaces: their own definitions and markers, and those that `use` brings in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypeAlias

from species.core.models.model import MODELS, NAMED_MODELS, Model
from species.language.cases import Cases
from species.language.syntax import ast
from species.language.syntax.parser import parse_statements, read_source
from species.support import limits
from species.support.diagnostics import Diagnostic, InputError, Source, Span, invalid, suggest
from species.support.execution import executor

Binding: TypeAlias = ast.Definition | ast.Solve | ast.Broken

_MOST_OVERLAPS = 1_000
# To parse and lower a spec that is all short names and operators.
_SECONDS_PER_CHARACTER = 6e-5
RESERVED_MARKERS = {
    "n": "the size",
    "m": "the number of edges",
    "z": "the variable for the size",
    "w": "the variable for edges",
    "card": "the number of parts",
    "count": "a column of the output",
}


@dataclass(eq=False)
class Module:
    own: dict[str, Binding] = field(default_factory=dict)
    # All the cases of each definition that has parameters. `own` has the first.
    cases: dict[str, Cases] = field(default_factory=dict)
    # Each name that is in sight, with the modules that define it: more than one makes it ambiguous.
    visible: dict[str, list[Module]] = field(default_factory=dict)
    broken: dict[str, ast.Broken] = field(default_factory=dict)
    markers: dict[str, None] = field(default_factory=dict)
    checks: list[ast.Check] = field(default_factory=list)
    model: ast.Model | None = None
    # A file that it uses could not be read, so unknown names are not reported.
    incomplete: bool = False


class Inline(NamedTuple):
    """What statements that are in no file, as in `-e`, can see: a spec's names, and further markers."""

    module: Module
    markers: Sequence[str]


def named_models(name: str, span: Span | None = None) -> Mapping[str, Model]:
    if not isinstance(name, str) or name not in NAMED_MODELS:
        hints = suggest(str(name), NAMED_MODELS) or ("the models are `simple`, and `loops` or `units`",)
        raise invalid(f"there is no model called `{name}`", span, "", *hints)
    return NAMED_MODELS[name]


def _is_another_case(statement: Binding, module: Module) -> bool:
    earlier = module.cases.get(statement.name.name)
    if not earlier or not isinstance(statement, ast.Definition) or not statement.parameters:
        return False
    return bool(statement.values) or earlier.has_numbers


@cache
def prelude() -> Module:
    source = Source("<prelude>", Path(__file__).with_name("prelude.spec").read_text(encoding="utf-8"))
    return Loader().load(source, None)


class Loader:
    def __init__(self) -> None:
        self.faults: list[Diagnostic] = []
        self.modules: list[Module] = []
        self._finished: dict[Path, Module] = {}
        self._open: list[tuple[Path | None, Span | None]] = []

    def load(
        self, source: Source, path: Path | None, used_at: Span | None = None, inline: Inline | None = None
    ) -> Module:
        executor().expect(len(source.text) * _SECONDS_PER_CHARACTER)
        statements, faults = parse_statements(source, inline is not None)
        self.faults += faults
        module = Module()
        if inline:
            module.visible.update(inline.module.visible)
            module.markers.update(inline.module.markers | dict.fromkeys(inline.markers))
        self._open.append((path and path.resolve(), used_at))
        for statement in statements:
            try:
                self._add(module, statement, path.parent if path else Path())
            except InputError as error:
                self.faults += error.diagnostics
        self._open.pop()
        for name, cases in module.cases.items():
            if name in module.broken and cases.has_numbers:
                module.own[name] = module.broken[name]  # So that a missing case is not reported as well.
            else:
                self.faults += islice(cases.overlaps(), _MOST_OVERLAPS)
        module.visible.update({name: [module] for name in module.own})
        for name in module.markers.keys() & module.own.keys():
            self.faults.append(
                Diagnostic(f"`{name}` is both a marker and a definition", module.own[name].name.span)
            )
        self.modules.append(module)
        return module

    def models(self, main: Module, asked: str | None) -> Mapping[str, Model]:
        """The one model of all the files: that which was asked for, or else that of the main file."""
        if asked is not None:
            models, hint = named_models(asked), f"the model `{asked}` was asked for: leave that out"
        elif main.model:
            models, hint = NAMED_MODELS[main.model.name.name], "a used file that states none takes its user's"
        else:
            models, hint = (
                MODELS,
                "the file that uses this one states none, so it is `simple`: state it there",
            )
        related = ((main.model.span, "the model of the spec"),) if main.model and asked is None else ()
        for stated in (module.model for module in self.modules):
            if stated and NAMED_MODELS[stated.name.name] is not models:
                message = "a spec has one model, and this is another"
                self.faults.append(Diagnostic(message, stated.span, hints=(hint,), related=related))
        return models

    def _add(self, module: Module, statement: ast.Statement, folder: Path) -> None:
        if isinstance(statement, ast.Check):
            module.checks.append(statement)
        elif isinstance(statement, ast.Markers):
            for marker in statement.names:
                if marker.name in RESERVED_MARKERS:
                    message = f"`{marker.name}` cannot be a marker: it is {RESERVED_MARKERS[marker.name]}"
                    self.faults.append(Diagnostic(message, marker.span))
                else:
                    module.markers[marker.name] = None
        elif isinstance(statement, ast.Model):
            named_models(statement.name.name, statement.name.span)
            if module.model:
                hint = "keep one; to compare two models, run the file once with each `--model`"
                related = ((module.model.span, "first stated here"),)
                raise InputError(
                    Diagnostic("a file states its model once", statement.span, "", (hint,), related)
                )
            module.model = statement
        elif isinstance(statement, ast.Use):
            before, module.incomplete = module.incomplete, True
            used = self._use(folder / statement.path.replace("\\", "/"), statement.span)
            module.incomplete = before or used.incomplete
            module.markers.update(used.markers)
            for name, homes in used.visible.items():
                module.visible[name] = list(dict.fromkeys(module.visible.get(name, []) + homes))
        elif _is_another_case(statement, module):
            assert isinstance(statement, ast.Definition)
            module.cases[statement.name.name].add(statement)
        else:
            _bind(module, statement)

    def _use(self, path: Path, span: Span) -> Module:
        try:
            resolved, special = path.resolve(), path.exists() and not path.is_file()
        except (OSError, RuntimeError, ValueError) as error:
            raise invalid(f"cannot read {path}: {error}", span) from None
        if special:
            raise invalid(f"cannot use {path}: it is not a regular file", span)
        opened = [open_path for open_path, _ in self._open]
        if resolved in opened:
            cycle = [at for _, at in self._open[opened.index(resolved) + 1 :] if at]
            raise InputError(
                Diagnostic(
                    f"`use` makes a cycle: {path.name} ends up using itself",
                    span,
                    "this closes the cycle",
                    ("move what the files share into one that uses neither",),
                    tuple((at, "on the cycle") for at in cycle),
                )
            )
        if len(opened) > limits.USE_DEPTH:
            raise invalid(f"`use` nests deeper than the limit of {limits.USE_DEPTH} files", span)
        if resolved not in self._finished:
            self._finished[resolved] = self.load(read_source(path, span), path, span)
        return self._finished[resolved]


def _bind(module: Module, statement: Binding) -> None:
    if isinstance(statement, ast.Broken):
        module.broken[statement.name.name] = statement
    elif isinstance(statement, ast.Definition) and statement.parameters:
        module.cases.setdefault(statement.name.name, Cases(statement))
    earlier = module.own.setdefault(statement.name.name, statement)
    if isinstance(earlier, ast.Broken):
        module.own[statement.name.name] = statement
    elif earlier is not statement and not isinstance(statement, ast.Broken):
        related = ((earlier.name.span, "first defined here"),)
        message = f"`{statement.name.name}` is defined twice"
        raise InputError(Diagnostic(message, statement.name.span, related=related))
