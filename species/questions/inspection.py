"""All that `inspect` says of one formula."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from species.core import tree
from species.core.models.clause_list import ClauseList, Integers
from species.questions.implication_digraph import ImplicationDigraph
from species.support.diagnostics import RefusedError
from species.support.memory import available_bytes

_MEMBERSHIP_STEPS = 3_000_000
_SPINE_STEPS = 1_500_000
# Unused variables are given components of their own unless they are past this many, and in the majority.
_MOST_UNUSED = 100_000
# Membership is decided by networkx, which spends this on each clause and each variable, used or not.
_MEMBERSHIP_BYTES = 1_500
_MOST_FOR_MEMBERSHIP = 300_000
_OUTSIDE_THE_MODEL = {
    "empty": "it has an empty clause, which no family allows",
    "tautology": "it has a tautological clause, which no family allows",
}
_UNIT = "it has a unit clause, and this family's clauses have two distinct variables: see `model units`"


class Inspection:
    """`spine` is None if it takes long and `whole_spine` is not set."""

    def __init__(self, formula: ClauseList, whole_spine: bool = False) -> None:
        self.formula = formula
        used = np.zeros(formula.n + 1, bool)
        used[np.abs(formula.pairs)] = True
        variables = np.flatnonzero(used)
        self.unused = formula.n - len(variables)
        if self.unused <= max(_MOST_UNUSED, len(variables)):
            variables = np.arange(1, formula.n + 1)
        # The digraph leaves these out. Each is one isolated literal.
        self.unlisted_components = 2 * (formula.n - len(variables))
        self.digraph = ImplicationDigraph(variables, formula.pairs)
        self.contradictory_cycle = self.digraph.contradictory_cycle()
        self.satisfiable = self.contradictory_cycle is None and not formula.has("empty")
        self.spine = self.digraph.spine(math.inf if whole_spine else _SPINE_STEPS)

    def assignment(self, most: int) -> Integers:
        """The true literals of the first `most` variables of a satisfiable formula."""
        literals = np.arange(-1, -min(most, self.formula.n) - 1, -1)
        true = self.digraph.true_variables()
        literals[true[true <= most] - 1] *= -1
        return literals


def memberships(formula: ClauseList, names: Mapping[str, tree.Node]) -> dict[str, dict[str, Any]]:
    """For each cnf family, `member` and `weight`, or why there is none, as `reason`."""
    from species.objects.oracle.weight_function import WeightFunction

    structure = formula.structure()
    patience = _MEMBERSHIP_STEPS // (20 + 10 * (structure.n + structure.m)) + 5
    weights = WeightFunction(patience=patience, by_construction=True)

    def membership(family: tree.Family) -> dict[str, Any]:
        for kind, reason in _OUTSIDE_THE_MODEL.items():
            if formula.has(kind):
                return {"member": False, "weight": "0", "reason": reason}
        if formula.has("unit") and not family.model.loops:
            return {"member": False, "weight": "0", "reason": _UNIT}
        if structure.n > _MOST_FOR_MEMBERSHIP and structure.n > 4 * structure.m:
            return {"member": None, "reason": "it has too many unused variables to be taken apart"}
        if _MEMBERSHIP_BYTES * (structure.n + structure.m) > available_bytes():
            return {"member": None, "reason": "there is not enough memory to take it apart"}
        try:
            weight = weights.weight(family, structure)
        except RefusedError as error:
            return {"member": None, "reason": error.diagnostics[0].message}
        found = {"member": bool(weight), "weight": str(weight)}
        if formula.has("repeated"):
            found["reason"] = "no family has repeated clauses, so the distinct ones were judged"
        return found

    return {
        name: membership(node)
        for name, node in names.items()
        if isinstance(node, tree.Family) and node.model.signed
    }
