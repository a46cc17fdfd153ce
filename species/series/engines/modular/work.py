"""What the kernel's operations cost, counted in products within a long sum, and the blocks that cost least.

The constants were fitted to runs on one machine. They change the speed, never the results.
"""

from __future__ import annotations

from functools import cache
from itertools import combinations, pairwise

from species.series.engines.modular.instructions import BLOCK_SIZES

# To decode an instruction, to start and reduce a sum, and for one butterfly.
STEP, _SUM, _BUTTERFLY = 5, 6, 2
_SHORTEST_BLOCK = 8


def transform(length: int) -> float:
    return _BUTTERFLY * length / 2 * length.bit_length()


def schoolbook(horizon: int, shorter: int) -> float:
    """The mean cost of an order up to the horizon, if one factor ends at the order `shorter`."""
    terms = min(2 * shorter, horizon)
    return _SUM + terms * (1 - terms / (2 * horizon))


def by_blocks(horizon: int, blocks: tuple[int, ...]) -> float:
    """The mean cost of an order. On average a sum at a root has a term for each block in a larger block."""
    levels = pairwise((*blocks, horizon // 2))
    return (
        _SUM + blocks[0] + sum(3 * transform(2 * b) / b + 2 * (2 * _SUM + larger / b) for b, larger in levels)
    )


@cache
def cheapest_blocks(horizon: int) -> tuple[int, ...]:
    """The sizes of blocks, smallest first. A short series has none."""
    sizes = [1 << k for k in range(horizon.bit_length() - 1) if 1 << k >= _SHORTEST_BLOCK]
    options = (chosen for count in range(BLOCK_SIZES) for chosen in combinations(sizes, count + 1))
    return min(options, key=lambda blocks: by_blocks(horizon, blocks), default=())
