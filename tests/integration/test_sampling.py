"""The samplers are exact: seeded chi-square tests over all objects, and means at a large size."""

import math
from collections import Counter
from fractions import Fraction
from random import Random

import networkx as nx
import pytest
from pysat.formula import CNF
from pysat.solvers import Minisat22
from support import brute
from support.chi_square import fits
from support.routes import forced

import species
from species.core.models.model import MODELS
from species.sampling import component_attempts, single_objects, weights
from species.support.routes import overriding


def is_exact(expression, n, m=None, p=None, u=1, per_object=8, model="simple"):
    family = species.parse(
        "marker u, v\nT = Z * SET(T)\nL = Z + SEQ(u*L, card >= 2)[u <= 4]", model=model
    ).evaluate(expression)
    odds, weights = 1 if p is None else p / (1 - p), Counter()
    for each in family.objects(n, m):
        weights[each] += odds**each.m * u ** each.marks.get("u", 0)
    draws = list(family.samples(n, m, p=p, k=max(500, per_object * len(weights)), seed=1, at={"u": u}))
    # A slight bias shows sooner in the number of edges than among thousands of objects.
    edges = [each.m for each in draws]
    mean, square = (
        sum(each.m**k * weight for each, weight in weights.items()) / Fraction(weights.total())
        for k in (1, 2)
    )
    return fits(draws, weights) and (sum(edges) - len(edges) * mean) ** 2 <= 4.5**2 * len(edges) * (
        square - mean**2
    )


@pytest.fixture
def peeling_only():
    rejections = ["draw/rejection", "by-components/rejection", "where/rejection", "restriction/rejection"]
    with overriding(["difference/complement"], avoided=rejections):
        yield


@pytest.mark.parametrize(
    ("expression", "n", "options"),
    [
        ("T", 4, {}),
        ("L", 4, {"u": 2}),
        ("SET(CYC(Z) + u*Z)", 4, {"u": 3}),
        ("SEQ(SET(Z) - ONE)", 4, {}),
        ("CYC(SET(Z, card >= 1), card >= 2)", 4, {}),
        ("SET(T, 2 <= card <= 3)", 4, {}),
        ("SEQ(ONE + Z, card == 4)", 3, {}),
        ("POINT(SEQ(Z) - Z^3) + POINT(CYC(Z))", 3, {}),
        ("at(SET(u*CYC(Z)), u = v + 2*u)[v == 1]", 4, {"u": 2}),
        ("CONNECTED * GRAPH", 4, {"p": Fraction(1, 3)}),
        ("SET(Z) <-> graph{1-2}", 4, {}),
        ("GRAPH where bipartite and not connected", 4, {}),
        ("DICYCLE -> REVERSE(digraph{1->2} + Z^2)", 4, {"m": 5}),
        ("Z => PAIR(SCC)", 3, {}),
        ("digraph{1->2} => Z", 3, {"m": 3}),
        ("cnf{1 2, 1 -3}", 3, {}),
        ("CNF - SAT", 3, {"m": 5}),
        ("SET(-Z) -> DIGRAPH", 3, {}),
        ("SAT marking u = solutions", 2, {"u": 2}),
        ("DAG marking u = m", 3, {"u": 2}),
        ("(DAG + SCC)[m % 2 == 0]", 3, {}),
    ],
)
def test_every_constructor(expression, n, options):
    assert is_exact(expression, n, **options)


@pytest.mark.usefixtures("peeling_only")
@pytest.mark.parametrize(
    ("expression", "n", "options"),
    [
        ("DAG", 4, {}),
        ("SAT", 3, {"per_object": 5}),
        ("SAT", 3, {"m": 7}),
        ("SAT", 3, {"m": 9}),
        ("UNSAT", 3, {"m": 6}),
        (
            "CNFS(scc: Z + u*DICYCLE, cscc: 2*CSCC, source: u, isolated: 3)",
            3,
            {"u": 2, "p": Fraction(2, 5), "per_object": 3},
        ),
        ("CNF marking u = count(contradictory and isolated)", 3, {"u": 5, "m": 8}),
        ("DIGRAPHS(scc: SCC[m <= n], source: u, sink: 2, isolated: 1)", 4, {"u": 2, "m": 3}),
        ("DIGRAPH where count(source) == 2 and any(sink and size > 1)", 4, {}),
        ("CNF where count(contradictory) == 1 and none(ordinary and size > 2)", 3, {"m": 5}),
        ("DAG marking u = count(sink)", 3, {"u": 3}),
        ("CNF - CNFS(scc: Z, cscc: ZERO)", 3, {"m": 3}),
        ("DIGRAPH - DAG", 2, {"model": "loops"}),
        ("DIGRAPH - DAG", 3, {"p": Fraction(1, 3)}),
        ("SAT", 2, {"model": "loops"}),
        ("SAT", 3, {"model": "loops", "m": 2}),
        ("CNFS(scc: SCC, cscc: 2*CSCC, source: u)", 2, {"model": "loops", "u": 2, "per_object": 4}),
        ("DIGRAPHS(scc: SCC, source: u, sink: 2)", 2, {"model": "loops", "u": 3}),
    ],
)
def test_peeling(expression, n, options):
    assert is_exact(expression, n, **options)


