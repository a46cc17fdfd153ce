"""A Maple combstruct grammar as a spec."""

from __future__ import annotations

import re
import unicodedata
import warnings
from collections import Counter
from dataclasses import replace
from typing import Any

from species.language.scopes import FUNCTIONS_BY_LOWER_CASE
from species.language.syntax import maple
from species.language.syntax.maple import name_of
from species.language.syntax.parser import KEYWORDS
from species.questions.compiler.compilation import Compilation
from species.support.diagnostics import Diagnostic, InputError, Source, Span, invalid, suggest
from species.support.traversal import strong_groups

_ELEMENTARY = {"Epsilon": "ONE", "Atom": "Z", "Z": "Z"}
_COLLECTIONS = {"Set": "SET", "PowerSet": "PSET", "Sequence": "SEQ", "Cycle": "CYC"}
_COMPARISONS = {"=": "==", "<>": "!=", "≤": "<=", "≥": ">="}
_RESERVED = {*KEYWORDS, *_COLLECTIONS.values(), "ONE", "ZERO", "Z", "card"}


def converted(source: Source) -> str:
    """The spec, with the class to count last. Its errors point into the Maple text."""
    found = maple.specification(source)
    for note in found.notes:
        warnings.warn(str(note), stacklevel=2)
    translation = _Translation(source, found.productions)
    definitions = translation.definitions(found.start)
    try:
        Compilation(Source(source.name, "\n".join(definitions)), None)
    except InputError as error:
        places = list(definitions.values())
        raise InputError(*(_placed(fault, places) for fault in error.diagnostics)) from None
    comments = {
        True: "The grammar is labelled.",
        False: "The grammar is unlabelled: count it with `--unlabelled`.",
        None: "For Maple's default, which is unlabelled, count it with `--unlabelled`.",
    }
    header = [f"# From a Maple combstruct grammar. {comments[found.labelled]}"]
    header += [f"# {new} is Maple's {old}." for old, new in translation.names.items() if old != new]
    return "\n".join([*header, *definitions])


def _placed(fault: Diagnostic, places: list[Span]) -> Diagnostic:
    """The diagnostic, moved from its line of the spec to the Maple production that the line came from."""
    if fault.span is None:
        return fault
    label = f"at `{fault.span.text}` in the spec" + (f": {fault.label}" if fault.label else "")
    return replace(fault, span=places[fault.span.line - 1], label=label, related=())


def _reach(uses: dict[str, list[str]]) -> dict[str, int]:
    """How many classes each one uses, directly or not. A set of classes is the bits of an integer."""
    users = Counter(used for names in uses.values() for used in names)
    reached: dict[str, int] = {}
    sizes: dict[str, int] = {}
    for group in strong_groups(uses, uses.__getitem__):
        bits = ((1 << len(group)) - 1) << len(sizes)
        reached.update(dict.fromkeys(group, bits))
        for used in (used for name in group for used in uses[name]):
            bits |= reached[used]
            users[used] -= 1
            if not users[used]:
                del reached[used]  # A long chain would otherwise hold a long integer for every link.
        reached.update((name, bits) for name in group if name in reached)
        sizes.update(dict.fromkeys(group, bits.bit_count()))
    return sizes


