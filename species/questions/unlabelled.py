"""Exact counts of isomorphism classes, by size, edges and markers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, partial
from typing import TYPE_CHECKING

from species.algebra.polynomial import EDGE_VARIABLE, NOTHING, Polynomial
from species.core import tree
from species.core.models.model import Model
from species.core.models.symmetry import Group
from species.core.properties.unlabelled_faults import require_classes
from species.core.walk import least_size, markers
from species.equations.cycle_index import index_terms as terms
from species.equations.cycle_index.evaluation import SMALL, IndexEvaluator
from species.equations.cycle_index.index_costs import estimate
from species.equations.cycle_index.index_rules import IndexRules
from species.equations.cycle_index.term_facts import surely_searched
from species.questions.specialised import Specialised
from species.series.coefficients import reduced
from species.support.diagnostics import RefusedError, refused
from species.support.execution import executor
from species.support.forecast import every_size
from species.support.memory import memory_hint, require_memory

if TYPE_CHECKING:
    from species.equations.printing.equations import Equations

_MOST_DAYS = 7
_SMALLER = "ask for a smaller n, or a narrower range of m"


def cycle_index(family: tree.Family, group: Group) -> terms.IndexTerm:
    require_classes(family, group)
    return IndexRules().completed(family)


def class_equations(family: tree.Family, name: str, group: Group) -> Equations:
    from species.equations.printing.cycle_indices import index_equations

    signed = family.model.signed and group is Group.FULL
    return index_equations(cycle_index(family, group), name, family.model.is_plain, signed)


def class_counts(
    specialised: Specialised,
    sizes: Sequence[int],
    edges: range | None = None,
    by: Sequence[str] = (),
    modulus: int | None = None,
    group: Group = Group.FULL,
    search: bool = True,
) -> list[Polynomial]:
    """As `counting.counts`, but of the orbits of derivations under the group.

    Without `search`, a family is refused if a part of it has no cycle index.
    """
    family, last = specialised.family, sizes[-1]
    term = cycle_index(family, group)
    given = {u: x for u, x in specialised.values.items() if u in markers(family) and u not in by and x != 1}
    # A value is put in last: p_k raises a marker to the power k, and would leave a number as it is.
    caps: dict[str, int | None] = {u: 0 if x == 0 else None for u, x in given.items()} | dict.fromkeys(by)
    if edges is not None:
        most = family.model.max_edges(last)
        if edges.start > most:
            return [NOTHING] * len(sizes)
        caps[EDGE_VARIABLE] = edges[-1] if edges[-1] < most else None
    by_search = cache(partial(_by_search, group) if search else _no_search)
    for searched, n in surely_searched(term, last):
        # Search starts with the largest size, so that one out of reach is refused at once.
        by_search(searched, n, caps.get(EDGE_VARIABLE))
    evaluator = IndexEvaluator(term, last, caps, family.model.signed and group is Group.FULL, by_search)
    if last > SMALL:
        _require_room(evaluator, family.model)
    found = {n: evaluator.classes(n) for n in every_size(last)}
    results = [found[n].at(given) if given else found[n] for n in sizes]
    if edges is not None:
        results = [each.with_edges(edges) for each in results]
    return [reduced(each, modulus) for each in results] if modulus else results


def _by_search(group: Group, searched: terms.Searched, n: int, most_edges: int | None) -> Polynomial:
    from species.objects.search.isomorphism_classes import class_weights

    family = searched.family
    if n < least_size(family):
        return NOTHING
    most = family.model.max_edges(n)
    counts = range(1 + (most if most_edges is None else min(most, most_edges)))
    return class_weights(family, n, counts, group, searched.obstacle)


def _no_search(searched: terms.Searched, _n: int, _most_edges: int | None) -> Polynomial:
    raise RefusedError(searched.obstacle)


def _require_room(evaluator: IndexEvaluator, model: Model) -> None:
    cost = estimate(evaluator, model)
    if (days := cost.seconds / 86_400) > _MOST_DAYS:
        time = f"about {days:,.0f} days" if days < 36_500 else "more than a century"
        raise refused(f"this unlabelled count would take {time}", None, "", _SMALLER)
    with memory_hint(_SMALLER):
        require_memory(cost.memory)
    executor().expect(cost.seconds)
