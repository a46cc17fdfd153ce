"""Unlabelled equations as sympy: ordinary generating functions for a plain family, else cycle indices."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from itertools import count
from typing import Any, assert_never

import sympy

from species.algebra import expressions
from species.algebra.expressions import Expr
from species.algebra.polynomial import EDGE_VARIABLE
from species.equations.cycle_index import edge_orbits, shapes
from species.equations.cycle_index import index_terms as terms
from species.equations.cycle_index.index_terms import IndexTerm, Signs
from species.equations.cycle_index.term_facts import variables
from species.equations.printing import symbols
from species.equations.printing.base import BaseDisplay, equation
from species.equations.printing.equations import Equations
from species.equations.printing.naming import Names
from species.equations.printing.symbols import Z
from species.support.traversal import reachable

_MOST_WRITTEN_OUT = 4
_LONGEST_REPEATED = 6

# These operations read the exponents of z and of the markers. So z^k cannot be put for z inside them, and
# they get a name, which then takes z^k as its argument.
_CLOSED = (terms.Restricted, terms.Marked, terms.Pointed, terms.Derivative, terms.Composed, terms.Searched)

_MEANINGS = {
    "p": "p(k, A) is A with each cycle k times as long, and with w and the markers to the power k",
    "ogf": "ogf(A) is the cycle index A at p_k = z^k",
    "hadamard": "A ⊙ B multiplies, for each cycle type, the weights of the objects that it fixes",
    "pairs": "pairs(a, b, c) is the index of all objects with the choices a on a label and b on a pair, "
    "of which c are the same from both ends",
    "reversed_pairs": "reversed_pairs(a, b, c) is as pairs, for the maps of a digraph onto its reverse",
    "clauses": "clauses(a) is the index of all formulae, with the choices a for each unit clause",
    "mirror": "mirror(a) has the choices a for each arc from a set to its image under a reversal",
    "inverse": "inverse(A) is the inverse of A under ⊙",
    "join": "join(A, B, a) is the product with the choices a for each edge from A to B",
    "implies": "implies(A, B) is the product with any arcs from the literals of A to all those of B",
    "derivative": "derivative(A) is the derivative of the cycle index A in p_1",
    "compose": "compose(A, B) is the cycle index A with p(k, B) for each p_k",
    "enumerated": "enumerated(A, z) is the ordinary generating function of A, which is found by search",
    "point": "point(A) multiplies each cycle type by its number of cycles of length 1",
}
# How the cycles of vertices become those of variables: if signs may change, and if they are kept.
_SIGNS = {
    Signs.IGNORED: ("has no clauses: p_k becomes (p_k + r_k)/2", "has no clauses, and the same terms"),
    Signs.CHOSEN: ("has a literal for each vertex, and the same terms", "has literals: p_k becomes 2 p_k"),
    Signs.NEGATED: (
        "takes each literal to a negation: p_k becomes r_k for odd k",
        "takes each literal to a negation: p_k becomes 0 for odd k, and 2 p_k for even k",
    ),
}
_NOTATION = "Z_A is the cycle index of A, in p_k for a cycle of length k"
_NEGATIVE = "r_k is for a cycle that changes a sign, and the classes are counted at p_k = r_k = z^k"
_REVERSING = "R_A is the index of the maps of a digraph onto its reverse"


class _Display(BaseDisplay[tuple[IndexTerm, bool]]):
    """Shows a term as its cycle index, or if `ordinary` as its ordinary generating function."""

    def __init__(self, root: IndexTerm, signed: bool) -> None:
        self._signed, self._variables = signed, variables(root)
        markers = {u for each in self._variables.values() for u in each if u.isidentifier()}
        super().__init__(Names(markers - {EDGE_VARIABLE}, {}))
        self._uses = Counter(part for term in self._variables for part in set(terms.operands(term)))
        self._heads: dict[tuple[IndexTerm, bool], Any] = {}
        self._numbers = count(1)
        self.notes: dict[str, None] = {}
        self._k, self._t = (sympy.Symbol(self.names.ours(wish, wish)) for wish in ("k", "t"))

    def head(self, term: IndexTerm, ordinary: bool, name: str | None = None) -> Any:
        """The term by a name, which an equation of its own will define."""
        if (term, ordinary) not in self._heads:
            wish = name or f"H{next(self._numbers)}"
            if name and not ordinary:
                reversing = isinstance(term, terms.Named) and term.reversing
                wish = f"{'R' if reversing else 'Z'}_{name}"
                self.notes[_REVERSING if reversing else _NOTATION] = None
            given = self.names.users((term, ordinary), wish)
            arguments = map(self.variable, sorted(self._variables[term] - {EDGE_VARIABLE}))
            shown = sympy.Function(given)(Z, *arguments) if ordinary else sympy.Symbol(given)
            self._heads[term, ordinary] = shown
            self.use((term, ordinary))
        return self._heads[term, ordinary]

    def definition(self, term: IndexTerm, ordinary: bool) -> Any:
        head = self._heads[term, ordinary]
        while isinstance(term, terms.Named):
            term = term.body
            if isinstance(term, terms.Named) and term.name:
                return equation(head, self._of(term, ordinary))
        if isinstance(term, terms.JoinedQuotient):
            joined = self._joined(self._of(term.left, ordinary), head, term.across)
            return equation(joined, self._of(term.whole, ordinary))
        if isinstance(term, terms.Logarithm) and term.even:
            whole = sympy.exp(self._over_orbits(head, self._of(term.even, ordinary), ordinary, _in_set))
            return equation(whole, self._of(term.whole, ordinary))
        return equation(head, self._expanded(term, ordinary))

    def _text(self, expr: Expr) -> str:
        return expressions.show(self.renamed(expr, expressions.names(expr) - {"n", "m"}))

    def _call(self, name: str, *arguments: Any) -> Any:
        self.notes[_MEANINGS[name]] = None
        return sympy.Function(name)(*arguments)

    def _of(self, term: IndexTerm, ordinary: bool) -> Any:
        if isinstance(term, terms.Named):
            if term.name or term in reachable([term.body], _written_inside):
                return self.head(term, ordinary, term.name or "A")
            return self._of(term.body, ordinary)
        implicit = isinstance(term, terms.JoinedQuotient) or (isinstance(term, terms.Logarithm) and term.even)
        closed = isinstance(term, _CLOSED)
        shared = self._uses[term] > 1 and _length(term) > _LONGEST_REPEATED
        if implicit or shared or (ordinary and closed):
            return self.head(term, ordinary)
        return self._expanded(term, ordinary)

    def _member(self, term: IndexTerm, ordinary: bool) -> Any:
        """For the inside of a sum over k, where another such sum would be hard to read."""
        inside = reachable([term], _written_inside)
        if any(isinstance(x, terms.Collection | terms.Logarithm) for x in inside):
            return self.head(term, ordinary)
        return self._of(term, ordinary)

    def _expanded(self, term: IndexTerm, ordinary: bool) -> Any:
        def of(part: IndexTerm) -> Any:
            return self._of(part, ordinary)

        match term:
            case terms.Named():
                return of(term.body)
            case terms.One():
                return sympy.Integer(1)
            case terms.Vertex():
                return Z if ordinary else _cycle(1)
            case terms.AllObjects(slots):
                return self._slots(slots)
            case terms.Symmetries():
                return self._shape(term)
            case terms.Searched(family):
                return self._call(
                    "enumerated", sympy.Symbol(family.span.text if family.span else "family"), Z
                )
            case terms.Sum(multiples):
                return sympy.Add(*(self.polynomial(weight) * of(part) for part, weight in multiples))
            case terms.Product(left, right):
                return of(left) * of(right)
            case terms.Joined(left, right, across):
                return self._joined(of(left), of(right), across)
            case terms.JoinedQuotient():
                return self.head(term, ordinary)
            case terms.WithEdges(part, slots):
                return self._call("hadamard", of(part), self._slots(slots))
            case terms.AsSeriesInEdges(part):
                return of(part)
            case terms.Adams(part, k):
                return self._adams(of(part), k, ordinary)
            case terms.Collection():
                return self._collection(term, ordinary)
            case terms.Logarithm(whole):
                k, shown = self._k, self._member(whole, ordinary)
                return self._summed(sympy.mobius(k) * sympy.log(self._adams(shown, k, ordinary)) / k)
            case terms.Pointed(part) | terms.Derivative(part):
                name = "point" if isinstance(term, terms.Pointed) else "derivative"
                index = self._call(name, self._of(part, False))
                return self._call("ogf", index) if ordinary else index
            case terms.Composed(outer, inner):
                self.notes[_MEANINGS["p"]] = None
                return self._call("compose", self._of(outer, False), of(inner))
            case terms.OnVariables(part, signs):
                self.notes[f"{signs.value}(A) {_SIGNS[signs][not self._signed]}"] = None
                return sympy.Function(signs.value)(of(part))
            case terms.Restricted(part, condition):
                return symbols.select(of(part), sympy.Symbol(self._text(condition)))
            case terms.Marked(part, mark):
                return self.marked(of(part), {self.variable(u): self._text(e) for u, e in mark.marks})
            case terms.Substituted(part, values):
                changes = {self.variable(u): self.polynomial(value) for u, value in values}
                if ordinary:
                    return of(part).xreplace(changes)
                return self.at(of(part), changes)
        assert_never(term)

    def _shape(self, term: terms.Symmetries) -> Any:
        total = sympy.Integer(0)
        for cycles, share in shapes.cycle_index(term.structure, term.reversing).items():
            if term.structure.model.signed and not self._signed:
                share *= 2 ** len(cycles) if min(cycles, default=1) > 0 else 0
            total += symbols.rational(share) * sympy.Mul(*map(_cycle, cycles))
        return self.variable(EDGE_VARIABLE) ** term.structure.m * total

    def _slots(self, slots: edge_orbits.Slots) -> Any:
        match slots:
            case edge_orbits.OnPairs(label, pair, swapped, reversing):
                choices = (sympy.factor(self.polynomial(each)) for each in (label, pair, swapped))
                return self._call("reversed_pairs" if reversing else "pairs", *choices)
            case edge_orbits.Clauses(unit):
                return self._call("clauses", self.polynomial(unit))
            case edge_orbits.ToMirror(any_arc):
                return self._call("mirror", self.polynomial(any_arc))
            case edge_orbits.Without(removed):
                return self._call("inverse", self._slots(removed))
        raise AssertionError("the other edges lie between two factors")

    def _joined(self, left: Any, right: Any, across: edge_orbits.Slots) -> Any:
        if isinstance(across, edge_orbits.Across):
            return self._call("join", left, right, self.polynomial(across.choices))
        return self._call("implies", left, right)

    def _adams(self, shown: Any, k: Any, ordinary: bool) -> Any:
        if k == 1:
            return shown
        if ordinary:
            return shown.xreplace({x: x**k for x in shown.free_symbols})
        return self._call("p", k, shown)

    def _summed(self, summand: Any) -> Any:
        return sympy.Sum(summand, (self._k, 1, sympy.oo))

    def _over_orbits(self, odd: Any, even: Any, ordinary: bool, summand: Callable[[Any, Any], Any]) -> Any:
        """The sum over k of a function of k and of p_k of the member."""
        k = self._k
        cases = [(k, odd)] if odd == even else [(2 * k - 1, odd), (2 * k, even)]
        return self._summed(sympy.Add(*(summand(j, self._adams(x, j, ordinary)) for j, x in cases)))

    def _collection(self, term: terms.Collection, ordinary: bool) -> Any:
        least, most = term.least, term.most
        if term.kind == "SEQ":
            member = self._of(term.odd, ordinary)
            if most is not None and most - least < _MOST_WRITTEN_OUT:
                return sympy.Add(*(member**k for k in range(least, most + 1)))
            return (member**least - (0 if most is None else member ** (most + 1))) / (1 - member)
        odd, even = self._member(term.odd, ordinary), self._member(term.even, ordinary)

        def power_sum(k: int) -> Any:
            return self._adams(odd if k % 2 else even, k, ordinary)

        def exactly(k: int) -> Any:
            if term.kind == "CYC":
                return (
                    sympy.Add(*(sympy.totient(d) * power_sum(d) ** (k // d) for d in sympy.divisors(k))) / k
                )
            products = (
                power_sum(j) * x for j in range(1, k + 1) for x in sympy.Add.make_args(exactly(k - j))
            )
            return sympy.Add(*products) / k if k else sympy.Integer(1)

        def marked(t: Any) -> Any:
            if term.kind == "CYC":
                return self._over_orbits(odd, even, ordinary, lambda k, x: _in_cycle(k, t**k * x))
            return sympy.exp(self._over_orbits(odd, even, ordinary, lambda k, x: _in_set(k, t**k * x)))

        if most is not None and most <= _MOST_WRITTEN_OUT:
            return sympy.Add(*map(exactly, range(least, most + 1)))
        if most is None and least <= _MOST_WRITTEN_OUT:
            return marked(1) - sympy.Add(*map(exactly, range(term.kind == "CYC", least)))
        bounds = f"{self._t} >= {least}" + ("" if most is None else f" and {self._t} <= {most}")
        return symbols.at(symbols.select(marked(self._t), sympy.Symbol(bounds)), self._t, 1)


def _cycle(cycle: int) -> Any:
    return sympy.Symbol(f"p_{cycle}" if cycle > 0 else f"r_{-cycle}")


def _in_set(k: Any, member: Any) -> Any:
    return member / k


def _in_cycle(k: Any, member: Any) -> Any:
    return -sympy.totient(k) * sympy.log(1 - member) / k


def _written_inside(term: IndexTerm) -> list[IndexTerm]:
    return [] if isinstance(term, terms.Named) and term.name else terms.operands(term)


def _length(term: IndexTerm) -> int:
    return len(reachable([term], _written_inside))


def index_equations(root: IndexTerm, name: str, ordinary: bool, signed: bool) -> Equations:
    """The first gives the root, under the name, and the rest define the names in it."""
    display = _Display(root, signed)
    display.head(root, ordinary, name if name.isidentifier() else "F")
    # Each definition may name more terms, which join the list.
    found = Equations([display.definition(*each) for each in display.used])
    notes = list(display.notes)
    if signed:
        notes.insert(1, _NEGATIVE)
    found.type, found.notes = "ogf" if ordinary else "cycle_index", tuple(notes)
    return found
