"""From modules to core definitions and claims, collecting every error on the way.

Each definition is first resolved (`scopes`) and given a category and a sort (`inference`). It is then lowered
to core nodes, by `lower_families`, `lower_series` or `lower_scalars`. A definition with parameters is lowered
once for each distinct list of arguments.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction

from species.algebra.expressions import Expr
from species.core import tree
from species.core.models.model import Model
from species.core.properties.atoms import Level
from species.core.properties.criteria import defines_all_components
from species.core.walk import children, nodes_under
from species.language import lower_families, lower_scalars, lower_series
from species.language.context import Context
from species.language.inference import SORTS
from species.language.modules import Module, prelude
from species.language.scopes import (
    AlreadyReportedError,
    Category,
    Instance,
    Scope,
    SeriesIndex,
    Type,
    parameters,
)
from species.language.spelling import misspellings
from species.language.syntax import ast
from species.support.diagnostics import Diagnostic, InputError, Source, Span, invalid, suggest
from species.support.traversal import reachable, strong_groups

_MOST_HINTS = 40


class Elaborator(Context):
    def __init__(self, models: Mapping[str, Model]) -> None:
        super().__init__(models)
        self.faults: list[Diagnostic] = []
        self._definitions: dict[Instance, tree.Definition] = {}
        self._unlowered: list[Instance] = []
        self._completed: set[tree.Node] = set()

    def family(self, node: ast.Expression, scope: Scope) -> tree.Family:
        return lower_families.family(self, node, scope)

    def series(self, node: ast.Expression, scope: Scope) -> tree.Series:
        return lower_series.series(self, node, scope)

    def definition(self, instance: Instance) -> tree.Definition:
        if instance not in self._definitions:
            span = instance.statement.name.span if instance.statement else instance.body.span
            self._definitions[instance] = tree.Definition(
                instance.name, span, anonymous=not instance.statement
            )
            self._unlowered.append(instance)
        return self._definitions[instance]

    def components(self, model: Model) -> tree.Family:
        instance = self.resolver.definition(prelude(), prelude().own[model.component_name])
        self.types.settle()
        family = tree.Ref(self.definition(instance), model=self.models[model.sort])
        return family if family.model is model else self.loopless.of(family)

    @contextmanager
    def _collecting(self, called_at: ast.Call | None = None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            related = ((called_at.span, "in this use"),) if called_at else ()
            self.faults += [replace(found, related=found.related + related) for found in error.diagnostics]
        except AlreadyReportedError:
            pass

    def _check_spelling(self, node: ast.Expression, scope: Scope, wanted: Category | None = None) -> None:
        # A hint takes a look at every name, and only the first errors are shown.
        self.faults += misspellings(self, node, scope, wanted, hinted=len(self.faults) < _MOST_HINTS)

    def check_names(self, module: Module) -> None:
        """Find what is wrong whatever the arguments, even in a definition that is never used."""
        for binding in (
            case for name, first in module.own.items() for case in module.cases.get(name, [first])
        ):
            names = [parameter.name for parameter in parameters(binding) if not parameter.name[0].isdigit()]
            if len(set(names)) < len(names):
                self.faults.append(Diagnostic("two parameters have the same name", binding.name.span))
            scope = Scope(module, {name: SeriesIndex(name) for name in names})
            if isinstance(binding, ast.Definition):
                self._check_spelling(binding.body, scope)
            elif isinstance(binding, ast.Solve):
                self._check_spelling(binding.left, scope)
                self._check_spelling(binding.right, scope)
                if binding.sort.name.lower() not in SORTS:
                    message = "expected a sort: `plain`, `graph`, `digraph`, `cnf` or `series`"
                    hints = suggest(binding.sort.name, SORTS)
                    self.faults.append(Diagnostic(message, binding.sort.span, hints=hints))

    def named(self, module: Module, name: str) -> tree.Node | None:
        """A reference to a definition. There is none to one that has parameters or is a property."""
        binding = module.own[name]
        if parameters(binding):
            return None
        instance = self.resolver.definition(module, binding)
        self.types.settle()
        if instance.kind is Category.PROPERTY:
            with self._collecting(), self.inlined(instance, binding.name) as body:
                self._check_property(body, instance.scope)
            return None
        return self._reference(instance)

    def _check_property(self, body: ast.Expression, scope: Scope) -> None:
        """A named property must make sense of an object, a component or a vertex, in at least one model."""
        for level in (Level.COMPONENT, Level.VERTEX):
            with suppress(InputError):
                lower_scalars.expression(self, body, scope, lower_scalars.Place(level, None))
                return
        lower_scalars.expression(self, body, scope, lower_scalars.Place(Level.OBJECT, None))

    def _reference(self, instance: Instance) -> tree.Node:
        definition = self.definition(instance)
        if Category.NUMBER <= instance.kind <= Category.SERIES:
            return tree.SeriesRef(definition, span=definition.span)
        return tree.Ref(definition, model=self.models[instance.type.sort], span=definition.span)

    def expression(self, node: ast.Expression, scope: Scope) -> tree.Node | None:
        self._check_spelling(node, scope)
        instance = self.resolver.add(Instance(node.span.text, node, scope))
        self.types.settle()
        with self._collecting():
            return self._lowering(instance.kind)(node, scope)
        return None

    def statistic(self, node: ast.Expression, scope: Scope, place: lower_scalars.Place) -> Expr | None:
        self._check_spelling(node, scope, Category.PROPERTY)
        self.resolver.add(Instance(node.span.text, node, scope))
        self.types.settle()
        with self._collecting():
            return lower_scalars.expression(self, node, scope, place)
        return None

    def adopted(self, name: str, node: tree.Node, module: Module) -> Instance:
        """A name for a finished node, which may come from another spec."""
        span = Span(Source(name, name), 0, len(name))
        known = (
            Type(Category.FAMILY, node.model.sort) if isinstance(node, tree.Family) else Type(Category.SERIES)
        )
        instance = Instance(name, ast.Number(Fraction(0), span=span), Scope(module), type=known)
        self._definitions[instance] = tree.Definition(name, node.span, anonymous=True)
        self._definitions[instance].body = node
        self._completed.update(nodes_under(node))
        return instance

    def _lowering(self, kind: Category) -> Callable[[ast.Expression, Scope], tree.Node]:
        return self.series if Category.NUMBER <= kind <= Category.SERIES else self.family

    def claim(self, check: ast.Check, module: Module) -> tree.Claim | None:
        left, right = (self.expression(side, Scope(module)) for side in (check.left, check.right))
        if left is None or right is None:
            return None
        with self._collecting():
            if isinstance(left, tree.Family) and isinstance(right, tree.Family):
                lower_families.common_sort([left, right], "`check` compares families of one sort")
            elif isinstance(left, tree.Family) or isinstance(right, tree.Family):
                message = "`check` compares two families or two series"
                raise self.mismatch(message, check.right, Scope(module), "`egf(A)` is the series of a family")
            return tree.Claim(left, right, check.span, (check.left.span.text, check.right.span.text))
        return None

    def complete(self, roots: list[tree.Node]) -> list[tree.Node]:
        """Lower all that the roots need, with the components for a `where`. Returns the sound roots."""
        self._lower_pending()
        components = {}
        if any(isinstance(node, tree.Where) for node in reachable(roots, self._incomplete_children)):
            models = [*self.models.values(), self.models["cnf"].ordinary]
            components = {model: self.components(model) for model in models if not model.is_plain}
            self._all_components.update(components)
            self._lower_pending()
        nodes: list[tree.Node] = []
        broken: set[tree.Node] = set()
        for group in strong_groups([*roots, *components.values()], self._incomplete_children):
            nodes += group
            if any(_lacks_body(node) or not broken.isdisjoint(children(node)) for node in group):
                broken.update(group)
        sound = [node for node in nodes if node not in broken and node not in self._completed]
        for node in sound:
            if isinstance(node, tree.Solved) and defines_all_components(node):
                node.unknown.body = tree.Components(node, model=node.model, span=node.span)
        self._completed.update(sound)
        return [root for root in roots if root not in broken]

    def _incomplete_children(self, node: tree.Node) -> tuple[tree.Node, ...]:
        return () if node in self._completed else children(node)

    def _lower_pending(self) -> None:
        while self._unlowered:
            instance = self._unlowered.pop()
            with self._collecting(instance.called_at):
                self._definitions[instance].body = self._body(instance)
        self.faults += [*self.loopless.complete(), *self.types.faults]
        self.types.faults.clear()

    def _body(self, instance: Instance) -> tree.Node:
        body, scope = instance.body, instance.scope
        if isinstance(body, ast.Broken) or (instance.kind is Category.BROKEN and isinstance(body, ast.Solve)):
            raise AlreadyReportedError
        if not isinstance(body, ast.Solve):
            return self._lowering(instance.kind)(body, scope)
        unknown, model = self._definitions[instance], self.models[instance.type.sort]
        if instance.kind is Category.SERIES:
            left, right = self.series(body.left, scope), self.series(body.right, scope)
            return tree.SolvedSeries(unknown, left, right, span=body.span)
        if all(self.kind(side, scope) <= Category.SERIES for side in (body.left, body.right)):
            # An equation between generating functions gives counts, but no objects.
            sides = self.series(body.left, scope), self.series(body.right, scope)
            read = [tree.FromSeries(side, tree.GFType.EGF, model=model, span=side.span) for side in sides]
            return tree.Solved(unknown, read[0], read[1], model=model, span=body.span)
        first, second = self.family(body.left, scope), self.family(body.right, scope)
        shared = lower_families.common_sort(
            [first, second], "`solve` needs families of one sort on its two sides"
        )
        if model.is_plain and shared is not model:
            raise invalid(
                f"the equation is between {shared} families", body.sort.span, f"write `{shared}` here"
            )
        return tree.Solved(unknown, first, second, model=model, span=body.span)


def _lacks_body(node: tree.Node) -> bool:
    return isinstance(node, tree.Ref | tree.SeriesRef) and not hasattr(node.definition, "body")
