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

from species.support.runtime.lifeline import end_when_closed, end_with_parent
from species.support.runtime.progress import share_board
from species.support.runtime.watcher import TICK_SECONDS, Watcher

INTERRUPTED = 130

# What the work is given to flush its output, before it is killed.
_GRACE_SECONDS = 0.3
# The signals that end a process, and that users, batch systems and timers send.
_STOP_NAMES = "INT QUIT TERM HUP ABRT ALRM VTALRM PROF XCPU USR1 USR2"

_staging_log: int | None = None


def is_whole_process() -> bool:
    """Whether the command may fork, and end the process. A program that calls it would not expect that."""
    embedded = sys.stdout is not sys.__stdout__ or sys.stderr is not sys.__stderr__
    # A profiler or a debugger would be left in the parent.
    observed = sys.getprofile() or sys.gettrace()
    threading = sys.modules.get("threading")
    return not (embedded or observed or (threading and threading.active_count() > 1)) and hasattr(os, "fork")


def supervise() -> None:
    """Return in a child process. Where no process can be had, return in this one."""
    with suppress(OSError):
        _Supervisor().start()


def die_by(number: int) -> NoReturn:
    """A shell stops a loop or a script only for a command that the signal ended, whatever its status."""
    import resource

    # SIGQUIT would leave a core file, of a process that only watched.
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    # The first process of a container is immune to its own signals.
    os._exit(128 + number)


def remove_if_stopped(folder: str) -> None:
    """Name a temporary folder before it is made."""
    if _staging_log is not None:
        os.write(_staging_log, os.fsencode(os.path.abspath(folder)) + b"\0")


def _flush_and_exit(*_: object) -> NoReturn:
    """Nothing is unwound, so no library can turn the interrupt into another error."""
    try:
        if sys.__stdout__:
            sys.__stdout__.flush()
    finally:
        os._exit(INTERRUPTED)


class _Supervisor:
    def __init__(self) -> None:
        self._board = share_board()
        # `nohup`, and a shell for its background jobs, set signals to be ignored.
        wanted = (signal.Signals[f"SIG{name}"] for name in _STOP_NAMES.split())
        self._stops = [each for each in wanted if signal.getsignal(each) != signal.SIG_IGN]
        self._staged, self._stopped = b"", False

    def start(self) -> None:
        global _staging_log
        (self._log, log_writer), (lifeline, held), parent = os.pipe(), os.pipe(), os.getpid()
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        # A signal waits until each process has its handlers.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [*self._stops, signal.SIGCHLD, signal.SIGUSR1])
        try:
            self._child = os.fork()
            self._board.watched = True
            if self._child == 0:
                _staging_log = log_writer
                if sys.platform == "linux":
                    end_when_closed(lifeline)
                else:
                    end_with_parent(parent, lifeline)
                os.close(held)
                # The keyboard sends these to the parent too, which acts on them.
                signal.signal(signal.SIGINT, signal.SIG_IGN)
                signal.signal(signal.SIGQUIT, signal.SIG_IGN)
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
        watcher = Watcher(self._board, self._child)
        while True:
            ready = select.select([self._signals, self._log], [], [], TICK_SECONDS)[0]
            self._read_log()
            for number in os.read(self._signals, 64) if self._signals in ready else ():
                if number in self._stops:
                    self._stop()
                    return -number
            if (status := self._status()) is not None:
                return status
            watcher.look()

    def _read_log(self) -> None:
        with suppress(BlockingIOError):
            self._staged += os.read(self._log, 1 << 16)

    def _status(self) -> int | None:
        ended, status = os.waitpid(self._child, os.WNOHANG)
        return os.waitstatus_to_exitcode(status) if ended else None

    def _stop(self) -> None:
        import psutil

        self._stopped, workers = True, []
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
        self._board.erase()
        self._read_log()
        if status and self._staged:
            import shutil

            for folder in self._staged.split(b"\0")[:-1]:
                shutil.rmtree(folder, ignore_errors=True)
        if status >= 0:
            os._exit(status)
        if not self._stopped:
            cause = "; it may have run out of memory" if -status == signal.SIGKILL else ""
            self._board.tell(f"error: the work was ended by signal {-status}{cause}")
        if -status in self._stops:
            die_by(-status)
        os._exit(128 - status)
