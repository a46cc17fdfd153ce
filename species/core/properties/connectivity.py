"""The connected members of a family whose objects are sets of linked parts."""

from __future__ import annotations

from fractions import Fraction

from species.core import build, tree
from species.core.models.slots import Kind
from species.core.properties import series_forms as forms
from species.core.properties.atoms import CONNECTED
from species.core.properties.indicators import NoDerivationError
from species.core.tree import Series


def connected(family: tree.Family) -> tree.Family:
    """The connected members, which are the logarithm of the family.

    For a formula, `connected` speaks of the implication digraph. So subtract the formulae whose clauses link
    all the variables, but whose implications fall into two mirror halves.
    """
    linked = tree.Connected(family, model=family.model)
    match family:
        case _ if not family.model.signed:
            return linked
        case tree.UniquelySatisfiable():
            return linked  # No member falls into halves, since either half could then be made true.
        case tree.Cnfs() as formulae:
            return build.difference(linked, _in_halves(formulae))
        case tree.Weighted(tree.Cnfs() as formulae):
            return build.difference(linked, _in_halves(formulae))  # A unit clause would join the halves.
        case tree.Weighted(tree.Primitive("ALL")):
            series = forms.add(forms.egf(linked), forms.minus(_in_halves_by_signs(family)))
            return forms.counted(family, CONNECTED, series)
    raise NoDerivationError("species knows no generating function for `connected` in this combination")


def _in_halves(family: tree.Cnfs) -> tree.Family:
    sinks = tree.Reverse(family.source, model=family.source.model)
    half = tree.Digraphs(family.inner, family.source, sinks, family.isolated, model=family.model.ordinary)
    return tree.Pair(tree.Connected(half, model=family.model.ordinary), model=family.model)


def _in_halves_by_signs(family: tree.Weighted) -> Series:
    """The formulae in two halves, with weights on the signs of clauses.

    A half is a connected digraph on literals. Two literals of one sign can have the two mixed clauses between
    them, and two of unlike signs the positive clause and the negative one.
    """
    mixed, positive, negative = (
        forms.optional_edge(family.weight_of(kind)) for kind in (Kind.MIXED, Kind.POSITIVE, Kind.NEGATIVE)
    )
    digraphs = forms.over_cuts(forms.times(mixed, mixed), forms.times(positive, negative))
    return forms.times(forms.number(Fraction(1, 2)), forms.log(digraphs))
