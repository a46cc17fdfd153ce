"""What the theorems assume of their operands: only components, and closure under reversal.

The form of a family usually proves both. Where it does not, objects are searched for a witness.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from species.core import tree
from species.core.models import isomorphism
from species.core.models.model import Model
from species.core.models.structures import Structure
from species.core.properties.criteria import only_components, plainly_reversible, written_shapes
from species.core.walk import children, least_size
from species.support.diagnostics import Diagnostic, RefusedError
from species.support.traversal import strong_groups

_SIZES_SEARCHED = 24
_SMALL, _MANY, _FEW = 5, 3_000, 40


def hypothesis_faults(roots: list[tree.Node], examined: set[tree.Node]) -> Iterator[Diagnostic]:
    # The unknown of an equation takes whatever weights make it hold.
    groups = (g for g in strong_groups(roots, children) if not any(isinstance(x, tree.Solved) for x in g))
    for node in chain.from_iterable(groups):
        if node in examined or not isinstance(node, tree.Digraphs | tree.Cnfs | tree.Pair):
            continue
        examined.add(node)
        operand = node.family if isinstance(node, tree.Pair) else node.inner
        faults = (
            [] if isinstance(node, tree.Pair) else [_components_fault(operand, node.model.ordinary, "scc")]
        )
        if isinstance(node, tree.Cnfs):
            faults.append(_components_fault(node.contradictory, node.model, "cscc"))
        if not isinstance(node, tree.Digraphs) and not any(f and f.severity == "error" for f in faults):
            faults.append(
                _reversal_fault(
                    operand,
                    node.model.ordinary,
                    "`PAIR`" if isinstance(node, tree.Pair) else "`scc:` in `CNFS`",
                )
            )
        yield from filter(None, faults)


def _candidates(family: tree.Family, model: Model) -> Iterator[Structure]:
    """Objects that the family may hold, small ones first."""
    from species.objects.listing.generator import Generator
    from species.objects.oracle.weight_function import WeightFunction

    generator = Generator(WeightFunction(), by_terms=False)
    first = int(min(least_size(family), 4 * _SIZES_SEARCHED))
    for n in range(first, first + _SIZES_SEARCHED):
        if n > _SMALL - model.signed - 1 and generator.strategy.filters(family):
            break
        for edges, _ in islice(
            generator.derivations(family, n, family.model.edge_counts(n)),
            _MANY if n <= _SMALL else _FEW,
        ):
            yield Structure.of(model, n, edges)
    yield from (shape for shape in written_shapes(family) if shape.model is model)


def _unproved(family: tree.Family, claim: str, hint: str) -> Diagnostic:
    message = f"the counts are right only if {claim}, which could be tested but not proved"
    return Diagnostic(message, family.span, hints=(hint,), severity="warning")


def _components_fault(family: tree.Family, model: Model, label: str) -> Diagnostic | None:
    if only_components(family, model):
        return None
    from species.objects.oracle.weight_function import WeightFunction

    oracle, text = WeightFunction(), family.span.text if family.span else "A"
    hint = f"keep only the components: `({text}) where strongly_connected`"
    with suppress(RefusedError):
        for structure in _candidates(family, model):
            if not isomorphism.is_component(structure) and oracle.weight(family, structure):
                message = f"`{label}:` needs a family whose members are each {model.component_noun}"
                return Diagnostic(message, family.span, f"this holds {structure}, which is not", (hint,))
    return _unproved(family, f"each member of this family is {model.component_noun}", hint)


def _reversal_fault(family: tree.Family, model: Model, user: str) -> Diagnostic | None:
    if plainly_reversible(family):
        return None
    from species.objects.oracle.weight_function import WeightFunction

    oracle, text = WeightFunction(), family.span.text if family.span else "A"
    hint = (
        "the negation of a component has its arcs reversed, "
        f"so add the reverses, as in `{text} + REVERSE({text})`"
    )
    # A component cannot be split, so there only the shapes that are written out can differ.
    proved = only_components(family, model) and plainly_reversible(family, shapes_aside=True)
    written = [shape for shape in written_shapes(family) if shape.model.ordered]
    try:
        for structure in written if proved else _candidates(family, model):
            own, mirrored = oracle.weight(family, structure), oracle.weight(family, structure.reversed())
            if own != mirrored:
                label = f"this gives {structure} the weight {own}, and its reverse {mirrored}"
                return Diagnostic(
                    f"{user} needs a family that is closed under reversal", family.span, label, (hint,)
                )
    except RefusedError:
        proved = False
    return None if proved else _unproved(family, "this family is closed under reversal", hint)
