"""The object that the choices of a tree's nodes stand for.

A node is coded as choice * (the number of types) + type, and comes before its descendants. So the codes are
read backwards. Each node takes the terms of its children off a stack for their type, and puts its own on
another. The labels are one shuffle.
"""

from __future__ import annotations

import gc
import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np

from species.algebra.polynomial import Monomial, monomial
from species.core.models import derivations
from species.core.models.derivations import Derivation
from species.sampling.branching.choices import Integers, Randomness
from species.sampling.branching.process import ROOT, Collection, Option, Process, Template
from species.sampling.plain import standard_form as rules


def built(process: Process, codes: Integers, n: int, random: Randomness) -> tuple[Derivation, Monomial]:
    """The term on n labels, and its marks."""
    term, marks = _Builder(process, (random.permutation(n) + 1).tolist()).term(codes), Counter[str]()
    times = np.bincount(codes)
    for code in np.flatnonzero(times).tolist():
        marks.update({u: k * int(times[code]) for u, k in process.option_of(code).marks})
    for wrapper in reversed(process.wrappers):
        if isinstance(wrapper, rules.Marked):
            marks.update(dict(wrapper.marks(n)))
        elif isinstance(wrapper, rules.Assembled):
            term = derivations.pointed(random.randrange(n) + 1, term)
    return term, monomial(marks)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Python's garbage collector would go over the growing tree again and again, which takes most of the
    time.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Builder:
    """Each code becomes a function that makes one node, since a million nodes share a few codes."""

    def __init__(self, process: Process, labels: list[int]) -> None:
        self._process, self._next_label = process, iter(labels).__next__
        self._terms: list[list[Derivation]] = [[] for _ in process.types]
        # Sets and cycles are ordered by the least label in each member, so those are stacked beside the
        # terms.
        self._is_ordered = any(
            isinstance(each, Collection) and each.node.kind != "SEQ" for each in process.types
        )
        self._least: list[list[float]] = [[] for _ in process.types]
        self._next_label_again: Callable[[], float] = iter(labels).__next__

    def term(self, codes: Integers) -> Derivation:
        with _collector_paused():
            for step in map(cache(self._step), codes[::-1].tolist()):
                step()
        [whole] = self._terms[ROOT]
        return whole

    def _step(self, code: int) -> Callable[[], None]:
        choice, index = divmod(code, len(self._process.types))
        node_type = self._process.types[index]
        if isinstance(node_type, Collection):
            return self._collecting(index, node_type, choice)
        return self._joining(index, node_type[choice])

    def _joining(self, index: int, option: Option) -> Callable[[], None]:
        make, push, own = self._maker(option.template), self._terms[index].append, self._least[index].append
        if not self._is_ordered:
            return lambda: push(make())
        pops = [
            *[self._next_label_again] * option.labels,
            *(self._least[child].pop for child in option.children),
        ]

        def step() -> None:
            push(make())
            least = math.inf
            for pop in pops:
                if (label := pop()) < least:
                    least = label
            own(least)

        return step

    def _collecting(self, index: int, collection: Collection, k: int) -> Callable[[], None]:
        kind, join, push = collection.node.kind, collection.join, self._terms[index].append
        terms, least, own = self._terms[collection.member], self._least[collection.member], self._least[index]
        empty = join([])

        def none() -> None:
            push(empty)
            if self._is_ordered:
                own.append(math.inf)

        def one() -> None:
            push(join([terms.pop()]))
            if self._is_ordered:
                own.append(least.pop())

        def several() -> None:
            members, keys = terms[-k:], least[-k:]
            del terms[-k:], least[-k:]
            push(join(derivations.by_least_label(kind, members, keys)))
            if self._is_ordered:
                own.append(min(keys))

        return (none, one, several)[min(k, 2)]

    def _maker(self, template: Template) -> Callable[[], Derivation]:
        if template is None:
            return self._next_label
        if isinstance(template, int):
            return self._terms[template].pop
        join, parts = template.join, list(map(self._maker, template.parts))
        if len(parts) == 2:
            left, right = parts
            return lambda: join([left(), right()])
        return lambda: join([part() for part in parts])
