"""Cycle indices of formulae, whose symmetries may change signs as well as rename variables.

A cycle of variables is negative, and written r_k, if following it round turns a literal into its negation.
Where signs may change, a cycle has twice the centraliser that it has as a cycle of vertices. Where they are
kept, no cycle is negative.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

from species.algebra.polynomial import EDGE_VARIABLE, Polynomial
from species.equations.cycle_index import index_terms as terms
from species.equations.cycle_index import shapes
from species.equations.cycle_index.cycle_types import Cycle, CycleType, CycleTypes
from species.equations.cycle_index.graded_parts import Part, Parts, Terms, Weight
from species.equations.cycle_index.index_terms import Signs
from species.series.rings.balls import as_fmpq


class SignChanges:
    """If `signed`, the group in use changes signs. Otherwise it only renames."""

    def __init__(self, types: CycleTypes, signed: bool) -> None:
        self._types, self.signed = types, signed

    def on_variables(self, signs: Signs, key: CycleType, weight: Weight) -> Terms:
        """A term of a digraph family's index, as terms of the index in which its vertices are variables."""
        types = self._types
        if signs is Signs.IGNORED:
            return self._with_any_signs(key, weight) if self.signed else [(key, weight)]
        cycles = list(types.cycles(key))
        if signs is Signs.NEGATED:
            cycles = [(-cycle if cycle % 2 else cycle, times) for cycle, times in cycles]
        return self._under_group(cycles, weight)

    def _with_any_signs(self, key: CycleType, weight: Weight) -> Terms:
        """p_k becomes (p_k + r_k)/2."""
        found = [(0, weight)]
        for cycle, times in self._types.cycles(key):
            found = [
                (old + self._types.of([(cycle, k), (-cycle, times - k)]), x * math.comb(times, k) / 2**times)
                for old, x in found
                for k in range(times + 1)
            ]
        return found

    def _under_group(self, cycles: list[tuple[Cycle, int]], weight: Weight) -> Terms:
        """A term of a cycle index under signed permutations, as one under the group in use."""
        if self.signed:
            yield self._types.of(cycles), weight
        elif all(cycle > 0 for cycle, _ in cycles):
            yield self._types.of(cycles), weight * 2 ** sum(times for _, times in cycles)

    def shape(self, term: terms.Symmetries, parts: Parts) -> Part:
        """The cycle index of one shape."""
        structure = term.structure
        weight = parts.ring.projected(Polynomial.variable(EDGE_VARIABLE, structure.m))
        if not (parts.longest or term.reversing) and (self.signed or not structure.model.signed):
            return weight

        def each() -> Iterator[tuple[CycleType, Weight]]:
            for listed, share in shapes.cycle_index(structure, term.reversing).items():
                cycles, own = list(Counter(listed).items()), weight * as_fmpq(share)
                if structure.model.signed:
                    yield from self._under_group(cycles, own)
                else:
                    yield self._types.of(cycles), own

        return parts.collected(each())
