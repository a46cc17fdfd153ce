"""What the parts of the sampler share: tables that last from draw to draw, and one draw's randomness."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Hashable
from random import Random

from flint import arb

from species.core import tree
from species.core.models.structures import Structure
from species.equations.egf.translate import Translator
from species.objects.listing.strategy import Strategy
from species.objects.oracle.patience import MOST_SPLITS
from species.objects.oracle.weight_function import WeightFunction
from species.sampling.skeletons import Skeleton, Task
from species.sampling.weights import Frame, Target, Weights
from species.support.diagnostics import Diagnostic, RefusedError
from species.support.memo import Memo

_MOST_FRAMES = 2_000


class InfeasibleError(RefusedError):
    pass


def infeasible(family: tree.Family, n: int, reason: str, *hints: str) -> InfeasibleError:
    return InfeasibleError(
        Diagnostic(f"there is no feasible way to sample this at n = {n}", family.span, reason, hints)
    )


class SamplerTables:
    """`remembered` keeps what holds at every precision, and `weights` what holds at the current one.

    If `by_terms`, the objects are terms. `require_objects` raises if the request's family is empty.
    `patience` scales the budgets past which a slow method is refused.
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

    def forget_balls(self) -> None:
        self._weights.clear()


class Drawing(ABC):
    def __init__(self, tables: SamplerTables, random: Random) -> None:
        self.tables, self.random = tables, random
        # Components that this draw has made and not used, by their distribution and then by size.
        self.spares: dict[Hashable, dict[int, list[Structure]]] = defaultdict(dict)

    @abstractmethod
    def skeleton(self, family: tree.Family, n: int, weights: Weights, target: Target) -> Task[Skeleton]:
        """An object of size n whose tracked exponents are the target, drawn in proportion to its weight."""

    def weight(self, family: tree.Family, n: int, weights: Weights, target: Target) -> arb:
        return weights.at(weights.stream(self.tables.term(family))[n], target)
