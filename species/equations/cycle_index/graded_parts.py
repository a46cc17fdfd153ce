"""The part of a cycle index that has one size, and arithmetic on such parts.

The coefficient of a cycle type is the weight of the objects that one such permutation fixes, over the order
of its centraliser. Cycles longer than `longest` are not told apart: p_k is z^k for them. With `longest` at 0
that leaves the ordinary generating function, and a part is just a weight.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq, fmpz, fmpz_mpoly, fmpz_mpoly_ctx

from species.algebra.polynomial import EDGE_VARIABLE
from species.equations.cycle_index.cycle_types import Cycle, CycleType, CycleTypes
from species.equations.cycle_index.edge_orbits import EdgeOrbits, Slots
from species.series.rings.exact import Element, Exponents, PolynomialRing, polynomial_ring
from species.support.routes import Route, RouteTable

# A polynomial in w and the markers.
Weight: TypeAlias = Element
Part: TypeAlias = Any
Terms: TypeAlias = Iterable[tuple[CycleType, Weight]]

NO_EDGES = Slots()
# With fewer pairs of terms than this for each term, a product is not worth handing to flint.
_PAIRS_TO_PACK = 3


class FixedEdges:
    """The weight of the sets of edges that a permutation fixes."""

    def __init__(self, slots: Slots, types: CycleTypes, ring: PolynomialRing) -> None:
        self._types, self._ring = types, ring
        self._known = {0: ring.one}
        self.within: Callable[[Cycle], Weight] = cache(lambda cycle: self._weight(slots.within(cycle), 1))
        self.between: Callable[[Cycle, Cycle, int], Weight] = cache(
            lambda cycle, other, times: self._weight(slots.between(cycle, other), times)
        )

    def _weight(self, orbits: Iterable[EdgeOrbits], repeats: int) -> Weight:
        ring, total = self._ring, self._ring.one
        for length, times, choices in orbits:
            total = ring.multiply(
                total, ring.power(ring.adams(ring.projected(choices), length), times * repeats)
            )
        return total

    def beside(self, cycle: Cycle, others: Iterable[tuple[Cycle, int]]) -> Weight:
        """The weight of the fixed sets of edges between one cycle and some others."""
        total, multiply = self._ring.one, self._ring.multiply
        for other, times in others:
            total = multiply(total, self.between(cycle, other, times))
        return total

    def __getitem__(self, key: CycleType) -> Weight:
        if key not in self._known:
            cycle, rest = self._types.split(key)
            added = self._ring.multiply(self.within(cycle), self.beside(cycle, self._types.cycles(rest)))
            self._known[key] = self._ring.multiply(self[rest], added)
        return self._known[key]


class Parts:
    """Parts of an ordinary generating function. A part that is zero is false."""

    longest = 0

    def __init__(self, types: CycleTypes, ring: PolynomialRing) -> None:
        self.types, self.ring = types, ring
        self.zero, self.one = self.collected([]), self.collected([(0, ring.one)])
        self.fixed: Callable[[Slots], FixedEdges] = cache(lambda slots: FixedEdges(slots, types, ring))
        self.products = 0  # The products of weights so far, for `index_costs`.

    def terms(self, part: Part) -> Terms:
        return [(0, part)] if part else []

    def collected(self, terms: Terms) -> Part:
        """The sum of the terms, with the long cycles forgotten."""
        return sum((weight for _, weight in terms), self.ring.zero)

    def dot(self, lefts: list[Part], rights: list[Part], across: Slots = NO_EDGES) -> Part:
        """The sum of the products, each with any edges `across` from the left to the right."""
        assert across == NO_EDGES
        self.products += len(lefts)
        return self.ring.sum_of_products(lefts, rights)

    def combination(self, multiples: Iterable[tuple[int | fmpq, Part]]) -> Part:
        total = self.zero
        for number, part in multiples:
            if part:
                term = part if number == 1 else part * number
                total = total + term if total else term
        return total

    def adams(self, part: Part, k: int) -> Part:
        """p_k: every cycle becomes k times as long, and w and the markers are raised to the power k."""
        return self.ring.adams(part, k)


class _Index(dict[CycleType, Weight]):
    """A weight for each cycle type. `packed` keeps the forms in which flint has multiplied it."""

    def __init__(self, terms: Terms) -> None:
        super().__init__(terms)
        self.packed: dict[Slots, tuple[fmpz_mpoly, fmpz]] = {}


class PartsByType(Parts):
    """Parts of a cycle index, in which the cycles up to the length `longest` are told apart."""

    def __init__(self, types: CycleTypes, ring: PolynomialRing, longest: int) -> None:
        self.longest, self._mask = longest, types.mask(longest)
        self._context = fmpz_mpoly_ctx.get(("x", 1 + len(ring.names)))
        self._numbers = Parts(types, polynomial_ring({}))
        super().__init__(types, ring)

    def terms(self, part: Part) -> Terms:
        found: Terms = part.items()
        return found

    def collected(self, terms: Terms) -> Part:
        found: dict[CycleType, Weight] = {}
        for key, weight in terms:
            key &= self._mask
            found[key] = found[key] + weight if key in found else weight
        return _Index(term for term in found.items() if term[1])

    def dot(self, lefts: list[Part], rights: list[Part], across: Slots = NO_EDGES) -> Part:
        pairs = list(zip(lefts, rights, strict=True))
        products = sum(len(left) * len(right) for left, right in pairs)
        self.products += products
        return INDEX_PRODUCT.answer(_Dot(self, pairs, across, products))

    def combination(self, multiples: Iterable[tuple[int | fmpq, Part]]) -> Part:
        listed = [(number, part) for number, part in multiples if part]
        if len(listed) == 1 and listed[0][0] == 1:
            return listed[0][1]
        return self.collected(
            (key, weight if number == 1 else weight * number)
            for number, part in listed
            for key, weight in self.terms(part)
        )

    def adams(self, part: Part, k: int) -> Part:
        def stretched(key: CycleType) -> CycleType:
            cycles = ((k * cycle, times) for cycle, times in self.types.cycles(key))
            return self.types.of(each for each in cycles if abs(each[0]) <= self.longest)

        if k == 1:
            return part
        return self.collected((stretched(key), self.ring.adams(x, k)) for key, x in self.terms(part))

    def pair_by_pair(self, pairs: list[tuple[_Index, _Index]], across: Slots) -> Part:
        return self.collected(term for pair in pairs for term in self._pair_by_pair(*pair, across))

    def _pair_by_pair(self, left: _Index, right: _Index, across: Slots) -> Iterator[tuple[CycleType, Weight]]:
        fewer, more = sorted((left, right), key=len)
        multiply = self.ring.multiply
        for first, weight in fewer.items():
            if across == NO_EDGES:
                yield from ((first + second, multiply(weight, other)) for second, other in more.items())
            else:
                joined = self._with_edges(first, weight, across)
                yield from ((first + second, multiply(joined(second), x)) for second, x in more.items())

    def _with_edges(self, first: CycleType, weight: Weight, across: Slots) -> Callable[[CycleType], Weight]:
        """The weight, times that of the fixed edges between this cycle type and another."""
        fixed, cycles = self.fixed(across), list(self.types.cycles(first))
        known, beside = {0: weight}, cache(lambda cycle: fixed.beside(cycle, cycles))

        def joined(second: CycleType) -> Weight:
            pending = []
            while second not in known:
                cycle, rest = self.types.split(second)
                pending.append((second, cycle))
                second = rest
            found = known[second]
            for key, cycle in reversed(pending):
                found = known[key] = self.ring.multiply(found, beside(cycle))
            return found

        return joined

    def all_at_once(self, pairs: list[tuple[_Index, _Index]], across: Slots) -> Part:
        """With G(a) for the fixed edges between the cycles of a, those across are G(a + b)/(G(a) G(b)).

        So the parts are divided by G, as in a graphic GF, and multiplied as polynomials.
        """
        packed = [(self._packed(left, across), self._packed(right, across)) for left, right in pairs]
        denominator, total = fmpz(1), self._context.constant(0)
        for (_, below), (_, other_below) in packed:
            denominator = denominator.lcm(below * other_below)
        for (left, below), (right, other_below) in packed:
            shorter, longer = sorted((left, right), key=len)
            total.iadd(shorter * (denominator // (below * other_below)) * longer)
        terms = self._unpacked(total, denominator)
        if across != NO_EDGES:
            fixed = self._numbers.fixed(across)
            terms = ((key, weight * fixed[key]) for key, weight in terms)
        return _Index(term for term in terms if term[1])

    def _unpacked(self, polynomial: fmpz_mpoly, denominator: fmpz) -> Terms:
        listed = zip(polynomial.monoms(), polynomial.coeffs(), strict=True)
        if not self.ring.names:
            return ((int(key), fmpq(value, denominator)) for (key,), value in listed)
        monomials: dict[CycleType, list[tuple[Exponents, fmpq]]] = defaultdict(list)
        for (key, *exponents), value in listed:
            monomials[int(key)].append((tuple(map(int, exponents)), fmpq(value, denominator)))
        return ((key, self.ring.collected(found)) for key, found in monomials.items())

    def _packed(self, part: _Index, across: Slots) -> tuple[fmpz_mpoly, fmpz]:
        """A polynomial in which one exponent is the cycle type, and its denominator."""
        if across not in part.packed:
            terms: Terms = part.items()
            if across != NO_EDGES:
                fixed = self._numbers.fixed(across)
                terms = ((key, weight / fixed[key]) for key, weight in terms)
            values = {(key, *rest): x for key, weight in terms for rest, x in self.ring.terms(weight)}
            denominator = fmpz(1)
            for value in values.values():
                denominator = denominator.lcm(value.q)
            whole = {key: value.p * (denominator // value.q) for key, value in values.items()}
            part.packed[across] = self._context.from_dict(whole), denominator
        return part.packed[across]


def all_objects(parts: Parts, slots: Slots, signs: tuple[int, ...], last: int) -> list[Part]:
    """The cycle index of all sets of edges, for each size up to the last: Burnside's lemma, type by type."""
    fixed, multiply, types = parts.fixed(slots), parts.ring.multiply, parts.types
    found: list[dict[CycleType, Weight]] = [{} for _ in range(last + 1)]
    found[0][0] = parts.ring.one
    rising = [sign * length for length in range(1, last + 1) for sign in signs]
    singles = [types.single(cycle) if abs(cycle) <= parts.longest else 0 for cycle in rising]

    def extend(cycles: list[tuple[Cycle, int]], size: int, key: CycleType, weight: Weight, end: int) -> None:
        """Add cycles that come before `end`, so that each type is met once."""
        for i in range(min(end, (last - size) * len(signs))):
            cycle, length, grown = rising[i], abs(rising[i]), weight
            factor = multiply(fixed.within(cycle), fixed.beside(cycle, cycles))
            twin = fixed.between(cycle, cycle, 1)
            for times in range(1, (last - size) // length + 1):
                # One more such cycle multiplies the order of the centraliser by its rotations, its signs, and
                # the number of like cycles.
                grown = multiply(grown, factor) / (length * len(signs) * times)
                factor = multiply(factor, twin)
                totals, new = found[size + times * length], key + times * singles[i]
                totals[new] = totals[new] + grown if new in totals else grown
                if i:
                    extend([*cycles, (cycle, times)], size + times * length, new, grown, i)

    extend([], 0, 0, parts.ring.one, len(rising))
    return [parts.collected(totals.items()) for totals in found]


class _Dot(NamedTuple):
    """A sum of products of cycle indices, with the number of products of terms in it."""

    parts: PartsByType
    pairs: list[tuple[_Index, _Index]]
    across: Slots
    products: int

    def packing_pays(self) -> bool:
        # Polynomials in w are long and dense, so they are best multiplied one pair at a time.
        if EDGE_VARIABLE in self.parts.ring.names:
            return False
        return self.products >= _PAIRS_TO_PACK * sum(len(left) + len(right) for left, right in self.pairs)


INDEX_PRODUCT = RouteTable[_Dot, Part](
    "index-product",
    Route(
        name="packed",
        when="the cycle indices have many terms",
        cost="products of whole polynomials in flint",
        pays=_Dot.packing_pays,
        run=lambda dot: dot.parts.all_at_once(dot.pairs, dot.across),
    ),
    Route(
        name="pair-by-pair",
        when="the cycle indices have few terms, or carry w",
        cost="one product for each pair of terms",
        run=lambda dot: dot.parts.pair_by_pair(dot.pairs, dot.across),
    ),
)
