"""From the core tree to series terms: the `Translator` gives each node its EGF, once.

It takes the strong components of the core graph in order of dependency. A lone node gets the rule of its
constructor, from `rules` for a family and from `series_rules` for a series. A component with a cycle is a
system of recursive definitions, for `recursion`, or holds a `solve`, for `unknowns`. A `where` is translated
as its construction, or else as a table that enumeration fills.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from species.algebra.expressions import TRUE
from species.algebra.polynomial import EDGE_VARIABLE, Polynomial
from species.core import tree, wellfounded
from species.core.walk import children, least_size, resolve, with_derived
from species.equations.egf import excess, laurent
from species.equations.egf.constants import (
    Requirement,
    blamed,
    first_terms,
    natural_exponents,
    orders_seen,
)
from species.equations.egf.laurent import Laurent, Value
from species.equations.egf.recursion import translate_recursion
from species.equations.egf.rules import egf
from species.equations.egf.series_rules import SeriesRules
from species.equations.egf.term_table import TermTable
from species.equations.egf.unknowns import Equation, translate_equation
from species.series.errors import PendingError, SeriesError
from species.series.terms.nodes import (
    DegreeBound,
    Enumerated,
    Lookup,
    Term,
    Variable,
)
from species.series.terms.selection import select_node
from species.support.diagnostics import Diagnostic, InputError, Span, invalid
from species.support.traversal import strong_groups

Enumerator = Callable[[tree.Where, int, int | None], Polynomial]


class Translator(TermTable):
    """`enumerate_where(where, n, most_edges)` counts a `where` with no known generating function."""

    def __init__(self, enumerate_where: Enumerator) -> None:
        self._enumerate = enumerate_where
        super().__init__()
        self._failures: dict[tree.Node, InputError] = {}

    def term(self, node: tree.Node) -> Term:
        """The EGF of a family, or the series itself. A series may have a pole: see `require_no_pole`."""
        if node not in self.terms and (faults := self.prepare([node])):
            raise InputError(*faults)
        return self.known_term(node)

    def has_pole(self, node: tree.Node) -> bool:
        """Whether the series of a translated node may have negative powers of a variable."""
        return isinstance(self.terms.get(node), Laurent)

    def require_no_pole(self, node: tree.Node) -> None:
        self.term(node)
        laurent.power_series(self.terms[node], Requirement.check)

    def check(self, roots: list[tree.Node]) -> tuple[list[Diagnostic], list[tree.Node]]:
        """The faults under the roots, and the roots that have none.

        Only the nodes that could be at fault are translated, so that a large spec loads quickly.
        """
        faults: list[Diagnostic] = []
        broken: set[tree.Node] = set()
        for group in strong_groups(roots, lambda node: () if node in self.terms else children(node)):
            if any(child in broken for node in group for child in children(node)):
                broken.update(group)
            elif (len(group) > 1 or self._could_fail(group[0])) and (found := self._check_group(group)):
                faults += found
                broken.update(group)
        return faults, [root for root in roots if root not in broken]

    def _check_group(self, group: list[tree.Node]) -> list[Diagnostic]:
        self.checking = group
        try:
            return self.prepare(group)
        finally:
            self.checking = []

    def _could_fail(self, node: tree.Node) -> bool:
        if isinstance(node, tree.Series | tree.FromSeries | Equation) or node in children(node):
            return True
        return any(least_size(part, self.sizes) == 0 for part, _ in wellfounded.nonempty_parts(node))

    def prepare(self, roots: Iterable[tree.Node]) -> list[Diagnostic]:
        """Translate all that the roots need, and return what is wrong with it."""
        errors: dict[InputError, None] = {}
        for group in self._groups(roots):
            needed = (child for node in group for child in (node, *_inputs(node)))
            failure = next((self._failures[child] for child in needed if child in self._failures), None)
            if failure is None:
                try:
                    with self.attempt(keep=True):
                        self._group(group)
                    continue
                except InputError as error:
                    failure = error
            self._failures.update(dict.fromkeys(group, failure))
            errors[failure] = None
        return [diagnostic for error in errors for diagnostic in error.diagnostics]

    def _groups(self, roots: Iterable[tree.Node]) -> list[list[tree.Node]]:
        def missing(nodes: Iterable[tree.Node]) -> list[tree.Node]:
            return [node for node in nodes if node not in self.terms]

        return list(strong_groups(missing(roots), lambda node: missing(_inputs(node))))

    def translate(self, nodes: Iterable[tree.Node]) -> None:
        for group in self._groups(nodes):
            self._group(group)

    def _group(self, group: list[tree.Node]) -> None:
        equations = [node for node in group if isinstance(node, Equation)]
        try:
            if len(equations) > 1:
                message = "these unknowns depend on each other, and `solve` takes one equation at a time"
                related = tuple((other.span, "") for other in equations[1:] if other.span)
                raise InputError(Diagnostic(message, equations[0].span, related=related))
            if equations:
                translate_equation(self, equations[0], group)
            elif len(group) > 1 or group[0] in children(group[0]):
                translate_recursion(self, group)
            else:
                self.terms[group[0]] = self._rule(group[0])
        except SeriesError as error:
            span = next((node.span for node in reversed(group) if node.span), None)
            raise blamed(error, Diagnostic("this is not a power series", span)) from None

    def _rule(self, node: tree.Node) -> Value:
        if isinstance(node, tree.Ref | tree.SeriesRef):
            return self.terms.get(node.definition) or self.terms[node.definition.body]
        if isinstance(node, tree.Components):
            return self.terms[node.equation]
        if isinstance(node, tree.Where):
            return self.terms[node.derived] if node.derived else self._table(node)
        if not isinstance(node, tree.Family):
            return SeriesRules(self.terms.__getitem__, self.require).of(node)
        if (closed := self.closed_form(node)) is not None:
            return closed
        for part, fault in wellfounded.nonempty_parts(node):
            self.require(Requirement(self.known_term(part), 0, fault))
        if isinstance(node, tree.Substitute):
            numbers = {marker: value.constant for marker, value in node.values if not value.variables}
            for requirement in natural_exponents(self.known_term(node.family), numbers, node.span):
                self.require(requirement)
        term = egf(node, lambda part: laurent.power_series(self.terms[part], self.require))
        if isinstance(node, tree.FromSeries) and node.model.is_plain and EDGE_VARIABLE in term.free:
            return _without_edges(term, node.series.span)
        return term

    def closed_form(self, node: tree.Node) -> Term | None:
        """The closed form of a node that reads the excess, if any. Its parts must have been translated."""
        return excess.closed_form(node, self.terms) if isinstance(node, excess.Reading) else None

    def _table(self, where: tree.Where) -> Term:
        """The term for a `where` with no construction: its coefficients are asked of the enumerator."""
        names = self.variables.of(where)
        name = where.span.text if where.span else "a family"
        return Enumerated(
            Lookup(name, names, lambda n, cap: self._enumerate(where, n, cap)), tuple(map(Variable, names))
        )


def _inputs(node: tree.Node) -> tuple[tree.Node, ...]:
    """The nodes whose terms this one needs. In a chain of `where`s the last construction covers all of
    them.
    """
    if isinstance(node, tree.Where) and node.derived and isinstance(resolve(node.family), tree.Where):
        return (node.derived,)
    return with_derived(node)


def _without_edges(term: Term, span: Span | None) -> Term:
    """The EGF of a plain family, from a series that is written with w but must not depend on it.

    The first terms are tested now. The selection around the result raises if a later term has w.
    """
    try:
        found = first_terms(term, orders_seen(term))
    except PendingError:
        label = "this is written with w"
    else:
        if not any(EDGE_VARIABLE in value.variables for value in found):
            return select_node(term, [EDGE_VARIABLE], TRUE, [], DegreeBound())
        label = "this has w in it"
    raise invalid("a plain family has no edges", span, label, "put `w = 1` with `at`")
