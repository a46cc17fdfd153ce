"""`window --method integral`, against extrapolation, reference values and its two tails."""

import json
import math
from decimal import Decimal

import pytest
from flint import acb, arb, ctx

import species
from species.questions.asymptotics.dag_window import DagWindow, omega

ONE_OF_LEAST_EXCESS = "CNF where count(contradictory) == 1 and all(ordinary or edges == size + 1)"


def integral(text, mu, digits=10, model=None):
    return species.family(text, model=model).window(mu, digits=digits, method="integral")


@pytest.mark.parametrize(
    ("text", "mu", "model"),
    [
        ("SAT", "-3/2", None),
        ("UNSAT", 2, "units"),
        ("CNFS(cscc: CSCC[m - n == 1]) - SAT", 0, None),
        ("CNF where all(ordinary or edges <= size + 2) and count(contradictory) % 2 == 1", 1, "units"),
        ("CNF where any(contradictory and edges >= size + 3)", 1, None),
        ("CNFS(cscc: 3*CSCC[m <= n + 2 and n % 2 == 0])[n >= 4]", 0, None),
        ("marker u; at(CNFS(cscc: CSCC[m <= n + 2] marking u = m - n)[u == 2], u = 5)", 1, None),
    ],
)
def test_it_agrees_with_extrapolation(text, mu, model):
    found, expected = (
        integral(text, mu, 7, model),
        species.family(text, model=model).window(mu, digits=7, terms=0),
    )
    assert (found.method, expected.method, found.settled, expected.settled) == (
        "integral",
        "extrapolation",
        True,
        True,
    )
    assert abs(found.limit - expected.limit) <= found.error + expected.error < Decimal("1e-6")


def test_it_agrees_with_extrapolation_to_fifteen_digits():
    found, expected = integral("SAT", 2, 15), species.family("SAT").window(2, digits=15)
    assert abs(found.limit - expected.limit) <= found.error + expected.error < Decimal("1e-14")


@pytest.mark.parametrize(
    ("text", "mu", "expected"),
    [
        ("SAT", 0, "0.906223960671861458211472"),
        ("SAT", -2, "0.994260606104258"),
        (ONE_OF_LEAST_EXCESS, 1, "0.01454174692785"),
    ],
)
def test_values_that_extrapolation_has_confirmed(text, mu, expected):
    assert integral(text, mu, len(expected) - 2).limit == Decimal(expected)


def test_the_two_tails():
    assert float(integral("UNSAT", -20).limit) * 16 * 20**3 == pytest.approx(1, abs=1e-3)
    assert float(integral("SAT", 20).limit.ln()) == pytest.approx(-4 * 20**3 / 27 - math.log(3) / 2, abs=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "DIGRAPH => SET(-PAIR(SCC))",
        "solve X: cnf from SET(-SCC) => X = SET(-PAIR(SCC)); X",
        "CNF - (CNF where any(contradictory))",
        "SAT = CNF where solutions > 0; SAT",
    ],
)
def test_the_family_is_known_by_its_equations(text):
    assert integral(text, 0, 6).limit == Decimal("0.906224")


def test_a_name_decides_nothing():
    assert integral("SAT = 2*CNF; SAT", 0).limit == 2


def test_the_window_function_of_dags():
    """e phi(0) is the coefficient of n^(-1/3) for DAGs. The two ways to find F agree where they meet."""
    near, far, before = DagWindow(30), DagWindow(100), ctx.prec
    ctx.prec = far.bits
    try:
        phi = float((near(acb(0)) / omega()).real)
        y = (near.radius + arb(1) / 2) * (acb(1) / 8).exp_pi_i()
        assert near.radius < abs(y) < far.radius and abs(near(y) - far(y)) < math.exp(-30)
    finally:
        ctx.prec = before
    assert math.e * phi == pytest.approx(
        float(species.family("DAG").window().coefficients[0].value), abs=1e-7
    )


def test_the_command_says_what_is_not_proved(cli):
    result = cli(
        "window", "-e", "SAT", "--method", "integral", "--mu", "0,8", "--digits", 5, "--format", "json"
    )
    found = json.loads(result.out)
    assert [(x["limit"], x["method"]) for x in found] == [("0.90622", "integral"), ("6.6011e-34", "integral")]
    assert "is not proved" in result.err and "each error is an estimate" in result.err


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("DAG", [], "it is not a family of formulae"),
        ("CNF where acyclic", [], "ordinary components are not seen to be free"),
        ("CNF where count(contradictory) == 1", [], "neither it nor its complement bounds the excess"),
        (
            "CNFS(cscc: CSCC[(m - n) % 2 == 0])",
            [],
            "the excess of its contradictory components is not bounded",
        ),
        ("CNFS(cscc: CSCC[m <= n + 40])", [], "it reads an excess over 16"),
        ("CNFS(cscc: CSCC[m <= n + 1] marking u = n)", ["--at", "u=2"], "goes on changing with the size"),
        ("CNFS(cscc: u*CSCC[m <= n + 1])[u == 100]", ["--at", "u=2"], "numbers of components up to"),
        ("CNF + CNF[m <= n + 3]", [], "it reads the number of clauses"),
        ("SAT + SET(Z)", [], "ordinary components are not seen to be free"),
        ("SAT[m <= n]", [], "it reads the number of clauses"),
        ("SAT[n % 2 == 0]", [], "it depends on the residue of n"),
        ("SAT where units == 0", ["--model", "units"], "leaves out the unit clauses"),
        ("SAT where spine == 0", [], "this property has no generating function"),
        ("SAT", ["--mu", "21"], "for mu from -20 to 20"),
        ("SAT", ["--of", "spine"], "no means"),
    ],
)
def test_other_families_are_refused_with_the_reason(cli, text, options, message):
    result = cli("window", "-e", text, "--method", "integral", *options)
    assert (result.status, result.out) == (2, "")
    assert message in result.err