class _Translation:
    def __init__(self, source: Source, productions: list[Any]) -> None:
        self._source = source
        self._productions: dict[str, Any] = {}
        for production in productions:
            self._add(production)
        self._taken = _RESERVED | set(self._productions)
        self._clashes: Counter[str] = Counter()
        self.names = {name: self._spelling(name) for name in self._productions}
        self._classes = _ELEMENTARY | self.names
        self._lines: dict[str, Span] = {}

    def _span(self, node: Any) -> Span:
        return Span(self._source, node.meta.start_pos, node.meta.end_pos)

    def _add(self, production: Any) -> None:
        head, body = production.children[0], production.children[-1]
        name = name_of(head)
        if name == "Z" and body.data == "name" and name_of(body) == "Atom":
            return
        if name in ("Atom", "Epsilon", "card", *maple.CONSTRUCTORS):
            raise invalid(f"`{name}` is a word of combstruct, and cannot name a class", self._span(head))
        earlier = self._productions.setdefault(name, production)
        if earlier.children[-1] != body:
            related = ((self._span(earlier.children[0]), "first defined here"),)
            hints = ("convert one grammar at a time",)
            raise InputError(Diagnostic(f"`{name}` is defined twice", self._span(head), "", hints, related))

    def _spelling(self, name: str) -> str:
        """The name itself, unless the language reads it as something else."""
        word = re.sub(r"\W+", "_", unicodedata.normalize("NFKC", name).removesuffix("]"))
        if word == name and name.isidentifier() and name not in _RESERVED:
            return name
        return self._fresh(word if word.isidentifier() else f"A_{word}")

    def _fresh(self, word: str) -> str:
        """The word, or else the first that is free of `word_`, `word_2`, `word_3` and so on."""
        name = word
        while name in self._taken or name.lower() in FUNCTIONS_BY_LOWER_CASE:
            self._clashes[word] += 1
            name = f"{word}_{self._clashes[word] if self._clashes[word] > 1 else ''}"
        self._taken.add(name)
        return name

    def definitions(self, start: str | None) -> dict[str, Span]:
        """Each definition with its production. With no start given, it is the first class that uses most."""
        if not self._productions:
            return {"Atom = Z": Span(self._source, 0, 0)}
        if start is None or start not in self._productions:
            uses = {
                name: [name_of(node) for node in production.find_data("name") if name_of(node) in self.names]
                for name, production in self._productions.items()
            }
            start = max(uses, key=_reach(uses).__getitem__)
        for name in sorted(self._productions, key=lambda name: name == start):
            production = self._productions[name]
            self._define(self.names[name], production.children[-1], production)
        return self._lines

    def _define(self, name: str, body: Any, place: Any) -> str:
        self._lines[f"{name} = {self._family(body)}"] = self._span(place)
        return name

    def _family(self, node: Any) -> str:
        if node.data == "name":
            return self._class(node)
        if node.data != "call":
            hint = "the empty object is `Epsilon`, and only a collection takes a bound on `card`"
            raise invalid("expected a class here", self._span(node), "", hint)
        head, *arguments = node.children
        match name_of(head), arguments:
            case "Union", _:
                return " + ".join(self._operand(part, ("Union",)) for part in arguments) or "ZERO"
            case "Prod", _:
                return " * ".join(self._operand(part, ("Union", "Prod")) for part in arguments) or "ONE"
            case "Subst", [inner, outer]:
                # Subst(A, B) puts an A for each atom of a B. Only a name can be applied.
                name = self.names.get(name_of(outer), "") if outer.data == "name" else ""
                if not name or name.lower() in FUNCTIONS_BY_LOWER_CASE:
                    name = self._define(self._fresh("Outer"), outer, node)
                return f"{name}({self._family(inner)})"
            case word, [part, *bounds] if word in _COLLECTIONS:
                return f"{_COLLECTIONS[word]}({', '.join([self._family(part), *map(self._bound, bounds)])})"
            case word, _ if word in maple.CONSTRUCTORS:
                wanted = "two classes" if word == "Subst" else "a class"
                raise invalid(f"`{word}` takes {wanted}", self._span(node))
        known = f"the constructors are {', '.join(maple.CONSTRUCTORS)}"
        hints = suggest(name_of(head), maple.CONSTRUCTORS) or (known,)
        raise invalid(f"`{name_of(head)}` cannot be converted", self._span(head), "", *hints)

    def _operand(self, node: Any, bracketed: tuple[str, ...]) -> str:
        text = self._family(node)
        return f"({text})" if node.data == "call" and name_of(node.children[0]) in bracketed else text

    def _class(self, node: Any) -> str:
        known = self._classes
        if (name := name_of(node)) not in known:
            hints = suggest(name, known) or (f"if it is an atom, add `{name} = Atom`",)
            raise invalid(f"the grammar does not define `{name}`", self._span(node), "", *hints)
        return known[name]

    def _bound(self, node: Any) -> str:
        if node.data == "comparison":
            left, op, right = node.children
            for card, number in ((left, right), (right, left)):
                if card.data == "name" and name_of(card) == "card" and number.data == "number":
                    first, second = (side.children[0] for side in (left, right))
                    return f"{first} {_COMPARISONS.get(op, op)} {second}"
        hint = "compare `card` with a number, as in `card >= 2`"
        raise invalid("this bound cannot be converted", self._span(node), "", hint)
