"""Whether recursive definitions determine their families.

Two things are required. Each family must have some object that can be built without itself. And every cycle
of rules must make objects larger, so that the objects of one size depend only on smaller ones. For the
second, draw an arc for each use of one definition by another, weighted by the least growth in size, and look
for a cycle of weight at most 0. With no derivative this is the nilpotent Jacobian of Pivoteau, Salvy and
Soria, "Algorithms for combinatorial structures: well-founded systems and Newton iterations" (2012).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cache
from typing import NamedTuple

from species.algebra.expressions import Const, N, apply
from species.core import tree
from species.core.walk import least_size
from species.support.diagnostics import Diagnostic, InputError
from species.support.traversal import strong_groups


def require_nonempty(group: list[tree.Definition], sizes: dict[tree.Node, float]) -> None:
    empty = [d for d in group if isinstance(d.body, tree.Family) and least_size(d.body, sizes) == math.inf]
    if empty:
        first, *others = sorted(empty, key=_position)
        raise InputError(
            Diagnostic(
                f"`{first.name}` is empty: its recursion is ill-founded, with no case to start from",
                first.span,
                "every way to build one needs one already",
                ("add a case that does not recur, such as `Z` or `ONE`",),
                tuple((other.span, "this is empty too") for other in others if other.span),
            )
        )


def nonempty_parts(node: tree.Node) -> Iterator[tuple[tree.Family, Diagnostic]]:
    """The parts that must have no object of size 0, each with the error for when it has one."""
    if isinstance(node, tree.Family):
        for part in dict.fromkeys(node.nonempty_parts):
            message, *hints = _why_nonempty(node, part.span.text if part.span else "A")
            yield part, Diagnostic(message, part.span or node.span, "this has an object of size 0", (*hints,))


def _why_nonempty(node: tree.Family, part: str) -> tuple[str, ...]:
    """The message and the hints for a part with an object of size 0."""
    leave_out = f"leave it out with `({part})[n >= 1]`"
    match node:
        case tree.Collection(distinct=True):
            return "the parts of a `PSET` cannot be empty", leave_out
        case tree.Collection(kind):
            message = f"`{kind}` of a family with an object of size 0 is ill-founded"
            hint = f"{leave_out}, or bound the number of parts with `card <= 3`"
            return f"{message}: every count would be infinite", hint
        case tree.Compose():
            return "what is substituted cannot be empty", leave_out
        case tree.Digraphs() | tree.Cnfs():
            return ("a component cannot be empty",)
    return "this part cannot be empty", leave_out


def show_least_sizes(group: Collection[tree.Node], operands: Collection[tree.Family]) -> None:
    """Give the definitions of a recursion equal bodies, in which each of the `operands` is `A[n >= 2]`.

    `A = Z + B(A)` is well founded if B has no object below size 2, but the form of `B = SET(Z) - ONE - Z`
    does not show that. The restriction changes no count, and lets every pass see that the recursion ends.
    """
    inside = set(group)

    @cache
    def rebuilt(node: tree.Node) -> tree.Node:
        copy = node.with_children(rebuilt) if node in inside else node
        if node not in operands:
            return copy
        assert isinstance(copy, tree.Family)
        return tree.Restrict(copy, apply(">=", N, Const(2)), model=copy.model, span=copy.span)

    for definition in {node.definition for node in group if isinstance(node, tree.Ref | tree.SeriesRef)}:
        definition.body = rebuilt(definition.body)


def looks_ahead(nodes: Iterable[tree.Node]) -> bool:
    """Whether some rule of a recursion builds an object from a larger one, as a derivative does."""
    return any(isinstance(node, tree.Derivative) for node in nodes)


class _Use(NamedTuple):
    """An object of `user` is built from one of `ref` that is smaller by at least `growth`."""

    user: tree.Definition
    ref: tree.Ref
    growth: float


def require_progress(
    group: Mapping[tree.Definition, tree.Family],
    sizes: dict[tree.Node, float],
    has_empty: Callable[[tree.Family], bool] | None,
) -> None:
    """Refuse a cycle of rules along which an object can be built from another that is no smaller.

    `has_empty` is None for a recursion that looks ahead: its sizes must be seen from its form.
    """

    def formal(family: tree.Family) -> float:
        return least_size(family, sizes)

    least = formal if has_empty is None else lambda family: int(not has_empty(family))

    def uses(user: tree.Definition, node: tree.Node, growth: float) -> Iterator[_Use]:
        assert isinstance(node, tree.Family)
        if isinstance(node, tree.Ref) and node.definition in group:
            yield _Use(user, node, growth)
        for part, more in node.growths(least, formal):
            if more <= 0 or (has_empty is None and more < math.inf):
                yield from uses(user, part, growth + more)

    ordered = sorted(group, key=_position)
    free: dict[tree.Definition, list[_Use]] = {definition: [] for definition in ordered}
    for use in _tightest([use for each in ordered for use in uses(each, group[each], 0)], ordered):
        free[use.user].append(use)
    for cycle in strong_groups(ordered, lambda d: [use.ref.definition for use in free[d]]):
        steps = [use for d in sorted(cycle, key=_position) for use in free[d] if use.ref.definition in cycle]
        if steps:
            raise InputError(_no_progress(steps, has_empty is None))


def _tightest(uses: list[_Use], definitions: list[tree.Definition]) -> list[_Use]:
    """Some of the uses, which hold a cycle if and only if some cycle has a total growth of at most 0.

    Run Bellman-Ford. If the distances settle, a cycle of growth 0 consists of arcs that are tight. If they do
    not, the arcs of the last updates hold a negative cycle.
    """
    potential = dict.fromkeys(definitions, 0.0)
    last: dict[tree.Definition, _Use] = {}
    for _ in range(len(definitions) + 1):
        settled = True
        for use in uses:
            if (lower := potential[use.ref.definition] + use.growth) < potential[use.user]:
                potential[use.user], last[use.user], settled = lower, use, False
        if settled:
            return [use for use in uses if potential[use.ref.definition] + use.growth == potential[use.user]]
    return list(last.values())


def _no_progress(steps: list[_Use], ahead: bool) -> Diagnostic:
    def label(use: _Use) -> str:
        cost = f"at size n {'+' if use.growth < 0 else '-'} {abs(use.growth):.0f}"
        cost = cost if use.growth else "at no cost in size"
        return f"`{use.user.name}` uses `{use.ref.definition.name}` {cost}"

    if ahead:
        hint = "every cycle of rules must add more vertices than `DERIV` takes away"
    else:
        hint = "every cycle of rules must add a vertex: multiply by `Z`, or ask for `card >= 2`"
    return Diagnostic(
        f"`{steps[0].user.name}` is ill-founded: it can be built from itself without growing",
        steps[0].ref.span,
        label(steps[0]),
        (hint,),
        tuple((use.ref.span, label(use)) for use in steps[1:8] if use.ref.span),
    )


def _position(definition: tree.Definition) -> tuple[str, int]:
    return (definition.span.source.name, definition.span.start) if definition.span else ("", 0)
