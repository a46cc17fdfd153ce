"""The large inputs of some jobs. They are made afresh for each run."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from random import Random

# The definition of each A(i) from the next, and the last one.
_CHAINS = {
    "sums.spec": ("A{i} = A{next} + Z^{i}", "Z"),
    "wheres.spec": ("A{i} = A{next} where connected", "GRAPH"),
    "solves.spec": ("solve A{i}: plain from A{i} = Z + A{i}*A{next}", "Z"),
}


def _formula(n: int) -> Iterator[str]:
    """With as many clauses as variables, which is the critical density."""
    random = Random(1)
    yield f"p cnf {n} {n}"
    for _ in range(n):
        a, b = (x * random.choice((1, -1)) for x in random.sample(range(1, n + 1), 2))
        yield f"{a} {b} 0"


def _lines(name: str) -> list[str]:
    if name == "million.cnf":
        return list(_formula(1_000_000))
    link, last = _CHAINS[name]
    return [*(link.format(i=i, next=i + 1) for i in range(1000)), f"A1000 = {last}"]


def written(name: str, folder: Path) -> str:
    path = folder / name
    if path.suffix != ".png":  # A picture is an output.
        path.write_text("\n".join(_lines(name)) + "\n")
    return str(path)
