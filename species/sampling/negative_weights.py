"""Negative weights on the way to a family that has none.

A difference `A - B` that is itself a family is sampled where it stands. Any other sign, as in an
inclusion-exclusion, is made positive in an envelope, from which whole objects are drawn and then rejected.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from species.core import tree
from species.core.models.structures import Structure
from species.core.walk import least_size, nodes_under
from species.core.weight_range import WeightRange
from species.core.weights import own_range
from species.objects.listing.generator import Generator
from species.objects.listing.strategy import Strategy
from species.objects.oracle.weight_function import WeightFunction
from species.support.diagnostics import RefusedError

_SIZES_PROBED, _OBJECTS_PROBED = 5, 400


def is_subtracted(part: tree.Family) -> bool:
    return isinstance(part, tree.Scale) and all(c < 0 for c in part.weight.terms.values())


class NegativeWeights:
    """Decides which differences are families themselves, by probing small objects for a negative weight.

    Without `probe`, no difference is trusted, and the envelope has no sign at all.
    """

    def __init__(self, strategy: Strategy, weight_function: WeightFunction, probe: bool = True) -> None:
        self._probe = probe
        self._strategy, self._weight_function = strategy, weight_function
        self._sound: dict[tree.Node, bool] = {}
        self._copies: dict[object, Any] = {}

    def _inside(self, node: tree.Node) -> tuple[tree.Node, ...]:
        if isinstance(node, tree.Sum):
            return tuple(
                p.family if isinstance(p, tree.Scale) and is_subtracted(p) else p for p in node.parts
            )
        if isinstance(node, tree.Where):
            return (node.family,)  # What is derived from a family with no negative weights has none.
        return self._strategy.built_from(node)

    def is_drawn_directly(self, family: tree.Family) -> bool:
        """Whether its only negative signs are in differences that are families themselves."""
        return all(map(self._is_sound, nodes_under(family, through=self._inside)))

    def _is_sound(self, node: tree.Node) -> bool:
        if isinstance(node, tree.Sum) and any(map(is_subtracted, node.parts)):
            if node not in self._sound:
                self._sound[node] = self._probe and self.negative_object(node) is None
            return self._sound[node]
        # An envelope cannot change the signs in an equation or a series.
        is_built = not isinstance(node, tree.Solved | tree.FromSeries | tree.Series)
        return not is_built or own_range(node).within(WeightRange.NON_NEGATIVE)

    def negative_object(self, family: tree.Sum) -> Structure | None:
        """A small object, among those subtracted, whose weight in the difference is negative."""
        try:
            return next(
                (
                    x
                    for x in self._subtracted(family)
                    if (w := self._weight_function.weight(family, x)) != abs(w)
                ),
                None,
            )
        except RefusedError:
            return None

    def _subtracted(self, family: tree.Sum) -> Iterator[Structure]:
        generator = Generator(self._weight_function, by_terms=False)
        for part in filter(is_subtracted, family.parts):
            first = int(min(least_size(part), 100))
            for n in range(first, first + _SIZES_PROBED):
                if n > 3 and not part.model.is_plain and self._strategy.filters(part):
                    break
                found = generator.derivations(part, n, part.model.edge_counts(n))
                yield from (
                    Structure.of(family.model, n, edges) for edges, _ in islice(found, _OBJECTS_PROBED)
                )

    def envelope(self, family: tree.Family) -> tree.Family:
        """A family that can be drawn directly, whose weights are at least the absolute values of this
        one's.
        """
        if self.is_drawn_directly(family):
            return family
        if isinstance(family, tree.Ref):
            if family.definition not in self._copies:
                copy = self._copies[family.definition] = replace(family.definition)
                copy.body = self.envelope(family.target)
            return replace(family, definition=self._copies[family.definition])
        if isinstance(family, tree.Solved | tree.Where) and (
            built := family.derived if isinstance(family, tree.Where) else self._strategy.construction(family)
        ):
            return self.envelope(built)
        copied = family.with_children(lambda x: self.envelope(x) if isinstance(x, tree.Family) else x)
        match copied:
            case tree.Where():
                return replace(copied, derive=None)
            case tree.Scale(weight):
                return replace(copied, weight=abs(weight))
            case tree.Substitute(_, values):
                return replace(copied, values=tuple((u, abs(value)) for u, value in values))
        return copied
