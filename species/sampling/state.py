"""What the parts of the recursive sampler share: the tables that last from draw to draw, the randomness of
one draw, and the request that is put to a table of routes.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Hashable
from random import Random
from typing import Generic, NamedTuple, TypeVar

from flint import arb

from species.core import tree
from species.core.models.structures import Structure
from species.equations.egf.translate import Translator
from species.objects.listing.strategy import Strategy
from species.objects.oracle.patience import MOST_SPLITS
from species.objects.oracle.weight_function import WeightFunction
from species.sampling.skeletons import Skeleton, Task
from species.sampling.weights import Frame, Target, Weights
from species.series.engines import costs
from species.support.diagnostics import Diagnostic, RefusedError
from species.support.journal import current_journal
from species.support.memo import Memo
from species.support.routes import Route, RouteTable

Node = TypeVar("Node", bound=tree.Family, covariant=True)
Request = TypeVar("Request")

# Past this many tables of weights, all are dropped, to bound the memory.
_MOST_FRAMES = 2_000


class InfeasibleError(RefusedError):
    pass


def infeasible(family: tree.Family, n: int, reason: str, *hints: str) -> InfeasibleError:
    return InfeasibleError(
        Diagnostic(f"there is no feasible way to sample this at n = {n}", family.span, reason, hints)
    )


class SamplerTables:
    """What lasts from draw to draw, for sizes up to `horizon`.

    `remembered` keeps exact facts, and `weights` keeps balls, which are dropped when the precision rises.
    `by_terms` is for a plain family, whose objects are derivation terms and have no edges. `require_objects`
    raises if the family that was asked for is empty. `patience` scales the budgets past which a slow method
    is refused.
    """

    def __init__(
        self,
        translator: Translator,
        horizon: int,
        by_terms: bool,
        require_objects: Callable[[], None],
        patience: float,
    ) -> None:
        self.term, self.horizon, self.by_terms = translator.term, horizon, by_terms
        self.require_objects, self.patience = require_objects, patience
        splits = int(MOST_SPLITS * patience**2) + 10 * horizon
        self.weight_function, self.strategy = WeightFunction(splits), Strategy()
        # Up to about 4n bits cancel in the series of a sparse family, and few in those of a dense one.
        self.ample_precision = 128 if by_terms else 128 + 4 * horizon
        self.precision = min(self.ample_precision, 256)
        self._exact = Memo()
        self.remembered = self._exact.remembered
        self._weights: dict[Frame, Weights] = {}
        # How many tables of weights have been started, as a measure of the work so far.
        self.frames = 0

    def weights(self, frame: Frame) -> Weights:
        if frame not in self._weights:
            if len(self._weights) > _MOST_FRAMES:
                self._weights.clear()
            self._weights[frame] = Weights(frame, self.horizon, self._exact)
            self.frames += 1
        return self._weights[frame]

    def is_enumerated(self, family: tree.Family) -> bool:
        """Whether the family's counts need enumeration, since some property in it has no construction."""
        return self.remembered((family, "enumerated"), lambda: costs.is_enumerated(self.term(family)))

    def forget_balls(self) -> None:
        self._weights.clear()


class Drawing(ABC):
    """One draw in progress."""

    def __init__(self, tables: SamplerTables, random: Random) -> None:
        self.tables, self.random = tables, random
        # Components that this draw has made and not used, by their distribution and then by size.
        self.spares: dict[Hashable, dict[int, list[Callable[[], Structure]]]] = defaultdict(dict)

    @abstractmethod
    def skeleton(self, family: tree.Family, n: int, weights: Weights, target: Target) -> Task[Skeleton]:
        """An object of size n whose tracked exponents are the target, drawn in proportion to its weight."""

    def towards(
        self, family: tree.Family, n: int, weights: Weights, target: Target, m: int
    ) -> Task[Skeleton | None]:
        """One try at m edges. Each object with that many has the chance that `skeleton` gives it, and None
        has the chance that is left.
        """
        skeleton: Skeleton = yield self.skeleton(family, n, weights, target)
        return skeleton if skeleton.m == m else None

    def weight(self, family: tree.Family, n: int, weights: Weights, target: Target) -> arb:
        return weights.at(weights.stream(self.tables.term(family))[n], target)


class Goal(NamedTuple, Generic[Node]):
    """What a route is asked for: the arguments of `Drawing.skeleton`."""

    drawing: Drawing
    family: Node
    n: int
    weights: Weights
    target: Target

    @property
    def tables(self) -> SamplerTables:
        return self.drawing.tables

    def skeleton(self, other: tree.Family) -> Task[Skeleton]:
        """A draw from another family, at the same size and target."""
        return self.drawing.skeleton(other, self.n, self.weights, self.target)

    def weight(self, other: tree.Family) -> arb:
        return self.drawing.weight(other, self.n, self.weights, self.target)


def routed(table: RouteTable[Request, Task[Skeleton | None]], request: Request) -> Task[Skeleton]:
    """As `RouteTable.answer`, where each route gives a task. A task that ends in None passes the draw on."""
    for route in table.candidates(request):
        task = route.run(request) if current_journal() is None else _recorded(table, route, request)
        skeleton: Skeleton | None = yield task
        if skeleton is not None:
            return skeleton
    raise AssertionError(f"no route of `{table.name}` gave an answer")


def _recorded(
    table: RouteTable[Request, Task[Skeleton | None]],
    route: Route[Request, Task[Skeleton | None]],
    request: Request,
) -> Task[Skeleton | None]:
    with table.timing(route, request) as entry:
        assert entry is not None
        entry.runs += 1
        skeleton: Skeleton | None = yield route.run(request)
        entry.declined += skeleton is None
        return skeleton
