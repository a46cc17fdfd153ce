"""What the samplers of a branching process share: its tuned choices, and a draw for each seed."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from flint import arb

from species.core.models.structures import Structure
from species.core.periods import possible_sizes
from species.equations.egf.translate import Translator
from species.objects.listing.objects import Built
from species.sampling.branching.choices import Choices, Integers, Randomness
from species.sampling.branching.process import MOST_PARTS, Process
from species.sampling.branching.terms import built
from species.sampling.branching.values import total, tuned
from species.sampling.discrete import DiscreteDistribution, ImpreciseError
from species.sampling.plain.standard_form import NoStandardFormError, standard_form
from species.sampling.sampler import Draws, SampleRequest
from species.support.process_state import working_precision

_PRECISION = 256


def process_of(request: SampleRequest, translator: Translator) -> Process | None:
    try:
        return Process(standard_form(request.family, request.n, request.values, translator, MOST_PARTS**2))
    except NoStandardFormError:
        return None


class BranchingSampler(ABC):
    """Its tries are limited, since a size may be unlikely or have no object. Then `otherwise` makes the draw.

    Failed tries say nothing about the object that would have been kept, so that adds no bias.
    """

    def __init__(self, request: SampleRequest, process: Process, otherwise: Callable[[], Draws]) -> None:
        self._request, self.process, self._otherwise = request, process, cache(otherwise)
        self.sizes: Sequence[int] = process.allowed(possible_sizes(request.family, request.allowed_sizes))
        if not self.sizes:
            raise request.empty()
        with working_precision(_PRECISION):
            self.values = tuned(process, (self.sizes[0] + self.sizes[-1]) / 2)
        self._precision, self._choices = _PRECISION, cache(self._new_choices)

    @abstractmethod
    def tree(self, choices: list[Choices], random: Randomness) -> tuple[Integers, int] | None:
        """The codes of its nodes, as `terms` reads them, and its size. None if the tries have run out."""

    def _new_choices(self) -> list[Choices]:
        assert self.values
        return [Choices(each, self.values, self.sizes[-1]) for each in self.process.types]

    def _kept_tree(self, random: Randomness) -> tuple[Integers, int] | None:
        """A tree is kept with the product of F/y over its nodes, as `values` explains. That is nearly 1."""
        types, values = self.process.types, self.values
        assert values
        while found := self.tree(self._choices(), random):
            chance = arb(1)
            for i, nodes in enumerate(np.bincount(found[0] % len(types)).tolist()):
                chance *= (total(types[i], values) / values.of_type(i)) ** nodes
            if DiscreteDistribution(arb(1), [(True, chance), (False, 1 - chance)]).draw(random):
                break
        return found

    def draw(self, seed: str) -> Built:
        while True:
            random = Randomness(seed)
            try:
                with working_precision(self._precision):
                    found = self._kept_tree(random)
                break
            except ImpreciseError:
                self._precision *= 2
                self._choices.cache_clear()
            except BaseException:
                self._choices.cache_clear()  # A table may have been left half made.
                raise
        if found is None:
            return self._otherwise().draw(f"{seed} again")
        codes, n = found
        return Built(Structure.of(self._request.family.model, n, []), *built(self.process, codes, n, random))
