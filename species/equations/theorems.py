"""The results of the paper, as functions on power series.

The paper is Dovgal, de Panafieu and Ravelomanana, "Exact enumeration of satisfiable 2-SAT formulae", and the
numbers are its own. Every argument and result is an EGF in z, with w for an edge, unless it is said to be
graphic or of implication type. q is 1 + w, and ⊙ is the exponential Hadamard product.

    Definition 3.1, Proposition 3.5   graphic, from_graphic, implication, from_implication
    Lemma 3.2                         all_graphs, all_digraphs
    Section 3, the arrow product      arrow_product
    Proposition 3.7                   connected_components
    Proposition 3.8                   strong_components, graphic_of_digraphs
    Proposition 3.11                  implication_product
    Proposition 4.1                   all_formulae
    Lemma 4.4                         pairs, formulae_without_sources
    Proposition 4.5                   formulae_with_components
    Theorem 4.6                       satisfiable_formulae
    Theorem 4.7                       satisfiable_formulae_of_size
    Theorem 4.8                       contradictory_components
    Theorem 4.9                       formulae_by_position, and digraphs_by_position for digraphs

`unit` is the weight of the arc from a literal to its own negation, there or not. It is 1 in the paper's
model, and q where unit clauses are allowed (Remark 3.12). `egf.rules` applies these functions to the core
tree. Proposition 3.3, for the (n, p) model, is `questions.probability.with_edge_probability`.
"""

from __future__ import annotations

from fractions import Fraction
from typing import assert_never

from species.core.tree import GFType
from species.series.terms.arithmetic import (
    ONE,
    ZERO,
    Q,
    Z,
    add,
    exp,
    log,
    multiply,
    number,
    power,
    scale,
    twist,
)
from species.series.terms.nodes import Term
from species.series.terms.substitution import dilate


def graphic(egf: Term) -> Term:
    """Proposition 3.5: the graphic GF is A ⊙ Set.graphic, which divides coefficient n by q^C(n, 2)."""
    return twist(egf, Q, -1)


def from_graphic(gf: Term) -> Term:
    """Proposition 3.5: the EGF is A.graphic ⊙ G."""
    return twist(gf, Q, 1)


def implication(egf: Term) -> Term:
    """Proposition 3.5: the implication GF is A ⊙ Set.implication, a division by 2^n q^(n(n - 1))."""
    return twist(dilate(egf, number(Fraction(1, 2))), Q, -2)


def from_implication(gf: Term) -> Term:
    """Proposition 3.5: the EGF is A.implication ⊙ D(2z)."""
    return twist(dilate(gf, number(2)), Q, 2)


def to_type(egf: Term, kind: GFType) -> Term:
    match kind:
        case GFType.EGF:
            return egf
        case GFType.GRAPHIC:
            return graphic(egf)
        case GFType.IMPLICATION:
            return implication(egf)
    assert_never(kind)


def from_type(gf: Term, kind: GFType) -> Term:
    match kind:
        case GFType.EGF:
            return gf
        case GFType.GRAPHIC:
            return from_graphic(gf)
        case GFType.IMPLICATION:
            return from_implication(gf)
    assert_never(kind)


def all_graphs() -> Term:
    """Lemma 3.2: G is the sum of q^C(n, 2) z^n/n!."""
    return twist(exp(Z), Q, 1)


def all_digraphs() -> Term:
    """Lemma 3.2: D is the sum of q^(n(n - 1)) z^n/n!."""
    return twist(exp(Z), Q, 2)


def arrow_product(left: Term, right: Term) -> Term:
    """Any arcs from the left part to the right part. The graphic GFs multiply, as for a join of graphs."""
    return from_graphic(multiply(graphic(left), graphic(right)))


def connected_components(graphs: Term) -> Term:
    """Proposition 3.7: a graph is a set of connected graphs, so C = log G."""
    return log(graphs)


def graphic_of_digraphs(scc: Term) -> Term:
    """The graphic GF of the digraphs whose strong components are in `scc`: 1/(exp(-scc) ⊙ Set.graphic)."""
    return power(graphic(exp(scale(scc, -1))), -1)


def strong_components(digraphs: Term) -> Term:
    """Proposition 3.8, the inverse of `graphic_of_digraphs`. For all digraphs, SCC = -log(G ⊙ 1/G)."""
    return scale(log(from_graphic(power(graphic(digraphs), -1))), -1)


