"""Translating definitions that use each other: a system Y = H(z, Y), which stands for its least solution.

Each definition becomes an unknown series, whose rule is the term of its body. The engines find coefficient n
of Y by expanding H, so two things are established here first.

1. The constant terms. They are found by iterating Y(0) = H(0, Y(0)) from 0, which must settle. Until then,
   a requirement such as "the argument of SET has no object of size 0" is deferred.
2. Progress: every cycle of rules adds a vertex, so that coefficient n of H reads only earlier ones of Y.
   The form of the definitions usually shows that. If it does not, the constant terms may still show it.
"""

from __future__ import annotations

from collections.abc import Callable

from species.algebra.expressions import Const
from species.core import tree, wellfounded
from species.core.walk import least_size
from species.equations.egf import laurent
from species.equations.egf.constants import (
    Requirement,
    constant_of,
    first_terms,
    least_constants,
)
from species.equations.egf.term_table import TermTable
from species.series.terms.arithmetic import ZERO, add
from species.series.terms.nodes import (
    Coefficient,
    Rule,
)
from species.support.diagnostics import Diagnostic, InputError, invalid

# If progress is in doubt the constant terms may not settle, and they can double in length at each round.
_DOUBTFUL_ROUNDS = 10


class HiddenLeastSizeError(Exception):
    """`check` has met a recursion that needs `wellfounded.show_least_sizes`, and can go on after that."""

    def __init__(self, group: list[tree.Node], operands: list[tree.Family]) -> None:
        self.group, self.operands = group, operands


def translate_recursion(table: TermTable, group: list[tree.Node]) -> None:
    """`group` is a strong component of the core graph, and all that it needs has a term already."""
    refs = [node for node in group if isinstance(node, tree.Ref | tree.SeriesRef)]
    definitions = list(dict.fromkeys(ref.definition for ref in refs))
    families = {d: d.body for d in definitions if isinstance(d.body, tree.Family)}
    _require_least_sizes_shown(table, group)
    wellfounded.require_nonempty(definitions, table.sizes)
    unknowns = {d: table.unknown(d.name, d.body, d.span) for d in definitions}
    for definition, body in families.items():
        unknowns[definition].rule.order = int(least_size(body, table.sizes))
    table.terms.update(unknowns.items())
    table.terms.update({ref: unknowns[ref.definition] for ref in refs})

    doubt = _doubt(table, families, group)
    with table.deferring() as needs:
        table.translate(group)
        for definition, unknown in unknowns.items():
            unknown.rule.body = laurent.power_series(table.terms[definition.body], table.require)
    if wellfounded.looks_ahead(group) and len(families) == len(definitions):
        # Every cycle of rules adds a vertex, so the constant terms are found as the others are.
        for rule in (unknown.rule for unknown in unknowns.values()):
            rule.constant = ZERO if rule.order else Coefficient(rule.body, Const(0))
    else:
        _settle_constants(table, [unknown.rule for unknown in unknowns.values()], group, doubt)
    for need in needs:
        table.require(need)

    if doubt and table.deferred is None:
        wellfounded.require_progress(
            families, table.sizes, lambda family: bool(constant_of(table.known_term(family)))
        )
    if len(families) < len(definitions) or any(isinstance(node, tree.FromSeries) for node in group):
        # The form of a series does not show whether it makes progress. Evaluating its first terms does.
        fault = Diagnostic(f"`{definitions[0].name}` is ill-founded", definitions[0].span)
        table.require(Requirement(add(*unknowns.values()), "defined", fault))


def _require_least_sizes_shown(table: TermTable, group: list[tree.Node]) -> None:
    """Stop `check` if an operand of a substitution starts at size 2, and its form does not show that."""
    fresh = [node for node in group if isinstance(node, tree.Compose) and node in table.checking]
    hidden = [
        operand
        for node in fresh
        for operand in (node.outer, node.inner)
        if operand in table.terms
        and table.deferred is None
        and operand not in table.reported
        and least_size(operand, table.sizes) <= 1
        and not any(first_terms(table.known_term(operand), 2))
    ]
    if hidden:
        table.reported.update(hidden)
        table.sizes.clear()
        raise HiddenLeastSizeError(table.checking, hidden)


def _might_be_empty(table: TermTable, group: list[tree.Node]) -> Callable[[tree.Family], bool]:
    """Whether a family has an object of size 0. Inside a recursion only its form can tell."""
    members = set(group)

    def might_be_empty(family: tree.Family) -> bool:
        if family not in members and table.deferred is None:
            return bool(constant_of(table.known_term(family)))
        return least_size(family, table.sizes) == 0

    return might_be_empty


def _doubt(
    table: TermTable, families: dict[tree.Definition, tree.Family], group: list[tree.Node]
) -> InputError | None:
    """The error for a cycle of rules whose form shows no progress. It stands unless the constant terms do."""
    if wellfounded.looks_ahead(group):
        wellfounded.require_progress(families, table.sizes, None)
        return None
    try:
        wellfounded.require_progress(families, table.sizes, _might_be_empty(table, group))
    except InputError as error:
        if any(isinstance(node, tree.Where) and not node.derived for node in group):
            raise  # Enumeration could not find the constant terms: it would never end.
        return error
    return None


def _settle_constants(
    table: TermTable, rules: list[Rule], group: list[tree.Node], doubt: InputError | None
) -> None:
    rounds = len(rules) + 2
    constants = least_constants(rules, min(rounds, _DOUBTFUL_ROUNDS) if doubt else rounds)
    if constants is None:
        might_be_empty = _might_be_empty(table, group)
        for node in group:
            for part, fault in wellfounded.nonempty_parts(node):
                if might_be_empty(part):
                    raise InputError(fault)
        message = f"`{rules[0].name}` is ill-founded: its constant term depends on itself"
        raise doubt or invalid(message, rules[0].span)
    for rule in rules:
        rule.constant = constants[rule]
