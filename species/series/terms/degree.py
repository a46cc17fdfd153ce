"""The order past which a series is plainly zero."""

from __future__ import annotations

import math
import weakref
from typing import assert_never

from species.algebra.intervals import upper_bound
from species.series.terms import nodes
from species.series.terms.arithmetic import is_scalar
from species.series.terms.nodes import Term
from species.support.descent import Descent

_known: weakref.WeakKeyDictionary[Term, float] = weakref.WeakKeyDictionary()
_descent = Descent()


def degree(term: Term) -> float:
    """An upper bound on the degree in z, which is infinite if the term does not show one."""
    if term not in _known:
        _descent.call(term, _store, term)
    return _known[term]


def _store(term: Term) -> None:
    _known[term] = 0 if is_scalar(term) else _degree(term)


def _degree(term: Term) -> float:
    match term:
        case nodes.Variable():
            return 1
        case nodes.Sum(_, parts):
            return max(degree(part) for part, _ in parts)
        case nodes.Product(factors):
            series = [(base, k) for base, k in factors if not is_scalar(base)]
            if any(k < 0 or k.denominator != 1 for _, k in series):
                return math.inf
            return sum(degree(base) * k.numerator for base, k in series)
        case nodes.Twist() | nodes.Dilate() | nodes.Point() | nodes.Derivative() | nodes.Divide():
            return degree(term.argument)
        case nodes.Integral(argument):
            return degree(argument) + 1
        case nodes.Hadamard(left, right):
            return min(degree(left), degree(right))
        case nodes.Compose(outer, inner):
            return max(degree(outer), 1) * max(degree(inner), 1)
        case nodes.Select():
            last = upper_bound(term.condition, "n")
            return min(degree(term.argument), math.inf if last is None else max(last, 0))
        case nodes.Exp() | nodes.Log() | nodes.Circular() | nodes.Remainder():
            return math.inf
        case nodes.ByTerm() | nodes.Recursive() | nodes.Enumerated():
            return math.inf
        case (
            nodes.Number() | nodes.IndexNumber() | nodes.IndexPower() | nodes.Coefficient() | nodes.Evaluate()
        ):
            return 0
    assert_never(term)
