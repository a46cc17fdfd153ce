"""Sizes, components, and the properties that follow from components."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from species.algebra.expressions import FALSE, TRUE, Const, Expr, M, N, apply
from species.core.models.model import Model
from species.core.properties import classes, meanings
from species.core.properties.atoms.atom import (
    CONNECTED,
    DOWN,
    EDGES,
    FORMULAE,
    ONE_COMPONENT,
    SIZE,
    UP,
    Atom,
    Level,
    Position,
    first_release,
    no_component,
)
from species.core.properties.bipartite import BIPARTITE


def _has_cycle(model: Model) -> Expr:
    """Whether a single component has a cycle. On one label, that takes a loop or both unit clauses."""
    if model.symmetric:
        return apply(">=", EDGES, SIZE)
    large = apply(">", SIZE, TRUE)
    return apply("or", large, apply(">", EDGES, FALSE)) if model.loops else large


def _bipartite(model: Model) -> Expr | None:
    if model.symmetric:
        return no_component(apply("not", BIPARTITE))
    return classes.BIPARTITE_DIGRAPHS if model.ordered else None


def _of_component(name: str, value: Callable[[Position], Expr | bool], **fields: Any) -> Atom:
    """The field of a `Component` that has this name."""

    def on_component(position: Position) -> Expr:
        found = value(position)
        return Const(int(found)) if isinstance(found, bool) else found

    def meaning(_: Any, component: Any) -> int:
        return int(getattr(component, name))

    return first_release(name, meaning, level=Level.COMPONENT, on_component=on_component, **fields)


TABLE = (
    first_release("n", lambda x: x.n, on_component=lambda _: N),
    first_release("m", lambda x: x.m, monotonicity=UP, on_component=lambda _: M),
    first_release(
        "acyclic",
        lambda x: meanings.is_acyclic(x.graph),
        monotonicity=DOWN,
        statistics=lambda model: no_component(_has_cycle(model)),
        on_component=lambda _: apply("<", M, N),
    ),
    # Where it is no component statistic, `derive` takes a logarithm.
    first_release(
        CONNECTED.name,
        lambda x: meanings.is_connected(x.graph),
        monotonicity=UP,
        statistics=lambda model: ONE_COMPONENT if model.symmetric else None,
        on_component=lambda _: TRUE,
    ),
    first_release(
        "strongly_connected",
        lambda x: x.strongly_connected,
        monotonicity=UP,
        statistics=lambda _: ONE_COMPONENT,
    ),
    first_release(
        BIPARTITE.name,
        lambda x: meanings.nx().is_bipartite(x.graph),
        monotonicity=DOWN,
        statistics=_bipartite,
        on_component=lambda position: BIPARTITE if position.model.symmetric else None,
    ),
    _of_component("size", lambda _: N),
    _of_component("edges", lambda _: M),
    _of_component("source", lambda position: position.source, reversible=False, mirror="sink"),
    _of_component("sink", lambda position: position.sink, reversible=False, mirror="source"),
    _of_component("isolated", lambda position: position.source and position.sink),
    _of_component("ordinary", lambda position: not position.model.signed, sorts=FORMULAE),
    _of_component("contradictory", lambda position: position.model.signed, sorts=FORMULAE),
)
