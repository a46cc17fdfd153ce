"""Probabilities, the critical window and statistics."""

import json
import math
from collections import Counter
from decimal import Context, Decimal
from fractions import Fraction

import pytest
from support import brute, paper

import species
from species.questions import probability, tuning


@pytest.mark.parametrize(
    ("name", "sort", "n", "test"),
    [
        ("SAT", "cnf", 3, "satisfiable"),
        ("DAG", "digraph", 4, "acyclic"),
        ("CONNECTED", "graph", 4, "connected"),
    ],
)
def test_small_probabilities_against_brute_force(name, sort, n, test):
    family, slots, p = species.family(name), len(brute.slots(sort, n)), Fraction(3, 7)
    sizes = Counter(x.m for x in brute.everything(sort, n) if getattr(x, test))
    exact = sum(count * p**m * (1 - p) ** (slots - m) for m, count in sizes.items())
    assert abs(Fraction(family.probability(n, p=p, digits=40)) - exact) <= Fraction(1, 2 * 10**40)
    assert abs(Fraction(family.probability(n, 4)) - Fraction(sizes[4], math.comb(slots, 4))) < 1e-20


def test_every_spelling_of_p():
    sat = species.family("SAT")
    # Computed apart from this package, by ball arithmetic on the paper's formula.
    for p in ("1/2000", "0.0005", "1/(2*n)", 0.0005, "5e-4"):
        assert str(sat.probability(1000, p=p, digits=30)) == "0.925783715686756644055234709866"
    assert sat.probability(1000, mu=1) == sat.probability(1000, p="1.1/2000")


def test_later_steps_with_fewer_bits_need_no_second_attempt(monkeypatch):
    calls, enclosure = [], probability.enclosure
    monkeypatch.setattr(probability, "enclosure", lambda *given: calls.append(given[-1]) or enclosure(*given))
    monkeypatch.setattr(tuning, "LEAST_LOSS_FOR_TRIALS_BY_STEP", 0)
    assert str(species.family("SAT").probability(1000, mu=0, digits=30)) == "0.925783715686756644055234709866"
    [(first, second, last)] = calls
    assert first > second > last


def test_a_large_size_at_a_large_p():
    # Stanley and Robinson: there are about n! 2^C(n, 2)/(M r^n) DAGs, with an exponentially small error.
    n, m, r = 1200, Decimal("0.5743623733"), Decimal("1.488078545599710")
    expected = math.factorial(n) / (m * r**n * Decimal(2) ** math.comb(n, 2))
    assert abs(species.family("DAG").probability(n, p="1/2") / expected - 1) < 1e-9


def test_exact_and_tiny_values():
    assert species.family("CNF").probability(60, p="1/sqrt(n)") == 1
    assert species.family("SCC[n < 5]").probability(60, p="log(n)/n") == 0
    assert species.family("SAT - SAT[m >= 0]").probability(9, p=0.3) == 0
    assert species.family("SCC").probability(2, p=0.5, digits=1) == Decimal("0.2")
    assert [species.family("SAT").probability(50, p=p) for p in (0, 1)] == [1, 0]
    assert species.family("GRAPH where m == 0").probability(100, p=0.9) == Decimal("1e-4950")
    assert species.family("GRAPH where m == 0").probability(3000, p=0.9) == Decimal("1e-4498500")


@pytest.mark.parametrize("p", ["1 - exp(-300)", "exp(-exp(-300))", "1/(1 + exp(-300))"])
def test_p_next_to_one(p):
    # To first order, the formula has just the clauses that one of 2^30 assignments satisfies: 435 are absent.
    wide = Context(40, Emin=-(10**6))
    expected = Context(15, Emin=-(10**6)).multiply(2**30, wide.exp(-300 * 435))
    assert species.family("SAT").probability(30, p=p, digits=15) == expected


@pytest.mark.parametrize(
    ("expression", "weighted"),
    [
        ("SAT", False),
        ("DIGRAPHS(scc: Z + DICYCLE)", False),
        ("DAG + DAG", True),
        ("DIGRAPH[n < 0] + SEQ(Z)", True),
    ],
)
def test_a_mean_weight_is_called_one(cli, expression, weighted):
    assert ("mean weight" in cli("prob", "-e", expression, "-n", 3, "-p", "1/9").err) == weighted


