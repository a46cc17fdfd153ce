"""Showing the progress of another process, at the moments when that disturbs nothing on the terminal."""

from __future__ import annotations

import os
import select
import time
from contextlib import suppress

from species.support.runtime.progress import Board, ProgressDisplay

TICK_SECONDS = 0.2
# A command that ends sooner has nothing to show, and is spared the import of psutil.
_FIRST_LOOK_SECONDS = 0.6


class Watcher:
    def __init__(self, board: Board, process: int) -> None:
        self._board, self._process, self._display = board, process, ProgressDisplay(board)
        self._next_look = time.monotonic() + _FIRST_LOOK_SECONDS
        # When the process was last looked at, and the processor time that it had used by then.
        self._last: tuple[float, float | None] | None = None

    def look(self) -> None:
        now = time.monotonic()
        if now < self._next_look or not self._board.started:
            return
        self._next_look = now + TICK_SECONDS / 2
        before, self._last = self._last, (now, _processor_seconds(self._process))
        in_background = _in_background()
        if in_background:
            # The shell has written over any line of progress, and erasing it would erase the prompt.
            self._board.drawn = False
        if not _is_writable(2) or (self._board.piped and _reads_single_keys()):
            return
        self._board.announce(now)
        if before is None:
            return
        then, used = before
        if used is not None and used == self._last[1] and not self._board.running():
            self._display.leave_out(then, now)
        elif _is_writable(1) and not in_background:
            self._display.refresh(now)


def _processor_seconds(process: int) -> float | None:
    """A process that uses none, and runs no loop through its workers, is waiting for its input."""
    with suppress(ImportError):
        import psutil

        with suppress(psutil.Error):
            return float(sum(psutil.Process(process).cpu_times()[:2]))
    return None


def _is_writable(descriptor: int) -> bool:
    """A pipe is not while its reader holds the output up, nor a terminal after Ctrl-S."""
    with suppress(OSError):
        return bool(select.select([], [descriptor], [], 0)[1])
    return True


def _in_background() -> bool:
    with suppress(OSError):
        return os.tcgetpgrp(2) != os.getpgrp()
    return False


def _reads_single_keys() -> bool:
    """Whether the terminal's line editing is off, as it is while a pager has the screen."""
    import termios

    with suppress(termios.error):
        return not termios.tcgetattr(2)[3] & termios.ICANON
    return False
