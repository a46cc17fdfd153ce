"""Formulae weighed by their spine or their solutions, although neither has a generating function.

Each construction is for formulae whose ordinary components are free. Sums, weights and restrictions around
such a family act on each object alone, so they commute with the weighing.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

from species.algebra.expressions import Expr, Name
from species.algebra.polynomial import Polynomial
from species.core import build, tree
from species.core.equality import same_family
from species.core.models.model import DIGRAPH, GRAPH, GRAPH_WITH_LOOPS
from species.core.properties import series_forms
from species.core.properties.criteria import has_free_ordinary_components
from species.core.walk import resolve

_SPINE, _SOLUTIONS = Name("spine"), Name("solutions")

# For hints: the families on which each of these statistics needs no search.
SCOPES = {
    "spine": "the mean of `spine` is known at any size on `CNF`, `SAT` and `UNSAT`, and with any condition "
    "on the contradictory components alone, but its variance is not",
    "backbone": "the mean of `backbone` is known at any size on `CNF` and `SAT`, but its variance is not",
    "solutions": "the mean and the variance of `solutions` are known at any size on `CNF` and `SAT`",
}


def _by_spine(formulae: tree.Family) -> tree.Family | None:
    """2n literals, less those outside the spine, which `Reaching => F` counts.

    A literal is outside the spine just when the literals that imply its negation are consistent. They make a
    digraph in which every vertex reaches a root, and all contradictory components lie in the rest. The
    product sends arcs into the rest, so isolation must not change the weight of a contradictory component.
    """
    if isinstance(formulae, tree.Cnfs) and not same_family(
        formulae.contradictory, formulae.isolated_contradictory
    ):
        return None
    # Reaching -> DIGRAPH = POINT(DIGRAPH), and graphic GFs multiply.
    digraphs, graphic = tree.Primitive("ALL", model=DIGRAPH), tree.GFType.GRAPHIC
    rooted = tree.SeriesOf(tree.Point(digraphs, model=DIGRAPH), graphic)
    quotient = series_forms.over(rooted, tree.SeriesOf(digraphs, graphic))
    reaching = tree.FromSeries(quotient, graphic, model=DIGRAPH)
    literals = build.scaled(Polynomial.number(2), tree.Point(formulae, model=formulae.model))
    return build.difference(literals, tree.Product("=>", reaching, formulae, model=formulae.model))


def _allowed_clauses(formulae: tree.Family) -> tree.Series:
    """A solution allows 3 of the 4 clauses on two variables, and 1 of the 2 on one. The implication GF
    divides by 2^n for the solution, and by q^2 for each pair of variables, which leaves the EGF of graphs.
    """
    return series_forms.egf(tree.Primitive("ALL", model=GRAPH_WITH_LOOPS if formulae.model.loops else GRAPH))


def _by_solutions(formulae: tree.Family) -> tree.Family:
    """A formula with a solution has no contradictory component, so their weights do not matter."""
    return tree.FromSeries(_allowed_clauses(formulae), tree.GFType.IMPLICATION, model=formulae.model)


def _by_pairs_of_solutions(formulae: tree.Family) -> tree.Family:
    """Where two solutions agree, they allow what one does. Every other pair of variables has 2 clauses, and
    no other variable has a unit clause. So the variables on which they differ are a factor exp(z).
    """
    series = series_forms.times(series_forms.exp(series_forms.Z), _allowed_clauses(formulae))
    return tree.FromSeries(series, tree.GFType.IMPLICATION, model=formulae.model)


_Construction = Callable[[tree.Family], tree.Family | None]
_BY_POWER: dict[tuple[Expr, int], _Construction] = {
    (_SPINE, 1): _by_spine,
    (_SOLUTIONS, 1): _by_solutions,
    (_SOLUTIONS, 2): _by_pairs_of_solutions,
}


@lru_cache(maxsize=64)
def weighed(family: tree.Family, statistic: Expr, power: int) -> tree.Family | None:
    """The family with each weight multiplied by a power of the statistic, if a formula for that is known."""
    construction = _BY_POWER.get((statistic, power))
    return construction and _inside(family, construction, frozenset())


def _inside(
    family: tree.Family, construction: _Construction, trail: frozenset[tree.Family]
) -> tree.Family | None:
    body = resolve(family)
    if body in trail:
        return None
    if isinstance(body, tree.Where):
        return body.derived and _inside(body.derived, construction, trail | {body})
    if isinstance(body, tree.Linear):
        parts: dict[tree.Node, tree.Family] = {}
        for part in body.parts if isinstance(body, tree.Sum) else [body.family]:
            if (found := _inside(part, construction, trail | {body})) is None:
                return None
            parts[part] = found
        return body.with_children(parts.__getitem__)
    return construction(body) if has_free_ordinary_components(body) else None
