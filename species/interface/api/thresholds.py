"""A threshold as the row that the command prints."""

from __future__ import annotations

import warnings
from decimal import Decimal
from fractions import Fraction

from species.algebra.rounding import short_decimal, significant
from species.interface.api.sweeps import Record
from species.questions.specialised import Specialised
from species.questions.threshold import Crossing
from species.support.diagnostics import invalid


def threshold_row(
    specialised: Specialised, name: str, n: int, level: Fraction, variable: str, digits: int, repeats: bool
) -> Record:
    if variable not in ("m", "p"):
        raise invalid(f"a threshold is in `m` or in `p`, not in `{str(variable)[:40]}`")
    if repeats and variable == "p":
        raise invalid("repeats need m, the number of edges that are drawn", None, "", "leave out `--in p`")
    crossing, row = Crossing(specialised, name, n, level), Record(n=n)
    if variable == "m":
        m, probability = crossing.in_m(repeats)
        ratio = Decimal(short_decimal(Fraction(m, n)))
        row |= {"m": m, "ratio": ratio, "probability": significant(probability, digits)}
        others = "at a larger m"
    else:
        row["p"], row["mu"] = crossing.in_p(digits)
        others = "at a larger p, or between the smaller ones that were tried"
    if not crossing.is_monotone:
        note = f"note: `{name}` is not known to be monotone, so there may be other crossings {others}"
        warnings.warn(note, stacklevel=4)
    return row
