"""An object as independent choices: one or more on each pair of labels, and on each single label.

A slot is a place where an edge may lie. In a digraph, the two slots of a pair make one choice, whose outcomes
are no arc, either arc, or both.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from enum import StrEnum
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

from species.core.models.model import Edge, Model
from species.core.models.structures import Structure


class Kind(StrEnum):
    """The outcomes of a choice that a property can count."""

    GAP = "pairs with no arc"
    DIGON = "2-cycles"
    LOOP = "loops"
    POSITIVE_UNIT = "positive unit clauses"
    NEGATIVE_UNIT = "negative unit clauses"
    POSITIVE = "clauses of two positive literals"
    MIXED = "clauses with one literal of each sign"
    NEGATIVE = "clauses of two negative literals"


UNITS = frozenset({Kind.POSITIVE_UNIT, Kind.NEGATIVE_UNIT})


class SlotOutcome(NamedTuple):
    """One outcome of a choice. Its edges are written on the labels 1 and 2."""

    kind: Kind | None
    edges: tuple[Edge, ...]

    def placed(self, labels: Sequence[int]) -> tuple[Edge, ...]:
        image = (0, *labels, *(-label for label in reversed(labels)))
        return tuple((image[a], image[b]) for a, b in self.edges)


class Choice(NamedTuple):
    """A choice that is made once for each set of `arity` labels."""

    arity: int
    outcomes: tuple[SlotOutcome, ...]


def choices(model: Model) -> list[Choice]:
    found = [_optional(1, edge, model) for edge in model.slots([1])]
    if model.ordered:
        arcs = ((1, 2), (2, 1))
        single = (SlotOutcome(None, (arc,)) for arc in arcs)
        return [*found, Choice(2, (SlotOutcome(Kind.GAP, ()), *single, SlotOutcome(Kind.DIGON, arcs)))]
    return found + [_optional(2, (a, b), model) for a, b in model.slots([1, 2]) if a != b]


def _optional(arity: int, edge: Edge, model: Model) -> Choice:
    return Choice(arity, (SlotOutcome(None, ()), SlotOutcome(_kind_of(edge, model), (edge,))))


def _kind_of(edge: Edge, model: Model) -> Kind | None:
    a, b = edge
    if not model.signed:
        return Kind.LOOP if a == b else None
    if a == b:
        return Kind.POSITIVE_UNIT if a > 0 else Kind.NEGATIVE_UNIT
    return (Kind.NEGATIVE, Kind.MIXED, Kind.POSITIVE)[(a > 0) + (b > 0)]


def possible_kinds(model: Model) -> frozenset[Kind]:
    return frozenset(outcome.kind for choice in choices(model) for outcome in choice.outcomes if outcome.kind)


def kind_counts(structure: Structure) -> Counter[Kind]:
    model, n, edges = structure
    counts = Counter(kind for edge in edges if (kind := _kind_of(edge, model)))
    if model.ordered:
        joined = {(min(arc), max(arc)) for arc in edges if arc[0] != arc[1]}
        counts[Kind.GAP] = n * (n - 1) // 2 - len(joined)
        counts[Kind.DIGON] = len(edges) - counts[Kind.LOOP] - len(joined)
    return counts


def positive_clauses(model: Model, labels: Sequence[int]) -> list[Edge]:
    """Those with no negative literal, unit clauses included."""
    return list((combinations_with_replacement if model.loops else combinations)(labels, 2))
