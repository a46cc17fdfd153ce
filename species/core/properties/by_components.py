"""The last steps of a derivation: a property of a family that is given by its components.

Here every atom has been said in statistics of components, in counts of kinds of edge, or as a class that is a
conjunct. If the object is one component, each statistic is a function of n and m. Otherwise a `Plan` gives
each statistic a hidden marker. The components are weighed with those markers, position by position, inside
DIGRAPHS, CNFS or SET. What is left of the property is a restriction on the markers' exponents, after which
the markers are set to 1.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

from species.algebra.expressions import (
    FALSE,
    TRUE,
    Expr,
    Leaf,
    M,
    N,
    apply,
    conjuncts,
)
from species.algebra.intervals import decide
from species.algebra.polynomial import NOTHING, UNIT, Polynomial
from species.core import build, tree
from species.core.models.model import GRAPH, Model
from species.core.models.slots import Kind
from species.core.properties import edge_marking, series_forms
from species.core.properties.atoms import CONNECTED, ONE_COMPONENT, as_statistics
from species.core.properties.classes import ClassEGF, InClass, OfComponents, OfObjects
from species.core.properties.component_marking import (
    ComponentMark,
    Layout,
    by_shape,
    mark_components,
    mark_layout,
)
from species.core.properties.conditions import (
    NO_GAP,
    assuming,
    leaves_read,
    not_in_combination,
    require_none,
    with_leaves,
)
from species.core.properties.connectivity import connected
from species.core.properties.criteria import only_components
from species.core.properties.indicators import NoDerivationError, on_single
from species.core.properties.plan import Marks, Plan
from species.core.quantities import KindCount, Total
from species.core.walk import resolve


class ByComponents(ABC):
    """`components` gives the family of all components of a model. `notes` has the steps, for `gf --steps`."""

    def __init__(self, components: Callable[[Model], tree.Family]) -> None:
        self._components = components
        self.notes: list[str] = []

    @abstractmethod
    def filtered(self, family: tree.Family, condition: Expr, marks: Marks) -> tree.Family:
        """A construction for the members of any family that meet the condition, with the marks."""

    def _single(self, family: tree.Family, condition: Expr, marks: Marks) -> tree.Family:
        """For a family whose members are all single components."""
        model = family.model
        if any(not isinstance(leaf, KindCount | InClass) for leaf in leaves_read(condition, marks)):
            self.notes.append("the object is a single component, so its statistics are tests on n and m")
        condition, marks = with_leaves(
            condition, marks, lambda x: x if isinstance(x, KindCount | OfComponents) else on_single(x, model)
        )
        if not any(isinstance(leaf, KindCount | InClass) for leaf in leaves_read(condition, marks)):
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
        require_none(classes[1:])
        plan = self._plan(*assuming(condition, marks, dict.fromkeys(classes, TRUE)))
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
        """For a family whose members are put together from components."""
        layout, model = self._layout(body), body.model
        if NO_GAP in conjuncts(condition):
            condition, marks = assuming(condition, marks, {CONNECTED: apply(">", N, FALSE)})
        written = condition, marks
        condition, marks = with_leaves(condition, marks, lambda leaf: as_statistics(leaf, model))
        read = leaves_read(condition, marks)
        require_none(
            x for x in read if not (isinstance(x, Total | KindCount | InClass) or x in (N, M, CONNECTED))
        )
        if of_objects := [leaf for leaf in read if isinstance(leaf, OfObjects)]:
            return self._of_objects(of_objects[0], layout, condition, marks)
        if ONE_COMPONENT in conjuncts(condition):
            alone = layout.part if isinstance(layout, tree.Collection) else layout.isolated
            alone = layout.isolated_contradictory if isinstance(layout, tree.Cnfs) else alone
            return self._single(build.summed(model, [alone]), *written)
        classes = [leaf for leaf in read if isinstance(leaf, OfComponents)]
        plan = self._plan(*assuming(condition, marks, dict.fromkeys(classes, TRUE)))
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
        """For a class of whole objects that has a construction of its own, as the formulae with one
        solution do.
        """
        known: dict[Leaf, Expr] = {leaf: TRUE, **dict.fromkeys(leaf.absent, FALSE)}
        condition, marks = assuming(condition, marks, known)
        if condition == FALSE:
            return build.zero(layout.model)
        members = leaf.members(layout)
        if members is None or any(x not in (N, M, CONNECTED) for x in leaves_read(condition, marks)):
            raise not_in_combination(leaf)
        return self._whole(members, self._plan(condition, marks))

    def _whole(self, family: tree.Family, plan: Plan) -> tree.Family:
        """Finish a family whose components are marked. If the plan asks, split off its connected members."""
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
    """Restrict and mark by the exponents of the plan's hidden markers, and then set those markers to 1.

    With `others`, the family holds the connected objects, and `others` the rest.
    """
    parts = []
    for part, is_connected in ((family, TRUE), (others, FALSE)):
        if part is not None:
            left_to_ask, exponents = plan.given({CONNECTED: is_connected})
            parts.append(build.marked(build.restricted(part, decide(left_to_ask, {})), exponents))
    return build.substituted(build.summed(family.model, parts), dict.fromkeys(plan.hidden, UNIT))
