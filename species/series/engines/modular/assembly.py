"""Laying a program out in memory, as the instructions that the kernel runs."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, NamedTuple, assert_never

import numpy as np

from species.algebra.polynomial import NOTHING, UNIT, Polynomial, Rational
from species.series.engines.modular import work
from species.series.engines.modular.instructions import (
    ACCUMULATE,
    BLOCK_COLUMNS,
    BLOCK_SIZES,
    BLOCKS,
    CONVOLVE,
    FIXED_ROWS,
    LEFT,
    MULTIPLY,
    ORDERS_AT_ONCE,
    RIGHT,
    SCHOOLBOOK,
    TARGET,
    TRANSFORM,
    block_cells,
    table_cells,
)
from species.series.engines.modular.program import Program, ProgramStep


class VariableLayout(NamedTuple):
    """One `variable` may be kept as a polynomial of `width` terms. Each other is interpolated from so many
    `points`.
    """

    variable: str | None
    width: int
    points: Mapping[str, int]

    @property
    def length(self) -> int:
        """The length of a transform that multiplies two coefficients."""
        return 1 << (2 * self.width - 2).bit_length()

    @property
    def spared(self) -> int:
        """The largest power of two by which the length exceeds the terms of a product, or 0."""
        return 1 << (self.length - 2 * self.width + 1).bit_length() >> 1


class Shape(NamedTuple):
    """Where things lie in the kernel's workspace, and how long they are."""

    # The length of each of the rows for n, n!, 1/n! and 1/n.
    rows: int
    # The length of a transform in the variable that is cut off, and that of the longest transform of all.
    length: int
    longest: int
    # The inputs fill the cells from the first of these up to the second.
    first_input: int
    first_buffer: int
    # The result's first cell, and its cells for each order.
    result: int
    width: int
    # How many of the `length` roots of unity no product needs.
    spared: int


class Machine(NamedTuple):
    """The arguments of `kernel.run` that are the same for every prime."""

    code: Any
    stages: Any
    wanted: Any
    inputs: Any
    points: Any
    shape: Shape
    values: list[Rational]
    cells: int
    # About how many products the instructions take: those that run once, and those that run at each point.
    once: float
    each_point: float

    @property
    def outputs(self) -> int:
        return int(self.wanted.sum()) * self.shape.width * math.prod(self.points.tolist())

    def code_at(self, origin: int) -> Any:
        """The instructions for a workspace that starts at this cell."""
        code = self.code.copy()
        rooms_of_blocks = range(BLOCKS + BLOCK_COLUMNS - 1, code.shape[1], BLOCK_COLUMNS)
        code[:, [TARGET, LEFT, RIGHT, *rooms_of_blocks]] += origin
        return code


@dataclass(eq=False)
class _Buffer:
    """`width` cells for each order, `stride` apart. A stride of 0 is the same value at every order."""

    width: int
    stride: int
    size: int
    address: int | None = None
    every_order: bool = False
    every_point: bool = False


class _Instruction(NamedTuple):
    op: int
    target: _Buffer
    left: _Buffer
    right: _Buffer
    orders: tuple[int, int]
    # How many orders back each operand is read.
    reach: tuple[int, int] = (0, 0)
    # For a convolution: the last order of its shorter factor, and its sizes of blocks, smallest first.
    shorter: int = 0
    blocks: tuple[int, ...] = ()


def assembled(
    program: Program, layout: VariableLayout, orders: Sequence[int], degrees: Mapping[ProgramStep, int]
) -> Machine:
    """`degrees` bounds each step's degree in the variable that is cut off."""
    return _Assembler(layout, max(orders), degrees).machine(program, orders)


