import pytest

import species
from species.core.periods import periods


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A = SAT", {1}),
        ("A = SEQ(Z + Z^17 + Z^19)", {1}),
        ("A = GRAPH where none(size % 30 == 10)", {30}),
        ("A = GRAPH where count() % 4 == 0 and n % 6 == 1", {12}),
        ("A = GRAPH[m % 5 == 1]", {5}),
        ("A = SET(Z^17) * SEQ(SET(Z, card == 19))", {17, 19}),
        ("A = SEQ(Z^4 + CYC(Z)[n == 6])", {2}),
        ("A = SEQ(Z^17)[n % 19 != 0]", {323}),
        ("A = Z + Z^13*A*A", {14}),
        ("P = SEQ(Z)[n % 6 == 1]\nA = P(Z^6)", {36}),
        ("marker u\nA = SET(u*Z^3)[u % 3 == 0]", {9}),
        ("A = hadamard(1/(1 - z^4), exp(z^6))", {12}),
        ("A = series(n, (-1)^binomial(n, 2))", {4}),
        ("A = series(n, 2^n % 11)", {10}),
        ("A = SEQ(Z)[(n/2) % 3 == 0]", {6}),
        ("A = SEQ(Z)[n/17 % 1 == 0]", {17}),
    ],
)
def test_periods(text, expected):
    assert periods(species.parse(text)["A"]._node) == expected
