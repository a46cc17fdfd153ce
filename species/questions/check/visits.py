"""The plan of a claim's spot checks: at which sizes members are weighed, and with how much work.

A visit draws members of one stratum at one size, and weighs them on both sides. A member is due if the
verdict cannot be ok until one has been weighed, as at every size within the claim's range.

Most of the work goes to the key sizes: a stratum's first two past brute force, and those at a constant of the
claim. Past the range, only a few sizes are visited, and no member is due.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from species.questions.check.strata import Stratum

# The work on a whole claim by default, in the units of `weighing`, and how many times that with `-n`.
_CLAIM_WORK, _THOROUGH = 12_000, 4
# Past this size, a visit that is not at a key size is content with a random object that is a member.
_LARGEST_ALWAYS_DRAWN = 24
# Past this size, a key size gets half its draws.
_LARGEST_FULLY_DRAWN = 120


class Effort(NamedTuple):
    """A visit goes on until it has spent `work` and has made at least `draws` draws."""

    work: float
    draws: int


# At a key size, at another size of the range, and past the range.
KEY, IN_RANGE, OUTSIDE = Effort(8_000, 8), Effort(2_000, 2), Effort(200, 3)


class Visit(NamedTuple):
    stratum: Stratum
    effort: Effort
    # Whether the verdict can be ok only once a member has been weighed.
    is_due: bool


def plan(
    strata: Sequence[Stratum],
    last: int,
    needed: int,
    constants: Collection[int],
    others: Collection[int],
    thorough: bool,
) -> dict[int, list[Visit]]:
    """The visits by size, up to `last`.

    The range ends at `needed`, which is -1 for a lone side. `constants` are the key sizes that the claim's
    constants give, and `others` are further sizes to visit past the range. `thorough` is for `-n`.
    """
    visits: dict[int, list[Visit]] = defaultdict(list)
    for stratum in strata:
        sizes = [n for n in range(last + 1) if stratum.may_have_unseen(n)]
        for n in sizes:
            if n <= needed:
                effort = KEY if n in sizes[:2] or n in constants else IN_RANGE
                if effort is IN_RANGE and n > _LARGEST_ALWAYS_DRAWN:
                    effort = effort._replace(draws=0)
            elif n == sizes[0] and needed >= 0 and not any(map(stratum.counts.has_objects, range(n))):
                effort = KEY  # These are the first members that anything has looked at.
            elif n == sizes[0] or n in constants or n in others:
                effort = OUTSIDE
            else:
                continue
            if n > _LARGEST_FULLY_DRAWN:
                effort = effort._replace(draws=effort.draws // 2)
            visits[n].append(Visit(stratum, effort, n <= needed and not stratum.optional))
    wanted = sum(visit.effort.work for each in visits.values() for visit in each)
    scale = min(1, _CLAIM_WORK * (_THOROUGH if thorough else 1) / max(wanted, 1))
    return {
        n: [Visit(x, effort._replace(work=effort.work * scale), is_due) for x, effort, is_due in visits[n]]
        for n in sorted(visits)
    }
