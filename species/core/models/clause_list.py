"""A 2-CNF formula as a file gives it: large, and with clauses of any kind."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from species.core.models.model import CNF, CNF_WITH_LOOPS, EMPTY_CLAUSE
from species.core.models.structures import Structure

Integers: TypeAlias = NDArray[np.int64]


class Finding(NamedTuple):
    """Something unusual in a file, and the line on which it first occurs."""

    kind: str
    line: int
    message: str
    times: int = 1


@dataclass(frozen=True, eq=False)
class ClauseList:
    """`pairs` has a row for each distinct clause that gives arcs. The unit clause (x) is the row (x, x).

    `found` lists the unusual clauses, and `doubts` the ways in which the file may not be what was meant.
    """

    name: str
    n: int
    pairs: Integers
    clauses_read: int
    found: tuple[Finding, ...]
    doubts: tuple[Finding, ...]

    def has(self, kind: str) -> bool:
        return any(finding.kind == kind for finding in self.found)

    @property
    def m(self) -> int:
        return len(self.pairs) + int(self.has("empty"))

    def structure(self) -> Structure:
        edges = list(zip(*self.pairs.T.tolist(), strict=True))
        if self.has("empty"):
            edges.append(EMPTY_CLAUSE)
        return Structure(CNF_WITH_LOOPS if self.has("unit") else CNF, self.n, tuple(sorted(edges)))

    def warning(self, finding: Finding) -> str:
        return f"warning: {self.name}:{finding.line}: {finding.message}"
