"""From a property to a construction.

Each atom is first said in statistics of components, counts of kinds of edge, and classes. A class is made a
conjunct by a split into cases. Each statistic gets a hidden marker. The components are weighed with it,
position by position, inside DIGRAPHS, CNFS or SET, and the property becomes a restriction on the exponents
of those markers.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TypeAlias

from species.algebra.expressions import (
    FALSE,
    TRUE,
    Const,
    Expr,
    Leaf,
    M,
    N,
    apply,
    conjuncts,
    leaves,
    names,
    rewrite,
)
from species.algebra.intervals import decide
from species.algebra.polynomial import NOTHING, UNIT, Polynomial
from species.core import build, tree
from species.core.models.model import GRAPH, Model
from species.core.models.slots import Kind
from species.core.properties import edge_marking, series_forms
from species.core.properties.atoms import CONNECTED, ONE_COMPONENT, Position, as_statistics
from species.core.properties.classes import SEMICOMPLETE, ClassEGF, InClass, OfComponents, OfObjects
from species.core.properties.component_marking import (
    ComponentMark,
    Layout,
    by_shape,
    is_natural,
    mark_components,
    mark_layout,
)
from species.core.properties.connectivity import connected
from species.core.properties.criteria import only_components
from species.core.properties.indicators import NoDerivationError, no_derivation, on_single
from species.core.properties.plan import Marks, Plan
from species.core.quantities import KindCount, Total
from species.core.walk import resolve
from species.support.diagnostics import Diagnostic

# The nodes that leave the objects as they are, so that a property passes through them.
_Transparent: TypeAlias = (
    tree.Where | tree.Sum | tree.Scale | tree.Point | tree.Restrict | tree.Mark | tree.Substitute
)
_NO_GAP = apply("==", KindCount(frozenset({Kind.GAP})), FALSE)


def derive(where: tree.Where, components: Mapping[Model, tree.Family]) -> tree.Rewriting:
    """The construction that the `where` stands for. `components` has all the components of each model."""
    lowering = _Lowering(components.__getitem__)
    try:
        family = lowering.filtered(where.family, *_reworded(where))
    except NoDerivationError as error:
        found = error.diagnostic
        return tree.Rewriting(None, obstacle=Diagnostic(found.message, found.span or where.span))
    return tree.Rewriting(family, tuple(dict.fromkeys(lowering.notes)))


def _reworded(where: tree.Where) -> tuple[Expr, Marks]:
    """An atom that has a value on one component waits until it is known whether the object is one."""
    alone = Position(where.model, source=True, sink=True)

    def reworded(expr: Expr) -> Expr:
        return as_statistics(expr, where.model, kept=lambda atom: atom.on_component(alone))

    return reworded(apply("and", where.condition)), {u: reworded(each) for u, each in where.marks}


def _read(condition: Expr, marks: Marks) -> list[Leaf]:
    return [leaf for expr in (condition, *marks.values()) for leaf in leaves(expr)]


def _given(condition: Expr, marks: Marks, value: Callable[[Leaf], Expr]) -> tuple[Expr, Marks]:
    return rewrite(condition, value), {u: rewrite(exponent, value) for u, exponent in marks.items()}


def _if(condition: Expr, marks: Marks, known: Mapping[Leaf, Expr]) -> tuple[Expr, Marks]:
    return _given(condition, marks, lambda leaf: known.get(leaf, leaf))


def _merged(first: Marks, second: Marks) -> Marks:
    return {name: apply("+", first.get(name, FALSE), second.get(name, FALSE)) for name in first | second}


def _reads_sizes_only(condition: Expr, marks: Marks) -> bool:
    return all(leaf in (N, M) for leaf in _read(condition, marks))


def _is_restriction(where: tree.Where) -> bool:
    return not where.marks and _reads_sizes_only(where.condition, {})


def _joined(
    family: tree.Family, condition: Expr, marks: Marks, joins: Callable[[tree.Where], bool]
) -> tuple[tree.Family, Expr, Marks]:
    """Takes in a chain of `where`s at once, since each join looks at all the conjuncts so far."""
    conditions, seen = [condition], set()
    while isinstance(where := resolve(family), tree.Where) and where not in seen and joins(where):
        earlier, earlier_marks = _reworded(where)
        conditions.append(earlier)
        seen.add(where)
        family, marks = where.family, _merged(earlier_marks, marks)
    return family, apply("and", *reversed(conditions)), marks


class _Lowering:
    def __init__(self, components: Callable[[Model], tree.Family]) -> None:
        self._components = components
        self._open: set[tree.Family] = set()
        self.notes: list[str] = []

    def filtered(self, family: tree.Family, condition: Expr, marks: Marks) -> tree.Family:
        if condition == FALSE:
            return build.zero(family.model)
        if _reads_sizes_only(condition, marks):
            family, condition, marks = _joined(family, condition, marks, _is_restriction)
            return build.marked(build.restricted(family, condition), marks)
        body = resolve(family)
        if not isinstance(body, _Transparent):
            return self._by_cases(family, condition, marks)
        if body in self._open:
            raise NoDerivationError(
                "species knows no generating function for a property of a recursive family"
            )
        self._open.add(body)
        try:
            return self._inside(body, condition, marks)
        finally:
            self._open.discard(body)

    def _inside(self, body: _Transparent, condition: Expr, marks: Marks) -> tree.Family:
        if isinstance(body, tree.Where):
            return self.filtered(*_joined(body, condition, marks, lambda _: True))
        if isinstance(body, tree.Sum):
            return build.summed(body.model, [self.filtered(part, condition, marks) for part in body.parts])
        # The node must not see the new marks, so they wear other names while inside it.
        clash = isinstance(body, tree.Mark | tree.Substitute) or (
            isinstance(body, tree.Restrict) and not names(body.condition) <= {"n", "m"}
        )
        aliases = {name: f"{name}#outer{len(self._open)}" for name in marks if clash}
        inner = self.filtered(body.family, condition, {aliases.get(k, k): v for k, v in marks.items()})
        if build.is_zero(inner):
            return inner
        restored = {alias: Polynomial.variable(name) for name, alias in aliases.items()}
        return build.substituted(replace(body, family=inner, span=None), restored)

    def _by_cases(self, family: tree.Family, condition: Expr, marks: Marks) -> tree.Family:
        """Only the members of a class can be counted, so the others are all objects less the members."""
        rest = apply("and", TRUE, *(x for x in conjuncts(condition) if not isinstance(x, InClass)))
        leaf = next((leaf for leaf in _read(rest, marks) if isinstance(leaf, InClass)), None)
        if leaf is None:
            return self._in_classes(family, condition, marks)
        inside, outside = (_if(condition, marks, {leaf: value}) for value in (TRUE, FALSE))

        def members(condition: Expr, marks: Marks) -> tree.Family:
            return self.filtered(family, apply("and", leaf, condition), marks)

        # The marks for the others are also put on the members, and then taken away again.
        if outside[0] != FALSE and not all(
            is_natural(outside[1][u]) for u in marks if outside[1][u] != marks[u]
        ):
            raise no_derivation(leaf)
        others = build.difference(self.filtered(family, *outside), members(*outside))
        return build.summed(family.model, [members(*inside), others])

    def _in_classes(self, family: tree.Family, condition: Expr, marks: Marks) -> tree.Family:
        """Each class is now a conjunct."""
        body, read = resolve(family), _read(condition, marks)
        self.notes += [leaf.explanation for leaf in read if isinstance(leaf, InClass)]
        if SEMICOMPLETE in read:
            return self.filtered(family, *_if(condition, marks, {SEMICOMPLETE: _NO_GAP}))
        if any(isinstance(leaf, KindCount) for leaf in read):
            if tree.is_primitive(body, "DICYCLE") and _NO_GAP in conjuncts(condition):
                short = apply("and", apply("<=", N, Const(3)), apply("==", M, N))
                return self.filtered(build.restricted(self._components(body.model), short), condition, marks)
            if known := edge_marking.known_counts(body, read):
                return self.filtered(family, *_if(condition, marks, known))
        if body.model.is_plain or not only_components(body):
            return self._by_components(body, condition, marks)
        if not isinstance(body, tree.Components):
            _require_none(leaf for leaf in read if isinstance(leaf, KindCount | InClass))
        return self._single(family, condition, marks)

    def _single(self, family: tree.Family, condition: Expr, marks: Marks) -> tree.Family:
        model = family.model
        if any(not isinstance(leaf, KindCount | InClass) for leaf in _read(condition, marks)):
            self.notes.append("the object is a single component, so its statistics are tests on n and m")
        condition, marks = _given(
            condition, marks, lambda x: x if isinstance(x, KindCount | OfComponents) else on_single(x, model)
        )
        if not any(isinstance(leaf, KindCount | InClass) for leaf in _read(condition, marks)):
            component_marks = [ComponentMark(name, TRUE, exponent) for name, exponent in marks.items()]
            return mark_components(family, model, condition, component_marks)
        parts = []
        for part, (test, *exponents) in by_shape(family, model, [condition, *marks.values()]):
            lower = self._all_components if isinstance(resolve(part), tree.Components) else self.filtered
            parts.append(lower(part, test, dict(zip(marks, exponents, strict=True))))
        return build.summed(model, parts)

    def _all_components(self, family: tree.Family, condition: Expr, marks: Marks) -> tree.Family:
        """For a property that reads `n`, `m`, kinds of edge, and one class."""
        classes = [leaf for leaf in conjuncts(condition) if isinstance(leaf, OfComponents)]
        _require_none(classes[1:])
        plan = self._plan(*_if(condition, marks, dict.fromkeys(classes, TRUE)))
        weights = plan.edge_weights()
        if classes:
            return _finished(_members(family, classes[0].condition, classes[0].egf, weights), plan)
        return _finished(edge_marking.weighted(family, weights), plan)

    def _plan(self, condition: Expr, marks: Marks) -> Plan:
        plan = Plan(condition, marks)
        self.notes += plan.notes
        return plan

    def _layout(self, body: tree.Family) -> Layout:
        """The family as a construction on its components."""
        match body:
            case tree.Primitive("ALL", model=model):
                ordinary = self._components(model.ordinary)
                if model.symmetric:
                    return tree.Collection("SET", ordinary, 0, None, model=model)
                if model.ordered:
                    return tree.Digraphs(ordinary, ordinary, ordinary, ordinary, model=model)
                contradictory = self._components(model)
                return tree.Cnfs(ordinary, ordinary, ordinary, contradictory, contradictory, model=model)
            case tree.Digraphs() | tree.Cnfs():
                return body
            case tree.Collection("SET", part, 0, None, model=Model(symmetric=True)) if only_components(part):
                return body
        raise NoDerivationError(
            "species knows generating functions for properties only on GRAPH, DIGRAPH, CNF "
            "and families given by their components"
        )

    def _by_components(self, body: tree.Family, condition: Expr, marks: Marks) -> tree.Family:
        layout, model = self._layout(body), body.model
        if _NO_GAP in conjuncts(condition):
            condition, marks = _if(condition, marks, {CONNECTED: apply(">", N, FALSE)})
        written = condition, marks
        condition, marks = _given(condition, marks, lambda leaf: as_statistics(leaf, model))
        read = _read(condition, marks)
        _require_none(
            x for x in read if not (isinstance(x, Total | KindCount | InClass) or x in (N, M, CONNECTED))
        )
        if of_objects := [leaf for leaf in read if isinstance(leaf, OfObjects)]:
            return self._of_objects(of_objects[0], layout, condition, marks)
        if ONE_COMPONENT in conjuncts(condition):
            alone = layout.part if isinstance(layout, tree.Collection) else layout.isolated
            alone = layout.isolated_contradictory if isinstance(layout, tree.Cnfs) else alone
            return self._single(build.summed(model, [alone]), *written)
        classes = [leaf for leaf in read if isinstance(leaf, OfComponents)]
        plan = self._plan(*_if(condition, marks, dict.fromkeys(classes, TRUE)))
        weights = plan.edge_weights()
        if tree.is_primitive(body, "ALL") and not (plan.marked or plan.banned):
            if weights and not classes:
                return self._whole(edge_marking.weighted(body, weights), plan)
            if len(classes) == 1 and classes[0].whole:
                return self._whole(_members(body, classes[0].condition, classes[0].whole, weights), plan)
        bans, edge_marks = plan.on_edges()

        def weighed(components: tree.Family) -> tree.Family:
            return self.filtered(components, apply("and", bans, *classes), edge_marks)

        marked = edge_marking.weighted(mark_layout(layout, plan, weighed), weights)
        return build.summed(model, [self._whole(marked, plan)])

    def _of_objects(self, leaf: OfObjects, layout: Layout, condition: Expr, marks: Marks) -> tree.Family:
        known: dict[Leaf, Expr] = {leaf: TRUE, **dict.fromkeys(leaf.absent, FALSE)}
        condition, marks = _if(condition, marks, known)
        if condition == FALSE:
            return build.zero(layout.model)
        members = leaf.members(layout)
        if members is None or any(x not in (N, M, CONNECTED) for x in _read(condition, marks)):
            raise _not_in_combination(leaf)
        return self._whole(members, self._plan(condition, marks))

    def _whole(self, family: tree.Family, plan: Plan) -> tree.Family:
        if CONNECTED not in plan.leaves():
            return _finished(family, plan)
        self.notes.append("an object is a SET of connected ones, so `connected` is a logarithm")
        linked = connected(family)
        return _finished(linked, plan, others=build.difference(family, linked))


def _members(
    family: tree.Family, condition: Expr, egf: ClassEGF, weights: dict[Kind, Polynomial]
) -> tree.Family:
    """The graphs of the family that are in a class, with a weight on their loops."""
    loop = series_forms.optional_edge(weights.get(Kind.LOOP, UNIT) if family.model.loops else NOTHING)
    series = egf(series_forms.log(series_forms.egf(tree.Primitive("ALL", model=GRAPH))), loop)
    return series_forms.counted(edge_marking.weighted(family, weights), condition, series)


def _finished(family: tree.Family, plan: Plan, others: tree.Family | None = None) -> tree.Family:
    """Ask what is left of the plan. With `others`, the family is the connected objects and they the rest."""
    parts = []
    for part, is_connected in ((family, TRUE), (others, FALSE)):
        if part is not None:
            left_to_ask, exponents = plan.given({CONNECTED: is_connected})
            parts.append(build.marked(build.restricted(part, decide(left_to_ask, {})), exponents))
    return build.substituted(build.summed(family.model, parts), dict.fromkeys(plan.hidden, UNIT))


def _require_none(underivable: Iterable[Leaf]) -> None:
    for leaf in underivable:
        raise _not_in_combination(leaf) if isinstance(leaf, KindCount | InClass) else no_derivation(leaf)


def _not_in_combination(leaf: Leaf) -> NoDerivationError:
    shown = leaf if isinstance(leaf, KindCount) else f"`{leaf}`"
    return NoDerivationError(f"species knows no generating function for {shown} in this combination")
