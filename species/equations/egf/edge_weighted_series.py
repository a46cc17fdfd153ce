"""All objects, and all components, when each kind of edge has a weight. The notation is that of `rules`."""

from __future__ import annotations

from species.core import tree
from species.core.models import slots
from species.core.models.slots import Kind
from species.equations.theorems import from_graphic, from_implication, graphic, implication, pairs
from species.series.terms import arithmetic
from species.series.terms.arithmetic import (
    ONE,
    Q,
    W,
    Z,
    add,
    exp,
    log,
    multiply,
    power,
    scale,
    subtract,
    twist,
)
from species.series.terms.nodes import Term
from species.series.terms.substitution import dilate


def _choices(family: tree.Weighted, arity: int, owed: int = 0) -> Term:
    """The weight of all that can lie on this many labels, with `owed` edges left out of the count."""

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
        return log(whole)
    if model.signed:
        # Proposition 4.5, solved for the contradictory components.
        ordinary = _strong(twist(exp(Z), Q, 2))
        sources = dilate(graphic(exp(scale(ordinary, -1))), own_negation(family))
        return add(pairs(ordinary), log(from_implication(multiply(sources, implication(whole)))))
    if family.weight_of(Kind.GAP):
        return _strong(whole)
    return with_tournament(semicomplete_components(family))


def _strong(digraphs: Term) -> Term:
    """Proposition 3.8, solved for the strong components."""
    return scale(log(from_graphic(power(graphic(digraphs), -1))), -1)


def with_tournament(spare: Term) -> Term:
    """A semicomplete digraph has C(n, 2) arcs and some to spare. This puts the former into the count.

    w has no inverse, so the rules for such digraphs work on the spare arcs, and multiply last.
    """
    return twist(spare, W, 1)


def semicomplete_components(family: tree.Weighted) -> Term:
    """By spare arcs. A semicomplete digraph is a sequence of strong ones: T = 1/(1 - S)."""
    return subtract(ONE, power(everything(family, owed=1), -1))
