"""Progress on standard error. The work posts how far it is on a board, and a display reads the board.

The board is shared memory, so the display can be another process, which no native call holds up.
"""

from __future__ import annotations

import ctypes
import math
import mmap
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import TypeVar

Item = TypeVar("Item")

_MOST_STAGES = 3
_LABEL_BYTES = 48
_ERASE = "\r\x1b[K"
_TERMINAL_QUIET_SECONDS, _TERMINAL_REFRESH_SECONDS = 1.0, 0.2
# In a log, the gap between lines doubles from the first of these to the second.
_LOG_QUIET_SECONDS, _LOG_REFRESH_SECONDS = 5.0, 60.0
_ANNOUNCE_SECONDS = 0.7
_MEASURED_SECONDS = 2
# Work of half a minute is to get a note, even if its estimate is a little low.
_LONG_SECONDS = 25
# A loop that is found to be long only this near its end gets none.
_NEARLY_DONE_SECONDS = 10
# A later estimate is told only if it is so many times the last one told.
_NEWS_FACTOR = 4
# The time of a loop is taken to grow as a power of its steps only on this much evidence.
_LEAST_DOUBLINGS, _LEAST_EXPONENT, _MOST_EXPONENT = 6, 1.5, 4
_YEAR = 365 * 86400


class Stage(ctypes.Structure):
    """A loop that is running. One with a total of zero is a free place on the board."""

    _fields_ = (
        ("label", ctypes.c_char * _LABEL_BYTES),
        ("total", ctypes.c_int64),
        ("done", ctypes.c_int64),
        # When the latest step ended.
        ("latest", ctypes.c_double),
        # When step 2^i ended, for each i.
        ("doubled", ctypes.c_double * 64),
    )

    def __str__(self) -> str:
        label, done, total = self.label.decode(errors="ignore"), self.done, self.total
        if total <= 1:
            return str(label)
        return f"{label} {100 * done // total}% ({done:,}/{total:,})"

    def advance(self, done: int, now: float) -> None:
        if not done & (done - 1):
            self.doubled[done.bit_length() - 1] = now
        self.latest, self.done = now, done

    def seconds_spent(self) -> float:
        """Since the first step, which is left out because it often builds tables."""
        return float(self.latest - self.doubled[0])

    def seconds_left(self) -> float | None:
        done, total, spent = self.done, self.total, self.seconds_spent()
        if not 2 <= done <= total or spent < _MEASURED_SECONDS:
            return None
        return float(spent * (((total - 1) / (done - 1)) ** self._exponent(done) - 1))

    def _exponent(self, done: int) -> float:
        """The power a for which k steps take a time proportional to k^a, as the sizes of a series do.

        Each doubling of k then takes 2^a times as long as the last. The lower of the two latest ratios is
        used, so that one slow step does not pass for growth.
        """
        last = done.bit_length() - 1
        if last < _LEAST_DOUBLINGS:
            return 1
        spans = [end - start for start, end in pairwise(self.doubled[last - 3 : last + 1])]
        if min(spans) <= 0:
            return 1
        exponent = math.log2(min(later / earlier for earlier, later in pairwise(spans)))
        return min(exponent, _MOST_EXPONENT) if exponent >= _LEAST_EXPONENT else 1


class Board(ctypes.Structure):
    started: float
    watched: bool
    drawing: bool
    drawn: bool
    piped: bool
    told: float
    expected: float
    _fields_ = (
        ("stages", Stage * _MOST_STAGES),
        # When the work began, if it has, and whether another process shows its progress.
        ("started", ctypes.c_double),
        ("watched", ctypes.c_bool),
        # Whether a line of progress is being drawn on the terminal, and whether one stands there.
        ("drawing", ctypes.c_bool),
        ("drawn", ctypes.c_bool),
        # No line is drawn before this time, nor at all once results have gone into a pipe.
        ("quiet_until", ctypes.c_double),
        ("piped", ctypes.c_bool),
        # The seconds that the work expects to take, when it said so, and what the user has been told.
        ("expected", ctypes.c_double),
        ("expected_at", ctypes.c_double),
        ("told", ctypes.c_double),
    )

    def make_room(self, seconds: float = _TERMINAL_QUIET_SECONDS) -> None:
        """Take the line of progress off the terminal, and keep it off for so long."""
        self.quiet_until = time.monotonic() + seconds
        while self.drawing and self.watched:
            time.sleep(0.001)
        self.erase()

    def erase(self) -> None:
        if self.drawn:
            self.drawn = False
            _say(_ERASE)

    def running(self) -> list[Stage]:
        """The outermost loop comes first."""
        return [stage for stage in self.stages if stage.total]

    def announce(self, now: float) -> None:
        """Say how long the work will take, if its own estimate or the rate of any loop makes it long."""
        # The short wait spares a command that is refused at once, or piped to `head`.
        if self.expected and now - self.expected_at >= _ANNOUNCE_SECONDS:
            self._warn(self.expected, f"by a rough estimate, this will take {duration(self.expected)}")
        for depth, stage in enumerate(self.running()):
            left = stage.seconds_left() or 0
            if left >= max(_NEARLY_DONE_SECONDS, _LONG_SECONDS - stage.seconds_spent()):
                # An inner loop is only a part of the work.
                bound = ", at least" if depth else ""
                self._warn(left, f"at this rate, this will take {duration(left)} more{bound}")

    def _warn(self, seconds: float, estimate: str) -> None:
        if seconds >= _NEWS_FACTOR * self.told:
            self.told = seconds
            self.tell(f"note: {estimate}; Ctrl-C stops it")

    def tell(self, line: str) -> None:
        self.erase()
        _say(line + "\n")


