"""Unlabelled counts, held to the OEIS, to counts over sets of solutions, and to search."""

import json
import math
import re
import shlex
from collections import Counter
from fractions import Fraction
from itertools import permutations, product
from pathlib import Path

import pytest
from support import brute

import species

OEIS = json.loads((Path(__file__).parents[1] / "support" / "oeis.json").read_text())


def family(text):
    spec = species.parse(f"marker u, v\n{text if re.search('(?m)^(solve )?A[ :]', text) else f'A = {text}'}")
    return spec["A"]


def classes(text, last, **options):
    return list(family(text).counts(range(last + 1), unlabelled=True, **options).values())


@pytest.mark.parametrize(
    ("number", "text"),
    [
        ("A000088", "GRAPH"),
        ("A000088", "SET(CONNECTED)"),
        ("A001349", "ONE + CONNECTED"),
        ("A000273", "DIGRAPH"),
        ("A000273", "DIGRAPHS(scc: SCC)"),
        ("A003087", "DAG"),
        ("A003087", "solve A: digraph from SET(-Z) -> A = ONE"),
        ("A035512", "ONE + SCC"),
        ("A000568", "DIGRAPH where tournament"),
        ("A000568", "DIGRAPH where tournament marking u = count(source)"),
        ("A000081", "A = Z * SET(A)"),
        ("A000666", "model loops\nA = GRAPH"),
        ("A000031", "ONE + CYC(2*Z)"),
        # Otter: a tree has one more class of vertices than of edges that no symmetry turns round.
        ("A000055", "T = Z * SET(T)\nA = ONE + T + SET(T, card == 2) - T * T"),
        ("A004111", "A = Z * PSET(A)"),
        ("A000009", "PSET(SEQ(Z, card >= 1))"),
        ("A000081", "Forest = SET(Z)\nA = Z * Forest(A)"),
        ("A000081", "Star = DERIV(SET(Z))\nA = Z * Star(A)"),
        ("A000081", "T = Z * SET(T)\nA = Z * DERIV(T + SET(T, card == 2) - T * T)"),
        ("A000088", "Sets = SET(Z)[n >= 0]\nA = Sets(CONNECTED)"),
        ("A033995", "GRAPH where bipartite"),
    ],
)
def test_oeis(number, text):
    assert classes(text, len(OEIS[number]["terms"]) - 1) == OEIS[number]["terms"]


def test_graphs_by_edges():
    for n, row in enumerate(OEIS["A008406"]["rows"], 1):
        assert list(family("GRAPH").counts(n, by="m", unlabelled=True).values()) == row


def test_pointing_gives_rooted_objects():
    assert classes("POINT(GRAPH)", 8)[1:] == OEIS["A000666"]["terms"][:8]
    trees = "T = Z * SET(T)\nA = POINT(T + SET(T, card == 2) - T * T)"
    assert classes(trees, 13) == OEIS["A000081"]["terms"]


def test_formulae_agree_with_burnsides_lemma_over_sets_of_solutions():
    assert classes("SAT", 6) == [1, 1, 5, 77, 8844, 7632560, 44367287932]
    assert classes("SAT", 6, keep_signs=True) == [1, 1, 11, 446, 130472, 240269157, 2828333422757]
    assert classes("CNF where solutions == 1", 5) == [1, 0, 1, 32, 6067, 6327268]


def test_the_components_make_up_every_formula():
    """Two routes through the contradictory components, far past where search can go."""
    for keep_signs in (False, True):
        whole = classes("CNF", 8, keep_signs=keep_signs)
        assert classes("CNF marking u = count(source)", 8, keep_signs=keep_signs) == whole


def agrees_with_search(text, n, model="simple", **options):
    report = species.parse(f"marker u, v\nA = {text}", model=model).check(n=n, unlabelled=True, **options)
    assert [outcome.status for outcome in report.outcomes] == ["ok"], report
    assert "cycle index" in str(report)


