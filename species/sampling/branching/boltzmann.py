"""A tree whose size is in a range, by a Boltzmann sampler with early rejection.

Trees are grown in preorder, and one is given up as soon as it is too large. For a range of the width n/10
that takes some tens of nodes for each that is kept, so the loop is compiled. It leaves to Python each choice
that the first bits of a uniform number do not decide.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from species.sampling.branching.choices import TOO_MANY, Choices, Integers, Randomness
from species.sampling.branching.process import MOST_PARTS, ROOT, Collection
from species.sampling.branching.sampler import BranchingSampler
from species.support.machine_code import Compiled

# No new tree is begun after this many nodes, times n^2 over the number of sizes. About 5 to 15 are needed.
_PATIENCE = 500
_WORDS_AT_ONCE = 1 << 16
# The state of the loop: the random words used, the nodes pending and grown in this tree, their labels, and
# the nodes that are left of the patience.
_USED, _PENDING, _GROWN, _SIZE, _LEFT = range(5)
# Why the loop returns.
_KEPT, _GIVEN_UP, _UNDECIDED, _NEEDS_WORDS, _NEEDS_ROOM = range(5)
_NO_CHOICE = TOO_MANY - 1

_grow = Compiled(__name__, "grow")


class BoltzmannSampler(BranchingSampler):
    def tree(self, choices: list[Choices], random: Randomness) -> tuple[Integers, int] | None:
        tables, largest = _tables(self, tuple(choices)), self.sizes[-1]
        state, words = np.zeros(5, np.int64), np.zeros(0, np.int64)
        pending, codes = (np.zeros(2 * (largest + MOST_PARTS), np.int64) for _ in range(2))
        state[_LEFT], choice = _PATIENCE * (largest + 1) ** 2 // len(self.sizes), _NO_CHOICE
        while (outcome := _grow(*tables, words, choice, pending, codes, state)) != _KEPT:
            choice = _NO_CHOICE
            if outcome == _UNDECIDED:
                choice = choices[pending[state[_PENDING] - 1]].after(int(words[state[_USED]]), random)
            elif outcome == _NEEDS_ROOM:
                pending, codes = (np.concatenate([each, each]) for each in (pending, codes))
            elif outcome == _GIVEN_UP:
                return None
            else:
                fresh = random.words(min(_WORDS_AT_ONCE, 2 * len(words) + 256))
                words, state[_USED] = (fresh >> np.uint64(64 - choices[ROOT].bits)).astype(np.int64), 0
        return codes[: state[_GROWN]], int(state[_SIZE])


@lru_cache(maxsize=1)
def _tables(sampler: BoltzmannSampler, choices: tuple[Choices, ...]) -> list[Any]:
    """The first arguments of `grow`."""
    types, options, children = list[Any](), list[Any](), list[int]()
    ranges: list[Any] = []
    for node_type, own in zip(sampler.process.types, choices, strict=True):
        member = node_type.member if isinstance(node_type, Collection) else -1
        types.append([len(ranges), len(ranges) + len(own.ranges), member, len(options)])
        ranges += own.ranges
        for option in () if isinstance(node_type, Collection) else node_type:
            options.append([option.labels, len(children), len(children) + len(option.children)])
            children += option.children
    is_wanted = np.zeros(sampler.sizes[-1] + 1, np.int64)
    is_wanted[np.array(sampler.sizes)] = 1
    rows = [
        np.array(each, np.int64).reshape(-1, width) for each, width in ((types, 4), (ranges, 3), (options, 3))
    ]
    return [*rows, np.array(children, np.int64), is_wanted]


def grow(
    types: Any,
    ranges: Any,
    options: Any,
    children: Any,
    is_wanted: Any,
    words: Any,
    given: int,
    pending: Any,
    codes: Any,
    state: Any,
) -> int:
    """Grow trees until one has a wanted size. Each node takes one word, and the first takes the `given`
    choice.

    A row of `types` has where its `ranges` start and stop, its member if it is a collection, and its first
    option. A row of `options` has the labels, and where its `children` start and stop.
    """
    used, top, grown, size = state[_USED], state[_PENDING], state[_GROWN], state[_SIZE]
    while True:
        if top == 0:
            if grown and is_wanted[size]:
                outcome = _KEPT
                break
            if state[_LEFT] < 0:  # To give up within a tree would favour those with few nodes.
                outcome = _GIVEN_UP
                break
            pending[0], top, grown, size = ROOT, 1, 0, 0
        if used == len(words):
            outcome = _NEEDS_WORDS
            break
        if grown == len(codes) or top + len(is_wanted) + MOST_PARTS > len(pending):
            outcome = _NEEDS_ROOM
            break
        node_type, choice, given = pending[top - 1], given, _NO_CHOICE
        if choice == _NO_CHOICE:
            low, high = types[node_type, 0], types[node_type, 1]
            while high - low > 1:
                middle = (low + high) >> 1
                low, high = (middle, high) if ranges[middle, 0] <= words[used] else (low, middle)
            if low == high or not ranges[low, 0] <= words[used] < ranges[low, 1]:
                outcome = _UNDECIDED
                break
            choice = ranges[low, 2]
        used, top = used + 1, top - 1
        state[_LEFT] -= 1
        if choice != TOO_MANY:
            codes[grown], grown = choice * len(types) + node_type, grown + 1
            if types[node_type, 2] >= 0:
                for _ in range(choice):
                    pending[top], top = types[node_type, 2], top + 1
            else:
                option = types[node_type, 3] + choice
                size += options[option, 0]
                for child in range(options[option, 1], options[option, 2]):
                    pending[top], top = children[child], top + 1
        if choice == TOO_MANY or size >= len(is_wanted):
            top = grown = 0
    state[_USED], state[_PENDING], state[_GROWN], state[_SIZE] = used, top, grown, size
    return outcome
