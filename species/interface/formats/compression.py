"""The bytes of a file or of standard input, unpacked if they are compressed.

An archive is a series of streams, which zero bytes may pad. The streams are followed here one by one, because
`bz2.open` and `lzma.open` stop without a word at the first thing that is not a sound stream.
"""

from __future__ import annotations

import bz2
import io
import lzma
import re
import sys
import warnings
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from species.support.diagnostics import counted, invalid
from species.support.text import read_at_most, read_bytes

STANDARD_INPUT = "-"

_PIECE = 1 << 14
_PADDING = re.compile(b"\0*")
# The marks that open a block of a bzip2 stream, and that end the stream.
_BZIP2_BLOCK, _BZIP2_END = b"1AY&SY", 0x177245385090


class _Format(NamedTuple):
    name: str
    signature: bytes
    decompressor: Callable[[], Any]
    padding_unit: int = 1


_BZIP2 = _Format("bzip2", b"BZh", bz2.BZ2Decompressor)
_FORMATS = (
    _Format("gzip", b"\x1f\x8b", partial(zlib.decompressobj, 16 + zlib.MAX_WBITS)),
    _BZIP2,
    _Format("xz", b"\xfd7zXZ", partial(lzma.LZMADecompressor, lzma.FORMAT_XZ), padding_unit=4),
    _Format("lzma", b"]\0\0", partial(lzma.LZMADecompressor, lzma.FORMAT_ALONE)),
)


def read_unpacked(path: str, most: int) -> tuple[str, bytes]:
    """The name to show, and at most `most` bytes. The format is told by the content, not by the name."""
    if path == STANDARD_INPUT:
        name, data = "<stdin>", _standard_input(most)
    else:
        name, data = path, read_bytes(Path(path), most)
    kind = next((kind for kind in _FORMATS if data.startswith(kind.signature)), None)
    if kind is None:
        return name, data
    unpacked = io.BytesIO()
    try:
        for piece in _unpacked(name, data, kind, most + 1):
            if unpacked.tell() + len(piece) > most:
                raise invalid(f"{name} unpacks to more than the limit of {most:,} bytes")
            unpacked.write(piece)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise invalid(f"{name} is a damaged or incomplete {kind.name} file: {error}") from None
    return name, unpacked.getvalue()


def _unpacked(name: str, data: bytes, kind: _Format, longest: int) -> Iterator[bytes]:
    """Every stream's content, in pieces. The caller must stop at a piece of `longest` bytes: it is cut."""
    offset = 0
    while offset < len(data):
        if not kind.signature.startswith(data[offset : offset + len(kind.signature)]):
            rest = f"{counted(len(data) - offset, 'byte')} after the last whole stream"
            # `bzip2 -t` alone accepts a file with other bytes at its end.
            if kind is not _BZIP2 or _looks_compressed(data[offset:]):
                raise OSError(f"{rest} cannot be unpacked")
            warnings.warn(f"warning: {name}: ignored {rest}, as bzip2 does", stacklevel=6)
            return
        decompressor = kind.decompressor()
        while not decompressor.eof:
            if not (packed := data[offset : offset + _PIECE]):
                raise EOFError("it ends in the middle of a stream")
            yield decompressor.decompress(packed, longest)
            offset += len(packed) - len(decompressor.unused_data)
        padding = _PADDING.match(data, offset)
        assert padding
        if (padding.end() - offset) % kind.padding_unit:
            raise OSError(f"the padding after a stream is not a multiple of {kind.padding_unit} bytes")
        offset = padding.end()


def _looks_compressed(data: bytes) -> bool:
    """Whether this is an archive of any format, or a bzip2 stream whose first bytes are damaged."""
    # The mark at the end is followed by a checksum of 32 bits, and by up to 7 bits that fill the last byte.
    tail = int.from_bytes(data[-11:]) >> 32
    return (
        data.startswith(tuple(kind.signature for kind in _FORMATS))
        or _BZIP2_BLOCK in data
        or any((tail >> filling) % (1 << 48) == _BZIP2_END for filling in range(8))
    )


def _standard_input(most: int) -> bytes:
    if sys.stdin is None or not hasattr(sys.stdin, "buffer"):
        raise invalid("there is no standard input to read")
    try:
        data = read_at_most(sys.stdin.buffer, most + 1)
    except (OSError, ValueError) as error:
        raise invalid(f"cannot read standard input: {error}") from None
    if len(data) > most:
        raise invalid(f"standard input is larger than the limit of {most:,} bytes")
    return data