@pytest.mark.usefixtures("peeling_only")
@pytest.mark.parametrize(
    ("expression", "m"),
    [
        ("SET(Z, card >= 1) -> DAG", 2),
        ("DIGRAPHS(scc: SCC, sink: 3, isolated: 3)", 3),
        ("CNF where satisfiable", 3),
    ],
)
def test_tries_that_give_up_early(expression, m):
    with forced("tilted-try/early-exit"):
        assert is_exact(expression, 3, m)


@pytest.mark.usefixtures("peeling_only")
@pytest.mark.parametrize(
    ("expression", "n", "m"), [("SAT", 3, 8), ("DAG -> SCC", 3, 3), ("SET(u*CONNECTED)[u == 2]", 5, 4)]
)
def test_tables_by_edges(expression, n, m):
    with overriding(avoided=["draw/rejection", "draw/tilt"]):
        assert is_exact(expression, n, m)


@pytest.mark.parametrize(
    ("sort", "n", "m", "p", "route"),
    [
        ("digraph", 4, 6, None, "component-with-edges/matching"),
        ("digraph", 3, 4, None, "component-with-edges/matching-or-extraction"),
        ("cnf", 3, 5, None, "component-with-edges/matching"),
        ("cnf", 3, 10, None, "component-with-edges/matching-or-extraction"),
        ("graph", 5, 5, None, "component-with-edges/breadth-first"),
        ("graph", 4, None, Fraction(1, 3), "component/breadth-first"),
        ("digraph", 4, None, Fraction(1, 8), "component/edges-first"),
        ("cnf", 3, None, Fraction(1, 4), "component/giant"),
    ],
)
def test_each_way_to_one_component(sort, n, m, p, route):
    wanted = [x for x in brute.everything(sort, n) if x.strongly_connected and m in (None, x.m)]
    weights = {x.edges: (p / (1 - p)) ** x.m if p else 1 for x in wanted}
    family = species.family(MODELS[sort].component_name)
    with forced(route):
        draws = [each.edges for each in family.samples(n, m, p=p, k=1500, seed=2)]
    if len(weights) > 500:
        draws, weights = (
            [min(len(x), 6) for x in draws],
            {k: sum(w for x, w in weights.items() if min(len(x), 6) == k) for k in (4, 5, 6)},
        )
    assert fits(draws, weights)


@pytest.mark.parametrize(
    ("sort", "model", "n", "m", "host"),
    [("digraph", "simple", 3, 4, 5), ("cnf", "loops", 2, 4, 3), ("digraph", "loops", 2, 3, 3)],
)
def test_a_component_of_a_random_object_is_uniform(sort, model, n, m, host):
    """The route that extracts components also matches, so the extraction is tested alone."""
    random, of_sort = Random(1), species.family(sort.upper(), model=model)._node.model
    hosts = (single_objects.any_object(random, of_sort, host, m + 2) for _ in range(8000))
    found = filter(None, (component_attempts.extracted(each, n, m) for each in hosts))
    wanted = [
        x.edges for x in brute.everything(sort, n, model == "loops") if x.strongly_connected and x.m == m
    ]
    draws = [each.edges for each in found]
    assert len(draws) > 100 and fits(draws, dict.fromkeys(wanted, 1))


@pytest.mark.usefixtures("peeling_only")
@pytest.mark.parametrize(("expression", "n"), [("DAG", 4), ("DIGRAPHS(scc: Z + 2*DICYCLE, source: u)", 3)])
def test_peeling_in_doubles(expression, n):
    with forced("peeling-weights/doubles", avoided=["peeling-weights/inclusion-exclusion"]):
        assert is_exact(expression, n, u=2, per_object=6)


@pytest.mark.usefixtures("peeling_only")
def test_a_biased_sampler_fails(monkeypatch):
    fair = weights.Weights.edge_count

    def slightly_dense(self, random, slots, share, least=0):
        return max(fair(self, random, slots, share, least) for _ in range(1 + (random.random() < 0.3)))

    monkeypatch.setattr(weights.Weights, "edge_count", slightly_dense)
    assert not is_exact("DAG", 4)


def test_planted_formulae_fail():
    random, formulae = (
        Random(1),
        {x.edges: 1 for x in brute.everything("cnf", 3) if x.satisfiable and x.m == 6},
    )

    def planted():
        true = {random.choice((x, -x)) for x in (1, 2, 3)}
        return tuple(sorted(random.sample([c for c in brute.slots("cnf", 3) if true.intersection(c)], 6)))

    assert not fits([planted() for _ in range(8 * len(formulae))], formulae)


