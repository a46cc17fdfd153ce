"""One draw by peeling. The package's docstring has the method.

The turns are played twice. `_Peeling` chooses sizes and numbers of arcs, which make the skeleton. If that is
built, `_Linker` plays them again with labels, and places the arcs.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import repeat
from random import Random
from typing import NamedTuple, TypeAlias

from species.algebra.polynomial import monomial_product
from species.core import build, tree
from species.core.models.model import Edge, Model
from species.core.models.structures import Structure, implication
from species.core.walk import nodes_under
from species.sampling import skeletons, tuning
from species.sampling.discrete import CloseCallError, skip_draws
from species.sampling.peeling.completions import PeelingTables, Turn, ignores_sinks
from species.sampling.peeling.free_weights import Peelable
from species.sampling.peeling.new_components import NewComponents, Placing, Role
from species.sampling.peeling.pool import Pool
from species.sampling.skeletons import Labels, Piece, Skeleton, Task
from species.sampling.state import Drawing
from species.sampling.weights import Target, Weights


class _Component(NamedTuple):
    role: Role
    joining: int
    skeleton: Skeleton
    # How many arcs the component and its negation receive. None means that no arc is required, and then the
    # slots are among the `optional_slots`, whose arcs are drawn for the whole object at once.
    arcs_in: list[int | None]
    required: int
    optional_slots: int


# The new components of one turn, before they are drawn: their kind, e, i, and their share of the target.
_Pending: TypeAlias = tuple[NewComponents, int, int, Target]


def peeled(
    drawing: Drawing,
    family: Peelable,
    n: int,
    weights: Weights,
    target: Target,
    units: tree.Weighted | None = None,
) -> Task[Skeleton]:
    """`units` is the family with a weight on the unit clauses that lie outside its components."""
    if other := drawing.tables.remembered((units or family, "rewritten"), partial(_rewritten, family, units)):
        return drawing.skeleton(other, n, weights, target)
    return _Peeling(drawing, family, weights, units).skeleton(n, target)


def peeled_towards(
    drawing: Drawing, family: Peelable, n: int, weights: Weights, target: Target, m: int
) -> Task[Skeleton | None]:
    """As `Drawing.towards`."""
    if other := drawing.tables.remembered((family, "rewritten"), partial(_rewritten, family, None)):
        return drawing.towards(other, n, weights, target, m)
    return _Peeling(drawing, family, weights, None).towards(n, target, m)


def _rewritten(family: Peelable, units: tree.Weighted | None) -> tree.Family | None:
    """An equal family in a form that `PeelingTables` takes. None if the family has such a form already.

    If sources have no weight of their own, reverse the arcs. Otherwise split off the set of isolated
    components.
    """
    model = family.model
    if ignores_sinks(family):
        return None
    rest: Peelable
    if isinstance(family, tree.Digraphs):
        reverse = replace(family, source=family.sink, sink=family.source)
        if ignores_sinks(reverse):
            return tree.Reverse(reverse, model=model)
        isolated = [family.isolated]
        rest = replace(family, isolated=build.zero(model))
    else:
        pair = family.isolated if build.is_zero(family.isolated) else tree.Pair(family.isolated, model=model)
        isolated = [pair, family.isolated_contradictory]
        rest = replace(family, isolated=build.zero(model.ordinary), isolated_contradictory=build.zero(model))
    if all(map(build.is_zero, isolated)):
        return None
    alone = tree.Collection("SET", build.summed(model, isolated), 0, None, model=model)
    return tree.Product("*", alone, replace(units, family=rest) if units else rest, model=model)


class _Peeling:
    """One draw. Slots that may all stay empty are pooled, and the number of their arcs is drawn once."""

    def __init__(
        self, drawing: Drawing, family: Peelable, weights: Weights, units: tree.Weighted | None
    ) -> None:
        self._drawing, self._random, self._weights = drawing, drawing.random, weights
        self._model, self._component_weights = family.model, weights
        self._close_calls: set[int] = drawing.tables.remembered((family, "close calls"), set)
        self._tables = weights.remembered(
            (units or family, "peeling"),
            lambda: PeelingTables(family, weights, drawing.tables.term, self._close_calls, units),
        )
        # Most components are single vertices that leave no choice. `_lone` caches those, and `_forced` caches
        # the sets of them.
        self._forced: dict[Hashable, list[_Component]] = weights.remembered((units or family, "forced"), dict)
        self._lone: dict[Placing, _Component | None] = weights.remembered((units or family, "lone"), dict)
        self._turns: list[Turn] = []
        self._pending: list[_Pending] = []
        self._components: list[_Component] = []
        # For each turn: how many of its slots hold an arc, or None if they are optional.
        self._arcs: list[int | None] = []
        self._optional_slots = 0
        self._optional_shares: list[Target] = []

    def skeleton(self, n: int, target: Target) -> Task[Skeleton]:
        self._take_turns(n, target, math.inf)
        yield from self._draw_components()
        share = tuple(map(sum, zip(*self._optional_shares, strict=True)))
        return self._whole(self._weights.edge_count(self._random, self._optional_slots, share))

    def towards(self, n: int, target: Target, m: int) -> Task[Skeleton | None]:
        """The skeleton if it has m edges. `pool` has the method."""
        frame = self._weights.frame
        odds, most = frame.odds, self._model.max_edges(n)
        assert isinstance(odds, Fraction)
        pool = self._weights.remembered(("pool", most), partial(Pool, odds, most))
        limit = pool.limits.draw(self._random)
        self._take_turns(n, target, limit)
        if self._optional_slots < limit:
            if self._optional_slots * odds / (1 + odds) > tuning.LARGE_POOL * m:
                # Few tries get this far, so a component may take a route that builds it at once.
                self._component_weights = self._drawing.tables.weights(frame._replace(tilted=False))
            yield from self._draw_components()
        if self._optional_slots >= limit:
            return None
        missing = m - self._required() - sum([c.skeleton.m for c in self._components])
        return self._whole(missing) if pool.ending(self._optional_slots, missing).draw(self._random) else None

    def _take_turns(self, n: int, target: Target, limit: float) -> None:
        """To the end, or until the optional slots reach the limit."""
        tables, random, choose = self._tables, self._random, self._weights.choose
        k, r, new, ways = 0, n, tables.sources, tables.first_turn
        while k >= 0 and self._optional_slots < limit:
            try:
                turn, shares = choose(random, (ways, k, r), target, partial(ways, k, r))
            except CloseCallError:
                self._close_calls.update((k + r, k + r + 1))
                raise
            dropped, e, slots, least, _ = turn
            k, r, target = k - dropped, r - e, shares[1]
            self._turns.append(turn)
            self._arcs.append(self._count(slots, least, shares[0]))
            self._optional_slots += 0 if least else slots
            i, share = e, target
            if e and (tables.must_send or target):
                i, (share, target) = choose(
                    random, (k, e, r, new), target, partial(tables.joining, new, k, e, r)
                )
            k += i - 1
            if e:
                self._pending.append((new, e, i, share))
            new, ways = tables.reached, tables.turn

    def _draw_components(self) -> Task[None]:
        for new, e, i, share in self._pending:
            if forced := self._forced.get((new, e, i)):
                skip_draws(self._random, len(forced))
                self._components += forced
            else:
                self._components += yield from self._new(new, e, i, share)
        self._optional_slots += sum([c.optional_slots for c in self._components])

    def _new(self, new: NewComponents, e: int, i: int, target: Target) -> Task[list[_Component]]:
        """A set of new components, one at a time."""
        state, found, forced = (new, e, i), [], True
        while e:
            ways = partial(new.next_one, e, i)
            option, shares = self._weights.choose(self._random, (new, e, i), target, ways)
            if option not in self._lone:
                self._lone[option] = self._without_choices(option)
            lone = self._lone[option]
            found.append(lone or (yield from self._component(option, shares)))
            forced = forced and lone is not None and new.has_one_way(e, i)
            e, i, target = e - option.size, i - option.joining, shares[-1]
        if forced:
            self._forced[state] = found
        return found

    def _component(self, option: Placing, shares: Sequence[Target]) -> Task[_Component]:
        role, size, _ = option
        skeleton = yield self._drawing.skeleton(role.family, size, self._component_weights, shares[0])
        return self._with_arcs(option, skeleton, shares[1:])

    def _with_arcs(self, option: Placing, skeleton: Skeleton, shares: Sequence[Target]) -> _Component:
        groups = option.role.arcs_in(option.size)
        arcs_in = [self._count(*group, share) for group, share in zip(groups, shares, strict=False)]
        optional = sum(slots for slots, least in groups if not least)
        return _Component(
            option.role, option.joining, skeleton, arcs_in, sum(filter(None, arcs_in)), optional
        )

    def _without_choices(self, option: Placing) -> _Component | None:
        """The component, if it is a lone vertex with one monomial for its weight."""
        family = option.role.family
        if option.size > 1 or self._weights.caps or family.model.max_edges(1) or max(option.role.sides) > 1:
            return None
        if any(isinstance(node, tree.FromSeries) for node in nodes_under(family)):
            return None
        vertex = Structure(family.model, 1, ())
        marks, *others = self._drawing.tables.weight_function.weight(family, vertex).terms
        return None if others else self._with_arcs(option, skeletons.fixed(vertex, marks), [(), ()])

    def _count(self, slots: int, least: int, share: Target) -> int | None:
        """How many of the slots hold an arc, if some must."""
        if least:
            return self._weights.edge_count(self._random, slots, share, least)
        if share:
            self._optional_shares.append(share)
        return None

    def _required(self) -> int:
        """How many arcs lie outside the components, and not in optional slots."""
        of_turns = sum([t.unit + t.dropped for t in self._turns]) + sum(filter(None, self._arcs))
        return of_turns + sum([c.required for c in self._components])

    def _whole(self, optional: int) -> Skeleton:
        """With this many arcs in the optional slots."""
        turns, components = self._turns, self._components
        linker = _Linker(self._random, self._model, self._optional_slots, optional)
        join = partial(linker.joined, list(zip(turns, self._arcs, strict=True)), components)
        parts = [c.skeleton for c in components]
        whole = skeletons.together(self._random, parts, self._required() + optional, join)
        units = sum([t.unit for t in turns])
        if not units:
            return whole
        [marks] = (self._tables.unit_weight**units).terms
        return whole._replace(marks=monomial_product(whole.marks, marks))


class _Linker:
    """Plays the turns again, now with labels."""

    def __init__(self, random: Random, model: Model, slots: int, optional: int) -> None:
        self._random, self._model = random, model
        self._slots, self._optional = slots, optional

    def joined(
        self,
        turns: Iterable[tuple[Turn, int | None]],
        components: list[_Component],
        pieces: list[Piece],
        blocks: list[Labels],
    ) -> Piece:
        random, model = self._random, self._model
        self._filled, self._passed = sorted(random.sample(range(self._slots), self._optional)), 0
        untouched = [node for block in blocks for node in model.nodes(block)]
        built = zip(components, pieces, blocks, strict=True)
        edges: list[Edge] = []
        queue: list[int] = []
        for turn, arcs in turns:
            tail = queue.pop() if queue else 0
            places = sorted(random.sample(range(len(queue)), turn.dropped), reverse=True)
            heads = [-queue.pop(place) for place in places]
            del untouched[: len(model.signs) * turn.reached]
            if turn.unit:
                heads.append(-tail)
            if tail:
                heads += self._chosen([-each for each in queue if model.signed] + untouched, arcs)
            left = turn.reached
            while left:
                component, piece, block = next(built)
                inside, sides = self._placed(component.role, piece, block)
                edges += inside
                for side, count in zip(sides, component.arcs_in, strict=False):
                    heads += self._chosen(side, count)
                queue += random.sample(sides[0], component.joining)
                left -= len(block)
            edges += [implication(tail, head) for head in heads] if model.signed else zip(repeat(tail), heads)
        return Piece(edges)

    def _placed(self, role: Role, piece: Piece, block: Labels) -> tuple[list[Edge], list[list[int]]]:
        """A component's edges, and its nodes, followed by those of its negation if that is another."""
        if len(role.sides) == 1:
            return piece.edges, [self._model.nodes(block)]
        literal = skeletons.signed(self._random, block)
        own = list(literal.values())
        return [implication(literal[a], literal[b]) for a, b in piece.edges], [own, [-each for each in own]]

    def _chosen(self, heads: list[int], count: int | None) -> list[int]:
        """`count` of the heads, or else those whose slots, the next of the optional ones, are filled."""
        if count is not None:
            return self._random.sample(heads, count)
        start, self._passed = self._passed, self._passed + len(heads)
        places = self._filled[bisect_left(self._filled, start) : bisect_left(self._filled, self._passed)]
        return [heads[place - start] for place in places]
