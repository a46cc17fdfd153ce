"""Estimates for a table that is filled size by size, from the work on its first sizes."""

from __future__ import annotations

import math
import time
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from species.support.execution import executor
from species.support.memory import require_memory

# A size, and the seconds or bytes spent up to it.
_Point: TypeAlias = tuple[int, float]

_MEASURED_SECONDS = 1.0
# Work that only starts late would seem to grow faster than these powers.
_STEEPEST_TIME, _STEEPEST_MEMORY = 6, 2
# From this size on, what a table holds shows how it grows.
_TELLING_SIZE = 128


def forecast(sizes: Sequence[int], held: Callable[[], float] | None = None) -> Iterator[int]:
    """The increasing sizes, for work whose time and memory grow like powers of the size.

    The powers are read off the last doubling. Long work is announced, and work that cannot fit in memory is
    refused. `held` gives the bytes that the table holds so far.
    """
    start, due = time.monotonic(), _MEASURED_SECONDS
    times: list[_Point] = []
    memory: _Point | None = None
    for size in sizes:
        yield size
        spent = time.monotonic() - start
        if size and (not times or size > 1.1 * times[-1][0]):
            times.append((size, spent))
        if spent >= due and (half := bisect_right(times, (size // 2, math.inf))):
            executor().expect(
                _extrapolated(times[half - 1], (size, spent), sizes[-1], _STEEPEST_TIME) - spent
            )
            due = 1.5 * spent
        if held and (2 * memory[0] if memory else _TELLING_SIZE) <= size < sizes[-1] // 2:
            before, memory = memory, (size, held())
            if before:
                require_memory(_extrapolated(before, memory, sizes[-1], _STEEPEST_MEMORY))


def every_size(last: int, held: Callable[[], float] | None = None) -> Iterator[int]:
    """A `forecast` of 0..last, with its progress shown."""
    return executor().counted(forecast(range(last + 1), held), last + 1, "sizes")


def growing_to(last: int) -> list[int]:
    """Sizes that each add a quarter, for a table that fills in the sizes between as it needs them."""
    sizes = [last]
    while sizes[-1]:
        sizes.append(sizes[-1] * 4 // 5)
    return sizes[::-1]


def _extrapolated(first: _Point, second: _Point, size: int, steepest: float) -> float:
    """The value at the size, on the power law through two points. It grows at least in proportion."""
    power = math.log(max(second[1] / (first[1] or 1), 1)) / math.log(second[0] / first[0])
    return second[1] * math.pow(size / second[0], min(max(power, 1), steepest))
