"""Large objects of a plain family: the recursive method on its standard form, in doubles.

Each choice is made against upper bounds on the weights, from `majorants`. The slack of a bound is a chance of
failing, upon which the whole draw starts again, so the result is exact. Labels are shuffled once, and handed
out from left to right.
"""

from __future__ import annotations

import math
from array import array
from collections import Counter
from itertools import count
from random import Random
from typing import assert_never

import numpy as np

from species.algebra.polynomial import monomial
from species.core.models import derivations
from species.core.models.derivations import Derivation
from species.core.models.structures import Structure
from species.equations.egf.translate import Translator
from species.objects.listing.objects import Built
from species.sampling.plain import standard_form as rules
from species.sampling.plain.majorants import Majorant, majorants
from species.sampling.plain.standard_form import NoStandardFormError, StandardForm, horizon, standard_form
from species.sampling.retry import first_kept
from species.sampling.sampler import SampleRequest, any_size

# Past this, as with thousands of bounded powers, it is better to find only the coefficients that draws read.
_MOST_ENTRIES = 30_000_000


class PlainSampler:
    def __init__(self, request: SampleRequest, translator: Translator) -> None:
        family, n = request[:2]
        self._model = family.model
        self._root = standard_form(family, n, request.values, translator, _MOST_ENTRIES // (n + 1))
        self._tables = majorants(self._root, horizon(family, n))
        self._sizes = [size for size in request.allowed_sizes if self._tables[self._root].mantissas[size]]
        if not self._sizes:
            raise request.empty()

    def draw(self, seed: str) -> Built:
        random = Random(seed)
        n = any_size(self._sizes, random)

        def tried(_: int) -> _Attempt | None:
            each = _Attempt(self._tables, n, random)
            return each if each.succeeds(self._root) else None

        attempt = first_kept(tried, count())
        assert attempt
        return Built(Structure.of(self._model, n, []), attempt.terms[0], monomial(attempt.marks))


def plain_sampler(request: SampleRequest, translator: Translator) -> PlainSampler | None:
    """None if the family has no standard form."""
    try:
        return PlainSampler(request, translator)
    except NoStandardFormError:
        return None


class _Attempt:
    """One try at an object. Atoms take the shuffled labels in order, so each part has a stretch of them."""

    def __init__(self, tables: dict[StandardForm, Majorant], n: int, random: Random) -> None:
        self._tables, self._random = tables, random
        self._labels, self._used = array("i", range(1, n + 1)), 0
        random.shuffle(self._labels)
        self.marks = Counter[str]()
        # The finished terms that are not yet part of another, and the least label in each.
        self.terms: list[Derivation] = []
        self._least: list[float] = []

    def succeeds(self, root: StandardForm) -> bool:
        tables, random = self._tables, self._random
        # A rule with its size. One that makes a term comes a second time, with the place of its first part.
        pending: list[tuple[StandardForm, int, int | None]] = [(root, len(self._labels), None)]
        while pending:
            rule, n, start = pending.pop()
            while isinstance(rule, rules.Named):
                rule = rule.part
            if isinstance(rule, rules.Assembled):
                if start is None:
                    pending += (rule, n, len(self.terms)), (rule.part, n, None)
                else:
                    self._join(rule, n, start)
            elif isinstance(rule, rules.Elementary):
                if n:
                    self.terms.append(label := self._labels[self._used])
                    self._least.append(label)
                    self._used += 1
            elif isinstance(rule, rules.Marked):
                self.marks.update(dict(rule.marks(n)))
                pending.append((rule.part, n, None))
            elif start is not None:
                self._remove_extra_label(n)
            elif (option := tables[rule].choose(n, random)) is None:
                return False
            elif isinstance(rule, rules.Split):
                if rule.boxed:
                    self._move_least_label(n, option)
                if n or not rule.or_empty:
                    pending += (rule.right, n - option, None), (rule.left, option, None)
            elif isinstance(rule, rules.Union):
                _, marks, part = rule.summands[option]
                for u, k in marks:
                    self.marks[u] += k
                pending.append((part, n, None))
            elif isinstance(rule, rules.BySize):
                pending.append((rule.part, n, None))
            elif isinstance(rule, rules.Derivative):
                self._labels.insert(self._used + random.randrange(n + 1), len(self._labels) + 1)
                pending += (rule, n, len(self.terms)), (rule.part, n + 1, None)
            else:
                assert_never(rule)
        return True

    def _join(self, rule: rules.Assembled, n: int, start: int) -> None:
        terms, least = self.terms[start:], self._least[start:]
        first = min(least) if least else math.inf
        if rule.kind == "POINT":
            terms = [derivations.pointed(self._labels[self._used - 1 - self._random.randrange(n)], terms[0])]
        terms = derivations.by_least_label(rule.kind, terms, least)
        self.terms[start:], self._least[start:] = [rule.join(terms)], [first]

    def _move_least_label(self, n: int, k: int) -> None:
        """The least of the next n labels goes to a uniform place among the next k."""
        labels, used = self._labels, self._used
        old = used + int(np.frombuffer(labels, np.intc)[used : used + n].argmin())
        new = used + self._random.randrange(k)
        labels[old], labels[new] = labels[new], labels[old]

    def _remove_extra_label(self, n: int) -> None:
        extra = len(self._labels)
        del self._labels[self._labels.index(extra, self._used - n - 1)]
        self._used -= 1
        self.terms[-1] = derivations.without_label(self.terms[-1], extra)
        if not n:
            self._least[-1] = math.inf
