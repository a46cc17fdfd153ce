from fractions import Fraction
from math import comb, factorial
from types import SimpleNamespace

import pytest

import species
from species.sampling.plain import online_products
from species.sampling.plain.majorants import majorants
from species.sampling.plain.standard_form import standard_form

N = 600
SPEC = """
Binary = Z + Z*Binary*Binary
Rooted = Z*SET(Rooted)
Factorial = ONE + Z*Factorial + Z*POINT(Factorial)
"""


def tables_of(expression, n):
    specialised = species.parse(SPEC).evaluate(expression)._specialised()
    root = standard_form(specialised.family, n, {}, specialised.translator, 1000)
    tables = majorants(root, n)
    return tables[root], set(tables.values())


def entry(table, n):
    return Fraction(table.mantissas[n]) * Fraction(2) ** table.exponents[n]


@pytest.mark.parametrize(
    ("expression", "coefficient"),
    [
        ("Binary", lambda n: n % 2 and comb(n - 1, n // 2) // (n // 2 + 1)),
        ("SET(CYC(Rooted))", lambda n: Fraction(n**n, factorial(n))),
        ("SET(Z)*SET(Z/1000)", lambda n: Fraction(1001, 1000) ** n / factorial(n)),
        ("Factorial*Factorial", lambda n: sum(factorial(k) * factorial(n - k) for k in range(n + 1))),
        # One factor ends, and the other starts late.
        (
            "SEQ(Z, card >= 40)*SEQ(Z, card <= 70)*SEQ(Z, card <= 50)",
            lambda n: sum(min(max(n - 39 - k, 0), 71) for k in range(51)),
        ),
        # The even and the odd terms grow at different rates.
        (
            "(SEQ(2^20*Z^2) + Z*SEQ(Z^2))*SEQ(Z^2)",
            lambda n: n // 2 + 1 if n % 2 else sum(2 ** (20 * k) for k in range(n // 2 + 1)),
        ),
    ],
)
def test_entries_are_tight_upper_bounds(expression, coefficient, monkeypatch):
    monkeypatch.setattr(online_products, "_BATCH", 7)
    monkeypatch.setattr(online_products, "_PIECE", 32)
    root, tables = tables_of(expression, N)
    for n in [*range(1, 12), *range(12, N, 97), N]:
        assert coefficient(n) <= entry(root, n) <= coefficient(n) * (1 + Fraction(1, 10**8))
    for table in tables:
        for n in (7, 100, 301):
            assert sum(m * Fraction(2) ** e for _, m, e in table.terms(n, Fraction)) <= entry(table, n)


@pytest.mark.parametrize(("side", "option"), [(-1, 0), (1, 1)])
def test_a_choice_is_exact_at_the_end_of_a_share(side, option):
    root, _ = tables_of("Z + Z/3", 1)
    uniform = int(2**212 / entry(root, 1)) + side
    words = iter([uniform >> 106 & 2**53 - 1, uniform & 2**106 - 1])
    random = SimpleNamespace(random=lambda: (uniform >> 159) / 2**53, getrandbits=lambda _: next(words))
    assert root.choose(1, random) == option
