"""A family with the values of its markers: what every question is asked about."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from species.algebra.polynomial import Rational
from species.core import tree
from species.core.walk import markers
from species.core.weight_range import WeightRange
from species.core.weights import weighs_within
from species.equations.egf.constants import natural_exponents
from species.equations.egf.translate import Translator
from species.series.engines import costs
from species.series.terms.arithmetic import number
from species.series.terms.nodes import Term
from species.series.terms.substitution import substitute


@dataclass(frozen=True)
class Specialised:
    family: tree.Family
    translator: Translator
    # A marker that is left out is 1.
    values: Mapping[str, Rational] = field(default_factory=dict)

    def weighs_within(self, allowed: WeightRange) -> bool:
        return weighs_within(self.family, allowed, self.values)

    def at_size(self, n: int) -> Specialised:
        """The same weights at size n, by a construction if the family has one only size by size."""
        if not costs.is_enumerated(self.translator.term(self.family)):
            return self
        from species.core.properties.one_size import at_size

        family = at_size(self.family, n)
        return self if family is self.family else replace(self, family=family)

    def term(self, symbolic: Collection[str] = ()) -> Term:
        """The EGF, with a value for each marker that is not to stay symbolic."""
        term = self.translator.term(self.family)
        fixed = {u: self.values.get(u, 1) for u in markers(self.family) if u not in symbolic}
        for requirement in natural_exponents(term, fixed, self.family.span):
            requirement.check()
        return substitute(term, {u: number(value) for u, value in fixed.items()})
