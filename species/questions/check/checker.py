"""Checking a whole spec: each claim, and each definition against itself.

A family has three meanings that are computed independently: its generating function, the objects that its
generator builds, and the weight that the oracle gives every object by networkx (brute force). At small sizes,
all three meanings of both sides are compared by n and m. At larger sizes, the two series are compared
(`far_terms`), and single objects are weighed on both sides (`spot_checks`).

Brute force looks at one object of each orbit under the symmetries of the claim, and does so once for all the
claims that share those orbits.
"""

from __future__ import annotations

from itertools import islice

from species.core import tree
from species.core.models.model import Model
from species.core.models.symmetry import Group
from species.core.properties.criteria import invariance
from species.objects.oracle.census import Measure, census, labelled_weight, number_of_classes
from species.objects.oracle.orbits import estimated_orbits
from species.questions.check.budget import LARGEST_MEMBER, Budget
from species.questions.check.claim_check import ClaimCheck
from species.questions.check.class_check import ClassCheck, ClassOperand, without_classes
from species.questions.check.operand import Operand
from species.questions.check.report import Outcome, Report, shortened
from species.questions.check.series_check import check_series
from species.questions.compiler.compilation import Compilation
from species.questions.specialised import Specialised
from species.support.diagnostics import refused
from species.support.execution import executor

_LONGEST_NAME = 48
_SECONDS_PER_ORBIT = 4e-4


def check(spec: Compilation, budget: Budget, classes: Group = Group.TRIVIAL) -> Report:
    """Families are compared by their classes of derivations under `classes`, if that is not trivial."""
    outcomes, checks, labelled = [], [], classes is Group.TRIVIAL

    def add(outcome: Outcome, families: list[tree.Family], names: list[str]) -> None:
        model = max((family.model for family in families), key=lambda each: each.density)
        if (budget.n or 0) > LARGEST_MEMBER and not model.is_plain:
            message = f"a {model} family cannot be checked past n = {LARGEST_MEMBER:,}"
            hint = "ask for a smaller `-n`, or leave it out"
            raise refused(message, families[0].span, "its members would be too large to weigh", hint)
        sides = [
            (name, Specialised(each, spec.translator)) for name, each in zip(names, families, strict=True)
        ]
        if labelled:
            own = budget._replace(group=invariance(*families))
            _announce(model, own, claims=1)  # The counts come first, and may be slow too.
            checks.append(ClaimCheck(outcome, [Operand(*side, model, own) for side in sides], model, own))
        elif reasons := without_classes(sides, classes):
            outcome.missed += reasons
        else:
            own = budget._replace(group=classes if model.signed else Group.FULL)
            checks.append(
                ClassCheck(outcome, [ClassOperand(*side, model, own) for side in sides], model, own)
            )

    for claim in spec.claims:
        outcomes.append(outcome := Outcome(claim.span.text, f"{claim.span.source.name}:{claim.span.line}"))
        if isinstance(claim.left, tree.Family) and isinstance(claim.right, tree.Family):
            add(outcome, [claim.left, claim.right], [shortened(text, _LONGEST_NAME) for text in claim.texts])
        else:
            check_series(spec.translator, claim, budget, outcome)
            if not labelled:
                outcome.skipped.append("classes: a claim about series is checked as it stands")
    operands = (operand for claim in spec.claims for operand in (claim.left, claim.right))
    claimed = {operand.definition for operand in operands if isinstance(operand, tree.Ref)}
    for name, node in spec.names.items():
        if isinstance(node, tree.Ref) and name in spec.module.own and node.definition not in claimed:
            place = f"{spec.source.name}:{spec.module.own[name].span.line}"
            outcomes.append(outcome := Outcome(f"{name} agrees with itself", place, is_claim=False))
            add(outcome, [node], [name])
    measure = labelled_weight if labelled else number_of_classes
    for model, own in dict.fromkeys((each.model, each.budget) for each in checks):
        _run([each for each in checks if (each.model, each.budget) == (model, own)], model, own, measure)
    return Report(tuple(outcomes))


def _announce(model: Model, budget: Budget, claims: int) -> None:
    """Say how long brute force will take, if that is long."""
    levels = ((n, budget.brute_force(model, n)) for n in budget.sizes(model))
    orbits = sum(estimated_orbits(model, n, edges[-1], budget.group) for n, edges in levels if edges)
    executor().expect(_SECONDS_PER_ORBIT * claims * orbits)


def _run(checks: list[ClaimCheck], model: Model, budget: Budget, measure: Measure) -> None:
    """Take the claims that share a model and a budget through each size together, and then conclude each."""
    _announce(model, budget, len(checks))
    for n in budget.sizes(model):
        if not (standing := [each for each in checks if not each.outcome.failure]):
            break
        families = [operand.family for each in standing for operand in each.operands]
        counts = budget.brute_force(model, n)
        for m, shard, weighed in census(families, model, n, counts, budget.group, measure):
            columns = iter(weighed)
            for each in standing:
                each.see(n, m, shard, list(islice(columns, len(each.operands))))
        for each in executor().tracked(standing, f"generation, n = {n}"):
            each.generate(n)
    for each in executor().tracked(checks, "larger sizes"):
        each.conclude()
