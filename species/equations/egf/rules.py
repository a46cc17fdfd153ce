"""The symbolic method: the exponential generating function of each constructor, from those of its parts.

A and B are the EGFs of the parts, and q is 1 + w. The formulae that come from the paper are in `theorems`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TypeAlias, assert_never

from species.algebra.expressions import TRUE, Const, Expr, M, N, Name, apply, assign
from species.algebra.polynomial import EDGE_VARIABLE, NOTHING, UNIT, Polynomial
from species.core import tree
from species.core.models import isomorphism
from species.core.models.model import Model
from species.core.models.structures import Structure
from species.core.walk import least_size, nodes_under, resolve
from species.equations import theorems
from species.equations.egf import edge_weighted_series
from species.equations.theorems import (
    from_implication,
    from_type,
    graphic,
    pairs,
)
from species.series.terms import arithmetic
from species.series.terms.arithmetic import (
    ONE,
    Q,
    W,
    Z,
    add,
    exp,
    multiply,
    power,
    remainder,
    scale,
    subtract,
)
from species.series.terms.extraction import select
from species.series.terms.nodes import DegreeBound, Term
from species.series.terms.substitution import compose, dilate, hadamard, substitute

# The series of a part.
Of: TypeAlias = Callable[[tree.Node], Term]

# A collection with up to this many numbers of parts is written as a sum of powers.
_LONGEST_SUM = 12


def egf(family: tree.Family, of: Of) -> Term:
    match family:
        case tree.Primitive():
            return _primitive(family)
        case tree.Sum(parts):
            return add(*(arithmetic.bracketed(of(part)) for part in parts))
        case tree.Scale(weight, part):
            return multiply(arithmetic.polynomial(weight), of(part))
        case tree.Product("*", left, right, boxed=True):
            # The integral of B dA/dz.
            return arithmetic.integral(multiply(arithmetic.derivative(of(left)), of(right)))
        case tree.Product("*", left, right):
            return multiply(of(left), of(right))
        case tree.Product("=>", left, right):
            return theorems.implication_product(of(left), of(right), _own_negation(family.model))
        case tree.Product(_, left, right):
            return theorems.arrow_product(of(left), of(right))
        case tree.Collection(_, part):
            return _collection(family, of(part))
        case tree.Compose():
            return _composition(family, of)
        case tree.Derivative(part):
            # dA/dz.
            return arithmetic.derivative(of(part))
        case tree.Pair(part):
            return pairs(of(part))
        case tree.Point(part):
            # z dA/dz.
            return arithmetic.point(of(part))
        case tree.Reverse(part):
            return of(part)
        case tree.Digraphs():
            return _digraphs(family, of)
        case tree.Cnfs():
            return _cnfs(family, of, _own_negation(family.model))
        case tree.Restrict(part, condition):
            return select(of(part), _on_exponents(condition), (), degree_bound(family.model))
        case tree.Mark(part, marks):
            return select(
                of(part), TRUE, [(u, _on_exponents(e)) for u, e in marks], degree_bound(family.model)
            )
        case tree.Substitute(part, values):
            return substitute(of(part), {u: arithmetic.polynomial(value) for u, value in values})
        case tree.Connected(part):
            return theorems.connected_components(of(part))
        case tree.FromSeries(series, kind):
            return from_type(of(series), kind)
        case tree.Where() | tree.Solved() | tree.Components() | tree.Ref():
            return of(family)
        case tree.Weighted():
            return _weighted(family, of)
        case tree.UniquelySatisfiable(components):
            return _uniquely_satisfiable(of(components), family.model)
    assert_never(family)


def _primitive(family: tree.Primitive) -> Term:
    match family.members:
        case "ONE":
            return ONE
        case "Z":
            return Z
        case "ALL":
            # Lemma 3.2, Proposition 4.1: the sum of q^(edge slots) z^n/n!.
            everything = arithmetic.twist(exp(Z), Q, family.model.density)
            return dilate(everything, power(Q, family.model.loop_slots))
        case "DICYCLE":
            # The sum over n >= 2 of (wz)^n/n. A loop is the cycle with n = 1.
            return remainder("log", multiply(W, Z), int(least_size(family)))
        case shape:
            # (distinct relabellings) w^m z^n/n!.
            labellings = Fraction(isomorphism.relabellings(shape), math.factorial(shape.n))
            return scale(multiply(power(W, shape.m), power(Z, shape.n)), labellings)


def _own_negation(model: Model) -> Term:
    """If a literal may imply its own negation, the left factor of an implication product is taken at qz."""
    return Q if model.loops else ONE


def degree_bound(model: Model) -> DegreeBound:
    return DegreeBound(model.density, model.loop_slots)


def _on_exponents(expr: Expr) -> Expr:
    return assign(expr, {"m": Name(EDGE_VARIABLE)})


def collection_term(part: Term, kind: str, least: int) -> Term:
    """The sum over k >= least of A^k/k! for a SET, of A^k for a SEQ, and of A^k/k for a CYC."""
    if kind == "SEQ":
        return multiply(power(part, least), power(subtract(ONE, part), -1))
    return remainder("exp" if kind == "SET" else "log", part, least)


def _collection(family: tree.Collection, part: Term) -> Term:
    """The sum of A^k/(symmetries of k parts) over the allowed k. A long one is a difference of two tails."""
    at_least = partial(collection_term, part, family.kind)
    least, most = family.least, family.most
    if most is None:
        return at_least(least)
    if most - least > _LONGEST_SUM and least_size(family.part) > 0:
        return subtract(at_least(least), at_least(most + 1))
    return add(*(scale(power(part, k), Fraction(1, family.symmetries(k))) for k in range(least, most + 1)))


def _composition(family: tree.Compose, of: Of) -> Term:
    """A(B(z))."""
    outer, least = of(family.outer), least_size(family.outer)
    restricted = any(isinstance(node, tree.Restrict) for node in nodes_under(family.outer))
    if restricted and 1 < least < math.inf and family in nodes_under(family.inner):
        # The outer series has no term below z^least. Say so, or a form such as exp(B) - 1 - B would read the
        # very coefficient of B that the recursion is finding.
        outer = hadamard(outer, remainder("exp", Z, int(least)))
    return compose(outer, of(family.inner))


def _combination(parts: Iterable[tuple[int, tree.Family]], of: Of) -> Term:
    """A signed sum of families. Multiples of one family are gathered, so that u*A - A is (u - 1)*A."""
    gathered: dict[tree.Family, tuple[tree.Family, Polynomial]] = {}
    for sign, family in parts:
        weight = UNIT * sign
        while isinstance(family, tree.Scale):
            weight, family = weight * family.weight, family.family
        written, earlier = gathered.get(resolve(family), (family, NOTHING))
        gathered[resolve(family)] = written, earlier + weight
    return add(*(multiply(arithmetic.polynomial(weight), of(family)) for family, weight in gathered.values()))


def _digraphs(family: tree.Digraphs, of: Of) -> Term:
    """The theorem takes what a component gains in each position, so the weights are given as differences."""
    inner, source, sink = family.inner, family.source, family.sink
    isolated = _combination([(1, family.isolated), (-1, source), (-1, sink), (1, inner)], of)
    at_source, at_sink = (_combination([(1, end), (-1, inner)], of) for end in (source, sink))
    return theorems.digraphs_by_position(of(inner), at_source, at_sink, isolated)


def _cnfs(family: tree.Cnfs, of: Of, own_negation: Term) -> Term:
    """As `_digraphs`. An isolated pair is source-like twice: as C, and as its negation."""
    inner, source = family.inner, family.source
    isolated = add(
        pairs(_combination([(1, family.isolated), (-2, source), (1, inner)], of)),
        _combination([(1, family.isolated_contradictory), (-1, family.contradictory)], of),
    )
    at_source = _combination([(1, source), (-1, inner)], of)
    return theorems.formulae_by_position(
        of(inner), of(family.contradictory), at_source, isolated, own_negation
    )


def _uniquely_satisfiable(components: Term, model: Model) -> Term:
    """The formulae with exactly one solution, by inclusion-exclusion on source-like components.

    By symmetry let the solution be all true, so that every clause is an implication or has two positive
    literals. There is a second solution just if some source-like component of the implications holds no
    positive clause. On c variables there are s(c) positive clauses: C(c, 2), and c more with unit clauses.
    Let A be the strong components, with those of size c divided by q^s(c). Then coefficient n is

        2^n q^s(n) times coefficient n of SET(-A) -> DIGRAPH.
    """
    unit = _own_negation(model)
    without_true_clause = dilate(graphic(components), power(unit, -1))
    digraphs = multiply(graphic(exp(scale(without_true_clause, -1))), theorems.all_graphs())
    return from_implication(dilate(digraphs, unit))


def _weighted(family: tree.Weighted, of: Of) -> Term:
    match family.family:
        case tree.Primitive("ALL"):
            return edge_weighted_series.everything(family)
        case tree.Components():
            return edge_weighted_series.components(family)
        case tree.Cnfs() as formulae:
            return _cnfs(formulae, of, edge_weighted_series.own_negation(family))
        case tree.Digraphs(inner, source, sink, isolated):
            # A semicomplete digraph is empty, or one component, or a source, inner ones and a sink in a row.
            between = power(subtract(ONE, _by_spare_arcs(inner)), -1)
            row = multiply(_by_spare_arcs(source), between, _by_spare_arcs(sink))
            return edge_weighted_series.with_tournament(add(ONE, _by_spare_arcs(isolated), row))
    raise AssertionError("no other family takes weights on its edges")


def _by_spare_arcs(components: tree.Node) -> Term:
    """For semicomplete components, the EGF in which w marks only the arcs past the first C(n, 2)."""
    assert isinstance(components, tree.Family)
    family = resolve(components)
    all_arcs = {"m": apply("+", M, apply("binomial", N, Const(2)))}
    match family:
        case tree.Weighted():
            return edge_weighted_series.semicomplete_components(family)
        case tree.Primitive(Structure() as structure):
            return arithmetic.divide(egf(family, _by_spare_arcs), power(W, math.comb(structure.n, 2)))
        case tree.Restrict(_, condition):
            family = replace(family, condition=assign(condition, all_arcs))
        case tree.Mark(_, marks):
            family = replace(family, marks=tuple((u, assign(exponent, all_arcs)) for u, exponent in marks))
        case _:
            assert tree.is_primitive(family, "Z") or isinstance(
                family, tree.Sum | tree.Scale | tree.Point | tree.Substitute
            )
    return egf(family, _by_spare_arcs)
