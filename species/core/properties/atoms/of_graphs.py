"""Loops, the arcs between two vertices, and the classes of graph theory."""

from __future__ import annotations

from math import comb

from species.algebra.expressions import FALSE, Const, Expr, M, N, apply
from species.core.models.model import Model
from species.core.models.slots import Kind
from species.core.properties import classes, meanings
from species.core.properties.atoms.atom import (
    DIGRAPHS,
    DOWN,
    GRAPHS,
    ONE_COMPONENT,
    UP,
    Atom,
    kind_count,
    symmetric,
    without,
)
from species.core.properties.bipartite import BIPARTITE


def _with_few_colours(model: Model, k: Const) -> Expr | None:
    """With no colour there is no vertex, with one no edge, and with two no odd cycle."""
    if k.value == 2:
        return None if model.signed else BIPARTITE
    return apply("==", M if k.value else N, FALSE) if k.value in (0, 1) else None


def _colourable(name: str) -> Atom:
    return symmetric(
        name,
        lambda x, k: meanings.is_colourable(x.graph, k),
        parameters=(int,),
        monotonicity=DOWN,
        statistics=_with_few_colours,
    )


TABLE = (
    symmetric(
        "loops",
        meanings.loops,
        sorts=("plain", "graph", "digraph"),
        elsewhere="`units` counts unit clauses",
        monotonicity=UP,
        statistics=lambda model: kind_count(model, Kind.LOOP),
    ),
    symmetric(
        "digons",
        lambda x: meanings.pairs_with(x, 2),
        sorts=DIGRAPHS,
        monotonicity=UP,
        statistics=lambda model: kind_count(model, Kind.DIGON),
    ),
    symmetric(
        "oriented",
        lambda x: not meanings.pairs_with(x, 2),
        sorts=DIGRAPHS,
        monotonicity=DOWN,
        statistics=lambda model: without(model, Kind.DIGON),
    ),
    symmetric(
        "semicomplete",
        lambda x: not meanings.pairs_with(x, 0),
        sorts=DIGRAPHS,
        monotonicity=UP,
        statistics=lambda _: classes.SEMICOMPLETE,
    ),
    symmetric(
        "tournament",
        lambda x: meanings.pairs_with(x, 1) == comb(x.n, 2),
        sorts=DIGRAPHS,
        statistics=lambda model: apply("and", classes.SEMICOMPLETE, without(model, Kind.DIGON)),
    ),
    symmetric(
        "biconnected",
        lambda x: meanings.nx().is_biconnected(x.graph),
        sorts=GRAPHS,
        monotonicity=UP,
        statistics=lambda _: apply("and", ONE_COMPONENT, classes.BLOCKS),
    ),
    symmetric(
        "bridgeless",
        lambda x: not meanings.nx().has_bridges(x.graph),
        sorts=GRAPHS,
        statistics=lambda _: classes.BRIDGELESS,
    ),
    symmetric(
        "eulerian",
        lambda x: meanings.is_eulerian(x.graph),
        sorts=("graph", "digraph"),
        statistics=lambda model: apply("and", ONE_COMPONENT, classes.EVEN) if model.symmetric else None,
    ),
    symmetric("planar", lambda x: meanings.nx().is_planar(x.graph), monotonicity=DOWN),
    symmetric("transitive", meanings.is_transitive, sorts=DIGRAPHS),
    _colourable("colourable"),
    _colourable("colorable"),
)
