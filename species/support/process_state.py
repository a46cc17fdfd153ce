"""One lock for all that the threads of a process share: flint's settings, and this package's caches.

Every public call runs under it, so the code below needs no locks of its own. Python runs one thread at a
time anyway, and the kernel's threads do not take it.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Literal

from species.support.diagnostics import RefusedError


class DisturbedError(RefusedError):
    """A thread that does not take the lock, so one of the caller's, changed a setting that was in use."""

    def __init__(self, *_: object) -> None:
        super().__init__("another thread keeps changing flint's precision or series length")


@dataclass
class _Setting:
    name: str
    value: int
    before: int = 0

    def apply(self) -> None:
        from flint import ctx

        self.before = getattr(ctx, self.name)
        setattr(ctx, self.name, self.value)

    def withdraw(self) -> bool:
        """Whether it was still in force. If not, the value that another thread has put there stays."""
        from flint import ctx

        intact: bool = getattr(ctx, self.name) == self.value
        if intact:
            setattr(ctx, self.name, self.before)
        return intact


class _Lock:
    def __init__(self) -> None:
        self.mutex = threading.RLock()
        self.owner: int | None = None
        # The owner's settings, the innermost last.
        self.settings: list[_Setting] = []

    def after_fork(self) -> None:
        """Only the forking thread lives on in a child, so no other will ever let go."""
        if self.owner != threading.get_ident():
            for setting in reversed(self.settings):
                setting.withdraw()
            self.mutex, self.owner, self.settings = threading.RLock(), None, []


_lock = _Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_lock.after_fork)


@contextmanager
def exclusive() -> Iterator[None]:
    """Hold the lock. Blocks may nest."""
    if _lock.owner == threading.get_ident():
        yield
        return
    with _lock.mutex:
        try:
            _lock.owner = threading.get_ident()
            yield
        finally:
            _lock.owner = None


@contextmanager
def released() -> Iterator[None]:
    """Release the lock around code that may wait for another thread's call, such as a caller's function."""
    if _lock.owner != threading.get_ident():
        yield
        return
    settings, _lock.settings, _lock.owner = _lock.settings, [], None
    for setting in reversed(settings):
        setting.withdraw()
    _lock.mutex.release()
    try:
        yield
    finally:
        try:
            _lock.mutex.acquire()
        except KeyboardInterrupt:
            _lock.mutex.acquire()  # The blocks outside need it to unwind.
            raise
        finally:
            _lock.settings, _lock.owner = settings, threading.get_ident()
            for setting in settings:
                setting.apply()


@contextmanager
def flint_setting(name: Literal["prec", "cap", "threads"], value: int) -> Iterator[None]:
    """Set an attribute of `flint.ctx`. If it is found changed, no result or error of the block is trusted."""
    with exclusive():
        setting = _Setting(name, value)
        setting.apply()
        _lock.settings.append(setting)
        interrupted = False
        try:
            yield
        except (KeyboardInterrupt, SystemExit, GeneratorExit):
            interrupted = True
            raise
        finally:
            _lock.settings.pop()
            if not setting.withdraw() and not interrupted:
                raise DisturbedError from None


def working_precision(bits: int) -> AbstractContextManager[None]:
    """Use this in place of `flint.ctx.workprec`."""
    return flint_setting("prec", bits)
