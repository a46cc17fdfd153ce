"""Single objects past the reach of brute force, weighed on both sides of a claim.

Equal counts do not make two families equal, so a verdict rests on members. Each side is split into strata,
whose counts say at which sizes they have objects. At each such size, members are drawn across the values of m
and weighed on both sides. A size in the range is missed if a stratum has members there and none can be
weighed. Random objects are weighed too, since they need no counts.

Work is counted, in the units of `weighing`, and never timed, so that a report is the same on any machine.

`visits` plans the work, and defines a visit, a key size and a member that is due.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from species.core.equality import same_up_to_order
from species.core.models.model import Model
from species.core.models.structures import Structure
from species.core.thresholds import Thresholds, turning_sizes
from species.questions.check.budget import LARGEST_MEMBER, Budget, least_size_with, sizes_in_words
from species.questions.check.draws import DENSITIES, Draws, random_objects
from species.questions.check.report import Failure, Outcome
from species.questions.check.strata import Stratum, Unseen, strata
from species.questions.check.visits import IN_RANGE, OUTSIDE, Effort, Visit, plan
from species.questions.check.weighing import OBJECT_WORK, SECONDS_PER_WORK, Weighing
from species.support.execution import executor

# A size at which every claim is tried, and the largest at which one is tried outside its range.
_USUAL_SIZE, _LARGEST_OUTSIDE = 12, 250
# With `-m`, draws past this size are slow to set up, so they are made only where a member is due.
_LARGEST_BY_EDGES = 40
# A visit stops after `_ENOUGH_DRAWS` draws, or after three for each m. If it may spend `_WORK_BY_EDGES`, it
# aims its draws at each m in turn.
_ENOUGH_DRAWS, _WORK_BY_EDGES = 40, 1_000
# The work allowed for weighing one object: usually, where that proved too little, and as a last resort.
_USUAL_WORK, _HARD_WORK, _HARDEST_WORK = 600, 10_000, 100_000
# A key size at which fewer than `_FEW` members could be weighed gets `_HARD_DRAWS` more, at `_HARD_WORK`.
_FEW, _HARD_DRAWS = 3, 5
# The search for a member that is due may spend each of those allowances this many times.
_TRIES = 6
# By default, the work on one claim stops at about a minute.
_MOST_WORK = 3e6
# The estimated seconds for counting one stratum: at first, and where a member is due.
_FIRST_SECONDS, _NEEDED_SECONDS = 0.5, 20


class SpotChecks:
    """The spot checks of one claim, whose range ends at the size `needed`. The model must have edges.

    If only one side has objects, or there is only one side, a few of its samples are confirmed by the oracle.
    """

    def __init__(
        self, weighing: Weighing, model: Model, budget: Budget, constants: Thresholds, needed: int
    ) -> None:
        self._weighing, self._model, self._budget, self._constants = weighing, model, budget, constants
        self._sides, self._families = weighing.sides, [side.family for side in weighing.sides]
        self._is_claim = len(self._sides) == 2
        self._needed, past = (needed, constants.sparse_size + 1) if self._is_claim else (-1, 0)
        self._last = max(self._needed, past if past <= _LARGEST_OUTSIDE else 0, _USUAL_SIZE)
        self._unseen = Unseen(self._sides, model, budget)
        self._strata = strata(self._sides, self._unseen, split=self._is_claim)
        self._quick, self._patient = (Draws(model, self._last, budget.m is not None, x) for x in (0.01, 0.1))

    def with_witness(self, failure: Failure) -> Failure:
        """Where the counts of two sides differ, add an object that shows it, if one is easy to find."""
        n, m = failure.n, failure.m
        if failure.witness or n > _LARGEST_OUTSIDE or not self._is_claim:
            return failure
        edges = self._budget.edges(self._model, n)
        if m is not None and m in edges:
            self._weigh_all(random_objects(self._model, n, range(m, m + 1)), _HARD_WORK)
        self._weigh_all(random_objects(self._model, n, edges), _HARD_WORK)
        for stratum in self._strata if n <= self._last else ():
            if not self._weighing.failure:
                stratum.count_to(n, _FIRST_SECONDS)
                self._sample(stratum, n, Effort(IN_RANGE.work, DENSITIES), _HARD_WORK)
        if not (shown := self._weighing.failure):
            return failure
        return replace(failure, message=f"{failure.message}\n  {shown.message}", witness=shown.witness)

    def run(self, outcome: Outcome) -> None:
        """Make every visit, from small sizes to large ones, so that the first witness found is a small
        one.
        """
        if self._needed > LARGEST_MEMBER and not outcome.missed:
            outcome.missed.append(f"members past n = {LARGEST_MEMBER:,}: they are too large to weigh")
        if outcome.missed:  # The verdict is not ok, so all that is left is to look for a witness.
            self._last = min(self._last, _LARGEST_OUTSIDE)
        visits, random_sizes = self._plan(_FIRST_SECONDS), self._random_sizes()
        if self._is_too_much(_least_work(_due(visits))) and not outcome.missed:
            visits = self._plan(_NEEDED_SECONDS)  # Further counts may show that most sizes are empty.
            if self._is_too_much(_least_work(_due(visits))):
                outcome.missed.append(_too_costly(_due(visits)))
        executor().expect(0 if outcome.missed else _least_work(_due(visits)) * SECONDS_PER_WORK)
        # Where no series speaks for a side, random objects are all that there is.
        allowance = _HARD_WORK if any(side.is_enumerated for side in self._sides) else _USUAL_WORK
        for n in executor().tracked(sorted({*visits, *random_sizes}), "members"):
            if self._is_too_much(self._weighing.work):
                if (left := [size for size in _due(visits) if size >= n]) and not outcome.missed:
                    outcome.missed.append(_too_costly(left))
                break
            if n in random_sizes:
                self._weigh_all(random_objects(self._model, n, self._budget.edges(self._model, n)), allowance)
            self._visit(n, visits.get(n, []), outcome)
            if self._weighing.failure:
                break
        outcome.failure = self._weighing.failure

    def _is_too_much(self, work: float) -> bool:
        return work > _MOST_WORK and self._budget.n is None

    def _plan(self, seconds: float) -> dict[int, list[Visit]]:
        for stratum in self._strata:
            stratum.count_to(self._last, seconds)
        constants = turning_sizes(*self._families) if self._is_claim else set()
        if self._is_claim and self._constants.edges:
            # At this size even a uniform DAG, which fills a quarter of the slots, is past the constant on m.
            constants.add(least_size_with(self._model, 5 * self._constants.edges))
        others = {_USUAL_SIZE, self._constants.size + 1} if self._is_claim else {_USUAL_SIZE}
        return plan(self._strata, self._last, self._needed, constants, others, self._budget.n is not None)

    def _random_sizes(self) -> set[int]:
        """The sizes at which random objects are weighed: those that brute force left open, to past the
        constants.
        """
        if not self._is_claim:
            return set()
        past, beyond = self._constants.sparse_size, self._budget.quick.sizes(self._model).stop
        sizes = {*range(beyond + 1), *range(min(past + 1, _USUAL_SIZE) + 1)}
        if any(side.is_enumerated for side in self._sides):
            sizes.update(range(min(past, 2 * _USUAL_SIZE)))
            sizes.update(n for n in (past - 1, past, past + 1) if 0 <= n <= _LARGEST_OUTSIDE)
        return {n for n in sizes if self._unseen.edges(n)}

    def _weigh_all(self, objects: Iterable[Structure], allowance: float) -> None:
        for found in objects:
            if self._weighing.failure:
                return
            self._weighing.weigh(found, allowance)

    def _visit(self, n: int, visits: Sequence[Visit], outcome: Outcome) -> None:
        """Make the visits at size n, and record as missed a member that is due and cannot be found.

        Every stratum is sampled before any is searched, since the samples of one may be members of another.
        """
        lacking = []
        for stratum, effort, is_due in visits:
            members = 0
            for source in stratum.sources(n) if effort.draws or effort.work > _least_work([n]) else ():
                weighed, too_hard = self._sample(source, n, effort, max(_USUAL_WORK, effort.work / 4))
                # Only a visit at a key size has more draws than one outside the range.
                has_few = effort.draws > OUTSIDE.draws and self._weighing.members_of_size(n) < _FEW
                if too_hard and has_few and not outcome.missed and self._weighing.work < _TRIES * _HARD_WORK:
                    weighed += self._sample(source, n, Effort(0, _HARD_DRAWS), _HARD_WORK)[0]
                members += weighed * (source is stratum)
            if is_due and not members:
                lacking.append(stratum)
        for stratum in lacking:
            if outcome.missed or self._weighing.failure or self._find_member(stratum, n):
                continue
            # Sides that are one construction agree, so nobody need find out whether they have members.
            if (is_known := stratum.counts.has_objects(n)) or not same_up_to_order(*self._families):
                whose = f"`{stratum.side.name}`" if stratum.is_side else f"a part of `{stratum.side.name}`"
                outcome.missed.append(
                    f"members at n = {n}: {whose} {'has' if is_known else 'may have'} some, "
                    "but none was found that both sides can weigh"
                )

    def _sample(self, stratum: Stratum, n: int, effort: Effort, allowance: float) -> tuple[int, int]:
        """Draw and weigh. It gives how many members were weighed, and how many were too hard to weigh."""
        weighing, draws, by_edges = self._weighing, self._quick, self._budget.m is not None
        members = too_hard = 0

        def work() -> float:
            return weighing.work + draws.work

        is_slow = by_edges and n > _LARGEST_BY_EDGES
        is_covered = stratum.subtracts and weighing.members_of_size(n) >= 2 * effort.draws
        if is_slow or is_covered or not stratum.counts.has_objects(n):
            return members, too_hard
        wanted = stratum.unseen_counts(n) if by_edges or effort.work >= _WORK_BY_EDGES else None
        stop, samples = work() + effort.work - _least_work([n]), draws.of(stratum, n, wanted)
        for tries in range(max(_ENOUGH_DRAWS, 3 * len(wanted or ()))):
            if weighing.failure or (tries >= effort.draws and work() >= stop):
                break
            if not (built := next(samples, None)) or built.structure.m not in self._unseen.edges(n):
                weighing.work += _least_work([n])
            elif weighing.weigh(built.structure, allowance):
                members += 1
                if stratum.is_side:
                    weighing.confirm(stratum.side, built, allowance)
            else:
                too_hard += 1
        return members, too_hard

    def _find_member(self, stratum: Stratum, n: int) -> bool:
        """Search for a member of size n that both sides can weigh, with larger and larger allowances.

        False if none is found, and the stratum may have some.
        """
        weighing = self._weighing
        for allowance in (_USUAL_WORK, _HARD_WORK, _HARDEST_WORK):
            stop = weighing.work + _TRIES * (allowance + 20 * _least_work([n]))
            tried = set[Structure]()
            for found in self._candidates(stratum, n, hard=allowance > _USUAL_WORK):
                if found in tried or found.m not in self._unseen.edges(n):
                    continue
                tried.add(found)
                if weighing.is_member(stratum, found, allowance) and weighing.weigh(found, allowance):
                    return True
                if weighing.work > stop:
                    break
        return not stratum.may_have_unseen(n)

    def _candidates(self, stratum: Stratum, n: int, hard: bool) -> Iterator[Structure]:
        """Cheapest first: what has been weighed, a sparse random object, samples, and more random objects."""
        edges = self._unseen.edges(n)
        yield from self._weighing.weighed(n)
        yield from islice(random_objects(self._model, n, edges[n // 2 : n // 2 + 1]), 1)
        for each in (stratum, *stratum.cover) if hard else ():
            if each.counts.has_objects(n) is None:
                each.count_to(self._last, _NEEDED_SECONDS)
        if not stratum.may_have_unseen(n):
            return
        for source in (source for each in (stratum, *stratum.cover) for source in each.sources(n)):
            samples = (self._patient if hard else self._quick).of(source, n, source.unseen_counts(n), hard)
            yield from (built.structure for built in islice(samples, DENSITIES) if built)
        yield from random_objects(self._model, n, edges)


def _due(visits: dict[int, list[Visit]]) -> list[int]:
    """The sizes at which some member is due."""
    return [n for n in visits if any(visit.is_due for visit in visits[n])]


def _least_work(sizes: Iterable[int]) -> int:
    """What it takes to weigh one sparse object of each size."""
    return sum(OBJECT_WORK + 2 * n for n in sizes)


def _too_costly(sizes: Sequence[int]) -> str:
    return (
        f"members at n = {sizes_in_words(sizes)}: to weigh one of each size is too costly by default, "
        "and `-n` sets the sizes to compare"
    )