def test_a_plain_family_has_no_probability(cli):
    result = cli("prob", "-e", "SEQ(Z)", "-n", 5, "-p", "1/9")
    assert result.status == 2 and "`count`" in result.err and "DIGRAPH" not in result.err


def test_a_tiny_probability_against_robinsons_recurrence():
    n, dags = 120, [1]
    for size in range(1, n + 1):
        terms = (math.comb(size, k) * (dags[size - k] << k * (size - k)) for k in range(1, size + 1))
        dags.append(sum((-1) ** i * term for i, term in enumerate(terms)))
    expected = Context(25).divide(Decimal(dags[n]), Decimal(2 ** (n * (n - 1))))
    assert species.family("DAG").probability(n, p="1/2", digits=25) == expected


def test_a_restriction_on_markers_in_ball_arithmetic():
    many = species.family("GRAPH where count() == 9")
    # Nine components on ten vertices is one edge.
    assert abs(Fraction(many.probability(10, p="1/3")) - 45 * Fraction(2**44, 3**45)) < 1e-26


def test_the_papers_window_table():
    found = species.family("SAT").window(0, digits=20)
    assert found.settled and found.error < 1e-20
    assert str(found.limit).startswith(paper.WINDOW_LIMIT)
    for estimate, (value, error) in zip(found.coefficients, paper.WINDOW_COEFFICIENTS, strict=True):
        assert abs(float(estimate.value) - value) <= error


def test_the_error_covers_a_known_limit():
    # Janson, Knuth, Luczak and Pittel: no complex component, with chance sqrt(2/3).
    found = species.family("GRAPH where all(edges <= size)").window(0, digits=2, terms=0)
    assert abs(float(found.limit) - math.sqrt(2 / 3)) <= found.error < 1e-2


@pytest.mark.parametrize("digits", [2, 10])
@pytest.mark.parametrize(
    ("expression", "limit", "power"),
    [
        # The number of cycles grows like log n, so each of these is settled in the limit.
        ("CNF where acyclic", 0, Fraction(1, 6)),
        ("CNF where not acyclic", 1, Fraction(1, 6)),
        ("GRAPH where bipartite", 0, Fraction(1, 12)),
        ("DAG", 0, Fraction(1, 3)),
        ("SCC", 0, Fraction(1, 3)),
    ],
)
def test_limits_that_are_reached_at_other_rates(expression, limit, power, digits):
    found = species.family(expression).window(0, digits=digits)
    assert found.settled and abs(found.limit - limit) <= found.error
    assert found.powers[0] == power


def test_a_logarithm_in_the_expansion_leaves_no_error_bar():
    found = species.family("DIGRAPH where count(size > 1) == 1").window(0, digits=4)
    assert not found.settled and found.error.is_infinite()


@pytest.mark.parametrize(
    "expression",
    [
        "DIGRAPH where none(size == 200)",
        "DIGRAPH where all(2*size <= 340)",
        "GRAPH where any(size^2 >= 57600)",
        "DIGRAPH where count(size > 1) <= 30",
        "DIGRAPHS(scc: SCC[n % 200 != 0])",
        "GRAPH - GRAPH[m >= 5000]",
    ],
)
def test_a_constant_out_of_reach_leaves_no_estimate(expression):
    found = species.family(expression).window(0, terms=1)
    assert not found.settled and found.limit.is_nan() and "constants" in found.reason
    assert found.error.is_infinite() and found.coefficients[0].error.is_infinite()


def test_the_sizes_start_past_the_constants():
    found = species.family("GRAPH[n < 150]").window(0, digits=3)
    assert found.settled and found.limit == 0


def test_a_marker_near_one_does_not_settle():
    # The number of cycles grows like log n, so the limit is 0 at any u < 1.
    family = species.parse("marker u\nA = DIGRAPH marking u = count(size > 1)")["A"]
    found = family.window(0, digits=2, terms=1, at={"u": Fraction(10**9 - 1, 10**9)})
    assert not found.settled and found.error.is_infinite() and found.coefficients[0].error.is_infinite()


