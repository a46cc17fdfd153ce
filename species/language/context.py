"""What the three lowerings (of families, series and conditions) share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from species.core import tree
from species.core.loopless import Loopless
from species.core.models.model import MODELS, Model
from species.language.inference import TypeInference, require_few_parts
from species.language.modules import RESERVED_MARKERS
from species.language.scopes import AlreadyReportedError, Category, Instance, Resolver, Scope, Type
from species.language.syntax import ast
from species.support.descent import DeepMemo
from species.support.diagnostics import InputError, counted, invalid, suggest
from species.support.execution import executor

Result = TypeVar("Result")

_SECONDS_PER_PAIR_OF_LINKS = 1e-5


class Context(ABC):
    def __init__(self, models: Mapping[str, Model] = MODELS) -> None:
        self.models = models  # By sort. Every node takes its model from here.
        self.loopless = Loopless()
        # The family of all components of each model. It is filled before any `where` is derived.
        self._all_components: dict[Model, tree.Family] = {}
        self.derive = partial(_derive, components=self._all_components)
        self.resolver = Resolver()
        self.types = TypeInference(self.resolver)
        self._inlining: set[Instance] = set()
        self._written_out = DeepMemo()
        self._work = 0

    @abstractmethod
    def family(self, node: ast.Expression, scope: Scope) -> tree.Family: ...

    @abstractmethod
    def series(self, node: ast.Expression, scope: Scope) -> tree.Series: ...

    @abstractmethod
    def definition(self, instance: Instance) -> tree.Definition: ...

    @abstractmethod
    def components(self, model: Model) -> tree.Family:
        """The prelude's family of all components of a sort."""

    def type(self, node: ast.Expression, scope: Scope) -> Type:
        found = self.types.of(node, scope)
        if found.kind is Category.BROKEN:
            raise AlreadyReportedError
        return found

    def kind(self, node: ast.Expression, scope: Scope) -> Category:
        return self.type(node, scope).kind

    def mismatch(self, wanted: str, node: ast.Expression, scope: Scope, *hints: str) -> InputError:
        return invalid(wanted, node.span, f"this is {self.type(node, scope).described}", *hints)

    def spend(self, node: ast.Expression, parts: int = 1) -> None:
        self._work += parts
        require_few_parts(self._work, node)

    @contextmanager
    def inlined(self, instance: Instance, at: ast.Expression) -> Iterator[ast.Expression]:
        """The body of a number, weight or property, which is written out wherever it is used."""
        if instance.kind is Category.BROKEN or isinstance(instance.body, ast.Solve | ast.Broken):
            raise AlreadyReportedError
        if instance in self._inlining:
            hint = "only families and series in z can be recursive"
            raise invalid(f"`{instance.name}` is defined in terms of itself", at.span, "", hint)
        # A number that is defined by cases may use the same smaller ones many times over.
        number = self.resolver.number(instance) if self._has_cases(instance) else None
        self._inlining.add(instance)
        try:
            yield instance.body if number is None else ast.Number(number, span=instance.body.span)
        finally:
            self._inlining.discard(instance)

    def written_out(
        self,
        instance: Instance,
        at: ast.Expression,
        role: Hashable,
        lower: Callable[[ast.Expression], Result],
    ) -> Result:
        """`lower` of an inlined body. The result is kept for each role, but its size counts at every use."""

        def find() -> tuple[Result, int]:
            before = self._work
            try:
                with self.inlined(instance, at) as body:
                    return lower(body), self._work - before
            finally:
                self._work = before

        result, parts = self._written_out.remembered((instance, role), find)
        self.spend(at, parts)
        if instance.kind is Category.PROPERTY:
            # Each link of a chain simplifies all that the later links have written.
            executor().expect(len(self._written_out.descent.open) ** 2 * _SECONDS_PER_PAIR_OF_LINKS)
        return result

    def _has_cases(self, instance: Instance) -> bool:
        name = instance.statement.name.name if instance.statement else ""
        cases = instance.scope.module.cases.get(name)
        return cases is not None and cases.has_numbers

    def marker(self, name: ast.Name, scope: Scope) -> str:
        """The marker that a name on the left of `=` stands for, perhaps through a parameter."""
        meaning = scope.local.get(name.name)
        if isinstance(meaning, Instance) and isinstance(meaning.body, ast.Name):
            with self.inlined(meaning, name):
                return self.marker(meaning.body, meaning.scope)
        if name.name not in scope.module.markers:
            hints = suggest(name.name, scope.module.markers) or (f"declare it: `marker {name.name}`",)
            if name.name in ("z", "w"):
                hints = ("only a series has z and w: use `egf(...)` first",)
            elif name.name in RESERVED_MARKERS:
                hints = (f"it is {RESERVED_MARKERS[name.name]}, so choose another name",)
            raise invalid(f"`{name.name}` is not a marker", name.span, "", *hints)
        return name.name


def _derive(where: tree.Where, components: Mapping[Model, tree.Family]) -> tree.Rewriting:
    from species.core.properties.derive import derive

    return derive(where, components)


def positional(call: ast.Call, least: int, most: int | None = None) -> list[ast.Expression]:
    """The arguments of a call that takes no labels."""
    name, most = call.function.name, most or least
    for argument in call.arguments:
        if argument.label:
            hints = ("compare with `==`",) if argument.joint == "=" else ()
            raise invalid(
                f"`{name}` takes no argument called `{argument.label.name}`", argument.span, "", *hints
            )
    if not least <= len(call.arguments) <= most:
        wanted = f"{least} or {most} arguments" if least < most else counted(least, "argument")
        raise invalid(f"`{name}` takes {wanted}", call.span, f"{len(call.arguments)} given")
    return [argument.value for argument in call.arguments]


def assignments(call: ast.Call) -> list[tuple[ast.Name, ast.Expression]]:
    """The `name = value` pairs of `at(F, ...)`."""
    pairs = [(argument.label, argument.value) for argument in call.arguments[1:] if argument.label]
    if not pairs or len(pairs) != len(call.arguments) - 1 or call.arguments[0].label:
        raise invalid(
            "`at` takes a family or series, then substitutions", call.span, "", "as in `at(A, u = 1)`"
        )
    for i, (name, _) in enumerate(pairs):
        if any(name == earlier for earlier, _ in pairs[:i]):
            raise invalid(f"`{name.name}` is given twice", name.span)
    return pairs
