"""Lowering of `digraph{...}`, `graph{...}` and `cnf{...}`."""

from __future__ import annotations

import re
from collections.abc import Mapping

from species.core import tree
from species.core.models.model import Edge, Model
from species.core.models.structures import Structure
from species.language.syntax import ast
from species.support import limits
from species.support.diagnostics import invalid, suggest

_LABEL = "([1-9][0-9]{0,8})"
_ITEMS = {
    "digraph": (f"{_LABEL} -> {_LABEL}", "an arc such as `1->2`"),
    "graph": (f"{_LABEL} - {_LABEL}", "an edge such as `1-2`"),
    "cnf": (f"(- )?{_LABEL} (- )?{_LABEL}", "a clause of two literals such as `1 -2`"),
}


def shape(node: ast.Shape, models: Mapping[str, Model]) -> tree.Family:
    word = node.sort.name.lower()
    if word not in _ITEMS:
        message = "a shape starts with `graph`, `digraph` or `cnf`"
        raise invalid(message, node.sort.span, "", *suggest(word, _ITEMS))
    model = models[word]
    pattern, example = _ITEMS[word]
    labels: set[int] = set()
    edges: set[Edge] = set()
    lone: dict[int, ast.ShapeItem] = {}
    for item in node.items:
        text = " ".join(item.tokens)
        if re.fullmatch(_LABEL, text):
            lone[int(text)] = item
            continue
        if not re.fullmatch(pattern, text):
            raise invalid(f"expected {example}", item.span, "", "labels are whole numbers from 1")
        a, b = map(int, re.findall("-?[0-9]+", text.replace("- ", "-") if model.signed else text))
        if a == -b:
            hint = f"in `model units`, the unit clause ({a}) is `{a} {a}`"
            raise invalid("a clause needs two variables", item.span, "this one is always true", hint)
        if a == b and not model.loops:
            noun, name = ("unit clauses", "units") if model.signed else ("loops", "loops")
            hint = f"add `model {name}` to the file, or give `--model {name}`"
            raise invalid(f"{noun} are not allowed in the simple model", item.span, "", hint)
        if model.edge(a, b) in edges:
            raise invalid("this is there twice", item.span)
        edges.add(model.edge(a, b))
        labels |= {abs(a), abs(b)}
    for label in lone.keys() & labels:
        # In a formula, this would be taken for a unit clause.
        raise invalid(
            f"expected {example}",
            lone[label].span,
            f"a label stands alone only if no {model.edge_noun} use it",
        )
    labels.update(lone)
    n = max(labels, default=0)
    if n > limits.SHAPE_VERTICES:
        raise invalid(f"a shape may have at most {limits.SHAPE_VERTICES} labels, the limit", node.span)
    if missing := sorted(set(range(1, n + 1)) - labels):
        hint = f"renumber, or add `{missing[0]}` by itself for a label with no {model.edge_noun}"
        raise invalid(f"the labels must be 1 to {n}, and {missing[0]} is missing", node.span, "", hint)
    return tree.Primitive(Structure.of(model, n, edges), model=model, span=node.span)
