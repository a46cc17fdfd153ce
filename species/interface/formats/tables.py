"""Rows of numbers as a table, CSV, JSON, a b-file or LaTeX. An `int` cell is small; a big number is text."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from species.support import tex

Row: TypeAlias = Sequence[int | str]

_WIDEST_ALIGNED = 60


def rendered(columns: Sequence[str], rows: Sequence[Row], style: str) -> Iterator[str]:
    """The lines. No cell holds a comma, a quote or a space."""
    if style == "json":
        lines = [f"  {json.dumps(dict(zip(columns, row, strict=True)))}" for row in rows]
        yield from ["[", *(f"{line}," for line in lines[:-1]), *lines[-1:], "]"]
    elif style == "csv":
        yield from (",".join(map(str, row)) for row in (columns, *rows))
    elif style == "bfile":
        yield from (" ".join(map(str, row)) for row in rows)
    elif style == "latex":
        yield from _latex(columns, rows)
    else:
        cells = [list(map(str, row)) for row in (columns, *rows)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        for row in cells:
            padded = (
                cell.rjust(w) if w <= _WIDEST_ALIGNED else cell for cell, w in zip(row, widths, strict=True)
            )
            yield "  ".join(padded)


def grid(side: str, sizes: Sequence[int], values: Sequence[int] | None, rows: Sequence[Row]) -> Iterator[str]:
    """Rows (n, k, count) with a line for each k and a column for each n. k may be left to the rows."""
    cells = {(n, k): count for n, k, count in rows}
    if values is None:
        values = range(max((int(k) for _, k in cells), default=0) + 1)
    lines = [[k, *(cells.get((n, k), 0) for n in sizes)] for k in values]
    return rendered([f"{side}\\n", *map(str, sizes)], lines, "table")


def _latex(columns: Sequence[str], rows: Sequence[Row]) -> Iterator[str]:
    yield f"\\begin{{tabular}}{{{'r' * len(columns)}}}"
    names = (
        name if len(name) > 1 and re.fullmatch("[A-Za-z]+", name) else f"${tex.name(name)}$"
        for name in columns
    )
    yield " & ".join(names) + r" \\ \hline"
    for row in rows:
        yield (
            " & ".join(str(cell) if re.fullmatch("[0-9]+", str(cell)) else f"${cell}$" for cell in row)
            + r" \\"
        )
    yield r"\end{tabular}"
