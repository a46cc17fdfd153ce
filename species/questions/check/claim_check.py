"""The check of one claim about families, or of one definition against itself."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, islice

from species.algebra.polynomial import NOTHING, UNIT, Polynomial
from species.core.models.model import Edge, Model
from species.core.models.structures import Structure
from species.core.models.symmetry import Group
from species.core.thresholds import thresholds
from species.core.walk import markers
from species.objects.oracle.census import Weighed
from species.objects.oracle.orbits import Orbit, orbits
from species.questions.check.budget import Budget
from species.questions.check.coverage import describe, gaps, labelled_line
from species.questions.check.far_terms import FarTerms
from species.questions.check.operand import BRUTE_FORCE, Cell, Operand, differing
from species.questions.check.report import Failure, Outcome
from species.questions.check.spot_checks import SpotChecks
from species.questions.check.weighing import Weighing
from species.support.diagnostics import RefusedError

# The witness is the least object among this many of the orbits on which the sides differ.
_WITNESSES = 8


class ClaimCheck:
    """The checker calls `see` and `generate` at each size in turn, and then `conclude`. The verdict goes
    into `outcome`.
    """

    def __init__(self, outcome: Outcome, operands: Sequence[Operand], model: Model, budget: Budget) -> None:
        self.outcome, self.operands, self.model, self.budget = outcome, operands, model, budget
        self._markers = sorted(frozenset[str]().union(*(markers(operand.family) for operand in operands)))
        self._orbits: dict[tuple[Operand, Cell], list[tuple[int, Polynomial]]] = {}
        self._constants = thresholds(*(operand.family for operand in operands))
        for operand in operands:
            operand.count(budget.orders(len(self._markers)))

    def _fail(self, failure: Failure) -> None:
        """Record a failure. The one at the least (n, m) is kept, and among those, one that has a witness."""
        found = filter(None, [self.outcome.failure, failure])
        self.outcome.failure = min(found, key=lambda each: (each.n, each.m or 0, each.witness is None))

    def see(self, n: int, m: int, shard: list[Orbit], weighed: Sequence[Weighed]) -> None:
        """Add brute force's weights for some orbits to each side's table, and fail if the two sides
        differ.
        """
        lists = []
        for operand, weights in zip(self.operands, weighed, strict=True):
            if isinstance(weights, RefusedError):
                operand.lack(BRUTE_FORCE, weights)
                operand.tables[BRUTE_FORCE].pop((n, m), None)
            elif BRUTE_FORCE not in operand.lacks:
                lists.append(weights)
                held = [
                    (mask, size, weight)
                    for (mask, size), weight in zip(shard, weights, strict=True)
                    if weight
                ]
                total = Polynomial.sum(self._of_orbit(weight, size) for _, size, weight in held)
                operand.tables[BRUTE_FORCE][n, m] = operand.tables[BRUTE_FORCE].get((n, m), NOTHING) + total
                self._orbits.setdefault((operand, (n, m)), []).extend(
                    (mask, weight) for mask, _, weight in held
                )
        if len(lists) == 2 and lists[0] != lists[1] and not self.outcome.failure:
            space = orbits(self.model, n, self.budget.group)
            rows = islice((row for row in zip(shard, *lists, strict=True) if row[1] != row[2]), _WITNESSES)
            least = {min(space.members(mask)): sides for (mask, _), *sides in rows}
            self._fail(self._differing(space.structure(min(least)), *least[min(least)]))

    def _of_orbit(self, weight: Polynomial, size: int) -> Polynomial:
        return weight * size

    def _differing(self, found: Structure, left: Polynomial, right: Polynomial) -> Failure:
        return differing(self.operands, found, left, right)

    def generate(self, n: int) -> None:
        """Generate each side's objects of size n, and hold them to the weights that brute force gave."""
        for operand in self.operands:
            for m, generated in operand.generate(n).items():
                if (n, m) in operand.tables[BRUTE_FORCE] and not self.model.is_plain:
                    self._match(operand, n, m, generated)
        self._orbits.clear()

    def _match(self, operand: Operand, n: int, m: int, generated: dict[tuple[Edge, ...], Polynomial]) -> None:
        """Fail at the least object whose generated weight is not its weight by brute force."""
        space = orbits(self.model, n, self.budget.group)
        expected = {
            each: weight for mask, weight in self._orbits[operand, (n, m)] for each in space.members(mask)
        }
        found = {
            sum(map(space.bit.__getitem__, edges)): weight for edges, weight in generated.items() if weight
        }
        if found != expected:
            mask = min(
                each for each in found.keys() | expected.keys() if found.get(each) != expected.get(each)
            )
            witness, built, true = (
                space.structure(mask),
                found.get(mask, NOTHING),
                expected.get(mask, NOTHING),
            )
            if built and true:
                kind = "built twice" if true == UNIT else "weight"
            else:
                kind = "extra" if built else "missing"
            message = (
                f"the generator of `{operand.name}` gives {witness} the weight {built}, "
                f"and networkx gives {true}"
            )
            self._fail(Failure(kind, message, n, m, witness, tuple(islice(operand.derivations(witness), 4))))

    def conclude(self) -> None:
        """Compare the meanings' tables, go on to larger sizes, and say what was and was not compared."""
        outcome = self.outcome
        self._compare_counts()
        describe(outcome, self.operands, self.model, self._markers, labelled_line)
        if outcome.is_claim and not outcome.failure:
            self._cover_range()
        self._check_spots(None)
        if outcome.failure:
            outcome.missed.clear()
        elif not outcome.compared and not outcome.missed:
            outcome.missed.append("everything: no two of its meanings reach the same n and m")

    @property
    def _needed(self) -> int:
        """The last size that must be compared for the verdict to be ok."""
        enumerated = any(operand.is_enumerated for operand in self.operands)
        return self.budget.needed_size(self.model, self._constants, dense=enumerated)

    def _cover_range(self) -> None:
        """Compare the two series over the rest of the range, and record as missed what nothing reached."""
        model, budget, needed = self.model, self.budget, self._needed
        if budget.edges(model, needed):
            covered = self._compare_far_terms(needed)
            self.outcome.missed += gaps(self.operands, model, budget, range(covered + 1, needed + 1))
            if budget.n is not None and max(covered, budget.n) < self._constants.size:
                self.outcome.skipped.append(f"sizes up to {self._constants.size}, which pass its constants")
        else:
            objects = "plain object" if model.is_plain else f"{model} up to n = {needed}"
            self.outcome.missed.append(
                f"everything: no {objects} has as many {model.edge_noun} as m asks for"
            )

    def _check_spots(self, classes: Group | None) -> None:
        """Weigh single objects past brute force, or with a group, count their classes of derivations."""
        outcome, sides = self.outcome, [operand for operand in self.operands if operand.has_objects]
        if self.model.is_plain or not sides:
            return
        weighing = Weighing(sides, classes, self._differing)
        spots = SpotChecks(weighing, self.model, self.budget, self._constants, self._needed)
        if outcome.failure:
            outcome.failure = spots.with_witness(outcome.failure)
        else:
            spots.run(outcome)
        outcome.compared += weighing.lines()
        outcome.members = len(weighing.members)

    def _compare_counts(self) -> None:
        tables = [
            (f"the {meaning} of `{operand.name}`", table)
            for operand in self.operands
            for meaning, table in operand.tables.items()
        ]
        for (first, left), (second, right) in combinations(tables, 2):
            if cells := [cell for cell in left.keys() & right.keys() if left[cell] != right[cell]]:
                n, m = min(cells)
                place = f"n = {n}" if self.model.is_plain else f"n = {n}, m = {m}"
                self._fail(
                    Failure(
                        "count",
                        f"at {place}, {first} gives {left[n, m]}, and {second} gives {right[n, m]}",
                        n,
                        m,
                    )
                )

    def _compare_far_terms(self, needed: int) -> int:
        """Compare the two sides' series to the order `needed`. It gives the last order reached, or -1."""
        left, right = (operand.specialised.term(self._markers) for operand in self.operands)
        if left is right:
            self.outcome.compared.append(("the equations", "they simplify to the same one"))
            return max(needed, self._constants.size)
        if any(operand.is_enumerated for operand in self.operands):
            return -1
        least_edges = 0 if self.budget.m is None else self.budget.m[0]
        series = FarTerms([left, right], self.model, self.budget, self._constants, least_edges)
        if not (found := series.compare(max(needed, self._constants.sparse_size))):
            return -1
        self.outcome.compared.append(("further GF coefficients of both sides", found.method))
        if found.failure:
            self._fail(replace(found.failure, kind="count"))
        return found.last
