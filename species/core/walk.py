"""Walks over the core tree, and the fold that finds a fact about a family from the facts on its nodes."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable
from typing import TypeVar

from species.core import tree
from species.core.models.derivations import FactorForm
from species.support.traversal import reachable, strong_groups

Fact = TypeVar("Fact")


def children(node: tree.Node) -> tuple[tree.Node, ...]:
    return node.children


def with_derived(node: tree.Node) -> tuple[tree.Node, ...]:
    """The children, and for a `where` also the construction derived from it."""
    return (
        (*children(node), node.derived) if isinstance(node, tree.Where) and node.derived else children(node)
    )


def nodes_under(
    *roots: tree.Node, through: Callable[[tree.Node], Iterable[tree.Node]] = children
) -> list[tree.Node]:
    """The roots and all that they are made of, inner ones first."""
    return reachable(roots, through)


def resolve(family: tree.Family) -> tree.Family:
    """The family behind any names."""
    seen = set()
    while isinstance(family, tree.Ref) and family not in seen:
        seen.add(family)
        family = family.target
    return family


def factors(product: tree.Product) -> tuple[FactorForm, ...]:
    """The form of each side of a product, which decides how a plain object is printed."""

    def written(part: tree.Family) -> FactorForm:
        if isinstance(part, tree.Product) and not part.boxed:
            return "product"
        body = resolve(part)
        weighed = resolve(body.family) if isinstance(body, tree.Scale) else body
        return "atom" if tree.is_primitive(weighed, "Z") else "other"

    return written(product.left), written(product.right)


def least_fixed_point(
    root: tree.Node, known: dict[tree.Node, Fact], bottom: Fact, step: Callable[[tree.Node], Fact]
) -> Fact:
    """The fact about the root, with `known` filled for all that it reaches.

    `step` finds the fact about one node from those about its children in `known`. The nodes of a recursion
    start at `bottom`, and are recomputed until no fact changes.
    """
    if root not in known:
        for group in strong_groups([root], lambda node: [c for c in children(node) if c not in known]):
            known.update(dict.fromkeys(group, bottom))
            _settle(group, known, step)
    return known[root]


def _settle(group: list[tree.Node], known: dict[tree.Node, Fact], step: Callable[[tree.Node], Fact]) -> None:
    readers: dict[tree.Node, list[tree.Node]] = {node: [] for node in group}
    for node in group:
        for child in children(node):
            if child in readers:
                readers[child].append(node)
    # Recompute only the parents of a changed node. Whole rounds would be quadratic on a long cycle.
    stale = deque(group)
    while stale:
        node = stale.popleft()
        fact = step(node)
        if fact != known[node]:
            known[node] = fact
            stale += readers[node]


def markers(root: tree.Node, memo: dict[tree.Node, frozenset[str]] | None = None) -> frozenset[str]:
    """The markers that may occur in the weights of a family, or in a series."""
    known = {} if memo is None else memo

    return least_fixed_point(root, known, frozenset(), lambda node: node.markers(known.__getitem__))


def least_size(root: tree.Node, known: dict[tree.Node, float] | None = None) -> float:
    """No object is smaller than this. It is infinite for a family that no rule can start to build."""
    sizes = {} if known is None else known

    def step(node: tree.Node) -> float:
        return node.least_size(sizes.__getitem__) if isinstance(node, tree.Family) else 0

    return least_fixed_point(root, sizes, math.inf, step)


def sizes_between(least: float, most: float) -> range:
    """Either bound may come from the infinite least size of an empty family."""
    return range(int(least), int(most) + 1) if least <= most else range(0)


def outer_sizes(family: tree.Compose, n: int, known: dict[tree.Node, float]) -> range:
    """How many inner objects a substitution of size n can have."""
    most = n // max(least_size(family.inner, known), 1)
    return sizes_between(max(least_size(family.outer, known), min(n, 1)), most)
