"""Ending a process when its parent is gone, even if the parent was killed and could tell nobody."""

from __future__ import annotations

import os
import signal
import sys
import threading

_POLL_SECONDS = 0.5


def end_when_closed(pipe: int) -> None:
    """Have Linux end this process, even in native code, once nothing can write to the pipe."""
    if sys.platform == "linux":
        import fcntl

        signal.signal(signal.SIGIO, signal.SIG_DFL)
        fcntl.fcntl(pipe, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(pipe, fcntl.F_SETFL, fcntl.fcntl(pipe, fcntl.F_GETFL) | os.O_ASYNC)


def end_with_parent(parent: int, sentinel: int) -> None:
    """The sentinel is a pipe that the parent holds open, or on Windows a handle of the parent.

    A thread watches it, and acts once a native call that holds Python's lock has returned. The thread also
    watches the parent's id, since a later fork of the parent holds the pipe open too.
    """
    from multiprocessing.connection import wait

    def watch() -> None:
        while os.getppid() == parent and not wait([sentinel], _POLL_SECONDS):
            pass
        os._exit(1)

    end_when_closed(sentinel)
    threading.Thread(target=watch, daemon=True).start()
