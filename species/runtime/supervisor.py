"""A process that watches over a command, since Python handles no signal while native code runs.

The command line forks at once. The child does the work. The parent shows its progress, ends it and its
workers on a signal, removes what it had staged, and takes over its exit status.
"""

from __future__ import annotations

import os
import select
import signal
import sys
import time
from contextlib import suppress
from typing import NoReturn

from species.runtime.lifeline import end_when_closed
from species.runtime.progress import Display, share_board

INTERRUPTED = 130

_TICK_SECONDS = 0.2
# What the work is given to flush its output, before it is killed.
_GRACE_SECONDS = 0.3

_staging_log: int | None = None


def supervise() -> None:
    """Return in a child process; or in this one, if the command is not the whole of a process."""
    embedded = sys.stdout is not sys.__stdout__ or sys.stderr is not sys.__stderr__
    # A profiler or a debugger would be left in the parent.
    observed = sys.getprofile() or sys.gettrace()
    threading = sys.modules.get("threading")
    if embedded or observed or (threading and threading.active_count() > 1) or not hasattr(os, "fork"):
        return
    # Where no process can be had, the work is still done.
    with suppress(OSError):
        _Supervisor().start()


def remove_if_stopped(folder: str) -> None:
    """Name a temporary folder before it is made."""
    if _staging_log is not None:
        os.write(_staging_log, os.fsencode(os.path.abspath(folder)) + b"\0")


def _flush_and_exit(*_: object) -> NoReturn:
    """Nothing is unwound, so no library can turn the interrupt into another error."""
    try:
        sys.stdout.flush()
    finally:
        os._exit(INTERRUPTED)


class _Supervisor:
    def __init__(self) -> None:
        self._board = share_board()
        # `nohup`, and a shell for its background jobs, set signals to be ignored.
        wanted = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
        self._stops = [each for each in wanted if signal.getsignal(each) != signal.SIG_IGN]
        self._staged = b""

    def start(self) -> None:
        global _staging_log
        (self._log, log_writer), (lifeline, held) = os.pipe(), os.pipe()
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        # A signal waits until each process has its handlers.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [*self._stops, signal.SIGCHLD, signal.SIGUSR1])
        try:
            self._child = os.fork()
            if self._child == 0:
                _staging_log = log_writer
                end_when_closed(lifeline)
                os.close(held)
                signal.signal(signal.SIGINT, signal.SIG_IGN)
                signal.signal(signal.SIGUSR1, _flush_and_exit)
                return
            self._listen()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        self._finish(self._watch())

    def _listen(self) -> None:
        """From now on, a signal only writes its number to a pipe."""
        self._signals, writer = os.pipe()
        os.set_blocking(writer, False)
        os.set_blocking(self._log, False)
        signal.set_wakeup_fd(writer)
        for each in (*self._stops, signal.SIGCHLD):
            signal.signal(each, lambda *_: None)

    def _watch(self) -> int:
        """The status of the command, or minus the signal that ended it."""
        display = Display(self._board)
        while True:
            ready = select.select([self._signals, self._log], [], [], _TICK_SECONDS)[0]
            self._read_log()
            for number in os.read(self._signals, 64) if self._signals in ready else ():
                if number in self._stops:
                    self._stop()
                    return -number
            if (status := self._status()) is not None:
                return status
            self._board.announce(time.monotonic())
            if _may_show():
                display.refresh(time.monotonic())

    def _read_log(self) -> None:
        with suppress(BlockingIOError):
            self._staged += os.read(self._log, 1 << 16)

    def _status(self) -> int | None:
        ended, status = os.waitpid(self._child, os.WNOHANG)
        return os.waitstatus_to_exitcode(status) if ended else None

    def _stop(self) -> None:
        import psutil

        workers = []
        with suppress(psutil.Error):
            workers = psutil.Process(self._child).children(recursive=True)
        os.kill(self._child, signal.SIGUSR1)
        deadline = time.monotonic() + _GRACE_SECONDS
        while self._status() is None:
            if time.monotonic() > deadline:
                os.kill(self._child, signal.SIGKILL)
            time.sleep(0.01)
        for worker in workers:
            with suppress(psutil.Error):
                worker.kill()

    def _finish(self, status: int) -> NoReturn:
        self._board.make_room()
        if status >= 0:
            os._exit(status)
        import shutil

        self._read_log()
        for folder in self._staged.split(b"\0")[:-1]:
            shutil.rmtree(folder, ignore_errors=True)
        if -status == signal.SIGINT:
            os._exit(INTERRUPTED)
        if -status in self._stops:
            signal.signal(-status, signal.SIG_DFL)
            signal.raise_signal(-status)
        cause = "; it may have run out of memory" if -status == signal.SIGKILL else ""
        print(f"error: the work was ended by signal {-status}{cause}", file=sys.stderr, flush=True)
        os._exit(128 - status)


def _may_show() -> bool:
    """Not while a pager holds the output up, nor from a background job onto the terminal."""
    with suppress(OSError):
        if not select.select([], [1], [], 0)[1]:
            return False
    try:
        return os.tcgetpgrp(2) == os.getpgrp()
    except OSError:
        return True
