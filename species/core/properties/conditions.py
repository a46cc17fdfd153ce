"""Operations on a property while it is derived: a condition, with the statistic for each marker."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from species.algebra.expressions import (
    FALSE,
    Expr,
    Leaf,
    apply,
    leaves,
    rewrite,
)
from species.core.models.slots import Kind
from species.core.properties.classes import InClass
from species.core.properties.indicators import NoDerivationError, no_derivation
from species.core.properties.plan import Marks
from species.core.quantities import KindCount

# No pair of vertices lacks an arc, which is what makes a digraph semicomplete.
NO_GAP = apply("==", KindCount(frozenset({Kind.GAP})), FALSE)


def leaves_read(condition: Expr, marks: Marks) -> list[Leaf]:
    return [leaf for expr in (condition, *marks.values()) for leaf in leaves(expr)]


def with_leaves(condition: Expr, marks: Marks, value: Callable[[Leaf], Expr]) -> tuple[Expr, Marks]:
    """The property with `value(leaf)` put for each leaf."""
    return rewrite(condition, value), {u: rewrite(exponent, value) for u, exponent in marks.items()}


def assuming(condition: Expr, marks: Marks, known: Mapping[Leaf, Expr]) -> tuple[Expr, Marks]:
    """The property with the known values put for some leaves."""
    return with_leaves(condition, marks, lambda leaf: known.get(leaf, leaf))


def added_marks(first: Marks, second: Marks) -> Marks:
    return {name: apply("+", first.get(name, FALSE), second.get(name, FALSE)) for name in first | second}


def require_none(underivable: Iterable[Leaf]) -> None:
    """Give up the derivation if there is any such leaf."""
    for leaf in underivable:
        raise not_in_combination(leaf) if isinstance(leaf, KindCount | InClass) else no_derivation(leaf)


def not_in_combination(leaf: Leaf) -> NoDerivationError:
    shown = leaf if isinstance(leaf, KindCount) else f"`{leaf}`"
    return NoDerivationError(f"species knows no generating function for {shown} in this combination")
