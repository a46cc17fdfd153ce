"""Giving every node its term: definitions in order of dependency, recursions as rules, equations solved."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from species.algebra.expressions import TRUE, Const
from species.algebra.polynomial import EDGE_VARIABLE, Polynomial
from species.core import tree, wellfounded
from species.core.properties.solutions import construction
from species.core.walk import children, least_fixed_point, least_size, markers, resolve, with_derived
from species.equations.egf import excess, laurent, solving
from species.equations.egf.constants import (
    Requirement,
    blamed,
    constant_of,
    first_terms,
    least_constants,
    orders_seen,
)
from species.equations.egf.laurent import Laurent, Value
from species.equations.egf.rules import egf
from species.equations.egf.series_rules import SeriesRules
from species.series.errors import PendingError, SeriesError
from species.series.terms.arithmetic import ZERO, add
from species.series.terms.nodes import (
    Coefficient,
    DegreeBound,
    Oracle,
    Recursive,
    Rule,
    Table,
    Term,
    Variable,
)
from species.series.terms.selection import select_node
from species.support.diagnostics import Diagnostic, InputError, Span, invalid
from species.support.traversal import strong_groups

Enumerator = Callable[[tree.Where, int, int | None], Polynomial]
Equation = tree.Solved | tree.SolvedSeries

# Constant terms that may well not settle can double in length at each round.
_DOUBTFUL_ROUNDS = 10


class _Variables:
    """What a node's term may depend on besides z. It remembers, so that all nodes take one walk."""

    def __init__(self) -> None:
        self._markers: dict[tree.Node, frozenset[str]] = {}
        self._edges: dict[tree.Node, bool] = {}

    def of(self, node: tree.Node) -> tuple[str, ...]:
        names = sorted(markers(node, self._markers))
        has_edges = least_fixed_point(node, self._edges, False, self._has_edges)
        return (EDGE_VARIABLE, *names) if has_edges else tuple(names)

    def _has_edges(self, node: tree.Node) -> bool:
        if isinstance(node, tree.Family):
            return not node.model.is_plain
        if isinstance(node, tree.Indeterminate):
            return node.name == EDGE_VARIABLE
        if isinstance(node, tree.SeriesOf) and node.type is not tree.GFType.EGF:
            return True
        if isinstance(node, tree.SeriesAt) and EDGE_VARIABLE in dict(node.values):
            return any(self._edges[value] for _, value in node.values)
        return any(self._edges[child] for child in children(node))


def unknown_series(
    name: str, node: tree.Node, span: Span | None = None, variables: _Variables | None = None
) -> Recursive:
    """A name for a node's series, with no equation yet."""
    names = (variables or _Variables()).of(node)
    return Recursive(Rule(name, names, span), tuple(map(Variable, names)))


class HiddenLeastSizeError(Exception):
    """`check` has met a recursion that needs `wellfounded.show_least_sizes`, and can go on after that."""

    def __init__(self, group: list[tree.Node], operands: list[tree.Family]) -> None:
        self.group, self.operands = group, operands


