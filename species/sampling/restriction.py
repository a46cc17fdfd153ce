"""Restriction, marking and substitution: the exponents are chosen first, and then dictated to the part."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import NamedTuple, TypeAlias, assert_never

from flint import arb

from species.algebra.expressions import TRUE, Const, Expr, apply, assign, names, value_at
from species.algebra.intervals import upper_bound
from species.algebra.polynomial import EDGE_VARIABLE, Monomial, Polynomial, monomial, monomial_product
from species.core import exponents, tree
from species.core.exponents import Reweighing
from species.core.walk import markers, nodes_under, resolve
from species.objects.listing.ranges import Intervals, narrowed
from species.sampling import components, rejection, skeletons
from species.sampling.discrete import DiscreteDistribution, bernoulli, ratio
from species.sampling.skeletons import Skeleton, Task
from species.sampling.state import Drawing, SamplerTables
from species.sampling.tilting import Tuner
from species.sampling.weights import Frame, Target, Weights, cap_for
from species.series.engines.costs import is_enumerated
from species.series.rings.balls import ball
from species.series.terms.homogeneous import by_excess
from species.series.terms.nodes import Term

# The part's frame and target, and what the markers that were chosen become.
_Choice: TypeAlias = tuple[Frame, Target, Monomial]

_LARGEST_CAP = 1 << 24
_LONGEST_SCAN = 200_000
_LEAST_TILTED = 24
# Below this acceptance rate, tables by exponents are faster than a tilt.
_SELDOM = 0.00213


def only_edge_count(family: tree.Family, n: int) -> int | None:
    """The number of edges, if the outermost restrictions allow just one at this size."""
    condition: Expr = TRUE
    seen = set()
    while isinstance(family := resolve(family), tree.Restrict | tree.Where) and family not in seen:
        seen.add(family)
        if isinstance(family, tree.Where):
            family = family.derived or family.family
            continue
        if names(family.condition) <= {"n", "m"}:
            condition = apply("and", condition, assign(family.condition, {"n": Const(n)}))
        family = family.family
    least = family.model.least_component_edges(n) if isinstance(family, tree.Components) else 0
    most = min(upper_bound(condition, "m") or 0, family.model.max_edges(n))
    if least is None or not 0 < most < least + _LONGEST_SCAN:
        return None
    allowed = list(islice((m for m in range(most, least - 1, -1) if value_at(condition, {"m": m})), 2))
    return allowed[0] if len(allowed) == 1 else None


def _image(family: Reweighing, marks: Monomial, n: int, m: int) -> Polynomial:
    return exponents.reweighed(Polynomial([(marks, 1)]), family, n, m)


def _read(family: Reweighing, weights: Weights) -> frozenset[str]:
    """The variables whose exponents, in the part, bear on the weight or on the target."""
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
    """Without the markers that are 1 and not tracked. Those are left until all exponents are known."""
    marks = tuple(mark for mark in family.marks if mark[0] in weights.caps or mark[0] in weights.values)
    return replace(family, marks=marks)


def reweighed(
    drawing: Drawing, family: Reweighing, n: int, weights: Weights, target: Target
) -> Task[Skeleton]:
    tables, random = drawing.tables, drawing.random
    inside = tables.remembered((family, "markers"), lambda: markers(family.family) | {EDGE_VARIABLE})
    read = weights.remembered((family, "read"), lambda: _read(family, weights) & inside)
    if isinstance(family, tree.Restrict):
        if read <= weights.caps.keys():
            return drawing.skeleton(family.family, n, weights, target)
        if sparse := tables.remembered((family, "by excess"), lambda: _sparse_components(tables, family)):
            return skeletons.done(_by_excess(drawing, family, sparse, n, weights, target))
        proposal = weights.remembered(
            (family, n, target), lambda: _proposal(drawing, family, n, weights, target)
        )
        if proposal is not None:
            return _by_rejection(drawing, family, n, proposal, target)

    def choices() -> DiscreteDistribution[_Choice]:
        options = _choices(drawing, family, n, weights, target, read, inside)
        return DiscreteDistribution(drawing.weight(family, n, weights, target), options)

    if read or weights.caps.keys() - {EDGE_VARIABLE}:
        frame, target, gained = weights.distribution((family, n, target), choices).draw(random)
    else:
        frame, gained = _inner_frame(family, weights, weights.caps), ()
    return _dictated(drawing, family, n, weights, tables.weights(frame), target, gained)


class _Sparse(NamedTuple):
    """Some of all the components, with the EGF of each excess m - n that they have."""

    components: tree.Components
    layers: dict[int, Term]


def _sparse_components(tables: SamplerTables, family: tree.Restrict) -> _Sparse | None:
    if not (layers := by_excess(tables.term(family))):
        return None
    inner: tree.Family | None = family
    seen = set()
    while isinstance(inner, tree.Restrict | tree.Where) and inner not in seen:
        seen.add(inner)
        inner = inner.family if isinstance(inner, tree.Restrict) else inner.derived
        inner = inner and resolve(inner)
    return _Sparse(inner, layers) if isinstance(inner, tree.Components) else None


def _by_excess(
    drawing: Drawing, family: tree.Restrict, sparse: _Sparse, n: int, weights: Weights, target: Target
) -> Skeleton:
    """The closed forms weigh each number of edges, so no table by edges is needed."""
    options = (
        (n + k, weights.at(weights.stream(layer)[n], target)) for k, layer in sorted(sparse.layers.items())
    )
    m = weights.distribution((family, n, target), lambda: DiscreteDistribution.of(options)).draw(
        drawing.random
    )
    tracked = drawing.tables.weights(Frame(caps=((EDGE_VARIABLE, cap_for(m)),)))
    return components.component(drawing, sparse.components, n, tracked, (m,))


class _Proposal(NamedTuple):
    """A frame for the part. A marker in `tilts` has its value multiplied by x, towards a bound k on it.

    An object that meets the condition is kept with chance x^(k - exponent), which the bound keeps below 1.
    """

    frame: Frame
    tilts: dict[str, tuple[Fraction, int]]


def _proposal(
    drawing: Drawing, family: tree.Restrict, n: int, weights: Weights, target: Target
) -> _Proposal | None:
    """One from which rejection keeps enough, if any is found."""
    tables = drawing.tables
    if tables.remembered((family, "recurs"), lambda: family in nodes_under(family.family)):
        return None

    def rate(proposal: _Proposal) -> float:
        kept = drawing.weight(family, n, weights, target)
        kept *= ball(math.prod(x**k for x, k in proposal.tilts.values()))
        return ratio(kept, drawing.weight(family.family, n, tables.weights(proposal.frame), target))

    if rate(plain := _Proposal(weights.frame, {})) > rejection.OFTEN:
        return plain
    # One table by exponents serves every size, while a tilt serves one.
    if weights.caps or n < _LEAST_TILTED or 2 * n <= tables.horizon or is_enumerated(tables.term(family)):
        return None
    tilted = tables.remembered((family, n, weights.frame), lambda: _tilted(tables, family, n, weights.frame))
    return tilted if rate(tilted) > _SELDOM else None


def _tilted(tables: SamplerTables, family: tree.Restrict, n: int, frame: Frame) -> _Proposal:
    """Marker by marker, the mean is moved to the nearest exponent that the condition allows."""
    read = sorted(names(family.condition) & markers(family.family))
    anything: Intervals = dict.fromkeys([*read, "m"], (0, math.inf))
    allowed = narrowed(anything, family.condition, n) or anything
    tilts = {}
    for u in read:
        value, (low, high) = dict(frame.values).get(u, 1), allowed[u]
        tuner = Tuner(tables.term(family.family), n, frame, (), u)
        if value and (
            tilt := tuner.into(low, high, math.log2(value.numerator) - math.log2(value.denominator))
        ):
            x = tilt.value / value
            if (bound := low if x > 1 else high) < math.inf:
                frame, tilts[u] = frame.at(u, tilt.value), (x, int(bound))
    return _Proposal(frame, tilts)


def _by_rejection(
    drawing: Drawing, family: tree.Restrict, n: int, proposal: _Proposal, target: Target
) -> Task[Skeleton]:
    weights = drawing.tables.weights(proposal.frame)
    while True:
        skeleton: Skeleton = yield drawing.skeleton(family.family, n, weights, target)
        if _image(family, skeleton.marks, n, skeleton.m):
            found = dict(skeleton.marks)
            probability = math.prod(x ** (k - found.get(u, 0)) for u, (x, k) in proposal.tilts.items())
            if bernoulli(drawing.random, probability):
                return skeleton


def _inner_frame(family: Reweighing, weights: Weights, caps: dict[str, int]) -> Frame:
    given = family.values if isinstance(family, tree.Substitute) else ()
    return weights.frame.changed(
        weights.values | {u: value.at(weights.values).total for u, value in given}, caps
    )


def _choices(
    drawing: Drawing,
    family: Reweighing,
    n: int,
    weights: Weights,
    target: Target,
    read: frozenset[str],
    inside: frozenset[str],
) -> Iterator[tuple[_Choice, arb]]:
    """A monomial c u^i w^m of the part, and a term t u^j of its image, weigh c t u^j w^m together.

    Where a variable is tracked, its exponent must be the target's. Where it has a value, that is put in.
    """
    wanted = dict(zip(weights.caps, target, strict=True))
    edges = wanted.pop(EDGE_VARIABLE, None)
    replaced = dict(family.values) if isinstance(family, tree.Substitute) else {}
    kept = {u: cap for u, cap in weights.caps.items() if u in inside and u not in replaced}
    limits = {u: _limit(family, u, n) for u in read - kept.keys()}
    active = _active(family, weights) if isinstance(family, tree.Mark) else family
    for frame, powers, c in _expansion(drawing.tables, family, n, weights, kept, limits):
        m = powers.get(EDGE_VARIABLE, 0)
        if edges not in (None, m):
            continue
        if EDGE_VARIABLE in limits:
            c *= weights.odds**m
        chosen = monomial({u: k for u, k in powers.items() if u != EDGE_VARIABLE})
        for gained, t in sorted(_image(active, chosen, n, m).terms.items()):
            if all(dict(gained).get(u, 0) == k for u, k in wanted.items()):
                yield (frame, tuple(powers.values()), gained), c * ball(t * weights.value_of(gained))


def _expansion(
    tables: SamplerTables,
    family: Reweighing,
    n: int,
    weights: Weights,
    kept: dict[str, int],
    limits: dict[str, int],
) -> Iterator[tuple[Frame, dict[str, int], arb]]:
    """Each monomial of the part once, with a frame that tracks it. The caps double up to the `limits`."""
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
    limit = family.model.max_edges(n) if variable == EDGE_VARIABLE else _LARGEST_CAP
    if isinstance(family, tree.Restrict):
        bound = upper_bound(
            assign(family.condition, {"n": Const(n)}), "m" if variable == EDGE_VARIABLE else variable
        )
        return limit if bound is None else min(limit, max(bound, 0))
    return limit


def _dictated(
    drawing: Drawing,
    family: Reweighing,
    n: int,
    outer: Weights,
    inner: Weights,
    target: Target,
    gained: Monomial,
) -> Task[Skeleton]:
    skeleton: Skeleton = yield drawing.skeleton(family.family, n, inner, target)
    if not isinstance(family, tree.Substitute):
        [marks] = _image(family, skeleton.marks, n, skeleton.m).terms
        return skeleton._replace(marks=marks)
    values = dict(family.values)
    for u, k in skeleton.marks:
        if u not in inner.caps and u not in values:
            gained = monomial_product(gained, ((u, k),))
        elif u not in inner.caps:
            options = (
                (key, outer.at(outer.element(Polynomial([(key, c)])), (0,) * len(outer.caps)))
                for key, c in values[u].terms.items()
            )
            distribution = outer.distribution((family, u), partial(DiscreteDistribution.of, options))
            for _ in range(k):
                gained = monomial_product(gained, distribution.draw(drawing.random))
    return skeleton._replace(marks=gained)
