"""Weights on kinds of edge, put on the nodes that can take them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial, reduce

from species.algebra.expressions import FALSE, Const, Expr, Leaf, N, apply
from species.algebra.polynomial import NOTHING, Polynomial
from species.core import tree
from species.core.models.model import CNF
from species.core.models.slots import UNITS, Kind, kind_counts, possible_kinds
from species.core.models.structures import Structure
from species.core.properties.indicators import NoDerivationError
from species.core.quantities import KindCount
from species.core.walk import resolve


def weighted(family: tree.Family, weights: Mapping[Kind, Polynomial]) -> tree.Family:
    """The family must be all objects, all components, or a construction on components that are weighed."""
    body = resolve(family)
    own = {kind: weights[kind] for kind in sorted(possible_kinds(body.model).intersection(weights))}
    if isinstance(body, tree.Digraphs | tree.Collection):
        # Loops and 2-cycles lie within components.
        own = {kind: weight for kind, weight in own.items() if kind is Kind.GAP}
    if not own:
        return family
    if own.get(Kind.GAP):
        raise NoDerivationError("species knows no generating function for `semicomplete` in this combination")
    node = tree.Weighted(body, tuple(own.items()), model=body.model)
    if isinstance(body, tree.Cnfs) and own == dict.fromkeys(UNITS, NOTHING):
        return replace(body, model=CNF)  # With no unit clauses it is the simple model's, which can be peeled.
    if node.reads_signs and not tree.is_primitive(body, "ALL"):
        raise NoDerivationError(
            "species knows no generating function for signs of clauses together with components"
        )
    return node


def known_counts(body: tree.Family, read: Iterable[Leaf]) -> dict[Leaf, Expr]:
    """The value of each count of edges that is read, where the size of an object settles it."""
    pairs = apply("binomial", N, Const(2))
    counts: Mapping[Kind, Expr]
    match body:
        case _ if body.model.is_plain:
            counts = {Kind.GAP: pairs}
        case tree.Primitive(Structure() as structure):
            counts = {kind: Const(k) for kind, k in kind_counts(structure).items()}
        case tree.Primitive("DICYCLE"):
            counts = {
                Kind.LOOP: apply("==", N, Const(1)),
                Kind.DIGON: apply("==", N, Const(2)),
                Kind.GAP: apply("*", apply(">", N, Const(3)), apply("-", pairs, N)),
            }
        case tree.Connected(tree.Product("<->", left, right)) if left.model.is_plain and right.model.is_plain:
            counts = {}
        case _:
            return {}

    def total(kinds: Iterable[Kind]) -> Expr:
        return reduce(partial(apply, "+"), [counts.get(kind, FALSE) for kind in sorted(kinds)])

    return {leaf: total(leaf.kinds) for leaf in read if isinstance(leaf, KindCount)}
