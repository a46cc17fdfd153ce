"""Labelled graphs, digraphs and 2-CNF formulae as plain data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from species.core.models.model import Edge, Model


def implication(premise: int, conclusion: int) -> Edge:
    """The clause that says that one literal implies another."""
    return (-premise, conclusion) if abs(premise) < abs(conclusion) else (conclusion, -premise)


class Structure(NamedTuple):
    """An object on the labels 1..n, with its edges sorted. Build one with `Structure.of`.

    Only a finished sample with repeats has its edges as they were drawn instead. It is shown, never judged.
    """

    model: Model
    n: int
    edges: tuple[Edge, ...]

    @staticmethod
    def of(model: Model, n: int, edges: Iterable[Edge]) -> Structure:
        return Structure(model, n, tuple(sorted(model.edge(a, b) for a, b in edges)))

    @property
    def m(self) -> int:
        return len(self.edges)

    @property
    def used_labels(self) -> set[int]:
        """Those at which an edge ends."""
        return {abs(end) for edge in self.edges for end in edge}

    def in_model(self, model: Model) -> Structure | None:
        """The same object in another model, if that has room for its edges."""
        if model.is_plain:
            fits = not self.edges
        else:
            fits = model.sort == self.model.sort and (model.loops or all(a != b for a, b in self.edges))
        return self._replace(model=model) if fits else None

    def arcs(self) -> list[Edge]:
        """The edges, or for a formula the arcs of its implication digraph."""
        return self.model.arcs(self.edges) if self.model.directed else list(self.edges)

    def reversed(self) -> Structure:
        return Structure.of(self.model, self.n, ((b, a) for a, b in self.edges))

    def relabelled(self, image: Mapping[int, int]) -> Structure:
        """The part on the labels that `image` maps, onto 1..k. A negative image flips a sign."""
        edges = (
            (image[a] if a > 0 else -image[-a], image[b] if b > 0 else -image[-b])
            for a, b in self.edges
            if abs(a) in image and abs(b) in image
        )
        return Structure.of(self.model, len(image), edges)

    def induced(self, labels: Iterable[int]) -> Structure:
        return self.relabelled({label: rank for rank, label in enumerate(sorted(labels), 1)})

    def __str__(self) -> str:
        used = self.used_labels
        items = [f"{a}{self.model.joint}{b}" for a, b in self.edges]
        items += [str(label) for label in range(1, self.n + 1) if label not in used]
        return f"{self.model}{{{', '.join(items)}}}"
