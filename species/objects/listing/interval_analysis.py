"""Bounds on the edges and marks of a family's objects of each size, for pruning the listing.

This is the symbolic method over intervals: a sum takes the hull of its parts' intervals, and a product adds
them, for each split of the size. None means that the size surely has no object. A constructor with no clause
gets the widest bounds, which are always safe.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple, TypeAlias, TypeVar, assert_never

from species.core import tree
from species.core.exponents import Reweighing
from species.core.models.model import Model
from species.core.models.structures import Structure
from species.core.walk import children, least_size, markers, nodes_under, outer_sizes, sizes_between
from species.objects.listing import edge_weighted_objects, ranges
from species.objects.listing.backtracking import Spend, unmetered
from species.objects.listing.gaps import Gaps, open_splits
from species.objects.listing.ranges import Intervals, edges, hull, plus
from species.objects.listing.strategy import Strategy
from species.objects.oracle.weight_function import WeightFunction, counts_only
from species.support.descent import DeepMemo
from species.support.forecast import forecast, growing_to

Key = TypeVar("Key", bound=Hashable)
# A method that gives intervals at each size, with its first argument: a family, or some parts.
_Table: TypeAlias = tuple[Callable[[Any, int], Intervals | None], Hashable]

# The answer for a size that has objects, when no bounds are wanted.
_PRESENT: Intervals = {}


class Several(NamedTuple):
    """From `least` to `most` members of a family. Each adds at least `links` edges that lie outside it."""

    family: tree.Family
    least: int = 0
    most: int | None = None
    links: float = 0

    @property
    def rest(self) -> Several:
        return Several(self.family, max(self.least - 1, 0), self.most and self.most - 1, self.links)


def cross_edges(product: tree.Product, left: int, right: int) -> int:
    """How many free edges a product adds between parts of these sizes."""
    if product.op == "=>":
        units = left if product.model.loops else 0
        return 2 * left * right + math.comb(left, 2) + units
    return 0 if product.op == "*" else left * right


def positions(family: tree.Digraphs | tree.Cnfs) -> tuple[Several, ...]:
    """The sets of components, by position. An arc between components counts one half for each of its ends."""
    if isinstance(family, tree.Digraphs):
        ends = Several(family.source, links=0.5), Several(family.sink, links=0.5)
        return Several(family.isolated), *ends, Several(family.inner, links=1)
    contradictory = Several(family.isolated_contradictory), Several(family.contradictory, links=0.5)
    return (
        *contradictory,
        Several(family.isolated),
        Several(family.source, links=0.5),
        Several(family.inner, links=1),
    )


def most_links(model: Model, n: int) -> int:
    """How many arcs or clauses can lie outside the strong components."""
    if not model.signed:
        return math.comb(n, 2)
    return 3 * math.comb(n, 2) + (n if model.loops else 0)


class IntervalAnalysis:
    """If not `bounded`, it finds only which sizes have objects, and gives those the intervals `{}`.

    That is far quicker, since it can stop at the first split that gives an object.
    """

    def __init__(
        self,
        strategy: Strategy,
        weight_function: WeightFunction,
        bounded: bool = True,
        spend: Spend = unmetered,
    ) -> None:
        self._strategy, self._weight_function, self.bounded = strategy, weight_function, bounded
        self._known, self._sizes = DeepMemo(), dict[tree.Node, float]()
        self._gaps: dict[Hashable, Gaps] = defaultdict(Gaps)
        self._spend = spend
        self._weighed_empty: set[tree.Node] = set()

    def _remembered(
        self, table: Key, n: int, rule: Callable[[Key, int], Intervals | None]
    ) -> Intervals | None:
        def find() -> Intervals | None:
            if (found := rule(table, n)) is None:
                self._gaps[table].add(n)
            return found if self.bounded or found is None else _PRESENT

        return self._known.remembered((table, n), find)

    def _hull(self, alternatives: Iterable[Intervals | None]) -> Intervals | None:
        if self.bounded:
            return hull(alternatives)
        return next((each for each in alternatives if each is not None), None)

    def of(self, family: tree.Family, n: int) -> Intervals | None:
        return self._remembered(family, n, self._by_rule if n else self._empty)

    def has_objects(self, family: tree.Family, n: int) -> bool:
        """False only if there are none. Smaller sizes come first, and show how long this will take."""
        if (family, n) not in self._known:
            for size in forecast(growing_to(n)):
                self.of(family, size)
        return self.of(family, n) is not None

    def _empty(self, family: tree.Family, _n: int) -> Intervals | None:
        def parts(node: tree.Node) -> list[tree.Node]:
            is_open = isinstance(node, tree.Ref | tree.Sum | tree.Scale | tree.Product | Reweighing)
            inside = children(node) if is_open and not least_size(node, self._sizes) else ()
            return [part for part in inside if part not in self._weighed_empty]

        # The parts are weighed first, so that a long chain of definitions takes no deep stack.
        for node in nodes_under(family, through=parts):
            assert isinstance(node, tree.Family)
            self._weight_function.weight(node, Structure(node.model, 0, ()))
            self._weighed_empty.add(node)
        weight = self._weight_function.weight(family, Structure(family.model, 0, ()))
        return ranges.of_weight(weight) if weight else None

    def _by_rule(self, family: tree.Family, n: int) -> Intervals | None:
        most = family.model.max_edges(n)
        match family:
            case tree.Primitive():
                return _of_primitive(family, n)
            case tree.Components():
                least = family.model.least_component_edges(n)
                return None if least is None else edges(least, most)
            case tree.Sum(parts):
                return self._hull(self.of(part, n) for part in parts)
            case tree.Compose():
                return self._hull(plus(a, b) for _, a, b in self.compositions(family, n))
            case tree.Derivative(part):
                return self.of(part, n + 1)
            case tree.Product():
                ways = self.factors(family, n)
                return self._hull(plus(a, b, edges(0, cross_edges(family, k, n - k))) for k, a, b in ways)
            case tree.Collection(_, part, least, most_parts):
                return self.of_parts(Several(part, least, most_parts), n)
            case tree.Digraphs() | tree.Cnfs():
                inside = self.of_sets(positions(family), n)
                return None if inside is None else plus(inside, edges(0, most_links(family.model, n)))
            case tree.Pair() | tree.Point() | tree.Reverse() | tree.Connected():
                return self.of(family.family, n)
            case tree.Ref():
                return self.of(family.target, n)
            case tree.Where() | tree.Solved() if built := self._strategy.construction(family):
                return self.of(built, n)
            case tree.Scale() | tree.Restrict() | tree.Mark() | tree.Substitute() | tree.Where():
                inside = self.of(family.family, n)
                return None if inside is None else _reweighed(family, inside, n)
            case tree.FromSeries():
                raise counts_only(family)
            case tree.Weighted(part):
                inside = self.of(part, n)
                return None if inside is None else edge_weighted_objects.narrowed(inside, family, n)
            case tree.UniquelySatisfiable():
                return edges(n, most)
        # These bounds hold for any family, such as one that only an equation defines.
        return edges(0, most) | dict.fromkeys(markers(family), (0, math.inf))

    def factors(self, family: tree.Product, n: int) -> Iterator[tuple[int, Intervals, Intervals]]:
        left, right = family.left, family.right
        least = max(least_size(left, self._sizes), family.boxed)
        sizes = sizes_between(least, n - least_size(right, self._sizes))
        return self._splits((self.of, left), (self.of, right), n, sizes)

    def compositions(self, family: tree.Compose, n: int) -> Iterator[tuple[int, Intervals, Intervals]]:
        """Each size of the outer object, with its bounds and those of all the inner ones."""
        for k in outer_sizes(family, n, self._sizes):
            outer = self.of(family.outer, k)
            inner = None if outer is None else self.of_parts(Several(family.inner, k, k), n)
            if outer is not None and inner is not None:
                yield k, outer, inner

    def _splits(
        self, left: _Table, right: _Table, n: int, sizes: range
    ) -> Iterator[tuple[int, Intervals, Intervals]]:
        """Each size of the left factor for which both have objects, with the bounds of each."""
        (of_left, a), (of_right, b) = left, right
        for k in open_splits(self._gaps[a], self._gaps[b], n, sizes):
            self._spend(1)
            # The smaller factor comes first: if it is empty, a recursion never meets size n again.
            if (of_left(a, k) if 2 * k <= n else of_right(b, n - k)) is not None:
                first, second = of_left(a, k), of_right(b, n - k)
                if first is not None and second is not None:
                    yield k, first, second

    def first_parts(self, parts: Several, n: int) -> Iterator[tuple[int, Intervals, Intervals]]:
        """Each size of a first part, with its bounds and those of the rest."""
        each = least_size(parts.family, self._sizes)
        largest = n - (parts.least - 1) * each if parts.least > 1 else n
        sizes = sizes_between(max(each, parts.most is None), largest if parts.most != 0 else -1)
        return self._splits((self.of, parts.family), (self.of_parts, parts.rest), n, sizes)

    def of_parts(self, parts: Several, n: int) -> Intervals | None:
        return self._remembered(parts, n, self._by_first_part)

    def _by_first_part(self, parts: Several, n: int) -> Intervals | None:
        may_stop = n == 0 and parts.least == 0
        if may_stop and (parts.most is None or self.of(parts.family, 0) is None):
            return {}
        links = edges(parts.links, parts.links)
        found = (plus(first, links, rest) for _, first, rest in self.first_parts(parts, n))
        return self._hull(chain(found, [{}] if may_stop else []))

    def first_sets(self, sets: tuple[Several, ...], n: int) -> Iterator[tuple[int, Intervals, Intervals]]:
        return self._splits((self.of_parts, sets[0]), (self.of_sets, sets[1:]), n, range(n, -1, -1))

    def of_sets(self, sets: tuple[Several, ...], n: int) -> Intervals | None:
        return self._remembered(sets, n, self._by_first_set)

    def _by_first_set(self, sets: tuple[Several, ...], n: int) -> Intervals | None:
        if not sets:
            return None if n else {}
        return self._hull(plus(a, b) for _, a, b in self.first_sets(sets, n))


def _of_primitive(family: tree.Primitive, n: int) -> Intervals | None:
    """The bounds at a size n > 0."""
    match family.members:
        case "ONE":
            return None
        case "Z":
            return {} if n == 1 else None
        case "ALL":
            return edges(0, family.model.max_edges(n))
        case "DICYCLE":
            return edges(n, n) if n >= least_size(family) else None
        case shape:
            return edges(shape.m, shape.m) if n == shape.n else None


def _reweighed(
    family: tree.Scale | tree.Restrict | tree.Mark | tree.Substitute | tree.Where, inside: Intervals, n: int
) -> Intervals | None:
    match family:
        case tree.Scale(weight):
            return plus(inside, ranges.of_weight(weight))
        case tree.Restrict(_, condition):
            return ranges.narrowed(inside, condition, n)
        case tree.Substitute(_, values):
            gained = {name for _, value in values for name in value.variables}
            return ranges.without(inside, dict(values)) | dict.fromkeys(gained, (0, math.inf))
        case tree.Mark() | tree.Where():
            return plus(inside, dict.fromkeys(dict(family.marks), (0, math.inf)))
    assert_never(family)
