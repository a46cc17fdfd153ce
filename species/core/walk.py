"""The shape of the core graph: children, recursion, markers and least sizes."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar, assert_never

from species.algebra.expressions import FALSE, Const, Expr, Leaf, assign
from species.algebra.polynomial import EDGE_VARIABLE
from species.core import tree
from species.core.models.derivations import Factor
from species.core.models.structures import Structure
from species.core.quantities import Member, all_leaves
from species.support.traversal import reachable, strong_groups

Fact = TypeVar("Fact")

_SIZES_TRIED = 64


def property_leaves(where: tree.Where) -> Iterator[Leaf]:
    """All that a `where` reads off an object."""
    for expr in (where.condition, *(statistic for _, statistic in where.marks)):
        yield from all_leaves(expr)


def children(node: tree.Node) -> tuple[tree.Node, ...]:
    """What a node is written with. A reference has its definition's body, if that has been lowered."""
    match node:
        case tree.Primitive():
            return ()
        case tree.Scalar() | tree.Indeterminate():
            return ()
        case tree.Sum(parts) | tree.Operation(_, parts):
            return parts
        case tree.Product(_, left, right) | tree.Solved(_, left, right) | tree.SolvedSeries(_, left, right):
            return left, right
        case tree.Collection(_, part) | tree.Components(part) | tree.SeriesByTerm(_, part) | tree.Power(part):
            return (part,)
        case tree.Scale() | tree.Pair() | tree.Point() | tree.Reverse() | tree.Connected() | tree.SeriesOf():
            return (node.family,)
        case tree.Restrict() | tree.Mark() | tree.Substitute():
            return (node.family,)
        case tree.Digraphs(inner, source, sink, isolated):
            return inner, source, sink, isolated
        case tree.Cnfs(inner, source, isolated, contradictory, isolated_contradictory):
            return inner, source, isolated, contradictory, isolated_contradictory
        case tree.Where():
            return node.family, *(leaf.family for leaf in property_leaves(node) if isinstance(leaf, Member))
        case tree.FromSeries(series) | tree.SeriesCoefficient(series):
            return (series,)
        case tree.SeriesAt(series, values):
            return series, *(value for _, value in values)
        case tree.Ref(definition) | tree.SeriesRef(definition):
            return (definition.body,) if hasattr(definition, "body") else ()
        case tree.Weighted() | tree.UniquelySatisfiable():
            return (node.family,)
        case tree.Compose(first, second):
            return first, second
        case tree.Derivative(family):
            return (family,)
    assert_never(node)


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


def factors(product: tree.Product) -> tuple[Factor, ...]:
    """How each side of a product is written."""

    def written(part: tree.Family) -> Factor:
        if isinstance(part, tree.Product) and not part.boxed:
            return "product"
        body = resolve(part)
        weighed = resolve(body.family) if isinstance(body, tree.Scale) else body
        return "atom" if tree.is_primitive(weighed, "Z") else "other"

    return written(product.left), written(product.right)


def least_fixed_point(
    root: tree.Node, known: dict[tree.Node, Fact], bottom: Fact, step: Callable[[tree.Node], Fact]
) -> Fact:
    """Fill `known` for all that the root reaches. `step` reads the children's facts from `known`."""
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
    # Only what reads a changed fact is looked at again, or a long cycle would take a round a link.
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

    def step(node: tree.Node) -> frozenset[str]:
        inside = frozenset[str]().union(*(known[child] for child in children(node)))
        match node:
            case tree.Scale(weight):
                return inside | weight.variables
            case tree.Mark(family, marks) | tree.Where(family, _, marks):
                return known[family].union(name for name, _ in marks)
            case tree.Substitute(_, values):
                return inside.difference(dict(values)).union(*(v.variables for u, v in values if u in inside))
            case tree.SeriesAt(series, substitutions):
                return (
                    known[series].difference(dict(substitutions)).union(*(known[v] for _, v in substitutions))
                )
            case tree.Indeterminate(name):
                return frozenset({name} - {"z", EDGE_VARIABLE})
            case tree.Primitive() | tree.Scalar():
                return frozenset()
            case (
                tree.Sum() | tree.Product() | tree.Collection() | tree.Pair() | tree.Point() | tree.Reverse()
            ):
                return inside
            case tree.Digraphs() | tree.Cnfs() | tree.Restrict() | tree.Connected() | tree.Components():
                return inside
            case tree.Solved() | tree.FromSeries() | tree.Ref() | tree.SolvedSeries() | tree.SeriesRef():
                return inside
            case (
                tree.Operation()
                | tree.Power()
                | tree.SeriesOf()
                | tree.SeriesByTerm()
                | tree.SeriesCoefficient()
            ):
                return inside
            case tree.Weighted(_, weights):
                return inside.union(*(weight.variables for _, weight in weights))
            case tree.UniquelySatisfiable() | tree.Compose() | tree.Derivative():
                return inside
        assert_never(node)

    return least_fixed_point(root, known, frozenset(), step)


def least_size(root: tree.Node, known: dict[tree.Node, float] | None = None) -> float:
    """No object is smaller than this. It is infinite for a family that no rule can start to build."""
    sizes = {} if known is None else known

    def step(node: tree.Node) -> float:
        if not isinstance(node, tree.Family):
            return 0
        match node:
            case tree.Primitive("ONE" | "ALL") | tree.Digraphs() | tree.Cnfs():
                return 0
            case tree.Solved() | tree.FromSeries():
                return 0  # Only their coefficients could say more.
            case tree.Primitive("Z"):
                return 1
            case tree.Primitive("DICYCLE"):
                return 1 if node.model.loops else 2
            case tree.Components():
                return node.model.least_component_size
            case tree.Primitive(Structure() as structure):
                return structure.n
            case tree.Sum(parts):
                return min((sizes[part] for part in parts), default=math.inf)
            case tree.Product(_, left, right, boxed):
                return max(sizes[left], int(boxed)) + sizes[right]
            case tree.Collection(_, part, least):
                return least and least * sizes[part]
            case tree.Point(family) | tree.Connected(family):
                return max(1, sizes[family])
            case tree.Restrict(family, condition):
                return max(sizes[family], _least_allowed(condition))
            case tree.Scale() | tree.Pair() | tree.Reverse() | tree.Mark() | tree.Ref():
                return sizes[children(node)[0]]
            case tree.Substitute(family) | tree.Where(family):
                return sizes[family]
            case tree.Weighted(family):
                return sizes[family]
            case tree.UniquelySatisfiable():
                return 0
            case tree.Compose(outer, inner):
                return sizes[outer] and sizes[outer] * max(sizes[inner], 1)
            case tree.Derivative(family):
                return max(sizes[family] - 1, 0)
        assert_never(node)

    return least_fixed_point(root, sizes, math.inf, step)


def _least_allowed(condition: Expr) -> int:
    """The condition plainly fails at each smaller size."""
    if assign(condition, {"n": FALSE, "m": FALSE}) != FALSE:
        return 0
    allowed = (n for n in range(1, _SIZES_TRIED) if assign(condition, {"n": Const(n)}) != FALSE)
    return next(allowed, _SIZES_TRIED)


def sizes_between(least: float, most: float) -> range:
    """Either bound may come from the infinite least size of an empty family."""
    return range(int(least), int(most) + 1) if least <= most else range(0)


def outer_sizes(family: tree.Compose, n: int, known: dict[tree.Node, float]) -> range:
    """How many inner objects a substitution of size n can have."""
    most = n // max(least_size(family.inner, known), 1)
    return sizes_between(max(least_size(family.outer, known), min(n, 1)), most)
