"""Degrees."""

from __future__ import annotations

from collections.abc import Callable

from species.algebra.expressions import FALSE, Expr, M, N, apply
from species.core.models.model import Model
from species.core.properties import classes, degrees, meanings
from species.core.properties.atoms.atom import DIGRAPHS, UP, Atom, Level, symmetric


def _least_degrees(model: Model) -> list[Expr]:
    levels = [apply("==", degrees.isolated_vertices(model), FALSE)]
    if model.symmetric:
        levels.append(classes.CORES)
    return [apply("and", apply(">", N, FALSE), level) for level in levels]


def _directed_degree(name: str, meaning: Callable[..., int], mirror: str) -> Atom:
    return symmetric(
        name,
        meaning,
        reversible=False,
        mirror=mirror,
        level=Level.VERTEX,
        sorts=DIGRAPHS,
        elsewhere="use `degree`",
        monotonicity=UP,
    )


TABLE = (
    symmetric("vertices", meanings.vertices, parameters=(Level.VERTEX,), statistics=degrees.vertices),
    symmetric("degree", meanings.degree, level=Level.VERTEX, monotonicity=UP),
    _directed_degree("in_degree", meanings.in_degree, "out_degree"),
    _directed_degree("out_degree", meanings.out_degree, "in_degree"),
    symmetric(
        "min_degree",
        lambda x: min(meanings.degrees(x), default=0),
        monotonicity=UP,
        thresholds=_least_degrees,
    ),
    symmetric(
        "max_degree",
        lambda x: max(meanings.degrees(x), default=0),
        monotonicity=UP,
        thresholds=lambda _: [apply(">", M, FALSE)],
    ),
)
