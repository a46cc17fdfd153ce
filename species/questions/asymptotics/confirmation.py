"""The test that every formula and every limit must pass against exact values before it is given.

1. For each period of the family, and each residue, the last value at hand must be within the tolerance. So a
   full period is tested, where the formula is meant to be at its best.
2. Past the onset, no other value may jump out: it must be within the tolerance, or not far worse than the
   values just before it. An asymptotic formula may be poor at first, but once it holds it must go on holding.
   This catches the periods that the spec does not show.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping

from flint import arb

# A value jumps out if its error is this many times that of each value just before it.
_JUMP = 100
# An error may be small by chance at a few sizes in a row.
_FEWEST_COMPARED = 6


def last_of_each_residue(sizes: Iterable[int], periods: Collection[int]) -> set[int]:
    """The sizes that rule 1 tests. Every residue must have one."""
    increasing = sorted(sizes)
    last = {(period, n % period): n for period in periods for n in increasing}
    return {last[period, residue] for period in periods for residue in range(period)}


def refutation(
    errors: Mapping[int, arb], tolerance: Callable[[int], arb], onset: int, periods: Collection[int]
) -> int | None:
    """The largest size that breaks a rule, if any does. `errors` has every size at hand."""
    sizes, decisive = sorted(errors), last_of_each_residue(errors, periods)
    # Past 100%, one error is as bad as another.
    capped = [arb(1) if errors[n] > 1 else errors[n] for n in sizes]
    compared = max(_FEWEST_COMPARED, *periods)

    def jumps(i: int) -> bool:
        before = range(i - 1, max(i - 1 - compared, -1), -1)
        return i >= compared and all(capped[i] > _JUMP * capped[j] for j in before)

    for i, n in reversed(list(enumerate(sizes))):
        if n in decisive and not errors[n] <= tolerance(n):
            return n
        if n >= onset and jumps(i) and errors[n] > tolerance(n):
            return n
    return None
