"""Solving an equation F(X) = 0 for a power series X. F(X) is called the residual.

Where the operations around X can be undone one by one, `isolate` gives X in closed form. Otherwise
`solve_by_orders` finds the coefficients in turn. An early one may be any root of a polynomial, as x_0 is in
X^2 = 1 + z. Each root starts a branch, and the equation is accepted only if exactly one branch survives.

A branch is regular once each further coefficient follows from a linear equation with an invertible slope, so
that there are no more choices.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from species.algebra.polynomial import EDGE_VARIABLE, Polynomial
from species.equations.egf import elementary, laurent
from species.equations.egf.constants import Requirement, edges_seen, first_terms, least_constants, orders_seen
from species.series.engines.costs import is_enumerated
from species.series.engines.implicit.solver import SymbolicSolver, no_solution, symbolic_ring
from species.series.engines.lazy import Evaluator
from species.series.errors import ForkError, NoSolutionError, SeriesError, UndecidedError
from species.series.terms import arithmetic, nodes
from species.series.terms.arithmetic import ONE, ZERO, add, multiply, power, scale, subtract
from species.series.terms.nodes import Recursive, Rule, Term, own_series, subterms
from species.series.terms.substitution import dilate
from species.support.diagnostics import Diagnostic, InputError, invalid
from species.support.traversal import reachable

# Every equation is tried this far, and one that has not become regular by then is tried further.
_FEWEST_ORDERS, _MOST_ORDERS = 6, 24
_MOST_FORKS = 32
_CHOICE_HINTS = (
    "a definition such as `T = Z + T*T` means the least solution",
    "`sqrt(f)` means the root that starts at 1",
    "to choose a start, write it out and solve for the rest, as in `(1 + z*g)^2 = 1 + z`",
)


def occurs(rule: Rule, term: Term) -> bool:
    """Whether the term holds the unknown, or a recursion that does."""
    # A term that was made before the unknown cannot hold it.
    first = own_series(rule).serial
    parts = reachable([term], lambda part: nodes.operands(part) if part.serial > first else ())
    rules = (part.rule for part in parts if isinstance(part, Recursive))
    return any(other is rule or other in rule.partners for other in rules)


def _many_solutions(rule: Rule, label: str, *hints: str) -> InputError:
    message = f"the equation does not determine `{rule.name}`: it has many solutions"
    return invalid(message, rule.span, label, *hints)


def absent(rule: Rule, residual: Term) -> InputError:
    """The error for an equation that says nothing of its unknown."""
    label = f"`{rule.name}` cancels or is absent"
    if residual is ZERO:
        return _many_solutions(rule, label)
    if any(first_terms(residual, orders_seen(residual, _FEWEST_ORDERS))):
        return no_solution(rule, f"{label}, and the two sides differ")
    return invalid(f"the equation does not determine `{rule.name}`", rule.span, label)


def isolate(unknown: Recursive, residual: Term) -> Term | None:
    """Undo the operations around the unknown one by one, if each has an inverse. Each step is forced."""
    side, value = residual, ZERO
    while side is not unknown:
        step = _undone(unknown.rule, side, value)
        if step is None:
            return None
        side, value = step
    return value


def _undone(rule: Rule, side: Term, value: Term) -> tuple[Term, Term] | None:
    """An equation with one operation fewer on the left than side = value."""

    def fault(label: str) -> Diagnostic:
        return no_solution(rule, label).diagnostics[0]

    match side:
        case nodes.Sum() | nodes.Product() if (linear := _linear(side, rule)) is not None:
            inner, slope, offset = linear
            found = _quotient(subtract(value, offset), slope)
            return (inner, found) if found else None
        case nodes.Product(((base, exponent),)) if exponent == -1:
            found = _quotient(ONE, value)
            return (base, found) if found else None
        case nodes.Exp(argument):
            label = "a SET or an exponential has weight 1 at size 0, and the other side does not"
            return argument, elementary.log(value, fault(label), Requirement.check)
        case nodes.Log(argument):
            label = "a CYC or a logarithm has weight 0 at size 0, and the other side does not"
            return argument, elementary.exp(value, fault(label), Requirement.check)
        case nodes.Twist(argument, base, exponent) if base is arithmetic.Q:
            return argument, arithmetic.twist(value, base, -exponent)
        case nodes.Dilate(argument, nodes.Number() as factor):
            return argument, dilate(value, power(factor, -1))
        case _:
            return None  # It has no inverse among the terms, so the equation is solved order by order.


def _quotient(top: Term, bottom: Term) -> Term | None:
    """None if it is not plainly a power series. Solving order by order then finds it, or says why not."""
    try:
        found = laurent.quotient(top, bottom, Diagnostic(""), Requirement.check)
    except InputError:
        return None
    return None if isinstance(found, laurent.Laurent) else found


def _linear(term: Term, rule: Rule) -> tuple[Term, Term, Term] | None:
    """(x, a, b) with term = a x + b, where only x holds the unknown and x is not the whole term."""
    cores: set[Term] = set()
    slopes: list[Term] = []
    offsets: list[Term] = []
    for part, coefficient in arithmetic.summands(term):
        inside = [power(base, k) for base, k in arithmetic.factors(part) if occurs(rule, base)]
        outside = [power(base, k) for base, k in arithmetic.factors(part) if not occurs(rule, base)]
        (slopes if inside else offsets).append(scale(multiply(*outside), coefficient))
        if inside:
            cores.add(multiply(*inside))
    if len(cores) != 1 or term in cores:
        return None
    return cores.pop(), add(*slopes), add(*offsets)


def _without_divisors(rule: Rule, residual: Term) -> Term:
    """The residual, multiplied through by its divisors that hold the unknown or w.

    Those then need not be invertible, and the coefficients stay polynomials in w.
    """
    divisors: dict[Term, Fraction] = {}
    for part, _ in arithmetic.summands(residual):
        for base, k in arithmetic.factors(part):
            if k < 0 and k.denominator == 1 and (occurs(rule, base) or EDGE_VARIABLE in base.free):
                divisors[base] = max(divisors.get(base, -k), -k)
    factor = multiply(*(power(base, k) for base, k in divisors.items()))
    return add(*(scale(multiply(part, factor), c) for part, c in arithmetic.summands(residual)))


class _Branch(NamedTuple):
    """One way to start: the coefficients that were chosen, and those that then follow."""

    given: dict[int, Term]
    coefficients: list[Polynomial]
    regular: bool


def solve_by_orders(rule: Rule, residual: Term, check_sides: Callable[[], None]) -> None:
    """Store the equation's one solution in `rule`. `check_sides` raises if a side is not defined at it.

    A divisor that holds the unknown is taken to be invertible, unless there is no such solution.
    """
    rule.body = residual
    try:
        branch = _only_branch(rule, check_sides)
    except (NoSolutionError, UndecidedError):
        rule.body = _without_divisors(rule, residual)
        if rule.body is residual:
            raise
        branch = _only_branch(rule, check_sides)
    rule.given = branch.given
    if not is_enumerated(rule.body):
        rule.first, rule.edges = branch.coefficients, edges_seen(rule.body)
    if EDGE_VARIABLE not in rule.variables:  # Otherwise it was seen only up to a power of w.
        rule.constant = arithmetic.polynomial(branch.coefficients[0])


def make_explicit(rule: Rule, body: Term) -> None:
    """Turn the equation X = body into the recursion X = body, if that is well founded: it is faster."""
    residual, rule.body = rule.body, body
    constants = least_constants([rule], len(rule.partners) + 3)
    if constants is None or occurs(rule, constants[rule]):
        rule.body = residual
    else:
        rule.implicit, rule.constant = False, constants[rule]


def _only_branch(rule: Rule, check_sides: Callable[[], None]) -> _Branch:
    """Where a coefficient is a root of a polynomial, follow each root until the equation contradicts it."""
    waiting: list[dict[int, Term]] = [{}]
    branches: list[_Branch] = []
    failures: list[InputError] = []
    forks: list[ForkError] = []
    while waiting and len(branches) < 2:
        rule.given = waiting.pop()
        try:
            branch = _followed(rule)
            check_sides()
            branches.append(branch)
        except ForkError as fork:
            forks.append(fork)
            if len(forks) > _MOST_FORKS:
                raise forks[0] from None
            waiting += [rule.given | {fork.order: choice} for choice in reversed(fork.choices)]
        except NoSolutionError as error:
            failures.append(error)
    if not branches:
        raise failures[0] if len(failures) == 1 else no_solution(rule, "each start that fits fails later")
    if len(branches) > 1:
        raise _several(rule, *branches)
    return branches[0]


def _followed(rule: Rule) -> _Branch:
    """The branch that starts with `rule.given`, followed until it is regular or `_MOST_ORDERS` is reached.

    It is regular once the equation at the order n + d gives x_n with an invertible slope, for some d < n.
    """
    solver = SymbolicSolver(rule, Evaluator(symbolic_ring(rule, edges_seen(rule.body)), _FEWEST_ORDERS))
    least = max(orders_seen(rule.body, _FEWEST_ORDERS), max(rule.given, default=0) + 3)
    found: list[Polynomial] = []
    regular = False
    while len(found) < least or (not regular and len(found) < _MOST_ORDERS):
        n = len(found)
        try:
            found.append(solver.polynomial(n))
        except SeriesError as error:
            fault = error.diagnostics[0]
            raise (error if fault.span else no_solution(rule, fault.message)) from None
        regular = solver.last_from_fallback < n and solver.equations_read <= 2 * n
    return _Branch(rule.given, found, regular)


def _several(rule: Rule, first: _Branch, second: _Branch) -> InputError:
    """The error for two surviving branches. It claims many solutions only where that is proved.

    If F(z, X) is a power series in X, Hensel's lemma extends each regular branch to a solution.
    """
    order = min(n for n in first.given if first.given[n] is not second.given.get(n))
    label = f"at size {order} the weight may be {first.coefficients[order]} or {second.coefficients[order]}"
    if first.regular and second.regular and _is_pointwise(rule):
        return _many_solutions(rule, label, *_CHOICE_HINTS)
    reach = min(len(first.coefficients), len(second.coefficients)) - 1
    message = f"cannot tell which `{rule.name}` is meant: two series fit the equation as far as z^{reach}"
    return invalid(message, rule.span, label, *_CHOICE_HINTS)


def _is_pointwise(rule: Rule) -> bool:
    """Whether the unknown stands only under sums, products and elementary functions."""
    plain = nodes.Sum | nodes.Product | nodes.Exp | nodes.Log | nodes.Circular | nodes.Remainder
    unknown = own_series(rule)
    return all(
        part is unknown or isinstance(part, plain) for part in subterms(rule.body) if occurs(rule, part)
    )


def unfit(rule: Rule, error: InputError) -> InputError:
    """The error for a solution at which a side of its equation is not defined."""
    found = error.diagnostics[0]
    related = ((found.span, found.message),) if found.span else ()
    return NoSolutionError(replace(no_solution(rule).diagnostics[0], related=related))
