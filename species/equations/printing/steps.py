"""The derivation of a family's equations, one rule at a time, for `gf --steps`.

Each constructor gets a step, which shows its rule with a name in place of each part's series. A part with no
name in the spec is given one, such as `Sets_of_Tree`.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from species.algebra.polynomial import UNIT
from species.core import tree
from species.core.models.structures import Structure
from species.core.walk import children, resolve
from species.equations.egf.rules import egf
from species.equations.egf.translate import Translator
from species.equations.printing.base import equation
from species.equations.printing.display import Display
from species.equations.printing.equations import definitions, derived_from, equations, names_for
from species.series.terms import nodes
from species.series.terms.nodes import Term, own_series
from species.series.terms.tree_function import TREE
from species.support.traversal import reachable

_LONGEST_NAME = 28
_FIXED_EXCESS = "fixed excess: the components with a given m - n have a closed form"
_UNITS = "unit clauses put (1 + w) z for z in the graphic GF"


@dataclass(frozen=True)
class Step:
    """One step: the text of the spec that it is about, the rule in words, and the equation that it gives."""

    subject: str
    rule: str
    equation: Any
    notes: tuple[str, ...] = ()


class _Words(NamedTuple):
    rule: str
    name: str  # For the result. Each {} is the name of a part.
    short_name: str  # For when that is too long.


_PRODUCTS = {
    "*": _Words("labelled product: the EGFs multiply", "{}_and_{}", "Products"),
    "->": _Words("arrow product: convert to graphic GFs, multiply, and convert back", "{}_to_{}", "Arrows"),
    "<->": _Words("join: convert to graphic GFs, multiply, and convert back", "{}_join_{}", "Joins"),
    "=>": _Words(
        "implication product: a graphic GF times an implication GF, converted back",
        "{}_implies_{}",
        "Implications",
    ),
}
_COLLECTIONS = {
    "SET": _Words("set: an exponential", "Sets_of_{}", "Sets"),
    "SEQ": _Words("sequence", "Sequences_of_{}", "Sequences"),
    "CYC": _Words("cycle: a logarithm", "Cycles_of_{}", "Cycles"),
}


def _words(family: tree.Family) -> _Words:
    match family:
        case tree.Primitive("ONE"):
            return _Words("the empty object", "ONE", "")
        case tree.Primitive("Z"):
            return _Words("one vertex", "Z", "")
        case tree.Primitive("ALL"):
            return _Words("every object: each possible edge is there or not", family.model.sort.upper(), "")
        case tree.Primitive("DICYCLE", model=model):
            least = "one" if model.loops else "two"
            return _Words(f"cycles of {least} or more vertices, each with one arc", "DICYCLE", "")
        case tree.Primitive(Structure()):
            return _Words("one object: its distinct relabellings", "Shape", "")
        case tree.Sum(parts):
            return _Words("sum", "_or_".join("{}" for _ in parts) or "ZERO", "Union")
        case tree.Scale():
            return _Words("weight", "{}", "Weighted")
        case tree.Product("=>", model=model) if model.loops:
            return _PRODUCTS["=>"]._replace(rule=f"{_PRODUCTS['=>'].rule}; {_UNITS}")
        case tree.Product(boxed=True):
            rule = "the least label is on the left: differentiate it, multiply, and integrate"
            return _Words(rule, "{}_before_{}", "Boxed")
        case tree.Product(op):
            return _PRODUCTS[op]
        case tree.Collection(kind):
            return _COLLECTIONS[kind]
        case tree.Compose():
            return _Words("substitution: the EGFs compose", "{}_of_{}", "Composed")
        case tree.Derivative():
            return _Words("one more vertex, with no label: a derivative", "Derived_{}", "Derived")
        case tree.Pair():
            return _Words(
                "pair: each vertex takes a sign, and negation is divided out", "Pairs_of_{}", "Pairs"
            )
        case tree.Point():
            return _Words("pointing", "Pointed_{}", "Pointed")
        case tree.Reverse():
            return _Words("reversal changes no count", "Reversed_{}", "Reversed")
        case tree.Digraphs():
            rule = "digraphs by strong components: inclusion-exclusion on the source-like ones"
            return _Words(rule, "Digraphs", "")
        case tree.Cnfs():
            rule = "formulae by components: inclusion-exclusion on the source-like ordinary ones"
            return _Words(f"{rule}; {_UNITS}" if family.model.loops else rule, "Formulae", "")
        case tree.Restrict():
            return _Words("restriction: keep the monomials that meet the condition", "Chosen_{}", "Chosen")
        case tree.Mark():
            return _Words("marking by size, edges or exponents", "Marked_{}", "Marked")
        case tree.Substitute(_, values):
            word = "Unmarked" if all(value == UNIT for _, value in values) else "Reweighted"
            return _Words("substitution for markers", word + "_{}", word)
        case tree.Connected():
            return _Words("the connected members: a logarithm", "Connected_{}", "Connected")
        case tree.FromSeries():
            return _Words("a series read as a family", "Series", "")
        case tree.Where(derived=derived):
            return _Words("from the property" if derived else "by enumeration", "Filtered_{}", "Filtered")
        case tree.Solved(unknown) | tree.Components(tree.Solved(unknown)):
            return _Words("the equation to solve", unknown.name, "Unknown")
        case tree.Ref():
            return _Words("another name", "{}", "Family")
        case tree.Weighted():
            return _Words("weights on kinds of edge", "Weighted_{}", "Weighted")
        case tree.UniquelySatisfiable():
            rule = "one solution: inclusion-exclusion on the source-like components that hold no true clause"
            return _Words(rule, "Unique", "")
    return _Words("its own rule", type(family).__name__, "")


class _Derivation:
    def __init__(self, translator: Translator, root: tree.Node, name: str) -> None:
        self._translator = translator
        self._names = names_for(translator, root)
        self._display = Display(self._names, {})
        defined = definitions(root)
        self._titles = {each.body: each.name for each in defined}
        self._titles |= {
            b.equation: title for b, title in self._titles.items() if isinstance(b, tree.Components)
        }
        subject = resolve(root) if isinstance(root, tree.Family) else root
        self._titles.setdefault(subject, self._names.fresh().subject(name))
        built_in = (each for each in defined if each.span and each.span.source.name == "<prelude>")
        self._cited = {each.body for each in built_in if each.body is not subject}
        self._nouns: dict[tree.Node, str] = {}
        self._stand_ins: dict[object, Term] = {}
        self._derived: set[Term] = set()

    def parts(self, node: tree.Node) -> Iterable[tree.Node]:
        """The parts that get steps of their own. A property's construction is shown in the property's
        step.
        """
        if node in self._cited or isinstance(node, tree.FromSeries):
            return ()
        if isinstance(node, tree.Weighted):
            # Its rule takes the place of its part's.
            return children(node.family) if isinstance(node.family, tree.Digraphs | tree.Cnfs) else ()
        built = self._construction(node)
        return self.parts(built) if built else derived_from(node)

    def _construction(self, node: tree.Node) -> tree.Family | None:
        """The construction that a `where` was derived as, unless that gets a step of its own."""
        built = node.derived if isinstance(node, tree.Where) else None
        has_own_step = isinstance(built, tree.Where | tree.Ref | tree.Components | tree.Solved)
        return None if has_own_step or built in self._titles else built

    def _behind(self, node: tree.Node) -> tree.Node:
        """The node that this one stands for, past any references that have no title."""
        while isinstance(node, tree.Components) or (isinstance(node, tree.Ref) and node not in self._titles):
            node = node.equation if isinstance(node, tree.Components) else node.target
        return node

    def _is_inline(self, node: tree.Node) -> bool:
        """Whether it is too slight for a step: a series, a primitive, or a weight."""
        if node in self._titles:
            return False
        return not isinstance(node, tree.Family) or isinstance(node, tree.Scale) or not children(node)

    def _noun(self, node: tree.Node) -> str:
        """The node's name in the derivation: its title, or one that is made from its parts' names."""
        node = self._behind(node)
        if node in self._titles:
            return self._titles[node]
        if not isinstance(node, tree.Family):
            return "Series"
        if node not in self._nouns:
            _, pattern, short = _words(node)
            # The short name is stored first, which ends the descent at a recursion that has no title.
            self._nouns[node] = short
            name = pattern.format(*map(self._noun, children(node)[: pattern.count("{}")]))
            self._nouns[node] = name if len(name) <= _LONGEST_NAME or not short else short
        return self._nouns[node]

    def _of(self, node: tree.Node) -> Term:
        """The series that stands for a node in other steps: a named symbol, or its own term if it has no
        step.
        """
        node = self._behind(node)
        if self._is_inline(node):
            return egf(node, self._of) if isinstance(node, tree.Scale) else self._translator.term(node)
        # A part that is written twice is derived once.
        term = self._translator.term(node)
        key = node if node in self._titles else (self._noun(node), term)
        if key not in self._stand_ins:
            rule = nodes.Rule(self._noun(node), tuple(sorted(term.free - {"z"})), None)
            self._stand_ins[key] = own_series(rule)
            if node not in self._titles:
                self._names.ours(rule, re.sub(r"\W+", "_", rule.name).strip("_"))
        return self._stand_ins[key]

    def _equation(self, left: Term, right: Term) -> Any:
        return equation(self._display.of(left), self._display.of(right))

    def _closed_form(self, node: tree.Node) -> Any:
        return equations(self._translator, self._titles[node], node, tree.GFType.EGF, self._names.fresh())[0]

    def steps(self, node: tree.Node) -> Iterator[Step]:
        if node in self._cited:
            yield Step(self._titles[node], "built in", self._closed_form(node))
        if node in self._cited or not isinstance(node, tree.Family):
            return
        if self._behind(node) is not node or self._is_inline(node) or self._of(node) in self._derived:
            return
        self._derived.add(self._of(node))
        of, subject, rule = self._of, node.span.text if node.span else "", _words(node).rule
        if isinstance(node, tree.Solved):
            yield Step(subject, rule, self._equation(of(node.left), of(node.right)))
            if not isinstance(self._translator.term(node), nodes.Recursive):
                yield Step(node.unknown.name, "solved and simplified", self._closed_form(node))
        elif isinstance(node, tree.Where) and node.derived:
            built = self._construction(node)
            notes = [re.sub(r"\w+#\w+", lambda x: self._names.variable(x[0]), n) for n in node.explanation]
            if built:
                notes.append(_words(built).rule)
            yield Step(
                subject,
                rule,
                self._equation(of(node), egf(built, of) if built else of(node.derived)),
                (*notes,),
            )
        elif isinstance(node, tree.Where):
            reasons = (node.obstacle.message,) if node.obstacle else ()
            yield Step(subject, rule, self._equation(of(node), self._translator.term(node)), reasons)
        elif isinstance(node, tree.Ref):
            yield Step(subject, rule, self._equation(of(node), of(node.target)))
        else:
            yield Step(subject, rule, self._equation(of(node), egf(node, of)))
        if (closed := self._translator.closed_form(self._construction(node) or node)) is not None:
            if TREE not in self._derived and TREE in nodes.subterms(closed):
                self._derived.add(TREE)
                yield Step("rooted trees", "the tree function", self._equation(TREE, TREE.rule.body))
            yield Step(subject, _FIXED_EXCESS, self._equation(of(node), closed))


def steps(translator: Translator, root: tree.Node, name: str) -> list[Step]:
    """One step for each constructor, inner ones first. A part with no name is called after what it counts."""
    translator.term(root)
    derivation = _Derivation(translator, root, name)
    return [step for node in reachable([root], derivation.parts) for step in derivation.steps(node)]
