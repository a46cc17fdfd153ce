"""Forcing routes by their names, and seeing which ran."""

from contextlib import contextmanager

from species.support.journal import Journal, recording
from species.support.routes import overriding


@contextmanager
def watched(*forced, avoided=()):
    """Yields a set, which after the block holds the names of the routes that gave an answer."""
    journal, answered = Journal(), set()
    with overriding(forced, avoided), recording(journal):
        yield answered
    answered.update(name for name, entry in journal.entries.items() if entry.runs > entry.declined)


@contextmanager
def forced(*names, avoided=()):
    """Take these routes wherever they apply. Each must give an answer in the block, or the test fails."""
    with watched(*names, avoided=avoided) as answered:
        yield
    assert set(names) <= answered, f"{set(names) - answered} did not run, but {answered} did"
