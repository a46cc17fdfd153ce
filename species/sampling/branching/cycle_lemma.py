"""A tree of one exact size, by the cycle lemma (Dvoretzky and Motzkin, 1947; Devroye, 2012).

It serves a family through which all its own recursion passes, such as T = Z * SET(T). Cut a tree at the nodes
of that type. Each *piece* has some labels, and its *degree* is the number of pieces below it. In preorder,
the pieces are a sequence whose degrees add up to one less than its length. Conversely, each such sequence has
exactly one rotation that is the preorder of a tree.

So draw independent pieces until they have n labels, and keep them if the degrees add up. That happens about
once in sqrt(n) tries, so a try draws only how many nodes make each choice. The one that is kept is shuffled.

The last piece has a label, so a tree comes from one sequence for each of its pieces that have labels. If a
piece can have several, that number varies, and a last rejection evens it out.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from species.sampling.branching.choices import TOO_MANY, Choices, Integers, Randomness
from species.sampling.branching.process import ROOT, Collection, Process
from species.sampling.branching.sampler import BranchingSampler
from species.sampling.retry import first_kept
from species.sampling.sampler import Draws, SampleRequest, any_size
from species.support.traversal import strong_groups

# The tries, as a multiple of sqrt(n). About 2.5 sigma sqrt(n) are needed, where sigma^2 is a degree's
# variance.
_PATIENCE = 60

# So many tries are made side by side that they have about this many labels in all.
_LABELS_AT_ONCE = 1 << 25

# For each type and choice, how many nodes make it in each try.
_Batch = dict[int, dict[int, Integers]]


class Pieces(NamedTuple):
    """The types, each before those of its children within a piece, and the most labels in a piece."""

    order: list[int]
    most_labels: int


def pieces_of(process: Process) -> Pieces | None:
    """None unless the family is recursive, and its pieces have no recursion and boundedly many labels."""
    below = {i: process.child_types(i) - {ROOT} for i in range(len(process.types))}
    groups = list(strong_groups([ROOT], below.__getitem__))
    if any(len(group) > 1 or group[0] in below[group[0]] for group in groups):
        return None
    most: dict[int, float] = {}
    for [i] in groups:
        found = process.types[i]
        if isinstance(found, Collection):
            node, each = found.node, most.get(found.member, 0)
            most[i] = each and each * (math.inf if node.most is None else node.most)
        else:
            most[i] = max((o.labels + sum(most.get(c, 0) for c in o.children) for o in found), default=0)
    if not 0 < most[ROOT] < math.inf or not any(ROOT in process.child_types(i) for i in below):
        return None
    return Pieces([i for [i] in reversed(groups)], int(most[ROOT]))


class CycleLemmaSampler(BranchingSampler):
    def __init__(
        self, request: SampleRequest, process: Process, pieces: Pieces, otherwise: Callable[[], Draws]
    ) -> None:
        super().__init__(request, process, otherwise)
        self._pieces, self._option = pieces, cache(process.option)

    def tree(self, choices: list[Choices], random: Randomness) -> tuple[Integers, int] | None:
        n = any_size(self.sizes, random)
        at_once = min(4 * math.isqrt(n), _LABELS_AT_ONCE // (n + 1)) + 1

        def attempt(_: int) -> Integers | None:
            batches, is_tree = self._tries(choices, n, at_once, random)
            return first_kept(
                lambda i: self._rotated(self._shuffled(batches, i, random), n, random),
                np.flatnonzero(is_tree).tolist(),
            )

        codes = first_kept(attempt, range(_PATIENCE * math.isqrt(n) * self._pieces.most_labels // at_once))
        return None if codes is None else (codes, n)

    def _tries(
        self, choices: list[Choices], n: int, tries: int, random: Randomness
    ) -> tuple[list[_Batch], Any]:
        """In each try, pieces up to the one that brings the labels to n or more, and whether they make a tree
        of size n. A batch of pieces is so short that only its last can be that one.
        """
        batches: list[_Batch] = []
        labels, excess = np.zeros((2, tries), np.int64)
        while (lengths := -(np.minimum(labels - n, 0) // self._pieces.most_labels)).any():
            batches.append({})
            nodes = np.zeros((len(choices), tries), np.int64)
            for node_type in self._pieces.order:
                batches[-1][node_type] = choices[node_type].counts(
                    lengths if node_type == ROOT else nodes[node_type], random
                )
                for choice, times in batches[-1][node_type].items():
                    option = self._option(node_type, choice)
                    labels += times * (n + 1 if choice == TOO_MANY else option.labels)
                    for child, number in Counter(option.children).items():
                        nodes[child] += number * times
            excess += nodes[ROOT] - lengths
        return batches, (labels == n) & (excess == -1)

    def _shuffled(self, batches: list[_Batch], chosen: int, random: Randomness) -> Integers:
        """The codes of one try's pieces in turn, each in preorder. A batch's choices are shuffled."""
        types = len(self.process.types)
        by_type: list[list[Integers]] = [[] for _ in range(types)]
        for batch in batches:
            for node_type, counts in batch.items():
                made = np.repeat(
                    np.array(list(counts), np.int64),
                    np.array([times[chosen] for times in counts.values()], np.int64),
                )
                by_type[node_type].append(random.permutation(made * types + node_type))
        if types == 1:
            return np.concatenate(by_type[ROOT])
        unused = [iter(np.concatenate(each).tolist()) for each in by_type]

        @cache
        def inside(code: int) -> list[int]:
            return [child for child in self.process.option_of(code).children if child != ROOT]

        codes = []
        for code in unused[ROOT]:
            codes.append(code)
            pending = inside(code)[:]
            while pending:
                codes.append(code := next(unused[pending.pop()]))
                pending += inside(code)
        return np.array(codes)

    def _rotated(self, codes: Integers, n: int, random: Randomness) -> Integers | None:
        """The tree starts after the piece at which the running sum of degree - 1 is first at its least."""
        types = len(self.process.types)
        options = {code: self.process.option_of(code) for code in np.flatnonzero(np.bincount(codes)).tolist()}
        table = np.zeros((2, max(options) + 1), np.int64)
        table[:, list(options)] = np.array([(o.labels, o.children.count(ROOT)) for o in options.values()]).T
        starts = np.flatnonzero(codes % types == ROOT)
        labels, degrees = (np.add.reduceat(row[codes], starts) for row in table)
        if random.randrange(int(np.count_nonzero(labels))) >= -(-n // self._pieces.most_labels):
            return None
        first = (np.cumsum(degrees - 1).argmin() + 1) % len(starts)
        return np.roll(codes, -starts[first])
