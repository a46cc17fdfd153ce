"""What is followed as n grows: the weight of a family, or the mean or the variance of a statistic over it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from species.algebra.polynomial import Rational
from species.core import tree
from species.core.properties.statistic import Statistic, as_family
from species.objects.search.enumeration import new_translator
from species.questions.edge_probability import EdgeProbability
from species.questions.means import MeanRequest, means, moments
from species.questions.places import Place
from species.questions.probability import with_edge_probability
from species.questions.specialised import Specialised
from species.support.execution import Parcel

Shipped: TypeAlias = Parcel[tuple[tree.Family, Mapping[str, Rational], Statistic | None, bool]]


class Quantity(NamedTuple):
    specialised: Specialised
    statistic: Statistic | None = None
    variance: bool = False

    @property
    def name(self) -> str:
        return "variance" if self.variance else "mean" if self.statistic else "probability"

    @property
    def counted(self) -> list[Specialised]:
        """The families whose total weights it takes: the family itself, and each moment of a statistic."""
        if not self.statistic:
            return [self.specialised]
        parts = moments(self.statistic, self.variance).parts
        return [replace(self.specialised, family=as_family(each)) for each in parts]

    def at(self, p: EdgeProbability, digits: int) -> Decimal | None:
        """Correctly rounded. An empty family has no mean."""
        if not self.statistic:
            return with_edge_probability(self.specialised, p, digits)
        [found] = means(
            MeanRequest(self.specialised, self.statistic, self.variance, digits), [Place(p.n, p=p)]
        )
        return next((each for each in reversed(found) if isinstance(each, Decimal)), None)

    def shipped(self) -> Shipped:
        """For a worker, which makes its own translator."""
        return Parcel((self.specialised.family, self.specialised.values, self.statistic, self.variance))


@lru_cache(maxsize=1)
def unpacked(parcel: Shipped) -> Quantity:
    family, values, statistic, variance = parcel.content
    return Quantity(Specialised(family, new_translator(), values), statistic, variance)
