"""Exact coefficients of a term: the one entry point, behind which the engine is chosen."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Literal, TypeAlias

from species.base.diagnostics import invalid
from species.base.execution import executor
from species.base.memory import require_memory
from species.base.polynomial import Polynomial, decimal
from species.series import costs, terms
from species.series.errors import SeriesError
from species.series.online import Evaluator
from species.series.residues import residue_ring
from species.series.rings import Caps, Monomials, exact_ring
from species.series.terms import Term

EngineName: TypeAlias = Literal["auto", "integers", "primes"]

# What importing numba and loading the kernel take.
_KERNEL_START_SECONDS = 0.5


def coefficients(
    term: Term, orders: Sequence[int], caps: Caps, modulus: int | None = None, engine: EngineName = "auto"
) -> list[Polynomial]:
    """n! [z^n] for each of the increasing orders, as a polynomial in the term's other variables.

    `caps` gives the highest power wanted of a variable. One that it leaves out is computed in full, which
    is possible for markers, but not for w: give w a cap, or substitute a value for it first.
    """
    caps = {name: caps.get(name) for name in sorted(term.free - {"z"})}
    horizon = max(orders, default=0)
    cost = costs.estimate(term, horizon, caps)
    if modulus is None:
        require_memory(cost.result * (30 + len(orders) / 3))
    evaluator = Delegating(exact_ring(caps), horizon)
    evaluator.engine = engine
    fast = None
    if horizon and (engine == "primes" or (engine == "auto" and cost.seconds > _KERNEL_START_SECONDS)):
        from species.series.modular.engine import Engine
        from species.series.modular.program import compiled

        if program := compiled(term, evaluator):
            fast = Engine(program, [n for n in orders if n], caps)
            fast = fast if fast.feasible else None
    if (
        modulus
        and not (fast and fast.accepts(modulus))
        and (found := _in_residues(term, orders, caps, modulus))
    ):
        return found
    if fast is None:
        require_memory(cost.memory)
        found = _walked(evaluator, term, orders)
    else:
        found = _walked(evaluator, term, [0] * (orders[0] == 0))
        found += fast.modulo(modulus) if modulus and fast.accepts(modulus) else fast.exact()
    return [reduced(value, modulus) for value in found] if modulus else found


def reduced(value: Polynomial, modulus: int) -> Polynomial:
    for number in value.terms.values():
        if math.gcd(number.denominator, modulus) != 1:
            raise invalid(
                f"a count has the denominator {decimal(number.denominator)[:40]}, which has no inverse modulo {modulus}"
            )
    return Polynomial(
        (key, c.numerator * pow(c.denominator, -1, modulus) % modulus) for key, c in value.terms.items()
    )


def _walked(evaluator: Evaluator, term: Term, orders: Sequence[int]) -> list[Polynomial]:
    stream = evaluator.stream(term)
    for n in executor().tracked(range(max(orders, default=-1) + 1), "sizes"):
        stream[n]
    return [evaluator.ring.polynomial(stream[n]) for n in orders]


def _in_residues(term: Term, orders: Sequence[int], caps: Caps, modulus: int) -> list[Polynomial] | None:
    """The coefficients computed modulo the number throughout, unless something on the way has no inverse."""
    ring = residue_ring(caps, modulus)
    # These decide by whether a coefficient is zero, which a residue cannot tell.
    exacting = (
        isinstance(p, terms.Divide) or isinstance(p, terms.Recursive) and p.rule.implicit
        for p in costs.dependencies(term)
    )
    if ring is None or any(exacting):
        return None
    try:
        return _walked(Delegating(ring, max(orders)), term, orders)
    except (SeriesError, ZeroDivisionError):
        return None


class Delegating(Evaluator):
    """Hands the argument of a selection back to `coefficients`, so that it too gets the best engine."""

    engine: EngineName = "auto"

    @staticmethod
    def of_rationals(horizon: int) -> Delegating:
        return Delegating(exact_ring({}), horizon)

    @cached_property
    def _expansions(self) -> dict[object, list[Polynomial]]:
        return {}

    def expansion(self, selection: terms.Select, n: int, caps: Caps) -> Monomials:
        argument = selection.argument
        key = (argument, frozenset((caps := {**self._outer_caps(argument), **caps}).items()))
        if not 0 < n <= self.horizon or (
            key not in self._expansions and selection in costs.dependencies(argument)
        ):
            return super().expansion(selection, n, caps)
        if key not in self._expansions:
            self._expansions[key] = coefficients(argument, range(self.horizon + 1), caps, engine=self.engine)
        return ((dict(exponents), value) for exponents, value in self._expansions[key][n].terms.items())
