"""From a term for a cycle index to its parts, size by size.

Each term becomes a lazy `Index`, by one clause in `_by_rule`, from the indices of its operands. The work is
saved by `views`: the root is wanted only as an ordinary generating function, and each operation asks of its
operands only the detail that it needs. The same term may so be evaluated in several views, and `_moved`
converts from a finer view to a coarser one. The operations on parts are in `plethysm`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, partial
from typing import TypeAlias, assert_never

from species.algebra.expressions import FALSE, Const, assign, names
from species.algebra.polynomial import EDGE_VARIABLE, Polynomial
from species.core import exponents
from species.equations.cycle_index import index_terms as terms
from species.equations.cycle_index.cycle_types import CycleType, CycleTypes
from species.equations.cycle_index.graded_parts import Part, Parts, PartsByType, Terms, Weight, all_objects
from species.equations.cycle_index.index_terms import IndexTerm, Signs
from species.equations.cycle_index.plethysm import Index, Members, Operators
from species.equations.cycle_index.sign_changes import SignChanges
from species.equations.cycle_index.term_facts import largest_sizes, variables
from species.equations.cycle_index.views import View
from species.series.rings.exact import Caps, Exponents, polynomial_ring
from species.support.descent import Descent

# The classes of a family at one size, with at most so many edges, by w and the markers.
ClassSearch: TypeAlias = Callable[[terms.Searched, int, int | None], Polynomial]
# What becomes of a product of markers, given n and m.
Move: TypeAlias = Callable[[Polynomial, int, int], Polynomial]

# All objects are summed up to this size at first, so that a cost can be estimated before it is paid.
SMALL = 10


class IndexEvaluator:
    """Computes a term up to a size. If `signed`, a symmetry of a formula may change signs."""

    def __init__(self, root: IndexTerm, size: int, caps: Caps, signed: bool, search: ClassSearch):
        self.signed, self._search = signed, search
        self._variables, self._largest = variables(root), largest_sizes(root)
        # Each derivative reads one size further.
        derivatives = sum(isinstance(term, terms.Derivative) for term in self._largest)
        self._types = CycleTypes(max(size, 1) + derivatives, signed)
        self._signs = SignChanges(self._types, signed)
        self._indices: dict[tuple[IndexTerm, View], Index] = {}
        self._descent = Descent()
        # Definitions whose bodies have no index yet. They wait here, so that a chain takes no deep stack.
        self._unbuilt: list[tuple[IndexTerm, View]] = []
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
            self.operators[view] = Operators(parts, self._descent, view.size)
        return self.operators[view]

    def _index(self, term: IndexTerm, view: View) -> Index:
        """The term in a view. If the term has fewer sizes or variables than the view, it is computed with
        those.
        """
        if (term, view) in self._indices:
            return self._indices[term, view]
        operators = self._operators(view)
        size = min(view.size, max(self._largest[term], SMALL))
        caps = tuple((name, cap) for name, cap in view.caps if name in self._variables[term])
        needed = View(size, min(view.longest, size), caps)
        if isinstance(term, terms.Joined | terms.JoinedQuotient | terms.WithEdges):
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

    def _by_rule(self, term: IndexTerm, view: View, operators: Operators) -> Index:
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
                return operators.index(
                    lambda n: self._signs.shape(term, parts) if n == structure.n else parts.zero
                )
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
            case terms.Product(left, right) if (
                not view.longest and min(self._largest[left], self._largest[right]) <= SMALL
            ):
                short, other = sorted((left, right), key=self._largest.__getitem__)
                return operators.times_polynomial(of(short), self._largest[short], of(other))
            case terms.Product(left, right):
                return operators.product(of(left), of(right))
            case terms.Joined(left, right, across):
                return operators.product(of(left), of(right), across)
            case terms.JoinedQuotient(whole, left, across):
                return operators.quotient(of(whole), of(left), across)
            case terms.WithEdges(part, slots):
                fixed, multiply = parts.fixed(slots), parts.ring.multiply
                return self._termwise(part, view, view, lambda key, x: [(key, multiply(x, fixed[key]))])
            case terms.AsSeriesInEdges(part, model):
                return self._moved(part, view.with_most_edges(model.max_edges(view.size)), view, _unmoved)
            case terms.Adams(part, k):
                return operators.adams(of(part), k)
            case terms.Collection(_, terms.Vertex(), terms.Vertex(), least, most) if not view.longest:
                # Without labels, there is one set, sequence or cycle of n vertices.
                last = math.inf if most is None else most
                return operators.index(lambda n: parts.one if least <= n <= last else parts.zero)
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
                # These cases give a cycle a sign by the parity of its length, or a weight of 2, so they need
                # all cycles.
                by_length = signs is Signs.NEGATED or (signs is Signs.CHOSEN and not self.signed)
                inner = view.whole if by_length else view
                return self._termwise(part, inner, view, partial(self._signs.on_variables, signs))
            case terms.Restricted():
                return self._restricted(term, view)
            case terms.Marked(part, mark):
                if dict(view.caps).keys().isdisjoint(dict(mark.marks)):
                    return of(part)
                inner = view.for_marking(statistic for _, statistic in mark.marks)
                return self._moved(part, inner, view, lambda x, n, m: exponents.marked(x, mark, n, m))
            case terms.Substituted():
                values = dict(term.values)
                inner = view.for_substitution(values)
                return self._moved(term.term, inner, view, lambda x, _n, _m: x.substitute(values))
        assert_never(term)

    def _termwise(
        self, term: IndexTerm, inner: View, view: View, image: Callable[[CycleType, Weight], Terms]
    ) -> Index:
        """A linear map: each term of the operand, in the `inner` view, becomes its `image`."""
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

    def _derivative(self, term: IndexTerm, view: View) -> Index:
        """The derivative in p_1: take one fixed point from each cycle type of the next size."""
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

    def _moved(
        self,
        term: IndexTerm,
        inner: View,
        view: View,
        move: Move,
        wanted: Callable[[int], bool] = lambda _: True,
    ) -> Index:
        """The term in the `inner` view, converted to `view`. `move` changes or drops each monomial on the
        way.

        The sizes that are not `wanted` are zero, and are never computed.
        """
        operand, source = self._index(term, inner), self._operators(inner).parts
        operators = self._operators(view)
        ring = operators.parts.ring

        def step(n: int) -> Part:
            found = source.terms(operand[n]) if n <= self._largest[term] and wanted(n) else ()
            if not found or (inner.caps == view.caps and move is _unmoved):
                return operators.parts.collected(found)

            @cache
            def image(key: Exponents) -> list[Exponents]:
                powers = dict(zip(source.ring.names, key, strict=True))
                m = powers.pop(EDGE_VARIABLE, 0)
                moved = move(Polynomial.power_product(powers), n, m).terms
                return [tuple({**dict(new), EDGE_VARIABLE: m}.get(u, 0) for u in ring.names) for new in moved]

            def reweighed(weight: Weight) -> Weight:
                return ring.collected((new, x) for old, x in source.ring.terms(weight) for new in image(old))

            return operators.parts.collected((key, reweighed(weight)) for key, weight in found)

        return operators.index(step)

    def _restricted(self, term: terms.Restricted, view: View) -> Index:
        condition = term.condition

        def move(weight: Polynomial, n: int, m: int) -> Polynomial:
            return exponents.restricted(weight, condition, n, m)

        def wanted(n: int) -> bool:
            return assign(condition, {"n": Const(n)}) not in (FALSE, Const(None))

        reads_exponents = bool(names(condition) - {"n"})
        inner = view.for_restriction(condition)
        return self._moved(term.term, inner, view, move if reads_exponents else _unmoved, wanted)


def _unmoved(weight: Polynomial, _n: int, _m: int) -> Polynomial:
    return weight
