"""Samples: the checks of a request, the choice of a sampler, and the batches for the workers.

Sample i has the seed "seed/i", so it does not depend on which process draws it.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import nullcontext, suppress
from functools import cache, lru_cache, partial
from itertools import chain
from typing import NamedTuple

from species.algebra.polynomial import EDGE_VARIABLE
from species.core import tree
from species.core.models.symmetry import Group
from species.core.properties.criteria import invariance
from species.core.properties.unlabelled_faults import require_classes
from species.core.walk import resolve
from species.objects.listing.objects import Built
from species.objects.oracle.orbits import estimated_orbits
from species.objects.search.enumeration import new_translator
from species.objects.search.reach import OutOfReachError
from species.objects.tuning import QUICK_ORBITS
from species.questions.counting import counts
from species.questions.edge_probability import EdgeProbability
from species.questions.probability import is_empty
from species.questions.sequence_sampling import SequenceSampler
from species.questions.specialised import Specialised
from species.sampling import tuning
from species.sampling.branching.cycle_lemma import CycleLemmaSampler, pieces_of
from species.sampling.branching.sampler import process_of
from species.sampling.discrete import NegativeWeightError
from species.sampling.plain.class_sampler import ClassSampler
from species.sampling.plain.sampler import plain_sampler
from species.sampling.restriction.routes import only_edge_count
from species.sampling.sampler import Draws, Sampler, SampleRequest, SamplerOfSizes
from species.sampling.weights import Odds
from species.series.coefficients import enumerate_largest
from species.series.engines import costs
from species.support.diagnostics import invalid, refused
from species.support.execution import Parcel, executor
from species.support.memory import memory_hint, require_memory
from species.support.routes import Route, RouteTable
from species.support.runtime.isolation import undisturbed

# To draw a label or an edge and to write it out, once the tables are made.
_SECONDS_PER_EDGE = 5e-6
# The samples are cut into about `_TASKS` batches, each of at most `_LARGEST_TASK` samples.
_TASKS, _LARGEST_TASK = 64, 500


class _Job(NamedTuple):
    request: SampleRequest
    repeats: bool = False
    classes: bool = False

    @property
    def wants_objects(self) -> bool:
        """Neither classes nor sequences of edges."""
        return not self.classes and not (self.repeats and self.request.m is not None)

    @property
    def wants_plain_objects(self) -> bool:
        return self.request.family.model.is_plain and not self.request.m and self.wants_objects

    def specialised(self) -> Specialised:
        """With a translator of its own, since a worker process has none."""
        return Specialised(self.request.family, new_translator(), self.request.values)


def samples(
    specialised: Specialised,
    n: int,
    m: int | None,
    p: EdgeProbability | None,
    count: int,
    seed: int,
    patience: float = 1,
    repeats: bool = False,
    sizes: Sequence[int] = (),
) -> Iterator[Built]:
    """If a plain family is given several `sizes`, n is the largest."""
    model = specialised.family.model
    _require_no_negative_value(specialised)
    odds: Odds = 1
    if p and p.exact in (0, 1):
        m = model.max_edges(n) if p.exact == 1 else 0
    elif p:
        odds = p.odds if p.exact is None else p.exact / (1 - p.exact)
    if m is None and (m := only_edge_count(specialised.family, n)) is not None:
        odds = 1
    request = SampleRequest(specialised.family, n, m, odds, specialised.values, patience, sizes)
    if m is not None and m > model.max_edges(n) and not repeats:
        raise request.empty()
    expected = m if m is not None else model.max_edges(n) * (_roughly(p) if p else 0.5)
    with memory_hint("ask for a smaller n" if model.is_plain else "ask for a smaller n, or for fewer edges"):
        require_memory(300 * (n + expected) + (400 * n if model.is_plain else 4 * n * n))
    executor().expect((n + expected) * count * _SECONDS_PER_EDGE / min(count or 1, executor().workers))
    batches = executor().map(
        partial(_drawn, Parcel(_Job(request, repeats)), seed), _batches(count), "batches"
    )
    return executor().counted(chain.from_iterable(batches), count, "samples")


def endless_samples(specialised: Specialised, n: int, m: int | None) -> Iterator[Built]:
    """A fixed, endless sequence of samples. Each is drawn in this process, when it is asked for."""
    parcel = Parcel(_Job(SampleRequest(specialised.family, n, m, 1, specialised.values, 1)))
    return chain.from_iterable(_drawn(parcel, 0, range(i, i + 1)) for i in itertools.count())


def class_samples(
    specialised: Specialised, n: int, m: int | None, count: int, seed: int, group: Group
) -> Iterator[Built]:
    family = specialised.family
    if not family.model.is_plain:
        hint = "`list --unlabelled` gives every class at small sizes"
        raise refused(
            "only a plain family is sampled without labels",
            family.span,
            f"this is a {family.model} family",
            hint,
        )
    _require_no_negative_value(specialised)
    require_classes(family, group)
    request = SampleRequest(family, n, m, 1, specialised.values, 1)
    if m:
        raise request.empty()
    batches = executor().map(
        partial(_drawn, Parcel(_Job(request, classes=True)), seed), _batches(count), "batches"
    )
    return executor().counted(chain.from_iterable(batches), count, "samples")


def _require_no_negative_value(specialised: Specialised) -> None:
    if negative := [u for u, value in specialised.values.items() if value < 0]:
        raise invalid(f"`{negative[0]}` cannot be negative in sampling: it weighs the chance of an object")


@undisturbed
def _roughly(p: EdgeProbability) -> float:
    return float(p.ball())


def _batches(count: int) -> list[range]:
    """The indices of the samples, in batches that grow, so that the rate of progress is known early.

    The first batch is one sample. It builds the tables, which the workers then inherit.
    """
    largest = min(_LARGEST_TASK, math.ceil(count / _TASKS))
    batches = [range(min(count, 1))]
    while (start := batches[-1].stop) < count:
        batches.append(range(start, min(start + min(largest, math.ceil(start / 2)), count)))
    return batches


def _drawn(parcel: Parcel[_Job], seed: int, indices: range) -> list[Built]:
    job = parcel.content
    hint = "ask for a smaller n; a condition on `m` or on a marker needs a table by its values"
    with nullcontext() if job.classes else memory_hint(hint):
        route, sampler = _kept_sampler(parcel)
        with SAMPLER.timing(route, job):
            return [sampler.draw(f"{seed}/{index}") for index in indices]


@lru_cache(maxsize=1)
def _kept_sampler(parcel: Parcel[_Job]) -> tuple[Route[_Job, Draws], Draws]:
    """Each process keeps the sampler of its last job, with its tables."""
    job = parcel.content
    return next((route, found) for route in SAMPLER.candidates(job) if (found := SAMPLER.take(route, job)))


def _by_tables(job: _Job) -> Draws:
    """A sampler of a plain family that is sure to end."""
    return plain_sampler(job.request, new_translator()) or _recursive_sampler(job)


def _recursive_sampler(job: _Job) -> Draws:
    at_one_size = partial(_sampler, job.specialised())
    return SamplerOfSizes(job.request, at_one_size) if job.request.sizes else at_one_size(job.request)


def _by_cycle_lemma(job: _Job) -> Draws | None:
    process = process_of(job.request, new_translator())
    if process is None or (pieces := pieces_of(process)) is None:
        return None
    sampler = CycleLemmaSampler(job.request, process, pieces, partial(_by_tables, job))
    return sampler if sampler.values else None


def _boltzmann_pays(job: _Job) -> bool:
    n, sizes = job.request.n, len(job.request.sizes)
    return n >= tuning.LEAST_SIZE_FOR_BOLTZMANN and sizes * tuning.NARROWEST_RANGE >= n


def _by_boltzmann(job: _Job) -> Draws | None:
    from species.sampling.branching.boltzmann import BoltzmannSampler  # It imports llvmlite.

    if (process := process_of(job.request, new_translator())) is None:
        return None
    sampler = BoltzmannSampler(job.request, process, partial(_by_tables, job))
    return sampler if sampler.values else None


def _sequence_sampler(job: _Job) -> SequenceSampler:
    specialised, m = job.specialised(), job.request.m
    assert m is not None
    return SequenceSampler(specialised, job.request, m, partial(_sampler, specialised))


def _sampler(specialised: Specialised, request: SampleRequest) -> Sampler:
    """The recursive sampler. If an exact count is quick, it is used at once to refuse an empty family."""
    family, n, m = request[:3]

    @cache
    def require_objects() -> None:
        with suppress(OutOfReachError):
            total = (
                int(not is_empty(specialised, n))
                if m is None
                else counts(specialised, [n], range(m, m + 1))[0].total
            )
            if total < 0:
                raise NegativeWeightError(
                    f"the total weight at n = {n} is negative, so the family cannot be sampled"
                )
            if not total:
                raise request.empty()

    term = specialised.term()
    if costs.is_enumerated(term):
        most_edges = family.model.max_edges(n) if m is None else m
        if estimated_orbits(family.model, n, most_edges, invariance(family)) < QUICK_ORBITS:
            require_objects()
        if isinstance(resolve(family), tree.Collection | tree.Product):
            # These weigh their parts at every size.
            enumerate_largest(term, n, {} if m is None else {EDGE_VARIABLE: m})
    elif m is not None and costs.is_quick(term, n, {EDGE_VARIABLE: m}):
        require_objects()
    return Sampler(request, specialised.translator, require_objects)


SAMPLER = RouteTable[_Job, Draws](
    "sample",
    Route(
        name="classes",
        when="isomorphism classes of a plain family are wanted",
        cost="their exact counts up to n, then the recursive method",
        applies=lambda job: job.classes,
        run=lambda job: ClassSampler(job.request),
    ),
    Route(
        name="sequences",
        when="edges may repeat",
        cost="an object with the distinct edges, then their order",
        applies=lambda job: job.repeats and job.request.m is not None,
        run=_sequence_sampler,
    ),
    Route(
        name="cycle-lemma",
        when="the object is a large tree, and all recursion passes through its own family",
        cost="about sqrt(n) multinomial draws, then a shuffle and a rotation",
        applies=lambda job: job.wants_plain_objects,
        pays=lambda job: job.request.n >= tuning.LEAST_SIZE_FOR_CYCLE_LEMMA,
        run=_by_cycle_lemma,
    ),
    Route(
        name="boltzmann",
        when="the family is plain, and a wide range of large sizes will do",
        cost="about 5 n^2 nodes over the number of sizes, in a compiled loop",
        applies=lambda job: job.wants_plain_objects,
        pays=_boltzmann_pays,
        run=_by_boltzmann,
    ),
    Route(
        name="plain-doubles",
        when="the family is plain, and the object is large",
        cost="up to n^2 products of doubles for each product, then about n log n for each object",
        applies=lambda job: job.wants_plain_objects,
        pays=lambda job: job.request.n >= tuning.LEAST_SIZE_FOR_PLAIN_DOUBLES,
        run=lambda job: plain_sampler(job.request, new_translator()),
    ),
    Route(
        name="recursive",
        when="no special sampler applies",
        cost="the series of each part in balls, then the routes below",
        applies=lambda job: job.wants_objects,
        run=_recursive_sampler,
    ),
)
