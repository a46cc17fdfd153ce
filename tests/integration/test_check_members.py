"""Claims whose sides have equal counts, and members past brute force. Only members can tell them apart."""

import json
import re
from itertools import combinations
from typing import NamedTuple

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import species

STAR = "S = digraph{1->2, 1->3, 1->4, 1->5, 1->6, 1->7}\n"


def outcome(claim, **options):
    return species.parse(f"marker u\n{STAR}check {claim}").check(**options).outcomes[0]


def mirrored(template):
    return " == ".join(f"({template.replace('END', end)})" for end in ("source", "sink"))


@pytest.mark.parametrize(
    ("claim", "n"),
    [
        ("SCC[n == 3] -> SCC[n == 4] == SCC[n == 4] -> SCC[n == 3]", 7),
        ("Z -> DICYCLE[n == 6] == DICYCLE[n == 6] -> Z", 7),
        (mirrored("DAG where n == 7 and count(END) == 5"), 7),
        ("graph{1-2, 2-3, 3-4, 4-5, 5-6, 6-7, 7-8} == graph{1-2, 2-3, 3-4, 4-5, 5-6, 6-7, 6-8}", 8),
        ("(Z -> DICYCLE[n == 6]) => CSCC[n == 2] == (DICYCLE[n == 6] -> Z) => CSCC[n == 2]", 9),
        (mirrored("DAG[n == 9] marking u = count(END)"), 9),
        ("POINT(S) == POINT(REVERSE(S))", 7),
        ("S - REVERSE(S) == ZERO", 7),
    ],
)
@pytest.mark.parametrize("unlabelled", [False, True])
def test_a_member_is_the_witness(claim, n, unlabelled):
    assert outcome(claim, unlabelled=unlabelled).failure.witness.n == n


@pytest.mark.parametrize(
    ("claim", "n"),
    [
        # Large members, a rare summand, parts that cancel in the counts, one m, one size, and no counts.
        ("Z -> DICYCLE[n == 300] == DICYCLE[n == 300] -> Z", 301),
        ("SCC[n == 7] + S == SCC[n == 7] + REVERSE(S)", 7),
        ("SET(SCC[n == 7] + S) == SET(SCC[n == 7] + REVERSE(S))", 7),
        (mirrored("DAG[n == 9] - (DAG where n == 9 and count(END) != 6)"), 9),
        ("SET(S - REVERSE(S)) == ONE", 7),
        (mirrored("DIGRAPH where n == 7 and (m != 9 or count(END) == 1)"), 7),
        (mirrored("DIGRAPH where n > 26 and n < 33 and (n != 30 or count(END) == 1)"), 30),
        ("(DAG where transitive)[n == 6] -> Z == Z -> (DAG where transitive)[n == 6]", 7),
    ],
)
def test_a_difference_among_few_members_is_found(claim, n):
    assert outcome(claim).failure.witness.n == n


def test_dense_members_are_drawn_where_the_counts_are_too_costly():
    # Sparse members agree, and a table by m at n = 70 takes too long to draw dense ones from.
    witness = outcome(mirrored("DAG[n >= 70] where m < 100 or count(END) == 1")).failure.witness
    assert witness.n >= 70 and witness.m >= 100


def test_a_witness_keeps_to_the_range_of_m():
    claim = "Z -> DICYCLE[n == 6] == DICYCLE[n == 6] -> Z"
    assert outcome(claim, m=range(9, 11)).failure.witness.m in (9, 10)
    assert outcome(claim, m=6).status == "ok"  # With no arc between the factors, their order is lost.


def test_the_report_counts_members_at_every_size_and_across_m(cli):
    spec = "check Z -> DICYCLE[n == 6 or n == 30] == REVERSE(DICYCLE[n == 6 or n == 30] -> Z)"
    [claim] = json.loads(cli("check", "a.spec", "--format", "json", spec=spec).out)["claims"]
    [extent] = (each["extent"] for each in claim["compared"] if each["what"].startswith("members"))
    # A cycle of k arcs takes from 0 to k more.
    found = re.fullmatch(r"(\d+) at n = 7 and 31, with (\d+) values of m from 6 to 60", extent)
    assert (claim["status"], claim["members"]) == ("ok", int(found[1]))
    assert int(found[2]) >= 7 + 3


@pytest.mark.parametrize(
    "claim",
    [
        "SET(CONNECTED[3 <= n <= 40]) == GRAPH where all(3 <= size <= 40)",
        "SET(Z)[n == 10] <-> SET(Z)[n == 12] == SET(Z)[n == 12] <-> SET(Z)[n == 10]",
        "SET(-S) * SET(S) == ONE",
    ],
)
def test_a_true_claim_with_large_members_is_ok(claim):
    assert outcome(claim).status == "ok"


