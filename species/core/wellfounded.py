"""Whether recursive definitions determine their families (after Pivoteau, Salvy and Soria)."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cache
from typing import NamedTuple, assert_never

from species.algebra.expressions import Const, N, apply
from species.core import tree
from species.core.walk import children, least_size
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
    label = "this has an object of size 0"
    if not isinstance(node, tree.Family):
        return
    match node:
        case tree.Collection(part=part, distinct=True) | tree.Compose(inner=part):
            message = "the parts of a `PSET`" if isinstance(node, tree.Collection) else "what is substituted"
            hint = f"leave it out with `({part.span.text if part.span else 'A'})[n >= 1]`"
            yield part, Diagnostic(f"{message} cannot be empty", part.span or node.span, label, (hint,))
        case tree.Collection(kind, part, _, None):
            text = part.span.text if part.span else "A"
            message = (
                f"`{kind}` of a family with an object of size 0 is ill-founded: every count would be infinite"
            )
            hint = f"leave it out with `({text})[n >= 1]`, or bound the number of parts with `card <= 3`"
            yield part, Diagnostic(message, part.span or node.span, label, (hint,))
        case tree.Digraphs() | tree.Cnfs():
            for family in dict.fromkeys(children(node)):
                assert isinstance(family, tree.Family)
                yield family, Diagnostic("a component cannot be empty", family.span or node.span, label)
        case tree.Primitive():
            pass
        case tree.Sum() | tree.Scale() | tree.Product() | tree.Collection() | tree.Pair() | tree.Point():
            pass
        case tree.Reverse() | tree.Restrict() | tree.Mark() | tree.Substitute() | tree.Where():
            pass
        case tree.Connected() | tree.Solved() | tree.Components() | tree.FromSeries() | tree.Ref():
            pass
        case tree.Weighted() | tree.UniquelySatisfiable() | tree.Derivative():
            pass
        case _:
            assert_never(node)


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
    """Whether a recursion builds an object from a larger one, somewhere on its way round."""
    return any(isinstance(node, tree.Derivative) for node in nodes)


class _Use(NamedTuple):
    """An object of `user` is built from one of `ref` that is smaller by at least `growth`."""

    user: tree.Definition
    ref: tree.Ref
    growth: float


def _parts_with_growth(
    node: tree.Family, least: Callable[[tree.Family], float], formal: Callable[[tree.Family], float]
) -> Iterator[tuple[tree.Node, float]]:
    """Each part, and how much larger the whole must be. `formal` is a least size that the form shows."""
    match node:
        case tree.Product(_, left, right, boxed):
            yield from ((left, least(right)), (right, max(least(left), int(boxed))))
        case tree.Collection(_, part, fewest, most):
            if most != 0:
                yield part, (fewest - 1) * least(part) if fewest > 1 else 0
        case tree.Compose(outer, inner):
            fewest_parts, each = max(formal(outer), 1), max(formal(inner), 1)
            yield inner, (fewest_parts - 1) * each if fewest_parts > 1 else 0
            # With no parts nothing grows. Only a recursion whose constant terms are iterated may ignore that.
            parts = formal(outer) if least is formal else fewest_parts
            yield outer, parts * (each - 1) if parts and each > 1 else 0
        case tree.Derivative(part):
            yield part, -1
        case tree.FromSeries():
            pass  # A series that depends on itself shows when it is evaluated.
        case tree.Primitive() | tree.Ref():
            pass
        case (
            tree.Sum()
            | tree.Scale()
            | tree.Pair()
            | tree.Point()
            | tree.Reverse()
            | tree.Digraphs()
            | tree.Cnfs()
            | tree.Restrict()
            | tree.Mark()
            | tree.Substitute()
            | tree.Where()
            | tree.Connected()
            | tree.Weighted()
            | tree.UniquelySatisfiable()
            | tree.Solved()
            | tree.Components()
        ):
            yield from ((child, 0) for child in dict.fromkeys(children(node)))
        case _:
            assert_never(node)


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
        for part, more in _parts_with_growth(node, least, formal):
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
    """Uses that make a cycle just if some cycle has no growth, by the potentials of Bellman and Ford."""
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
