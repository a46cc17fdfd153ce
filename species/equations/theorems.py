"""The three types of generating function (Definition 3.1), and the conversions (Proposition 3.5).

The numbers are the paper's, as in `rules`. Each conversion is a Hadamard product with a series of Lemma 3.2.
"""

from __future__ import annotations

from fractions import Fraction
from typing import assert_never

from species.core.tree import GFType
from species.series.terms.arithmetic import Q, number, scale, twist
from species.series.terms.nodes import Term
from species.series.terms.substitution import dilate


def graphic(egf: Term) -> Term:
    """A ⊙ Set.graphic, which divides coefficient n by (1 + w)^C(n, 2)."""
    return twist(egf, Q, -1)


def from_graphic(gf: Term) -> Term:
    """A.graphic ⊙ G."""
    return twist(gf, Q, 1)


def implication(egf: Term) -> Term:
    """A ⊙ Set.implication, which divides coefficient n by 2^n (1 + w)^(n(n - 1))."""
    return twist(dilate(egf, number(Fraction(1, 2))), Q, -2)


def from_implication(gf: Term) -> Term:
    """A.implication ⊙ D(2z)."""
    return twist(dilate(gf, number(2)), Q, 2)


def pairs(digraphs: Term) -> Term:
    """A(2z)/2, as in Lemma 4.4: each vertex takes a sign, and a digraph and its negation make one pair."""
    return scale(dilate(digraphs, number(2)), Fraction(1, 2))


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
