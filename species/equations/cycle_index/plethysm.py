"""Cycle indices as lazy lists of their parts by size, with the recurrences of Pólya's operators.

A part is read only if the result really depends on it, so a well-founded recursion needs no special case.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache, partial
from operator import not_
from typing import NamedTuple, TypeAlias

from flint import fmpq, fmpz

from species.algebra.divisors import divisors
from species.algebra.powers import raised
from species.equations.cycle_index.cycle_types import CycleType
from species.equations.cycle_index.edge_orbits import Slots
from species.equations.cycle_index.graded_parts import NO_EDGES, Part, Parts, Terms
from species.series.engines.relaxed import Arithmetic, Convolution
from species.series.engines.streams import Stream
from species.support.descent import Descent

# A cycle index: term n of the stream is its part of size n.
Index: TypeAlias = Stream


class Members(NamedTuple):
    """What a collection is made of. A cycle of k members weighs p_k[odd] if k is odd, and p_k[even]
    otherwise.
    """

    odd: Index
    even: Index
    may_be_empty: bool = False

    def in_orbit(self, k: int) -> Index:
        return self.odd if k % 2 else self.even


class Operators:
    def __init__(self, parts: Parts, descent: Descent, horizon: int) -> None:
        self.parts, self._descent, self._horizon = parts, descent, horizon
        self._convolution = cache(self._new_convolution)
        self.indices: list[Index] = []
        self.monomials = 0  # The series that substitutions keep, one for each cycle type.
        self.one = self.index(lambda n: parts.zero if n else parts.one)

    def index(self, step: Callable[[int], Part]) -> Index:
        self.indices.append(Stream(step, self._descent))
        return self.indices[-1]

    def combination(self, multiples: Iterable[tuple[int | fmpq, Index]]) -> Index:
        listed = list(multiples)
        return self.index(lambda n: self.parts.combination((c, each[n]) for c, each in listed))

    def _new_convolution(
        self, left: Index, right: Index, least: tuple[int, int], across: Slots
    ) -> Convolution:
        parts = self.parts
        dot = parts.dot if across == NO_EDGES else partial(parts.dot, across=across)
        product = None if parts.longest else parts.ring.series_product
        return Convolution(left, right, least, Arithmetic(parts.zero, not_, dot, product), self._horizon)

    def _convolved(self, left: Index, right: Index, n: int, ks: range, across: Slots = NO_EDGES) -> Part:
        """The sum over k of left[k] right[n - k]."""
        return self._convolution(left, right, (ks.start, n + 1 - ks.stop), across)(n)

    def product(self, left: Index, right: Index, across: Slots = NO_EDGES) -> Index:
        if self.one in (left, right):
            return right if left is self.one else left
        return self.index(lambda n: self._convolved(left, right, n, range(n + 1), across))

    def times_polynomial(self, short: Index, degree: int, other: Index) -> Index:
        """A product in which `short` has no part past this degree. That saves looking for its zeros."""
        if self.one in (short, other):
            return self.product(short, other)

        def step(n: int) -> Part:
            if n <= 2 * degree:  # In a recursion, either factor may be the one that cannot be read yet.
                return self._convolved(short, other, n, range(n + 1))
            ks = [k for k in range(degree + 1) if short[k]]
            return self.parts.dot([short.known[k] for k in ks], [other[n - k] for k in ks])

        return self.index(step)

    def quotient(self, whole: Index, left: Index, across: Slots = NO_EDGES) -> Index:
        """The right factor, given the product and a left factor that starts with 1."""

        def step(n: int) -> Part:
            others = self._convolved(left, right, n, range(1, n + 1), across)
            return self.parts.combination([(1, whole[n]), (-1, others)])

        right = self.index(step)
        return right

    def power(self, base: Index, exponent: int) -> Index:
        return raised(base, exponent, self.product, self.one)

    def adams(self, index: Index, k: int) -> Index:
        if k == 1:
            return index
        return self.index(lambda n: self.parts.zero if n % k else self.parts.adams(index[n // k], k))

    def composed(self, outer: Callable[[int], Terms], inner: Index, least: int) -> Index:
        """Plethysm. Each cycle type of the outer index becomes a product of the p_k[inner].

        Those products are kept divided by their lowest power of z, so that no leading zeros are multiplied.
        """
        parts = self.parts
        shifted = self.index(lambda n: inner[n + least])
        power_sum = cache(lambda k: self.adams(shifted, k))

        @cache
        def monomial(key: CycleType) -> Index:
            if not key:
                return self.one
            self.monomials += 1
            cycle, rest = parts.types.split(key)
            return self.product(power_sum(cycle), monomial(rest))

        def step(n: int) -> Part:
            return parts.collected(
                (new, parts.ring.multiply(weight, x))
                for size in range(min(n, 1), n // least + 1)
                for key, weight in outer(size)
                for new, x in parts.terms(monomial(key)[n - size * least])
            )

        return self.index(step)

    def sequences(self, member: Index, least: int, most: int | None) -> Index:
        """The sum of A^k."""
        if most is None:
            rest = self.quotient(self.one, self.combination([(1, self.one), (-1, member)]))
        else:
            rest = self._geometric(member, most - least + 1)
        return self.product(self.power(member, least), rest)

    def _geometric(self, ratio: Index, terms: int) -> Index:
        if terms == 1:
            return self.one
        if terms % 2:
            return self.combination(
                [(1, self.one), (1, self.product(ratio, self._geometric(ratio, terms - 1)))]
            )
        first_two = self.combination([(1, self.one), (1, ratio)])
        return self.product(first_two, self._geometric(self.product(ratio, ratio), terms // 2))

    def cycles(self, members: Members, least: int, most: int | None) -> Index:
        """The sum of phi(d)/d p_d[A^j/j], where the cycle has dj members."""
        logarithm = cache(self._logarithm)

        def rotated(d: int, n: int) -> Part:
            fewest, member = -(-least // d), members.in_orbit(d)
            if most is not None and most // d < fewest:
                return self.parts.zero
            return self.parts.adams(logarithm(member, fewest, most and most // d)[n // d], d)

        def step(n: int) -> Part:
            orders = divisors(n) if n else range(1, (most or 0) + 1)
            return self.parts.combination((fmpq(fmpz(d).euler_phi(), d), rotated(d, n)) for d in orders)

        return self.index(step)

    def _logarithm(self, member: Index, least: int, most: int | None) -> Index:
        """The sum of A^j/j. With no upper bound, its derivative is A' A^(least - 1)/(1 - A)."""
        if most is not None:
            powers = [self.power(member, least)]
            for _ in range(least, most):
                powers.append(self.product(member, powers[-1]))
            return self.combination((fmpq(1, j), power) for j, power in enumerate(powers, least))
        pointed = self.index(lambda n: self.parts.combination([(n, member[n])]))
        rate = self.product(pointed, self.sequences(member, least - 1, None))
        return self.index(lambda n: self.parts.combination([(fmpq(1, n), rate[n])] if n else []))

    def sets(self, members: Members, least: int, most: int | None) -> Index:
        """exp(sum of p_k[A]/k), or its terms with a number of members in the range."""
        exactly = self._sets_of_exactly(members)
        if most is None:
            several = self._sets_of_several(members)
            fewer = [self.one, members.odd][least:]
            return self.index(
                lambda n: self.parts.combination(
                    [(1, each[n]) for each in (several, *fewer)]
                    + [(-1, exactly(k)[n]) for k in range(2, min(least, n + 1))]
                    if n >= least
                    else []
                )
            )

        def step(n: int) -> Part:
            last = most if members.may_be_empty else min(most, n)
            return self.parts.combination((1, exactly(k)[n]) for k in range(least, last + 1))

        return self.index(step)

    def _sets_of_exactly(self, members: Members) -> Callable[[int], Index]:
        """Newton's identity: k h_k is the sum of p_j h_(k - j)."""
        power_sum = cache(lambda j: self.adams(members.in_orbit(j), j))

        @cache
        def exactly(k: int) -> Index:
            def step(n: int) -> Part:
                if n < k and not members.may_be_empty:
                    return self.parts.zero
                terms = (
                    self._convolved(power_sum(j), exactly(k - j), n, range(n + 1)) for j in range(1, k + 1)
                )
                return self.parts.combination((fmpq(1, k), term) for term in terms)

            if k > 1:
                return self.index(step)
            return power_sum(1) if k else self.one

        return exactly

    def _repeated(self, members: Members) -> Index:
        """n times the part of size n in the sum of p_k[A]/k over k >= 2."""
        adams, combination = self.parts.adams, self.parts.combination

        def step(n: int) -> Part:
            parts = [(k, members.in_orbit(k)[n // k]) for k in divisors(n)[1:]]
            return combination([(n // k, adams(part, k)) for k, part in parts if part])

        return self.index(step)

    def _sets_of_several(self, members: Members) -> Index:
        """The sets of two members or more.

        With L = sum p_k[A]/k, S = exp(L) has n S_n = sum k L_k S_(n - k). The term for a single member is
        left out, so part n of the result does not read part n of A.
        """
        combination, repeated = self.parts.combination, self._repeated(members)
        rate = self.index(lambda n: combination([(n, members.odd[n]), (1, repeated[n])] if n else []))
        nonempty = self.index(lambda n: combination([(1, members.odd[n]), (1, several[n])] if n else []))

        def step(n: int) -> Part:
            if n < 2:
                return self.parts.zero
            terms = (self._convolved(rate, nonempty, n, range(1, n)), repeated[n])
            return combination((fmpq(1, n), term) for term in terms)

        several: Index = self.index(step)
        return several

    def members(self, whole: Index, even: Index | None) -> Index:
        """The inverse of `sets`. If the members of even orbits are given, it finds those of odd ones."""
        combination = self.parts.combination
        rate = self.quotient(self.index(lambda n: combination([(n, whole[n])])), whole)
        odd: Index = self.index(
            lambda n: combination([(fmpq(1, n), rate[n]), (fmpq(-1, n), repeated[n])] if n else [])
        )
        repeated = self._repeated(Members(odd, even or odd))
        return odd
