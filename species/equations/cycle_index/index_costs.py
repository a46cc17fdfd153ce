"""An estimate of the time and memory of an unlabelled count, so that a hopeless one is refused at once.

The evaluator is first run up to the size `SMALL`, and its terms and products are counted in each view. Those
counts are then scaled up to the wanted size. If a view tells all cycle types apart and has most of them, its
terms grow like the number of partitions, and its products like the number of pairs of partitions. Otherwise
they grow like a power of n. A plain family that needs only numbers is run further, to see how fast its counts
grow. The constants were fitted to runs on one machine.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from species.algebra.polynomial import EDGE_VARIABLE
from species.core.models.model import Model
from species.equations.cycle_index.evaluation import SMALL, IndexEvaluator
from species.equations.cycle_index.plethysm import Index, Operators
from species.equations.cycle_index.views import View
from species.series.engines.relaxed import DENSE

# Past this the estimates are already far out of reach, and would overflow.
_LARGEST_SUMMED = 400
_BYTES_PER_TERM, _SECONDS_PER_TERM = 190, 7e-6
# What a short series costs, counted in terms.
_TERMS_PER_SERIES = 10
_SECONDS_PER_PRODUCT, _SECONDS_PER_WORD = 1.5e-7, 1.5e-8
# For each word of a series that is multiplied by blocks: the time, and the room that flint works in.
_SECONDS_PER_BLOCK_WORD, _BYTES_PER_BLOCK_WORD = 4e-6, 250


class IndexCost(NamedTuple):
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
    """The machine words in a typical weight: those of one number, times the number of its monomials.

    A count has bits in proportion to the edge slots. A typical cycle type fixes far fewer objects than that.
    """
    n = view.size
    bits = 2 * n + (model.max_edges(n) / (4 if not view.longest else n**0.5))
    words = 1 + bits / 64
    for name, cap in view.caps:
        degree = (model.max_edges(n) if name == EDGE_VARIABLE else n) / 2
        words *= 1 + (degree if cap is None else min(degree, cap))
    return float(words)


def _growth(view: View, operators: Operators) -> tuple[float, float]:
    """The factors by which the terms and the products grow, from the size `SMALL` to that of the view.

    Signed cycle types are partitions in two colours. A pair of partitions is a partition with one colour
    more.
    """
    widest = max(_known_terms(operators), default=0)
    of_one_size = _partitions(SMALL, 1) - _partitions(SMALL - 1, 1)
    if view.longest < view.size or widest < of_one_size / 3:
        ratio = (view.size / SMALL) ** (1 + math.log(max(widest, 1), SMALL))
        return ratio, ratio**2
    colours = 2 if widest > of_one_size else 1
    terms, pairs = (_partitions(view.size, k) / _partitions(SMALL, k) for k in (colours, colours + 1))
    return terms, pairs


def _known_terms(operators: Operators) -> list[int]:
    """The number of terms in each part that has been computed."""
    return [len(list(operators.parts.terms(part))) for index in operators.indices for part in index.known]


def _of_view(view: View, operators: Operators, model: Model) -> IndexCost:
    (term_growth, product_growth), words = _growth(view, operators), _words(view, model)
    terms = term_growth * sum(_known_terms(operators))
    products = product_growth * operators.parts.products
    # A substitution keeps a short series for each cycle type of its outer operand.
    if operators.monomials > _partitions(SMALL, 1) / 3:
        series = operators.monomials * _partitions(view.size, 1) / _partitions(SMALL, 1)
        terms += series * _TERMS_PER_SERIES
    seconds = products * (_SECONDS_PER_PRODUCT + words * _SECONDS_PER_WORD)
    if not view.longest and operators.parts.ring.series_product:
        seconds = min(seconds, _convolutions(operators, SMALL) * view.size * words * _SECONDS_PER_BLOCK_WORD)
    return IndexCost(terms * _SECONDS_PER_TERM + seconds, terms * (_BYTES_PER_TERM + 8 * words))


def _convolutions(operators: Operators, reached: int) -> float:
    """How many products of long series there are, from the products of terms up to the size reached."""
    return operators.parts.products / math.comb(reached, 2)


def _total_words(index: Index, size: int) -> float:
    """The words of all its numbers up to the size, if their lengths keep to the same power of n."""
    bits = [1 + part.height_bits() for part in index.known[: DENSE + 1]]
    earlier, last = max(bits[: DENSE // 2 + 1]), max(bits)
    power = min(math.log2(last / earlier), 1)
    return float(size * last * (size / DENSE) ** power / (1 + power) / 64)


def _of_numbers(view: View, operators: Operators) -> IndexCost:
    """For an ordinary generating function with no variables, which is known up to the size `DENSE`."""
    words = [_total_words(index, view.size) for index in operators.indices if len(index.known) > SMALL]
    terms, longest = len(words) * view.size, max(words, default=0)
    seconds = _convolutions(operators, DENSE) * longest * _SECONDS_PER_BLOCK_WORD
    memory = 8 * sum(words) + _BYTES_PER_BLOCK_WORD * longest
    return IndexCost(terms * _SECONDS_PER_TERM + seconds, terms * _BYTES_PER_TERM + memory)


def _of_all_objects(view: View, signed: bool, model: Model) -> IndexCost:
    """The index of all objects is a sum over every cycle type. Its terms are kept only in a whole view."""
    types, words = _partitions(view.size, 2 if signed else 1), _words(view, model)
    memory = types * (_BYTES_PER_TERM + 8 * words) if view.longest == view.size else 0
    return IndexCost(types * (_SECONDS_PER_TERM / 2 + words * _SECONDS_PER_WORD), memory)


def estimate(evaluator: IndexEvaluator, model: Model) -> IndexCost:
    """It runs the evaluator on the first sizes. The wanted size must be above `SMALL`."""
    evaluator.classes(SMALL)
    long = [each for each in evaluator.operators.items() if each[0].size > SMALL]
    if model.is_plain and all(view.size > DENSE and not view.longest and not view.caps for view, _ in long):
        evaluator.classes(DENSE)
        views = [_of_numbers(*each) for each in long]
    else:
        views = [_of_view(*each, model) for each in long]
    sums = [
        _of_all_objects(view, term.signed and evaluator.signed, model)
        for view, term in evaluator.sums_over_types
    ]
    # A sum over types is among the terms of its view, unless the first sizes never asked for it.
    memory = max([sum(cost.memory for cost in views), *(cost.memory for cost in sums)])
    return IndexCost(sum(cost.seconds for cost in views + sums), memory)
