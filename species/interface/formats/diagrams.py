"""A plain object as the ordered tree that a person would draw."""

from __future__ import annotations

from typing import NamedTuple

from species.core.models.derivations import Compound, Derivation, FactorForm

_SYMBOLS = {"*": "×", "SET": "{ }", "SEQ": "[ ]", "CYC": "< >", "ONE": ""}


class DiagramNode(NamedTuple):
    """An atom, or a constructor that no atom stands for. `parent` is an earlier vertex."""

    text: str
    parent: int | None
    is_atom: bool
    pointed: bool = False


def diagram(term: Derivation) -> list[DiagramNode]:
    """The vertices in preorder. A product with one `Z` is that atom, above the other factors."""
    vertices: list[DiagramNode] = []
    points: set[Derivation] = set()
    pending: list[tuple[Derivation, int | None]] = [(term, None)]
    while pending:
        item, parent = pending.pop()
        if isinstance(item, Compound) and item.constructor.name == "POINT" and isinstance(item.parts[0], int):
            points.add(item.parts[0])
            pending.append((item.parts[1], parent))
        elif isinstance(item, Compound) and _is_wrapper(item) and not _is_atom(item):
            pending.append((item.parts[0], parent))
        else:
            head, children = _head_and_children(item)
            text = str(head)
            vertices.append(
                DiagramNode(text, parent, not isinstance(head, str), head in points or "^" in text)
            )
            pending += ((child, len(vertices) - 1) for child in reversed(children))
    return vertices


def _is_wrapper(node: Compound) -> bool:
    """A branch, a caret or an `@`; or the POINT of a class, whose vertex has a caret."""
    return node.constructor.name.startswith("#") or (
        node.constructor.name == "POINT" and len(node.parts) == 1
    )


def _is_atom(term: Derivation) -> bool:
    while isinstance(term, Compound) and term.constructor.name.startswith("#"):
        term = term.parts[0]
    return not isinstance(term, Compound) or term.constructor.name == "Z"


def _head_and_children(term: Derivation) -> tuple[Derivation | str, list[Derivation]]:
    """The atom or the symbol that a term is drawn as, and what hangs from it."""
    if not isinstance(term, Compound) or _is_atom(term):
        return term, []
    name = term.constructor.name
    if name != "*":
        return _SYMBOLS.get(name, name), list(term.parts)
    factors = _factors(term)
    atoms = [factor for written, factor in factors if written == "atom" and _is_atom(factor)]
    if len(atoms) != 1:
        return _SYMBOLS[name], [factor for _, factor in factors]
    others = [factor for written, factor in factors if written != "atom" or not _is_atom(factor)]
    if len(others) == 1 and isinstance(others[0], Compound) and others[0].constructor.name in ("SET", "SEQ"):
        return atoms[0], list(others[0].parts)
    return atoms[0], others


def _factors(product: Compound) -> list[tuple[FactorForm, Derivation]]:
    """The factors of one rule, in order, each with how it is written."""
    found = []
    pending: list[tuple[FactorForm, Derivation]] = [("product", product)]
    while pending:
        written, factor = pending.pop()
        if written == "product" and isinstance(factor, Compound) and factor.constructor.name == "*":
            pending += reversed(list(zip(factor.constructor.factors, factor.parts, strict=True)))
        else:
            found.append((written, factor))
    return found