def test_a_side_read_from_a_series_is_compared_by_its_counts():
    assert outcome("from_egf(egf(S), digraph) == REVERSE(S)").status == "ok"


def test_sides_whose_members_are_unknown_are_ok_only_if_they_are_one_construction():
    # No count says that this is empty: a planar digraph on 7 vertices has at most 30 arcs.
    empty = "E = (DIGRAPH where planar and m > 30)[n == 7]"
    assert outcome(f"E * Z + ZERO == Z * E\n{empty}").status == "ok"
    assert "may have some" in outcome(f"E -> Z == Z -> E\n{empty}").missed[0]


def test_a_claim_whose_members_cannot_be_weighed_is_unchecked():
    # Each member is the complete graph on 40 vertices, which splits into the two factors in C(40, 20) ways.
    side = "(GRAPH[n == 20] <-> GRAPH[n == 20])[m == 780]"
    found = outcome(f"{side} == 2*{side} - {side}")
    assert found.status == "unchecked"
    assert found.missed[0].startswith("members at n = 40")


class Digraphs(NamedTuple):
    """A family on n vertices: its text, and the weight of a networkx digraph, found by brute force."""

    text: str
    n: int
    weight: object


def ends(graph, end):
    return sum(not degree for _, degree in getattr(nx.condensation(graph), f"{end}_degree"))


def with_ends(base, n, word, k):
    def weight(graph):
        in_base = base == "DIGRAPH" or nx.is_directed_acyclic_graph(graph)
        return in_base and ends(graph, {"source": "in", "sink": "out"}[word]) == k

    return Digraphs(f"({base} where n == {n} and count({word}) == {k})", n, weight)


def reverse(family):
    return Digraphs(f"REVERSE({family.text})", family.n, lambda graph: family.weight(graph.reverse()))


def product(left, op, right):
    def weight(graph):
        total = 0
        for first in map(set, combinations(graph, left.n)):
            second = set(graph) - first
            backward, forward = (any(nx.edge_boundary(graph, *x)) for x in ((second, first), (first, second)))
            if not backward and (op == "->" or not forward):
                total += left.weight(graph.subgraph(first)) * right.weight(graph.subgraph(second))
        return total

    return Digraphs(f"({left.text} {op} {right.text})", left.n + right.n, weight)


def block(random, n):
    def is_cycle(graph):
        return graph.number_of_edges() == n and nx.is_strongly_connected(graph)

    kinds = [
        Digraphs(f"SCC[n == {n}]", n, nx.is_strongly_connected),
        Digraphs(f"DAG[n == {n}]", n, nx.is_directed_acyclic_graph),
        with_ends("DAG", n, random.choice(["source", "sink"]), random.randint(1, n)),
    ]
    return random.choice(kinds + [Digraphs(f"DICYCLE[n == {n}]", n, is_cycle)] * (n > 1))


def changed_pair(random, n):
    """A family on n vertices, and the same with one change that keeps its counts."""
    k = random.randint(1, n - 1)
    change = random.choice(["swap", "ends", "reverse", *["deeper"] * 2 * (n > 4)])
    if change == "ends":
        base = random.choice(["DAG", "DIGRAPH"])
        return [with_ends(base, n, word, k) for word in ("source", "sink")]
    if change == "deeper":
        k, op = max(k, 3), random.choice(["->", "*"])
        other, first = block(random, n - k), random.random() < 0.5
        return [product(x, op, other) if first else product(other, op, x) for x in changed_pair(random, k)]
    left, right = block(random, k), block(random, n - k)
    whole = product(left, "->", right)
    return [whole, product(right, "->", left) if change == "swap" else reverse(whole)]


@pytest.mark.parametrize("unlabelled", [False, True])
@settings(max_examples=15)
@given(random=st.randoms(use_true_random=True))
def test_a_change_that_keeps_the_counts_is_caught(unlabelled, random):
    n = random.randint(6, 8)
    left, right = changed_pair(random, n)

    def differ(graph):
        weights = left.weight(graph), right.weight(graph)
        # Two positive weights that differ can still be the same number of classes.
        return bool(weights[0]) != bool(weights[1]) if unlabelled else weights[0] != weights[1]

    members = species.family(left.text).samples(n, k=20, seed=1)
    share = sum(differ(member.to_networkx()) for member in members) / 20
    found = outcome(f"{left.text} == {right.text}", unlabelled=unlabelled)
    assert found.status in (["failed"] if share >= 0.15 else ["failed", "ok"])
    if found.failure:
        witness = nx.DiGraph(found.failure.witness.edges)
        witness.add_nodes_from(range(1, n + 1))
        weights = left.weight(witness), right.weight(witness)
        assert weights[0] != weights[1] or (unlabelled and weights[0] > 1)
