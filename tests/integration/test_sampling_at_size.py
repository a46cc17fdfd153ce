"""At sizes too large to list, a statistic of the draws follows its exact distribution."""

from collections import Counter
from fractions import Fraction
from math import comb

import networkx as nx
import pytest
from flint import arb
from support import brute
from support.chi_square import fits, follows
from support.routes import forced

import species
from species.objects.search.enumeration import new_translator
from species.sampling import discrete
from species.sampling.peeling import levels
from species.sampling.sampler import Sampler, SampleRequest


def dags_by_sources(n, q):
    """Robinson's recurrence: k sources lie above a DAG with s sources."""
    a = {}
    for size in range(1, n + 1):
        a[size, size] = 1
        for k in range(1, size):
            rest = size - k
            ways = (a[rest, s] * (q**k - 1) ** s * q ** (k * (rest - s)) for s in range(1, rest + 1))
            a[size, k] = comb(size, k) * sum(ways)
    return {k: a[n, k] for k in range(1, n + 1)}


@pytest.fixture
def doubles():
    with forced("peeling-weights/doubles"):
        yield


@pytest.mark.usefixtures("doubles")
def test_sources_and_sinks_of_dags():
    graphs = [x.to_networkx() for x in species.family("DAG").samples(30, p=Fraction(1, 11), k=500, seed=1)]
    exact = dags_by_sources(30, Fraction(11, 10))
    assert all(map(nx.is_directed_acyclic_graph, graphs))
    assert follows([sum(d == 0 for _, d in graph.in_degree) for graph in graphs], exact)
    assert follows([sum(d == 0 for _, d in graph.out_degree) for graph in graphs], exact)


@pytest.mark.usefixtures("doubles")
def test_a_close_call_in_doubles_changes_no_draw(monkeypatch):
    def draws():
        return list(species.family("DAG").samples(30, p=Fraction(1, 11), k=30, seed=1))

    usual, free = draws(), levels.Levels.free
    monkeypatch.setattr(discrete, "_USEFUL_BITS", 1)
    monkeypatch.setattr(levels.Levels, "free", lambda *state: free(*state) * arb(1.0003, 0.0004))
    assert draws() == usual


@pytest.mark.parametrize(
    ("family", "model", "m", "statistic", "of_component"),
    [
        ("SAT", "simple", 80, "total(size, size > 1)", lambda c: c.size * (c.size > 1)),
        ("SAT", "loops", 40, "count(sink)", lambda c: c.sink),
        ("DIGRAPH - DAG", "simple", 12, "count(source)", lambda c: c.source),
        ("UNSAT", "simple", 14, "total(size, contradictory)", lambda c: c.size * c.contradictory),
    ],
)
def test_components(family, model, m, statistic, of_component):
    spec = species.parse(f"marker u\nA = ({family}) marking u = {statistic}", model=model)
    exact = {key[-1]: weight for key, weight in spec["A"].counts(30, m, by="u").items()}
    draws = species.family(family, model=model).samples(30, m, k=100, seed=1)
    assert follows(
        [sum(map(of_component, brute.facts(x.sort, 30, x.edges).components)) for x in draws], exact
    )


@pytest.mark.parametrize(("family", "m"), [("SAT", 70), ("DAG marking u = count(source)", 60), ("UNSAT", 14)])
def test_a_draw_does_not_depend_on_those_before_it(family, m):
    def last(*seeds):
        node = species.parse(f"marker u\nA = {family}")["A"]._node
        sampler = Sampler(SampleRequest(node, 30, m, 1, {}, 1), new_translator(), lambda: None)
        return [sampler.draw(seed) for seed in seeds][-1]

    assert last("a") == last("b", "c", "a")


@pytest.mark.parametrize(("name", "n", "p"), [("SCC", 3, Fraction(1, 4)), ("CSCC", 2, Fraction(1, 3))])
def test_giant_components_are_fair_even_when_kept_for_later(name, n, p):
    family = species.family(
        f"SEQ({name}[{n} <= n <= {n + 1}], card == 4)", model="loops" if n == 2 else "simple"
    )
    found = Counter()
    with forced("component/giant", avoided=["component/rejection", "component/edges-first"]):
        draws = list(family.samples(4 * n + 2, p=p, k=100, seed=1))
    for each in draws:
        found.update(c.edges for c in brute.facts(family.sort, each.n, each.edges).components if c.size == n)
    exact = Counter()
    for each in brute.everything(family.sort, n, n == 2):
        exact[each.m] += each.strongly_connected * (p / (1 - p)) ** each.m
    assert fits(found.elements(), +exact)
