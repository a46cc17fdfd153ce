"""Results go to standard output, and everything else to standard error."""

from __future__ import annotations

import math
import os
import stat
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from species.interface.formats.files import require_writable, write_file
from species.interface.pictures.images import encoded, image_format
from species.support.journal import Journal, recording
from species.support.runtime.progress import make_room, make_room_for_pipe

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLES = {
    r"(?m)^error": "bold red",
    r"(?m)^warning": "bold yellow",
    r"(?m)^ *(-->|\d* \||= hint:)": "blue",
    r"(?m)(?<=\| ) *\^+.*": "bold red",
}


def emit(lines: Iterable[str], end: str = "\n") -> None:
    on_terminal, first_in_pipe = sys.stdout.isatty(), _writes_to_pipe()
    for line in lines:
        text = line + end
        if on_terminal:
            make_room(math.inf)
        elif first_in_pipe:
            make_room_for_pipe()
            first_in_pipe = False
        sys.stdout.write(text)
        # Progress would erase a line that is not finished.
        if on_terminal and text.endswith("\n"):
            make_room()
    sys.stdout.flush()


def _writes_to_pipe() -> bool:
    """Some shells make their pipes of sockets."""
    with suppress(OSError):
        mode = os.fstat(sys.stdout.fileno()).st_mode
        return stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)
    return False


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


@contextmanager
def explaining() -> Iterator[None]:
    """Report the routes that the block takes, when it ends or is refused."""
    journal, start = Journal(), time.perf_counter()
    try:
        with recording(journal):
            yield
    finally:
        for entry in journal.entries.values():
            report(f"explain: {entry}")
        remark = "" if journal.entries else ", with no choice of method"
        report(f"explain: {time.perf_counter() - start:.2f} s in all{remark}")


def picture_path(path: Path | None) -> Path | None:
    """Find out before the work is done whether its picture can be written."""
    if path:
        image_format(path)
        require_writable(path)
    return path


def save(figure: Figure, path: Path) -> None:
    write_file(path, encoded(figure, image_format(path)))
