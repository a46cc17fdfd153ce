"""What an atom is, and the terms in which its derivation is written.

An atom needs only a name and a meaning. It is then counted by search, with no symmetry assumed. Each
further field is a promise that makes it faster, and the unit tests hold every promise to the meaning.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, StrEnum
from typing import Any, NamedTuple

from species.algebra.expressions import FALSE, TRUE, Expr, Name, apply
from species.core.models.model import Model
from species.core.models.slots import Kind, possible_kinds
from species.core.models.symmetry import Group
from species.core.quantities import KindCount, Total


class Level(StrEnum):
    """What an atom speaks of. Below the object, its meaning also gets a `Component` or a label."""

    OBJECT = "object"
    COMPONENT = "component"
    VERTEX = "vertex"


class Monotonicity(Enum):
    """How a value moves when an edge is added. A decreasing property survives removing an edge."""

    UNKNOWN = 0
    DECREASING = -1
    INCREASING = 1


class Position(NamedTuple):
    """The model of a component, and where it lies in the condensation."""

    model: Model
    source: bool
    sink: bool


@dataclass(frozen=True)
class Atom:
    name: str
    # What networkx says: a function of the `Invariants` of an object, with the arguments last.
    meaning: Callable[..., int]
    level: Level = Level.OBJECT
    sorts: tuple[str, ...] = ("plain", "graph", "digraph", "cnf")
    elsewhere: str = ""  # A hint for one who uses it on another sort.
    # `int` takes a natural number. A level takes a condition, which `meaning` gets as a function.
    parameters: tuple[type[int] | Level, ...] = ()

    invariant_under: Group = Group.TRIVIAL
    reversible: bool = False  # Whether reversing every arc leaves it as it is.
    mirror: str = ""  # If not, the atom that has its value when every arc is reversed.
    monotonicity: Monotonicity = Monotonicity.UNKNOWN

    # The derivations, each of which gets the arguments last and gives None where it does not apply.
    # In terms of component statistics, counts of kinds of edge, and classes, given the model:
    statistics: Callable[..., Expr | None] = lambda *_: None
    # For a number, that it is at least 1, at least 2, and so on, in the same terms:
    thresholds: Callable[[Model], list[Expr]] = lambda _: []
    # On one component, in terms of its own `n` and `m`, given its `Position`:
    on_component: Callable[..., Expr | None] = lambda *_: None

    # In release 0.1.0 an atom won over a user's family of the same name. Later atoms never do.
    hides_families: bool = False


SIZE, EDGES, CONNECTED = Name("size"), Name("edges"), Name("connected")
ONE_COMPONENT = apply("==", Total(TRUE, TRUE), TRUE)
GRAPHS, DIGRAPHS, FORMULAE = ("graph",), ("digraph",), ("cnf",)
UP, DOWN = Monotonicity.INCREASING, Monotonicity.DECREASING


def no_component(condition: Expr) -> Expr:
    return apply("==", Total(TRUE, condition), FALSE)


def kind_count(model: Model, *kinds: Kind) -> Expr:
    present = possible_kinds(model).intersection(kinds)
    return KindCount(present) if present else FALSE


def without(model: Model, *kinds: Kind) -> Expr:
    return apply("==", kind_count(model, *kinds), FALSE)


def symmetric(name: str, meaning: Callable[..., int], reversible: bool = True, **fields: Any) -> Atom:
    """An atom that reads neither labels nor signs."""
    return Atom(name, meaning, invariant_under=Group.FULL, reversible=reversible, **fields)


def first_release(name: str, meaning: Callable[..., int], **fields: Any) -> Atom:
    """An atom of release 0.1.0."""
    return symmetric(name, meaning, hides_families=True, **fields)
