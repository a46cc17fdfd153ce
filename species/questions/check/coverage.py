"""What the tables of a check about families cover, and what they leave out, in words."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from species.core.models.model import Model
from species.questions.check.budget import Budget, extent, short_of_constants
from species.questions.check.operand import BRUTE_FORCE, GENERATOR, GF, Cell, Operand
from species.questions.check.report import Outcome

# Writes a line of the report: what was compared, and how far. It is given a side, the model, one meaning, the
# (n, m) at which that was compared, and the variables. `SIDE` in the line stands for the side's name.
Line: TypeAlias = Callable[[Operand, Model, str, list[Cell], str], tuple[str, str]]


def describe(
    outcome: Outcome, operands: Sequence[Operand], model: Model, markers: Sequence[str], line: Line
) -> None:
    """Say what was compared. A meaning counts only where another one reached the same n and m."""
    tables = [table for operand in operands for table in operand.tables.values()]
    variables = ", ".join(["n" if model.is_plain else "n, m", *markers])
    for meaning in operands[0].tables:
        lines: dict[tuple[str, str], list[str]] = {}
        for operand in operands:
            own, name = operand.tables[meaning], f"`{operand.name}`"
            if cells := [cell for cell in own if any(cell in table for table in tables if table is not own)]:
                lines.setdefault(line(operand, model, meaning, cells, variables), []).append(name)
            if meaning in operand.lacks:
                further = " further" if cells else ""
                outcome.skipped.append(f"the {meaning} of {name}{further}: {operand.lacks[meaning]}")
        for (what, how_far), names in lines.items():
            whose = "both sides" if len(names) > 1 else names[0]
            outcome.compared.append((what.replace("SIDE", whose, 1), how_far))


def labelled_line(
    operand: Operand, model: Model, meaning: str, cells: list[Cell], variables: str
) -> tuple[str, str]:
    how_far = extent(model, cells)
    if meaning == GF:
        return f"GF coefficients of SIDE by {variables}", how_far
    if model.is_plain and meaning == GENERATOR:
        return "generated terms of SIDE, counted", f"{how_far} ({operand.objects_generated:,} in all)"
    if model.is_plain:
        return "splits of the labels for SIDE, counted", how_far
    if meaning == BRUTE_FORCE:
        total = sum(math.comb(model.max_edges(n), m) for n, m in cells)
        top = max(n for n, _ in cells)
        last = sum(math.comb(model.max_edges(n), m) for n, m in cells if n == top)
        numbers = f"{total:,} in all, by their orbits; {last:,} at n = {top}"
        return "networkx on SIDE, object by object", f"{how_far} ({numbers})"
    matched = [cell for cell in cells if cell in operand.tables[BRUTE_FORCE]]
    numbers = f"{operand.objects_generated:,} in all"
    if not matched:
        numbers += "; counted only"
    elif matched != cells:
        numbers += f"; matched for {extent(model, matched)}, and then counted"
    return "generated objects of SIDE, matched with networkx", f"{how_far} ({numbers})"


def gaps(operands: Sequence[Operand], model: Model, budget: Budget, sizes: range) -> Iterator[str]:
    """In words, the first (n, m) among these sizes at which no meaning of some side was computed, and why.

    Weighing single members does not close such a gap.
    """
    reached = [set[Cell]().union(*operand.tables.values()) for operand in operands]
    for n in sizes:
        for operand, cells in zip(operands, reached, strict=True):
            if not (gap := [(n, m) for m in budget.edges(model, n) if (n, m) not in cells]):
                continue
            if budget.n is None and budget.m is None and n > 2:
                yield short_of_constants(sizes[-1], n - 1)
            else:
                onward = f", and on to n = {sizes[-1]}" if n < sizes[-1] else ""
                yield f"{extent(model, gap)}{onward}: {_obstacle(operand)}"
            return


def _obstacle(operand: Operand) -> str:
    if not operand.is_enumerated:
        return f"for `{operand.name}`, {operand.lacks.get(GF, 'the coefficients cost too much')}"
    if BRUTE_FORCE in operand.lacks:
        return f"for `{operand.name}`, {operand.lacks[BRUTE_FORCE]}"
    return f"`{operand.name}` is counted by enumeration, and there are too many objects"
