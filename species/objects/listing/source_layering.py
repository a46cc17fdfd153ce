"""Joining given components into a digraph or a formula, so that each keeps its position.

Removing the source-like components again and again sorts the components into layers, in exactly one way. So
list the layerings. A component must receive an arc from the layer just before its own, and may receive any
from earlier layers. In a formula the negations mirror the layers, so only one of each pair is placed.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import combinations, product
from typing import NamedTuple

from species.core.models.derivations import Compound, Constructor
from species.core.models.model import Edge
from species.core.models.structures import implication
from species.objects.listing.edge_patterns import EdgePattern, Labels, joined

_LAYERS = Constructor("layers", "[", " | ", "]")
_LAYER = Constructor("layer", "", ", ", "")
_ON = Constructor("on", "", " on ", "")
_LITERALS = Constructor("literals", "", " ", "")


class Block(NamedTuple):
    """One part of an object: its labels, and its pattern on them."""

    labels: Labels
    pattern: EdgePattern


def _choices(blocks: Sequence[Block], least: int) -> Iterator[tuple[list[Block], list[Block]]]:
    for k in range(len(blocks), least - 1, -1):
        for chosen in combinations(range(len(blocks)), k):
            yield [blocks[i] for i in chosen], [block for i, block in enumerate(blocks) if i not in chosen]


def _layerings(blocks: Sequence[Block]) -> Iterator[list[list[Block]]]:
    if not blocks:
        yield []
    for first, rest in _choices(blocks, 1):
        yield from ([first, *others] for others in _layerings(rest))


def _labels(blocks: Iterable[Block]) -> list[int]:
    return [label for block in blocks for label in block.labels]


def _term(layers: Iterable[Sequence[Block]]) -> Compound:
    return Compound(_LAYERS, (Compound(_LAYER, (b.pattern.term for b in layer)) for layer in layers if layer))


def digraphs(
    isolated: list[Block], sources: list[Block], sinks: list[Block], inner: list[Block]
) -> Iterator[EdgePattern]:
    if bool(sources) != bool(sinks) or (inner and not sources):
        return
    parts = [block.pattern for block in (*isolated, *sources, *sinks, *inner)]
    for middle in _layerings(inner):
        layers = [sources, *middle]
        free: list[Edge] = []
        needs = [frozenset(product(_labels([*sources, *inner]), sink.labels)) for sink in sinks]
        for i, layer in enumerate(layers):
            onward = _labels(block for later in (*layers[i + 1 :], sinks) for block in later)
            free += product(_labels(layer), onward)
            needs += [frozenset(product(block.labels, onward)) for block in layer]
            needs += [frozenset(product(_labels(layers[i - 1]), block.labels)) for block in layer if i]
        yield joined(_term([isolated, *layers, sinks]), parts, free, needs)


def _signed(blocks: Sequence[Block], up_to_negation: bool) -> Iterator[list[Block]]:
    """Each way to put the digraphs on literals."""
    labels = _labels(blocks)
    unsigned = {block.labels[0] for block in blocks if up_to_negation}
    for literals in product(*([label] if label in unsigned else [label, -label] for label in labels)):
        literal = dict(zip(labels, literals, strict=True))
        yield [_on_literals(block, literal) for block in blocks]


def _on_literals(block: Block, literal: dict[int, int]) -> Block:
    literals = tuple(literal[label] for label in block.labels)
    pattern = block.pattern.mapped(lambda a, b: implication(literal[a], literal[b]))
    return Block(
        literals, pattern._replace(term=Compound(_ON, (pattern.term, Compound(_LITERALS, literals))))
    )


def _clauses(premises: Iterable[int], conclusions: Sequence[int], units: bool) -> frozenset[Edge]:
    """A literal that implies its own negation is a unit clause."""
    return frozenset(implication(a, b) for a in premises for b in conclusions if units or a != -b)


def _both_signs(literals: Sequence[int]) -> list[int]:
    return [*literals, *(-literal for literal in literals)]


def _peelings(inner: Sequence[Block]) -> Iterator[list[tuple[list[Block], list[Block]]]]:
    """Each layering of the inner pairs {C, not C}.

    A layer has the components that send arcs on, and the pairs that are isolated once the earlier layers are
    gone.
    """
    for closing, rest in _choices(inner, 0):
        for closed in _signed(closing, up_to_negation=True):
            if not rest:
                yield [([], closed)]
            for sending, later in _choices(rest, 1):
                for senders in _signed(sending, up_to_negation=False):
                    yield from ([(senders, closed), *others] for others in _peelings(later))


def cnfs(
    alone: list[Block],
    contradictory: list[Block],
    isolated: list[Block],
    sources: list[Block],
    inner: list[Block],
    *,
    units: bool,
) -> Iterator[EdgePattern]:
    if not sources and (inner or contradictory):
        return
    for pairs in _signed(isolated, up_to_negation=True):
        for senders in _signed(sources, up_to_negation=False):
            for later in _peelings(inner):
                yield _formula([(senders, pairs), *later], contradictory, alone, units)


def _formula(
    layers: list[tuple[list[Block], list[Block]]], contradictory: list[Block], alone: list[Block], units: bool
) -> EdgePattern:
    clauses = partial(_clauses, units=units)
    free: set[Edge] = set()
    needs = []
    for i, (senders, closed) in enumerate(layers):
        behind = [block for layer in layers[i + 1 :] for blocks in layer for block in blocks] + contradictory
        onward = _both_signs(_labels(behind)) + [-literal for literal in _labels(senders)]
        free |= clauses(_labels(senders), onward)
        needs += [clauses(block.labels, onward) for block in senders]
        entered = [block.labels for block in (*senders, *closed)]
        entered += [tuple(-literal for literal in block.labels) for block in closed]
        needs += [clauses(_labels(layers[i - 1][0]), literals) for literals in entered if i]
    everyone = _labels(block for senders, _ in layers for block in senders)
    needs += [clauses(everyone, _both_signs(block.labels)) for block in contradictory]
    groups = [alone, *([*senders, *closed] for senders, closed in layers), contradictory]
    return joined(_term(groups), [block.pattern for group in groups for block in group], sorted(free), needs)
