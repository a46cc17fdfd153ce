"""What a family gives to a single component, as an expression. This is how `in Family` gets a GF.

A component cannot be split, so its weight depends only on its size `n`, its edges `m`, and on whether it
is one of the shapes that the spec writes out.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from species.algebra.expressions import (
    FALSE,
    TRUE,
    Const,
    Expr,
    Leaf,
    M,
    N,
    Name,
    apply,
    assign,
    names,
    rewrite,
)
from species.core import tree
from species.core.models import isomorphism
from species.core.models.model import PLAIN, Model
from species.core.models.structures import Structure
from species.core.properties.atoms import EDGES, SIZE, Position, as_statistics, atom_of
from species.core.quantities import Applied, OverComponents
from species.core.tree import Member
from species.core.walk import least_size, markers
from species.support.diagnostics import Diagnostic, Span


class NoDerivationError(Exception):
    def __init__(self, reason: str, span: Span | None = None) -> None:
        self.diagnostic = Diagnostic(reason, span)


@dataclass(frozen=True)
class IsShape(Leaf):
    structure: Structure

    def __str__(self) -> str:
        return f"in {self.structure}"


def mirrored(expr: Expr) -> Expr:
    """The same test, of the component with its arcs reversed."""
    return rewrite(
        expr, lambda leaf: IsShape(leaf.structure.reversed()) if isinstance(leaf, IsShape) else leaf
    )


def no_derivation(leaf: Leaf) -> NoDerivationError:
    return NoDerivationError(f"species knows no generating function for `{leaf}`")


def _atom_on_component(leaf: Leaf, position: Position) -> Expr | None:
    if not isinstance(leaf, Name | Applied):
        return None
    atom, arguments = atom_of(leaf)
    return atom.on_component(position, *arguments)


def on_component(expr: Expr, position: Position) -> Expr:
    """A component's condition in terms of its own `n`, `m` and shape."""

    def replace(leaf: Leaf) -> Expr:
        if isinstance(leaf, Member):
            return apply("!=", component_weight(leaf.family, position.model), FALSE)
        if leaf in (N, M):
            raise NoDerivationError(f"a component is compared with the whole object's `{leaf}`")
        if found := _atom_on_component(leaf, position):
            return found
        raise no_derivation(leaf)

    return rewrite(expr, replace)


def on_single(expr: Expr, model: Model) -> Expr:
    """A property of a whole object, when that object is one component."""
    alone = Position(model, source=True, sink=True)

    def replace(leaf: Leaf) -> Expr:
        if isinstance(leaf, OverComponents):
            parts = (assign(part, {"n": SIZE, "m": EDGES}) for part in (leaf.summand, leaf.condition))
            return apply("*", *(on_component(part, alone) for part in parts))
        if found := _atom_on_component(leaf, alone):
            return found
        if (statistics := as_statistics(leaf, model)) != leaf:
            return rewrite(statistics, replace)
        raise no_derivation(leaf)

    return rewrite(expr, replace)


def component_weight(
    family: tree.Family, model: Model, trail: frozenset[tree.Definition] = frozenset()
) -> Expr:
    """The family's weight on a component of the model, with every marker at 1."""

    def of(part: tree.Family) -> Expr:
        return component_weight(part, model, trail)

    def beside(part: tree.Family, other: tree.Family) -> Expr:
        return FALSE if least_size(other) > 0 else apply("*", Const(_empty_weight(other)), of(part))

    if family.model.sort not in (model.sort, PLAIN.sort) or (family.model.is_plain and model.signed):
        return FALSE
    match family:
        case tree.Primitive("ONE") | tree.Pair():
            return FALSE
        case tree.Primitive("Z"):
            return apply("and", apply("==", N, TRUE), apply("==", M, FALSE) if model.loops else TRUE)
        case tree.Primitive("ALL") | tree.Components():
            return TRUE
        case tree.Primitive("DICYCLE"):
            return apply("==", M, N)
        case tree.Primitive(Structure() as structure):
            shape = structure.in_model(model)
            return IsShape(shape) if shape and isomorphism.is_component(shape) else FALSE
        case tree.Sum(parts):
            return reduce(lambda left, right: apply("+", left, right), [FALSE, *map(of, parts)])
        case tree.Scale(weight, part):
            return apply("*", Const(weight.total), of(part))
        case tree.Product(op, left, right, boxed=False) if op != "<->":
            return apply("+", FALSE if op == "=>" else beside(left, right), beside(right, left))
        case tree.Collection(_, part, least, most) if most is None or least_size(part) > 0:
            return of(part) if least <= 1 and most != 0 else FALSE
        case tree.Point(part):
            return apply("*", N, of(part))
        case tree.Reverse(part):
            return mirrored(of(part))
        case tree.Digraphs(isolated=part) | tree.Cnfs(isolated_contradictory=part):
            return of(part)
        case tree.Mark(part) | tree.Connected(part):
            return of(part)
        case tree.Restrict(part, condition) if names(condition) <= {"n", "m"}:
            return apply("*", condition, of(part))
        case tree.Substitute(part, values) if all(v.total == 1 or u not in markers(part) for u, v in values):
            return of(part)
        case tree.Where(part, condition):
            return apply("*", on_single(condition, model), of(part))
        case tree.Ref(definition) if definition not in trail:
            return component_weight(family.target, model, trail | {definition})
    raise _no_component_weight(family)


def _empty_weight(family: tree.Family, depth: int = 0) -> Fraction | int:
    if least_size(family) > 0:
        return 0
    match family:
        case tree.Primitive("ONE" | "ALL") | tree.Digraphs() | tree.Cnfs():
            return 1
        case tree.Collection(_, part, least, most) if most is None or least_size(part) > 0:
            return int(least == 0)
        case tree.Ref() if depth < 20:
            return _empty_weight(family.target, depth + 1)
        case tree.Sum(parts):
            return sum(_empty_weight(part, depth) for part in parts)
    raise _no_component_weight(family)


def _no_component_weight(family: tree.Family) -> NoDerivationError:
    message = "species knows no generating function for the components that belong to this family"
    return NoDerivationError(message, family.span)
