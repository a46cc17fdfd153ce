"""A uniform sequence in which each of some items occurs."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import count
from random import Random
from typing import TypeVar

from species.sampling.retry import first_kept

Item = TypeVar("Item")

_BITS = 64


def surjection(random: Random, items: Sequence[Item], length: int) -> list[Item]:
    """The items first occur in a uniform order, and after the j-th comes a run of repeats of the first j."""
    order = random.sample(items, len(items))
    sequence: list[Item] = []
    for seen, run in enumerate(_runs(random, len(items), length - len(items)), 1):
        sequence.append(order[seen - 1])
        sequence += (order[random.randrange(seen)] for _ in range(run))
    return sequence


def _runs(random: Random, k: int, repeats: int) -> list[int]:
    """Lengths r_1..r_k with the given sum, in proportion to the product of j^(r_j).

    They are geometric with ratios j x, given their sum. The last takes what is left, and is kept with
    chance (k x)^(r_k). Any x is exact.
    """
    if not repeats:
        return [0] * k
    x = _ratio(k, repeats)

    def run(j: int, most: int) -> int:
        length = 0
        while length < most and random.getrandbits(_BITS) < j * x:
            length += 1
        return length

    def attempt(_: int) -> list[int] | None:
        runs = [run(j, repeats + 1) for j in range(1, k)]
        left = repeats - sum(runs)
        return [*runs, left] if left >= 0 and run(k, left) == left else None

    found = first_kept(attempt, count())
    assert found
    return found


@lru_cache(maxsize=256)
def _ratio(k: int, repeats: int) -> int:
    """2^64 x, where x makes the mean of the sum about right."""
    one = 1 << _BITS
    low, high = 1, one // k
    while high - low > 1 + (low >> 40):
        x = (low + high) // 2
        if sum(j * x / (one - j * x) for j in range(1, k + 1)) < repeats:
            low = x
        else:
            high = x
    return low