class Translator:
    """`enumerate_where(where, n, most_edges)` counts a `where` with no known generating function."""

    def __init__(self, enumerate_where: Enumerator) -> None:
        self._enumerate = enumerate_where
        # A recursive definition has an entry of its own: the unknown, rather than its body.
        self._terms: dict[tree.Node | tree.Definition, Value] = {}
        self._failures: dict[tree.Node, InputError] = {}
        self._sizes: dict[tree.Node, float] = {}
        self._variables = _Variables()
        # Requirements wait here while the constant terms that they need are unknown.
        self._deferred: list[Requirement] | None = None
        self._checking: list[tree.Node] = []
        self._reported: set[tree.Family] = set()

    def term(self, node: tree.Node) -> Term:
        """The EGF of a family, or the series itself. A series may have a pole: see `require_no_pole`."""
        if node not in self._terms and (faults := self.prepare([node])):
            raise InputError(*faults)
        return self._term(node)

    def _term(self, node: tree.Node) -> Term:
        return laurent.as_term(self._terms[node])

    def has_pole(self, node: tree.Node) -> bool:
        """Whether a node that has been translated may have one."""
        return isinstance(self._terms.get(node), Laurent)

    def require_no_pole(self, node: tree.Node) -> None:
        self.term(node)
        laurent.power_series(self._terms[node], Requirement.check)

    def check(self, roots: list[tree.Node]) -> tuple[list[Diagnostic], list[tree.Node]]:
        """What is wrong under the roots, and the roots that are sound. It translates only what could fail."""
        faults: list[Diagnostic] = []
        broken: set[tree.Node] = set()
        for group in strong_groups(roots, lambda node: () if node in self._terms else children(node)):
            if any(child in broken for node in group for child in children(node)):
                broken.update(group)
            elif (len(group) > 1 or self._could_fail(group[0])) and (found := self._check_group(group)):
                faults += found
                broken.update(group)
        return faults, [root for root in roots if root not in broken]

    def _check_group(self, group: list[tree.Node]) -> list[Diagnostic]:
        self._checking = group
        try:
            return self.prepare(group)
        finally:
            self._checking = []

    def _could_fail(self, node: tree.Node) -> bool:
        if isinstance(node, tree.Series | tree.FromSeries | Equation) or node in children(node):
            return True
        return any(least_size(part, self._sizes) == 0 for part, _ in wellfounded.nonempty_parts(node))

    def prepare(self, roots: Iterable[tree.Node]) -> list[Diagnostic]:
        """Translate all that the roots need, and return what is wrong with it."""
        errors: dict[InputError, None] = {}
        for group in self._groups(roots):
            needed = (child for node in group for child in (node, *_inputs(node)))
            failure = next((self._failures[child] for child in needed if child in self._failures), None)
            if failure is None:
                try:
                    with self._attempt(keep=True):
                        self._group(group)
                    continue
                except InputError as error:
                    failure = error
            self._failures.update(dict.fromkeys(group, failure))
            errors[failure] = None
        return [diagnostic for error in errors for diagnostic in error.diagnostics]

    def _groups(self, roots: Iterable[tree.Node]) -> list[list[tree.Node]]:
        def missing(nodes: Iterable[tree.Node]) -> list[tree.Node]:
            return [node for node in nodes if node not in self._terms]

        return list(strong_groups(missing(roots), lambda node: missing(_inputs(node))))

    @contextmanager
    def _attempt(self, keep: bool) -> Iterator[None]:
        """Forget the terms made inside after an error or an interrupt, or if they are not to be kept."""
        before, kept = len(self._terms), False
        try:
            yield
            kept = keep
        finally:
            while not kept and len(self._terms) > before:
                self._terms.popitem()

    @contextmanager
    def _deferring(self) -> Iterator[list[Requirement]]:
        outer, self._deferred = self._deferred, []
        try:
            yield self._deferred
        finally:
            self._deferred = outer

    def _require(self, need: Requirement) -> None:
        if self._deferred is None:
            need.check()
        else:
            self._deferred.append(need)

    def _translate(self, nodes: Iterable[tree.Node]) -> None:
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
                self._solve(equations[0], group)
            elif len(group) > 1 or group[0] in children(group[0]):
                self._recursion(group)
            else:
                self._terms[group[0]] = self._rule(group[0])
        except SeriesError as error:
            span = next((node.span for node in reversed(group) if node.span), None)
            raise blamed(error, Diagnostic("this is not a power series", span)) from None

    def _rule(self, node: tree.Node) -> Value:
        if isinstance(node, tree.Ref | tree.SeriesRef):
            return self._terms.get(node.definition) or self._terms[node.definition.body]
        if isinstance(node, tree.Components):
            return self._terms[node.equation]
        if isinstance(node, tree.Where):
            return self._terms[node.derived] if node.derived else self._table(node)
        if not isinstance(node, tree.Family):
            return SeriesRules(self._terms.__getitem__, self._require).of(node)
        if (closed := self.closed_form(node)) is not None:
            return closed
        for part, fault in wellfounded.nonempty_parts(node):
            self._require(Requirement(self._term(part), 0, fault))
        term = egf(node, lambda part: laurent.power_series(self._terms[part], self._require))
        if isinstance(node, tree.FromSeries) and node.model.is_plain and EDGE_VARIABLE in term.free:
            return _without_edges(term, node.series.span)
        return term

    def closed_form(self, node: tree.Node) -> Term | None:
        """The closed form of a node that reads the excess, if any. Its parts must have been translated."""
        return excess.closed_form(node, self._terms) if isinstance(node, excess.Reading) else None

    def _table(self, where: tree.Where) -> Term:
        names = self._variables.of(where)
        name = where.span.text if where.span else "a family"
        return Table(
            Oracle(name, names, lambda n, cap: self._enumerate(where, n, cap)), tuple(map(Variable, names))
        )

    def _recursion(self, group: list[tree.Node]) -> None:
        """Definitions that use each other are a system Y = H(z, Y), which means its least solution.

        That is a power series if the constant terms settle under iteration from 0, and every cycle of rules
        adds a vertex, so that coefficient n of H reads no coefficient n of Y that is waiting for it.
        """
        refs = [node for node in group if isinstance(node, tree.Ref | tree.SeriesRef)]
        definitions = list(dict.fromkeys(ref.definition for ref in refs))
        families = {d: d.body for d in definitions if isinstance(d.body, tree.Family)}
        self._require_least_sizes_shown(group)
        wellfounded.require_nonempty(definitions, self._sizes)
        unknowns = {d: unknown_series(d.name, d.body, d.span, self._variables) for d in definitions}
        for definition, body in families.items():
            unknowns[definition].rule.order = int(least_size(body, self._sizes))
        self._terms.update(unknowns.items())
        self._terms.update({ref: unknowns[ref.definition] for ref in refs})

        doubt = self._doubt(families, group)
        with self._deferring() as needs:
            self._translate(group)
            for definition, unknown in unknowns.items():
                unknown.rule.body = laurent.power_series(self._terms[definition.body], self._require)
        if wellfounded.looks_ahead(group) and len(families) == len(definitions):
            # Every cycle of rules adds a vertex, so the constant terms are found as the others are.
            for rule in (unknown.rule for unknown in unknowns.values()):
                rule.constant = ZERO if rule.order else Coefficient(rule.body, Const(0))
        else:
            self._settle_constants([unknown.rule for unknown in unknowns.values()], group, doubt)
        for need in needs:
            self._require(need)

        if doubt and self._deferred is None:
            wellfounded.require_progress(
                families, self._sizes, lambda family: bool(constant_of(self._term(family)))
            )
        if len(families) < len(definitions) or any(isinstance(node, tree.FromSeries) for node in group):
            # The form of a series does not show a cycle that adds nothing, but its evaluation does.
            fault = Diagnostic(f"`{definitions[0].name}` is ill-founded", definitions[0].span)
            self._require(Requirement(add(*unknowns.values()), "defined", fault))

    def _require_least_sizes_shown(self, group: list[tree.Node]) -> None:
        """Stop `check` if an operand of a substitution starts at size 2, and its form does not show that."""
        fresh = [node for node in group if isinstance(node, tree.Compose) and node in self._checking]
        hidden = [
            operand
            for node in fresh
            for operand in (node.outer, node.inner)
            if operand in self._terms
            and self._deferred is None
            and operand not in self._reported
            and least_size(operand, self._sizes) <= 1
            and not any(first_terms(self._term(operand), 2))
        ]
        if hidden:
            self._reported.update(hidden)
            self._sizes.clear()
            raise HiddenLeastSizeError(self._checking, hidden)

    def _might_be_empty(self, group: list[tree.Node]) -> Callable[[tree.Family], bool]:
        """Whether a family has an object of size 0. Inside a recursion only its form can tell."""
        members = set(group)

        def might_be_empty(family: tree.Family) -> bool:
            if family not in members and self._deferred is None:
                return bool(constant_of(self._term(family)))
            return least_size(family, self._sizes) == 0

        return might_be_empty

    def _doubt(
        self, families: dict[tree.Definition, tree.Family], group: list[tree.Node]
    ) -> InputError | None:
        """The error for a cycle of rules that seems to add no vertex. The constant terms may yet clear it."""
        if wellfounded.looks_ahead(group):
            wellfounded.require_progress(families, self._sizes, None)
            return None
        try:
            wellfounded.require_progress(families, self._sizes, self._might_be_empty(group))
        except InputError as error:
            if any(isinstance(node, tree.Where) and not node.derived for node in group):
                raise  # Enumeration could not find the constant terms: it would never end.
            return error
        return None

    def _settle_constants(self, rules: list[Rule], group: list[tree.Node], doubt: InputError | None) -> None:
        rounds = len(rules) + 2
        constants = least_constants(rules, min(rounds, _DOUBTFUL_ROUNDS) if doubt else rounds)
        if constants is None:
            might_be_empty = self._might_be_empty(group)
            for node in group:
                for part, fault in wellfounded.nonempty_parts(node):
                    if might_be_empty(part):
                        raise InputError(fault)
            message = f"`{rules[0].name}` is ill-founded: its constant term depends on itself"
            raise doubt or invalid(message, rules[0].span)
        for rule in rules:
            rule.constant = constants[rule]

    def _solve(self, equation: Equation, group: list[tree.Node]) -> None:
        """The unknown is the one power series X with F(X) = 0, where F is the difference of the two sides.

        The sides are translated twice: for an X of which nothing is known, to get F, and then for the
        solution, when what their operations require can be checked.
        """
        unknown = unknown_series(equation.unknown.name, equation, equation.span, self._variables)
        rule = unknown.rule
        rule.implicit, rule.constant = True, Coefficient(unknown, Const(0))
        left, right = self._open_sides(equation, unknown)
        residual = laurent.numerator(laurent.difference(left, right))
        if not solving.occurs(rule, residual):
            raise solving.absent(rule, residual)

        def check_sides(solution: Term, keep: bool = False) -> None:
            try:
                with self._attempt(keep):
                    self._terms[equation] = solution
                    self._translate((equation.left, equation.right))
            except InputError as error:
                raise solving.unfit(rule, error) from None

        closed = solving.isolate(unknown, residual)
        if closed is None:
            solving.solve_by_orders(rule, residual, lambda: check_sides(unknown))
            body = construction(equation) if isinstance(equation, tree.Solved) else None
            if body in (equation.left, equation.right):
                solving.make_explicit(rule, laurent.as_term(left if body is equation.left else right))
        check_sides(closed or unknown, keep=True)
        self._translate(group)

    def _open_sides(self, equation: Equation, unknown: Recursive) -> tuple[Value, Value]:
        """The two sides for an unknown with no equation. Recursions that run through it are its partners."""
        with self._attempt(keep=False), self._deferring():
            before = len(self._terms)
            self._terms[equation] = unknown
            self._translate((equation.left, equation.right))
            for key, value in islice(reversed(self._terms.items()), len(self._terms) - before):
                if isinstance(key, tree.Definition) and isinstance(value, Recursive):
                    unknown.rule.partners.add(value.rule)
            return self._terms[equation.left], self._terms[equation.right]


def _inputs(node: tree.Node) -> tuple[tree.Node, ...]:
    """The derivation of a chain of `where`s holds them all, so the earlier ones need none of their own."""
    if isinstance(node, tree.Where) and node.derived and isinstance(resolve(node.family), tree.Where):
        return (node.derived,)
    return with_derived(node)


def _without_edges(term: Term, span: Span | None) -> Term:
    """A series that is written with w, for a plain family. The selection fails if an edge shows up later."""
    try:
        found = first_terms(term, orders_seen(term))
    except PendingError:
        label = "this is written with w"
    else:
        if not any(EDGE_VARIABLE in value.variables for value in found):
            return select_node(term, [EDGE_VARIABLE], TRUE, [], DegreeBound())
        label = "this has w in it"
    raise invalid("a plain family has no edges", span, label, "put `w = 1` with `at`")
