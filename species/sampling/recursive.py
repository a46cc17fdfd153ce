"""The recursive method, with one clause for each constructor.

To draw an object of size n, make the constructor's first choice (a summand, the size of the left factor, the
number of parts) with a chance in proportion to the total weight of the objects that follow from it, and then
draw each part in the same way. The weights are coefficients of the parts' EGFs. This is the method of
Flajolet, Zimmermann and Van Cutsem (1994), with the weights in balls, and with a `Target` for any exponents
that are given, which each choice shares out among the parts.

Every draw of a part goes through the table `DRAW`, at the end of this file. A constructor that has several
methods has a table of its own.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, assert_never, cast

from species.algebra.polynomial import Monomial, Polynomial, monomial_product
from species.core import tree
from species.core.models import derivations
from species.core.models.structures import implication
from species.core.walk import factors, outer_sizes, resolve
from species.equations.egf.rules import collection_term
from species.objects.listing.generator import free_edges, next_label
from species.objects.listing.interval_analysis import cross_edges
from species.objects.oracle.weight_function import counts_only
from species.sampling import (
    components,
    edge_weighted_draws,
    filters,
    listed,
    single_objects,
    skeletons,
    tilting,
)
from species.sampling.differences import difference
from species.sampling.graph_classes.sampler import degrees_of, in_class
from species.sampling.negative_weights import is_subtracted
from species.sampling.peeling.sampler import peeled, peeled_towards
from species.sampling.restriction.routes import reweighed
from species.sampling.skeletons import Labels, Piece, Skeleton, Task
from species.sampling.state import Drawing, Goal, routed
from species.sampling.unique import uniquely_satisfiable
from species.sampling.weights import Target, Way, Weights
from species.series.terms.arithmetic import power
from species.series.terms.nodes import Term
from species.support.routes import Route, RouteTable
from species.support.traversal import from_both_ends


class RecursiveMethod(Drawing):
    def skeleton(self, family: tree.Family, n: int, weights: Weights, target: Target) -> Task[Skeleton]:
        while isinstance(family, tree.Ref):
            family = family.target
        return routed(DRAW, Goal(self, family, n, weights, target))

    def towards(
        self, family: tree.Family, n: int, weights: Weights, target: Target, m: int
    ) -> Task[Skeleton | None]:
        """The edges that are still missing are passed on to the part that is drawn last, since peeling can
        tell early that it will miss them.
        """
        found: Skeleton | None
        match resolve(family) if n else None:
            case tree.Digraphs() | tree.Cnfs() as peelable:
                found = yield peeled_towards(self, peelable, n, weights, target, m)
            case tree.Where() as where if filters.usable_construction(self, where):
                found = yield self.towards(cast(tree.Family, where.derived), n, weights, target, m)
            case tree.Reverse() as reverse:
                found = yield self.towards(reverse.family, n, weights, target, m)
                found = found and self._altered(reverse, found)
            case tree.Product() as product:
                left, count, share = yield from self._left_factor(product, n, weights, target)
                right = yield self.towards(product.right, n - left.n, weights, share, m - left.m - count)
                found = right and self._joined(product, left, right, count)
            case _:
                found = yield super().towards(family, n, weights, target, m)
        return found

    def by_rule(self, family: tree.Family, n: int, weights: Weights, target: Target) -> Task[Skeleton]:
        match family:
            case tree.Primitive():
                return skeletons.done(self._primitive(family, n, weights, target))
            case tree.Components():
                return skeletons.done(components.component(Goal(self, family, n, weights, target)))
            case tree.Sum():
                return self._sum(family, n, weights, target)
            case tree.Scale():
                return self._scale(family, n, weights, target)
            case tree.Product():
                return self._product(family, n, weights, target)
            case tree.Compose():
                return self._composition(family, n, weights, target)
            case tree.Derivative():
                return self._derivative(family, n, weights, target)
            case tree.Collection():
                return self._collection(family, n, weights, target)
            case tree.Pair() | tree.Point() | tree.Reverse():
                return self._unary(family, n, weights, target)
            case tree.Digraphs() | tree.Cnfs():
                return routed(BY_COMPONENTS, Goal(self, family, n, weights, target))
            case tree.Restrict() | tree.Mark() | tree.Substitute():
                return reweighed(Goal(self, family, n, weights, target))
            case tree.Where():
                return routed(filters.WHERE, Goal(self, family, n, weights, target))
            case tree.Connected():
                return filters.filtered(self, family, n, weights, target)
            case tree.Solved() if built := self.tables.strategy.construction(family):
                return self.skeleton(built, n, weights, target)
            case tree.Solved():
                return listed.from_listing(self, family, n, weights, target)
            case tree.FromSeries():
                raise counts_only(family)
            case tree.Ref():
                return self.skeleton(family, n, weights, target)
            case tree.Weighted():
                return edge_weighted_draws.weighted(self, family, n, weights, target)
            case tree.UniquelySatisfiable():
                return uniquely_satisfiable(self, family, n, weights, target)
        assert_never(family)

    def _primitive(self, family: tree.Primitive, n: int, weights: Weights, target: Target) -> Skeleton:
        random, model = self.random, family.model
        match family.members:
            case "ONE" | "Z":
                return skeletons.leaf(n, 0, lambda labels: Piece([], labels[0]))
            case "ALL":
                m = weights.edge_count(random, model.max_edges(n), target)
                return skeletons.deferred(n, m, lambda: single_objects.any_object(random, model, n, m))
            case "DICYCLE":
                return skeletons.deferred(n, n, lambda: single_objects.dicycle(random, n))
            case shape:
                return skeletons.deferred(n, shape.m, lambda: single_objects.relabelled(random, shape))

    def _sum(self, family: tree.Sum, n: int, weights: Weights, target: Target) -> Task[Skeleton]:
        added = [i for i, part in enumerate(family.parts) if not is_subtracted(part)]

        def ways() -> tuple[Any, list[Way[int]]]:
            found = [(i, 1, [weights.stream(self.tables.term(family.parts[i]))[n]]) for i in added]
            return sum((factors[0] for *_, factors in found), weights.ring.number(0)), list(found)

        def attempt() -> Task[Skeleton]:
            i = added[0] if len(added) == 1 else weights.choose(self.random, (family, n), target, ways)[0]
            skeleton: Skeleton = yield self.skeleton(family.parts[i], n, weights, target)
            if self.tables.by_terms and self.tables.strategy.tags(family)[i]:
                return skeletons.altered(
                    skeleton, lambda piece, _: piece._replace(term=derivations.branch(i, piece.term))
                )
            return skeleton

        if len(added) == len(family.parts):
            return attempt()
        return difference(Goal(self, family, n, weights, target), attempt)

    def _scale(self, family: tree.Scale, n: int, weights: Weights, target: Target) -> Task[Skeleton]:
        def ways() -> tuple[Any, list[Way[Monomial]]]:
            inner = weights.stream(self.tables.term(family.family))[n] if target else weights.ring.number(1)
            terms = family.weight.terms.items()
            found = [(key, 1, [weights.element(Polynomial([(key, c)])), inner]) for key, c in terms]
            return weights.ring.multiply(weights.element(family.weight), inner), list(found)

        if len(family.weight.terms) == 1:
            [marks] = family.weight.terms
        else:
            marks, _ = weights.choose(self.random, (family, n), target, ways)
        rest = tuple(k - dict(marks).get(name, 0) for name, k in zip(weights.caps, target, strict=True))
        skeleton: Skeleton = yield self.skeleton(family.family, n, weights, rest)
        return skeleton._replace(marks=monomial_product(skeleton.marks, marks))

    def _split(
        self,
        terms: tuple[Term, Term, Term],
        n: int,
        weights: Weights,
        target: Target,
        product: tree.Product | None = None,
        anchored: bool = False,
    ) -> tuple[int, Sequence[Target]]:
        """The size k of the left factor of a product, and each factor's share of the target.

        `terms` holds the EGFs of the product and of its two factors. k weighs C(n, k) left_k right_(n-k),
        times the weight of the edges between the two. If `anchored`, the left factor holds the least label,
        and the binomial is C(n - 1, k - 1).
        """
        op = product.op if product else "*"

        def ways() -> Iterator[Way[int]]:
            left, right = map(weights.stream, terms[1:])
            for k in from_both_ends(range(int(anchored), n + 1)):
                # The smaller factor comes first: if it is empty, the other may be out of reach.
                if not weights.ring.is_zero(left[k] if 2 * k <= n else right[n - k]):
                    factors = [left[k], right[n - k]]
                    if product and op != "*":
                        factors.append(weights.edges(cross_edges(product, k, n - k)))
                    signings = 2**k if op == "=>" else 1
                    yield k, math.comb(n - anchored, k - anchored) * signings, factors

        key = (terms, n, op, anchored)
        return weights.choose(self.random, key, target, lambda: (weights.stream(terms[0])[n], ways()))

    def _product(self, family: tree.Product, n: int, weights: Weights, target: Target) -> Task[Skeleton]:
        left, count, share = yield from self._left_factor(family, n, weights, target)
        right = yield self.skeleton(family.right, n - left.n, weights, share)
        return self._joined(family, left, right, count)

    def _left_factor(
        self, family: tree.Product, n: int, weights: Weights, target: Target
    ) -> Task[tuple[Skeleton, int, Target]]:
        """With the number of edges between the factors, and the right factor's share of the target."""
        op, of, random = family.op, self.tables.term, self.random
        terms, anchored = (of(family), of(family.left), of(family.right)), family.boxed
        k, shares = self._split(terms, n, weights, target, family, anchored)
        count = 0 if op == "*" else weights.edge_count(random, cross_edges(family, k, n - k), shares[2])
        return (yield self.skeleton(family.left, k, weights, shares[0])), count, shares[1]

    def _joined(self, family: tree.Product, left: Skeleton, right: Skeleton, count: int) -> Skeleton:
        """The product of two skeletons, with `count` edges between them."""
        op, random = family.op, self.random

        def join(pieces: list[Piece], blocks: list[Labels]) -> Piece:
            (first, second), (tails, heads) = pieces, blocks
            edges = first.edges
            if op == "=>":
                literal = skeletons.signed(random, tails)
                tails, edges = (
                    tuple(literal.values()),
                    [implication(literal[a], literal[b]) for a, b in edges],
                )
            between = random.sample(free_edges(family, tails, heads), count) if count else []
            term = derivations.product(first.term, second.term, op, factors(family))
            return Piece(edges + second.edges + between, term)

        return skeletons.together(random, [left, right], count, join, family.boxed)

    def _composition(self, family: tree.Compose, n: int, weights: Weights, target: Target) -> Task[Skeleton]:
        """Choose the number k of inner objects, with the weight outer_k [z^n] inner^k/k!. Then draw them,
        and draw the outer object on the least label of each.
        """
        of, random = self.tables.term, self.random

        def ways() -> Iterator[Way[int]]:
            for k in outer_sizes(family, n, self.tables.remembered("least sizes", dict)):
                if not weights.ring.is_zero(outer := weights.stream(of(family.outer))[k]):
                    inner = weights.stream(self._raised(of(family.inner), k))[n]
                    yield (
                        k,
                        1,
                        [
                            outer,
                            weights.ring.multiply(inner, weights.ring.number(Fraction(1, math.factorial(k)))),
                        ],
                    )

        k, shares = weights.choose(
            random, (family, n), target, lambda: (weights.stream(of(family))[n], ways())
        )
        outer: Skeleton = yield self.skeleton(family.outer, k, weights, shares[0])
        parts = []
        for size, share in self._halved(of(family.inner), k, n, weights, shares[1]):
            parts.append((yield self.skeleton(family.inner, size, weights, share)))
        marked = self.tables.by_terms and self.tables.strategy.marks_inner(family)

        def join(pieces: list[Piece], blocks: list[Labels]) -> Piece:
            terms = {block[0]: piece.term for block, piece in zip(blocks, pieces, strict=True)}
            whole = skeletons.completed(outer.build(tuple(sorted(terms))))
            return Piece(skeletons.all_edges(pieces), derivations.substituted(whole.term, terms, marked))

        skeleton = skeletons.together(random, parts, 0, join)
        return skeleton._replace(marks=monomial_product(skeleton.marks, outer.marks))

    def _derivative(
        self, family: tree.Derivative, n: int, weights: Weights, target: Target
    ) -> Task[Skeleton]:
        larger: Skeleton = yield self.skeleton(family.family, n + 1, weights, target)

        def build(labels: Labels) -> Task[Piece]:
            extra = next_label(labels)
            piece: Piece = yield larger.build((*labels, extra))
            return piece._replace(term=derivations.without_label(piece.term, extra))

        return larger._replace(n=n, build=build)

    def _collection(
        self, family: tree.Collection, n: int, weights: Weights, target: Target
    ) -> Task[Skeleton]:
        pick = self._unbounded if family.most is None else self._bounded
        parts = []
        for size, share in pick(family, n, weights, target):
            parts.append((yield self.skeleton(family.part, size, weights, share)))

        def join(pieces: list[Piece], blocks: list[Labels]) -> Piece:
            least = [block[0] if block else math.inf for block in blocks]
            terms = derivations.by_least_label(family.kind, [piece.term for piece in pieces], least)
            return Piece(skeletons.all_edges(pieces), derivations.collection(family.kind, terms))

        return skeletons.together(self.random, parts, 0, join)

    def _unbounded(
        self, family: tree.Collection, n: int, weights: Weights, target: Target
    ) -> Iterator[tuple[int, Target]]:
        """The size and share of each part, split off one at a time.

        SEQ = part * SEQ. A set or a cycle splits off the part with the least label, which leaves a set or a
        sequence.
        """
        part, kind, least = self.tables.term(family.part), str(family.kind), family.least
        while n:
            after = ("SET" if kind == "SET" else "SEQ", max(least - 1, 0))
            whole, rest = (
                self.tables.remembered((part, *each), lambda: collection_term(part, *each))  # noqa: B023
                for each in ((kind, least), after)
            )
            k, (share, target) = self._split((whole, part, rest), n, weights, target, anchored=kind != "SEQ")
            yield k, share
            n, (kind, least) = n - k, after

    def _bounded(
        self, family: tree.Collection, n: int, weights: Weights, target: Target
    ) -> Iterator[tuple[int, Target]]:
        """The size and share of each part. Their number k is chosen first, with the weight of part^k over
        its symmetries.
        """
        part, most = self.tables.term(family.part), family.most or 0
        raised = partial(self._raised, part)

        def ways() -> Iterator[Way[int]]:
            for k in range(family.least, most + 1):
                yield (
                    k,
                    1,
                    [weights.stream(raised(k))[n], weights.ring.number(Fraction(1, family.symmetries(k)))],
                )

        count = most
        if family.least < most:
            total = weights.stream(self.tables.term(family))
            count, _ = weights.choose(self.random, (family, n), target, lambda: (total[n], ways()))
        return self._halved(part, count, n, weights, target)

    def _raised(self, part: Term, k: int) -> Term:
        return self.tables.remembered((part, k), lambda: power(part, k))

    def _halved(
        self, part: Term, count: int, n: int, weights: Weights, target: Target
    ) -> Iterator[tuple[int, Target]]:
        """The size and share of each part in a sequence of `count` parts. Splitting it in halves needs
        only O(log count) powers of the series.
        """
        raised, pending = partial(self._raised, part), [(count, n, target)]
        while pending:
            count, n, target = pending.pop()
            if count == 1:
                yield n, target
                continue
            half = count // 2
            k, shares = self._split((raised(count), raised(half), raised(count - half)), n, weights, target)
            pending += [(count - half, n - k, shares[1]), (half, k, shares[0])]

    def _unary(
        self, family: tree.Pair | tree.Point | tree.Reverse, n: int, weights: Weights, target: Target
    ) -> Task[Skeleton]:
        return self._altered(family, (yield self.skeleton(family.family, n, weights, target)))

    def _altered(self, family: tree.Pair | tree.Point | tree.Reverse, operand: Skeleton) -> Skeleton:
        def change(piece: Piece, labels: Labels) -> Piece:
            if isinstance(family, tree.Point):
                return piece._replace(term=derivations.pointed(self.random.choice(labels), piece.term))
            if not family.model.signed:
                return piece._replace(edges=[(b, a) for a, b in piece.edges])
            literal = skeletons.signed(self.random, labels)
            return piece._replace(edges=[implication(literal[a], literal[b]) for a, b in piece.edges])

        return skeletons.altered(operand, change)


