"""Refusing a job that cannot fit in memory, before it starts."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from species.support.cgroups import memory_limit
from species.support.diagnostics import Diagnostic, RefusedError

_ALWAYS_FITS = 1 << 28


def available_bytes() -> int:
    import psutil

    limits = [psutil.virtual_memory().available]
    if (container := memory_limit()) is not None:
        limits.append(container)
    with suppress(AttributeError):
        limits += [limit for limit in psutil.Process().rlimit(psutil.RLIMIT_AS)[:1] if limit > 0]
    return int(min(limits))


class TooLargeError(RefusedError):
    """The job does not fit in memory."""


def require_memory(estimate: float) -> None:
    if estimate > _ALWAYS_FITS and estimate > (available := available_bytes()):
        needed = f"about {estimate / 1e9:,.1f}" if estimate < 1e18 else "more than a billion"
        message = f"this would need {needed} GB of memory, and {available / 1e9:,.1f} GB is available"
        hint = "ask for a smaller n, fewer sizes or a narrower range of m; `count --mod P` needs far less"
        raise TooLargeError(Diagnostic(message, hints=(hint,)))


@contextmanager
def memory_hint(hint: str) -> Iterator[None]:
    """What to try instead, if the work inside does not fit and is not a count."""
    try:
        yield
    except TooLargeError as error:
        raise TooLargeError(replace(error.diagnostics[0], hints=(hint,))) from None
