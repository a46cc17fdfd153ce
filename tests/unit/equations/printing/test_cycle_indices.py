"""The printed ordinary generating functions, expanded by sympy, give known sequences."""

import math

import pytest
import sympy
from sympy.core.function import AppliedUndef
from sympy.polys.ring_series import rs_exp, rs_log, rs_trunc

import species

Z, ORDER = sympy.Symbol("z"), 5


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Z * SET(A)", [0, 1, 1, 2, 4]),  # A000081
        ("Z + SET(A, card >= 2)", [0, 1, 1, 2, 5]),  # A000669
        ("Z + SET(A, card == 2)", [0, 1, 1, 1, 2]),  # A001190
        ("CYC(2*Z)", [0, 2, 3, 4, 6]),  # A000031
        ("CYC(2*Z, 3 <= card <= 4) + SEQ(Z, card <= 1)", [1, 1, 0, 4, 6]),
    ],
)
def test_the_equation_holds_of_the_sequence(text, expected):
    [equation] = species.parse(f"A = {text}")["A"].gf(unlabelled=True)
    series = sum(c * Z**n for n, c in enumerate(expected))
    finite = equation.rhs.replace(sympy.Sum, lambda term, k: sum(term.subs(k[0], i) for i in range(1, ORDER)))
    right = finite.replace(lambda x: isinstance(x, AppliedUndef), lambda call: series.subs(Z, call.args[0]))
    ring, z = sympy.ring("z", sympy.QQ)
    assert expanded(right, ring, z) == ring(series)


def expanded(expr, ring, z):
    if isinstance(expr, sympy.exp | sympy.log):
        function = rs_exp if isinstance(expr, sympy.exp) else rs_log
        return function(expanded(expr.args[0], ring, z), z, ORDER)
    if expr.is_Add or expr.is_Mul:
        parts = [expanded(each, ring, z) for each in expr.args]
        return rs_trunc(sum(parts) if expr.is_Add else math.prod(parts), z, ORDER)
    return rs_trunc(ring(expr), z, ORDER)


def test_markers_are_raised_with_z():
    [equation] = species.parse("marker u\nA = u*Z + Z * SET(A, card == 2)")["A"].gf(unlabelled=True)
    assert sympy.Function("A")(Z**2, sympy.Symbol("u") ** 2) in equation.rhs.atoms(AppliedUndef)
