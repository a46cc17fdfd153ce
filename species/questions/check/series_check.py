"""The check of one claim about series."""

from __future__ import annotations

from species.algebra.polynomial import EDGE_VARIABLE
from species.core import tree
from species.core.models.model import CNF, Model
from species.core.properties.criteria import invariance
from species.core.thresholds import thresholds
from species.core.walk import nodes_under
from species.equations.egf.translate import Translator
from species.questions.check.budget import Budget, short_of_constants
from species.questions.check.far_terms import Comparison, FarTerms
from species.questions.check.report import Outcome
from species.series.engines import costs
from species.series.terms import nodes
from species.support.diagnostics import RefusedError


def check_series(translator: Translator, claim: tree.Claim, budget: Budget, outcome: Outcome) -> None:
    terms = [translator.term(operand) for operand in (claim.left, claim.right)]
    families = (node for node in nodes_under(claim.left, claim.right) if isinstance(node, tree.Family))
    models = {family.model for family in families if not family.model.is_plain}
    model = max(models, key=lambda each: each.density, default=CNF)
    budget = budget._replace(group=invariance(claim.left, claim.right))
    constants = thresholds(claim.left, claim.right)
    series = FarTerms(terms, model, budget, constants)
    tables = [
        part for term in terms for part in costs.dependencies(term) if isinstance(part, nodes.Enumerated)
    ]
    if tables:
        needed = budget.needed_size(model, constants, dense=True)
        by_edges = all(EDGE_VARIABLE in table.free for table in tables)
        last = _compare_enumerated(series, model, budget, by_edges, outcome)
    else:
        needed = max(constants.sparse_size, budget.n or 0)
        orders = budget.orders(len((terms[0].free | terms[1].free) - {"z", EDGE_VARIABLE}))
        last = _record(series.exactly(orders, series.most_edges(orders[-1])), outcome)
        if not outcome.failure and terms[0] is not terms[1] and (far := series.compare(needed)):
            last = max(last, _record(far, outcome, "further coefficients of both series"))
    if terms[0] is terms[1]:
        outcome.compared.append(("the equations", "they simplify to the same one"))
    elif outcome.failure or last >= needed:
        return
    elif budget.n is None:
        outcome.missed.append(short_of_constants(needed, last))
    elif last < budget.n:
        outcome.missed.append(
            f"the orders from z^{last + 1} on, in full: there are too many objects to enumerate"
        )
    else:
        outcome.skipped.append(short_of_constants(needed, last))


def _record(found: Comparison, outcome: Outcome, what: str = "coefficients of both series") -> int:
    outcome.compared.append((what, found.method))
    outcome.failure = found.failure
    return found.last


def _compare_enumerated(
    series: FarTerms, model: Model, budget: Budget, by_edges: bool, outcome: Outcome
) -> int:
    """Order by order, as far as brute force goes. It gives the last order that was compared in full."""
    # A series is computed from w^0 up, wherever the range of m starts.
    budget = budget._replace(m=budget.m and range(budget.m.stop))
    whole: Comparison | None = None
    sparse: Comparison | None = None
    try:
        for n in budget.sizes(model):
            # A difference among sparse objects is found long before the rest are enumerated.
            few = budget.quick.brute_force(model, n)
            if by_edges and few and few != budget.edges(model, n):
                sparse = series.exactly(range(n + 1), few[-1])
                if sparse.failure:
                    break
            if budget.brute_force(model, n) != budget.edges(model, n):
                break
            whole, sparse = series.exactly(range(n + 1), series.most_edges(n)), None
            if whole.failure:
                break
    except RefusedError as error:
        outcome.skipped.append(f"further coefficients: {error.diagnostics[0].message}")
    for found in filter(None, (whole, sparse)):
        _record(found, outcome)
    return whole.last if whole else -1
