"""Lists, ranges, ratios and expressions in n, against brute force."""

import csv
import json
import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest
from support import brute

import species

SAT = species.family("SAT")


def satisfiable(n, m):
    return sum(x.satisfiable for x in brute.everything("cnf", n) if x.m == m)


def chance(n, m):
    return Fraction(satisfiable(n, m), math.comb(2 * n * (n - 1), m))


def rows(cli, command):
    result = cli(*command.split(), "--format", "csv")
    assert result.status == 0, result.err
    return list(csv.DictReader(result.out.splitlines()))


@pytest.mark.parametrize(
    ("options", "pairs"),
    [
        ("-n 3,2 -m 4,1..2", [(2, 1), (2, 2), (2, 4), (3, 1), (3, 2), (3, 4)]),
        ("-n 2,3 -m 1.5*n", [(2, 3), (3, 5)]),
        ("-n 3 -m n/2", [(3, 2)]),
        ("-n 3 -m sqrt(n)^2/2", [(3, 2)]),
        ("-n 3 -m n*log(n),n+4..3*n-1,0", [(3, 0), (3, 3), (3, 7), (3, 8)]),
        ("-n 2,3 --ratio 1.5..2.5 --step 1/2", [(2, 3), (2, 4), (3, 5), (3, 6), (3, 8)]),
    ],
)
def test_numbers_of_clauses(cli, options, pairs):
    found = rows(cli, f"prob -e SAT {options}")
    assert [(int(row["n"]), int(row["m"])) for row in found] == pairs
    for row, pair in zip(found, pairs, strict=True):
        assert abs(Fraction(row["probability"]) - chance(*pair)) < 1e-19
    counted = {(int(x["n"]), int(x["m"])): int(x["count"]) for x in rows(cli, f"count -e SAT {options}")}
    assert counted == {pair: satisfiable(*pair) for pair in pairs if satisfiable(*pair)}


@pytest.mark.parametrize("command", ["prob", "count"])
def test_each_ratio_has_its_row(cli, command):
    found = rows(cli, f"{command} -e SAT -n 3 --ratio 0..0.3")
    assert [(x["ratio"], x["m"]) for x in found] == [("0", "0"), ("0.1", "0"), ("0.2", "1"), ("0.3", "1")]


@pytest.mark.parametrize(
    ("options", "values"),
    [
        ("-p 0.5,1/4", "0.5 0.25"),
        ("-p 0..1 --step 1/2", "0 0.5 1"),
        ("-p 0..0.5 --step 0.2", "0 0.2 0.4"),
        ("-p 1/n..2/n --step 1/(2*n)", "0.5 0.75 1"),
        ("-p 0..1", "0 0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.8 0.9 1"),
    ],
)
def test_several_p(cli, options, values):
    found = rows(cli, f"prob -e SAT -n 2 {options}")
    assert [row["p"] for row in found] == values.split()
    assert [Fraction(row["probability"]) for row in found] == [1 - Fraction(p) ** 4 for p in values.split()]


def test_python_takes_any_iterable_and_gives_the_rows_of_the_command(cli):
    found = SAT.probabilities((k for k in (2, 3)), ratio=[Fraction(3, 2), 2.0], digits=6)
    printed = json.loads(
        cli(*["prob", "-e", "SAT", "-n", "2..3", "--ratio", "1.5,2", "--digits", "6", "--format", "json"]).out
    )
    assert [{key: Decimal(value) for key, value in row.items()} for row in printed] == found
    assert list(found[0]) == ["n", "m", "probability", "ratio"]
    assert [row["mu"] for row in SAT.probabilities(8, mu=range(-1, 2))] == [-1, 0, 1]
    assert SAT.counts({3, 2}, iter([3])) == {(2, 3): 4, (3, 3): 220}


def test_a_list_of_lengths_skips_those_between():
    assert species.family("CNF").counts(2, [1, 10**9], repeats=True, mod=1009) == {
        (2, 1): 4,
        (2, 10**9): pow(4, 10**9, 1009),
    }


def test_a_size_gives_m_everywhere(cli):
    assert SAT.count(3, "2*n") == SAT.count(3, ratio=2) == satisfiable(3, 6)
    assert SAT.sample(10, "1.25*n", seed=1).m == SAT.sample(10, ratio=1.25, seed=1).m == 13
    assert SAT.stats(3, "n", by="m").mean == 3
    assert len(cli(*["list", "-e", "SAT", "-n", "2,3", "-m", "1,n"]).out.splitlines()) == 4 + 6 + 12 + 220


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("prob -n 1,000 -m 3", "comma inside a number"),
        ("prob -n 3,,4 -m 3", "natural number"),
        ("prob -n 3 -m 1.5", "natural number"),
        ("prob -n 3 -m 2-n", "negative"),
        ("prob -n 3 -m k*n", "no meaning"),
        ("prob -n 3 -m log(n-5)", "no real value"),
        ("prob -n 3 --ratio 5", "the most is 12"),
        ("prob -n 3 --ratio -1", "at least 0"),
        ("prob -n 3 --ratio 2..1", "increasing"),
        ("prob -n 3 --ratio 0..1 --step 0", "positive"),
        ("prob -n 3 -p 0.5..0.1", "increasing"),
        ("prob -n 3 -p 0..1 --step 1e-9", "limit"),
        ("prob -n 3 -m 3 --ratio 1", "exactly one"),
        ("sample -n 3 -m 1,2", "one value"),
        ("count -n 2..3 -m n --format grid", "same values of m"),
    ],
)
def test_bad_sweeps(cli, command, cause):
    result = cli(*command.split(), "-e", "SAT")
    assert result.status == 2 and cause in result.err


def test_a_step_that_is_not_used_gets_a_note(cli):
    assert "no effect" in cli(*["prob", "-e", "SAT", "-n", "3", "-m", "0..4", "--step", "2"]).err


def test_the_plot_has_a_curve_for_each_size(cli):
    assert cli(*["prob", "-e", "SAT", "-n", "4,6", "--ratio", "0..2", "--plot", "a.svg"]).status == 0
    assert all(text in Path("a.svg").read_text() for text in ("n = 4", "n = 6", "m/n"))
