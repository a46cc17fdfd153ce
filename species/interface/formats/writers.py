"""One object as text, JSON, DIMACS or DOT."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence

from species.core.models.derivations import Derivation
from species.core.models.model import EMPTY_CLAUSE, Edge, Model
from species.core.models.structures import Structure
from species.interface.formats.diagrams import diagram
from species.support.diagnostics import invalid


def as_text(structure: Structure, term: str, marks: Mapping[str, int]) -> str:
    """The shape as the language spells it, with its marks and unused variables in a comment."""
    shown = term if structure.model.is_plain else str(structure)
    comments = [", ".join(f"{name} = {k}" for name, k in marks.items())] if marks else []
    if structure.model.signed:
        # A bare label could be taken for a unit clause.
        used = structure.used_labels
        unused = [str(label) for label in range(1, structure.n + 1) if label not in used]
        if unused:
            comments.append(f"unused variables: {' '.join(unused)}")
    return f"{shown}  # {'; '.join(comments)}" if comments else shown


def _literals(clause: Edge) -> tuple[int, ...]:
    """A unit clause is held as (x, x), and written as its one literal."""
    if clause == EMPTY_CLAUSE:
        return ()
    return clause[:1] if clause[0] == clause[1] else clause


def as_json(structure: Structure, term: str, marks: Mapping[str, int]) -> str:
    edges = list(map(_literals, structure.edges)) if structure.model.signed else structure.edges
    body = {"term": term} if structure.model.is_plain else {structure.model.edge_noun: edges}
    return json.dumps({"n": structure.n, **body, "marks": dict(marks)})


def require_format(model: Model, name: str) -> None:
    if name == "dimacs" and not model.signed:
        raise invalid(
            f"DIMACS is for formulae, and this is a {model} family", None, "", "use `jsonl` or `text`"
        )


def _comment_lines(prefix: str, comments: Sequence[str]) -> list[str]:
    """Some solvers read only ASCII, and a line break inside a comment would end it."""
    lines = (line for comment in comments for line in comment.splitlines())
    return [f"{prefix} {line}".encode("ascii", "backslashreplace").decode() for line in lines]


def as_dimacs(structure: Structure, comments: Sequence[str] = ()) -> str:
    require_format(structure.model, "dimacs")
    lines = [*_comment_lines("c", comments), f"p cnf {structure.n} {structure.m}"]
    lines += [" ".join(map(str, (*_literals(clause), 0))) for clause in structure.edges]
    return "\n".join(lines) + "\n"


def as_dot(shown: Structure | Derivation, name: str, comments: Sequence[str] = ()) -> str:
    """A formula is written as its implication digraph, and a plain object as a tree."""
    keyword, statements = _graph_in_dot(shown) if isinstance(shown, Structure) else _tree_in_dot(shown)
    lines = [*_comment_lines("//", comments), f"{keyword} {_quoted(name)} {{"]
    return "\n".join([*lines, *(f"  {statement};" for statement in statements), "}"]) + "\n"


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _graph_in_dot(structure: Structure) -> tuple[str, list[str]]:
    keyword, joint = ("graph", "--") if structure.model.symmetric else ("digraph", "->")
    signs = structure.model.signs
    statements = [str(sign * label) for label in range(1, structure.n + 1) for sign in signs]
    for edge in structure.edges:
        arcs = dict.fromkeys(structure.model.arcs([edge])) if structure.model.signed else [edge]
        statements += [f"{a} {joint} {b}" for a, b in arcs]
    return keyword, statements


def _tree_in_dot(term: Derivation) -> tuple[str, list[str]]:
    vertices = diagram(term)
    # An atom goes by its label, where it has one.
    names = [v.text if v.text.isdigit() else f"v{i}" for i, v in enumerate(vertices)]
    statements = ["ordering=out"]
    for name, vertex in zip(names, vertices, strict=True):
        shape = "doublecircle" if vertex.pointed else "circle"
        if not vertex.is_atom:
            shape = "plaintext" if vertex.text else "point"
        statements.append(f"{name} [label={_quoted(vertex.text)}, shape={shape}]")
        if vertex.parent is not None:
            statements.append(f"{names[vertex.parent]} -> {name}")
    return "digraph", statements
