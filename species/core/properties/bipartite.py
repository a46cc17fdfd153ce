"""Bipartite graphs and digraphs as constructions."""

from __future__ import annotations

from fractions import Fraction

from species.algebra.expressions import Name
from species.algebra.polynomial import Polynomial
from species.core import build, tree
from species.core.models.model import GRAPH, PLAIN, Model
from species.core.properties import series_forms as forms

BIPARTITE = Name("bipartite")


def bipartite_components(model: Model) -> tree.Family:
    """A connected bipartite graph has exactly two proper 2-colourings: log(SET(Z) <-> SET(Z)) / 2."""
    side = tree.Collection("SET", tree.Primitive("Z", model=PLAIN), 0, None, model=PLAIN)
    coloured = tree.Product("<->", side, side, model=model)
    return build.scaled(Polynomial.number(Fraction(1, 2)), tree.Connected(coloured, model=model))


def bipartite_digraphs(model: Model) -> tree.Family:
    """Each edge of a bipartite graph becomes one arc or two, so w becomes 2w + w^2."""
    graphs = tree.Collection("SET", bipartite_components(GRAPH), 0, None, model=GRAPH)
    arcs = forms.times(forms.W, forms.add(forms.number(2), forms.W))
    series = tree.SeriesAt(forms.egf(graphs), (("w", arcs),))
    return tree.FromSeries(series, tree.GFType.EGF, model=model)