@pytest.mark.parametrize(
    ("expression", "modulus"),
    [
        ("GRAPH where n % 17 != 6", 17),
        ("GRAPH[n % 13 != 3]", 13),
        ("GRAPH[n % 34 == 3]", 34),
        ("GRAPH[n % 97 != 6]", 97),
        ("(GRAPH[n % 17 != 6])[n % 19 != 1]", 323),
    ],
)
def test_a_probability_that_depends_on_a_residue_has_no_limit(expression, modulus):
    found = species.family(expression).window(0, digits=3)
    assert not found.settled and found.limit.is_nan() and f"modulo {modulus}" in found.reason


@pytest.mark.parametrize(
    ("expression", "limit"),
    [("GRAPH where count() % 2 == 0", 0.5), ("GRAPH[n % 17 == 6] + GRAPH[n % 17 != 6]", 1)],
)
def test_a_limit_that_every_residue_shares_is_settled(expression, limit):
    found = species.family(expression).window(0, digits=3, terms=0)
    assert found.settled and found.limit == limit


def test_a_window_that_does_not_settle_says_so(cli):
    result = cli("window", "-e", "SAT[n % 2 == 0]", "--mu", "0", "--format", "csv")
    assert result.out.startswith("mu,limit,error\n0,NaN,Infinity")
    assert "does not settle" in result.err


@pytest.mark.parametrize("model", [{}, {"m": 6}, {"p": Fraction(1, 3)}])
def test_statistics_against_brute_force(model):
    weights = Counter()
    for x in brute.everything("cnf", 3):
        if model.get("m", x.m) == x.m:
            weights[sum(c.size for c in x.components if c.contradictory)] += (
                Fraction(1, 2 if "p" in model else 1) ** x.m
            )
    chances = {k: weight / weights.total() for k, weight in weights.items()}
    mean = sum(k * chance for k, chance in chances.items())
    found = species.parse("marker u\nA = CNF marking u = total(size, contradictory)")["A"].stats(
        3, by="u", **model
    )
    assert (found.probabilities, found.mean) == (chances, mean)
    assert found.variance == sum((k - mean) ** 2 * chance for k, chance in chances.items())


def test_the_commands(cli, tmp_path):
    assert (
        cli("prob", "-e", "SAT", "-n", 2, "-p", "1/2", "--digits", 4, "--format", "csv").out
        == "n,p,probability\n2,0.5,0.9375\n"
    )
    rows = json.loads(
        cli(
            "prob", "-e", "SAT", "-n", 2, "-m", "3..9", "--digits", 1, "--format", "json", "--plot", "p.svg"
        ).out
    )
    assert rows == [{"n": 2, "m": 3, "probability": "1"}, {"n": 2, "m": 4, "probability": "0"}]
    spec = "marker u\nP = SET(u*Z + CYC(Z, card >= 2))"
    found = json.loads(
        cli("stats", "a.spec", "-n", 4, "--by", "u", "--format", "json", "--plot", "s.png", spec=spec).out
    )
    assert (found["mean"], found["variance"], found["distribution"][0]["probability"]) == ("1", "1", "3/8")
    out = cli(
        "window",
        "-e",
        "DAG",
        "--mu",
        "-1..0",
        "--step",
        1,
        "--digits",
        3,
        "--format",
        "csv",
        "--plot",
        "w.pdf",
    ).out
    assert [line.split(",")[:2] for line in out.split()] == [["mu", "limit"], ["-1", "0.000"], ["0", "0.000"]]
    assert [(tmp_path / name).read_bytes()[1:4] for name in ("p.svg", "s.png", "w.pdf")] == [
        b"?xm",
        b"PNG",
        b"PDF",
    ]


def test_the_window_is_at_its_middle_by_default(cli):
    out = cli("window", "-e", "SAT", "--digits", 4, "--format", "csv").out
    assert out.split()[1].startswith("0,0.9062,")
