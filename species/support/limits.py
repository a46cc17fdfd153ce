"""Limits on what a spec may ask, set far above real use. `docs/language.md` lists them."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from species.support.diagnostics import refused
from species.support.process_state import exclusive

SPEC_BYTES = 1_000_000
NESTING = 200
USE_DEPTH = 50
INSTANCES = 5_000
EXPANDED_NODES = 500_000
EXPONENT = 10_000
LITERAL_DIGITS = 4_000
NUMBER_BITS = 1 << 24
WEIGHT_TERMS = 2_000
SHAPE_VERTICES = 32
SIZE = 1_000_000
PLAIN_SAMPLE_SIZE = 10_000_000
DIGITS = 100_000
DIMACS_BYTES = 500_000_000
DIMACS_VARIABLES = 10_000_000

_PYTHON_FRAMES = 12_000


class _RecursionLimit:
    """The limit is the whole process's: the first block to start raises it, and the last restores it."""

    def __init__(self) -> None:
        self._blocks = self._before = 0

    def enter(self) -> None:
        if not self._blocks:
            self._before = sys.getrecursionlimit()
            sys.setrecursionlimit(max(self._before, _PYTHON_FRAMES))
        self._blocks += 1

    def leave(self) -> None:
        self._blocks -= 1
        if not self._blocks and sys.getrecursionlimit() == _PYTHON_FRAMES:
            sys.setrecursionlimit(self._before)


_recursion_limit = _RecursionLimit()


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Hold the process's lock, and give the tree walks room for long chains of definitions."""
    with exclusive():
        _recursion_limit.enter()
        try:
            yield
        except RecursionError:
            raise refused("the definitions or objects nest too deeply to be followed") from None
        finally:
            _recursion_limit.leave()
