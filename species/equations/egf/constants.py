"""The first terms of a series: what operations require of them, and the constant terms of a recursion.

exp(f) needs f(0) = 0, log(f) needs f(0) = 1, and 1/f needs an invertible f(0). These are checked while a spec
is read, so that the error names its place. Inside a recursion the check waits for `least_constants`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, assert_never

from species.algebra.expressions import Expr
from species.algebra.intervals import as_polynomial
from species.algebra.polynomial import EDGE_VARIABLE, UNIT, Polynomial, Rational
from species.series.engines.costs import is_enumerated
from species.series.engines.lazy import Evaluator
from species.series.errors import PendingError, SeriesError
from species.series.rings.exact import Rationals, exact_ring
from species.series.rings.roots import is_unit, without_edges
from species.series.terms.arithmetic import ZERO
from species.series.terms.nodes import Number, Rule, Select, Term, Variable, largest_shift, subterms
from species.series.terms.substitution import constant_term
from species.support.diagnostics import Diagnostic, InputError, Span

# Coefficients are series in w, so they are looked at this far past the exponents that are written.
_EDGES_SEEN, _MOST_EDGES_SEEN = 24, 200
# The least and the most coefficients in z that are looked at.
_ORDERS_SEEN, _MOST_ORDERS_SEEN = 4, 24


def edges_seen(term: Term) -> int:
    """The highest power of w that is looked at while a spec is read."""
    return min(_EDGES_SEEN + largest_shift(term), _MOST_EDGES_SEEN)


def orders_seen(term: Term, least: int = _ORDERS_SEEN) -> int:
    """How many coefficients are worth a look while a spec is read."""
    return least if is_enumerated(term) else min(least + largest_shift(term), _MOST_ORDERS_SEEN)


def coefficients_of(term: Term) -> Callable[[int], Polynomial]:
    """Small coefficients on demand, with w cut off."""
    caps = {name: edges_seen(term) if name == EDGE_VARIABLE else None for name in sorted(term.free - {"z"})}
    evaluator = Evaluator(exact_ring(caps) if caps else Rationals(), _ORDERS_SEEN)
    return lambda n: evaluator.ring.polynomial(evaluator.stream(term)[n])


def first_terms(term: Term, count: int) -> list[Polynomial]:
    return list(map(coefficients_of(term), range(count)))


def constant_of(term: Term) -> Polynomial:
    constant = constant_term(term)
    return Polynomial.number(constant.value) if isinstance(constant, Number) else coefficients_of(constant)(0)


def has_index(term: Term) -> bool:
    """Whether the term depends on the index of a `series(...)` around it, so that it has no one value."""
    return any("#" in name for name in term.free)


@dataclass(frozen=True)
class Requirement:
    """What a term's constant must be. For `defined`, its first terms must exist."""

    term: Term
    need: Literal[0, 1, "unit", "multiple of w", "defined"]
    fault: Diagnostic

    def check(self) -> None:
        if has_index(self.term):
            return
        try:
            if not self._holds():
                label = self.fault.label or f"its constant term is {_brief(constant_of(self.term))}"
                raise InputError(replace(self.fault, label=label))
        except PendingError:
            raise
        except SeriesError as error:
            raise blamed(error, self.fault) from None

    def _holds(self) -> bool:
        match self.need:
            case "defined":
                # Only a division by w or by a marker can fail late.
                first_terms(self.term, orders_seen(self.term) if self.term.free - {"z"} else _ORDERS_SEEN)
                return True
            case "unit":
                return is_unit(constant_of(self.term))
            case "multiple of w":
                return not without_edges(constant_of(self.term))
            case 0 | 1:
                return constant_of(self.term) == UNIT * self.need
        assert_never(self.need)


# Checks a requirement, or keeps it until the constant terms of a recursion are known.
Require: TypeAlias = Callable[[Requirement], None]


def natural_exponents(term: Term, values: Mapping[str, Rational], span: Span | None) -> Iterator[Requirement]:
    """That the exponents of these markers start out natural, which the values would hide.

    A positive number makes a linear mark a substitution, in which no exponent is looked at.
    """
    marked = {Variable(marker) for marker, value in values.items() if value > 0 and value != 1}
    for part in subterms(term) if marked else ():
        if isinstance(part, Select) and any(u in marked and _may_be_negative(e) for u, e in part.factors):
            yield Requirement(
                part, "defined", Diagnostic("a marked statistic must be a natural number", span)
            )


def _may_be_negative(exponent: Expr) -> bool:
    linear = as_polynomial(exponent)
    return linear is not None and not linear.is_natural


def _brief(value: Polynomial) -> str:
    text = str(value)
    return text if len(text) < 50 else "another series in w"


def blamed(error: SeriesError, fault: Diagnostic) -> InputError:
    """An error of series arithmetic, placed in the spec."""
    found = error.diagnostics[0]
    return InputError(found if found.span else replace(fault, label=found.message))


def least_constants(rules: list[Rule], rounds: int) -> dict[Rule, Term] | None:
    """The constant terms of Y = H(z, Y): the limit of y -> H(0, y) from y = 0. None if it is not reached.

    In a well-founded system the Jacobian of H at z = 0 is nilpotent, so as many rounds as there are rules
    reach it (Pivoteau, Salvy and Soria).
    """
    constants = dict.fromkeys(rules, ZERO)
    try:
        for _ in range(rounds):
            before = dict(constants)
            for rule in rules:
                constants[rule] = constant_term(rule.body, constants)
            if constants == before:
                return constants
    except SeriesError:
        pass
    return None
