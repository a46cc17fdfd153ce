"""A strong or contradictory component of a given size, as the largest component of a larger random object.

Given which nodes form each strong component of such a host, the edges inside one of them have the
distribution that is wanted. A host gives the right size only once in about sqrt(n) tries, so hosts are drawn
several at a time, as the blocks of one sparse matrix.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from random import Random
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_matrix

from species.core.models.model import Model
from species.core.models.structures import Structure
from species.sampling.weights import Weights

Integers: TypeAlias = NDArray[np.int64]

_HOSTS_AT_ONCE = 16


def giant(
    spares: dict[int, list[Callable[[], Structure]]],
    random: Random,
    model: Model,
    n: int,
    host: int,
    weights: Weights,
) -> Structure | None:
    """One attempt at size n. Components of other sizes are kept among the `spares`, to be used once by a
    later call.
    """
    if not spares.get(n):
        for size, make in _largest_components(random, model, host, weights):
            spares.setdefault(size, []).append(make)
    return spares[n].pop()() if spares.get(n) else None


def _largest_components(
    random: Random, model: Model, host: int, weights: Weights
) -> Iterator[tuple[int, Callable[[], Structure]]]:
    """For each of some random objects, the size of its largest component and a function that builds it.

    In a formula, only a contradictory one is given.
    """
    nodes = np.array(model.nodes(range(1, host + 1)))
    order, blocks = len(nodes), np.arange(_HOSTS_AT_ONCE)
    # Fill the cells of square matrices independently, and ignore those that do not spell an edge.
    cells = _HOSTS_AT_ONCE * order**2
    filled = _subset(random, cells, weights.edge_count(random, cells, ()))
    block, a, b = np.unravel_index(filled, (_HOSTS_AT_ONCE, order, order))
    is_edge = np.where(a == b, model.loops, model.ordered | (a % host < b % host))
    block, a, b = block[is_edge], a[is_edge], b[is_edge]
    start = block * order
    tails, heads = start + a, start + b
    if model.signed:
        # The negation of node i is node i + host, or i - host. A clause gives two implications.
        tails = np.append(start + (a + host) % order, start + (b + host) % order)
        heads = np.append(start + b, start + a)
    graph = csr_matrix((np.ones(len(tails)), (tails, heads)), shape=(_HOSTS_AT_ONCE * order,) * 2)
    home = csgraph.connected_components(graph, connection="strong")[1].reshape(-1, order)
    # The first node breaks a tie, since the choice must not depend on the edges inside a component.
    first = np.bincount(home.ravel())[home].argmax(axis=1)
    inside = home == home[blocks, first, None]
    for i in blocks[inside[blocks, (first + host) % order]]:
        own = slice(*np.searchsorted(block, (i, i + 1)))
        labels = nodes[:host][inside[i, :host]]
        yield len(labels), partial(_induced, model, host, nodes[a[own]], nodes[b[own]], labels)


def _induced(model: Model, n: int, a: Integers, b: Integers, labels: Integers) -> Structure:
    return Structure.of(model, n, zip(a.tolist(), b.tolist(), strict=True)).induced(labels.tolist())


def _subset(random: Random, total: int, size: int) -> Integers:
    """A uniform set of that many numbers below the total, in increasing order."""
    found = np.zeros(0, np.int64)
    while missing := size - len(found):
        words = np.frombuffer(random.randbytes(8 * missing), "<i8") & (2**63 - 1)
        # Words past the last whole multiple of the total would favour small remainders.
        merged = np.sort(np.append(found, words[words < (2**63 - 1) // total * total] % total))
        found = merged[np.diff(merged, prepend=-1) > 0]
    return found
