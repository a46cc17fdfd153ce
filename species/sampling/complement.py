"""Every object but those of a family of components, written with no difference of whole objects.

An object is outside the family exactly when one of its components is. With h marking such components,

    ALL - F(P) = F(P + h (C - P))[h >= 1] at h = 1,

where C holds all components. Rejection would wait long where such objects are rare, and a tilt of h does not.
"""

from __future__ import annotations

from dataclasses import fields, replace

from species.algebra.expressions import Const, Name, apply, names
from species.algebra.polynomial import UNIT, Polynomial
from species.core import build, tree
from species.core.models.model import Model
from species.core.models.structures import Structure
from species.core.walk import resolve

# No marker of a spec can have this name.
_OUTSIDE = "#outside"


def picks_components(family: tree.Digraphs | tree.Cnfs) -> bool:
    """Whether every component plainly weighs 0 or 1."""
    return all(map(_at_most_once, _positions(family).values()))


def complement(family: tree.Sum) -> tree.Family | None:
    """None unless the sum is all objects less a family that `picks_components`."""
    match [resolve(part) for part in family.parts]:
        case [tree.Primitive("ALL"), tree.Scale(weight, part)] if weight == -UNIT:
            inside = resolve(part)
        case _:
            return None
    if not isinstance(inside, tree.Digraphs | tree.Cnfs) or not picks_components(inside):
        return None
    model, positions = inside.model, _positions(inside)
    ordinary = _all_components(model.ordinary)
    contradictory = _all_components(model) if model.signed else ordinary
    widened: dict[tuple[tree.Family, tree.Family], tree.Family] = {}
    for name, allowed in positions.items():
        every = contradictory if name.endswith("contradictory") else ordinary
        positions[name] = widened.setdefault((resolve(allowed), every), _widened(allowed, every))
    marked = replace(inside, **positions)  # type: ignore[arg-type]
    some_outside = build.restricted(marked, apply(">=", Name(_OUTSIDE), Const(1)))
    return build.substituted(some_outside, {_OUTSIDE: UNIT})


def _widened(allowed: tree.Family, every: tree.Family) -> tree.Family:
    if isinstance(resolve(allowed), tree.Components):
        return allowed
    outside = build.scaled(Polynomial.variable(_OUTSIDE), build.difference(every, allowed))
    return build.summed(every.model, [allowed, outside])


def _positions(family: tree.Digraphs | tree.Cnfs) -> dict[str, tree.Family]:
    return {f.name: part for f in fields(family) if isinstance(part := getattr(family, f.name), tree.Family)}


def _at_most_once(family: tree.Family) -> bool:
    """True only for the simplest families whose weights are 0 or 1. A wider test would change seeded
    draws.
    """
    match resolve(family):
        case tree.Components() | tree.Primitive("Z" | "DICYCLE") | tree.Primitive(Structure()):
            return True
        case tree.Restrict(part, condition):
            return names(condition) <= {"n", "m"} and _at_most_once(part)
    return build.is_zero(resolve(family))


def _all_components(model: Model) -> tree.Family:
    """`SCC` or `CSCC`, by the equation that defines it in the prelude."""
    unknown = tree.Definition(model.component_name, None)
    own = tree.Ref(unknown, model=model)
    made: tree.Family = tree.Digraphs(own, own, own, own, model=model)
    if model.signed:
        scc = _all_components(model.ordinary)
        made = tree.Cnfs(scc, scc, scc, own, own, model=model)
    equation = tree.Solved(unknown, made, tree.Primitive("ALL", model=model), model=model)
    unknown.body = tree.Components(equation, model=model)
    return own
