"""Marking a family of components by tests on their size, edges and shape.

A statistic such as `count(size > 2)` is a sum over components, so u^statistic is a product over them. Split
the family of components into classes on which every test comes out the same, and give each class its power of
u. A test of shape splits off that one shape, and any other is a restriction on n and m.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from species.algebra.expressions import FALSE, Apply, Const, Expr, Leaf, apply, assign, leaves, rewrite, show
from species.algebra.intervals import as_polynomial, decide, is_impossible
from species.algebra.polynomial import UNIT, Polynomial
from species.core import build, tree
from species.core.models import isomorphism
from species.core.models.model import Model
from species.core.models.structures import Structure
from species.core.properties.atoms import Position
from species.core.properties.bipartite import BIPARTITE, bipartite_components
from species.core.properties.indicators import (
    IsShape,
    NoDerivationError,
    component_weight,
    mirrored,
    on_component,
)
from species.core.properties.plan import Plan
from species.core.walk import markers, resolve

_MOST_CLASSES = 256

# A family that is given by its components.
Layout: TypeAlias = tree.Digraphs | tree.Cnfs | tree.Collection
# A part of a family of components, with the tests and exponents as they simplify on that part.
MarkedPart: TypeAlias = tuple[tree.Family, list[Expr]]


class ComponentMark(NamedTuple):
    """A component that passes the test is weighed by marker^exponent."""

    marker: str
    test: Expr
    exponent: Expr


def mark_layout(layout: Layout, plan: Plan, weighed: Callable[[tree.Family], tree.Family]) -> Layout:
    """Mark the components in each position. All but the ordinary ones of a formula are then `weighed`."""
    done: dict[object, tree.Family] = {}

    def at(family: tree.Family, model: Model, source: bool, sink: bool, paired: bool = False) -> tree.Family:
        def views(expr: Expr) -> list[Expr]:
            # The negation of an ordinary component is its reverse, in the mirrored position.
            mirror = [mirrored(on_component(expr, Position(model, sink, source)))] if paired else []
            return [on_component(expr, Position(model, source, sink)), *mirror]

        allowed = apply("not", apply("or", FALSE, *(view for ban in plan.banned for view in views(ban))))
        component_marks = tuple(
            # A component and its negation often add the same.
            ComponentMark(marker, test, apply("*", Const(times), exponent))
            for marker, total in plan.marked
            for (test, exponent), times in Counter(
                zip(views(total.condition), views(total.summand), strict=True)
            ).items()
        )
        for mark in component_marks:
            if mark.test != FALSE and not is_natural(mark.exponent):
                raise NoDerivationError(
                    f"`{show(mark.exponent)}` may not be a natural number for every component"
                )
        if (key := (family, model, allowed, component_marks)) not in done:
            marked = mark_components(family, model, allowed, component_marks)
            done[key] = marked if paired else weighed(marked)
        return done[key]

    model = layout.model
    if isinstance(layout, tree.Collection):
        return replace(layout, part=at(layout.part, model, True, True), span=None)
    if isinstance(layout, tree.Digraphs):
        return tree.Digraphs(
            at(layout.inner, model, False, False),
            at(layout.source, model, True, False),
            at(layout.sink, model, False, True),
            at(layout.isolated, model, True, True),
            model=model,
        )
    return tree.Cnfs(
        at(layout.inner, model.ordinary, False, False, paired=True),
        at(layout.source, model.ordinary, True, False, paired=True),
        at(layout.isolated, model.ordinary, True, True, paired=True),
        at(layout.contradictory, model, False, False),
        at(layout.isolated_contradictory, model, True, True),
        model=model,
    )


def is_natural(exponent: Expr) -> bool:
    """Whether a summand is plainly a natural number on every component, where n >= 1 and m >= n - 1."""
    polynomial = as_polynomial(exponent)
    if polynomial is None:
        if not isinstance(exponent, Apply):
            return not isinstance(exponent, Const)
        return exponent.op not in ("-", "/", "^") and (
            exponent.op not in "+*%" or all(map(is_natural, exponent.operands))
        )
    size = Polynomial.variable("n")
    return polynomial.substitute({"n": size + UNIT, "m": Polynomial.variable("m") + size}).is_natural


def mark_components(
    family: tree.Family, model: Model, allowed: Expr, component_marks: Sequence[ComponentMark]
) -> tree.Family:
    """The allowed components of a family, with their marks. The expressions are those of `indicators`."""
    exprs = [allowed, *(expr for mark in component_marks for expr in mark[1:])]
    parts = []
    for part, (test, *rest) in by_shape(family, model, exprs):
        own = [ComponentMark(mark.marker, *rest[2 * i : 2 * i + 2]) for i, mark in enumerate(component_marks)]
        parts += [build.marked(build.restricted(part, c), marks) for c, marks in _classes(test, own, model)]
    return build.summed(family.model if len(parts) == 1 and parts[0] is family else model, parts)


def _classes(
    allowed: Expr, component_marks: list[ComponentMark], model: Model
) -> list[tuple[Expr, dict[str, Expr]]]:
    """Disjoint conditions on `n` and `m`, on each of which every test comes out the same."""
    size = model.least_component_size
    least = {"n": size, "m": model.least_component_edges(size) or 0}
    classes: list[tuple[Expr, dict[str, Expr]]] = []
    if not is_impossible(allowed, least):
        classes = [(decide(apply("and", allowed), least), {})]
    for marker, test, exponent in component_marks:
        test, split = decide(test, least), []
        for condition, marks in classes:
            with_it = {**marks, marker: apply("+", marks.get(marker, FALSE), exponent)}
            passing, failing = apply("and", condition, test), apply("and", condition, apply("not", test))
            if is_impossible(passing, least):
                split.append((condition, marks))
            elif is_impossible(failing, least):
                split.append((condition, with_it))
            else:
                split += [(passing, with_it), (failing, marks)]
        if len(classes := split) > _MOST_CLASSES:
            raise NoDerivationError(f"the conditions sort components into more than {_MOST_CLASSES} classes")
    return classes


def by_shape(family: tree.Family, model: Model, exprs: list[Expr]) -> Iterator[MarkedPart]:
    """Parts of the family, on each of which the expressions need only `n` and `m`."""
    read = [leaf for expr in exprs for leaf in leaves(expr)]
    shapes = _distinct(leaf.structure for leaf in read if isinstance(leaf, IsShape))
    body = resolve(family)
    if not (shapes or BIPARTITE in read) or build.is_zero(body):
        yield family, _on_the_rest(exprs, bipartite=False)
    elif not markers(body) and (BIPARTITE not in read or isinstance(body, tree.Components)):
        yield from _with_shapes_apart(family, model, exprs, shapes, BIPARTITE in read)
    elif isinstance(body, tree.Sum) and markers(body):
        for part in body.parts:
            yield from by_shape(part, model, exprs)
    elif isinstance(body, tree.Scale) and markers(body):
        for part, own in by_shape(body.family, model, exprs):
            yield build.scaled(body.weight, part), own
    else:
        raise NoDerivationError("this family of components cannot be split by shape", family.span)


def _with_shapes_apart(
    family: tree.Family, model: Model, exprs: list[Expr], shapes: list[Structure], by_bipartite: bool
) -> Iterator[MarkedPart]:
    """Each shape with its weight in the family, and then the family less those shapes."""
    rest = {False: family}
    if by_bipartite:
        rest = {
            True: bipartite_components(model),
            False: build.difference(family, bipartite_components(model)),
        }
    for shape in shapes:
        weight = _on_shape(component_weight(family, model), shape)
        assert isinstance(weight, Const)
        part = build.scaled(Polynomial.number(weight.value or 0), tree.Primitive(shape, model=model))
        yield part, [_on_shape(expr, shape) for expr in exprs]
        side = by_bipartite and isomorphism.is_bipartite(shape)
        rest[side] = build.summed(model, [rest[side], build.scaled(-UNIT, part)])
    for side, part in rest.items():
        yield part, _on_the_rest(exprs, bipartite=side)


def _distinct(shapes: Iterable[Structure]) -> list[Structure]:
    """One of each isomorphism class."""
    found: list[Structure] = []
    for shape in shapes:
        if not any(isomorphism.isomorphic(shape, earlier) for earlier in found):
            found.append(shape)
    return found


def _on_shape(expr: Expr, shape: Structure) -> Expr:
    def value(leaf: Leaf) -> Expr:
        if isinstance(leaf, IsShape):
            return Const(int(isomorphism.isomorphic(shape, leaf.structure)))
        return Const(int(isomorphism.is_bipartite(shape))) if leaf == BIPARTITE else leaf

    return assign(rewrite(expr, value), {"n": Const(shape.n), "m": Const(shape.m)})


def _on_the_rest(exprs: list[Expr], bipartite: bool) -> list[Expr]:
    """The expressions for a component that is none of the shapes."""
    no_shape = (rewrite(expr, lambda leaf: FALSE if isinstance(leaf, IsShape) else leaf) for expr in exprs)
    return [assign(expr, {BIPARTITE.name: Const(int(bipartite))}) for expr in no_shape]
