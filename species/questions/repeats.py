"""Sequences of m edges, which may repeat. The family judges the set of distinct ones.

If a(k) members have k edges, the sequences number the sum of a(k) k! S(m, k). By inclusion-exclusion that is
the sum of c(j) j^m, where c(j) is the coefficient of x^j in the sum of a(k) (x - 1)^k.
"""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from species.algebra.polynomial import EDGE_VARIABLE, Monomial, Polynomial, Rational, lowest_terms
from species.algebra.rounding import significant_quotient
from species.questions import tuning
from species.questions.counting import counts
from species.questions.specialised import Specialised
from species.series.coefficients import reduced
from species.support.execution import executor
from species.support.memory import memory_hint, require_memory
from species.support.process_state import working_precision
from species.support.routes import Route, RouteTable

# For each bit: to take a power, to write a number in decimal, to subtract, and to multiply polynomials.
_POWER_SECONDS, _DECIMAL_SECONDS, _SUBTRACTION_SECONDS, _PRODUCT_SECONDS = 1e-8, 2e-7, 5e-11, 1e-7


class _PowerSum(NamedTuple):
    """The sum of numerators[j] j^m, over the denominator."""

    numerators: list[int]
    denominator: int


def _bits(m: int, base: int) -> float:
    return m * math.log2(max(base, 1))


def _require_room(numbers: float, bits: float, seconds_per_bit: float) -> None:
    with memory_hint("ask for a smaller m"):
        require_memory(numbers * bits / 8)
    executor().expect(bits * seconds_per_bit)


def surjections(m: int, most: int) -> list[int]:
    """How many sequences of length m use each of k given edges, k! S(m, k), for k = 0..most.

    They are the differences of k^m at 0. Their EGF in k is exp(-x) times the sum of k^m x^k/k!.
    """
    return SURJECTIONS.answer(_Surjections(m, most))


