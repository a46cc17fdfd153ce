"""Every derivation of a family on given labels, with one clause for each constructor.

This is backtracking over the choices of each constructor, such as the labels of the left factor. It gives
`EdgePattern`s, whose free edges are chosen last. A `request` has the ranges of edges and marks that are
wanted of a part. `IntervalAnalysis` bounds what each part can give, so a choice that cannot meet the request
is not made. Weights keep their signs: a difference gives the objects of its second part with the weight -1.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations, combinations_with_replacement, product
from typing import TypeAlias, assert_never

from species.algebra.expressions import Const, N, apply, names
from species.algebra.polynomial import NOTHING, Polynomial
from species.core import build, exponents, tree
from species.core.models import derivations
from species.core.models.derivations import Compound, Constructor, Derivation
from species.core.models.model import Edge
from species.core.models.slots import Kind, positive_clauses
from species.core.models.structures import Structure, implication
from species.core.walk import factors
from species.objects.listing import edge_weighted_objects, primitives, ranges, source_layering
from species.objects.listing.backtracking import Each, Nested, Spend, collected, mapped, results, unmetered
from species.objects.listing.edge_patterns import (
    EdgePattern,
    Labels,
    all_slots,
    joined,
    require_room_for,
    subsets,
)
from species.objects.listing.interval_analysis import (
    IntervalAnalysis,
    Several,
    cross_edges,
    most_links,
    positions,
)
from species.objects.listing.ranges import Intervals, beside, edge_counts, meets
from species.objects.listing.source_layering import Block
from species.objects.listing.strategy import Strategy
from species.objects.oracle.invariants import invariants
from species.objects.oracle.weight_function import NoObjectsError, WeightFunction, counts_only, edge_weight
from species.support.diagnostics import Diagnostic

_PAIR = Constructor("PAIR", "PAIR(", "", ")")

# For a size and a range of edges: the members of a `where` with their weights, or None to try every object.
Search: TypeAlias = Callable[[tree.Where, int, range], Iterable[tuple[Structure, Polynomial]] | None]
Patterns: TypeAlias = Nested[EdgePattern]
# The blocks of a collection so far, as a linked list, so that adding one copies nothing.
_Earlier: TypeAlias = "tuple[_Earlier, Block] | None"


class Generator:
    """`by_terms` is for plain families, whose objects are their derivations, and cancel as such in a
    difference.

    Without `prunes`, no bounds on edges or marks are computed. That is faster if every object is wanted.
    """

    def __init__(
        self,
        weight_function: WeightFunction,
        by_terms: bool,
        search: Search | None = None,
        prunes: bool = True,
        spend: Spend = unmetered,
    ) -> None:
        self.strategy = Strategy()
        self.intervals = IntervalAnalysis(self.strategy, weight_function, prunes, spend)
        self._spend = spend
        self._weight_function, self._by_terms, self._search = weight_function, by_terms, search
        self._implications: dict[tree.Family, tree.Family] = {}

    def derivations(
        self, family: tree.Family, n: int, counts: range
    ) -> Iterator[tuple[tuple[Edge, ...], EdgePattern]]:
        """The edges, in no order, of each object with a number of edges in `counts`, and its pattern."""
        if not self.intervals.has_objects(family, n):
            return
        request = ranges.edges(counts.start, counts.stop - 1)
        for pattern in results(self._patterns(family, range(1, n + 1), request)):
            self._spend(n + len(pattern.free) // 10 * bool(pattern.needs))
            for edges in pattern.choices(counts, self._spend):
                yield edges, pattern

    def _patterns(self, family: tree.Family, labels: Labels, request: Intervals) -> Patterns:
        self._spend(2)
        bounds = self.intervals.of(family, len(labels))
        if not self.intervals.bounded:
            request = {}
        if bounds is None or not meets(request, bounds):
            return ()
        return self._by_rule(family, labels, ranges.within(request, bounds))

    def _later(self, family: tree.Family, labels: Labels, request: Intervals) -> Patterns:
        """As `_patterns`, but with no work until they are read, so that a chain of definitions needs no
        deep stack.
        """
        yield Each(self._patterns(family, labels, request))

    def _by_rule(self, family: tree.Family, labels: Labels, request: Intervals) -> Patterns:
        counts = edge_counts(request, family.model.max_edges(len(labels)))
        match family:
            case tree.Primitive():
                return primitives.members(family, labels)
            case tree.Components(model=model):
                return primitives.components(model, labels, counts, self._spend)
            case tree.Sum():
                return self._sum(family, labels, request)
            case tree.Scale(weight, part):
                found = self._patterns(part, labels, beside(request, ranges.of_weight(weight)))
                return mapped(found, lambda t: t._replace(weight=t.weight * weight))
            case tree.Product():
                return self._product(family, labels, request)
            case tree.Compose():
                return self._composition(family, labels, request)
            case tree.Derivative(part):
                extra = next_label(labels)
                found = self._patterns(part, (*labels, extra), request)
                return mapped(found, lambda t: t._replace(term=derivations.without_label(t.term, extra)))
            case tree.Collection():
                return self._collection(family, labels, request)
            case tree.Pair(part):
                return self._pairs(part, labels, request)
            case tree.Point(part):
                found = self._patterns(part, labels, request)
                return [
                    Each(found, lambda t: (t._replace(term=derivations.pointed(x, t.term)) for x in labels))
                ]
            case tree.Reverse(part):
                return mapped(self._patterns(part, labels, request), lambda t: t.mapped(lambda a, b: (b, a)))
            case tree.Digraphs() | tree.Cnfs():
                return self._by_components(family, labels, request)
            case tree.Restrict() | tree.Mark():
                return self._by_exponents(family, labels, request, counts)
            case tree.Substitute(part, values):
                loose = ranges.without(request, {*dict(values), *(u for _, v in values for u in v.variables)})
                found = self._patterns(part, labels, loose)
                return mapped(found, lambda t: _weighing(t, t.weight.substitute(dict(values))))
            case tree.Where() | tree.Solved() if built := self.strategy.construction(family):
                return self._patterns(built, labels, request)
            case tree.Where() if self._search and (members := self._search(family, len(labels), counts)):
                term = derivations.named(family.model.name, labels)
                return (EdgePattern(term, primitives.placed(x, labels), weight=w) for x, w in members)
            case tree.Where() | tree.Connected() | tree.Solved():
                return self._filtered(family, labels, request, counts)
            case tree.FromSeries():
                raise counts_only(family)
            case tree.Ref():
                return self._later(family.target, labels, request)
            case tree.Weighted():
                return self._weighted(family, labels, request, counts)
            case tree.UniquelySatisfiable():
                return self._uniquely_satisfiable(family, labels, counts)
        assert_never(family)

    def _sum(self, family: tree.Sum, labels: Labels, request: Intervals) -> Patterns:
        found: Patterns = (
            Each(self._patterns(part, labels, request), partial(_in_branch, i) if tagged else None)
            for i, (part, tagged) in enumerate(zip(family.parts, self.strategy.tags(family), strict=True))
        )
        if not labels:
            return collected(found, _net_empties)
        if not self._by_terms:
            return found
        signed = any(
            isinstance(part, tree.Scale)
            and not part.weight.is_natural
            and self.intervals.of(part, len(labels)) is not None
            for part in family.parts
        )
        return collected(found, _cancelled) if signed else found

    def _product(self, family: tree.Product, labels: Labels, request: Intervals) -> Patterns:
        op, n, written = family.op, len(labels), factors(family)

        def with_right(rest: Labels, free: list[Edge], inside: Intervals, left: EdgePattern) -> Patterns:
            left = left.mapped(implication) if op == "=>" else left

            def whole(right: EdgePattern) -> Patterns:
                return (joined(derivations.product(left.term, right.term, op, written), (left, right), free),)

            return (Each(self._patterns(family.right, rest, _beside_pattern(inside, left)), whole),)

        for k, first, second in self.intervals.factors(family, n):
            inside = beside(request, ranges.edges(0, links := cross_edges(family, k, n - k)))
            if not meets(inside, ranges.plus(first, second)):
                continue
            require_room_for(links)
            for chosen, rest in subsets(labels, k, anchored=family.boxed):
                for tails in product(*((x, -x) for x in chosen)) if op == "=>" else [chosen]:
                    lefts = self._patterns(family.left, tails, beside(inside, second))
                    yield Each(lefts, partial(with_right, rest, free_edges(family, tails, rest), inside))

    def _composition(self, family: tree.Compose, labels: Labels, request: Intervals) -> Patterns:
        """The outer object is built on the least label of each inner one."""
        marked = self._by_terms and self.strategy.marks_inner(family)

        def around(blocks: list[Block]) -> Patterns:
            inner = [block.pattern for block in blocks]
            terms = {block.labels[0]: block.pattern.term for block in blocks}
            left_over = beside(request, ranges.plus(*map(ranges.of_pattern, inner)))
            return mapped(
                self._patterns(family.outer, tuple(terms), left_over),
                lambda outer: joined(derivations.substituted(outer.term, terms, marked), [outer, *inner]),
            )

        for k, bounds, _ in self.intervals.compositions(family, len(labels)):
            yield Each(
                self._blocks("SET", Several(family.inner, k, k), labels, beside(request, bounds)), around
            )

    def _blocks(
        self,
        kind: str,
        parts: Several,
        labels: Labels,
        request: Intervals,
        empties: bool = False,
        earlier: _Earlier = None,
    ) -> Nested[list[Block]]:
        """Each way to split the labels into parts, with a pattern on each.

        In a set every next part holds the least label that is left. In a cycle only the first part does.
        """
        if not labels and parts.least == 0 and meets(request, {}):
            yield _in_order(earlier)
        inside = request and beside(request, ranges.edges(parts.links, parts.links))

        def after(chosen: Labels, rest: Labels, pattern: EdgePattern) -> Nested[list[Block]]:
            left_over, so_far = _beside_pattern(inside, pattern), (earlier, Block(chosen, pattern))
            return self._blocks(
                "SET" if kind == "SET" else "SEQ", parts.rest, rest, left_over, empties, so_far
            )

        for k, first, second in self.intervals.first_parts(parts, len(labels)):
            if (k or empties) and meets(inside, ranges.plus(first, second)):
                for chosen, rest in subsets(labels, k, anchored=kind != "SEQ"):
                    firsts = self._patterns(parts.family, chosen, beside(inside, second))
                    yield Each(firsts, partial(after, chosen, rest))

    def _collection(self, family: tree.Collection, labels: Labels, request: Intervals) -> Patterns:
        parts = Several(family.part, family.least, family.most)
        empties = bool(family.most) and self.intervals.of(family.part, 0) is not None

        def together(blocks: list[Block]) -> EdgePattern:
            patterns = [block.pattern for block in blocks]
            whole = joined(derivations.collection(family.kind, (t.term for t in patterns)), patterns)
            # Empty parts cannot be told apart, so the symmetries are divided out instead.
            return (
                whole._replace(weight=whole.weight * Fraction(1, family.symmetries(len(blocks))))
                if empties
                else whole
            )

        return mapped(
            self._blocks("SEQ" if empties else family.kind, parts, labels, request, empties), together
        )

    def _pairs(self, part: tree.Family, labels: Labels, request: Intervals) -> Patterns:
        def paired(pattern: EdgePattern) -> EdgePattern:
            weight = pattern.weight * (1 if labels else Fraction(1, 2))
            return pattern.mapped(implication)._replace(term=Compound(_PAIR, [pattern.term]), weight=weight)

        for literals in product(*((x, -x) if i else (x,) for i, x in enumerate(labels))):
            yield from mapped(self._patterns(part, literals, request), paired)

    def _sets(
        self, sets: tuple[Several, ...], labels: Labels, request: Intervals
    ) -> Nested[list[list[Block]]]:
        """Each way to share the labels among several sets of parts, with the blocks of each set."""
        if not sets:
            yield []
            return

        def after(rest: Labels, blocks: list[Block]) -> Nested[list[list[Block]]]:
            links = ranges.edges(owed := sets[0].links * len(blocks), owed)
            left_over = beside(request, ranges.plus(links, *(ranges.of_pattern(b.pattern) for b in blocks)))
            return mapped(self._sets(sets[1:], rest, left_over), lambda others: [blocks, *others])

        for k, first, second in self.intervals.first_sets(sets, len(labels)):
            if meets(request, ranges.plus(first, second)):
                for chosen, rest in subsets(labels, k):
                    yield Each(
                        self._blocks("SET", sets[0], chosen, beside(request, second)), partial(after, rest)
                    )

    def _by_components(
        self, family: tree.Digraphs | tree.Cnfs, labels: Labels, request: Intervals
    ) -> Patterns:
        def linked(blocks: list[list[Block]]) -> Patterns:
            if isinstance(family, tree.Digraphs):
                return source_layering.digraphs(*blocks)
            return source_layering.cnfs(*blocks, units=family.model.loops)

        inside = beside(request, ranges.edges(0, most_links(family.model, len(labels))))
        yield Each(self._sets(positions(family), labels, inside), linked)

    def _weighted(
        self, family: tree.Weighted, labels: Labels, request: Intervals, counts: range
    ) -> Iterator[EdgePattern]:
        """Weigh the objects of the unweighted family one by one.

        Semicomplete components are found among all semicomplete digraphs instead. Most of those are
        components, while few components are semicomplete.
        """
        part, model = family.family, family.model
        if tree.is_primitive(part, "ALL"):
            yield from edge_weighted_objects.everything(family, labels, request)
            return
        if isinstance(part, tree.Components) and not family.weight_of(Kind.GAP):
            found: Iterable[EdgePattern] = edge_weighted_objects.everything(family, labels, request)
        else:
            marked = {u for _, weight in family.weights for u in weight.variables}
            found = results(self._patterns(part, labels, ranges.without(request, marked)))
        for lazy in found:
            if isinstance(part, tree.Digraphs):
                lazy = edge_weighted_objects.with_every_link(lazy)
            for pattern in lazy.expanded(counts, self._spend):
                whole = invariants(primitives.standardised(model, labels, pattern.fixed))
                if isinstance(part, tree.Components):
                    weight = edge_weight(family, whole) * int(whole.strongly_connected)
                else:
                    weight = edge_weight(family, whole) * pattern.weight
                if weight:
                    yield pattern._replace(weight=weight)

    def _uniquely_satisfiable(
        self, family: tree.UniquelySatisfiable, labels: Labels, counts: range
    ) -> Iterator[EdgePattern]:
        """Plant the solution "all true": choose the implications, then positive clauses, at least one in
        each source-like component. Then change the signs in every way.
        """
        model, components = family.model, family.family
        source = build.restricted(components, apply(">", N, Const(int(not model.loops))))
        digraphs = self._implications.setdefault(
            family, tree.Digraphs(components, source, components, source, model=components.model)
        )
        term, true = derivations.named(model.name, labels), tuple(positive_clauses(model, labels))
        arcs = range(max(counts.start - len(true), 0), counts.stop)
        for lazy in results(self._patterns(digraphs, labels, ranges.edges(arcs.start, arcs.stop - 1))):
            for edges in lazy.choices(arcs, self._spend):
                whole = invariants(primitives.standardised(components.model, labels, edges))
                sources = ([labels[node - 1] for node in c.nodes] for c in whole.components if c.source)
                needs = tuple(frozenset(positive_clauses(model, each)) for each in sources)
                planted = EdgePattern(term, tuple(implication(a, b) for a, b in edges), true, needs)
                for signs in product((1, -1), repeat=len(labels)):
                    yield planted.mapped(partial(_with_signs, dict(zip(labels, signs, strict=True))))

    def _by_exponents(
        self, family: tree.Restrict | tree.Mark, labels: Labels, request: Intervals, counts: range
    ) -> Patterns:
        n = len(labels)
        if isinstance(family, tree.Restrict):
            exprs = [family.condition]
        else:
            exprs = [statistic for _, statistic in family.marks]
            request = ranges.without(request, dict(family.marks))
        found = self._patterns(family.family, labels, request)
        if any("m" in names(expr) for expr in exprs):
            wanted: Sequence[int] = counts
            if isinstance(family, tree.Restrict):
                wanted = [m for m in counts if exponents.may_hold(family.condition, n, m)]
            found = [Each(found, lambda lazy: lazy.expanded(wanted, self._spend))]
        return mapped(found, lambda t: _weighing(t, exponents.reweighed(t.weight, family, n, len(t.fixed))))

    def _filtered(
        self,
        family: tree.Where | tree.Connected | tree.Solved,
        labels: Labels,
        request: Intervals,
        counts: range,
    ) -> Patterns:
        if isinstance(family, tree.Solved):
            if self._by_terms:
                label = "an equation fixes how many there are, but not what they are"
                hint = "a definition, such as `T = Z * SET(T)`, can be listed"
                raise NoObjectsError(
                    Diagnostic(f"`{family.unknown.name}` has no generator", family.span, label, (hint,))
                )
            term = derivations.named(family.unknown.name, labels)
            found: Patterns = [EdgePattern(term, free=all_slots(family.model, labels))]
        else:
            marked = dict(family.marks) if isinstance(family, tree.Where) else ()
            found = self._patterns(family.family, labels, ranges.without(request, marked))

        def kept(lazy: EdgePattern) -> Patterns:
            for pattern in lazy.expanded(counts, self._spend):
                if factor := self._factor(
                    family, primitives.standardised(family.model, labels, pattern.fixed)
                ):
                    yield pattern._replace(weight=pattern.weight * factor)

        yield Each(found, kept)

    def _factor(self, family: tree.Where | tree.Connected | tree.Solved, structure: Structure) -> Polynomial:
        if isinstance(family, tree.Connected):
            return Polynomial.number(int(len(invariants(structure).linked_labels) == 1))
        if isinstance(family, tree.Where):
            return self._weight_function.factor(family, structure)
        return self._weight_function.weight(family, structure)


def next_label(labels: Labels) -> int:
    """A label that comes after all of these."""
    return abs(labels[-1]) + 1 if labels else 1


def free_edges(family: tree.Product, left: Labels, right: Labels) -> list[Edge]:
    """The edges that may join the two factors of a product."""
    if family.op == "=>":
        onward = [implication(a, sign * b) for a in left for b in right for sign in family.model.signs]
        pairs = combinations_with_replacement(left, 2) if family.model.loops else combinations(left, 2)
        return onward + [implication(a, -b) for a, b in pairs]
    return [] if family.op == "*" else [family.model.edge(a, b) for a in left for b in right]


def _with_signs(signs: dict[int, int], a: int, b: int) -> Edge:
    return signs[abs(a)] * a, signs[abs(b)] * b


def _beside_pattern(request: Intervals, pattern: EdgePattern) -> Intervals:
    return request and beside(request, ranges.of_pattern(pattern))


def _weighing(pattern: EdgePattern, weight: Polynomial) -> EdgePattern | None:
    return pattern._replace(weight=weight) if weight else None


def _in_branch(index: int, pattern: EdgePattern) -> Patterns:
    return (pattern._replace(term=derivations.branch(index, pattern.term)),)


def _in_order(earlier: _Earlier) -> list[Block]:
    blocks = []
    while earlier:
        earlier, block = earlier
        blocks.append(block)
    return blocks[::-1]


def _net_empties(empties: list[EdgePattern]) -> list[EdgePattern]:
    """Merge the objects of size 0 into one with their net weight, unless each has a natural weight."""
    if all(t.weight.is_natural for t in empties):
        return empties
    return [EdgePattern(derivations.EMPTY, weight=Polynomial.sum(t.weight for t in empties))]


def _cancelled(patterns: Iterable[EdgePattern]) -> list[EdgePattern]:
    """Each term once, with its net weight. A difference whose weights come to nothing has no terms."""
    net: dict[Derivation, Polynomial] = {}
    for pattern in patterns:
        net[pattern.term] = net.get(pattern.term, NOTHING) + pattern.weight
    return (
        [EdgePattern(term, weight=weight) for term, weight in net.items() if weight]
        if Polynomial.sum(net.values())
        else []
    )
