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
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from species.sampling.branching.choices import TOO_MANY, Choices, Randomness
from species.sampling.branching.process import ROOT, Collection, Process
from species.sampling.branching.sampler import BranchingSampler, Draws
from species.sampling.retry import first_kept
from species.sampling.sampler import SampleRequest, any_size
from species.support.traversal import strong_groups

# The tries, as a multiple of sqrt(n). About 2.5 sigma sqrt(n) are needed, where sigma^2 is a degree's
# variance.
_PATIENCE = 60

# For each type, how many of its nodes make each choice.
_Batch = dict[int, Counter[int]]


class Pieces(NamedTuple):
    """The types, each before those of its children within a piece, and bounds on the labels of one piece."""

    order: list[int]
    fewest_labels: int
    most_labels: int


def pieces_of(process: Process) -> Pieces | None:
    """None unless the family is recursive, and its pieces have no recursion and boundedly many labels."""
    below = {i: process.child_types(i) - {ROOT} for i in range(len(process.types))}
    groups = list(strong_groups([ROOT], below.__getitem__))
    if any(len(group) > 1 or group[0] in below[group[0]] for group in groups):
        return None
    fewest, most = Counter[int](), dict[int, float]()
    for [i] in groups:
        found = process.types[i]
        if isinstance(found, Collection):
            node, each = found.node, most.get(found.member, 0)
            fewest[i] = node.least * fewest[found.member]
            most[i] = each and each * (math.inf if node.most is None else node.most)
        else:
            fewest[i] = min((o.labels + sum(fewest[c] for c in o.children) for o in found), default=0)
            most[i] = max((o.labels + sum(most.get(c, 0) for c in o.children) for o in found), default=0)
    if not 0 < most[ROOT] < math.inf or not any(ROOT in process.child_types(i) for i in below):
        return None
    return Pieces([i for [i] in reversed(groups)], fewest[ROOT], int(most[ROOT]))


class CycleLemmaSampler(BranchingSampler):
    def __init__(
        self, request: SampleRequest, process: Process, pieces: Pieces, otherwise: Callable[[], Draws]
    ) -> None:
        super().__init__(request, process, otherwise)
        self._pieces, self._option = pieces, cache(process.option)

    def tree(self, choices: list[Choices], random: Randomness) -> tuple[NDArray[np.int64], int] | None:
        n = any_size(self.sizes, random)

        def attempt(_: int) -> NDArray[np.int64] | None:
            batches = self._batches(choices, n, random)
            return self._rotated(self._shuffled(batches, random), n, random) if batches else None

        codes = first_kept(attempt, range(_PATIENCE * math.isqrt(n) * self._pieces.most_labels))
        return None if codes is None else (codes, n)

    def _batches(self, choices: list[Choices], n: int, random: Randomness) -> list[_Batch] | None:
        """Pieces up to the one that brings the labels to n or more. None unless they make a tree of size n.

        A batch is so short that only its last piece can be that one.
        """
        batches, labels, excess = [], 0, 0
        while labels < n:
            length, batch = -((labels - n) // self._pieces.most_labels), _Batch()
            nodes = Counter({ROOT: length})
            for node_type in self._pieces.order:
                if not nodes[node_type]:
                    continue
                batch[node_type] = choices[node_type].counts(nodes.pop(node_type), random)
                if TOO_MANY in batch[node_type]:
                    return None
                for choice, times in batch[node_type].items():
                    option = self._option(node_type, choice)
                    labels += times * option.labels
                    for child in option.children:
                        nodes[child] += times
            batches.append(batch)
            excess += nodes[ROOT] - length
        return batches if labels == n and excess == -1 else None

    def _shuffled(self, batches: list[_Batch], random: Randomness) -> NDArray[np.int64]:
        """The codes of the pieces in turn, each in preorder. Within a batch the choices are shuffled."""
        types = len(self.process.types)
        by_type: list[list[NDArray[np.int64]]] = [[np.zeros(0, np.int64)] for _ in range(types)]
        for batch in batches:
            for node_type, counts in batch.items():
                made = np.repeat(np.array(list(counts)) * types + node_type, list(counts.values()))
                by_type[node_type].append(random.permutation(made))
        if types == 1:
            return np.concatenate(by_type[ROOT])
        unused = [iter(np.concatenate(each).tolist()) for each in by_type]

        @cache
        def inside(code: int) -> list[int]:
            return [child for child in self._option(code % types, code // types).children if child != ROOT]

        codes = []
        for code in unused[ROOT]:
            codes.append(code)
            pending = inside(code)[:]
            while pending:
                codes.append(code := next(unused[pending.pop()]))
                pending += inside(code)
        return np.array(codes)

    def _rotated(self, codes: NDArray[np.int64], n: int, random: Randomness) -> NDArray[np.int64] | None:
        """The tree starts after the piece at which the running sum of degree - 1 is first at its least."""
        types = len(self.process.types)
        options = {
            code: self._option(code % types, code // types)
            for code in np.flatnonzero(np.bincount(codes)).tolist()
        }
        table = np.zeros((2, max(options) + 1), np.int64)
        table[:, list(options)] = np.array([(o.labels, o.children.count(ROOT)) for o in options.values()]).T
        starts = np.flatnonzero(codes % types == ROOT)
        labels, degrees = (np.add.reduceat(row[codes], starts) for row in table)
        if random.randrange(int(np.count_nonzero(labels))) >= -(-n // self._pieces.most_labels):
            return None
        first = (np.cumsum(degrees - 1).argmin() + 1) % len(starts)
        return np.roll(codes, -starts[first])