class _Surjections(NamedTuple):
    m: int
    most: int

    @property
    def difference_seconds(self) -> float:
        """For each bit of each number, in the table of differences."""
        return self.most * _SUBTRACTION_SECONDS / 2

    def powers(self, copies: int, seconds_per_bit: float) -> list[Any]:
        """k^m for each k, once there is room for so many copies of them."""
        from flint import fmpz  # A small count needs no flint.

        m, most = self
        rate = (most + 1) * (_POWER_SECONDS + seconds_per_bit)
        _require_room(copies * (most + 1), _bits(m + 2 * most, most), rate)
        return [fmpz(k) ** m for k in range(most + 1)]

    def by_differences(self) -> list[int]:
        row, found = self.powers(4, self.difference_seconds), []
        while row:
            found.append(int(row[0]))
            row = [after - before for before, after in pairwise(row)]
        return found

    def by_product(self) -> list[int]:
        from flint import fmpq_poly, fmpz

        row = self.powers(8, _PRODUCT_SECONDS)
        factorials = list(accumulate(range(1, self.most + 1), operator.mul, initial=fmpz(1)))
        top = factorials[-1]
        shares = [top // factorial for factorial in factorials]
        powers = fmpq_poly(list(map(operator.mul, row, shares)), top)
        product = powers * fmpq_poly([(-1) ** k * share for k, share in enumerate(shares)], top)
        return [int((product[k] * factorial).p) for k, factorial in enumerate(factorials)]


def _power_sums(
    specialised: Specialised, sizes: Sequence[int], longest: int, by: Sequence[str], modulus: int | None
) -> dict[tuple[int, Monomial], _PowerSum]:
    """The coefficients c(j), keyed by the index of the size and by the marks. They serve every m up to
    `longest`.
    """
    from flint import fmpq, fmpq_poly

    most = min(longest, specialised.family.model.max_edges(sizes[-1]))
    tables: dict[tuple[int, Monomial], fmpq_poly] = defaultdict(fmpq_poly)
    for i, row in enumerate(counts(specialised, sizes, range(most + 1), by, modulus)):
        for k, weight in row.collected(EDGE_VARIABLE).items():
            for marks, c in weight.terms.items():
                tables[i, marks][k] = fmpq(c.numerator, c.denominator)
    shifted = {key: table(fmpq_poly([-1, 1])) for key, table in tables.items()}
    return {
        key: _PowerSum([int(c) for c in each.numer().coeffs()], int(each.denom()))
        for key, each in shifted.items()
    }


def _values(sums: Sequence[_PowerSum], m: int, modulus: int | None = None) -> list[Rational]:
    from gmpy2 import mpz

    totals = [mpz(0)] * len(sums)
    for j in range(max((len(each.numerators) for each in sums), default=0)):
        power = pow(mpz(j), m, modulus) if modulus else mpz(j) ** m
        for i, (numerators, _) in enumerate(sums):
            if j < len(numerators):
                totals[i] += numerators[j] * power
    return [
        lowest_terms(Fraction(int(total), each.denominator)) for total, each in zip(totals, sums, strict=True)
    ]


def sequence_counts(
    specialised: Specialised,
    sizes: Sequence[int],
    lengths: Sequence[int],
    by: Sequence[str] = (),
    modulus: int | None = None,
) -> list[Polynomial]:
    """As `counts`, with w for the length m."""
    sums = _power_sums(specialised, sizes, lengths[-1], by, modulus)
    terms = max((len(each.numerators) for each in sums.values()), default=0)
    # Even a residue takes about the room and the time of a number of this length.
    bits = 1000 + (0 if modulus else _bits((lengths[0] + lengths[-1]) // 2, terms - 1))
    rate = len(lengths) * (terms * _POWER_SECONDS + len(sums) * _DECIMAL_SECONDS)
    _require_room(8 * len(sums) * len(lengths), bits, rate)
    found: list[list[Polynomial]] = [[] for _ in sizes]
    for m in executor().tracked(lengths, "values of m"):
        length = Polynomial.variable(EDGE_VARIABLE, m)
        for (i, marks), value in zip(sums, _values(list(sums.values()), m, modulus), strict=True):
            found[i].append(length * Polynomial([(marks, value)]))
    totals = map(Polynomial.sum, found)
    return [reduced(total, modulus) if modulus else total for total in totals]


def sequence_probabilities(
    specialised: Specialised, n: int, lengths: Sequence[int], digits: int
) -> list[Decimal]:
    """For m edges that are each drawn uniformly and independently."""
    slots = specialised.family.model.max_edges(n)
    power_sum = _power_sums(specialised, [n], lengths[-1], (), None).get((0, ()), _PowerSum([], 1))
    tracked = executor().tracked(lengths, "values of m")
    return [SEQUENCE_PROBABILITY.answer(_Quotient(power_sum, slots, m, digits)) for m in tracked]


class _Quotient(NamedTuple):
    """A power sum at m, over slots^m."""

    power_sum: _PowerSum
    slots: int
    m: int
    digits: int

    @property
    def bits(self) -> float:
        return _bits(self.m, self.slots)

    def in_balls(self) -> Decimal | None:
        """None for a value that may be 0, or halfway between two decimals."""
        from flint import arb

        from species.questions.probability import agreed

        (numerators, denominator), slots, m, digits = self
        # This precision covers all that can cancel among the numerators.
        with working_precision(4 * digits + 256 + 2 * max(map(int.bit_length, numerators), default=0)):
            total = sum((c * (arb(j) / slots) ** m for j, c in enumerate(numerators) if j), arb(0))
            value = total / denominator
        return agreed(value, digits)

    def exactly(self) -> Decimal:
        from gmpy2 import mpz

        power_sum, slots, m, digits = self
        _require_room(8, self.bits, (len(power_sum.numerators) + 10) * _POWER_SECONDS)
        [count] = _values([power_sum], m)
        return significant_quotient(count.numerator, count.denominator * int(mpz(slots) ** m), digits)


SURJECTIONS = RouteTable[_Surjections, list[int]](
    "surjections",
    Route(
        name="differences",
        when="there are few distinct edges",
        cost="k^2/2 subtractions, for k distinct edges",
        pays=lambda request: request.difference_seconds < _PRODUCT_SECONDS,
        run=_Surjections.by_differences,
    ),
    Route(
        name="product",
        when="there are many distinct edges",
        cost="one product of polynomials",
        run=_Surjections.by_product,
    ),
)

SEQUENCE_PROBABILITY = RouteTable[_Quotient, Decimal](
    "sequence-probability",
    Route(
        name="balls",
        when="the exact numbers would be long",
        cost="one power in balls for each number of distinct edges",
        applies=lambda quotient: quotient.m and quotient.bits < tuning.SEQUENCE_BALL_BITS[1],
        pays=lambda quotient: quotient.bits > tuning.SEQUENCE_BALL_BITS[0],
        run=_Quotient.in_balls,
    ),
    Route(
        name="exact",
        when="the exact numbers are short, or balls cannot settle the digits",
        cost="one exact power for each number of distinct edges",
        run=_Quotient.exactly,
    ),
)