@pytest.mark.parametrize(
    "text",
    [
        "CNF where count(contradictory) == 1",
        "CNFS(SCC, CSCC, u, v)",
        "CNFS(Z - u*DICYCLE, POINT(CSCC))",
        "CNF marking u = pure, v = unused",
        "CNF where solutions == 1",
        "PAIR(DAG[n > 0]) + u*PAIR(DIGRAPHS(isolated: v)[n > 0])",
        "PAIR(SCC where semicomplete) + u*PAIR(CYC(Z + DICYCLE))",
        "digraph{1->2} => SET(cnf{1 -2} + u*Z)",
    ],
)
@pytest.mark.parametrize(("model", "n", "keep_signs"), [("simple", 3, False), ("loops", 2, True)])
def test_formulae_agree_with_search(text, model, n, keep_signs):
    agrees_with_search(text, n, model, keep_signs=keep_signs)


@pytest.mark.parametrize(
    "text",
    [
        "SCC where oriented",
        "DIGRAPH where semicomplete marking u = count(source), v = digons",
        "DIGRAPHS(scc: POINT(SCC), source: u - 1, sink: 2)",
    ],
)
def test_digraphs_agree_with_search(text):
    agrees_with_search(text, 3)


@pytest.mark.parametrize(
    "text",
    [
        "B = CYC(u*Z)[n != 2]\nA = B(Z + v*Z*Z)",
        "A = Z + A(Z*Z)",
        "A = Z + Z*Z*Z*DERIV(DERIV(A)) + SET(A, card == 2)",
        "B = SET(Z, card >= 2)\nC = B(Z + B)\nA = POINT(C(Z + C)) + PSET(u*Z + B, card >= 2)",
    ],
)
def test_substitution_and_derivatives_agree_with_search(text):
    report = species.parse(f"marker u, v\n{text}").check(n=6, unlabelled=True)
    assert {outcome.status for outcome in report.outcomes} == {"ok"}, report


def pair_class(n, arcs, signs):
    """The least spelling of a digraph on literals, under renaming, and reversal with all signs changed."""
    sides = [(arcs, signs), ([(b, a) for a, b in arcs], [-sign for sign in signs])]
    return min(
        (
            tuple(sorted((names[a - 1], names[b - 1]) for a, b in arcs)),
            tuple(sorted(zip(names, signs, strict=False))),
        )
        for arcs, signs in sides
        for names in permutations(range(n))
    )


@pytest.mark.filterwarnings("ignore:.*closed under reversal")
def test_pairs_by_the_positions_of_components_agree_with_brute_force():
    marked = "DIGRAPH marking u = count(source or sink), v = total(size, source and sink)"
    pairs = family(f"PAIR(({marked})[1 <= n <= 3])")
    for keep_signs in (False, True):
        forms = {
            (
                n,
                x.m,
                sum(c.source or c.sink for c in x.components),
                sum(c.size for c in x.components if c.source and c.sink),
                pair_class(n, x.edges, signs),
            )
            for n in (1, 2, 3)
            for x in brute.everything("digraph", n)
            for signs in product((1, -1), repeat=n if keep_signs else 0)
        }
        found = pairs.counts(range(4), by=["m", "u", "v"], unlabelled=True, keep_signs=keep_signs)
        assert found == Counter(form[:-1] for form in forms)


def test_a_family_that_reads_signs_needs_them_kept():
    agrees_with_search("CNF where horn marking u = clauses(1)", 3, keep_signs=True)
    with pytest.raises(species.InputError, match="--keep-signs"):
        classes("CNF where horn", 2)


def test_a_value_is_given_to_a_marker_after_the_classes_are_counted():
    # One set of three vertices, against the four multisets of two colours.
    assert family("SET(u*Z)").count(3, at={"u": 2}, unlabelled=True) == 8
    assert family("SET(2*Z)").count(3, unlabelled=True) == 4
    assert family("SET(u*Z)").count(3, at={"u": "1/2"}, unlabelled=True) == Fraction(1, 8)
    assert classes("SET(u*Z + Z*Z)", 4, at={"u": 0}) == [1, 0, 1, 0, 1]
    assert classes("SET(-Z)", 3) == [1, -1, 0, 0]
    assert family("SAT").count(6, mod=1000, unlabelled=True) == 932


