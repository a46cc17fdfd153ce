"""The cycle index of each constructor, from those of its parts (Joyal; Bergeron, Labelle and Leroux).

A symmetry of a formula may take a component to its negation, which is its reverse. So a digraph family A
that is used in a formula also has a reversing index A', which sums over the maps of an object onto its
reverse. SET(-A) is 1/SET(A) throughout.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import TypeAlias, assert_never

from species.algebra.polynomial import UNIT, Polynomial
from species.core import tree
from species.core.models.model import Model
from species.core.models.slots import Kind
from species.core.walk import least_size, nodes_under
from species.equations.cycle_index import edge_orbits
from species.equations.cycle_index import index_terms as terms
from species.equations.cycle_index.edge_orbits import Across, Slots, ToLiterals
from species.equations.cycle_index.index_terms import (
    ONE,
    VERTEX,
    IndexTerm,
    Signs,
    add,
    negate,
    on_variables,
    product,
    scale,
    sets,
    subtract,
    with_edges,
)
from species.equations.cycle_index.obstacles import Obstacles, equivalent
from species.support import limits

# The weight of each kind of edge. A kind that is left out weighs 1.
_Weights: TypeAlias = Mapping[Kind, Polynomial]

_ALL_ARCS = Across(edge_orbits.EDGE)
_HALF = Polynomial.number(Fraction(1, 2))
_VERTEX_WITH_ARC = scale(VERTEX, edge_orbits.EDGE)


class IndexRules:
    def __init__(self) -> None:
        self._obstacles = Obstacles()
        self._sizes: dict[tree.Node, float] = {}
        self._known: dict[tuple[tree.Family | tree.Definition, object], IndexTerm] = {}
        # Definitions whose bodies are still to be written. They wait here, so a chain takes no deep stack.
        self._unwritten: deque[tuple[terms.Named, Callable[[], IndexTerm]]] = deque()

    def completed(self, family: tree.Family) -> IndexTerm:
        """The index, with a body for each definition that it names."""
        root = self.index(family)
        while self._unwritten:
            named, body = self._unwritten.popleft()
            named.body = body()
        return root

    def index(self, family: tree.Family) -> IndexTerm:
        return self._remembered(family, None, self._index, self._named)

    def reversing(self, family: tree.Family) -> IndexTerm:
        if family.model.is_plain:
            return self.index(family)
        return self._remembered(family, "reversing", self._reversing, partial(self._named, reversing=True))

    def _named(self, ref: tree.Ref, reversing: bool = False) -> terms.Named:
        name = None if ref.definition.anonymous else ref.definition.name
        return terms.Named(name, least_size(ref, self._sizes), reversing)

    def _remembered(
        self,
        family: tree.Family,
        variant: object,
        rule: Callable[[tree.Family], IndexTerm],
        name: Callable[[tree.Ref], terms.Named],
    ) -> IndexTerm:
        key = (family.definition if isinstance(family, tree.Ref) else family, variant)
        if key not in self._known:
            if isinstance(family, tree.Ref):
                named = self._known[key] = name(family)
                self._unwritten.append((named, partial(rule, family)))
            else:
                self._known[key] = rule(family)
        return self._known[key]

    def _inside(self, part: tree.Family, model: Model) -> IndexTerm:
        """The index of a part, inside a family of the model. In a formula, a plain part's vertices are
        variables.
        """
        if model.signed and not part.model.signed:
            return on_variables(self.index(part), Signs.IGNORED)
        return self.index(part)

    def _index(self, family: tree.Family) -> IndexTerm:
        model = family.model

        def of(part: tree.Family) -> IndexTerm:
            return self._inside(part, model)

        if obstacle := self._obstacles.at(family):
            return terms.Searched(family, obstacle)
        match family:
            case tree.Primitive():
                return _primitive(family)
            case tree.Sum() | tree.Scale() | tree.Point() | tree.Restrict() | tree.Mark() | tree.Substitute():
                return _linear(family, of)
            case tree.Product("*", left, right, boxed=False):
                return product(of(left), of(right))
            case tree.FromSeries() | tree.Product(boxed=True):
                raise AssertionError("this is an obstacle")
            case tree.Product("=>", left, right):
                return product(_sending(self.index(left), model, {}), of(right), ToLiterals())
            case tree.Product(_, left, right):
                return product(of(left), of(right), Across())
            case tree.Collection(_, part, distinct=True):
                # With the sign of the permutation of the members, the sets that repeat one cancel.
                return self._collection(family, of(part), negate(of(part)))
            case tree.Collection(_, part):
                return self._collection(family, of(part), of(part))
            case tree.Compose(outer, inner):
                return self._composed(outer, of(inner), self._least_member(inner))
            case tree.Derivative(part):
                return terms.Derivative(of(part))
            case tree.Pair(part):
                return self._pairs(part)
            case tree.Reverse(part):
                return of(part)
            case tree.Digraphs():
                return _digraphs(*map(of, (family.inner, family.source, family.sink, family.isolated)))
            case tree.Cnfs():
                return self._cnfs(family, {})
            case tree.Weighted():
                return self._weighted(family)
            case tree.UniquelySatisfiable():
                return self._one_solution(family)
            case tree.Connected(part):
                return terms.Logarithm(of(part))
            case tree.Components():
                return self._components(family, {})
            case tree.Where() | tree.Solved() | tree.Ref():
                return of(equivalent(family))
        assert_never(family)

    def _reversing(self, family: tree.Family) -> IndexTerm:
        """`Obstacles` has seen to it that there is a rule, and that each factor is closed under reversal."""
        of = self.reversing
        match family:
            case tree.Primitive():
                return _primitive(family, reversing=True)
            case tree.Sum() | tree.Scale() | tree.Point() | tree.Restrict() | tree.Mark() | tree.Substitute():
                return _linear(family, of)
            case tree.Product("*", left, right, boxed=False):
                return product(of(left), of(right))
            case tree.Collection(_, part):
                # Going round an orbit of k members reverses each of them k times.
                return self._collection(family, of(part), self.index(part))
            case tree.Reverse(part):
                return of(part)
            case tree.Digraphs():
                return self._reversed_digraphs(family)
            case tree.Components():
                return self._reversed_components(tree.Ref(family.equation.unknown, model=family.model), {})
            case tree.Weighted(tree.Components(), weights):
                return self._reversed_components(family, dict(weights))
            case tree.Weighted(tree.Primitive("ALL"), weights):
                return _everything(family.model, dict(weights), reversing=True)
            case tree.Where() | tree.Solved() | tree.Ref():
                return of(equivalent(family))
        raise AssertionError("`Obstacles` lets through only the constructors that have a reversing index")

    def _least_member(self, family: tree.Family) -> int:
        return int(min(max(least_size(family, self._sizes), 1), limits.SIZE))

    def _composed(self, outer: tree.Family, inner: IndexTerm, least: int) -> IndexTerm:
        """The plethysm outer(inner). Where it can, it puts the inner index for Z in the outer family's own
        rule.

        That needs no cycle types of the outer family.
        """

        def of(part: tree.Family) -> IndexTerm:
            return self._composed(part, inner, least)

        def rule(family: tree.Family) -> IndexTerm:
            match family:
                case tree.Primitive("ONE"):
                    return ONE
                case tree.Primitive("Z"):
                    return inner
                case tree.Sum() | tree.Scale():
                    return _linear(family, of)
                case tree.Product("*", left, right, boxed=False):
                    return product(of(left), of(right))
                case tree.Collection(_, part):
                    return self._collection(family, of(part), of(part))
                case tree.Compose(first, second) if family not in nodes_under(first):
                    return self._composed(first, of(second), least * self._least_member(second))
                case tree.Ref():
                    return of(family.target)
                case _:
                    return terms.Composed(self.index(family), inner, least)

        def name(ref: tree.Ref) -> terms.Named:
            own = self._named(ref)
            return terms.Named(own.name and f"{own.name}_composed", own.least * least)

        return self._remembered(outer, (inner, least), rule, name)

    def _collection(self, family: tree.Collection, odd: IndexTerm, even: IndexTerm) -> IndexTerm:
        may_be_empty = family.most is not None and least_size(family.part, self._sizes) == 0
        return terms.Collection(family.kind, odd, even, family.least, family.most, may_be_empty)

    def _pairs(self, family: tree.Family) -> IndexTerm:
        """PAIR(A) = (A + A')/2: a symmetry of {C, not C} keeps the two or swaps them."""
        kept = on_variables(self.index(family), Signs.CHOSEN)
        return scale(add(kept, on_variables(self.reversing(family), Signs.NEGATED)), _HALF)

    def _overcounted(self, inner: tree.Family) -> IndexTerm:
        """PAIR(A) - SIGNED(A): an isolated pair, minus the two ways to take one of its members as a
        source.
        """
        return subtract(self._pairs(inner), on_variables(self.index(inner), Signs.CHOSEN))

    def _cnfs(self, family: tree.Cnfs, weights: _Weights) -> IndexTerm:
        """Theorem 4.9 for species. With A and B for the inner components, and no weights by position,

            SET(-A) => X = SET(B + PAIR(A) - SIGNED(A)).

        SET(source - A) => X then weighs the sources, and a last factor corrects the isolated components.
        """
        model, inner = family.model, self.index(family.inner)
        contradictory = self._inside(family.contradictory, model)
        no_source = sets(add(contradictory, self._overcounted(family.inner)))
        uniform = terms.JoinedQuotient(no_source, _sending(sets(negate(inner)), model, weights), ToLiterals())
        gain = subtract(self.index(family.source), inner)
        isolated = subtract(
            add(self._pairs(family.isolated), self._inside(family.isolated_contradictory, model)),
            self._pairs(family.inner),
            on_variables(gain, Signs.CHOSEN),
            contradictory,
        )
        return product(sets(isolated), product(_sending(sets(gain), model, weights), uniform, ToLiterals()))

    def _reversed_digraphs(self, family: tree.Digraphs) -> IndexTerm:
        """A reversal takes sources to sinks. Inclusion-exclusion on the sources that it moves gives

            mirrored(-A) -> X' = exp(sum over odd k of p_k[A']/k - sum over even k of p_k[A]/k).

        The weights by position follow as in `_digraphs`.
        """
        inner, inner_reversing = self.index(family.inner), self.reversing(family.inner)
        uniform = terms.JoinedQuotient(
            sets(inner_reversing, negate(inner)), _mirrored(negate(inner)), Across()
        )
        gain = subtract(self.index(family.source), inner)
        isolated = sets(
            subtract(self.reversing(family.isolated), inner_reversing),
            subtract(self.index(family.isolated), inner, gain, gain),
        )
        return product(isolated, product(_mirrored(gain), uniform, Across()))

    def _components(self, family: tree.Components, weights: _Weights) -> IndexTerm:
        """The rule for all objects by their components, solved for those."""
        model, whole = family.model, _everything(family.model, weights)
        if model.symmetric:
            return terms.Logarithm(whole)
        if _has_no_gap(weights):
            # A semicomplete digraph is a row of strong ones with all arcs between them: T = 1 + T S.
            return terms.JoinedQuotient(subtract(whole, ONE), whole, _ALL_ARCS)
        if model.ordered:
            return negate(terms.Logarithm(terms.JoinedQuotient(ONE, whole, Across())))
        sides = (family.equation.left, family.equation.right)
        inner = next(side.inner for side in sides if isinstance(side, tree.Cnfs))
        sources = _sending(sets(negate(self.index(inner))), model, weights)
        return subtract(terms.Logarithm(product(sources, whole, ToLiterals())), self._overcounted(inner))

    def _reversed_components(self, family: tree.Family, weights: _Weights) -> IndexTerm:
        """The reversing index of all digraphs by their components, solved for those."""
        whole, strong = _everything(family.model, weights, reversing=True), self.index(family)
        if _has_no_gap(weights):
            # A reversal swaps the ends of a row, unless that is empty or one component.
            ends = with_edges(terms.Adams(strong, 2), edge_orbits.ToMirror(edge_orbits.EDGE))
            return subtract(whole, ONE, product(ends, whole, _ALL_ARCS))
        return terms.Logarithm(product(_mirrored(negate(strong)), whole, Across()), negate(strong))

    def _weighted(self, family: tree.Weighted) -> IndexTerm:
        weights = dict(family.weights)
        match family.family:
            case tree.Primitive("ALL") if family.reads_signs:
                return terms.AllObjects(edge_orbits.by_signs(family.model, weights), signed=False)
            case tree.Primitive("ALL"):
                return _everything(family.model, weights)
            case tree.Components() as components:
                return self._components(components, weights)
            case tree.Cnfs() as formulae:
                return self._cnfs(formulae, weights)
            case tree.Digraphs(inner, source, sink, isolated):
                # A semicomplete digraph is empty, or one component, or a source, inner ones and a sink.
                rest = terms.JoinedQuotient(self.index(sink), subtract(ONE, self.index(inner)), _ALL_ARCS)
                return add(ONE, self.index(isolated), product(self.index(source), rest, _ALL_ARCS))
        raise AssertionError("no other family takes weights on its edges")

    def _one_solution(self, family: tree.UniquelySatisfiable) -> IndexTerm:
        """Signs make the solution all true, which leaves implications and a graph of positive clauses.

        It is the only one unless a source-like component of the implications holds no positive clause.
        """
        positive = _to_negations(family.model, {})
        unheld = with_edges(self.index(family.family), edge_orbits.Without(positive))
        implications = product(sets(negate(unheld)), _everything(family.model.ordinary, {}), Across())
        planted = terms.AsSeriesInEdges(with_edges(implications, positive), family.model)
        return on_variables(planted, Signs.CHOSEN)


def _primitive(family: tree.Primitive, reversing: bool = False) -> IndexTerm:
    match family.members:
        case "ONE":
            return ONE
        case "Z":
            return on_variables(VERTEX, Signs.IGNORED) if family.model.signed else VERTEX
        case "ALL":
            return _everything(family.model, {}, reversing=reversing)
        case "DICYCLE" if reversing:
            return _reflections()
        case "DICYCLE":
            return terms.Collection("CYC", _VERTEX_WITH_ARC, _VERTEX_WITH_ARC, int(least_size(family)))
        case shape:
            return terms.Symmetries(shape, reversing=reversing)


def _linear(
    family: tree.Linear,
    of: Callable[[tree.Family], IndexTerm],
) -> IndexTerm:
    """The constructors that act on each object alone, and so alike on both indices."""
    match family:
        case tree.Sum(parts):
            return add(*map(of, parts))
        case tree.Scale(weight, part):
            return scale(of(part), weight)
        case tree.Point(part):
            return terms.Pointed(of(part))
        case tree.Restrict(part, condition):
            return terms.Restricted(of(part), condition)
        case tree.Mark(part):
            return terms.Marked(of(part), family)
        case tree.Substitute(part, values):
            return terms.Substituted(of(part), values)
    assert_never(family)


def _has_no_gap(weights: _Weights) -> bool:
    return not weights.get(Kind.GAP, UNIT)


def _everything(model: Model, weights: _Weights, reversing: bool = False) -> IndexTerm:
    if model.is_plain:
        return sets(VERTEX)
    return terms.AllObjects(edge_orbits.of_model(model, weights, reversing), model.signed)


def _to_negations(model: Model, weights: _Weights) -> Slots:
    """The arcs from some literals to their negations are the edges of a graph, and unit clauses its loops."""
    unit = edge_orbits.optional(weights.get(Kind.POSITIVE_UNIT, UNIT))
    return edge_orbits.OnPairs(unit if model.loops else UNIT)


def _sending(digraphs: IndexTerm, model: Model, weights: _Weights) -> IndexTerm:
    """The left factor of `=>`: its vertices take signs, and send any arcs to their negations."""
    return with_edges(on_variables(digraphs, Signs.CHOSEN), _to_negations(model, weights))


def _mirrored(sources: IndexTerm) -> IndexTerm:
    """A set S of sources, its image tS under a reversal t, and any arcs from S to tS."""
    chosen = sets(sources)
    return ONE if chosen == ONE else with_edges(terms.Adams(chosen, 2), edge_orbits.ToMirror())


def _digraphs(inner: IndexTerm, source: IndexTerm, sink: IndexTerm, isolated: IndexTerm) -> IndexTerm:
    """Inclusion-exclusion on sources gives SET(-inner) -> X = ONE (Robinson). Then

    F = SET(isolated - source - sink + inner) (SET(source - inner) -> X -> SET(sink - inner)).
    """
    uniform = terms.JoinedQuotient(ONE, sets(negate(inner)), Across())
    with_sinks = product(uniform, sets(subtract(sink, inner)), Across())
    linked = product(sets(subtract(source, inner)), with_sinks, Across())
    return product(sets(subtract(add(isolated, inner), source, sink)), linked)


def _reflections() -> IndexTerm:
    """A directed cycle is reversed by the reflections of its polygon, which fix two vertices, one or none."""
    one, two = _VERTEX_WITH_ARC, terms.Adams(_VERTEX_WITH_ARC, 2)
    least = add(product(one, two), scale(add(product(one, one), two), _HALF))
    return product(least, terms.Collection("SEQ", two, two))
