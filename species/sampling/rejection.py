"""Rejection whose acceptance rate may be too low: its budget, the search that may take over, and the
refusal.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from species.algebra.polynomial import (
    Rational,
)
from species.core import tree
from species.sampling import listed
from species.sampling.discrete import NegativeWeightError, bernoulli
from species.sampling.retry import until_kept
from species.sampling.skeletons import Skeleton, Task
from species.sampling.state import Goal, InfeasibleError, infeasible
from species.support.diagnostics import Diagnostic
from species.support.execution import executor

# The acceptance rate that stands for 0.
_NEVER = 1e-300
# The work of a try is its number of labels and edges, and this much besides.
_WORK_PER_TRY = 20
# The acceptance rate may need a table by edges, so this much is tried before it is computed.
_FIRST_WORK, _FIRST_TRIES = 3e4, 100
# The most work for one object, and the most while no rate is known and no draw has ever been kept.
MOST_WORK, _BLIND_WORK = 3e7, 6e5
_SECONDS_PER_WORK = 1e-5

# It draws from the proposal, and gives the chance with which that draw is to be kept.
Attempt: TypeAlias = Callable[[], Task[tuple[Skeleton, Rational]]]


def by_rejection(
    goal: Goal[tree.Family],
    rate: Callable[[], float],
    attempt: Attempt,
    search: Callable[[], Skeleton | None],
) -> Task[Skeleton]:
    """Try until a skeleton is kept. `rate` finds the mean of the chances that the attempts give.

    If the tries come to nothing, `search` takes over. If it gives None, the draw is refused.
    """
    budget = _Budget(goal, rate)

    def judged(_: object) -> Task[Skeleton | None]:
        drawn: tuple[Skeleton, Rational] = yield attempt()
        skeleton, probability = drawn
        if probability < 0:
            message = "this gives an object a negative weight, so it cannot be sampled"
            raise NegativeWeightError(Diagnostic(message, goal.family.span))
        if bernoulli(goal.drawing.random, probability):
            budget.sizes_kept.add(goal.n)
            return skeleton
        was_within = budget.is_within_blind_work
        budget.spend(skeleton)
        # The search starts at the lesser budget in any case, so that no draw depends on the earlier ones.
        return search() if budget.is_blind and was_within and not budget.is_within_blind_work else None

    found: Skeleton | None = yield until_kept(judged, iter(budget.allows_a_try, False))
    if found := found or (None if budget.is_blind else search()):
        return found
    raise budget.refusal()


class _Budget:
    """How long the rejection for one object may go on.

    If the family's counts need enumeration, its acceptance rate is out of reach too. The budget is then
    blind: a fixed amount of work. Otherwise it is a hundred times the expected number of tries.
    """

    def __init__(self, goal: Goal[tree.Family], rate: Callable[[], float]) -> None:
        self._goal, self._rate = goal, rate
        tables, family = goal.tables, goal.family
        self.is_blind = tables.is_enumerated(family)
        self.sizes_kept: set[int] = tables.remembered((family, "successes"), set)
        self._most_work = (MOST_WORK if goal.n in self.sizes_kept else _BLIND_WORK) * tables.patience
        self._work = self._tries = 0
        # The expected number of tries is 0 until it has been computed.
        self._expected, self._is_hopeless = 0.0, False

    @property
    def is_within_blind_work(self) -> bool:
        return self._work < _BLIND_WORK * self._goal.tables.patience

    def allows_a_try(self) -> bool:
        if self.is_blind:
            return self._work < self._most_work
        return not self._is_hopeless and (not self._expected or self._tries <= 100 + 100 * self._expected)

    def spend(self, rejected: Skeleton) -> None:
        least_work = _WORK_PER_TRY + self._goal.n
        self._work, self._tries = self._work + least_work + rejected.m, self._tries + 1
        if self.is_blind or self._expected or (self._work <= _FIRST_WORK and self._tries <= _FIRST_TRIES):
            return
        self._expected = 1 / max(self._rate(), _NEVER)
        self._is_hopeless = self._expected * least_work > MOST_WORK * self._goal.tables.patience**2
        seconds = self._expected * self._work / self._tries * _SECONDS_PER_WORK
        executor().expect(0 if self._is_hopeless else seconds)

    def refusal(self) -> InfeasibleError:
        """The error for when the budget is spent. If the family is in fact empty, that is raised instead."""
        tables, family, n = self._goal.tables, self._goal.family, self._goal.n
        if not self._is_hopeless or self._expected > 1 / _NEVER / 2:
            tables.require_objects()
        reason = f"this needs rejection, which would keep one draw in {self._expected:.2g}"
        hints = ["try a smaller n, or another `-m` or `-p`"]
        if self.is_blind:
            obstacle = family.obstacle if isinstance(family, tree.Where) else None
            reason = f"{obstacle.message}, and " if obstacle else ""
            reason += f"rejection kept none of {self._tries:,} draws"
            if isinstance(family, tree.Where) and tables.patience >= 1:
                hints[:0] = listed.reach_of_search(family, n)
        return infeasible(family, n, reason, *hints)