DRAW = RouteTable[Goal[tree.Family], Task[Skeleton | None]](
    "draw",
    Route(
        name="size-zero",
        when="a part has no labels",
        cost="a listing of its objects of size 0",
        applies=lambda goal: goal.n == 0,
        run=lambda goal: listed.from_listing(*goal),
    ),
    Route(
        name="by-degrees",
        when="a class of graphs is rare mostly because of its degrees",
        cost="rejection from the graphs with those degrees",
        applies=lambda goal: degrees_of(goal.tables, goal.family, goal.n),
        run=in_class,
    ),
    Route(
        name="rejection",
        when="the number of edges is given, and a large share of the objects with that many are members",
        cost="tuning the weight of an edge, then a few objects of a simpler family for each",
        applies=lambda goal: tilting.suits(goal) and filters.base_of(goal),
        pays=tilting.base_keeps_many,
        run=tilting.from_base,
    ),
    Route(
        name="tilt",
        when="the number of edges is given",
        cost="tuning the weight of an edge, then about sqrt(m) skeletons for each object",
        applies=tilting.suits,
        run=tilting.with_edges,
    ),
    Route(
        name="by-rule",
        when="the constructor's own rule gives the chance of each choice",
        cost="the series of each part, and up to n terms for each choice",
        run=lambda goal: cast(RecursiveMethod, goal.drawing).by_rule(*goal[1:]),
    ),
)

BY_COMPONENTS = RouteTable[Goal[tree.Digraphs | tree.Cnfs], Task[Skeleton | None]](
    "by-components",
    filters.FROM_BASE,
    Route(
        name="peeling",
        when="rejection would keep too few draws",
        cost="a table of about n^2 weights, then one turn for each label",
        run=lambda goal: peeled(*goal),
    ),
)
