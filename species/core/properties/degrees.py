"""A degree of 0 as a component statistic: a vertex with no arc in, or none out, is a component of its own."""

from __future__ import annotations

from fractions import Fraction

from species.algebra.expressions import FALSE, TRUE, Const, Expr, Name, apply, assign
from species.algebra.intervals import decide
from species.core.models.model import Model
from species.core.properties.comparisons import with_comparisons
from species.core.quantities import Total

_SIZE, _SOURCE, _SINK = Name("size"), Name("source"), Name("sink")
_BARE = apply("and", apply("==", _SIZE, TRUE), apply("==", Name("edges"), FALSE))

# The negation of a pure literal has arcs out, and none in.
PURE = Total(TRUE, apply("and", _BARE, _SOURCE, apply("not", _SINK)))


def vertices(model: Model, test: Expr) -> Expr | None:
    """How many vertices pass the test, if it asks of each degree only whether it is 0."""
    kinds = [(True, True), (False, False)]
    if model.ordered:
        kinds += [(True, False), (False, True)]
    verdicts = {kind: _verdict(test, *kind) for kind in kinds}
    if not all(isinstance(verdict, Const) for verdict in verdicts.values()):
        return None
    others = verdicts.pop((False, False))
    odd_ones = (_position(model, *kind) for kind, verdict in verdicts.items() if verdict != others)
    exception = apply("and", _BARE, apply("or", FALSE, *odd_ones))
    if exception == FALSE:
        return Name("n") if others == TRUE else FALSE
    if model.signed:
        # An unused variable is two components, its two literals.
        unused = Total(Const(Fraction(1, 2)), apply("and", Name("ordinary"), exception))
        return unused if others == FALSE else apply("-", Name("n"), unused)
    return Total(TRUE, exception) if others == FALSE else Total(_SIZE, apply("not", exception))


def _verdict(test: Expr, none_in: bool, none_out: bool) -> Expr:
    zero = {"in_degree": none_in, "out_degree": none_out, "degree": none_in and none_out}
    test = with_comparisons(apply("and", test), zero)
    return decide(assign(test, {name: FALSE for name in zero if zero[name]}), dict.fromkeys(zero, 1))


def _position(model: Model, source: bool, sink: bool) -> Expr:
    if model.symmetric:
        return TRUE
    return apply("and", _SOURCE if source else apply("not", _SOURCE), _SINK if sink else apply("not", _SINK))


def isolated_vertices(model: Model) -> Expr:
    found = vertices(model, apply("==", Name("degree"), FALSE))
    assert found is not None
    return found
