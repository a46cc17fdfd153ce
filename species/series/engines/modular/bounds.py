"""Proven bounds on a program's coefficients: their size, their denominators and their degrees.

Each is the logarithm of a norm that is submultiplicative, so running the program on the norms of its
scalars bounds the norm of its result. Size takes sums; the others are ultrametric, and take maxima.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import gmpy2
import numpy as np

from species.algebra.polynomial import Polynomial, Rational
from species.series.engines.modular.instructions import KINDS, SLACK
from species.series.engines.modular.program import Program, ProgramStep
from species.support.machine_code import Compiled

_TRIAL_BITS = 20

_fill_norms = Compiled("species.series.engines.modular.norms", "fill")


def _log2(value: Rational) -> float:
    return math.log2(abs(value.numerator)) - math.log2(value.denominator)


def _depth(value: Rational, base: int) -> int:
    """The least k for which value * base^k has a denominator prime to the base. It may be negative."""
    rest, depth = gmpy2.remove(value.denominator, base)
    while (common := gmpy2.gcd(rest, base)) > 1:
        rest, depth = rest // common, depth + 1
    return int(depth or -gmpy2.remove(value.numerator, base)[1])


def common_denominator(program: Program) -> int:
    scalars = (scalar for step in program.steps for scalar in step.scalars)
    return math.lcm(*{value.denominator for scalar in scalars for value in scalar.terms.values()})


class Bounds:
    def __init__(self, program: Program, horizon: int) -> None:
        self._program, self._horizon = program, horizon
        self._index = {step: i for i, step in enumerate(program.steps)}
        rows, operands = [], list[int]()
        self._scalars: list[Polynomial] = []
        for step in self._index:
            starts = len(operands), len(self._scalars)
            operands += [self._index[operand] for operand in step.operands]
            self._scalars += step.scalars
            rows.append([KINDS.index(step.kind), starts[0], len(operands), starts[1], len(self._scalars)])
        stages = np.cumsum([0, *map(len, program.stages)], dtype=np.int64)
        self._arrays = np.array(rows, dtype=np.int64), stages, np.array(operands, dtype=np.int64)

    def _run(self, norm: Callable[[dict[str, int], Rational], float], additive: bool = False) -> Any:
        def of(scalar: Polynomial) -> float:
            terms = [norm(dict(key), value) for key, value in scalar.terms.items()]
            top = max(terms, default=-math.inf)
            if additive and terms:
                top += math.log2(sum(2 ** (each - top) for each in terms)) + SLACK * (1 + abs(top))
            return top

        scalars = np.array(list(map(of, self._scalars)), dtype=np.float64)
        found = np.full((len(self._index), self._horizon + 1), -np.inf)
        room = np.empty(self._horizon + len(self._arrays[2]) + 1)
        # An ultrametric norm of a whole number is at most 1, so there the binomials are left out.
        factorials = self._factorials if additive else np.zeros(self._horizon + 1)
        _fill_norms(found, room, factorials, *self._arrays, scalars, int(additive))
        return found

    @cached_property
    def _factorials(self) -> Any:
        return np.array([math.lgamma(n + 1) / math.log(2) for n in range(self._horizon + 1)])

    def degrees(self, variable: str) -> dict[ProgramStep, int]:
        found = self._run(lambda exponents, _: exponents.get(variable, 0))
        return {step: int(max(0, found[i].max())) for step, i in self._index.items()}

    def exponents(self, variable: str, orders: Sequence[int]) -> range:
        """The variable's exponents in the result at these orders lie in this range. They may be negative."""
        result = self._index[self._program.result]
        highest = self._run(lambda exponents, _: exponents.get(variable, 0))[result, orders].max()
        lowest = -self._run(lambda exponents, _: -exponents.get(variable, 0))[result, orders].max()
        return range(int(lowest), int(highest) + 1) if lowest <= highest else range(1)

    def bits(self, variable: str | None, width: int) -> list[float]:
        """For each order, log2 of a bound on the coefficients of the first `width` powers of the variable."""
        result, best = self._index[self._program.result], np.full(self._horizon + 1, np.inf)
        # Cauchy's bound: |f_k| <= r^-k sum |f_i| r^i. Take the radius r = 2^-j that gives the least.
        for j in range(2 * self._horizon.bit_length() + 6 if variable else 1):
            sizes = self._run(lambda e, c, j=j: _log2(c) - j * e.get(variable, 0), additive=True)  # type: ignore[misc]
            best = np.minimum(best, sizes[result] + j * (width - 1))
        return list(map(float, np.maximum(best, 0)))

    def denominators(self, variable: str | None = None, width: int = 1) -> list[dict[int, int]]:
        """For each order, a common denominator, as powers of bases that are prime to each other.

        It serves the first `width` powers of the variable. As in Cauchy's bound, that may be scaled by
        the base: exp(base w) has no base in its denominators, however high a power of it is taken.
        """
        from flint import fmpz

        factors = fmpz(common_denominator(self._program)).factor_smooth(_TRIAL_BITS)
        found: list[dict[int, int]] = [{} for _ in range(self._horizon + 1)]
        for base in (int(factor) for factor, _ in factors):
            depths = self._depths(base, None)
            if variable:
                depths = np.minimum(depths, self._depths(base, variable) + (width - 1))
            for powers, depth in zip(found, depths, strict=True):
                if depth > 0:
                    powers[base] = int(depth)
        return found

    def _depths(self, base: int, scaled: str | None) -> Any:
        def depth(exponents: dict[str, int], value: Rational) -> float:
            return _depth(Fraction(value), base) - (exponents.get(scaled, 0) if scaled else 0)

        return self._run(depth)[self._index[self._program.result]]