_shared: Board | None = None
# The board whose line of progress may stand on the terminal.
_shown: Board | None = None


def share_board() -> Board:
    """From now on all work posts on one board, which this process and its forks see alike."""
    global _shared, _shown
    _shared = _shown = Board.from_buffer(mmap.mmap(-1, ctypes.sizeof(Board)))
    return _shared


def make_room(seconds: float = _TERMINAL_QUIET_SECONDS) -> None:
    """Call this before writing to the terminal."""
    if _shown is not None:
        _shown.make_room(seconds)


def make_room_for_pipe() -> None:
    """Call this before writing to a pipe. From then on, its reader may write to the terminal at any time."""
    if _shown is not None:
        _shown.piped = True
        _shown.make_room()


def duration(seconds: float) -> str:
    if seconds > 1000 * _YEAR:
        return "over 1,000 years"
    for unit, length in (("years", _YEAR), ("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s"


def _say(text: str) -> None:
    # Nobody reading the progress is no reason to stop the work.
    with suppress(OSError, ValueError, AttributeError):
        sys.stderr.write(text)
        sys.stderr.flush()


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


class ProgressDisplay:
    """One line that is redrawn on a terminal, and elsewhere a line now and then. Short work shows none."""

    def __init__(self, board: Board) -> None:
        self._board, self._terminal, self._waited = board, _on_terminal(), 0.0
        self._due = _TERMINAL_QUIET_SECONDS if self._terminal else _LOG_QUIET_SECONDS

    def refresh(self, now: float) -> None:
        board, elapsed = self._board, self._elapsed(now)
        if elapsed < self._due:
            return
        stages = board.running()
        steps = "; ".join(map(str, stages))
        line = f"progress: {duration(elapsed)}, {steps or 'working'}"
        if stages and (left := stages[0].seconds_left()) is not None:
            line += f", {duration(left)} more at this rate"
        if self._terminal:
            self._due = elapsed + _TERMINAL_REFRESH_SECONDS
            self._draw(line, now)
        else:
            self._due = elapsed + min(elapsed, _LOG_REFRESH_SECONDS)
            _say(line + "\n")

    def leave_out(self, start: float, end: float) -> None:
        """The work spent this time waiting for input, which may be typed on this terminal."""
        self._waited += end - start
        self._board.erase()
        self._due = max(self._due, self._elapsed(end) + _TERMINAL_QUIET_SECONDS)

    def _elapsed(self, now: float) -> float:
        return now - self._board.started - self._waited

    def _draw(self, line: str, now: float) -> None:
        board, width = self._board, 80
        with suppress(OSError, ValueError):
            width = os.get_terminal_size(sys.stderr.fileno()).columns or width
        # Each process sets its own field before it reads the other's, so the two never write at once.
        board.drawing = True
        if now >= board.quiet_until and not board.piped:
            board.drawn = True
            _say(f"{_ERASE}{line[: width - 1]}\r")
        board.drawing = False


class Meter:
    """The work's side. With no other process to show its board, it shows it on a terminal between steps."""

    def __init__(self, enabled: bool) -> None:
        global _shown
        self._enabled, self._display = enabled, None
        self._board = Board() if _shared is None else _shared
        self._board.started = self._board.started or time.monotonic()
        self._next_look = math.inf if self._board.watched else 0.0
        if enabled and not self._board.watched and _on_terminal():
            self._display, _shown = ProgressDisplay(self._board), self._board

    def expect(self, seconds: float) -> None:
        if self._enabled and seconds >= max(_LONG_SECONDS, 2 * self._board.expected):
            self._board.expected_at, self._board.expected = time.monotonic(), seconds
            if not self._board.watched:
                self._board.announce(math.inf)

    def _look(self, now: float) -> None:
        self._next_look = now + _TERMINAL_REFRESH_SECONDS
        self._board.announce(now)
        if self._display:
            self._display.refresh(now)

    def counting(self, items: Iterable[Item], total: int, label: str) -> Iterator[Item]:
        stage = next((stage for stage in self._board.stages if not stage.total), None)
        if stage is None or total > sys.maxsize or not self._enabled:
            yield from items
            return
        stage.label, stage.done, stage.total = label.encode()[:_LABEL_BYTES], 0, total
        try:
            for done, item in enumerate(items, 1):
                yield item
                now = time.monotonic()
                stage.advance(done, now)
                if now >= self._next_look:
                    self._look(now)
        finally:
            stage.total = 0
            if self._display and self._board.drawn:
                self._board.make_room()
