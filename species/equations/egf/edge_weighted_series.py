"""All objects, and all components, when each kind of edge has a weight. The notation is that of `rules`."""

from __future__ import annotations

from species.core import tree
from species.core.models import slots
from species.core.models.slots import Kind
from species.equations import theorems
from species.series.terms import arithmetic
from species.series.terms.arithmetic import (
    ONE,
    W,
    Z,
    add,
    exp,
    multiply,
    power,
    subtract,
    twist,
)
from species.series.terms.nodes import Term
from species.series.terms.substitution import dilate


def _choices(family: tree.Weighted, arity: int, owed: int = 0) -> Term:
    """The weight of all the edges that can lie on one label, or on one pair, divided by w^owed."""

    def total(choice: slots.Choice) -> Term:
        allowed = family.allowed(choice)
        return add(*(multiply(arithmetic.polynomial(c), power(W, len(x.edges) - owed)) for x, c in allowed))

    return multiply(*(total(choice) for choice in slots.choices(family.model) if choice.arity == arity))


def everything(family: tree.Weighted, owed: int = 0) -> Term:
    """The sum of (weight of one label)^n (weight of one pair)^C(n, 2) z^n/n!."""
    return dilate(twist(exp(Z), _choices(family, 2, owed), 1), _choices(family, 1))


def own_negation(family: tree.Weighted) -> Term:
    """The weight of the arc from a literal to its negation, there or not. Both signs weigh the same."""
    return add(ONE, multiply(arithmetic.polynomial(family.weight_of(Kind.POSITIVE_UNIT)), W))


def components(family: tree.Weighted) -> Term:
    """Loops and 2-cycles lie within components, so the components follow from the whole as usual."""
    model, whole = family.model, everything(family)
    if model.symmetric:
        return theorems.connected_components(whole)
    if model.signed:
        return theorems.contradictory_components(whole, own_negation(family))
    if family.weight_of(Kind.GAP):
        return theorems.strong_components(whole)
    return with_tournament(semicomplete_components(family))


def with_tournament(spare: Term) -> Term:
    """Multiply coefficient n by w^C(n, 2).

    A semicomplete digraph has an arc on each of its C(n, 2) pairs, and the second arcs of 2-cycles are its
    spare arcs. w has no inverse, so the rules for these digraphs count the spare arcs only, and this is
    applied last.
    """
    return twist(spare, W, 1)


def semicomplete_components(family: tree.Weighted) -> Term:
    """By spare arcs. A semicomplete digraph is a sequence of strong ones: T = 1/(1 - S)."""
    return subtract(ONE, power(everything(family, owed=1), -1))
