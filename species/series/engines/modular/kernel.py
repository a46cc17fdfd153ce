"""The numba kernel: it runs the instructions of `modular.assembly`, eight primes at a time.

Series are held as ordinary coefficients, divided by n!. A coefficient is `width` cells, the powers of the
one variable that is cut off. The other variables take the values 1, 2, 3, ... and are then interpolated.
Every cell holds a residue, in the sense of `lanes`.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numba import njit

from species.series.engines.modular.convolution import dot
from species.series.engines.modular.lanes import (
    BYTES,
    add,
    load,
    over,
    product,
    raised,
    reduced,
    splat,
    store,
    subtract,
)
from species.series.engines.modular.transforms import backward, fill_roots, forward
from species.support.machine_code import cached

MULTIPLY, ACCUMULATE, TRANSFORM, CONVOLVE = range(4)
# The columns of an instruction: its op, its first and last order, whether it runs at unwanted orders too,
# whether it runs again at each point, and three buffers. Each buffer is a first cell, a stride and a width;
# an operand of CONVOLVE has its last order in place of the width.
_OP, _FIRST, _LAST, _EVERY_ORDER, _EVERY_POINT, _TARGET, _LEFT, _RIGHT = 0, 1, 2, 3, 4, 5, 8, 11
_STRIDE, _WIDTH = 1, 2
# The workspace starts with rows for n, n!, 1/n! and 1/n, then the roots of unity and two spare transforms.
FIXED_ROWS = 4

# Up to this width, polynomials multiply faster without a transform.
_SCHOOLBOOK = 24
# Transformed series outgrow the processor's caches, so one pass over them serves this many orders.
BLOCK = 8


@njit(forceinline=True)
def _cell(row: Any, buffer: int, n: int) -> Any:
    """Where one of an instruction's buffers holds order n."""
    return row[buffer] + n * row[buffer + _STRIDE]


@njit(forceinline=True)
def _write(row: Any, cell: int, value: Any, p: Any, inv: Any) -> None:
    store(cell, reduced(add(value, load(cell)), p, inv) if row[_OP] == ACCUMULATE else value)


