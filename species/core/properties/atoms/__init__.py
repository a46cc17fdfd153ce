"""The table of atoms: every name that a property or a statistic can read off an object."""

from __future__ import annotations

from collections.abc import Callable

from species.algebra.expressions import Expr, Leaf, Name, names, rewrite
from species.core.models.model import Model
from species.core.properties.atoms import of_components, of_degrees, of_formulae, of_graphs
from species.core.properties.atoms.atom import (
    CONNECTED,
    EDGES,
    ONE_COMPONENT,
    SIZE,
    Atom,
    Level,
    Monotonicity,
    Position,
)
from species.core.properties.comparisons import by_thresholds, with_comparisons
from species.core.properties.extremes import without_extremes
from species.core.quantities import Applied

__all__ = [
    "ATOMS",
    "CONNECTED",
    "EDGES",
    "ONE_COMPONENT",
    "SIZE",
    "Atom",
    "Level",
    "Monotonicity",
    "Position",
    "as_statistics",
    "atom_of",
]

ATOMS = {
    atom.name: atom for topic in (of_components, of_degrees, of_graphs, of_formulae) for atom in topic.TABLE
}


def atom_of(leaf: Leaf) -> tuple[Atom, tuple[Expr, ...]]:
    """The atom that a leaf of a property names, and its arguments."""
    if isinstance(leaf, Applied):
        return ATOMS[leaf.name], leaf.arguments
    assert isinstance(leaf, Name)
    return ATOMS[leaf.name], ()


def as_statistics(expr: Expr, model: Model, kept: Callable[[Atom], object] = lambda _: False) -> Expr:
    """A property of a whole object, with statistics for each atom that has them and is not to be `kept`."""

    def replace(leaf: Leaf) -> Expr:
        if not isinstance(leaf, Name | Applied):
            return leaf
        atom, arguments = atom_of(leaf)
        statistics = None if kept(atom) else atom.statistics(model, *arguments)
        # One atom may be said in terms of another, as `colourable(2)` is `bipartite`.
        return rewrite(statistics, replace) if statistics else leaf

    for name in sorted(names(expr)):
        if thresholds := ATOMS[name].thresholds(model):
            expr = by_thresholds(with_comparisons(expr, [name]), Name(name), thresholds)
    return rewrite(without_extremes(expr), replace)
