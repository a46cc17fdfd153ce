"""A progress bar on standard error, shown only on a terminal and only once the work proves long."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")

_QUIET_SECONDS = 0.7
_REFRESH_SECONDS = 0.1


class Meter:
    """Work inside other work gets no bar of its own while the outer one is showing."""

    def __init__(self, enabled: bool) -> None:
        self._idle = enabled and sys.stderr is not None and sys.stderr.isatty()

    def counting(self, items: Iterable[Item], total: int, label: str) -> Iterator[Item]:
        remaining, start = iter(items), time.monotonic()
        for done, item in enumerate(remaining, 1):
            yield item
            if self._idle and done < total and time.monotonic() - start > _QUIET_SECONDS:
                yield from self._showing(remaining, done, total, label)

    def _showing(self, items: Iterator[Item], done: int, total: int, label: str) -> Iterator[Item]:
        from rich.console import Console
        from rich.progress import Progress

        # No thread refreshes it, so that worker processes can be forked safely.
        console = Console(stderr=True)
        bar = Progress(
            console=console, transient=True, auto_refresh=False, redirect_stdout=sys.stdout.isatty()
        )
        task, shown = bar.add_task(label, total=total, completed=done), 0.0
        self._idle = False
        try:
            with bar:
                for item in items:
                    yield item
                    bar.advance(task)
                    if time.monotonic() - shown > _REFRESH_SECONDS:
                        bar.refresh()
                        shown = time.monotonic()
        finally:
            self._idle = True
