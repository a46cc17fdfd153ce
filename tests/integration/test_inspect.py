"""Reading DIMACS, and what is said of a formula."""

import gzip
import io
import json
from itertools import pairwise, product
from pathlib import Path
from random import Random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.bezier import BezierSegment
from matplotlib.patches import ConnectionStyle
from pysat.solvers import Solver
from support import brute

import species
from species.core.models.model import CNF
from species.core.models.structures import Structure
from species.interface.pictures.layout import placed
from species.interface.pictures.routing import Router
from species.objects.oracle.invariants import Invariants

formulae = given(clauses=st.sets(st.sampled_from(brute.slots("cnf", 6)), max_size=16))


@settings(max_examples=40)
@formulae
def test_a_picture_mirrors_each_literal_and_hides_none(clauses):
    spots = placed(Invariants(Structure.of(CNF, 6, clauses)), condensed=False)
    where = {node: point for spot in spots for node, point in spot.nodes.items()}
    assert all(abs(where[-x] + where[x].conjugate()) < 1e-9 for x in range(1, 7))
    assert all(abs(where[x] - where[y]) > 0.54 for x in where for y in where if x != y)


def test_the_report_agrees_with_networkx_brute_force_and_a_solver(cli):
    random = Random(1)
    for _ in range(40):
        n = random.randint(1, 6)
        literals = [sign * x for x in range(1, n + 1) for sign in (1, -1)]
        lengths = random.choices([0, 1, 2], [1, 5, 40], k=random.randint(0, 2 * n + 2))
        clauses = [random.choices(literals, k=length) for length in lengths]
        lines = [f"p cnf {n} {len(clauses)}", *(" ".join(map(str, [*clause, 0])) for clause in clauses)]
        Path("f.cnf").write_text("\n".join(lines))
        result = cli("inspect", "f.cnf", "--format", "json")
        found = json.loads(result.out)
        assert (result.status, result.err, found["clauses_read"]) == (0, "", len(clauses))

        graph = nx.DiGraph()
        graph.add_nodes_from(literals)
        for a, b in ((clause[0], clause[-1]) for clause in clauses if clause):
            graph.add_edges_from([(-a, b), (-b, a)])
        solutions = [
            list(values)
            for values in product(*((x, -x) for x in range(1, n + 1)))
            if all(set(clause) & set(values) for clause in clauses)
        ]
        with Solver() as solver:
            solver.append_formula(clauses)
            assert found["satisfiable"] == bool(solutions) == solver.solve()
        assert found["assignment"] in (solutions or [None])
        if cycle := found["contradictory_cycle"]:
            assert cycle[0] == cycle[-1] and -cycle[0] in cycle
            assert all(graph.has_edge(*arc) for arc in pairwise(cycle))
        assert bool(solutions) != bool(cycle or [] in clauses)
        assert sorted(found["spine"]) == sorted(x for x in graph if nx.has_path(graph, x, -x))
        condensed = nx.condensation(graph)
        assert len(found["components"]) == len(condensed)
        for component in found["components"]:
            first = component["literals"][0]
            node = condensed.graph["mapping"][first]
            members = condensed.nodes[node]["members"]
            assert set(component["literals"]) == members
            assert component["size"] == len(set(map(abs, members)))
            assert (component["kind"] == "contradictory") == (-first in members)
            assert (component["position"] in ("source", "isolated")) == (condensed.in_degree(node) == 0)
            assert (component["position"] in ("sink", "isolated")) == (condensed.out_degree(node) == 0)


@pytest.mark.parametrize(
    ("clause", "words", "member"),
    [
        ("1 0", "unit clause", "no"),
        ("2 -2 0", "tautological clause", "no"),
        ("0", "empty clause", "no"),
        ("2 1 0", "repeated clause", "yes"),
    ],
)
def test_an_unusual_clause_is_named_and_explains_membership(cli, clause, words, member):
    Path("f.cnf").write_text(f"p cnf 2 2\n1 2 0\n{clause}\n")
    lines = cli("inspect", "f.cnf", "--spec", "a.spec", spec="A = CNF").out.splitlines()
    assert lines[1].startswith(f"found: 1 {words}") and "line 3" in lines[1]
    assert lines[-1].startswith(f"  A: {member}: ") and words in lines[-1]
    with pytest.warns(UserWarning, match=f"f.cnf:3: 1 {words}"):
        species.read_dimacs("f.cnf")


