"""From an expression for a cycle index to its parts. Each operand is computed only as finely as is needed."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple, TypeAlias, assert_never

from species.algebra.expressions import FALSE, Const, Expr, assign, names
from species.algebra.intervals import upper_bound
from species.algebra.polynomial import EDGE_VARIABLE, Polynomial
from species.core import exponents
from species.equations.cycle_index import index_terms as terms
from species.equations.cycle_index import shapes
from species.equations.cycle_index.cycle_types import Cycle, CycleType, CycleTypes
from species.equations.cycle_index.graded_parts import Part, Parts, PartsByType, Terms, Weight, all_objects
from species.equations.cycle_index.index_terms import Signs, Term
from species.equations.cycle_index.plethysm import Index, Members, Operators
from species.equations.cycle_index.term_facts import largest_sizes, variables
from species.series.rings.balls import as_fmpq
from species.series.rings.exact import Caps, Exponents, polynomial_ring
from species.support.descent import Descent

# The classes of a family at one size, with at most so many edges, by w and the markers.
Search: TypeAlias = Callable[[terms.Searched, int, int | None], Polynomial]
# What becomes of a product of markers, given n and m.
Move: TypeAlias = Callable[[Polynomial, int, int], Polynomial]

# All objects are summed up to this size at first, so that a cost can be estimated before it is paid.
SMALL = 10
_MOST_SIZES_BOUNDED = 200


class View(NamedTuple):
    """How much of a cycle index is wanted: up to which size, which cycles told apart, and which variables."""

    size: int
    longest: int
    caps: tuple[tuple[str, int | None], ...]

    @property
    def whole(self) -> View:
        return self._replace(longest=self.size)

    def telling(self, longest: int) -> View:
        return self._replace(longest=min(self.size, max(self.longest, longest)))

    def with_caps(self, caps: Caps) -> View:
        return self._replace(caps=tuple(sorted(caps.items())))


def _least(*bounds: int | None) -> int | None:
    return min((bound for bound in bounds if bound is not None), default=None)


def _variable(name: str) -> str:
    return EDGE_VARIABLE if name == "m" else name


class Evaluator:
    """Computes a term up to a size. If `signed`, a symmetry of a formula may change signs."""

    def __init__(self, root: Term, size: int, caps: Caps, signed: bool, search: Search):
        self.signed, self._search = signed, search
        self._variables, self._largest = variables(root), largest_sizes(root)
        # Each derivative reads one size further.
        derivatives = sum(isinstance(term, terms.Derivative) for term in self._largest)
        self._types = CycleTypes(max(size, 1) + derivatives, signed)
        self._indices: dict[tuple[Term, View], Index] = {}
        self._descent = Descent()
        # Definitions whose bodies have no index yet. They wait here, so that a chain takes no deep stack.
        self._unbuilt: list[tuple[Term, View]] = []
        self.operators: dict[View, Operators] = {}
        self.sums_over_types: list[tuple[View, terms.AllObjects]] = []
        self._view = View(max(size, 1), 0, ()).with_caps(caps)
        self._root = self._index(root, self._view)
        while self._unbuilt:
            self._index(*self._unbuilt.pop())

    def classes(self, n: int) -> Polynomial:
        """The coefficient of z^n in the ordinary generating function."""
        return self._operators(self._view).parts.ring.polynomial(self._root[n])

    def _operators(self, view: View) -> Operators:
        if view not in self.operators:
            ring = polynomial_ring(dict(view.caps))
            parts = PartsByType(self._types, ring, view.longest) if view.longest else Parts(self._types, ring)
            self.operators[view] = Operators(parts, self._descent)
        return self.operators[view]

    def _index(self, term: Term, view: View) -> Index:
        if (term, view) in self._indices:
            return self._indices[term, view]
        operators = self._operators(view)
        size = min(view.size, max(self._largest[term], SMALL))
        caps = tuple((name, cap) for name, cap in view.caps if name in self._variables[term])
        needed = View(size, min(view.longest, size), caps)
        if isinstance(term, terms.Joined | terms.Unjoined | terms.WithEdges):
            needed = needed.whole
        if needed != view:
            found = self._moved(term, needed, view, _unmoved)
        elif isinstance(term, terms.Named):
            body = cache(partial(self._index, term.body, view))
            found = operators.index(lambda n: body()[n] if n >= term.least else operators.parts.zero)
            self._unbuilt.append((term.body, view))
        else:
            found = self._by_rule(term, view, operators)
        return self._indices.setdefault((term, view), found)

    def _by_rule(self, term: Term, view: View, operators: Operators) -> Index:
        parts, of = operators.parts, partial(self._index, view=view)
        match term:
            case terms.Named():
                return of(term)
            case terms.One():
                return operators.one
            case terms.Vertex():
                vertex = parts.collected([(self._types.single(1), parts.ring.one)])
                return operators.index(lambda n: vertex if n == 1 else parts.zero)
            case terms.AllObjects(slots, signed):
                self.sums_over_types.append((view, term))
                up_to = cache(partial(all_objects, parts, slots, self._types.signs if signed else (1,)))
                return operators.index(lambda n: up_to(min(SMALL, view.size) if n <= SMALL else view.size)[n])
            case terms.Symmetries(structure):
                return operators.index(lambda n: self._shape(term, parts) if n == structure.n else parts.zero)
            case terms.Searched():
                assert not view.longest
                most = dict(view.caps).get(EDGE_VARIABLE)
                return operators.index(lambda n: parts.ring.projected(self._search(term, n, most)))
            case terms.Sum(multiples):
                weighted = [(of(part), parts.ring.projected(weight)) for part, weight in multiples]
                return operators.index(
                    lambda n: parts.collected(
                        (key, parts.ring.multiply(x, weight))
                        for index, weight in weighted
                        if weight
                        for key, x in parts.terms(index[n])
                    )
                )
            case terms.Product(left, right):
                return operators.product(of(left), of(right))
            case terms.Joined(left, right, across):
                return operators.product(of(left), of(right), across)
            case terms.Unjoined(whole, left, across):
                return operators.quotient(of(whole), of(left), across)
            case terms.WithEdges(part, slots):
                fixed, multiply = parts.fixed(slots), parts.ring.multiply
                return self._termwise(part, view, view, lambda key, x: [(key, multiply(x, fixed[key]))])
            case terms.AsSeriesInEdges(part, model):
                caps = dict(view.caps)
                if EDGE_VARIABLE in caps:
                    caps[EDGE_VARIABLE] = _least(caps[EDGE_VARIABLE], model.max_edges(view.size))
                return self._moved(part, view.with_caps(caps), view, _unmoved)
            case terms.Adams(part, k):
                return operators.adams(of(part), k)
            case terms.Collection(kind, odd, even, least, most, may_be_empty):
                if most is not None and most >= view.size and not may_be_empty:
                    most = None
                if kind == "SEQ":
                    return operators.sequences(of(odd), least, most)
                operator = operators.sets if kind == "SET" else operators.cycles
                return operator(Members(of(odd), of(even), may_be_empty), least, most)
            case terms.Logarithm(whole, even):
                return operators.members(of(whole), of(even) if even else None)
            case terms.Pointed(part):
                # There is no vertex to point at size 0, and a recursion may not know its part there yet.
                pointed = self._termwise(part, view.telling(1), view, self._pointed)
                return operators.index(lambda n: pointed[n] if n else parts.zero)
            case terms.Derivative(part):
                return self._derivative(part, view)
            case terms.Composed():
                return self._composed(term, view)
            case terms.OnVariables(part, signs):
                # The other two give a cycle a sign or a weight by its length.
                by_length = signs is Signs.NEGATED or (signs is Signs.CHOSEN and not self.signed)
                inner = view.whole if by_length else view
                return self._termwise(part, inner, view, partial(self._with_signs, signs))
            case terms.Restricted():
                return self._restricted(term, view)
            case terms.Marked(part, mark):
                if dict(view.caps).keys().isdisjoint(dict(mark.marks)):
                    return of(part)
                read = {_variable(name): None for _, e in mark.marks for name in names(e) - {"n"}}
                inner = view.with_caps(read | dict(view.caps))
                return self._moved(part, inner, view, lambda x, n, m: exponents.marked(x, mark, n, m))
            case terms.Substituted():
                return self._substituted(term, view)
        assert_never(term)

    def _termwise(
        self, term: Term, inner: View, view: View, image: Callable[[CycleType, Weight], Terms]
    ) -> Index:
        operand, source = self._index(term, inner), self._operators(inner).parts
        operators = self._operators(view)
        return operators.index(
            lambda n: operators.parts.collected(
                new for old in source.terms(operand[n]) for new in image(*old)
            )
        )

    def _pointed(self, key: CycleType, weight: Weight) -> Terms:
        yield key, weight * self._types.fixed_points(key)

    def _composed(self, term: terms.Composed, view: View) -> Index:
        whole = view._replace(size=max(view.size // term.least, 1)).whole
        outer, source = self._index(term.outer, whole), self._operators(whole).parts
        inner = self._index(term.inner, view)
        return self._operators(view).composed(lambda n: source.terms(outer[n]), inner, term.least)

    def _derivative(self, term: Term, view: View) -> Index:
        types = self._types
        larger = view._replace(size=min(view.size + 1, types.size))
        inner = larger.whole if view == view.whole else larger.telling(1)
        operand, source = self._index(term, inner), self._operators(inner).parts
        operators = self._operators(view)
        return operators.index(
            lambda n: operators.parts.collected(
                (key - types.single(1), weight * times)
                for key, weight in source.terms(operand[n + 1])
                if (times := types.fixed_points(key))
            )
        )

    def _with_signs(self, signs: Signs, key: CycleType, weight: Weight) -> Terms:
        """Where signs may change, a cycle has twice the centraliser. Where not, none may be negative."""
        types = self._types
        if signs is Signs.IGNORED:
            return self._with_any_signs(key, weight) if self.signed else [(key, weight)]
        cycles = list(types.cycles(key))
        if signs is Signs.NEGATED:
            cycles = [(-cycle if cycle % 2 else cycle, times) for cycle, times in cycles]
        return self._under_group(cycles, weight)

    def _with_any_signs(self, key: CycleType, weight: Weight) -> Terms:
        """p_k becomes (p_k + r_k)/2."""
        found = [(0, weight)]
        for cycle, times in self._types.cycles(key):
            found = [
                (old + self._types.of([(cycle, k), (-cycle, times - k)]), x * math.comb(times, k) / 2**times)
                for old, x in found
                for k in range(times + 1)
            ]
        return found

    def _under_group(self, cycles: list[tuple[Cycle, int]], weight: Weight) -> Terms:
        """A term of a cycle index under signed permutations, as one under the group in use."""
        if self.signed:
            yield self._types.of(cycles), weight
        elif all(cycle > 0 for cycle, _ in cycles):
            yield self._types.of(cycles), weight * 2 ** sum(times for _, times in cycles)

    def _shape(self, term: terms.Symmetries, parts: Parts) -> Part:
        structure = term.structure
        weight = parts.ring.projected(Polynomial.variable(EDGE_VARIABLE, structure.m))
        if not (parts.longest or term.reversing) and (self.signed or not structure.model.signed):
            return weight

        def each() -> Iterator[tuple[CycleType, Weight]]:
            for listed, share in shapes.cycle_index(structure, term.reversing).items():
                cycles, own = list(Counter(listed).items()), weight * as_fmpq(share)
                if structure.model.signed:
                    yield from self._under_group(cycles, own)
                else:
                    yield self._types.of(cycles), own

        return parts.collected(each())

    def _moved(
        self, term: Term, inner: View, view: View, move: Move, wanted: Callable[[int], bool] = lambda _: True
    ) -> Index:
        """The term as seen in one view, with its monomials moved or dropped, in another."""
        operand, source = self._index(term, inner), self._operators(inner).parts
        operators = self._operators(view)
        ring = operators.parts.ring

        def step(n: int) -> Part:
            @cache
            def image(key: Exponents) -> list[Exponents]:
                powers = dict(zip(source.ring.names, key, strict=True))
                m = powers.pop(EDGE_VARIABLE, 0)
                moved = move(Polynomial.power_product(powers), n, m).terms
                return [tuple({**dict(new), EDGE_VARIABLE: m}.get(u, 0) for u in ring.names) for new in moved]

            def reweighed(weight: Weight) -> Weight:
                return ring.collected((new, x) for old, x in source.ring.terms(weight) for new in image(old))

            found = source.terms(operand[n]) if n <= self._largest[term] and wanted(n) else ()
            if inner.caps == view.caps and move is _unmoved:
                return operators.parts.collected(found)
            return operators.parts.collected((key, reweighed(weight)) for key, weight in found)

        return operators.index(step)

    def _restricted(self, term: terms.Restricted, view: View) -> Index:
        condition, caps = term.condition, dict(view.caps)
        read = names(condition) - {"n"}
        for name in read:
            caps[_variable(name)] = _least(caps.get(_variable(name)), _highest(condition, name, view.size))

        def move(weight: Polynomial, n: int, m: int) -> Polynomial:
            return exponents.restricted(weight, condition, n, m)

        def wanted(n: int) -> bool:
            return assign(condition, {"n": Const(n)}) not in (FALSE, Const(None))

        return self._moved(term.term, view.with_caps(caps), view, move if read else _unmoved, wanted)

    def _substituted(self, term: terms.Substituted, view: View) -> Index:
        outer, values = dict(view.caps), dict(term.values)
        caps = {name: cap for name, cap in outer.items() if name not in values}
        for marker, value in values.items():
            if not value:
                caps[marker] = 0
            elif shown := value.variables & outer.keys():
                caps[marker] = _least(*(outer[name] for name in shown))
        return self._moved(term.term, view.with_caps(caps), view, lambda x, _n, _m: x.substitute(values))


def _unmoved(weight: Polynomial, _n: int, _m: int) -> Polynomial:
    return weight


def _highest(condition: Expr, name: str, size: int) -> int | None:
    """An exponent past which the condition fails, at every size up to this one."""
    bounds = [upper_bound(condition, name)]
    if bounds == [None] and size <= _MOST_SIZES_BOUNDED:
        bounds = [upper_bound(assign(condition, {"n": Const(n)}), name) for n in range(size + 1)]
    return None if None in bounds else max(bound or 0 for bound in [0, *bounds])
