"""The objects of a family, each once for each derivation."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

from species.algebra.polynomial import Monomial
from species.core import tree
from species.core.models.derivations import Derivation
from species.core.models.structures import Structure
from species.objects.listing.backtracking import Spend, unmetered
from species.objects.listing.generator import Generator, Search
from species.objects.listing.strategy import Strategy
from species.objects.oracle.weight_function import NoObjectsError, WeightFunction
from species.support.diagnostics import Diagnostic

ONLY_NATURAL = "only a family whose weights are natural numbers can be listed; `count` still works"
_STEPS_TO_WEIGH = 30


class Built(NamedTuple):
    """An object with its derivation, and the exponents of the markers."""

    structure: Structure
    term: Derivation
    marks: Monomial | None


def listed(
    family: tree.Family, n: int, counts: range, search: Search | None = None, spend: Spend = unmetered
) -> Iterator[Built]:
    """The objects of size n with a number of edges in `counts`. It raises at a weight that is no natural
    number.
    """
    weight_function, plain = WeightFunction(), family.model.is_plain
    prunes = counts != family.model.edge_counts(n) or Strategy().reads_exponents(family)
    generator = Generator(weight_function, plain, search, prunes, spend)
    # If derivations may cancel, they only propose objects. The oracle then gives each its net weight.
    seen: set[Structure] | None = set() if not plain and generator.strategy.signed_parts(family) else None
    for edges, pattern in generator.derivations(family, n, counts):
        structure, weight = Structure(family.model, n, tuple(sorted(edges))), pattern.weight
        if seen is not None:
            spend(_STEPS_TO_WEIGH + structure.m)
            if structure in seen:
                continue
            seen.add(structure)
            weight = weight_function.weight(family, structure)
        if not weight.is_natural:
            shown = pattern.term if plain else structure
            raise unlistable(f"it gives {shown} the weight {weight}", family)
        for marks, times in weight.terms.items():
            yield from repeat(Built(structure, pattern.term, marks), int(times))


def unlistable(reason: str, family: tree.Family) -> NoObjectsError:
    """For a weight that is no natural number. It points at a part that can give such weights."""
    span = next((part.span for part in Strategy().signed_parts(family) if part.span), family.span)
    label = "this part makes weights negative or not whole"
    return NoObjectsError(Diagnostic(f"this family has no generator: {reason}", span, label, (ONLY_NATURAL,)))
