"""The probability that a random object is in a family, with every digit certified."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from species.algebra.polynomial import EDGE_VARIABLE, NOTHING, Polynomial
from species.algebra.rounding import significant, significant_quotient
from species.core.models.model import Model
from species.core.models.structures import Structure
from species.core.weight_range import WeightRange
from species.questions import tuning
from species.questions.counting import counts, from_series, hull
from species.questions.edge_probability import EdgeProbability
from species.questions.specialised import Specialised
from species.series.engines import costs
from species.series.engines.certified import enclosure, later_losses, lost_bits
from species.series.rings.balls import ends
from species.support.diagnostics import invalid, refused
from species.support.execution import executor
from species.support.memory import memory_hint, require_memory
from species.support.process_state import flint_setting, working_precision
from species.support.routes import Route, RouteTable
from species.support.runtime.isolation import undisturbed

# Any prime serves for the residue that shows a count not to be zero.
_PRIME = 1_000_000_007
# How often the precision is raised, and the bits that are wanted beyond those of the digits.
_MOST_ATTEMPTS, _SPARE_BITS = 14, 32
# To weigh one object.
_BYTES_PER_EDGE, _SECONDS_PER_EDGE = 150, 1e-5


def require_edges(model: Model) -> None:
    if model.is_plain:
        hint = "a probability is for a graph, digraph or cnf family; `count` and `stats` take plain ones too"
        raise invalid(
            "a plain family has no edges, so there is no random object to compare it with", None, "", hint
        )


def require_room_for(model: Model, n: int, m: int, repeats: bool) -> None:
    slots = model.max_edges(n)
    if repeats and m and not slots:
        raise invalid(f"a {model} of size {n} has no {model.edge_noun} to draw")
    if not repeats and m > slots:
        raise invalid(f"no {model} of size {n} has {m} {model.edge_noun}: the most is {slots}")


def with_edges(specialised: Specialised, n: int, edges: Sequence[int], digits: int) -> list[Decimal]:
    """In the (n, m) model the answer is a quotient of exact counts."""
    model, slots = specialised.family.model, specialised.family.model.max_edges(n)
    require_room_for(model, n, edges[-1], repeats=False)
    found = counts(specialised, [n], hull(edges))[0].collected(EDGE_VARIABLE)
    members = ((found.get(m, NOTHING).total, math.comb(slots, m)) for m in edges)
    return [significant_quotient(c.numerator, c.denominator * objects, digits) for c, objects in members]


class _Request(NamedTuple):
    specialised: Specialised
    p: EdgeProbability
    digits: int


@undisturbed
def with_edge_probability(specialised: Specialised, p: EdgeProbability, digits: int) -> Decimal:
    """In the (n, p) model the answer is n! [z^n] A(z, p/(1 - p)), times (1 - p)^slots."""
    return PROBABILITY.answer(_Request(specialised, p, digits))


def _at_an_end(request: _Request) -> Decimal:
    specialised, p, digits = request
    edges = specialised.family.model.max_edges(p.n) if p.exact == 1 else 0
    return with_edges(specialised, p.n, [edges], digits)[0]


def _in_balls(request: _Request) -> Decimal | None:
    """Raise the precision until the whole ball rounds to one decimal.

    That never happens for a value that is exactly zero, or exactly between two decimals. So None is given
    if the value may be one of those, and p is rational.
    """
    specialised, p, digits = request
    bits = math.ceil(digits * math.log2(10)) + _SPARE_BITS
    for attempt, value in enumerate(enclosures(specialised, p, bits)):
        accurate = value.rel_accuracy_bits() >= bits
        if accurate and (found := agreed(value, digits)) is not None:
            return found
        stuck = accurate or (attempt and value.contains(0) and is_empty(specialised, p.n))
        if stuck and p.exact is not None:
            return None
        if stuck and not accurate:
            return Decimal(0)
    raise refused(f"{digits} digits of this probability could not be certified at n = {p.n}")


def _in_rationals(request: _Request) -> Decimal:
    specialised, p, digits = request
    assert p.exact is not None
    [total] = counts(specialised, [p.n], edge_weight=p.exact / (1 - p.exact))
    return significant(total.total * (1 - p.exact) ** specialised.family.model.max_edges(p.n), digits)


def agreed(value: arb, digits: int) -> Decimal | None:
    """The decimal to which the whole ball rounds, if there is one."""
    if value.is_zero():
        return Decimal(0)
    if value.contains(0):
        return None
    # As a fraction, a value like 10^-1000000 would take minutes to round. So it is first brought near 1.
    with working_precision(value.bits() + 4 * digits + 64):
        shift = math.floor(float(abs(value).log() / arb.const_log10()))
        low, high = (significant(end, digits) for end in ends(value * arb(10) ** -shift))
    return low.scaleb(shift, Context(digits, Emin=MIN_EMIN, Emax=MAX_EMAX)) if low == high else None


def from_decimal(rounded: Decimal, digits: int) -> arb:
    """A ball around all that rounds to it at so many significant digits. Only 0 rounds to 0."""
    return arb(f"{rounded:e}") * (1 + arb(0, 1) * arb(10) ** (1 - digits))


def rounded(p: EdgeProbability, digits: int) -> Decimal:
    """p as a decimal. One that only rounds to 1 keeps its zeros."""
    if p.exact is None:
        with working_precision(4 * digits + 200):
            found = agreed(p.ball().mid(), digits) or significant(ends(p.ball())[0], digits)
    else:
        found = significant(p.exact, digits)
    return found if found == 1 != p.exact else found.normalize(Context(digits, Emin=MIN_EMIN))


def of_complete(specialised: Specialised, n: int) -> Polynomial:
    """The weight of the object with every edge, in the markers that have no value."""
    from species.objects.oracle.weight_function import WeightFunction

    model = specialised.family.model
    with memory_hint("ask for a smaller n"):
        require_memory(model.max_edges(n) * _BYTES_PER_EDGE)
    executor().expect(model.max_edges(n) * _SECONDS_PER_EDGE)
    weight = WeightFunction().weight(specialised.family, Structure.of(model, n, model.slots(range(1, n + 1))))
    return weight.at(specialised.values)


def is_empty(specialised: Specialised, n: int) -> bool:
    """Whether the weight at size n is zero for every p. A residue shows quickly that it is not."""
    if any(counts(specialised, [n], modulus=_PRIME, edge_weight=Fraction(2, 7))):
        return False
    # Without negative weights nothing cancels, so the total over all numbers of edges decides.
    may_cancel = not specialised.weighs_within(WeightRange.NON_NEGATIVE)
    return not any(counts(specialised, [n], specialised.family.model.edge_counts(n) if may_cancel else None))


def _usual_precision(n: int, bits: int) -> int:
    """Enough for `SAT` near its threshold, where 3.4n bits cancel."""
    return bits + 64 + 4 * n


def expect_probabilities(specialised: Specialised, sizes: Sequence[int], times: float, digits: int) -> None:
    """Announce the work of finding so many probabilities at each of the sizes, if it is long."""
    term, some = specialised.term(), sizes[:: 1 + len(sizes) // 16]
    seconds = sum(costs.ball_seconds(term, n, _usual_precision(n, 4 * digits)) for n in some)
    executor().expect(seconds * times * len(sizes) / len(some))


def enclosures(
    specialised: Specialised, p: EdgeProbability, bits: int, absolute: bool = False
) -> Iterator[arb]:
    """Balls around the probability at rising precisions, each chosen to give this many right bits."""
    term, slots = specialised.at_size(p.n).term(), specialised.family.model.max_edges(p.n)
    parts = costs.dependencies(term)

    def at_size(n: int, precision: int, later: list[int]) -> arb:
        require_memory(n * (precision / 8 + 100) * (len(parts) + 40))
        with working_precision(precision), flint_setting("threads", executor().workers):
            executor().expect(costs.ball_seconds(term, n, precision, abs(float(p.odds()))))
            return enclosure(term, n, p.odds(), [precision, *later]) * p.complement() ** slots

    if costs.is_enumerated(term):
        counts(specialised, [p.n])  # This refuses at once a size that enumeration cannot reach.
    usual = _usual_precision(p.n, bits)
    lost = lost_bits(term, p.n, p.odds) if p.n >= tuning.LEAST_SIZE_FOR_TRIAL else None
    precision = usual if lost is None else bits + 64 + lost
    later = []
    if lost and lost * p.n >= tuning.LEAST_LOSS_FOR_TRIALS_BY_STEP:
        later = [bits + 64 + loss for loss in later_losses(term, p.n, p.odds, lost)]
    for attempt in range(_MOST_ATTEMPTS):
        value = at_size(p.n, precision, [] if attempt else later)
        yield value
        right = value.rel_one_accuracy_bits() if absolute else value.rel_accuracy_bits()
        precision = precision + max(bits - right, bits) + 64 if right > 0 else max(2 * precision, usual)


PROBABILITY = RouteTable[_Request, Decimal](
    "probability",
    Route(
        name="complete-object",
        when="p is 1",
        cost="the weight of one object",
        applies=lambda request: request.p.exact == 1 and not from_series(request.specialised.family),
        run=lambda request: significant(of_complete(request.specialised, request.p.n).total, request.digits),
    ),
    Route(
        name="fixed-edges",
        when="p is 0 or 1, which fixes the number of edges",
        cost="one exact count",
        applies=lambda request: request.p.exact in (0, 1),
        run=_at_an_end,
    ),
    Route(
        name="balls",
        when="p is strictly between 0 and 1",
        cost="the series at one weight on edges, with up to about 4n bits",
        applies=lambda request: request.p.exact not in (0, 1),
        run=_in_balls,
    ),
    Route(
        name="rationals",
        when="balls cannot settle a value that is 0, or halfway between two decimals",
        cost="an exact count at a rational weight on edges",
        applies=lambda request: request.p.exact not in (None, 0, 1),
        run=_in_rationals,
    ),
)
