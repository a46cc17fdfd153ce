"""The check of one claim about classes: cycle indices against the orbits that networkx sees."""

from __future__ import annotations

from collections.abc import Sequence

from species.algebra.polynomial import EDGE_VARIABLE, NOTHING, Polynomial
from species.core.models.model import Model
from species.core.models.structures import Structure
from species.core.models.symmetry import Group
from species.core.properties.unlabelled_faults import require_classes
from species.core.walk import markers
from species.questions.check.budget import extent
from species.questions.check.claim_check import ClaimCheck
from species.questions.check.coverage import describe, gaps
from species.questions.check.operand import BRUTE_FORCE, Cell, Operand
from species.questions.check.report import Failure, shortened
from species.questions.specialised import Specialised
from species.questions.unlabelled import class_counts
from species.support.diagnostics import RefusedError, SpeciesError

CYCLE_INDEX = "cycle index"
# The sizes to which cycle indices go by default, and at most to pass the constants in a claim.
_USUAL_SIZES = {"plain": 12, "graph": 8, "digraph": 7, "cnf": 6}
_LARGEST_SIZES = {"plain": 100, "graph": 14, "digraph": 11, "cnf": 9}


def without_classes(sides: Sequence[tuple[str, Specialised]], group: Group) -> list[str]:
    """For each side that has no classes, the reason."""
    reasons = []
    for name, side in sides:
        try:
            require_classes(side.family, group)
        except SpeciesError as error:
            fault = error.diagnostics[0]
            reasons.append("; ".join([f"everything, for `{name}`: {fault.message}", *fault.hints]))
    return reasons


class ClassOperand(Operand):
    def count(self, sizes: range) -> None:
        self.tables = {CYCLE_INDEX: {}, BRUTE_FORCE: {}}
        self.count_to(_USUAL_SIZES[self._model.sort])
        self.is_enumerated = CYCLE_INDEX in self.lacks

    def count_to(self, last: int) -> None:
        model, sizes, by = self._model, range(last + 1), sorted(markers(self.family))
        if CYCLE_INDEX in self.lacks or not (edges := self._budget.edges(model, last)):
            return
        try:
            found = class_counts(self.specialised, sizes, edges, by, group=self._budget.group, search=False)
        except RefusedError as error:
            self.lack(CYCLE_INDEX, error)
            return
        for n, value in zip(sizes, found, strict=True):
            by_edges = value.collected(EDGE_VARIABLE)
            self.tables[CYCLE_INDEX] |= {
                (n, m): by_edges.get(m, NOTHING) for m in self._budget.edges(model, n)
            }


class ClassCheck(ClaimCheck):
    operands: Sequence[ClassOperand]

    def _of_orbit(self, weight: Polynomial, size: int) -> Polynomial:
        return weight

    def _differing(self, found: Structure, left: Polynomial, right: Polynomial) -> Failure:
        first, second = (f"`{operand.name}`" for operand in self.operands)
        numbers = f"the classes of derivations number {left} in {first}, and {right} in {second}"
        if found.model.is_plain:
            return Failure("count", f"at n = {found.n}, {numbers}", found.n)
        kind = "weight"
        if not left or not right:
            kind = "extra" if left else "missing"
        return Failure(kind, f"for {shortened(str(found))}, {numbers}", found.n, found.m, found)

    def generate(self, n: int) -> None:
        """Classes are listed from the orbits of brute force, so a listing would add nothing."""
        self._orbits.clear()

    def conclude(self) -> None:
        outcome, model, budget = self.outcome, self.model, self.budget
        enumerated = any(operand.is_enumerated for operand in self.operands)
        needed = self._needed
        # A constant may first show a little later, as when two parts of its size meet.
        beyond = 3 * needed + 2 if model.is_plain else needed + 1
        last = budget.n or min(beyond, _LARGEST_SIZES[model.sort])
        if outcome.is_claim and not enumerated and not outcome.failure and last > _USUAL_SIZES[model.sort]:
            for operand in self.operands:
                operand.count_to(last)
        self._compare_counts()
        describe(outcome, self.operands, model, self._markers, _line)
        if not outcome.failure and not outcome.compared:
            outcome.missed.append("everything: no two of its meanings reach the same n and m")
        elif not outcome.failure and outcome.is_claim:
            outcome.missed += gaps(self.operands, model, budget, range(needed + 1))
            if budget.n is not None and budget.n < self._constants.size:
                outcome.skipped.append(f"sizes up to {self._constants.size}, which pass its constants")
        if outcome.is_claim:
            self._check_spots(budget.group)
        if outcome.failure:
            outcome.missed.clear()


def _line(_: Operand, model: Model, meaning: str, cells: list[Cell], variables: str) -> tuple[str, str]:
    if meaning == CYCLE_INDEX:
        return f"classes of SIDE from the cycle index, by {variables}", extent(model, cells)
    return "classes of SIDE that networkx sees, orbit by orbit", extent(model, cells)
