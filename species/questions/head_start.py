"""The first objects of a listing whose search is lost in dead ends.

Bounds on edges and marks prune only so much, and a filter may reject all the first candidates, so at a large
size the search can go on for ever without an object. Random draws, from a fixed seed, then take over for as
long as they are new. After that the search starts again, and passes over what has been given.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Generator, Hashable, Iterator, Sequence
from contextlib import suppress

from species.objects.listing.backtracking import Spend, unmetered
from species.objects.listing.objects import Built
from species.objects.listing.strategy import Strategy
from species.objects.oracle.weight_function import WeightFunction
from species.questions.specialised import Specialised
from species.support.diagnostics import RefusedError

# A search that has given this many objects is left to itself, so that they need not be kept.
_MOST_WATCHED = 1_000
# Draws are tried at no more than this many numbers of edges.
_MOST_EDGE_COUNTS = 8


class _StalledError(Exception):
    pass


def with_head_start(
    specialised: Specialised, n: int, counts: range, search: Callable[[Spend], Iterator[Built]], patience: int
) -> Iterator[Built]:
    """The objects of `search`, each as often as it gives them. It may take `patience` steps for each."""
    given, watched = Counter[Hashable](), 0
    left = patience

    def spend(steps: int) -> None:
        nonlocal left
        left -= steps
        if left < 0 and watched < _MOST_WATCHED:
            raise _StalledError

    with suppress(_StalledError):
        for found in search(spend):
            if watched < _MOST_WATCHED:
                given[_key(found)] += 1
                watched, left = watched + 1, patience
            yield found
        return
    if (yield from _new_draws(specialised, n, counts, given)):
        return
    for found in search(unmetered):
        if given[key := _key(found)]:
            given[key] -= 1
        else:
            yield found


def _key(found: Built) -> Hashable:
    return found.term if found.structure.model.is_plain else found.structure, found.marks


def _new_draws(
    specialised: Specialised, n: int, counts: range, given: Counter[Hashable]
) -> Generator[Built, None, bool]:
    """Yield random draws, until one has been given already, or is one that the search would not give.

    Returns whether the sampler has shown that there is nothing to list.
    """
    from species.questions.sampling import endless_samples
    from species.sampling.sampler import EmptyError

    family = specialised.family
    signed = bool(Strategy().signed_parts(family))
    wanted: Sequence[int | None] = [None] if counts == family.model.edge_counts(n) else counts
    empty = 0
    for m in wanted[:_MOST_EDGE_COUNTS]:
        try:
            for found in endless_samples(specialised, n, m):
                if given[key := _key(found)] or (signed and not _is_listed(specialised, found)):
                    break
                given[key] += 1
                yield found
        except RefusedError as error:
            empty += isinstance(error, EmptyError)
    return empty == len(wanted) and not signed


def _is_listed(specialised: Specialised, found: Built) -> bool:
    """With signs or fractions, an object can be drawn although its weight is no number of derivations."""
    if found.structure.model.is_plain:
        return False
    weight = WeightFunction().weight(specialised.family, found.structure)
    return weight.is_natural and found.marks in weight.terms
