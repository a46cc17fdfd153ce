"""`species convert`."""

from __future__ import annotations

from typing import Annotated

from typer import Argument

from species.interface.cli import options
from species.interface.cli.output import emit
from species.support import limits
from species.support.diagnostics import Source
from species.support.text import decode


def convert(
    file: Annotated[str, Argument(help="Maple text, or - for standard input.", metavar="FILE")],
    explain: options.Explain = False,
) -> None:
    """Print the spec for a Maple combstruct grammar."""
    from species.interface.formats.combstruct import converted
    from species.interface.formats.compression import read_unpacked

    with options.work(explain):
        name, data = read_unpacked(file, limits.SPEC_BYTES)
        emit([converted(Source(name, decode(data, name).content))])
