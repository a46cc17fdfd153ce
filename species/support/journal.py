"""The record of which routes ran and for how long, which `--explain` prints.

A route may run a million times in one command, so the journal keeps one entry for each, with totals. A
route's time includes that of the routes which it calls, and those are indented below it.
"""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

logger = logging.getLogger("species")


@dataclass(eq=False)
class Entry:
    """`reason` and `depth` are those of the route's first run. `declined` counts runs with no answer."""

    name: str
    reason: str
    depth: int
    runs: int = 0
    declined: int = 0
    seconds: float = 0

    def __str__(self) -> str:
        runs = f" in {self.runs:,} runs" if self.runs > 1 else ""
        if self.declined:
            runs += f", {self.declined:,} with no answer" if self.runs > 1 else ", with no answer"
        return f"{'  ' * self.depth}{self.name} ({self.seconds:.2f} s{runs}): {self.reason}"


class Journal:
    def __init__(self) -> None:
        self.entries: dict[str, Entry] = {}
        self._running: list[Entry] = []

    @contextmanager
    def timing(self, name: str, reason: Callable[[], str]) -> Iterator[Entry]:
        """Add the time of the block to the route's entry, but only once if the route calls itself."""
        if name not in self.entries:
            self.entries[name] = Entry(name, reason(), len(self._running))
        entry, start = self.entries[name], time.perf_counter()
        outermost = entry not in self._running
        if outermost:
            self._running.append(entry)
        try:
            yield entry
        finally:
            if outermost:
                self._running.remove(entry)
                entry.seconds += time.perf_counter() - start

    def merge(self, entries: Iterable[Entry]) -> None:
        """Add what another process has recorded."""
        for other in entries:
            if entry := self.entries.get(other.name):
                entry.runs += other.runs
                entry.declined += other.declined
                entry.seconds += other.seconds
            else:
                self.entries[other.name] = replace(other, depth=other.depth + len(self._running))

    def log(self, start: int = 0) -> None:
        """One line for each entry, from number `start` on."""
        for entry in list(self.entries.values())[start:]:
            logger.info("%s", entry)


_current: ContextVar[Journal | None] = ContextVar("journal", default=None)
current_journal = _current.get


@contextmanager
def recording(journal: Journal | None) -> Iterator[None]:
    token = _current.set(journal)
    try:
        yield
    finally:
        _current.reset(token)


@contextmanager
def explained(resumed: Journal | None = None) -> Iterator[None]:
    """If the logger takes INFO, log the routes of the block at its end. An outer block takes precedence.

    An iterator passes one `resumed` journal for all its steps. A step then logs only the routes that are
    new, and the step that ends the iterator logs the totals.
    """
    if current_journal() is not None or not logger.isEnabledFor(logging.INFO):
        yield
        return
    journal = resumed or Journal()
    logged = len(journal.entries)
    try:
        with recording(journal):
            yield
    except Exception:
        logged = 0
        raise
    finally:
        journal.log(logged)
