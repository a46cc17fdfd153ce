"""Running a program modulo enough primes, or modulo one, and putting its coefficients together."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, partial
from itertools import chain, groupby, islice, product
from typing import Any

import gmpy2
import numpy as np

from species.algebra.polynomial import EDGE_VARIABLE, Monomial, Polynomial, Rational, monomial
from species.series.engines.modular import primes
from species.series.engines.modular.assembly import Machine, VariableLayout, assembled
from species.series.engines.modular.bounds import Bounds, common_denominator
from species.series.engines.modular.instructions import BYTES, GIVEN_CELLS, LANES, LEVELS, aligned
from species.series.engines.modular.primes import PRIME_BITS
from species.series.engines.modular.program import Program
from species.series.engines.modular.remainders import Basis, residues
from species.series.rings.exact import Caps
from species.support.execution import executor
from species.support.machine_code import Compiled
from species.support.memory import require_memory

_MOST_POINTS = 1 << 22
# A task is short, so that Ctrl-C is soon obeyed.
_TASK_SECONDS = 0.1
_TASK_NUMBERS = 1 << 22
# Numbers of about the same size share one list of primes.
_TIER_RATIO = 1.25
_SECONDS_PER_RESIDUE = 5e-7
_SECONDS_PER_PRODUCT = 2e-9

_kernel = Compiled("species.series.engines.modular.kernel", "run")


def _transform_primes(machine: Machine, prime: int) -> list[list[int]]:
    """Eight other primes q for the transforms, with the factors that bring their results back modulo `prime`.

    With Q for their product, the rows are q, the inverse of Q/q modulo q, Q/q, and Q.
    """
    others = list(islice((q for q in primes.descending(machine.shape.longest) if q != prime), LANES))
    whole = math.prod(others)
    inverses = [pow(whole // q, -1, q) for q in others]
    inverses = [x - q if 2 * x > q else x for x, q in zip(inverses, others, strict=True)]
    return [others, inverses, [whole // q for q in others], [whole] * LANES]


def _remainders(machine: Machine, moduli: Sequence[int]) -> Any:
    """One task: a row for each output, and a column for each prime.

    Several primes must come from `primes.descending`, which gives them roots of unity. A single one need not,
    since its transforms then work modulo other primes.
    """
    padded = [*moduli, *[moduli[0]] * (-len(moduli) % LANES)]
    batches, columns = len(padded) // LANES, np.array(padded, dtype=np.int64)
    if len(moduli) == 1:
        others, inverses, *products = _transform_primes(machine, moduli[0])
        table = np.array([others, inverses, *([x % moduli[0] for x in row] for row in products)])
    else:
        table = np.array([padded, *[[1] * len(padded)] * (GIVEN_CELLS - 1)])
    values = np.concatenate([table[2:], residues(machine.values, padded)])
    # The kernel's residues lie on both sides of zero.
    values = np.concatenate([[columns], table[:2], np.where(2 * values > columns, values - columns, values)])
    given = aligned(batches * len(values))[0].reshape(batches, len(values), LANES)
    given[:] = values.reshape(len(values), batches, LANES).swapaxes(0, 1)
    (workspace, origin), (results, first) = aligned(machine.cells), aligned(batches * machine.outputs)
    _kernel(
        machine.code_at(origin), *machine[1:5], np.array(machine.shape, dtype=np.int64), given, origin, first
    )
    del workspace
    found = results.reshape(batches, -1, LANES).swapaxes(0, 1).reshape(machine.outputs, -1).astype(np.int64)
    return (found % columns)[:, : len(moduli)]


def _numbers(task: tuple[list[int], Any, list[tuple[dict[int, int], float]]]) -> list[Rational]:
    """One task: the rationals that have these residues, given a denominator and a bound for each."""
    moduli, remainders, limits = task
    basis = Basis(moduli)
    found: list[Rational] = []
    for number, (powers, bits) in zip(basis.numbers(remainders), limits, strict=True):
        denominator = math.prod(gmpy2.mpz(base) ** depth for base, depth in powers.items())
        numerator = number * denominator % basis.modulus
        numerator -= basis.modulus if 2 * numerator > basis.modulus else 0
        if numerator.bit_length() > bits + 1:
            raise AssertionError("the spare prime contradicts the bound on a count")
        whole, rest = divmod(numerator, denominator)
        found.append(Fraction(int(numerator), int(denominator)) if rest else int(whole))
    return found


class Engine:
    """`orders` are increasing and positive. Check `feasible` before asking for coefficients.

    A variable with no cap may have negative exponents.
    """

    def __init__(self, program: Program, orders: Sequence[int], caps: Caps) -> None:
        self._program, self._orders, self._caps = program, orders, caps
        self._bounds = Bounds(program, orders[-1])
        self._exponents = {name: self._bounds.exponents(name, orders) for name in caps}
        points = {name: len(exponents) for name, exponents in self._exponents.items()}
        savings = {name: points[name] / (cap + 1) for name, cap in caps.items() if cap is not None}
        cut = max(savings, key=savings.__getitem__, default=None)
        if cut is None or savings[cut] < 4 and points[cut] < 2_000:
            self._layout, degrees = VariableLayout(None, 1, points), {}
        else:
            del points[cut]
            self._layout = VariableLayout(
                cut, min(self._exponents.pop(cut).stop, (caps[cut] or 0) + 1), points
            )
            degrees = self._bounds.degrees(cut)
        self.feasible = math.prod(points.values()) <= _MOST_POINTS and self._layout.length <= 1 << LEVELS
        if self.feasible:
            # Interpolation needs a polynomial, so multiply by the power that lifts the lowest exponent to 0.
            shift = {name: -exponents.start for name, exponents in self._exponents.items() if exponents.start}
            shifted = program.times(Polynomial.power_product(shift)) if shift else program
            degrees[shifted.result] = degrees.get(program.result, 0)
            self._machine = assembled(shifted, self._layout, orders, degrees)

    @cached_property
    def seconds(self) -> float:
        """A rough estimate, for one batch of primes. A grid of points wastes much on sparse polynomials."""
        machine, points = self._machine, self._layout.points.values()
        work = machine.once + (machine.each_point + len(machine.inputs)) * math.prod(points)
        return _SECONDS_PER_PRODUCT * (work + machine.outputs * sum(points))

    @property
    def exact_seconds(self) -> float:
        batches = math.ceil(max(self._needed.values()) / LANES)
        return batches * (self.seconds + _SECONDS_PER_RESIDUE * LANES * self._machine.outputs)

    def accepts(self, modulus: int) -> bool:
        """Whether the kernel can work modulo this number itself."""
        least = max(self._machine.shape.rows, primes.PRIME_FLOOR)  # It divides by each smaller number.
        return (
            least < modulus < primes.PRIME_LIMIT
            and primes.is_prime(modulus)
            and common_denominator(self._program) % modulus != 0
        )

    def modulo(self, prime: int) -> list[Polynomial]:
        require_memory(self._machine.cells * BYTES)
        self._expect(1)
        return self._polynomials(self._run([prime])[:, 0].tolist())

    @cached_property
    def _limits(self) -> list[tuple[dict[int, int], float]]:
        """For each order, a denominator, and log2 of a bound on the numerators over it."""
        sizes, denominators = (
            self._bounds.bits(*self._layout[:2]),
            self._bounds.denominators(*self._layout[:2]),
        )
        return [
            (powers, size + sum(k * math.log2(base) for base, k in powers.items()) + 1)
            for size, powers in zip(sizes, denominators, strict=True)
        ]

    @property
    def cuts_edges(self) -> bool:
        return self._layout.variable == EDGE_VARIABLE

    def bound_by(self, largest: Mapping[int, Rational]) -> None:
        """For each order, a bound that the caller has proved on every coefficient that `exact` is to find."""
        for n in self._orders:
            powers, bits = self._limits[n]
            numerator = math.ceil(largest[n] * math.prod(base**k for base, k in powers.items()))
            self._limits[n] = powers, min(bits, numerator.bit_length() + 1)

    @property
    def _needed(self) -> dict[int, int]:
        """The number of primes for each order. One more than the bound needs confirms each number."""
        return {n: math.ceil((self._limits[n][1] + 2) / PRIME_BITS) + 1 for n in self._orders}

    def exact(self, fewest_edges: int = 0) -> list[Polynomial]:
        """Lower powers of w than `fewest_edges` may be left out."""
        machine, most = self._machine, max(self._needed.values())
        batches = -(-most // LANES)
        workers = batches if batches < 2 * executor().workers else executor().workers  # A few run at once.
        require_memory(workers * machine.cells * BYTES + 24 * most * machine.outputs + 400 * most)
        self._expect(most)
        denominator = common_denominator(self._program)
        moduli = list(islice((p for p in primes.descending(machine.shape.longest) if denominator % p), most))
        remainders = self._run(moduli)
        if self.cuts_edges:
            remainders[np.arange(len(remainders)) % machine.shape.width < fewest_edges] = 0
        return self._polynomials(self._reconstructed(moduli, remainders))

    def _reconstructed(self, moduli: list[int], remainders: Any) -> list[Rational]:
        orders, needed, most = [n for _, n, _ in self._positions()], self._needed, len(moduli)

        def tier(row: int) -> int:
            return math.floor(math.log(most / max(needed[orders[row]], min(most, 32)), _TIER_RATIO))

        tasks, rows = [], []
        for _, members in groupby(
            sorted(np.flatnonzero(remainders.any(axis=1)).tolist(), key=tier), key=tier
        ):
            alike = list(members)
            count = max(needed[orders[row]] for row in alike)
            for start in range(0, len(alike), size := max(1, _TASK_NUMBERS // count)):
                rows += (part := alike[start : start + size])
                tasks.append(
                    (moduli[:count], remainders[part, :count], [self._limits[orders[row]] for row in part])
                )
        seconds = _SECONDS_PER_RESIDUE * sum(task[1].size for task in tasks)
        numbers = chain.from_iterable(executor().map(_numbers, tasks, "remaindering", seconds=seconds))
        by_row = dict(zip(rows, numbers, strict=True))
        return [by_row.get(row, 0) for row in range(len(orders))]

    def _expect(self, moduli: int) -> None:
        executor().expect(self.seconds * math.ceil(moduli / (LANES * executor().workers)))

    def _run(self, moduli: list[int]) -> Any:
        machine = self._machine
        fair = -(-len(moduli) // (4 * LANES * executor().workers))
        size = LANES * max(
            1,
            min(
                int(_TASK_SECONDS / self.seconds),
                fair,
                _TASK_NUMBERS // (LANES * (machine.outputs + len(machine.values))),
            ),
        )
        tasks = [moduli[start : start + size] for start in range(0, len(moduli), size)]
        return np.concatenate(
            list(executor().map(partial(_remainders, machine), tasks, "primes", threads=True)), axis=1
        )

    def _positions(self) -> Iterator[tuple[tuple[int, ...], int, int]]:
        """For each output: the exponents of the interpolated variables, last first; the order; the power."""
        exponents = product(*reversed(self._exponents.values()))
        return product(exponents, self._orders, range(self._machine.shape.width))

    def _polynomials(self, values: list[Rational]) -> list[Polynomial]:
        names = [*reversed(list(self._layout.points)), self._layout.variable or ""]
        found: dict[int, list[tuple[Monomial, Rational]]] = {n: [] for n in self._orders}
        for (exponents, n, power), value in zip(self._positions(), values, strict=True):
            if value:
                key = monomial(dict(zip(names, (*exponents, power), strict=True)))
                if all((cap := self._caps[name]) is None or k <= cap for name, k in key):
                    found[n].append((key, value))
        return list(map(Polynomial, found.values()))
