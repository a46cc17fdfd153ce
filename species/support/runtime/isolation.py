"""Running ball arithmetic out of reach of a caller's threads, which share flint's settings with it."""

from __future__ import annotations

import os
import pickle
import signal
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial, wraps
from typing import NoReturn, ParamSpec

from species.support.diagnostics import refused
from species.support.execution import Executor, Result, running_on
from species.support.process_state import DisturbedError, flint_setting
from species.support.routes import RemoteCall, received

Arguments = ParamSpec("Arguments")

_ATTEMPTS_IN_PLACE = 2


def undisturbed(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Wrap work that is safe to repeat. If other threads keep changing flint's settings, a child process
    does it.
    """

    @wraps(function, updated=())
    def retrying(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        work = partial(function, *arguments, **keywords)
        for _ in range(_ATTEMPTS_IN_PLACE):
            with suppress(DisturbedError):
                return work()
        if sys.platform != "linux":
            return work()
        call: RemoteCall[None, Result] = RemoteCall(lambda _: work())
        return received(_in_child(partial(call, None)))

    return retrying


def ready_to_fork() -> AbstractContextManager[None]:
    """Stop flint's threads. A child does not inherit them, and would wait for them for ever."""
    return flint_setting("threads", 1) if "flint" in sys.modules else nullcontext()


def _in_child(work: Callable[[], Result]) -> Result:
    reader, writer = os.pipe()
    with ready_to_fork():
        if (child := os.fork()) == 0:
            _answer(work, writer)
    os.close(writer)
    try:
        with open(reader, "rb") as pipe:
            outcome: Result | Exception = pickle.load(pipe)
    except (EOFError, pickle.UnpicklingError):
        raise refused("a worker process ended without an answer") from None
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _answer(work: Callable[[], object], writer: int) -> NoReturn:
    try:
        try:
            with running_on(Executor()):
                outcome = work()
        except Exception as error:
            outcome = error
        with open(writer, "wb") as pipe:
            pickle.dump(outcome, pipe)
    finally:
        os._exit(0)
