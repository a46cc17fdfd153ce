"""From a figure to the bytes of an image."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from species.support.diagnostics import invalid
from species.support.process_state import exclusive

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def image_format(path: Path) -> str:
    if path.suffix.lower() not in (".svg", ".png", ".pdf"):
        raise invalid(
            f"cannot tell what kind of picture {path} is", None, "", "end its name in .svg, .png or .pdf"
        )
    return path.suffix.lower()[1:]


@contextmanager
def default_style() -> Iterator[None]:
    """Set the user's matplotlib settings aside: some, such as `text.usetex`, cannot draw our labels."""
    import matplotlib

    with exclusive(), matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams["svg.hashsalt"] = "species"
        yield


def legible(text: str) -> str:
    """With escapes for what no font can draw, such as the bytes of a file name that is not UTF-8."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


@default_style()
def encoded(figure: Figure, kind: str) -> bytes:
    """The same figure always gives the same bytes."""
    buffer = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    figure.savefig(buffer, format=kind, dpi=130, bbox_inches="tight", metadata=undated)
    return buffer.getvalue()
