"""Weighing single objects on each side of a claim, and the record of what was weighed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from species.algebra.polynomial import Polynomial
from species.core import tree
from species.core.models.structures import Structure
from species.core.models.symmetry import Group
from species.objects.listing.objects import Built
from species.objects.oracle.fixed_weights import FixedWeights
from species.objects.oracle.weight_function import WeightFunction
from species.questions.check.budget import sizes_in_words
from species.questions.check.operand import Operand
from species.questions.check.report import Failure, shortened
from species.questions.check.strata import Stratum
from species.support.diagnostics import RefusedError

# Work is counted in units of about this many seconds.
SECONDS_PER_WORK = 2e-5
# An object costs so many units, and one more for each label and edge.
OBJECT_WORK = 40


class Weighing:
    """With a `group`, the weight of an object is its number of classes of derivations under that group.

    `differing` makes the failure for an object from its two weights. The first one is kept in `failure`.
    """

    def __init__(
        self,
        sides: Sequence[Operand],
        group: Group | None,
        differing: Callable[[Structure, Polynomial, Polynomial], Failure],
    ) -> None:
        self.sides, self._differing = sides, differing
        self.failure: Failure | None = None
        self.work = 0.0
        self._labelled = WeightFunction()
        self._classes = None if group is None else FixedWeights(group)
        # By size, the objects on which the sides agree, each with its weight.
        self._weights: dict[int, dict[Structure, Polynomial]] = defaultdict(dict)

    def weigh(self, found: Structure, allowance: float) -> bool:
        """Whether the object could be weighed on every side, with about so much work on each."""
        self.work += OBJECT_WORK + found.n + found.m
        if found in self._weights[found.n]:
            return True
        weights = []
        for side in self.sides:
            if (weight := self._weight(side.family, found, allowance, self._classes)) is None:
                return False
            weights.append(weight)
        if weights[0] != weights[-1]:
            self.failure = self.failure or self._differing(found, weights[0], weights[-1])
        else:
            self._weights[found.n][found] = weights[0]
        return True

    def confirm(self, side: Operand, built: Built, allowance: float) -> None:
        """A sample of a side must be a member of it, with the marks that it came with."""
        found = built.structure
        weight = self._weight(side.family, found, allowance)
        if weight is not None and not (weight and (built.marks is None or built.marks in weight.terms)):
            message = (
                f"the sampler of `{side.name}` drew {shortened(str(found))}, which networkx does not confirm"
            )
            self.failure = self.failure or Failure("extra", message, found.n, found.m, found)

    def weighed(self, n: int) -> list[Structure]:
        return list(self._weights[n])

    def members_of_size(self, n: int) -> int:
        return sum(map(bool, self._weights[n].values()))

    def is_member(self, stratum: Stratum, found: Structure, allowance: float) -> bool:
        return bool(self._weight(stratum.family, found, allowance))

    def _weight(
        self, family: tree.Family, found: Structure, allowance: float, classes: FixedWeights | None = None
    ) -> Polynomial | None:
        """The oracle's weight, or None if it takes more than the allowance.

        Each split of the object that the oracle tries costs work in proportion to n + m.
        """
        oracle, per_split = classes or self._labelled, 3 + (found.n + found.m) / 16
        oracle.patience.allow(allowance / per_split + 2 * found.n)
        try:
            return classes.classes(family, found) if classes else self._labelled.weight(family, found)
        except (RefusedError, RecursionError):
            return None
        finally:
            self.work += per_split * oracle.patience.used

    @property
    def members(self) -> list[Structure]:
        return [found for weights in self._weights.values() for found, weight in weights.items() if weight]

    def lines(self) -> Iterator[tuple[str, str]]:
        """For the report: what was weighed, and how many."""
        members = self.members
        if len(self.sides) == 1:
            kinds = {f"samples of `{self.sides[0].name}`, confirmed by networkx": members}
        else:
            others = [x for weights in self._weights.values() for x, weight in weights.items() if not weight]
            what = "classes counted" if self._classes else "weighed"
            kinds = {
                f"members, {what} on both sides": members,
                f"other objects, {what} on both sides": others,
            }
        for what, objects in kinds.items():
            if objects:
                yield what, _extent(objects)


def _extent(objects: Sequence[Structure]) -> str:
    edges = sorted({found.m for found in objects})
    spread = f"{len(edges)} values of m from {edges[0]} to {edges[-1]}" if edges[1:] else f"m = {edges[0]}"
    return f"{len(objects):,} at n = {sizes_in_words(found.n for found in objects)}, with {spread}"