def test_bounds_on_the_number_of_parts():
    parts = "SEQ(Z, card >= 1)"
    # The partitions of 12 into k parts (A008284).
    row = [1, 6, 12, 15, 13, 11, 7, 5, 3, 2, 1, 1]
    for bounds, total in (("card == 4", row[3]), ("card <= 5", sum(row[:5])), ("card >= 7", sum(row[6:]))):
        assert family(f"SET({parts}, {bounds})").count(12, unlabelled=True) == total
    assert classes("A = Z + SET(A, card >= 2)", 8) == [0, 1, 1, 2, 5, 12, 33, 90, 261]  # A000669
    assert classes("A = Z + SET(A, card == 2)", 8) == [0, 1, 1, 1, 2, 3, 6, 11, 23]  # A001190
    assert classes("CYC(ONE + Z, card == 6)", 6) == [1, 1, 3, 4, 3, 1, 1]  # A047996


def test_a_labelled_identity_is_not_used_for_classes():
    pieces = "solve A: graph from SET(2*A) = SET(Z) <-> SET(Z)"
    assert classes(pieces, 5) == [0, 1, 1, 1, 3, 5]  # A005142
    # The 2-cycle has two pointings, and they are one class.
    pointed = "DIGRAPHS(scc: POINT(SCC)) where any(in digraph{1->2, 2->1})"
    assert classes(pointed, 2) == [0, 0, 1]


def test_a_finite_part_is_computed_only_as_far_as_it_goes():
    # The 5 x 5 binary matrices, up to permuting rows and columns (A028657).
    assert family("SET(SET(Z, card == 5) <-> SET(Z, card == 5))").count(100, unlabelled=True) == math.comb(
        5633, 10
    )


def test_a_small_part_may_be_searched_inside_a_large_count():
    small = "(CONNECTED where planar)[n <= 2]"
    assert family(f"SET({small})").count(101, unlabelled=True) == 51


@pytest.mark.parametrize(
    ("text", "n", "reason"),
    [
        ("SET(Z/2)", 2, "not whole"),
        ("from_egf(exp(z), plain)", 2, "read from a series"),
        ("at(SET(u*Z), u = 2)", 2, "0 or a product of markers"),
        ("GRAPH where bipartite", 40, "only for labelled objects"),
        ("CNF where connected", 40, "only for labelled objects"),
        ("Z * (GRAPH where planar)", 30, "at n = 29"),
        ("SAT", 70, "would (take|need)"),
        ("GRAPH", 1000, "more than a century"),
    ],
)
def test_refusals_give_the_reason(text, n, reason):
    with pytest.raises(species.RefusedError, match=reason):
        family(text).count(n, unlabelled=True)


def test_the_command_line(cli):
    assert cli("count", "-e", "DAG", "-n", 4, "--unlabeled", "--format", "bfile").out == "4 31\n"
    found = json.loads(
        cli("stats", "-e", "GRAPH", "-n", 4, "--by", "m", "--unlabelled", "--format", "json").out
    )
    assert [int(row["count"]) for row in found["distribution"]] == OEIS["A008406"]["rows"][3]
    for style in ("text", "latex", "sympy", "json"):
        assert "SCC" in cli("gf", "-e", "SAT", "--unlabelled", "--keep-signs", "--format", style).out
    written = cli("gf", "-e", "SET(Z)", "--unlabelled", "--format", "spec").out
    assert species.parse(written)["F"].count(5, unlabelled=True) == 1


@pytest.mark.parametrize(
    "command",
    [
        "count -e SAT -n 2 --keep-signs",
        "count -e SAT -n 2 -m 2 --repeats --unlabelled",
        "stats -e SAT -n 2 -p 1/2 --by m --unlabelled",
        "count -e exp(z) -n 2 --unlabelled",
        "gf -e SAT --unlabelled --type egf",
        "gf -e SAT --unlabelled --steps",
    ],
)
def test_options_that_do_not_go_together(cli, command):
    result = cli(*command.split())
    assert (result.status, result.out, result.err[:6]) == (2, "", "error:")


def test_the_tables_in_the_gallery_are_what_their_commands_print(cli, root):
    text = (root / "examples" / "sat_up_to_symmetry.spec").read_text()
    tables = re.findall(r"#   species count \S+ (.*)\n((?:#   .*\n)+)", text)
    assert len(tables) == 3
    for options, table in tables:
        printed = cli("count", "a.spec", *shlex.split(options), spec=text).out
        assert printed.split() == table.replace("#", "").split()
