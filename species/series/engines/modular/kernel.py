"""The numba kernel: it runs the `instructions` that `assembly` writes, eight primes at a time.

Series are held as ordinary coefficients, divided by n!. A coefficient is `width` cells, the powers of the
one variable that is cut off. The other variables take the values 1, 2, 3, ... and are then interpolated.
Every cell holds a residue, in the sense of `lanes`.
"""

from __future__ import annotations

from typing import Any

from numba import njit

from species.series.engines.modular.convolution import add_blocks, band, dot
from species.series.engines.modular.instructions import (
    ACCUMULATE,
    BLOCK_COLUMNS,
    BLOCKS,
    BYTES,
    CONVOLVE,
    EVERY_ORDER,
    EVERY_POINT,
    FIRST,
    FIXED_ROWS,
    GIVEN_CELLS,
    LAST,
    LEFT,
    OP,
    ORDERS_AT_ONCE,
    RIGHT,
    SCHOOLBOOK,
    SHORTER,
    STRIDE,
    TARGET,
    TRANSFORM,
    WIDTH,
)
from species.series.engines.modular.lanes import (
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
from species.series.engines.modular.transforms import backward, fill_table, forward, moduli


@njit(forceinline=True)
def _cell(row: Any, buffer: int, n: int) -> Any:
    """Where one of an instruction's buffers holds order n."""
    return row[buffer] + n * row[buffer + STRIDE]


@njit(forceinline=True)
def _write(row: Any, cell: int, value: Any, p: Any, inv: Any) -> None:
    store(cell, reduced(add(value, load(cell)), p, inv) if row[OP] == ACCUMULATE else value)


@njit(forceinline=True)
def _convolve_numbers(row: Any, n: int, scratch: int, table: int, p: Any, inv: Any) -> None:
    """What blocks give to later orders waits in the target's own cells."""
    target, a, b = row[TARGET], row[LEFT], row[RIGHT]
    total, end = splat(0.0), row[SHORTER] + 1
    if row[BLOCKS]:
        if n == 1:
            store(a, total)
            store(b, total)
            for k in range(row[LAST] + 1):
                store(target + k, total)
        end = (n & (row[BLOCKS] - 1)) + 1
        for column in range(BLOCKS, len(row), BLOCK_COLUMNS):
            block = row[column]
            if block and not n & (block - 1):
                outer, kept, room = row[column + 1], row[column + 2], row[column + 3]
                add_blocks(target + n, a, b, n // block, block, outer, kept, room, scratch, table, p, inv)
        total = load(target + n)
    store(_cell(row, TARGET, n), band(total, a, b, n, 1, end, p, inv))


@njit
def _convolve_transforms(row: Any, n: int, cells: int, length: int, span: int, table: int) -> None:
    """The convolution at each of the first `length` roots.

    The first of `ORDERS_AT_ONCE` orders sums, for each of them, the terms that read only earlier orders.
    Those sums wait behind the target's last order.
    """
    (q, inv), late, high = moduli(table), n % ORDERS_AT_ONCE, row[SHORTER] + 1
    waiting = _cell(row, TARGET, span)
    is_long = row[EVERY_ORDER] and min(n - late, high) >= 3 * ORDERS_AT_ONCE
    for t in range(length):
        a, b, total = row[LEFT] + t * span, row[RIGHT] + t * span, splat(0.0)
        if is_long:
            for i in range(0 if late else min(ORDERS_AT_ONCE, span - n)):
                store(waiting + i * length + t, band(total, a, b, n + i, i + 1, high, q, inv))
            total = load(waiting + late * length + t)
        store(cells + t, band(total, a, b, n, 1, late + 1 if is_long else high, q, inv))


@njit(forceinline=True)
def _schoolbook_product(row: Any, n: int, p: Any, inv: Any) -> None:
    target, a, b = _cell(row, TARGET, n), _cell(row, LEFT, n), _cell(row, RIGHT, n)
    for j in range(row[TARGET + WIDTH]):
        low, high = max(0, j - row[RIGHT + WIDTH] + 1), min(j, row[LEFT + WIDTH] - 1)
        if low == high:
            value = product(load(a + low), load(b + j - low), p, inv)
        else:
            value = dot(a + low, b + j - low, high - low + 1, p, inv)
        _write(row, target + j, value, p, inv)


@njit(forceinline=True)
def _values(row: Any, buffer: int, n: int, length: int, cells: int, table: int, span: int) -> tuple[int, int]:
    """The first cell and the stride of an operand's transform, which goes in `cells` unless it is stored."""
    if row[buffer + WIDTH] == length:
        return _cell(row, buffer, n), span
    forward(cells, 1, _cell(row, buffer, n), row[buffer + WIDTH], length, cells, table)
    return cells, 1


@njit
def _polynomial_step(
    row: Any, n: int, length: int, spared: int, scratch: int, table: int, span: int, p: Any, inv: Any
) -> None:
    """An instruction on polynomials. A transformed series has a row of `span` orders for each root.

    No product reaches the last `spared` terms, so as many roots are left out.
    """
    target = _cell(row, TARGET, n)
    if row[OP] == TRANSFORM:
        forward(target, span, _cell(row, LEFT, n), row[LEFT + WIDTH], length, scratch, table)
        return
    if row[OP] == CONVOLVE:
        _convolve_transforms(row, n, scratch, length - spared, span, table)
    elif min(row[LEFT + WIDTH], row[RIGHT + WIDTH]) > SCHOOLBOOK:
        q, reciprocal = moduli(table)
        a, a_stride = _values(row, LEFT, n, length, scratch, table, span)
        b, b_stride = _values(row, RIGHT, n, length, scratch + length, table, span)
        for t in range(length - spared):
            store(scratch + t, product(load(a + t * a_stride), load(b + t * b_stride), q, reciprocal))
    else:
        _schoolbook_product(row, n, p, inv)
        return
    backward(target, row[TARGET + WIDTH], row[OP] == ACCUMULATE, scratch, length, spared, table, p, inv)


@njit
def _run_stages(
    code: Any,
    stages: Any,
    wanted: Any,
    again: bool,
    length: int,
    spared: int,
    scratch: int,
    table: int,
    p: Any,
    inv: Any,
) -> None:
    for stage in range(len(stages) - 1):
        for n in range(len(wanted)):
            for index in range(stages[stage], stages[stage + 1]):
                row = code[index]
                if n < row[FIRST] or n > row[LAST] or not (row[EVERY_ORDER] or wanted[n]):
                    continue
                if again and not row[EVERY_POINT]:
                    continue
                if length > 1:
                    _polynomial_step(row, n, length, spared, scratch, table, len(wanted), p, inv)
                elif row[OP] == CONVOLVE:
                    _convolve_numbers(row, n, scratch, table, p, inv)
                else:
                    value = product(load(_cell(row, LEFT, n)), load(_cell(row, RIGHT, n)), p, inv)
                    _write(row, _cell(row, TARGET, n), value, p, inv)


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

    For a batch, `given` holds the primes, the start of the transforms' table, and the value of each input.
    """
    rows, length, longest, first_input, first_buffer = shape[0], shape[1], shape[2], shape[3], shape[4]
    result, width, spared = origin + shape[5], shape[6], shape[7]
    scratch = origin + FIXED_ROWS * rows
    table = scratch + 2 * longest
    grid = 1
    for count in points:
        grid *= count
    for batch in range(len(given)):
        values = given.ctypes.data // BYTES + batch * given.shape[1]
        p = load(values)
        inv = over(splat(1.0), p)
        _fill_rows(origin, rows, p, inv)
        fill_table(table, longest, values + 1)
        first = results
        for point in range(grid):
            for cell in range(origin + first_input, origin + first_buffer):
                store(cell, splat(0.0))
            _fill_inputs(origin, rows, inputs, values + 1 + GIVEN_CELLS, points, point, p, inv)
            _run_stages(code, stages, wanted, point > 0, length, spared, scratch, table, p, inv)
            for n in range(len(wanted)):
                for j in range(width if wanted[n] else 0):
                    store(results, product(load(result + n * width + j), load(origin + rows + n), p, inv))
                    results += 1
        gap = (results - first) // grid
        for count in points:
            _interpolate(first, results - first, count, gap, origin + 3 * rows, p, inv)
            gap *= count
