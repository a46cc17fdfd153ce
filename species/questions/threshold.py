"""Where the probability of a family first reaches a level, from the side on which it starts.

In m every value is tried in turn, exactly. In p a crossing is enclosed between two fractions, at which the
sides are certified, until both round to the same digits.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from flint import arb

from species.algebra.polynomial import EDGE_VARIABLE, NOTHING, decimal
from species.algebra.rounding import significant, written
from species.core.models.symmetry import Group
from species.core.properties.monotone import is_monotone
from species.core.weight_range import WeightRange
from species.questions.count_table import family_counts
from species.questions.counting import counts
from species.questions.edge_probability import edge_probability
from species.questions.probability import agreed, of_complete, with_edge_probability
from species.questions.specialised import Specialised
from species.series.engines import costs
from species.series.rings.balls import ball
from species.support.diagnostics import SpeciesError, invalid, refused
from species.support.process_state import working_precision
from species.support.runtime.isolation import undisturbed

# The scan in p multiplies the odds by this, from an expected 1/8 of an edge to 1/8 of a missing one.
_ODDS_RATIO, _RAREST = 1.5, 8
_SPARE_DIGITS = 10
# The object with every edge is slow to weigh, so it is looked at only past this many edges for each label.
_DENSE = 5
# After this many times the draws that are expected to show every edge, a search with repeats ends.
_COLLECTIONS = 4


def _sign(value: Fraction) -> int:
    return (value > 0) - (value < 0)


@dataclass(frozen=True)
class Crossing:
    """The search for where one family's probability, at size n, reaches the level. `name` is for messages."""

    specialised: Specialised
    name: str
    n: int
    level: Fraction

    def __post_init__(self) -> None:
        if self._is_probability and not 0 <= self.level <= 1:
            raise invalid("the level must be from 0 to 1")

    @cached_property
    def is_monotone(self) -> bool:
        return set(self.specialised.values.values()) <= {1} and is_monotone(self.specialised.family)

    @cached_property
    def _is_probability(self) -> bool:
        return self.specialised.weighs_within(WeightRange.ZERO_OR_ONE)

    @cached_property
    def _slots(self) -> int:
        return self.specialised.family.model.max_edges(self.n)

    @cached_property
    def _start(self) -> Fraction:
        """The weight of the object with no edges."""
        return Fraction(counts(self.specialised, [self.n], range(1))[0].total)

    def _is_reached(self, difference: Fraction) -> bool:
        """`difference` is the probability minus the level."""
        return difference == 0 or _sign(difference) != _sign(self._start - self.level)

    def _never(self, how: str, *hints: str) -> SpeciesError:
        side = "above" if self._start > self.level else "below"
        message = f"there is no threshold at n = {self.n}: the probability of `{self.name}` stays {side} "
        hint = "`prob` shows the curve, and `--level` chooses another level"
        return refused(f"{message}{decimal(self.level)} {how}", None, "", *hints, hint)

    @cached_property
    def _is_never_reached(self) -> bool:
        """A monotone probability ends at the weight of the object with every edge."""
        return self.is_monotone and not self._is_reached(
            of_complete(self.specialised, self.n).total - self.level
        )

    def in_m(self, repeats: bool) -> tuple[int, Fraction]:
        """The least such m, and its probability."""
        slots = self._slots
        last = math.ceil(_COLLECTIONS * slots * (1 + math.log(slots))) if repeats and slots else slots
        for edges in self._rising_ranges(last):
            if edges.start > _DENSE * self.n and self._is_never_reached:
                raise self._never("for every m")
            [row] = family_counts(self.specialised, [self.n], edges, (), repeats, Group.TRIVIAL)
            found = row.collected(EDGE_VARIABLE)
            for m in edges:
                objects = slots**m if repeats else math.comb(slots, m)
                count = found.get(m, NOTHING).total
                if self._is_reached(count - self.level * objects):
                    return m, Fraction(count) / objects
        raise self._never(
            f"for every m up to {last:,}, where the search ends" if last > slots else "for every m"
        )

    def _rising_ranges(self, last: int) -> Iterator[range]:
        """Ranges of m that double from about 1.5n. A family that needs search takes one m at a time."""
        searched = costs.is_enumerated(self.specialised.at_size(self.n).term())
        start, stop = 0, 1 if searched else 3 * self.n // 2 + 12
        while start <= last:
            yield range(start, min(stop, last + 1))
            start, stop = stop, stop + 1 if searched and stop <= self._slots else 2 * stop

    @undisturbed
    def in_p(self, digits: int) -> tuple[Decimal, Decimal]:
        """p and mu at the first crossing that the scan meets."""
        low, differences = Fraction(0), {Fraction(0): self._start - self.level}
        if not differences[low]:
            return self._exact_root(low, digits)
        # Every object has some chance while 0 < p < 1, so a probability can become 0 or 1 only at p = 1.
        only_at_one = self._is_probability and self.level in (0, 1)
        grid = [Fraction(1)] if only_at_one else self._grid()
        for high in grid:
            if high * self._slots > _DENSE * self.n and self._is_never_reached:
                break
            differences[high] = self._difference(high, digits)
            if differences[high] == 0 and (only_at_one or self.is_monotone):
                return self._exact_root(high, digits)
            if self._is_reached(differences[high]):
                return self._refined(low, high, differences, digits)
            low = high
        if only_at_one or self.is_monotone:
            raise self._never("for every p")
        raise self._never(f"at the {len(grid) + 1} values of p that were tried", "`--in m` tries every m")

    def _grid(self) -> list[Fraction]:
        """The p to try, rising to 1. A monotone family has one crossing, so it starts at the critical p."""
        rarest = _RAREST * max(self._slots, 1)
        least = self.specialised.family.model.window_scale * max(self.n, 1) if self.is_monotone else rarest
        steps = range(math.ceil(math.log(least * rarest, _ODDS_RATIO)) + 1)
        odds = (Fraction(f"{_ODDS_RATIO**k / least:.2e}") for k in steps)
        return [*(each / (1 + each) for each in odds), Fraction(1)]

    def _difference(self, p: Fraction, digits: int) -> Fraction:
        """About the probability minus the level, with the right sign: rounding keeps the order."""
        chance = edge_probability(decimal(p), self.n)
        for places in (2 * digits + 2 * _SPARE_DIGITS, 8 * digits + 200):
            found = with_edge_probability(self.specialised, chance, places)
            level = significant(self.level, places)
            if found != level:
                # A probability such as 10^-1000000 would make a long fraction, and only its side matters.
                negligible = self.level and found.adjusted() < level.adjusted() - places
                return (0 if negligible else Fraction(found)) - Fraction(level)
        if p == 1:
            return of_complete(self.specialised, self.n).total - self.level
        [total] = counts(self.specialised, [self.n], edge_weight=p / (1 - p))
        return total.total * (1 - p) ** self._slots - self.level

    def _refined(
        self, low: Fraction, high: Fraction, differences: dict[Fraction, Fraction], digits: int
    ) -> tuple[Decimal, Decimal]:
        for places in (digits + _SPARE_DIGITS, 2 * digits + 4 * _SPARE_DIGITS):
            low, high = self._narrowed(low, high, differences, places)
            if found := self._rounded(low, high, digits):
                return found
            # Only a simple fraction can lie halfway between two decimals, or give mu = 0.
            simple = high.limit_denominator(10 ** (places // 3))
            for p in (simple, Fraction(significant(high, digits + 1))):
                if low < p <= high and not self._difference(p, digits):
                    return self._exact_root(p, digits)
        near = written(significant(high, digits + 2))
        raise refused(f"{digits} digits of the threshold, near p = {near}, could not be certified")

    def _narrowed(
        self, low: Fraction, high: Fraction, differences: dict[Fraction, Fraction], places: int
    ) -> tuple[Fraction, Fraction]:
        """Dekker's method: the secant through the two best points, or bisection if its steps do not halve."""
        points, steps = [low, high], [Fraction(2), Fraction(2)]
        while high - low > 3 * (tolerance := high / 10**places):
            best, second = sorted(points, key=lambda p: abs(differences[p]))[:2]
            slope = (differences[best] - differences[second]) / (best - second)
            guess = best - differences[best] / slope if slope else best
            if not (low <= guess <= high and 2 * abs(guess - best) < steps[-2]):
                guess = (low + high) / 2
            steps.append(abs(guess - best))
            # A guess within the tolerance of an end moves inwards, so that the other end comes up too.
            guess = Fraction(significant(min(max(guess, low + tolerance), high - tolerance), places + 3))
            points.append(guess)
            differences[guess] = self._difference(guess, places // 2 + 1)
            low, high = (low, guess) if self._is_reached(differences[guess]) else (guess, high)
        return low, high

    def _rounded(self, low: Fraction, high: Fraction, digits: int) -> tuple[Decimal, Decimal] | None:
        """p and mu = (scale n p - 1) n^(1/3), if each rounds alike all over the interval."""
        scale, n = self.specialised.family.model.window_scale, self.n
        factors = [scale * n * end - 1 for end in (low, high)]
        if (root := round(n ** (1 / 3))) ** 3 == n or not any(factors):
            mu, other = (significant(factor * root, digits) for factor in factors)
            found = mu if mu == other else None
        else:
            with working_precision(16 * digits + 400):
                found = agreed(ball(factors[0]).union(ball(factors[1])) * arb(n).root(3), digits)
        p = significant(high, digits)
        return (p, found) if found is not None and p == significant(low, digits) else None

    def _exact_root(self, p: Fraction, digits: int) -> tuple[Decimal, Decimal]:
        found = self._rounded(p, p, digits)
        assert found, "an irrational mu is never halfway between two decimals"
        return found
