"""exp, log, sin and cos of a series whose constant term c may be a series in w.

The engines take these functions only of series with a plain constant term. So c is split off by the addition
theorem, and the function's Taylor series is summed at c, which is a multiple of w.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

from species.algebra.polynomial import EDGE_VARIABLE, NOTHING, UNIT, Polynomial
from species.equations.egf.constants import Require, Requirement, constant_of, has_index
from species.series.errors import PendingError
from species.series.terms import arithmetic
from species.series.terms.arithmetic import ONE, ZERO, Z, add, is_scalar, multiply, power, scale, subtract
from species.series.terms.nodes import Term
from species.series.terms.substitution import constant_term, evaluate
from species.support.diagnostics import Diagnostic


def _constant_in_w(term: Term, plain: Polynomial) -> Term | None:
    """The constant term, if it holds w and is not just `plain`."""
    if EDGE_VARIABLE not in term.free:
        return None
    try:
        constant = constant_term(term)
        if not has_index(constant) and constant_of(constant) == plain:
            return None
    except PendingError:
        # In a recursion, only what is written beside the series is known.
        constant = add(*(scale(part, c) for part, c in arithmetic.summands(term) if is_scalar(part)))
    return constant if EDGE_VARIABLE in constant.free else None


def _parts(term: Term, fault: Diagnostic, require: Require) -> tuple[Term, Term]:
    """A multiple of w and a series with no constant term, whose sum is the term."""
    constant = _constant_in_w(term, NOTHING) or ZERO
    require(Requirement(constant, "multiple of w", fault))
    require(Requirement(subtract(term, constant), 0, fault))
    return constant, subtract(term, constant)


def exp(term: Term, fault: Diagnostic, require: Require) -> Term:
    """exp(c + f) = exp(c) exp(f)."""
    constant, rest = _parts(term, fault, require)
    return multiply(evaluate(arithmetic.exp(Z), constant), arithmetic.exp(rest))


def log(term: Term, fault: Diagnostic, require: Require) -> Term:
    """log(c f) = log(c) + log(f)."""
    constant = _constant_in_w(term, UNIT) or ONE
    not_one = replace(fault, label=fault.label or "at z = w = 0 this is not 1")
    require(Requirement(subtract(constant, ONE), "multiple of w", not_one))
    rest = multiply(term, power(constant, -1))
    require(Requirement(rest, 1, fault))
    return add(evaluate(arithmetic.log(add(ONE, Z)), subtract(constant, ONE)), arithmetic.log(rest))


def circular(kind: Literal["sin", "cos", "tan"], term: Term, fault: Diagnostic, require: Require) -> Term:
    """sin(c + f) = sin(c) cos(f) + cos(c) sin(f), and cos(c + f) = cos(c) cos(f) - sin(c) sin(f)."""
    constant, rest = _parts(term, fault, require)
    sin_c = evaluate(arithmetic.circular("sin", Z), constant)
    cos_c = evaluate(arithmetic.circular("cos", Z), constant)
    sin_f, cos_f = arithmetic.circular("sin", rest), arithmetic.circular("cos", rest)
    sine = add(multiply(sin_c, cos_f), multiply(cos_c, sin_f))
    cosine = subtract(multiply(cos_c, cos_f), multiply(sin_c, sin_f))
    return {"sin": sine, "cos": cosine, "tan": multiply(sine, power(cosine, -1))}[kind]
