"""Reading text files as people save them: any byte-order mark, any line ending, old code pages."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO, NamedTuple

from species.support.diagnostics import Source, Span, invalid

_PIECE = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNATURES = {
    b"\x1f\x8b": "a gzip archive: unpack it first",
    b"BZh9": "a bzip2 archive: unpack it first",
    b"\xfd7zXZ": "an xz archive: unpack it first",
    b"PK\x03\x04": "a zip archive or an office document",
    b"%PDF": "a PDF document",
    b"{\\rtf": "a rich text document: save it as plain text",
}
# Zero-width characters, direction marks and the soft hyphen come along when text is pasted.
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")

# A terminal's escape sequence; or what a paste leaves of a colour code, which is a bracket that stays open.
_TERMINAL_CODE = re.compile(r"[\x1b\x9b][\[(]?[0-9;?]*[A-Za-z]?|\[[0-9][0-9;]*m(?![^\[\n]*\])")


class Text(NamedTuple):
    content: str
    # The bytes were not Unicode, so whatever is beyond ASCII was read as Windows-1252.
    guessed: bool


def read_at_most(file: BinaryIO, most: int) -> bytes:
    """Read in pieces, since `file.read(most)` reserves `most` bytes however short the file is."""
    data = io.BytesIO()
    while wanted := min(_PIECE, most - data.tell()):
        # A short piece is the last. Asking a terminal again would wait for a second Ctrl-D.
        if data.write(file.read(wanted)) < wanted:
            break
    return data.getvalue()


def read_bytes(path: Path, most: int, asked_at: Span | None = None) -> bytes:
    try:
        with path.open("rb") as file:
            data = read_at_most(file, most + 1)
    except (OSError, ValueError) as error:
        raise invalid(f"cannot read {path}: {getattr(error, 'strerror', None) or error}", asked_at) from None
    if len(data) > most:
        raise invalid(f"{path} is larger than the limit of {most:,} bytes", asked_at)
    return data


def tidy(text: str) -> str:
    """The text with Unix line ends, and without invisible characters or a DOS end-of-file mark."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    return text if text.isascii() else re.sub("[\u2028\u2029]", "\n", _INVISIBLE.sub("", text))


def require_no_terminal_code(source: Source, offsets: Iterable[int]) -> None:
    """Name a colour code that starts at one of the offsets. A reader leaves out those of its comments."""
    for offset in offsets:
        if code := _TERMINAL_CODE.match(source.text, offset):
            raise invalid(
                f"{source.name} holds terminal colour codes, or other escape sequences",
                Span(source, *code.span()),
                "this is the first",
                "remove them, or save the text again with colour turned off, as by `--color=never`",
            )


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by a zero in every other byte.
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 8 * others.count(0) < len(others):
            return encoding
    return None


def decode(data: bytes, name: str) -> Text:
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise invalid(f"{name} is not a text file; it is {kind}")
    encoding = _wide_encoding(data)
    try:
        content, guessed = data.decode(encoding or "utf-8"), False
    except UnicodeDecodeError as error:
        if encoding:
            raise invalid(
                f"{name} starts as {encoding.upper()}, but breaks off at byte {error.start}"
            ) from None
        content, guessed = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace"), True
    if "\0" in content:
        line = content.count("\n", 0, content.index("\0")) + 1
        raise invalid(f"{name} is not a text file: line {line} holds a zero byte")
    return Text(tidy(content), guessed)
