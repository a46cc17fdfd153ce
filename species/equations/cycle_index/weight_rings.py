"""The coefficients of a cycle index: rationals, or polynomials in w and the markers, on flint."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from operator import mul
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

from species.algebra.polynomial import Polynomial
from species.algebra.powers import raised
from species.series.rings.balls import as_fmpq

Weight: TypeAlias = Any
Exponents: TypeAlias = tuple[int, ...]
# The variables that stay symbolic, in order, each with the highest power wanted or None. The others are 1.
Caps: TypeAlias = tuple[tuple[str, int | None], ...]


class WeightRing:
    """The rationals. Its subclasses have variables."""

    def __init__(self, caps: Caps) -> None:
        self.caps, self.names = caps, tuple(name for name, _ in caps)
        self.zero, self.one = self.collected([]), self.collected([((0,) * len(caps), fmpq(1))])

    def monomials(self, weight: Weight) -> Iterable[tuple[Exponents, fmpq]]:
        return [((), weight)] if weight else []

    def _from_monomials(self, monomials: Mapping[Exponents, fmpq]) -> Weight:
        return monomials.get((), fmpq())

    def multiply(self, left: Weight, right: Weight) -> Weight:
        return left * right

    def dot(self, lefts: list[Weight], rights: list[Weight]) -> Weight:
        return sum(map(self.multiply if self.caps else mul, lefts, rights), self.zero)

    def power(self, base: Weight, exponent: int) -> Weight:
        if exponent < 0:
            return self.power(self._inverse(base), -exponent)
        return raised(base, exponent, self.multiply, self.one)

    def _inverse(self, weight: Weight) -> Weight:
        """Newton's iteration. Any variable in the weight must have a cap."""
        inverse = self.one / dict(self.monomials(weight))[(0,) * len(self.caps)]
        while error := self.one - self.multiply(weight, inverse):
            inverse = inverse + self.multiply(inverse, error)
        return inverse

    def collected(self, monomials: Iterable[tuple[Exponents, fmpq]]) -> Weight:
        """The sum of those that are within the caps."""
        found: dict[Exponents, fmpq] = {}
        for exponents, value in monomials:
            found[exponents] = found[exponents] + value if exponents in found else value
        for i, (_, cap) in enumerate(self.caps):
            if cap is not None:
                found = {exponents: value for exponents, value in found.items() if exponents[i] <= cap}
        return self._from_monomials(found)

    def adams(self, weight: Weight, k: int) -> Weight:
        """p_k: each variable is raised to the power k, and numbers stay as they are."""
        if k == 1 or not self.caps:
            return weight
        return self.collected((tuple(k * e for e in key), value) for key, value in self.monomials(weight))

    def of(self, polynomial: Polynomial) -> Weight:
        return self.collected(
            (tuple(dict(key).get(name, 0) for name in self.names), as_fmpq(value))
            for key, value in polynomial.terms.items()
        )


class _Univariate(WeightRing):
    def monomials(self, weight: Weight) -> Iterable[tuple[Exponents, fmpq]]:
        return [((k,), value) for k, value in enumerate(weight.coeffs()) if value]

    def _from_monomials(self, monomials: Mapping[Exponents, fmpq]) -> Weight:
        (degree,) = max(monomials, default=(-1,))
        return fmpq_poly([monomials.get((k,), 0) for k in range(degree + 1)])

    def multiply(self, left: Weight, right: Weight) -> Weight:
        cap = self.caps[0][1]
        return left * right if cap is None else left.mul_low(right, cap + 1)


class _Multivariate(WeightRing):
    def __init__(self, caps: Caps) -> None:
        self._context = fmpq_mpoly_ctx.get(("x", len(caps)))
        limits = zip(self._context.gens(), caps, strict=True)
        self._cutoffs = [variable ** (cap + 1) for variable, (_, cap) in limits if cap is not None]
        super().__init__(caps)

    def monomials(self, weight: Weight) -> Iterable[tuple[Exponents, fmpq]]:
        return [(tuple(map(int, exponents)), value) for exponents, value in weight.terms()]

    def _from_monomials(self, monomials: Mapping[Exponents, fmpq]) -> Weight:
        return self._context.from_dict(monomials)

    def multiply(self, left: Weight, right: Weight) -> Weight:
        product = left * right
        for cutoff in self._cutoffs:
            product %= cutoff
        return product


def weight_ring(caps: Caps) -> WeightRing:
    if not caps:
        return WeightRing(caps)
    return _Univariate(caps) if len(caps) == 1 else _Multivariate(caps)
