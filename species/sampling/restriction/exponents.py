"""Choose the exponents of the part first, and then draw the part with those exponents as its target.

The node maps each monomial u^i w^m of the part's weight to a polynomial, its image: a restriction keeps or
drops the monomial, a marking multiplies it by markers, and a substitution puts polynomials for markers. Only
the variables that the node reads, or that the caller tracks, matter. So expand the part in those variables,
choose a monomial and a term of its image in proportion to their weight, and draw the part with that monomial.
Any other marker is left free, and the node is applied afterwards to the exponent that it turns out to have.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeAlias, assert_never

from flint import arb

from species.algebra.expressions import Const, Expr, assign, names
from species.algebra.intervals import upper_bound
from species.algebra.polynomial import EDGE_VARIABLE, Monomial, Polynomial, monomial, monomial_product
from species.core import exponents, tree
from species.core.exponents import Reweighing
from species.core.walk import markers
from species.sampling.discrete import DiscreteDistribution
from species.sampling.skeletons import Skeleton, Task
from species.sampling.state import Drawing, Goal, SamplerTables
from species.sampling.weights import Frame, Target, Weights, cap_for
from species.series.rings.balls import ball

# The frame and the target for the part, and the term of the image that was chosen.
_Choice: TypeAlias = tuple[Frame, Target, Monomial]

# The cap for a marker whose exponent nothing bounds.
_LARGEST_CAP = 1 << 24


def image(family: Reweighing, marks: Monomial, n: int, m: int) -> Polynomial:
    return exponents.reweighed(Polynomial([(marks, 1)]), family, n, m)


def variables_read(goal: Goal[Reweighing]) -> frozenset[str]:
    """The variables of the part whose exponents bear on the weight or on the target."""
    family, weights = goal.family, goal.weights
    return weights.remembered((family, "read"), lambda: _read(family, weights) & _variables_of_part(goal))


def _variables_of_part(goal: Goal[Reweighing]) -> frozenset[str]:
    family = goal.family
    return goal.tables.remembered((family, "markers"), lambda: markers(family.family) | {EDGE_VARIABLE})


def _read(family: Reweighing, weights: Weights) -> frozenset[str]:
    match family:
        case tree.Substitute(_, values):
            return frozenset(u for u, value in values if not value.variables.isdisjoint(weights.caps))
        case tree.Restrict(_, condition):
            return _variables([condition])
        case tree.Mark():
            return _variables(statistic for _, statistic in _active(family, weights).marks)
    assert_never(family)


def _variables(exprs: Iterable[Expr]) -> frozenset[str]:
    return frozenset(EDGE_VARIABLE if name == "m" else name for expr in exprs for name in names(expr)) - {"n"}


def _active(family: tree.Mark, weights: Weights) -> tree.Mark:
    """The marking without its markers that have the value 1 and are not tracked, since they change no
    chance.
    """
    marks = tuple(mark for mark in family.marks if mark[0] in weights.caps or mark[0] in weights.values)
    return replace(family, marks=marks)


def by_exponents(goal: Goal[Reweighing]) -> Task[Skeleton]:
    drawing, family, n, weights, target = goal

    def choices() -> DiscreteDistribution[_Choice]:
        return DiscreteDistribution(goal.weight(family), _choices(goal))

    if variables_read(goal) or weights.caps.keys() - {EDGE_VARIABLE}:
        frame, target, gained = weights.distribution((family, n, target), choices).draw(drawing.random)
    else:
        frame, gained = _inner_frame(family, weights, weights.caps), ()
    inner = drawing.tables.weights(frame)
    skeleton: Skeleton = yield drawing.skeleton(family.family, n, inner, target)
    if isinstance(family, tree.Substitute):
        free = [(u, k) for u, k in skeleton.marks if u not in inner.caps]
        return skeleton._replace(marks=monomial_product(gained, _substituted(drawing, family, weights, free)))
    [marks] = image(family, skeleton.marks, n, skeleton.m).terms
    return skeleton._replace(marks=marks)


def _substituted(
    drawing: Drawing, family: tree.Substitute, weights: Weights, free: list[tuple[str, int]]
) -> Monomial:
    """Each occurrence of a marker that was left free becomes a random term of the polynomial put for it."""
    values = dict(family.values)
    marks: Monomial = ()
    for u, k in free:
        if u not in values:
            marks = monomial_product(marks, ((u, k),))
            continue
        options = (
            (key, weights.at(weights.element(Polynomial([(key, c)])), (0,) * len(weights.caps)))
            for key, c in values[u].terms.items()
        )
        distribution = weights.distribution((family, u), partial(DiscreteDistribution.of, options))
        for _ in range(k):
            marks = monomial_product(marks, distribution.draw(drawing.random))
    return marks


def _inner_frame(family: Reweighing, weights: Weights, caps: dict[str, int]) -> Frame:
    """The frame for the part, in which a substituted marker has the value of its polynomial."""
    given = family.values if isinstance(family, tree.Substitute) else ()
    return weights.frame.changed(
        weights.values | {u: value.at(weights.values).total for u, value in given}, caps
    )


def _choices(goal: Goal[Reweighing]) -> Iterator[tuple[_Choice, arb]]:
    """A monomial c u^i w^m of the part, and a term t u^j of its image, weigh c t u^j w^m together.

    Where a variable is tracked, its exponent must be the target's. Where it has a value, that is put in.
    """
    drawing, family, n, weights, target = goal
    read, inside = variables_read(goal), _variables_of_part(goal)
    wanted = dict(zip(weights.caps, target, strict=True))
    edges = wanted.pop(EDGE_VARIABLE, None)
    replaced = dict(family.values) if isinstance(family, tree.Substitute) else {}
    kept = {u: cap for u, cap in weights.caps.items() if u in inside and u not in replaced}
    limits = {u: _limit(family, u, n) for u in read - kept.keys()}
    active = _active(family, weights) if isinstance(family, tree.Mark) else family
    for frame, powers, c in _monomials_of_part(drawing.tables, family, n, weights, kept, limits):
        m = powers.get(EDGE_VARIABLE, 0)
        if edges not in (None, m):
            continue
        if EDGE_VARIABLE in limits:
            c *= weights.odds**m
        chosen = monomial({u: k for u, k in powers.items() if u != EDGE_VARIABLE})
        for gained, t in sorted(image(active, chosen, n, m).terms.items()):
            if all(dict(gained).get(u, 0) == k for u, k in wanted.items()):
                yield (frame, tuple(powers.values()), gained), c * ball(t * weights.value_of(gained))


def _monomials_of_part(
    tables: SamplerTables,
    family: Reweighing,
    n: int,
    weights: Weights,
    kept: dict[str, int],
    limits: dict[str, int],
) -> Iterator[tuple[Frame, dict[str, int], arb]]:
    """Each monomial of the part at size n, once, with its coefficient and a frame that tracks it.

    `kept` has the caps of the variables that are tracked already. The other caps start low, and double up to
    their `limits` only if a draw reads that far, since low exponents are cheap and usually likely.
    """
    seen = dict.fromkeys(limits, -1)
    while True:
        first = {u: n if u == EDGE_VARIABLE else 0 for u in limits}
        caps = {u: cap_for(min(max(seen[u] + 1, first[u]), limit)) for u, limit in limits.items()}
        frame = _inner_frame(family, weights, kept | caps)
        inner = tables.weights(frame)
        for powers, c in inner.ring.monomials(inner.stream(tables.term(family.family))[n]):
            if not limits or any(powers[u] > seen[u] for u in limits):
                yield frame, powers, c
        if all(caps[u] >= limit for u, limit in limits.items()):
            return
        seen = caps


def _limit(family: Reweighing, variable: str, n: int) -> int:
    """An exponent of the variable past which no object counts."""
    limit = family.model.max_edges(n) if variable == EDGE_VARIABLE else _LARGEST_CAP
    if isinstance(family, tree.Restrict):
        bound = upper_bound(
            assign(family.condition, {"n": Const(n)}), "m" if variable == EDGE_VARIABLE else variable
        )
        return limit if bound is None else min(limit, max(bound, 0))
    return limit
