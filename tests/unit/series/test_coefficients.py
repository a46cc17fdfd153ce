import numba
import pytest
from support import brute
from support.routes import watched

import species
from species.algebra.polynomial import Polynomial
from species.series.coefficients import COEFFICIENTS, EXACT, SELECTION, coefficients
from species.series.engines import modular
from species.series.terms.arithmetic import Z, exp, number, power, twist
from species.series.terms.substitution import substitute

GRAPHS = twist(exp(Z), number(2), 1)
ROUTES = [table.full_name(route) for table in (COEFFICIENTS, EXACT, SELECTION) for route in table.routes]
PRIME = 998_244_353


def term(expression, **values):
    found = species.parse(f"marker u\nA = {expression}")["A"]._specialised().term(symbolic=["u"])
    return substitute(found, {name: number(value) for name, value in values.items()})


def numbers(*values):
    return list(map(Polynomial.number, values))


def tally(exponents):
    return [Polynomial.sum(map(Polynomial.power_product, exponents))]


def requests():
    """Each is the arguments of `coefficients`, and the answer."""
    connected = [x.m for x in brute.everything("graph", 4) if x.connected]
    # A001187 and A003024.
    yield (term("CONNECTED", w=1), range(1, 7), {}), numbers(1, 1, 4, 38, 728, 26704)
    yield (term("DAG", w=1), [0, 7], {}, PRIME), numbers(1, 1138779265 % PRIME)
    yield (term("GRAPH", w=1), [5], {}), numbers(2**10)
    yield (term("CONNECTED"), [4], {"w": 5}), tally({"w": m} for m in connected if m <= 5)
    # Cayley's trees.
    yield (term("CONNECTED[m == n - 1]"), [5], {"w": 10}), tally([{"w": 4}] * 125)
    yield (term("CONNECTED[m % 2 == 0]", w=1), [4], {}), numbers(sum(m % 2 == 0 for m in connected))
    # With no arc all 7 vertices are sources, and each of the 42 single arcs leaves 6.
    sources = [{"u": 7}] + [{"u": 6, "w": 1}] * 42
    yield (term("DAG marking u = count(source)"), [7], {"w": 1}), tally(sources)


def test_every_route_that_applies_gives_the_same_coefficients():
    ran = set()
    for arguments, expected in requests():
        for route in ROUTES:
            with watched(route) as answered:
                assert coefficients(*arguments, nonnegative=True) == expected, route
            ran |= answered
    assert ran == set(ROUTES)


@pytest.fixture
def no_compiler(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    modular.is_available.cache_clear()
    yield
    modular.is_available.cache_clear()


def test_with_no_compiler_big_integers_take_over(no_compiler):
    with pytest.warns(UserWarning, match="NUMBA_DISABLE_JIT"), watched("exact/primes") as answered:
        assert coefficients(power(GRAPHS, 2), [3], {})[0].total == 8 + 3 * 2 + 3 * 2 + 8
    assert answered == {"coefficients/exact", "exact/streams"}
