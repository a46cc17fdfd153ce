"""Tables in doubles that give exact draws.

Each entry is rounded up, so it is at least the sum of its terms, which are products of earlier entries. A
choice takes each term with the chance term/entry, exactly, and fails with what is left. Along a derivation
these chances telescope to weight/(the root's entry), so a draw that does not fail has the right law.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from random import Random
from typing import Any, TypeAlias, assert_never

from species.algebra.polynomial import Rational
from species.sampling.plain import standard_form as rules
from species.sampling.plain.online_products import OnlineProduct
from species.sampling.plain.standard_form import NoStandardFormError, StandardForm
from species.sampling.plain.upper_bounds import Coefficients
from species.support.execution import executor
from species.support.memory import require_memory
from species.support.traversal import strong_groups

# An option, and its weight as a mantissa and an exponent.
WeightedOption: TypeAlias = tuple[int, Any, int]
# `float`, which leaves up to _TERM_ROUNDINGS in a term, or `Fraction`, which leaves none.
Arithmetic: TypeAlias = Callable[[Any], Any]

_TERM_ROUNDINGS = 4
# Twice a rounding: what each term can add to the error of a running sum of shares.
_MARGIN = 2.0**-52
_FEW_TERMS = 4
_BYTES_PER_ENTRY, _SECONDS_PER_ENTRY, _SECONDS_PER_TERM = 32, 4e-6, 4e-11
# These change no weight, and share the table of their part.
_SHARING = rules.Marked, rules.Assembled, rules.Named


class Majorant(Coefficients, ABC):
    """Upper bounds on the coefficients of one standard form, with the terms that make up each."""

    @abstractmethod
    def terms(self, n: int, number: Arithmetic) -> Iterator[WeightedOption]:
        """The terms of entry n that are not 0, with the likely ones first."""

    def fill(self, n: int) -> None:
        total, largest, count = 0.0, 0, 0
        for _, mantissa, exponent in self.terms(n, float):
            if exponent > largest or not count:
                total, largest = math.ldexp(total, largest - exponent), exponent
            total, count = total + math.ldexp(mantissa, exponent - largest), count + 1
        self.bound(n, total, largest, count + _TERM_ROUNDINGS)

    def choose(self, n: int, random: Random) -> int | None:
        """The option into whose share of entry n a uniform real number falls, if any."""
        point, mantissa, exponent = random.random(), self.mantissas[n], self.exponents[n]
        rest, margin = point, (_TERM_ROUNDINGS + 2) * _MARGIN
        for option, value, scale in self.terms(n, float):
            rest -= math.ldexp(value / mantissa, scale - exponent)
            margin += _MARGIN
            if rest < margin:
                return option if rest < -margin else self._close_call(n, point, random)
        return None

    def _close_call(self, n: int, point: float, random: Random) -> int | None:
        """The uniform number is too near the end of a share. Double its bits and those of the shares,
        until they decide.
        """
        uniform, bits, whole = int(point * 2**53), 53, Fraction(self.mantissas[n])
        while True:
            uniform, bits = uniform << bits | random.getrandbits(bits), 2 * bits
            below = 0
            for count, (option, value, scale) in enumerate(self.terms(n, Fraction), 1):
                share, shift = value / whole, scale - self.exponents[n] + bits
                below += (share.numerator << max(shift, 0)) // share.denominator >> max(-shift, 0)
                if uniform < below:
                    return option
                if uniform < below + count:
                    break
            else:
                return None


class _Elementary(Majorant):
    def __init__(self, length: int, size: int) -> None:
        super().__init__(length)
        # Nothing is rounded, so a leaf needs no choice.
        self.mantissas[size], self.first, self.last = 1.0, size, size

    def terms(self, n: int, number: Arithmetic) -> Iterator[WeightedOption]:
        return iter([(0, number(1), 0)] if n == self.first else [])

    def fill(self, n: int) -> None:
        pass


class _Union(Majorant):
    def __init__(self, length: int, summands: Sequence[tuple[Rational, Majorant]]) -> None:
        super().__init__(length)
        self._summands = []
        for i, (weight, part) in enumerate(summands):
            scale = weight.numerator.bit_length() - weight.denominator.bit_length()
            self._summands.append((i, weight if not scale else weight / Fraction(2) ** scale, scale, part))

    def terms(self, n: int, number: Arithmetic) -> Iterator[WeightedOption]:
        for i, weight, scale, part in self._summands:
            if mantissa := part.mantissas[n]:
                yield i, number(weight) * number(mantissa), scale + part.exponents[n]


class _BySize(Majorant):
    """Entry n is factor(n) times the part's entry n + shift."""

    def __init__(self, length: int, part: Majorant, factor: Callable[[int], int], shift: int = 0) -> None:
        super().__init__(length)
        self._part, self._factor, self._shift = part, factor, shift

    def terms(self, n: int, number: Arithmetic) -> Iterator[WeightedOption]:
        if (mantissa := self._part.mantissas[n + self._shift]) and (factor := self._factor(n)):
            yield 0, number(mantissa) * factor, self._part.exponents[n + self._shift]