@pytest.mark.parametrize(
    ("text", "model", "statistic"),
    [
        ("SAT marking u = count(source)", {"p": Fraction(1, 40)}, lambda c: c.source),
        (
            "CNF marking u = total(size, contradictory)",
            {"p": Fraction(1, 70)},
            lambda c: c.size * c.contradictory,
        ),
        ("DAG marking u = count(sink)", {"m": 100}, lambda c: c.sink),
    ],
)
def test_means_at_size_50(text, model, statistic):
    family = species.parse(f"marker u\nA = {text}")["A"]
    exact, draws = family.stats(50, by="u", **model), list(family.samples(50, k=120, seed=3, **model))
    values = [sum(map(statistic, brute.facts(family.sort, 50, each.edges).components)) for each in draws]
    assert values == [each.marks["u"] for each in draws]
    assert abs(sum(values) / len(values) - exact.mean) < 4 * math.sqrt(exact.variance / len(values))


def test_a_sat_solver_reads_the_files_and_agrees(cli, tmp_path):
    for name, m, satisfiable in (("SAT", 120, True), ("UNSAT", 12, False)):
        assert cli("sample", "-e", name, "-n", 40, "-m", m, "-k", 4, "--seed", 7, "--out", name).status == 0
        files = sorted((tmp_path / name).iterdir())
        assert len(files) == 4
        for formula in (CNF(from_file=str(file)) for file in files):
            assert len(set(map(frozenset, formula.clauses))) == m
            assert {f"c spec: {name}", "c seed: 7", f"c version: species {species.__version__}"} < set(
                formula.comments
            )
            with Minisat22(bootstrap_with=formula) as solver:
                assert solver.solve() == satisfiable


@pytest.mark.parametrize(
    ("name", "n", "m", "test"),
    [
        ("SCC", 100, 150, "strongly_connected"),
        ("CSCC", 60, 61, "strongly_connected"),
        ("CONNECTED", 100, 99, "connected"),
        ("SAT", 20, 570, "satisfiable"),
        ("DAG", 30, 435, "acyclic"),
    ],
)
def test_sparse_components_and_extremes(name, n, m, test):
    found = species.family(name).sample(n, m, seed=1)
    assert len(set(found.edges)) == m
    assert getattr(brute.facts(found.sort, n, found.edges), test)


@pytest.mark.parametrize("text", ["A = ONE + Z * A", "A = Z * SET(A)"])
def test_depth_needs_no_recursion(text):
    term = species.parse(text)["A"].sample(2000, seed=1).term
    assert sorted(map(int, "".join(c if c.isdigit() else " " for c in term).split())) == list(range(1, 2001))


@pytest.mark.parametrize(
    ("name", "n", "m"),
    [
        ("SAT", 60, 5311),
        ("SCC", 100, 99),
        ("UNSAT", 50, 3),
        ("CSCC", 1, None),
        ("SET(DICYCLE)", 40, 39),
        ("GRAPH[m % 2 == 0]", 30, 41),
        ("SAT - SAT", 9, None),
    ],
)
def test_an_empty_family_is_told(name, n, m):
    with pytest.raises(species.RefusedError, match="empty"):
        species.family(name).sample(n, m)


@pytest.mark.parametrize(
    ("name", "words"), [("DAG - SCC", "negative"), ("DAG[m < n] where connected", "one draw in")]
)
def test_a_request_with_no_route_is_told(name, words):
    with pytest.raises(species.RefusedError, match=words):
        list(species.family(name).samples(3 if words == "negative" else 60, k=50, seed=1))


def test_a_restriction_that_leaves_one_m_needs_no_table():
    found = species.family("CONNECTED[m == n - 1]").sample(3000, seed=1)
    assert nx.is_tree(found.to_networkx())
    assert is_exact("CONNECTED where m < n", 5)


@pytest.mark.parametrize("name", ["SET(CONNECTED[m == n - 1])", "DAG"])
def test_a_sample_that_cannot_fit_gets_a_hint_about_sampling(name):
    with pytest.raises(species.RefusedError, match="memory") as refusal:
        species.family(name).sample(200_000 if name == "DAG" else 20_000)
    assert "smaller n" in str(refusal.value)
    assert "count" not in str(refusal.value)


@pytest.mark.parametrize(
    ("expression", "n", "options"),
    [
        ("SET(u*CYC(Z))[u >= 3]", 4, {"u": Fraction(1, 2)}),
        ("SET(u*CYC(Z))[u <= 2]", 4, {"u": 5}),
        ("SET(u*Z + v*SEQ(Z, card >= 1))[u >= 2 and v <= 1]", 4, {}),
        ("DAG where count(source) >= 3", 4, {}),
    ],
)
@pytest.mark.usefixtures("peeling_only")
def test_tilted_markers(expression, n, options):
    with forced("restriction/tilted-rejection", avoided=["restriction/by-exponents"]):
        assert is_exact(expression, n, **options)