@njit(forceinline=True)
def _convolution(row: Any, n: int, first: int, offset: int, p: Any, inv: Any) -> Any:
    """The sum of left[k] right[n - k] for k from `first` to n - first. A square needs half of them."""
    a, b = row[_LEFT] + offset, row[_RIGHT] + offset
    low, high = max(first, n - row[_RIGHT + _WIDTH]), min(n - first, row[_LEFT + _WIDTH])
    if a != b or low > high:
        return dot(a + low, b + n - low, high - low + 1, p, inv)
    half = dot(a + low, b + n - low, (n + 1) // 2 - low, p, inv)
    middle = splat(0.0) if n & 1 else product(load(a + n // 2), load(a + n // 2), p, inv)
    return reduced(add(add(half, half), middle), p, inv)


@njit
def _convolve_transforms(row: Any, n: int, cells: int, length: int, span: int, p: Any, inv: Any) -> None:
    """The convolution at each root.

    The first order of a block sums, for every order of the block, the terms that read only earlier orders.
    Those sums wait behind the target's last order.
    """
    late = n % BLOCK
    if not row[_EVERY_ORDER] or min(n - late, row[_LEFT + _WIDTH], row[_RIGHT + _WIDTH]) < 3 * BLOCK:
        for t in range(length):
            store(cells + t, _convolution(row, n, 1, t * span, p, inv))
        return
    waiting = _cell(row, _TARGET, span)
    for t in range(length):
        for i in range(0 if late else BLOCK):
            store(waiting + i * length + t, _convolution(row, n + i, i + 1, t * span, p, inv))
        a, b = row[_LEFT] + t * span, row[_RIGHT] + t * span
        total = load(waiting + late * length + t)
        for k in range(1, late + 1):
            total = add(total, product(load(a + k), load(b + n - k), p, inv))
            total = add(total, product(load(a + n - k), load(b + k), p, inv))
        store(cells + t, reduced(total, p, inv))


@njit(forceinline=True)
def _schoolbook_product(row: Any, n: int, p: Any, inv: Any) -> None:
    target, a, b = _cell(row, _TARGET, n), _cell(row, _LEFT, n), _cell(row, _RIGHT, n)
    for j in range(row[_TARGET + _WIDTH]):
        low, high = max(0, j - row[_RIGHT + _WIDTH] + 1), min(j, row[_LEFT + _WIDTH] - 1)
        if low == high:
            value = product(load(a + low), load(b + j - low), p, inv)
        else:
            value = dot(a + low, b + j - low, high - low + 1, p, inv)
        _write(row, target + j, value, p, inv)


@njit
def _write_transformed(row: Any, n: int, cells: int, length: int, roots: int, p: Any, inv: Any) -> None:
    """Write the polynomial whose transform is in these cells, as far as the target's width."""
    backward(cells, length, roots, p, inv)
    target = _cell(row, _TARGET, n)
    for j in range(row[_TARGET + _WIDTH]):
        _write(row, target + j, product(load(cells + (-j & (length - 1))), load(roots), p, inv), p, inv)


@njit
def _polynomial_step(row: Any, n: int, length: int, roots: int, span: int, p: Any, inv: Any) -> None:
    """An instruction on polynomials. A transformed series has a row of `span` orders for each root."""
    first, second = roots + length, roots + 2 * length
    if row[_OP] == TRANSFORM:
        forward(first, _cell(row, _LEFT, n), row[_LEFT + _WIDTH], length, roots, p, inv)
        target = _cell(row, _TARGET, n)
        for t in range(length):
            store(target + t * span, load(first + t))
    elif row[_OP] == CONVOLVE:
        _convolve_transforms(row, n, first, length, span, p, inv)
        _write_transformed(row, n, first, length, roots, p, inv)
    elif min(row[_LEFT + _WIDTH], row[_RIGHT + _WIDTH]) > _SCHOOLBOOK:
        forward(first, _cell(row, _LEFT, n), row[_LEFT + _WIDTH], length, roots, p, inv)
        forward(second, _cell(row, _RIGHT, n), row[_RIGHT + _WIDTH], length, roots, p, inv)
        for t in range(length):
            store(first + t, product(load(first + t), load(second + t), p, inv))
        _write_transformed(row, n, first, length, roots, p, inv)
    else:
        _schoolbook_product(row, n, p, inv)


@njit
def _run_stages(
    code: Any, stages: Any, wanted: Any, again: bool, length: int, roots: int, p: Any, inv: Any
) -> None:
    for stage in range(len(stages) - 1):
        for n in range(len(wanted)):
            for index in range(stages[stage], stages[stage + 1]):
                row = code[index]
                if n < row[_FIRST] or n > row[_LAST] or not (row[_EVERY_ORDER] or wanted[n]):
                    continue
                if again and not row[_EVERY_POINT]:
                    continue
                if length > 1:
                    _polynomial_step(row, n, length, roots, len(wanted), p, inv)
                elif row[_OP] == CONVOLVE:
                    store(_cell(row, _TARGET, n), _convolution(row, n, 1, 0, p, inv))
                else:
                    value = product(load(_cell(row, _LEFT, n)), load(_cell(row, _RIGHT, n)), p, inv)
                    _write(row, _cell(row, _TARGET, n), value, p, inv)


@njit
def _fill_rows(origin: int, rows: int, p: Any, inv: Any) -> None:
    """n, n!, 1/n! and 1/n for each n below `rows`. One inversion by Fermat's theorem serves them all."""
    running = splat(1.0)
    for n in range(rows):
        store(origin + n, reduced(splat(float(n)), p, inv))
        running = product(running, load(origin + n), p, inv) if n else running
        store(origin + rows + n, running)
    inverse = raised(running, subtract(p, splat(2.0)), 1 << 47, p, inv)
    for n in range(rows - 1, -1, -1):
        store(origin + 2 * rows + n, inverse)
        store(origin + 3 * rows + n, product(inverse, load(origin + rows + max(n - 1, 0)), p, inv))
        inverse = product(inverse, load(origin + n), p, inv)


@njit
def _interpolate(cells: int, total: int, count: int, gap: int, inverses: int, p: Any, inv: Any) -> None:
    """Turn each run of `count` values, `gap` cells apart and taken at 1, 2, 3, ..., into coefficients."""
    for block in range(cells, cells + total, count * gap):
        for first in range(block, block + gap):
            # Divided differences give Newton's form, which Horner's rule then expands.
            for level in range(1, count):
                for cell in range(first + (count - 1) * gap, first + (level - 1) * gap, -gap):
                    store(
                        cell, product(subtract(load(cell), load(cell - gap)), load(inverses + level), p, inv)
                    )
            for level in range(count - 2, -1, -1):
                for cell in range(first + level * gap, first + (count - 1) * gap, gap):
                    shifted = product(load(cell + gap), splat(float(level + 1)), p, inv)
                    store(cell, reduced(subtract(load(cell), shifted), p, inv))


@njit
def _fill_inputs(
    origin: int, rows: int, inputs: Any, values: int, points: Any, point: int, p: Any, inv: Any
) -> None:
    """Add each monomial, taken at the point, to its cell. A row of `inputs` is the cell and the exponents."""
    for i in range(len(inputs)):
        value, rest = load(values + i), point
        for axis in range(len(points)):
            exponent = inputs[i, axis + 1]
            if exponent:
                base = load(origin + (3 * rows if exponent < 0 else 0) + rest % points[axis] + 1)
                power = raised(base, splat(float(abs(exponent))), abs(exponent), p, inv)
                value = product(value, power, p, inv)
            rest //= points[axis]
        store(origin + inputs[i, 0], reduced(add(load(origin + inputs[i, 0]), value), p, inv))


@cached
def run(
    code: Any,
    stages: Any,
    wanted: Any,
    inputs: Any,
    points: Any,
    shape: Any,
    given: Any,
    origin: int,
    results: int,
) -> None:
    """Evaluate for each batch of primes. The workspace starts at cell `origin`, the output at `results`.

    For a batch, `given` holds the primes, a root of unity and then the value of each input.
    """
    rows, length, input_cells, result, width = shape[0], shape[1], shape[2], origin + shape[3], shape[4]
    roots = origin + FIXED_ROWS * rows
    code = code.copy()
    for row in code:
        for buffer in (_TARGET, _LEFT, _RIGHT):
            row[buffer] += origin
    for batch in range(len(given)):
        values = given[batch].ctypes.data // BYTES
        p = load(values)
        inv = over(splat(1.0), p)
        _fill_rows(origin, rows, p, inv)
        fill_roots(roots, length, load(values + 1), load(origin + 3 * rows + 2), p, inv)
        first = results
        for point in range(np.prod(points)):
            for cell in range(roots + 3 * length, roots + 3 * length + input_cells):
                store(cell, splat(0.0))
            _fill_inputs(origin, rows, inputs, values + 2, points, point, p, inv)
            _run_stages(code, stages, wanted, point > 0, length, roots, p, inv)
            for n in range(len(wanted)):
                for j in range(width if wanted[n] else 0):
                    store(results, product(load(result + n * width + j), load(origin + rows + n), p, inv))
                    results += 1
        gap = (results - first) // np.prod(points)
        for count in points:
            _interpolate(first, results - first, count, gap, origin + 3 * rows, p, inv)
            gap *= count
