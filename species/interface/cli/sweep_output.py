"""The rows of a sweep, as a table and as a plot."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from species.algebra.polynomial import decimal
from species.algebra.rounding import written
from species.interface.cli.output import emit, report, save
from species.interface.formats.tables import rendered
from species.support.diagnostics import refused

if TYPE_CHECKING:
    from species.interface.api.sweeps import Record

_LARGEST_PLOTTED = 10**300


def print_rows(rows: Sequence[Record], style: str) -> None:
    emit(rendered(list(rows[0]), [list(map(_cell, row.values())) for row in rows], style))


def _cell(value: int | Decimal | Fraction) -> int | str:
    if isinstance(value, int):
        return value
    return written(value) if isinstance(value, Decimal) else decimal(value)


def note_unused_step(step: str | None, *ranges: str | None) -> None:
    if step is not None and not any(".." in (text or "") for text in ranges):
        report("note: `--step` had no effect: it is for a range of mu, p or the ratio, and not of n or m")


def titled(name: str, given: dict[str, str | None]) -> str:
    """The name, with each option that has one value."""
    fixed = (
        f"{key} = {text}" for key, text in given.items() if text and "," not in text and ".." not in text
    )
    return ", ".join([name, *fixed])


def plot_rows(title: str, quantities: dict[str, str], rows: Sequence[Record], path: Path) -> None:
    """A curve for each n, or one against n if nothing else varies. `quantities` names each column to plot."""
    from species.interface.pictures.plots import stacked

    sizes = list(dict.fromkeys(row["n"] for row in rows))
    axis = (
        "n" if len(rows) == len(sizes) else next(key for key in ("mu", "ratio", "m", "p") if key in rows[0])
    )
    if len(sizes) == 1 and axis != "n":
        title += f", n = {sizes[0]}"
    panels = {}
    for column, quantity in quantities.items():
        lines: dict[str, list[tuple[float, float]]] = {}
        for row in rows:
            # The ratio that was asked for is rounded to a whole m, which would make the curve jagged.
            x = float(row["m"]) / float(row["n"] or 1) if axis == "ratio" else float(row[axis])
            label = "" if axis == "n" else f"n = {row['n']}"
            lines.setdefault(label, []).append((x, _as_float(row[column], quantity)))
        panels[quantity] = {label: sorted(points) for label, points in lines.items()}
    save(stacked(title, {"mu": "μ", "ratio": "m/n"}.get(axis, axis), panels), path)


def _as_float(value: int | Decimal | Fraction, quantity: str) -> float:
    if not -_LARGEST_PLOTTED < value < _LARGEST_PLOTTED:
        raise refused(f"the {quantity} is too large to plot", None, "", "leave out `--plot` for its values")
    return float(value)
