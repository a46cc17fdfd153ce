"""From a property to a construction, so that `A where P` gets a generating function.

The steps are tried in this order, and each may start the derivation again with a simpler property.

1. `_reworded` says each atom in statistics of components, counts of kinds of edge, and classes.
2. `filtered` turns a property of n and m alone into a restriction.
3. `_inside` pushes the property through sums, weights and restrictions, which keep the objects.
4. `_by_cases` splits on membership of a class, such as `bipartite`, until each class is a conjunct.
5. `by_components` marks the components, and restricts the markers.

A step that cannot go on raises `NoDerivationError`. The family is then counted by search.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeAlias

from species.algebra.expressions import (
    FALSE,
    TRUE,
    Const,
    Expr,
    M,
    N,
    apply,
    conjuncts,
    names,
)
from species.algebra.polynomial import Polynomial
from species.core import build, tree
from species.core.models.model import Model
from species.core.properties import edge_marking
from species.core.properties.atoms import Position, as_statistics
from species.core.properties.by_components import ByComponents
from species.core.properties.classes import SEMICOMPLETE, InClass
from species.core.properties.component_marking import (
    is_natural,
)
from species.core.properties.conditions import (
    NO_GAP,
    added_marks,
    assuming,
    leaves_read,
    require_none,
)
from species.core.properties.criteria import only_components
from species.core.properties.indicators import NoDerivationError, no_derivation
from species.core.properties.plan import Marks
from species.core.quantities import KindCount
from species.core.walk import resolve
from species.support.diagnostics import Diagnostic

# The nodes that leave the objects as they are, so that a property passes through them.
_Transparent: TypeAlias = tree.Where | tree.Linear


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
    """The property in statistics. An atom with a simpler value on a single component is kept for now,
    since it is not yet known whether the objects are single components.
    """
    alone = Position(where.model, source=True, sink=True)

    def reworded(expr: Expr) -> Expr:
        return as_statistics(expr, where.model, kept=lambda atom: atom.on_component(alone))

    return reworded(apply("and", where.condition)), {u: reworded(each) for u, each in where.marks}


def _reads_sizes_only(condition: Expr, marks: Marks) -> bool:
    return all(leaf in (N, M) for leaf in leaves_read(condition, marks))


def _is_restriction(where: tree.Where) -> bool:
    return not where.marks and _reads_sizes_only(where.condition, {})


def _joined(
    family: tree.Family, condition: Expr, marks: Marks, joins: Callable[[tree.Where], bool]
) -> tuple[tree.Family, Expr, Marks]:
    """The family under a chain of `where`s, with all their properties joined to this one.

    The whole chain is taken at once, since to join one at a time would be quadratic.
    """
    conditions, seen = [condition], set()
    while isinstance(where := resolve(family), tree.Where) and where not in seen and joins(where):
        earlier, earlier_marks = _reworded(where)
        conditions.append(earlier)
        seen.add(where)
        family, marks = where.family, added_marks(earlier_marks, marks)
    return family, apply("and", *reversed(conditions)), marks


class _Lowering(ByComponents):
    def __init__(self, components: Callable[[Model], tree.Family]) -> None:
        super().__init__(components)
        # The nodes that the property is being pushed into. To meet one again is to be in a recursion.
        self._open: set[tree.Family] = set()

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
        # The node reads or replaces markers, and the new marks belong outside it. So rename them while
        # inside.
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
        """Split on membership of a class C, such as `bipartite`.

        Let P1 be the property with C true, and P0 with C false. Non-members cannot be counted directly, so
        the result is (C and P1) + P0 - (C and P0).
        """
        rest = apply("and", TRUE, *(x for x in conjuncts(condition) if not isinstance(x, InClass)))
        leaf = next((leaf for leaf in leaves_read(rest, marks) if isinstance(leaf, InClass)), None)
        if leaf is None:
            return self._in_classes(family, condition, marks)
        inside, outside = (assuming(condition, marks, {leaf: value}) for value in (TRUE, FALSE))

        def members(condition: Expr, marks: Marks) -> tree.Family:
            return self.filtered(family, apply("and", leaf, condition), marks)

        # The subtraction puts the marks of non-members on members too, so their exponents must be natural
        # there.
        if outside[0] != FALSE and not all(
            is_natural(outside[1][u]) for u in marks if outside[1][u] != marks[u]
        ):
            raise no_derivation(leaf)
        others = build.difference(self.filtered(family, *outside), members(*outside))
        return build.summed(family.model, [members(*inside), others])

    def _in_classes(self, family: tree.Family, condition: Expr, marks: Marks) -> tree.Family:
        """Each class is now a conjunct."""
        body, read = resolve(family), leaves_read(condition, marks)
        self.notes += [leaf.explanation for leaf in read if isinstance(leaf, InClass)]
        if SEMICOMPLETE in read:
            return self.filtered(family, *assuming(condition, marks, {SEMICOMPLETE: NO_GAP}))
        if any(isinstance(leaf, KindCount) for leaf in read):
            if tree.is_primitive(body, "DICYCLE") and NO_GAP in conjuncts(condition):
                short = apply("and", apply("<=", N, Const(3)), apply("==", M, N))
                return self.filtered(build.restricted(self._components(body.model), short), condition, marks)
            if known := edge_marking.known_counts(body, read):
                return self.filtered(family, *assuming(condition, marks, known))
        if body.model.is_plain or not only_components(body):
            return self._by_components(body, condition, marks)
        if not isinstance(body, tree.Components):
            require_none(leaf for leaf in read if isinstance(leaf, KindCount | InClass))
        return self._single(family, condition, marks)
