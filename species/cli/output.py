"""Results go to standard output, and everything else to standard error."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from species.algebra.rounding import significant
from species.formats.files import require_writable, write_file
from species.pictures.images import encoded, image_format
from species.runtime.progress import make_room

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLES = {
    r"(?m)^error": "bold red",
    r"(?m)^warning": "bold yellow",
    r"(?m)^ *(-->|\d* \||= hint:)": "blue",
    r"(?m)(?<=\| ) *\^+.*": "bold red",
}


def emit(lines: Iterable[str], end: str = "\n") -> None:
    on_terminal = sys.stdout.isatty()
    for line in lines:
        if on_terminal:
            make_room()
        sys.stdout.write(line + end)
    sys.stdout.flush()


def report(message: str) -> None:
    if not sys.stderr.isatty():
        print(message, file=sys.stderr)
        return
    from rich.console import Console
    from rich.text import Text

    make_room()
    text = Text(message)
    for pattern, style in _STYLES.items():
        text.highlight_regex(pattern, style)
    Console(stderr=True).print(text, soft_wrap=True)


def picture_path(path: Path | None) -> Path | None:
    """Find out before the work is done whether its picture can be written."""
    if path:
        image_format(path)
        require_writable(path)
    return path


def save(figure: Figure, path: Path) -> None:
    write_file(path, encoded(figure, image_format(path)))


def short_decimal(value: Fraction) -> str:
    return format(significant(value, 12).normalize(), "f")
