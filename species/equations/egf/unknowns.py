"""Translating `solve`: the unknown is the one power series X with F(X) = 0, for F = left - right.

The two sides are translated twice. First X is a series of which nothing is known, which gives F. `solving`
then isolates X in closed form, or leaves it to be found coefficient by coefficient. The second translation
has the solution for X, so that the requirements of the operations in the sides can be checked.
"""

from __future__ import annotations

from itertools import islice

from species.algebra.expressions import Const
from species.core import tree
from species.core.properties.solutions import construction
from species.equations.egf import laurent, solving
from species.equations.egf.laurent import Value
from species.equations.egf.term_table import TermTable
from species.series.terms.nodes import (
    Coefficient,
    Recursive,
    Term,
)
from species.support.diagnostics import InputError

Equation = tree.Solved | tree.SolvedSeries


def translate_equation(table: TermTable, equation: Equation, group: list[tree.Node]) -> None:
    """`group` is the strong component of the core graph that holds the equation."""
    unknown = table.unknown(equation.unknown.name, equation, equation.span)
    rule = unknown.rule
    rule.implicit, rule.constant = True, Coefficient(unknown, Const(0))
    left, right = _open_sides(table, equation, unknown)
    residual = laurent.numerator(laurent.difference(left, right))
    if not solving.occurs(rule, residual):
        raise solving.absent(rule, residual)

    def check_sides(solution: Term, keep: bool = False) -> None:
        try:
            with table.attempt(keep):
                table.terms[equation] = solution
                table.translate((equation.left, equation.right))
        except InputError as error:
            raise solving.unfit(rule, error) from None

    closed = solving.isolate(unknown, residual)
    if closed is None:
        solving.solve_by_orders(rule, residual, lambda: check_sides(unknown))
        body = construction(equation) if isinstance(equation, tree.Solved) else None
        if body in (equation.left, equation.right):
            solving.make_explicit(rule, laurent.as_term(left if body is equation.left else right))
    check_sides(closed or unknown, keep=True)
    table.translate(group)


def _open_sides(table: TermTable, equation: Equation, unknown: Recursive) -> tuple[Value, Value]:
    """The two sides, for an unknown with no equation yet.

    A recursive definition that is met on the way depends on the unknown, and is noted among its `partners`.
    """
    with table.attempt(keep=False), table.deferring():
        before = len(table.terms)
        table.terms[equation] = unknown
        table.translate((equation.left, equation.right))
        for key, value in islice(reversed(table.terms.items()), len(table.terms) - before):
            if isinstance(key, tree.Definition) and isinstance(value, Recursive):
                unknown.rule.partners.add(value.rule)
        return table.terms[equation.left], table.terms[equation.right]
