"""What an unlabelled count will cost, from the work on its first sizes and the growth of the partitions."""

from __future__ import annotations

import math
from typing import NamedTuple

from species.algebra.polynomial import EDGE_VARIABLE
from species.core.models.model import Model
from species.equations.cycle_index.evaluation import SMALL, Evaluator, View
from species.equations.cycle_index.plethysm import Operators

# Past this the estimates are already far out of reach, and would overflow.
_LARGEST_SUMMED = 400
_BYTES_PER_TERM, _SECONDS_PER_TERM = 190, 7e-6
# What a short series costs, counted in terms.
_TERMS_PER_SERIES = 10
_SECONDS_PER_PRODUCT, _SECONDS_PER_WORD = 1.5e-7, 1.5e-8


class Cost(NamedTuple):
    seconds: float
    memory: float


def _partitions(n: int, colours: int) -> float:
    """How many partitions there are of the sizes up to n, with a colour on each part."""
    n = min(n, _LARGEST_SUMMED)
    counts = [1.0] + [0.0] * n
    for part in list(range(1, n + 1)) * colours:
        for size in range(part, n + 1):
            counts[size] += counts[size - part]
    return sum(counts)


def _words(view: View, model: Model) -> float:
    """The machine words in a typical weight. A typical cycle type fixes few objects."""
    n = view.size
    bits = 2 * n + (model.max_edges(n) / (4 if not view.longest else n**0.5))
    words = 1 + bits / 64
    for name, cap in view.caps:
        degree = (model.max_edges(n) if name == EDGE_VARIABLE else n) / 2
        words *= 1 + (degree if cap is None else min(degree, cap))
    return float(words)


def _growth(view: View, operators: Operators) -> tuple[float, float]:
    """By how much the terms, and the pairs of terms, will multiply."""
    parts = (part for index in operators.indices for part in index.known)
    widest = max((len(list(operators.parts.terms(part))) for part in parts), default=0)
    of_one_size = _partitions(SMALL, 1) - _partitions(SMALL - 1, 1)
    if view.longest < view.size or widest < of_one_size / 3:
        ratio = (view.size / SMALL) ** (1 + math.log(max(widest, 1), SMALL))
        return ratio, ratio**2
    colours = 2 if widest > of_one_size else 1
    terms, pairs = (_partitions(view.size, k) / _partitions(SMALL, k) for k in (colours, colours + 1))
    return terms, pairs


def estimate(evaluator: Evaluator, model: Model) -> Cost:
    """The evaluator must have reached the size `SMALL`."""
    seconds = memory = 0.0
    for view, operators in evaluator.operators.items():
        if view.size > SMALL:
            known = (part for index in operators.indices for part in index.known)
            (more_terms, more_pairs), words = _growth(view, operators), _words(view, model)
            terms = more_terms * sum(len(list(operators.parts.terms(part))) for part in known)
            products = more_pairs * operators.parts.products
            if operators.monomials > _partitions(SMALL, 1) / 3:
                series = operators.monomials * _partitions(view.size, 1) / _partitions(SMALL, 1)
                terms += series * _TERMS_PER_SERIES
            memory += terms * (_BYTES_PER_TERM + 8 * words)
            seconds += terms * _SECONDS_PER_TERM
            seconds += products * (_SECONDS_PER_PRODUCT + words * _SECONDS_PER_WORD)
    for view, term in evaluator.sums_over_types:
        types = _partitions(view.size, 2 if term.signed and evaluator.signed else 1)
        seconds += types * (_SECONDS_PER_TERM / 2 + _words(view, model) * _SECONDS_PER_WORD)
        if view.longest == view.size:
            # Even if the first sizes never asked for it.
            memory = max(memory, types * (_BYTES_PER_TERM + 8 * _words(view, model)))
    return Cost(seconds, memory)
