"""Sampling the formulae that have exactly one solution. `docs/methods.md` has the decomposition."""

from __future__ import annotations

import math
from collections import defaultdict
from functools import partial

from species.algebra.expressions import Const, apply
from species.core import tree
from species.core.models.model import Edge
from species.core.models.slots import positive_clauses
from species.core.models.structures import implication
from species.core.properties import series_forms as forms
from species.objects.listing.primitives import standardised
from species.objects.oracle.invariants import Invariants
from species.sampling import skeletons
from species.sampling.peeling.sampler import peeled
from species.sampling.skeletons import Labels, Piece, Skeleton, Task
from species.sampling.state import Drawing
from species.sampling.weights import Target, Weights


class _NotingSources(Drawing):
    """Draws from all components wherever `source` is asked for, and notes the size.

    `source` has only a series, but at each size it weighs all components alike.
    """

    def __init__(self, drawing: Drawing, source: tree.Family, components: tree.Family) -> None:
        super().__init__(drawing.tables, drawing.random)
        self._drawing, self._source, self._components = drawing, source, components
        self.sizes: list[int] = []

    def skeleton(self, family: tree.Family, n: int, weights: Weights, target: Target) -> Task[Skeleton]:
        if family is self._source:
            self.sizes.append(n)
            family = self._components
        return self._drawing.skeleton(family, n, weights, target)


def _implications(family: tree.UniquelySatisfiable) -> tree.Digraphs:
    """The implications of the planted solution.

    Each source-like component is weighed by the chance, 1 - q^-slots, that it holds a positive clause.
    """
    components, k = family.family, forms.ORDER
    slots = apply("binomial", apply("+", k, Const(int(family.model.loops))), Const(2))
    q = forms.add(forms.number(1), forms.W)
    none = tree.SeriesByTerm(k.name, tree.Power(forms.over(forms.number(1), q), slots))
    every = forms.egf(components)
    series = forms.add(every, forms.minus(tree.Operation("hadamard", (every, none))))
    source = tree.FromSeries(series, tree.GFType.EGF, model=components.model)
    return tree.Digraphs(components, source, components, source, model=components.model)


def uniquely_satisfiable(
    drawing: Drawing, family: tree.UniquelySatisfiable, n: int, weights: Weights, target: Target
) -> Task[Skeleton]:
    random, model = drawing.random, family.model
    if weights.edge_index is not None:
        # Those chances are no polynomials in w, so a number of clauses is reached only by tilting.
        return (yield drawing.skeleton(family, n, weights, target))  # type: ignore[no-any-return]
    weights = drawing.tables.weights(weights.frame._replace(caps=()))
    digraphs = drawing.tables.remembered((family, "implications"), partial(_implications, family))
    noting = _NotingSources(drawing, digraphs.source, family.family)
    implications: Skeleton = yield peeled(noting, digraphs, n, weights, ())

    def room(size: int) -> int:
        return math.comb(size + model.loops, 2)

    inside = defaultdict(list)
    for size in noting.sizes:
        inside[size].append(weights.edge_count(random, room(size), (), least=1))
    outside = weights.edge_count(random, room(n) - sum(map(room, noting.sizes)), ())

    def with_true_clauses(piece: Piece, labels: Labels) -> Piece:
        whole = Invariants(standardised(digraphs.model, labels, tuple(piece.edges)))
        true: list[Edge] = []
        taken: set[Edge] = set()
        for size, counts in inside.items():
            sources = [c.nodes for c in whole.components if c.source and c.size == size]
            for nodes, count in zip(sources, random.sample(counts, len(counts)), strict=True):
                own = positive_clauses(model, [labels[node - 1] for node in nodes])
                true += random.sample(own, count)
                taken.update(own)
        true += random.sample([x for x in positive_clauses(model, labels) if x not in taken], outside)
        literal = skeletons.signed(random, labels)
        clauses = [implication(literal[a], literal[b]) for a, b in piece.edges]
        return Piece(clauses + [(literal[a], literal[b]) for a, b in true])

    m = implications.m + outside + sum(map(sum, inside.values()))
    return skeletons.altered(implications, with_true_clauses)._replace(m=m)