def test_unit_and_empty_clauses_survive_reading_and_writing(cli):
    text = "p cnf 2 3\n-1 2 0\n0\n1 0\n"
    Path("f.cnf").write_text(text)
    with pytest.warns(UserWarning):
        formula = species.read_dimacs("f.cnf")
    assert formula.to_dimacs() == text
    assert json.loads(formula.to_json())["clauses"] == [[-1, 2], [], [1]]
    assert set(formula.to_networkx().edges) == {(1, 2), (-2, -1), (-1, 1)}
    assert cli("inspect", "f.cnf", "--draw", "f.svg").status == 0


def test_standard_input_and_a_warning_in_both_outputs(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"p cnf 2 5\n1 2 0\n"))))
    result = cli("inspect", "-", "--format", "json")
    assert result.status == 0 and "<stdin>:1" in result.err and "cut short" in result.err
    assert [each["kind"] for each in json.loads(result.out)["warnings"]] == ["clause_count"]


def test_unused_variables_are_counted_without_being_listed(cli):
    Path("f.cnf").write_text("p cnf 200000 1\n1 2 0\n")
    assert "ordinary components: 400000 (399996 isolated, " in cli("inspect", "f.cnf").out
    found = json.loads(cli("inspect", "f.cnf", "--format", "json").out)
    assert (len(found["components"]), found["unlisted_components"]) == (4, 399_996)
    assert len(found["assignment"]) == 200_000 and {1, 2} & set(found["assignment"])


def test_membership_that_would_not_fit_in_memory_is_not_known(cli, monkeypatch):
    monkeypatch.setattr("species.questions.inspection.available_bytes", lambda: 0)
    Path("f.cnf").write_text("p cnf 2 1\n1 2 0\n")
    assert (
        "A: not known: there is not enough memory"
        in cli("inspect", "f.cnf", "--spec", "a.spec", spec="A = SAT").out
    )


def test_a_long_spine_is_left_to_its_flag(cli, monkeypatch):
    monkeypatch.setattr("species.questions.inspection._SPINE_STEPS", 0)
    Path("f.cnf").write_text("p cnf 3 3\n-1 2 0\n-1 3 0\n-2 -3 0\n")
    assert "spine: not computed" in cli("inspect", "f.cnf").out
    assert json.loads(cli("inspect", "f.cnf", "--format", "json").out)["spine"] is None
    assert "spine: 1 literal: 1\n" in cli("inspect", "f.cnf", "--spine").out


@pytest.mark.parametrize("command", ["sample -e SAT -n 4 -m 3 --seed 1 -k", "list -e SAT -n 2 --limit"])
def test_several_formulae_in_one_stream_get_a_warning(cli, command):
    assert cli(*command.split(), 1, "--format", "dimacs").err == ""
    several = cli(*command.split(), 2, "--format", "dimacs")
    assert "`--out DIR`" in several.err and several.out.count("p cnf") == 2
    assert cli(*command.split(), 2, "--out", "made").err == ""
    assert "".join(path.read_text() for path in Path("made").glob("*.cnf")).count("p cnf") == 2


def test_membership_and_pictures(cli):
    Path("f.cnf").write_text("p cnf 3 2\n-1 2 0\n1 -2 0\n")
    spec = (
        "A = SAT\nB = CNF where acyclic\nC = from_implication(exp(z))\n"
        "solve D: cnf from SET(-SCC) => D = SET(-PAIR(SCC))"
    )
    found = json.loads(
        cli("inspect", "f.cnf", "--spec", "a.spec", "--format", "json", "--draw", "f.png", spec=spec).out
    )
    assert {name: each["member"] for name, each in found["families"].items()} == {
        "A": True,
        "B": False,
        "C": None,
        "D": True,
    }
    assert Path("f.png").read_bytes().startswith(b"\x89PNG")
    assert "ordinary components: 4 (4 isolated)" in cli("inspect", "f.cnf").out
    for command in (
        "list -e CSCC -n 3 --limit 2",
        "sample -e DAG -n 6 --condensation",
        "sample -e GRAPH -n 5",
    ):
        assert cli(*command.split(), "--draw", "x.svg").status == 0
        assert "<svg" in Path("x.svg").read_text()
        Path("x.svg").unlink()


@pytest.mark.parametrize("obstacle", [2, 2 + 0.2j, 2 - 0.2j, 1.2 + 0.1j])
def test_an_arc_goes_round_a_node(obstacle):
    bend = Router({0: 0.27, obstacle: 0.27, 4: 0.27}).bend(0, 4, two_way=False)
    curve = BezierSegment(ConnectionStyle.Arc3(bend).connect((0, 0), (4, 0)).vertices)
    assert min(abs(complex(*curve(t / 100)) - obstacle) for t in range(101)) > 0.27
