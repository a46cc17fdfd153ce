"""Estimates the form C n!^s B^C(n,2) r^n n^a (1 + c_1/n^d + c_2/n^(2d) + ...) from exact values.

Its logarithm is linear in the unknowns, so as many values as unknowns determine them. Exact values have no
noise, and the order can rise until little is left. An error is from the spread between such solutions.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache, partial
from typing import Literal, NamedTuple, TypeAlias

from flint import arb, arb_mat, arb_poly

from species.series.rings.balls import ball, midpoint
from species.support.process_state import working_precision

# A number k stands for the coefficient of n^(-kd).
_Unknown: TypeAlias = Literal["pairs", "factorial", "exponent", "rate", "constant"] | int
_Solution: TypeAlias = dict[_Unknown, arb]
_UNKNOWNS: tuple[_Unknown, ...] = ("pairs", "factorial", "exponent", "rate", "constant")

_POSITIVE: tuple[_Unknown, ...] = ("constant", "rate")

_STEPS = (Fraction(1), Fraction(1, 2), Fraction(1, 3))
_LONGEST_PERIOD = 12
_SAFETY = 10
_TRIAL_ORDER, _SHAPE_ORDER = 8, 20
# Trials only choose the period and the step, which takes few digits.
_TRIAL_DIGITS = 100
# What a solution may lose to cancellation for each unknown.
_BITS_PER_UNKNOWN = 16
# A fraction of denominator q is believed if q^2 times the error is below this.
_CONVINCING = Fraction(1, 10**4)
_FEW_CORRECTIONS = 2
_ROOTS = (1, 2, 3, 4, 6)


class Approximation(NamedTuple):
    """A value and its error. The error is estimated if it comes from a fit, and a bound if from a ball."""

    value: Fraction
    error: Fraction

    @property
    def relative_error(self) -> Fraction:
        """The absolute error, if the value may be 0."""
        return self.error / abs(self.value) if abs(self.value) > self.error else self.error

    def fraction(self, doubt: Fraction = _CONVINCING) -> Fraction | None:
        """A fraction within the error that is too simple to be there by chance."""
        most = math.isqrt(int(doubt / self.error))
        found = self.value.limit_denominator(most) if most else None
        return found if found is not None and abs(found - self.value) <= self.error else None


class Fit(NamedTuple):
    """B is base^pairs, and d is `step`. `corrections` begins with c_1."""

    factorial: Fraction
    base: Fraction
    pairs: Fraction
    step: Fraction
    constant: Approximation
    rate: Approximation
    exponent: Approximation
    corrections: list[Approximation]
    # The solution in logarithms, to all its orders.
    logarithms: _Solution
    # The part of that solution that is a polynomial in n^-d.
    powers: arb_poly

    @property
    def error(self) -> Fraction:
        return max(self.constant.relative_error, self.rate.relative_error)

    def at(self, n: int) -> arb:
        named = (self.logarithms[name] * _basis(self.step, name, n) for name in _UNKNOWNS)
        size = sum(named, self.powers(_basis(self.step, 1, n))).exp()
        return size if self.constant.value > 0 else -size


def _basis(step: Fraction, unknown: _Unknown, n: int) -> arb:
    """What an unknown multiplies."""
    if isinstance(unknown, int):
        return arb(n).root(step.denominator) ** -unknown
    if unknown == "factorial":
        return arb.fac_ui(n).log()
    if unknown == "exponent":
        return arb(n).log()
    return arb({"pairs": n * (n - 1) // 2, "rate": n, "constant": 1}[unknown])


def precision(count: int, aim: int, last: int) -> int:
    """The bits that the values up to size `last` need, for `count` corrections to `aim` digits."""
    return _bits(min(last, _most_order(count, aim, _STEPS[-1]) + len(_UNKNOWNS)), aim)


def _most_order(count: int, aim: int, step: Fraction) -> int:
    return count + int(aim / step)


def _bits(unknowns: int, aim: int) -> int:
    return 300 + 8 * aim + _BITS_PER_UNKNOWN * unknowns


class _Solver:
    """For the logarithms at the sizes of one residue, in increasing order."""

    def __init__(self, logarithms: Mapping[int, arb], step: Fraction, aim: int) -> None:
        self._logarithms, self._sizes, self.step, self._aim = logarithms, list(logarithms), step, aim
        self.fixed: _Solution = {}
        self._basis = cache(partial(_basis, step))

    def _solved(self, sizes: Sequence[int], order: int, apart: bool) -> _Solution:
        """The constant and the powers of x = n^-d make a polynomial in x, which interpolation finds.

        Through more points than its order needs, the higher coefficients must vanish. That settles the rest.
        """
        others = [name for name in _UNKNOWNS if name not in self.fixed and name != "constant"]
        count = len(others) + order + 1
        # Sizes far apart magnify an exponentially small part less, and sizes together keep it smaller.
        gap = max(1, len(sizes) // (3 * count)) if apart else 1
        used = sizes[::-gap][:count]
        xs = [self._basis(1, n) for n in used]
        known = [sum((c * self._basis(name, n) for name, c in self.fixed.items()), arb(0)) for n in used]
        sides = [self._logarithms[n] - part for n, part in zip(used, known, strict=True)]
        columns = [sides, *([self._basis(name, n) for n in used] for name in others)]
        with working_precision(_bits(count, self._aim)):
            xs = [+x for x in xs]
            whole, *parts = (arb_poly.interpolate(xs, column, algorithm="newton") for column in columns)
            high = range(order + 1, count)
            rows = arb_mat([[part[k] for part in parts] for k in high])
            found = rows.solve(arb_mat([[whole[k]] for k in high]), algorithm="approx").entries()
            for c, part in zip(found, parts, strict=True):
                whole -= part * c
        names: list[_Unknown] = [*others, "constant", *range(1, order + 1)]
        return self.fixed | dict(
            zip(names, [*found, *(whole[k].mid() for k in range(order + 1))], strict=True)
        )

    def best(self, orders: Sequence[int], count: int = 0) -> tuple[float, list[_Solution]]:
        """The digits to which three solutions agree, and those solutions, at the order where they agree
        best.

        The three differ in their sizes and their order.
        """
        earlier = [n for n in self._sizes if 5 * n <= 4 * self._sizes[-1]]
        orders = [k for k in orders if k + len(_UNKNOWNS) < len(earlier)]
        found: list[tuple[float, list[_Solution]]] = [(-math.inf, [])]
        for apart in (False, True):
            digits: list[float] = []
            for order in orders:
                cuts = [(self._sizes, order), (earlier, order), (self._sizes[:-1], order + 1)]
                first, *others = solutions = [self._solved(sizes, k, apart) for sizes, k in cuts]
                wanted = [*_UNKNOWNS, *range(1, count + 1)]
                digits.append(min(_agreement(first[x], other[x]) for x in wanted for other in others))
                found.append((digits[-1], solutions))
                if digits[-1] > self._aim:
                    return found[-1]
                if len(digits) > 2 and digits[-1] < digits[-2] < digits[-3]:
                    break
        return max(found, key=lambda each: each[0])

    def estimate(self, values: Sequence[arb]) -> Approximation:
        first, *others = map(midpoint, values)
        # Solutions may agree in every bit, and still share an error of rounding.
        rounding = (1 + abs(first)) / Fraction(100) ** self._aim
        return Approximation(first, _SAFETY * max(abs(other - first) for other in others) + rounding)


def _agreement(first: arb, second: arb) -> float:
    gap = (abs(first - second).mid() / (1 + abs(first))).mid()
    mantissa, exponent = map(int, gap.man_exp())
    return -math.log10(mantissa) - exponent * math.log10(2) if mantissa else math.inf


def _orders(least: int, most: int) -> list[int]:
    found = [least]
    while found[-1] < most:
        found.append(min(most, found[-1] + 4 + (found[-1] - least) // 2))
    return found


def _corrections(solution: _Solution, count: int) -> list[arb]:
    """c_1 onwards, from the exponential of the series in n^-d."""
    found = [arb(1)]
    for k in range(1, count + 1):
        found.append(sum((j * solution[j] * found[k - j] for j in range(1, k + 1)), arb(0)) / k)
    return found[1:]


def _shape(solver: _Solver) -> tuple[Fraction, Fraction, Fraction] | None:
    """s, and B as a power of a fraction. They must be recognised exactly, and are then held fixed."""
    digits, solutions = solver.best(_orders(0, _SHAPE_ORDER))
    if digits < 1 or (factorial := solver.estimate([x["factorial"] for x in solutions]).fraction()) is None:
        return None
    for k in _ROOTS:
        if base := solver.estimate([(x["pairs"] * k).exp() for x in solutions]).fraction():
            solver.fixed |= {"factorial": ball(factorial), "pairs": ball(base).log() / k}
            return factorial, base, Fraction(1, k)
    return None


def _fit(solver: _Solver, sign: int, count: int, aim: int) -> Fit | None:
    if not (shape := _shape(solver)):
        return None
    solutions = solver.best(_orders(0, _SHAPE_ORDER))[1]
    exponent = solver.estimate([each["exponent"] for each in solutions])
    if (simple := exponent.fraction()) is not None:
        solver.fixed["exponent"] = ball(simple)
    while True:
        digits, solutions = solver.best(_orders(count, _most_order(count, aim, solver.step)), count)
        if digits >= 1:
            break
        if count <= _FEW_CORRECTIONS:
            return None
        count = 2 * count // 3  # The last corrections may be beyond these sizes, where the first are not.
    constant, rate = (solver.estimate([each[name] for each in solutions]) for name in _POSITIVE)
    if simple is None:
        exponent = solver.estimate([each["exponent"] for each in solutions])
    else:
        # Any other exponent would make the constant drift with log n, by more than its error.
        exponent = Approximation(simple, min(exponent.error, _SAFETY * constant.error))
    columns = zip(*(_corrections(each, count) for each in solutions), strict=True)
    corrections = list(map(solver.estimate, columns))
    whole = solutions[0]
    powers = arb_poly([0, *(whole[k] for k in range(1, len(whole) - len(_UNKNOWNS) + 1))])
    return Fit(*shape, solver.step, _exp(constant, sign), _exp(rate, 1), exponent, corrections, whole, powers)


def _exp(logarithm: Approximation, sign: int) -> Approximation:
    value = midpoint(ball(logarithm.value).exp())
    return Approximation(sign * value, 2 * value * logarithm.error)


def _one_sign(values: Sequence[arb]) -> bool:
    values = [each for each in values if not each.is_nan()]
    return all(x > 0 for x in values) or all(x < 0 for x in values) or all(x.is_zero() for x in values)


def _periods(values: Sequence[arb], first: int) -> list[int]:
    """The first few periods under which each residue keeps one sign, or stays 0."""
    first = max(first, len(values) // 2)
    for least in range(1, (len(values) - first) // 6):
        if all(_one_sign(values[first + k :: least]) for k in range(least)):
            periods = range(least, max(_LONGEST_PERIOD, 2 * least) + 1, least)
            # Where sizes were skipped, a residue may have none, which must not pass for zeros.
            sizes = [n for n in range(3 * len(values) // 4, len(values)) if not values[n].is_nan()]
            skipped = len(sizes) < len(values) // 4
            return [k for k in periods if not skipped or len({n % k for n in sizes}) == k]
    return []


def _last_run(values: Sequence[arb], first: int, period: int, residue: int) -> list[int]:
    """The last sizes of a residue at which the values have one sign. There are none if they end in 0."""
    found: list[int] = []
    for n in reversed(range(first + (residue - first) % period, len(values), period)):
        if values[n].is_nan():
            continue
        if not (values[n] * values[found[0] if found else n] > 0):
            break
        found.append(n)
    return found[::-1]


def fitted(values: Sequence[arb], first: int, count: int, aim: int) -> list[Fit | None] | None:
    """A fit with up to `count` corrections for each residue of a period, or None for one whose values are 0.

    It uses the values from index `first` on, and stops at `aim` digits. At flint's precision.
    """
    logarithms = [abs(value).log() for value in values]
    enough = min(aim, _TRIAL_DIGITS)

    def solver(sizes: list[int], step: Fraction, digits: int) -> _Solver:
        return _Solver({n: logarithms[n] for n in sizes}, step, digits)

    def trial(sizes: list[int], step: Fraction) -> float:
        with working_precision(_bits(_TRIAL_ORDER + len(_UNKNOWNS) + 1, enough)):
            return min(enough, solver(sizes, step, enough).best([0, _TRIAL_ORDER])[0])

    chosen: list[list[int]] = []
    most = 1.0
    for period in _periods(values, first):
        runs = [_last_run(values, first, period, k) for k in range(period)]
        least = math.inf
        for run in filter(None, runs):
            # A longer period, or a smaller step, fits whatever a simpler one does. It must do much better.
            if (least := min(least, max(trial(run, step) for step in _STEPS))) < 1.5 * most:
                break
        if 1.5 * most <= least < math.inf:
            chosen, most = runs, least
        if 1.5 * most > enough:
            break
    fits: list[Fit | None] = []
    for run in chosen:
        fit = None
        if run:
            step = max(_STEPS, key=partial(trial, run))
            if not (fit := _fit(solver(run, step, aim), 1 if values[run[-1]] > 0 else -1, count, aim)):
                return None
        fits.append(fit)
    return fits or None
