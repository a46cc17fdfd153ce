"""How an object was built, as a tree. For a plain family this tree is the object, and is shown as its
term.

A leaf is a label. Trees may be as deep as they are large, so nothing here recurses.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Literal, TypeAlias

# How a factor is written in its rule: as `Z`, as a product itself, or otherwise.
FactorForm: TypeAlias = Literal["atom", "product", "other"]


@dataclass(frozen=True)
class Constructor:
    """A kind of node, and the text before, between and after its parts."""

    name: str
    opening: str
    separator: str
    closing: str
    # ((1, 2), 3) may be a root with two children, from Z*B*B, or three leaves, from B*B. Pictures need this.
    factors: tuple[FactorForm, ...] = field(default=("other", "other"), compare=False)


class Compound:
    """An inner node. It is a value: do not change it."""

    __slots__ = ("constructor", "parts")

    def __init__(self, constructor: Constructor, parts: Iterable[Derivation]) -> None:
        self.constructor, self.parts = constructor, tuple(parts)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Compound) and _prefix_form(self) == _prefix_form(other)

    def __hash__(self) -> int:
        return hash(_prefix_form(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_prefix_form, (_prefix_form(self),)

    def __repr__(self) -> str:
        words: list[str] = []
        pending: list[Any] = [self]
        write, push, pop = words.append, pending.append, pending.pop
        while pending:
            item = pop()
            # Go straight down the first parts. The others wait, with the text that comes between them.
            while type(item) is Compound:
                constructor, parts = item.constructor, item.parts
                write(constructor.opening)
                if not parts:
                    item = constructor.closing
                    break
                push(constructor.closing)
                for part in parts[:0:-1]:
                    push(part)
                    push(constructor.separator)
                item = parts[0]
            write(str(item))
        return "".join(words)


Derivation: TypeAlias = int | Compound
# A label, or a constructor with its number of parts.
_Symbol: TypeAlias = int | tuple[Constructor, int]

COLLECTIONS = {
    "SET": Constructor("SET", "{", ", ", "}"),
    "SEQ": Constructor("SEQ", "[", ", ", "]"),
    "CYC": Constructor("CYC", "<", ", ", ">"),
}
_PRODUCTS = {op: Constructor(op, "(", f" {op} ", ")") for op in ("->", "<->", "=>")}
_PRODUCTS["*"] = Constructor("*", "(", ", ", ")")
_POINT = Constructor("POINT", "point(", ", ", ")")
_INNER = Constructor("#", "@", "", "")

EMPTY = Compound(Constructor("ONE", "(", "", ")"), ())
# What stands for a label in the term of an isomorphism class.
VERTEX = Compound(Constructor("Z", "Z", "", ""), ())


@cache
def product_constructor(op: str, factors: tuple[FactorForm, ...]) -> Constructor:
    return replace(_PRODUCTS[op], factors=factors)


def product(
    left: Derivation, right: Derivation, op: str = "*", factors: tuple[FactorForm, ...] = ("other", "other")
) -> Compound:
    return Compound(product_constructor(op, factors), (left, right))


def collection(kind: str, parts: Iterable[Derivation]) -> Compound:
    """A set lists its parts by least label, and a cycle starts from the part with the least label."""
    return Compound(COLLECTIONS[kind], parts)


def by_least_label(kind: str, parts: list[Derivation], least: list[float]) -> list[Derivation]:
    """The parts as `collection` takes them. If one has no label, and so an infinite least, none moves."""
    if len(parts) < 2 or kind not in ("SET", "CYC") or math.inf in least:
        return parts
    if kind == "SET":
        return [parts[i] for i in sorted(range(len(parts)), key=least.__getitem__)]
    start = least.index(min(least))
    return parts[start:] + parts[:start]


def pointed(label: int, term: Derivation) -> Compound:
    return Compound(_POINT, (label, term))


@cache
def branch_constructor(index: int) -> Constructor:
    return Constructor(f"#{index + 1}", f"#{index + 1}:", "", "")


def branch(index: int, term: Derivation) -> Compound:
    """A term from summand `index` (from 0), in a sum whose terms could otherwise be confused."""
    return Compound(branch_constructor(index), (term,))


def substituted(outer: Derivation, inner: Mapping[int, Derivation], marked: bool) -> Derivation:
    """Each label replaced by its term. If `marked`, by `@term`, which stands out from `outer`."""
    return relabelled(outer, lambda label: as_vertex(inner[label]) if marked else inner[label])


def as_vertex(term: Derivation) -> Compound:
    return Compound(_INNER, [term])


def without_label(term: Derivation, label: int) -> Derivation:
    """The term with a star for the label: `*`, or `*2`, `*3` and so on if the term has stars already."""
    star = Compound(_next_sign(term, "*"), ())
    return relabelled(term, lambda each: star if each == label else each)


def _next_sign(term: Derivation, sign: Literal["*", "^"]) -> Constructor:
    """A new star for DERIV, which is an atom, or a new caret for POINT, which stands before an atom.

    Each is numbered, if the term has that sign already.
    """
    openings = {each.constructor.opening for each in subterms(term) if isinstance(each, Compound)}
    used = sum(opening.startswith(sign) for opening in openings)
    text = f"{sign}{used + 1}" if used else sign
    return Constructor("Z", text, "", "") if sign == "*" else Constructor("#", text, "", "")


def hole(depth: int, inside: Iterable[Derivation]) -> Compound:
    """The place of the vertex that POINT or DERIV chose, in the term of a class. `depth` other holes are
    filled first.
    """
    return Compound(Constructor("hole", f"{depth}?", "", ""), inside)


def filled(term: Derivation, is_point: bool) -> Derivation:
    """The nearest hole becomes a caret before the vertex that POINT chose, or the star of DERIV."""

    def image(constructor: Constructor) -> Constructor:
        if constructor.name != "hole":
            return constructor
        depth = int(constructor.opening[:-1])
        return hole(depth - 1, ()).constructor if depth else _next_sign(term, "^" if is_point else "*")

    symbols = tuple(
        each if isinstance(each, int) else (image(each[0]), each[1]) for each in _prefix_form(term)
    )
    return Compound(_POINT, [_from_prefix_form(symbols)]) if is_point else _from_prefix_form(symbols)


def canonical_order(kind: str, parts: Sequence[Derivation]) -> list[Derivation]:
    """With no labels, a set lists its shorter terms first, and a cycle starts where it reads least."""
    if kind == "SEQ" or len(parts) < 2:
        return list(parts)
    keys = [(len(text), text) for text in map(str, parts)]
    if kind == "SET":
        return [parts[i] for i in sorted(range(len(parts)), key=keys.__getitem__)]
    start = min(range(len(parts)), key=lambda i: keys[i:] + keys[:i])
    return [*parts[start:], *parts[:start]]


def named(name: str, labels: Iterable[int]) -> Compound:
    """A member of a family that has no parts, such as `SCC`."""
    return Compound(Constructor(name, f"{name}{{", ", ", "}"), labels)


def subterms(term: Derivation) -> Iterator[Derivation]:
    """Each node before its parts, and those from left to right."""
    pending = [term]
    while pending:
        yield (item := pending.pop())
        if isinstance(item, Compound):
            pending += item.parts[::-1]


def relabelled(term: Derivation, image: Callable[[int], Derivation]) -> Derivation:
    """Each label replaced by its image. That may be a tree, which makes this substitution too."""
    return _from_prefix_form(_prefix_form(term), image)


def _prefix_form(term: Derivation) -> tuple[_Symbol, ...]:
    return tuple([(t.constructor, len(t.parts)) if isinstance(t, Compound) else t for t in subterms(term)])


def _from_prefix_form(symbols: tuple[_Symbol, ...], leaf: Callable[[int], Derivation] = int) -> Derivation:
    built: list[Derivation] = []
    for symbol in reversed(symbols):
        if isinstance(symbol, int):
            built.append(leaf(symbol))
        else:
            constructor, arity = symbol
            built.append(Compound(constructor, [built.pop() for _ in range(arity)]))
    return built[0]