def implication_product(digraphs: Term, formulae: Term, unit: Term = ONE) -> Term:
    """Proposition 3.11: the implication GF of A => B is the graphic GF of A times the implication GF of B."""
    return from_implication(multiply(dilate(graphic(digraphs), unit), implication(formulae)))


def all_formulae() -> Term:
    """Proposition 4.1: the implication GF of all 2-CNFs is D(z/2)."""
    return from_implication(dilate(all_digraphs(), number(Fraction(1, 2))))


def pairs(digraphs: Term) -> Term:
    """The unordered pairs {C, not C} of Lemma 4.4: A(2z)/2, since each vertex takes a sign."""
    return scale(dilate(digraphs, number(2)), Fraction(1, 2))


def formulae_without_sources(scc: Term, cscc: Term, isolated: Term = ONE) -> Term:
    """Lemma 4.4: with no source-like component but isolated pairs, the EGF is exp(cscc + v scc(2z)/2).

    v is `isolated`, the weight of a pair.
    """
    return exp(add(cscc, multiply(isolated, pairs(scc))))


def formulae_with_components(scc: Term, cscc: Term, unit: Term = ONE) -> Term:
    """Proposition 4.5: the formulae whose ordinary components are in `scc`, and the others in `cscc`.

    The implication GF is (exp(cscc - scc(2z)/2) ⊙ Set.implication) / (exp(-scc) ⊙ Set.graphic).
    """
    return formulae_by_position(scc, cscc, ZERO, ZERO, unit)


def satisfiable_formulae(unit: Term = ONE) -> Term:
    """Theorem 4.6, which is Proposition 4.5 with no contradictory component.

    The implication GF is G (sqrt(G ⊙ 1/G) ⊙ Set.implication(2z)).
    """
    return formulae_with_components(strong_components(all_digraphs()), ZERO, unit)


def satisfiable_formulae_of_size(n: int) -> Term:
    """Theorem 4.7: a series whose coefficient of z^n/n! counts the satisfiable formulae on n variables.

    It is 2^n Set.graphic(q^(2(n - 1)) z) sqrt(G ⊙ 1/G). Its other coefficients count nothing.
    """
    root = power(from_graphic(power(all_graphs(), -1)), Fraction(1, 2))
    return scale(multiply(dilate(graphic(exp(Z)), power(Q, 2 * (n - 1))), root), 2**n)


def contradictory_components(formulae: Term, unit: Term = ONE) -> Term:
    """Theorem 4.8, which is Proposition 4.5 solved for `cscc`.

    For all formulae, CSCC = SCC(2z)/2 + log(D ⊙ (D/G(2z))).
    """
    scc = strong_components(all_digraphs())
    return add(pairs(scc), log(implication_product(exp(scale(scc, -1)), formulae, unit)))


def digraphs_by_position(scc: Term, source: Term, sink: Term, isolated: Term) -> Term:
    """Theorem 4.9 for digraphs, by inclusion-exclusion on the source-like and the sink-like components.

    A component weighs `scc`, plus `source` if it is source-like, plus `sink` if it is sink-like, plus
    `isolated` if it is both. The EGF is exp(isolated) E, where the graphic GF of E is

        (exp(source) ⊙ Set.graphic) (exp(sink) ⊙ Set.graphic) / (exp(-scc) ⊙ Set.graphic).
    """
    linked = multiply(graphic(exp(source)), graphic_of_digraphs(scc), graphic(exp(sink)))
    return multiply(exp(isolated), from_graphic(linked))


def formulae_by_position(scc: Term, cscc: Term, source: Term, isolated: Term, unit: Term = ONE) -> Term:
    """Theorem 4.9: the formulae of Proposition 4.5, with weights on source-like and isolated components.

    If u marks the source-like components that are not isolated, and v the isolated pairs, then `source` is
    (u - 1) scc and `isolated` is (v + 1 - 2u) scc(2z)/2. The EGF is exp(isolated) E, where E has the
    implication GF of Proposition 4.5 times exp(source) ⊙ Set.graphic.
    """
    no_source = implication(formulae_without_sources(scc, cscc, isolated=number(-1)))
    sending = dilate(multiply(graphic(exp(source)), graphic_of_digraphs(scc)), unit)
    return multiply(exp(isolated), from_implication(multiply(sending, no_source)))
