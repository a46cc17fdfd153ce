"""The equations whose solutions are known as constructions, so that they can be listed and sampled."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable

from species.algebra.polynomial import UNIT
from species.core import build, tree
from species.core.properties.criteria import only_components, plainly_reversible
from species.core.walk import children, least_size, nodes_under, resolve
from species.core.wellfounded import require_progress
from species.support.diagnostics import InputError


def construction(equation: tree.Solved) -> tree.Family | None:
    """A family without `solve` at its top that equals the solution, object by object."""
    for side, other in ((equation.left, equation.right), (equation.right, equation.left)):
        if _is_unknown(side, equation) and _is_guarded(equation, other):
            return other
        product = resolve(side)
        if isinstance(product, tree.Product) and _is_unknown(product.right, equation):
            found = _without_sources(product, other)
            if found and equation not in nodes_under(found):
                return found
    return None


def _is_unknown(family: tree.Family, equation: tree.Solved) -> bool:
    return isinstance(family, tree.Ref) and family.definition is equation.unknown


def _is_guarded(equation: tree.Solved, body: tree.Family) -> bool:
    """Whether `X = body` would be a well-founded definition."""
    # No other equation can hold this unknown, so none is looked into.
    inside = nodes_under(body, through=lambda node: () if isinstance(node, tree.Solved) else children(node))
    if any(isinstance(node, tree.Derivative) and equation in nodes_under(node) for node in inside):
        return False
    refs = [node for node in inside if isinstance(node, tree.Ref)]
    bodies = {ref.definition: ref.target for ref in refs} | {equation.unknown: body}
    sizes: dict[tree.Node, float] = {node: 0 for node in (equation, *inside) if isinstance(node, tree.Solved)}
    # The unknown has no empty object if assuming so is consistent.
    if least_size(body, sizes | {equation: 1}) >= 1:
        sizes[equation] = 1
    others = {
        d: family for d, family in bodies.items() if not isinstance(family, tree.Solved | tree.Components)
    }
    try:
        require_progress(others, sizes, lambda family: least_size(family, sizes) == 0)
    except InputError:
        return False
    return True


def _summands(family: tree.Family, sign: int = 1) -> list[tuple[int, tree.Family]]:
    body = resolve(family)
    if isinstance(body, tree.Sum):
        return [part for inner in body.parts for part in _summands(inner, sign)]
    if isinstance(body, tree.Scale) and body.weight == -UNIT:
        return _summands(body.family, -sign)
    return [(sign, family)]


def _set_parts(family: tree.Family) -> list[tuple[int, tree.Family]] | None:
    """The signed summands of A, if the family is SET(A) or a product of such."""
    match resolve(family):
        case tree.Primitive("ONE"):
            return []
        case tree.Collection("SET", part, 0, None):
            return _summands(part)
        case tree.Product("*", left, right, boxed=False):
            first, second = _set_parts(left), _set_parts(right)
            return None if first is None or second is None else first + second
    return None


def _without_sources(product: tree.Product, other: tree.Family) -> tree.Family | None:
    """The solution of an equation that says inclusion-exclusion on source-like components.

    SET(-A) -> X = ONE gives DIGRAPHS(scc: A), and SET(-A) => X = SET(B - PAIR(A)) gives CNFS(scc: A, cscc:
    B).
    """
    removed, left_over = _set_parts(product.left), _set_parts(other)
    if (
        product.op not in ("->", "=>")
        or not removed
        or left_over is None
        or any(sign > 0 for sign, _ in removed)
    ):
        return None
    model = product.model
    scc = build.summed(model.ordinary, [part for _, part in removed])
    if not only_components(scc, model.ordinary):
        return None
    if product.op == "->" and not left_over:
        return tree.Digraphs(scc, scc, scc, scc, model=model)
    pairs = [resolve(part) for sign, part in left_over if sign < 0]
    paired = [inner for pair in pairs if isinstance(pair, tree.Pair) for inner in _summands(pair.family, -1)]
    cscc = build.summed(model, [part for sign, part in left_over if sign > 0])
    matching = all(isinstance(pair, tree.Pair) for pair in pairs) and _identities(paired) == _identities(
        removed
    )
    if product.op == "=>" and matching and only_components(cscc, model) and plainly_reversible(scc):
        return tree.Cnfs(scc, scc, scc, cscc, cscc, model=model)
    return None


def _identities(parts: list[tuple[int, tree.Family]]) -> Counter[Hashable]:
    """The signed families as a multiset, in which `Z` or `DICYCLE` is the same wherever it is written."""
    bodies = [(sign, resolve(part)) for sign, part in parts]
    return Counter(
        (s, b.members if isinstance(b, tree.Primitive) and b.members in ("Z", "DICYCLE") else b)
        for s, b in bodies
    )
