"""The equations of a family or a series as they are shown: which type, and which parts get a name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from species.algebra.polynomial import EDGE_VARIABLE
from species.core import tree
from species.core.walk import children, markers, nodes_under
from species.equations.egf.constants import has_index
from species.equations.egf.translate import Translator
from species.equations.printing import latex, symbols
from species.equations.printing.base import equation
from species.equations.printing.display import Display, classic_name
from species.equations.printing.naming import Names
from species.equations.theorems import to_type
from species.series.terms import nodes
from species.series.terms.nodes import Term, own_series
from species.series.terms.substitution import exponential_rate
from species.support.limits import deep_recursion
from species.support.traversal import reachable

_SHORTEST_NAMED, _LONGEST_REPEATED, _LONGEST_PLAIN = 5, 12, 150


class Equations(tuple[Any, ...]):
    """sympy equations. The first gives the generating function, and the rest define the names in it."""

    type = "egf"
    notes: tuple[str, ...] = ()  # What the notation means.
    _subject: Any

    @deep_recursion()
    def __str__(self) -> str:
        return "\n".join(map(symbols.as_text, self))

    __repr__ = __str__

    @deep_recursion()
    def latex(self) -> str:
        """An `aligned` environment, with long equations broken into lines."""
        return latex.aligned(self)

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"


def _lengths(terms: Iterable[Term], named: Iterable[Term] = ()) -> dict[Term, int]:
    """Roughly how many symbols each part takes to write, if those that are named take one."""
    lengths, short = dict[Term, int](), set(named)

    def cost(part: Term) -> int:
        return 1 if part in short else lengths[part]

    for part in reachable(terms, nodes.operands):
        if isinstance(part, nodes.Twist):
            lengths[part] = 1 if exponential_rate(part.argument) else 2 + cost(part.argument)
        else:
            lengths[part] = 1 + sum(map(cost, nodes.operands(part)))
    return lengths


def shortest_type(node: tree.Node, term: Term) -> tree.GFType:
    if not isinstance(node, tree.Family) or node.model.is_plain:
        return tree.GFType.EGF
    natural = tree.GFType.IMPLICATION if node.model.signed else tree.GFType.GRAPHIC
    forms = {kind: to_type(term, kind) for kind in (tree.GFType.EGF, natural)}
    lengths = _lengths(forms.values())
    return min(forms, key=lambda kind: lengths[forms[kind]])


def derived_from(node: tree.Node) -> Iterable[tree.Node]:
    if isinstance(node, tree.Where):
        return [node.derived] if node.derived else []
    return children(node)


def definitions(root: tree.Node) -> list[tree.Definition]:
    found = nodes_under(root, through=derived_from)
    refs = (node for node in found if isinstance(node, tree.Ref | tree.SeriesRef))
    return list(dict.fromkeys(ref.definition for ref in refs if not ref.definition.anonymous))


def names_for(translator: Translator, root: tree.Node) -> Names:
    """With the user's names set aside: every marker that takes part, and every definition."""
    used = set(markers(root))
    for part in reachable(map(translator.term, nodes_under(root, through=derived_from)), nodes.inputs):
        used |= {name for name in part.free if name.isidentifier()}
    defined = {each.name: translator.term(each.body) for each in definitions(root)}
    return Names(used - {"z", EDGE_VARIABLE}, defined)


def _worth_naming(translator: Translator, root: tree.Node, name: str) -> dict[str, Term]:
    """The definitions that are long. One that leans on a recursion is written in terms of its unknown."""
    terms = [(each.name, translator.term(each.body)) for each in definitions(root) if each.name != name]
    lengths = _lengths(own for _, own in terms)
    recursive: set[Term] = set()
    for part in lengths:
        if isinstance(part, nodes.Recursive) or not recursive.isdisjoint(nodes.operands(part)):
            recursive.add(part)
    named: dict[str, Term] = {}
    for each, own in terms:
        is_long = lengths[own] >= _SHORTEST_NAMED
        if is_long and own is not translator.term(root) and own not in recursive and not has_index(own):
            named.setdefault(each, own)
    return named


def _repeated(term: Term, named: Mapping[str, Term]) -> list[Term]:
    """The long parts that recur. Without names for them an equation can grow exponentially."""
    parts = reachable([term], nodes.inputs)
    lengths, known = _lengths(parts, named.values()), set(named.values())
    if max(lengths.values()) < _LONGEST_PLAIN:
        return []
    uses = Counter(operand for part in parts for operand in nodes.operands(part))
    shared = (part for part in parts if uses[part] > 1 and part not in known and "z" in part.free)
    return [part for part in shared if lengths[part] >= _LONGEST_REPEATED and not _reads_index(part)]


def _reads_index(term: Term) -> bool:
    """A hidden marker is an argument of a named series, but an index cannot be."""
    return has_index(term) and any(
        isinstance(part, nodes.IndexNumber | nodes.IndexPower | nodes.Coefficient)
        for part in nodes.subterms(term)
    )


def equations(
    translator: Translator,
    name: str,
    node: tree.Node,
    kind: tree.GFType,
    names: Names | None = None,
    notation: Callable[[Names, Mapping[str, Term]], Display] = Display,
) -> Equations:
    names = names or names_for(translator, node)
    shown = to_type(translator.term(node), kind)
    named = _worth_naming(translator, node, name)
    for i, part in enumerate(_repeated(shown, named), 1):
        named[names.alias(part, f"H{i}")] = part
    display = notation(names, named)
    if _is_called(shown, name):
        subject = display.expanded(shown)
        found = Equations(display.definitions())
    else:
        subject = display.head(names.subject(name) + ("" if kind is tree.GFType.EGF else f".{kind}"), shown)
        found = Equations([equation(subject, display.expanded(shown)), *display.definitions()])
    found.type, found._subject = str(kind), subject
    return found


def _is_called(term: Term, name: str) -> bool:
    """Whether the series has this name already: as a recursion's unknown, or as a classic series."""
    if isinstance(term, nodes.Recursive):
        return term.rule.name == name and term is own_series(term.rule)
    return classic_name(term) == name