class _Assembler:
    def __init__(self, layout: VariableLayout, horizon: int, degrees: Mapping[ProgramStep, int]) -> None:
        self._layout, self._horizon, self._degrees = layout, horizon, degrees
        self._rows = 1 + max(horizon, 2, *layout.points.values())
        fixed = (_Buffer(1, 1, self._rows, i * self._rows) for i in range(FIXED_ROWS))
        self._index, self._factorial, self._inverse_factorial, self._inverse = fixed
        self._longest = (
            layout.length if layout.length > 1 else 2 * max(work.cheapest_blocks(horizon), default=1)
        )
        self._first_input = FIXED_ROWS * self._rows + 2 * self._longest + table_cells(self._longest)
        self._first_buffer = self._end = self._first_input
        self._inputs: list[list[int]] = []
        self._values: list[Rational] = []
        self._buffers: dict[object, _Buffer] = {}
        self._stages: list[list[_Instruction]] = []

    def _is_at_points(self, value: Polynomial) -> bool:
        return not value.variables.isdisjoint(self._layout.points)

    def _given(self, entries: Sequence[Polynomial], constant: bool) -> _Buffer:
        variable = self._layout.variable or ""
        width = min(self._layout.width, 1 + max(entry.degree(variable) for entry in entries))
        buffer = _Buffer(width, 0 if constant else width, 0, self._end)
        buffer.every_point = any(map(self._is_at_points, entries))
        for n, entry in enumerate(entries):
            for key, value in entry.terms.items():
                exponents = dict(key)
                if (power := exponents.get(variable, 0)) < width:
                    cell = self._end + n * width + power
                    self._inputs.append([cell, *(exponents.get(name, 0) for name in self._layout.points)])
                    self._values.append(value)
        self._end += width * (1 if constant else self._horizon + 1)
        return buffer

    def _scalar(self, value: Polynomial) -> _Buffer:
        if value not in self._buffers:
            self._buffers[value] = self._given([value], constant=True)
        return self._buffers[value]

    def _new(self, width: int) -> _Buffer:
        return _Buffer(width, width, width * (self._horizon + 1))

    def _of(self, step: ProgramStep) -> _Buffer:
        if step not in self._buffers:
            self._buffers[step] = self._new(min(self._degrees.get(step, 0) + 1, self._layout.width))
        return self._buffers[step]

    def _emit(
        self, op: int, target: _Buffer, left: _Buffer, right: _Buffer, reach: tuple[int, int] = (0, 0)
    ) -> _Buffer:
        self._stages[-1].append(_Instruction(op, target, left, right, (1, self._horizon), reach))
        return target

    def _start(self, target: _Buffer, value: Polynomial) -> None:
        self._stages[-1].append(
            _Instruction(MULTIPLY, target, self._scalar(value), self._scalar(UNIT), (0, 0))
        )

    def _sequence(self, step: ProgramStep) -> _Buffer:
        """The coefficients of a `table` or of `powers`, not divided by n!."""
        if (step, "sequence") not in self._buffers:
            if step.kind == "table":
                sequence = self._given(step.scalars[: self._horizon + 1], constant=False)
            else:
                sequence = self._powers(*step.scalars)
            self._buffers[step, "sequence"] = sequence
        return self._buffers[step, "sequence"]

    def _powers(self, base: Polynomial, factor: Polynomial) -> _Buffer:
        """base^C(n, 2) factor^n."""
        variable = self._layout.variable
        sequence = self._new(self._layout.width if variable in base.variables | factor.variables else 1)
        if variable in base.variables and self._is_at_points(factor):
            # The long products are then the same at every point.
            return self._emit(MULTIPLY, sequence, self._powers(base, UNIT), self._powers(UNIT, factor))
        ratio = self._new(sequence.width)
        self._start(sequence, UNIT)
        self._start(ratio, factor)
        self._emit(MULTIPLY, ratio, ratio, self._scalar(base), (1, 0))
        return self._emit(MULTIPLY, sequence, sequence, ratio, (1, 1))

    def _operand(self, step: ProgramStep, derived: bool, later: list[_Instruction]) -> _Buffer:
        """An operand of a convolution. It is prepared at the end of each order, for the orders after it."""
        if (step, derived) not in self._buffers:
            buffer, everywhere = self._of(step), (1, self._horizon)
            if derived:
                later.append(_Instruction(MULTIPLY, self._new(buffer.width), buffer, self._index, everywhere))
                buffer = later[-1].target
            if self._layout.length > 1:
                later.append(self._transform(buffer))
                buffer = later[-1].target
            self._buffers[step, derived] = buffer
        return self._buffers[step, derived]

    def _transform(self, buffer: _Buffer) -> _Instruction:
        transformed = _Buffer(self._layout.length, 1, self._layout.length * (self._horizon + 1))
        return _Instruction(TRANSFORM, transformed, buffer, buffer, (1, self._horizon))

    def _last_order(self, step: ProgramStep, depth: int = 0) -> int:
        """An order past which the step is zero."""
        if step.kind == "table":
            return min(self._horizon, max((n for n, entry in enumerate(step.scalars) if entry), default=0))
        if step.kind == "powers" or depth > 3:
            return self._horizon
        lasts = [self._last_order(operand, depth + 1) for operand in step.operands]
        match step.kind:
            case "linear":
                return max(lasts, default=0)
            case "hadamard":
                return min(lasts)
            case "product" | "integral":
                return min(self._horizon, sum(lasts))
        assert_never(step.kind)

    def _step(self, step: ProgramStep, later: list[_Instruction]) -> None:
        """Emit what computes the step's coefficients, divided by n!."""
        target = self._of(step)
        match step.kind:
            case "linear":
                parts = list(zip(map(self._of, step.operands), step.scalars, strict=True))
                for i, (part, scalar) in enumerate(parts or [(self._index, NOTHING)]):
                    self._emit(ACCUMULATE if i else MULTIPLY, target, part, self._scalar(scalar))
            case "table" | "powers":
                self._emit(MULTIPLY, target, self._sequence(step), self._inverse_factorial)
            case "hadamard":
                first, second = sorted(step.operands, key=lambda operand: operand.kind in ("table", "powers"))
                self._emit(MULTIPLY, target, self._of(first), self._undivided(second))
            case "product":
                self._convolve(target, step, later)
            case "integral":
                self._emit(
                    MULTIPLY, target, self._convolve(self._new(target.width), step, later), self._inverse
                )
            case _:
                assert_never(step.kind)

    def _undivided(self, step: ProgramStep) -> _Buffer:
        if step.kind in ("table", "powers"):
            return self._sequence(step)
        return self._emit(MULTIPLY, self._new(self._of(step).width), self._of(step), self._factorial)

    def _convolve(self, target: _Buffer, step: ProgramStep, later: list[_Instruction]) -> _Buffer:
        first, second = step.operands
        operands = self._operand(first, step.kind == "integral", later), self._operand(second, False, later)
        target.size += ORDERS_AT_ONCE * self._layout.length
        shorter = min(self._last_order(first), self._last_order(second))
        self._stages[-1].append(
            _Instruction(CONVOLVE, target, *operands, (1, self._horizon), shorter=shorter)
        )
        return target

    def _by_blocks(self, instruction: _Instruction, orders: Sequence[int]) -> _Instruction:
        """A convolution of numbers goes by blocks if that costs less, even at every order."""
        if instruction.op != CONVOLVE or self._layout.length > 1:
            return instruction
        blocks = work.cheapest_blocks(self._horizon)
        if not blocks or self._horizon * work.by_blocks(self._horizon, blocks) >= self._work(
            instruction, orders
        ):
            return instruction
        instruction = instruction._replace(blocks=blocks)
        instruction.target.every_order = True
        instruction.target.size = _block_columns(instruction)[1]
        return instruction

    def _needed(self, result: _Buffer) -> list[list[_Instruction]]:
        """The instructions whose results are read. Only what a later order reads is needed at every order."""
        used, changed = {result}, True
        instructions = [instruction for stage in self._stages for instruction in stage]
        while changed:
            changed = False
            for op, target, left, right, _, reach, *_ in reversed(instructions):
                for operand in (left, right) if target in used else ():
                    every_order = operand.every_order or target.every_order or op == CONVOLVE or any(reach)
                    changed |= operand not in used or every_order != operand.every_order
                    operand.every_order = every_order
                    used.add(operand)
        return [
            [instruction for instruction in stage if instruction.target in used] for stage in self._stages
        ]

    def _mark_every_point(self, stages: list[list[_Instruction]]) -> None:
        """What reads a buffer that changes from point to point changes too. A stage may feed itself."""
        for stage in stages:
            while targets := [
                each.target
                for each in stage
                if (each.left.every_point or each.right.every_point) and not each.target.every_point
            ]:
                for target in targets:
                    target.every_point = True

    def _reuse_transforms(self, stages: list[list[_Instruction]]) -> None:
        """Save transforms in the products of long polynomials that run again at each point.

        An operand that a convolution has transformed is read in that form. One that is the same at every
        point is transformed once.
        """
        stored: dict[_Buffer, _Buffer] = {}
        for stage in stages:
            instructions, stage[:] = list(stage), []
            for each in instructions:
                is_long = min(each.left.width, each.right.width) > SCHOOLBOOK and not any(each.reach)
                if (
                    each.op in (MULTIPLY, ACCUMULATE)
                    and is_long
                    and each.target.every_point
                    and each.target.every_order
                ):
                    for operand in (each.left, each.right):
                        if operand not in stored and not operand.every_point:
                            stage.append(self._transform(operand))
                            stored[operand], stage[-1].target.every_order = stage[-1].target, True
                    each = each._replace(
                        left=stored.get(each.left, each.left), right=stored.get(each.right, each.right)
                    )
                stage.append(each)
                if each.op == TRANSFORM:
                    stored[each.left] = each.target

    def _allocate(self, stages: list[list[_Instruction]], result: _Buffer) -> None:
        """Give each buffer its cells, reusing those of buffers that no later stage reads."""
        last = {buffer: i for i, stage in enumerate(stages) for each in stage for buffer in each[1:4]}
        # Later points read these without writing them again, so their cells are shared with no other buffer.
        rerun = (each for stage in stages for each in stage if each.target.every_point)
        kept = dict.fromkeys(
            [result, *(part for each in rerun for part in each[2:4] if not part.every_point)]
        )
        for buffer in kept:
            if buffer.address is None and not buffer.every_point and self._layout.points:
                buffer.address, self._end = self._end, self._end + buffer.size
        free: dict[int, list[int]] = defaultdict(list)
        for i, stage in enumerate(stages):
            buffers = list(dict.fromkeys(buffer for each in stage for buffer in each[1:4]))
            for buffer in buffers:
                if buffer.address is None:
                    if not free[buffer.size]:
                        free[buffer.size].append(self._end)
                        self._end += buffer.size
                    buffer.address = free[buffer.size].pop()
            for buffer in buffers:
                if last[buffer] == i and buffer not in kept and (buffer.address or 0) >= self._first_buffer:
                    free[buffer.size].append(buffer.address or 0)

    def _work(self, instruction: _Instruction, orders: Sequence[int]) -> float:
        op, target, left, right, (first, last), _, shorter, blocks = instruction
        length = self._layout.length
        transform = work.transform(length)
        runs = last - first + 1 if target.every_order else len(orders)
        if blocks:
            return runs * work.by_blocks(self._horizon, blocks)
        if op == CONVOLVE:
            return runs * (
                transform + (length - self._layout.spared) * work.schoolbook(self._horizon, shorter)
            )
        if op == TRANSFORM:
            return runs * transform
        return runs * (work.STEP + min(3 * transform, 2 * target.width * min(left.width, right.width)))

    def machine(self, program: Program, orders: Sequence[int]) -> Machine:
        for stage in program.stages:
            self._stages.append([])
            later: list[_Instruction] = []
            for step in stage:
                self._step(step, later)
            self._stages[-1] += later
        result = self._of(program.result)
        stages = [
            [self._by_blocks(each, orders) for each in stage] for stage in self._needed(result) if stage
        ]
        self._first_buffer = self._end
        self._mark_every_point(stages)
        self._reuse_transforms(stages)
        for buffer in (each.target for stage in stages for each in stage):
            if len(orders) == 1 and not buffer.every_order and buffer is not result:
                buffer.stride, buffer.size = 0, buffer.width
        self._allocate(stages, result)
        wanted = np.zeros(self._horizon + 1, dtype=np.int64)
        wanted[list(orders)] = 1
        shape = Shape(
            self._rows,
            self._layout.length,
            self._longest,
            self._first_input,
            self._first_buffer,
            result.address or 0,
            result.width,
            self._layout.spared,
        )
        code = [each for stage in stages for each in stage]
        return Machine(
            code=np.array(list(map(_row, code)), dtype=np.int64),
            stages=np.cumsum([0, *map(len, stages)], dtype=np.int64),
            wanted=wanted,
            inputs=np.array(self._inputs, dtype=np.int64).reshape(-1, 1 + len(self._layout.points)),
            points=np.array(list(self._layout.points.values()), dtype=np.int64),
            shape=shape,
            values=self._values,
            cells=self._end,
            once=sum(self._work(each, orders) for each in code if not each.target.every_point),
            each_point=sum(self._work(each, orders) for each in code if each.target.every_point),
        )


def _block_columns(instruction: _Instruction) -> tuple[list[int], int]:
    """The kernel's columns for each size of block, and the cells of the target with the room for those.

    The target goes on to the end of its last block, and the room lies behind it.
    """
    blocks, horizon, columns = instruction.blocks, instruction.orders[1], []
    size = horizon + max(blocks, default=0)
    for block, larger in zip_longest(blocks, blocks[1:]):
        outer = larger // block if larger else horizon // block + 1
        kept = 2 * outer if larger else outer
        columns += [block, outer, kept, (instruction.target.address or 0) + size]
        size += block_cells(block, kept, len({instruction.left, instruction.right}))
    return columns + [0] * (BLOCK_SIZES * BLOCK_COLUMNS - len(columns)), size


def _row(instruction: _Instruction) -> list[int]:
    """The columns that `instructions` names."""
    op, target, left, right, orders, reach, shorter, _ = instruction
    row = [op, *orders, target.every_order, target.every_point]
    row += [target.address or 0, target.stride, target.width]
    for operand, back in zip((left, right), reach, strict=True):
        row += [(operand.address or 0) - back * operand.stride, operand.stride, operand.width]
    return [*row, shorter, *_block_columns(instruction)[0]]
