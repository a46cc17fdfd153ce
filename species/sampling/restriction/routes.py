"""The routes for a restriction, and the number of edges that a restriction may dictate."""

from __future__ import annotations

from itertools import islice
from typing import NamedTuple, cast

from species.algebra.expressions import TRUE, Const, Expr, apply, assign, names, value_at
from species.algebra.intervals import upper_bound
from species.algebra.polynomial import EDGE_VARIABLE
from species.core import tree
from species.core.exponents import Reweighing
from species.core.walk import nodes_under, resolve
from species.sampling import components, skeletons, tuning
from species.sampling.discrete import DiscreteDistribution
from species.sampling.restriction import proposals
from species.sampling.restriction.exponents import by_exponents, variables_read
from species.sampling.skeletons import Skeleton, Task
from species.sampling.state import Goal, SamplerTables, routed
from species.sampling.weights import Frame, cap_for
from species.series.terms.homogeneous import by_excess
from species.series.terms.nodes import Term
from species.support.routes import Route, RouteTable

# The most numbers of edges at which a condition is tried, to see whether it allows only one.
_LONGEST_SCAN = 200_000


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


class _Sparse(NamedTuple):
    """A restriction of all the components, with its EGF for each excess m - n."""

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


def _sparse(goal: Goal[tree.Restrict]) -> _Sparse | None:
    tables, family = goal.tables, goal.family
    return tables.remembered((family, "by excess"), lambda: _sparse_components(tables, family))


def _by_excess(goal: Goal[tree.Restrict]) -> Task[Skeleton]:
    """The closed form for each excess k weighs m = n + k, so no table by edges is needed."""
    (drawing, family, n, weights, target), sparse = goal, _sparse(goal)
    assert sparse
    options = (
        (n + k, weights.at(weights.stream(layer)[n], target)) for k, layer in sorted(sparse.layers.items())
    )
    edges = weights.distribution((family, n, target, "excess"), lambda: DiscreteDistribution.of(options))
    m = edges.draw(drawing.random)
    tracked = drawing.tables.weights(Frame(caps=((EDGE_VARIABLE, cap_for(m)),)))
    return skeletons.done(components.component(Goal(drawing, sparse.components, n, tracked, (m,))))


def _is_not_recursive(goal: Goal[tree.Restrict]) -> bool:
    """Rejection inside a recursion would be repeated at every level, and the rates would multiply."""
    family = goal.family
    return not goal.tables.remembered((family, "recurs"), lambda: family in nodes_under(family.family))


def _may_tilt(goal: Goal[tree.Restrict]) -> bool:
    return not goal.weights.caps and _is_not_recursive(goal) and not goal.tables.is_enumerated(goal.family)


def _tilt_pays(goal: Goal[tree.Restrict]) -> bool:
    """A tilt serves one size, and a table by exponents serves all. So only a large part is tilted."""
    is_large = goal.n >= tuning.LEAST_SIZE_FOR_MARKER_TILT and 2 * goal.n > goal.tables.horizon
    return is_large and proposals.acceptance_rate(goal, proposals.tilted(goal)) > tuning.LOW_ACCEPTANCE


def reweighed(goal: Goal[Reweighing]) -> Task[Skeleton]:
    if isinstance(goal.family, tree.Restrict):
        return routed(RESTRICTION, cast(Goal[tree.Restrict], goal))
    return by_exponents(goal)


RESTRICTION = RouteTable[Goal[tree.Restrict], Task[Skeleton | None]](
    "restriction",
    Route(
        name="settled",
        when="the condition reads only the size and exponents that are chosen already",
        cost="a draw from the part",
        applies=lambda goal: variables_read(goal) <= goal.weights.caps.keys(),
        run=lambda goal: goal.skeleton(goal.family.family),
    ),
    Route(
        name="by-excess",
        when="components are restricted to a few values of edges minus labels",
        cost="a closed form for each value",
        applies=_sparse,
        run=_by_excess,
    ),
    Route(
        name="rejection",
        when="a large share of the objects meet the condition",
        cost="a few skeletons for each object",
        applies=_is_not_recursive,
        pays=lambda goal: proposals.acceptance_rate(goal, proposals.untilted(goal)) > tuning.HIGH_ACCEPTANCE,
        run=lambda goal: proposals.from_proposal(goal, proposals.untilted(goal)),
    ),
    Route(
        name="tilted-rejection",
        when="other values of the markers make the condition likely",
        cost="tuning each marker, then up to hundreds of skeletons for each object",
        applies=_may_tilt,
        pays=_tilt_pays,
        run=lambda goal: proposals.from_proposal(goal, proposals.tilted(goal)),
    ),
    Route(
        name="by-exponents",
        when="rejection would keep too few draws",
        cost="a table by the edges or markers that the condition reads",
        run=by_exponents,
    ),
)
