"""Standard output and error, which may be closed, full, or a pipe that nobody reads any more.

Typer, rich and `multiprocessing` write and flush them too, so the rules are kept by the streams themselves.
"""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO


def fill_closed_descriptors() -> None:
    """Open a dummy in the place of each closed standard stream.

    Otherwise the next file to be opened would take that descriptor, and receive the text meant for the
    stream.
    """
    for number in range(3):
        try:
            os.fstat(number)
        except OSError:
            # The lowest free number is taken. Like a closed stream, it cannot be written to.
            os.set_inheritable(os.open(os.devnull, os.O_RDONLY), True)


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Inside, both streams write UTF-8 with Unix line ends, and a failed write raises no `OSError`."""
    before = sys.stdout, sys.stderr
    output = sys.stdout = _Results(sys.stdout, 1)
    sys.stderr = _Messages(sys.stderr, 2)
    try:
        yield
    except BaseException as stop:
        if not isinstance(stop, SystemExit) or stop.code:
            # A failure keeps its own status, whatever becomes of the last results.
            with suppress(SystemExit):
                output.flush()
        raise
    finally:
        try:
            output.flush()
        finally:
            sys.stdout, sys.stderr = before


class _Messages:
    """A message that cannot be written is lost, and changes neither the results nor the exit status."""

    def __init__(self, stream: TextIO | None, number: int) -> None:
        self._stream = stream or os.fdopen(number, "w", buffering=1, closefd=False)
        if hasattr(self._stream, "reconfigure"):
            self._stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            return self._stream.write(text)
        except OSError as error:
            self._failed(error)
            return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._failed(error)

    def _failed(self, error: OSError) -> None:
        # Python flushes once more as it exits, and changes the status to 120 if that fails.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), self._stream.fileno())


class _Results(_Messages):
    """A failed write ends the command: with status 0 if the reader has had enough, and otherwise with 2."""

    def _failed(self, error: OSError) -> None:
        super()._failed(error)
        if isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL):
            sys.exit(0)
        cause = "standard output is closed" if error.errno == errno.EBADF else error.strerror
        print(f"error: cannot write the output: {cause}", file=sys.stderr)
        sys.exit(2)
