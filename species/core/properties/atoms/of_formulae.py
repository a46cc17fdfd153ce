"""Solutions, literals, and the signs in clauses."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from species.algebra.expressions import Expr, Name, apply
from species.core.models.model import Model
from species.core.models.slots import UNITS, Kind
from species.core.models.symmetry import Group
from species.core.properties import classes, degrees, meanings
from species.core.properties.atoms.atom import (
    DOWN,
    FORMULAE,
    UP,
    Atom,
    first_release,
    kind_count,
    no_component,
    symmetric,
    without,
)

_BY_POSITIVE_LITERALS = {
    0: (Kind.NEGATIVE, Kind.NEGATIVE_UNIT),
    1: (Kind.MIXED, Kind.POSITIVE_UNIT),
    2: (Kind.POSITIVE,),
}


def _numbers_of_solutions(_: Model) -> list[Expr]:
    satisfiable = no_component(Name("contradictory"))
    return [satisfiable, apply("and", satisfiable, apply("not", classes.ONE_SOLUTION))]


def _of_signs(name: str, meaning: Callable[..., int], **fields: Any) -> Atom:
    """An atom of formulae that tells a positive literal from a negative one."""
    return Atom(name, meaning, sorts=FORMULAE, invariant_under=Group.RENAMING, **fields)


TABLE = (
    first_release(
        "satisfiable",
        lambda x: x.satisfiable,
        sorts=FORMULAE,
        monotonicity=DOWN,
        statistics=lambda _: no_component(Name("contradictory")),
    ),
    first_release("spine", lambda x: x.spine, sorts=FORMULAE, monotonicity=UP),
    symmetric("backbone", lambda x: x.spine if x.satisfiable else 0, sorts=FORMULAE),
    first_release(
        "solutions",
        lambda x: x.solutions,
        sorts=FORMULAE,
        monotonicity=DOWN,
        thresholds=_numbers_of_solutions,
    ),
    symmetric("minimally_unsatisfiable", meanings.is_minimally_unsatisfiable, sorts=FORMULAE),
    symmetric(
        "units",
        meanings.loops,
        sorts=FORMULAE,
        elsewhere="`loops` counts loops",
        monotonicity=UP,
        statistics=lambda model: kind_count(model, *UNITS),
    ),
    symmetric("pure", meanings.pure_literals, sorts=FORMULAE, statistics=lambda _: degrees.PURE),
    symmetric(
        "unused",
        lambda x: meanings.degrees(x).count(0),
        sorts=FORMULAE,
        elsewhere="`vertices(degree == 0)` counts isolated vertices",
        monotonicity=DOWN,
        statistics=degrees.isolated_vertices,
    ),
    _of_signs(
        "clauses",
        meanings.clauses_with,
        parameters=(int,),
        monotonicity=UP,
        statistics=lambda model, k: kind_count(model, *_BY_POSITIVE_LITERALS.get(k.value, ())),
    ),
    _of_signs(
        "horn",
        lambda x: not meanings.clauses_with(x, 2),
        monotonicity=DOWN,
        statistics=lambda model: without(model, Kind.POSITIVE),
    ),
    _of_signs(
        "dual_horn",
        lambda x: not meanings.clauses_with(x, 2, sign=-1),
        monotonicity=DOWN,
        statistics=lambda model: without(model, Kind.NEGATIVE),
    ),
    _of_signs(
        "monotone",
        lambda x: all(min(clause) >= 0 for clause in x.structure.edges),
        monotonicity=DOWN,
        statistics=lambda model: without(model, Kind.NEGATIVE_UNIT, Kind.NEGATIVE, Kind.MIXED),
    ),
)