class _Split(Majorant):
    """An option is the size of the left part."""

    def link(self, left: Majorant, right: Majorant, rule: rules.Split) -> None:
        """The factors come late, since one of them may be this table itself."""
        self._left, self._right, self._anchored, self._or_empty = left, right, rule.anchored, rule.or_empty
        self._product: OnlineProduct | None = None

    def _sizes(self, n: int) -> tuple[int, int]:
        left, right = self._left, self._right
        return max(left.first, n - right.last, self._anchored), min(left.last, n - right.first)

    def terms(self, n: int, number: Arithmetic) -> Iterator[WeightedOption]:
        if self._or_empty and not n:
            yield 0, number(1), 0
            return
        left, right = self._left, self._right
        k, other = self._sizes(n)
        step = 1
        # From both ends in turn, so that a whole draw looks at O(n log n) terms.
        for _ in range(other - k + 1):
            if (a := left.mantissas[k]) and (b := right.mantissas[n - k]):
                value = number(a) * number(b)
                yield (
                    k,
                    value * k / n if self._anchored else value,
                    left.exponents[k] + right.exponents[n - k],
                )
            k, other, step = other, k + step, -step

    def fill(self, n: int) -> None:
        low, high = self._sizes(n)
        if high - low < _FEW_TERMS:
            super().fill(n)
            return
        self._product = self._product or OnlineProduct(self._left, self._right, self._anchored)
        self.bound(n, *self._product.coefficient(n, low, high))


def majorants(root: StandardForm, n: int) -> dict[StandardForm, Majorant]:
    """A table up to size n for each rule. An entry is 0 only if there is no object of that size."""
    groups = list(strong_groups([root], _parts))
    if any(isinstance(rule, rules.Derivative) and rule.part in group for group in groups for rule in group):
        raise NoStandardFormError
    own = {rule for group in groups for rule in group if not isinstance(rule, _SHARING)}
    require_memory(len(own) * n * _BYTES_PER_ENTRY)
    executor().expect(len(own) * n * (_SECONDS_PER_ENTRY + n * _SECONDS_PER_TERM))
    tables: dict[StandardForm, Any] = {}
    empty: set[StandardForm] = set()
    for group in groups:
        while found := [rule for rule in group if rule not in empty and _has_empty(rule, empty, tables)]:
            empty.update(found)
        order = _in_order(group, empty)
        for rule in order:
            tables[rule] = _table(rule, tables, n + 2)
        for rule in order:
            if isinstance(rule, rules.Split):
                tables[rule].link(tables[rule.left], tables[rule.right], rule)
        steps = [tables[rule].fill for rule in order if rule in own]
        for size in range(n + 1 if steps else 0):
            for fill in steps:
                fill(size)
    return tables


def _parts(rule: StandardForm) -> list[StandardForm]:
    match rule:
        case rules.Elementary():
            return []
        case rules.Union(summands):
            return [summand.part for summand in summands]
        case rules.Split(left, right):
            return [left, right]
        case rules.BySize() | rules.Derivative() | rules.Marked() | rules.Assembled() | rules.Named():
            return [rule.part]
    assert_never(rule)


def _has_empty(rule: StandardForm, empty: set[StandardForm], tables: dict[StandardForm, Majorant]) -> bool:
    """Whether it has an object of size 0, if the rules in `empty` have one."""
    match rule:
        case rules.Elementary(size):
            return size == 0
        case rules.Split(left, right, anchored, or_empty):
            return or_empty or (not anchored and left in empty and right in empty)
        case rules.BySize(part, factor):
            return part in empty and factor(0) > 0
        case rules.Derivative(part):
            return tables[part].mantissas[1] > 0
        case rules.Union() | rules.Marked() | rules.Assembled() | rules.Named():
            return not empty.isdisjoint(_parts(rule))
    assert_never(rule)


def _in_order(group: list[StandardForm], empty: set[StandardForm]) -> list[StandardForm]:
    """Each rule after those whose entry n is read for its own entry n."""
    members = set(group)

    def read(rule: StandardForm) -> list[StandardForm]:
        if not isinstance(rule, rules.Split):
            return _parts(rule)
        left = [rule.left] if rule.right in empty else []
        return [*left, rule.right] if rule.left in empty and not rule.anchored else left

    order = list(strong_groups(group, lambda rule: [part for part in read(rule) if part in members]))
    if any(len(cycle) > 1 or cycle[0] in read(cycle[0]) for cycle in order):
        raise NoStandardFormError
    return [rule for [rule] in order]


def _table(rule: StandardForm, tables: dict[StandardForm, Majorant], length: int) -> Majorant:
    match rule:
        case rules.Elementary(size):
            return _Elementary(length, size)
        case rules.Union(summands):
            return _Union(length, [(each.weight, tables[each.part]) for each in summands])
        case rules.BySize(part, factor):
            return _BySize(length, tables[part], factor)
        case rules.Derivative(part):
            return _BySize(length, tables[part], lambda n: n + 1, shift=1)
        case rules.Split():
            return _Split(length)
        case rules.Marked() | rules.Assembled() | rules.Named():
            return tables[rule.part]
    assert_never(rule)
