"""One side of a claim about families, and the counts that each of its three meanings gives."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import TypeAlias

from species.algebra.polynomial import EDGE_VARIABLE, NOTHING, UNIT, Polynomial, Rational
from species.core import tree
from species.core.models.model import Edge, Model
from species.core.models.structures import Structure
from species.core.walk import markers, resolve
from species.objects.listing.generator import Generator
from species.objects.listing.strategy import Strategy
from species.objects.oracle.weight_function import NoObjectsError, WeightFunction
from species.questions.check.budget import Budget
from species.questions.check.report import Failure, shortened
from species.questions.counting import counts, from_series
from species.questions.specialised import Specialised
from species.series.engines.costs import is_enumerated
from species.support.diagnostics import RefusedError

# A size and a number of edges, (n, m).
Cell: TypeAlias = tuple[int, int]
Table: TypeAlias = dict[Cell, Polynomial]

GF, BRUTE_FORCE, GENERATOR = "generating function", "brute force", "generator"
# Derivations that cancel make a generator build more than the count. It may build this many times as many.
_OVERRUN = 3
# The derivations of a witness are looked for among at most so many, and up to this size.
_MOST_SEARCHED, _LARGEST_SEARCHED = 500_000, 8
# The cost of testing one object against such a node, where generating one object costs 1.
_EFFORTS = {tree.Where: 2, tree.Solved: 7}


class Operand:
    """`tables` holds, for each meaning, the total weight at each (n, m) that it reached.

    `lacks` holds, for each meaning that was refused, the reason.
    """

    def __init__(self, name: str, specialised: Specialised, model: Model, budget: Budget) -> None:
        self.name, self.specialised, self.family = name, specialised, specialised.family
        self.tables: dict[str, Table] = {GF: {}, BRUTE_FORCE: {}, GENERATOR: {}}
        self.lacks: dict[str, str] = {}
        self.objects_generated = 0
        # False if it has only counts, as a series does. Then no single object can be weighed on it.
        self.has_objects = not from_series(self.family)
        self._model, self._budget = model, budget
        self._objects_left: Rational = budget.objects
        self._generator = Generator(WeightFunction(), by_terms=False)

    @cached_property
    def is_enumerated(self) -> bool:
        return is_enumerated(self.specialised.term())

    def lack(self, meaning: str, error: RefusedError) -> None:
        self.lacks.setdefault(meaning, error.diagnostics[0].message)
        if meaning == BRUTE_FORCE and isinstance(error, NoObjectsError):
            self.has_objects = False

    def count(self, sizes: range) -> None:
        """Fill the generating function's table. A side that is counted by enumeration gets only small
        sizes.
        """
        body, model = resolve(self.family), self._model
        if isinstance(body, tree.Where) and body.obstacle:
            self.lacks[GF] = body.obstacle.message
            return
        plans = [(sizes, self._budget.edges(model, sizes[-1]))]
        if self.is_enumerated:
            small = self._budget.quick
            plans = [(range(n, n + 1), small.brute_force(model, n)) for n in small.sizes(model)]
        try:
            for some, edges in plans:
                found = (
                    counts(self.specialised, some, edges, sorted(markers(self.family)))
                    if edges
                    else [NOTHING] * len(some)
                )
                for n, value in zip(some, found, strict=True):
                    by_edges = value.collected(EDGE_VARIABLE)
                    self.tables[GF] |= {
                        (n, m): by_edges.get(m, NOTHING) for m in edges if m <= model.max_edges(n)
                    }
        except RefusedError as error:
            self.lack(GF, error)

    def _affordable(self, n: int) -> range:
        """The numbers of edges, from the fewest, for which the budget allows generation."""
        wanted, strategy = self._budget.edges(self._model, n), Strategy()
        # Trying an object costs more than making one, and so does a derivation that cancels.
        effort = sum(_EFFORTS[type(part)] for part in strategy.filters(self.family))
        price = _OVERRUN if strategy.signed_parts(self.family) else 1
        for i, m in enumerate(wanted):
            known = self.tables[GF].get((n, m), self.tables[BRUTE_FORCE].get((n, m)))
            if known is not None:
                self._objects_left -= max(
                    effort * math.comb(self.family.model.max_edges(n), m), price * abs(known).total
                )
            if known is None or self._objects_left < 0:
                return wanted[:i]
        return wanted

    def generate(self, n: int) -> dict[int, dict[tuple[Edge, ...], Polynomial]]:
        """For each number of edges within the budget, the generator's net weight for each object."""
        counts = self._affordable(n)
        found: dict[int, dict[tuple[Edge, ...], Polynomial]] = {m: {} for m in counts}
        made, most = 0, _OVERRUN * self._budget.objects
        if not counts or GENERATOR in self.lacks:
            return {}
        try:
            for edges, pattern in islice(self._generator.derivations(self.family, n, counts), most):
                weights, key, made = found[len(edges)], tuple(sorted(edges)), made + 1
                weights[key] = weights[key] + pattern.weight if key in weights else pattern.weight
        except RefusedError as error:
            self.lack(GENERATOR, error)
            return {}
        if made == most:
            self._objects_left = -1
            return {}
        self.objects_generated += made
        self.tables[GENERATOR] |= {(n, m): Polynomial.sum(weights.values()) for m, weights in found.items()}
        return found

    def derivations(self, structure: Structure) -> Iterator[str]:
        """How a witness is built, if its size is one at which a search for it is likely to end."""
        if (
            GENERATOR not in self.lacks
            and structure.n <= _LARGEST_SEARCHED
            and math.comb(self._model.max_edges(structure.n), structure.m) <= _MOST_SEARCHED
        ):
            found = self._generator.derivations(self.family, structure.n, range(structure.m, structure.m + 1))
            for edges, pattern in islice(found, _MOST_SEARCHED):
                if tuple(sorted(edges)) == structure.edges:
                    yield str(pattern.term) + (
                        "" if pattern.weight == UNIT else f" with weight {pattern.weight}"
                    )


def differing(operands: Sequence[Operand], found: Structure, left: Polynomial, right: Polynomial) -> Failure:
    """The failure for an object to which the two sides give different weights."""
    first, second = (f"`{operand.name}`" for operand in operands)
    if found.model.is_plain:
        message = f"at n = {found.n}, {first} has {left} objects and {second} has {right}"
        return Failure("count", message, found.n)
    kind, terms, shown = "weight", tuple[str, ...](), shortened(str(found))
    message = f"{shown} has the weight {left} in {first}, and {right} in {second}"
    if not left:
        kind, message = "missing", f"{shown} is missing from {first}, but is in {second}"
    elif not right:
        kind, message = "extra", f"{shown} is extra: it is in {first}, but not in {second}"
    for operand, own, other in zip(operands, (left, right), (right, left), strict=True):
        if own.total > other.total and own.is_natural:
            with suppress(RefusedError):
                terms = tuple(islice(operand.derivations(found), 4))
            if other.total == 1 and len(terms) > 1:
                kind, times = "built twice", "twice" if own.total == 2 else f"{own.total} times"
                message = f"{shown} is built {times} by `{operand.name}`, and once by the other side"
    return Failure(kind, message, found.n, found.m, found, terms)
