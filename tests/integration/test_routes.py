"""Every route that applies to a request gives the same answer, and every route has such a request."""

import importlib
import math
import pkgutil
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from functools import cache

import networkx as nx
import pytest
import sympy
from support import brute
from support.chi_square import fits
from support.routes import watched

import species
from species.support.routes import RouteTable

THIRD = Fraction(1, 3)


@cache
def tables():
    """The full names of the routes in each table of the package."""
    names = (each.name for each in pkgutil.walk_packages(species.__path__, "species."))
    modules = [importlib.import_module(name) for name in names if not name.endswith("__main__")]
    found = {value for module in modules for value in vars(module).values() if isinstance(value, RouteTable)}
    assert len({table.name for table in found}) == len(found)
    return {table.name: [table.full_name(route) for route in table.routes] for table in found}


def family(text, model="simple"):
    return species.parse("marker u\nT = Z*SET(T)", model=model).evaluate(text)


def members(sort, n, test, loops=False):
    return [x for x in brute.everything(sort, n, loops) if test(x)]


def graph(x):
    found = nx.empty_graph(range(1, x.n + 1))
    found.add_edges_from(x.edges)
    return found


def satisfiable(x):
    return x.satisfiable


def strong(x):
    return x.strongly_connected


def acyclic(x):
    return x.acyclic


def sources(x):
    return sum(c.source for c in x.components)


def counts(text, sort, n, test, m=None, **options):
    def agrees():
        expected = sum(m in (None, x.m) for x in members(sort, n, test))
        return family(text).count(n, m, **options) == expected % options.get("mod", expected + 1)

    return agrees


def gives(text, method, expected, *arguments, **options):
    return lambda: getattr(family(text), method)(*arguments, **options) == expected


def grows_like(text, expected):
    def agrees():
        ratio = sympy.sympify(f"({family(text).asymptotics(terms=1, digits=8).formula})/({expected})")
        return abs(ratio.subs("n", 60) - 1) < 1e-5

    return agrees


def has_limit(method):
    """The paper's estimate for `SAT` at mu = 0."""
    return lambda: family("SAT").window(digits=4, terms=0, method=method).limit == Decimal("0.9062")


def lists(text, number, n, m=None, **options):
    return lambda: len(set(map(str, family(text).objects(n, m, **options)))) == number


def draws(text, sort, n, weight, m=None, p=None, model="simple", **options):
    """`weight` gives the weight of an object, from what brute force knows of it."""

    def agrees():
        odds = p / (1 - p) if p else 1
        objects = members(sort, n, lambda x: weight(x) and m in (None, x.m), model == "loops")
        weights = {x.edges: weight(x) * odds**x.m for x in objects}
        found = family(text, model).samples(n, m, p=p, k=max(120, 5 * len(weights)), seed=1, **options)
        return fits([each.edges for each in found], weights)

    return agrees


def draws_evenly(text, number, n, m=None, **options):
    def agrees():
        found = list(map(str, family(text).samples(n, m, k=15 * number, seed=1, **options)))
        return len(set(found)) == number and fits(found, dict.fromkeys(found, 1))

    return agrees


def dags_by_sources():
    expected = Counter((4, x.m, sources(x)) for x in members("digraph", 4, acyclic))
    return family("DIGRAPHS(scc: Z, source: u, isolated: u)").counts(4, range(7), by="u") == expected


# Each request, with the routes that it is there to reach. Numbers are from the OEIS, or a formula.
REQUESTS = {
    "count": (
        counts("SAT", "cnf", 3, satisfiable),
        "count/labelled labelled/egf coefficients/exact exact/primes exact/streams "
        "exact/streams-innermost-first",
    ),
    "count by edges": (counts("SCC", "digraph", 4, strong, 7), "exact/powers-of-q"),
    "count by markers": (dags_by_sources, "exact/primes-under-total"),
    "residue": (
        counts("SAT", "cnf", 3, satisfiable, mod=65537),
        "coefficients/one-prime coefficients/residues",
    ),
    "formula": (gives("T", "count", 6**5, 6), "exact/formula"),
    "few edges": (counts("CONNECTED", "graph", 5, strong, 5), "labelled/closed-form coefficients/by-excess"),
    "even edges": (
        counts("CONNECTED[m % 2 == 0]", "graph", 4, lambda x: strong(x) and x.m % 2 == 0),
        "coefficients/selections selection/parity selection/folded selection/expanded",
    ),
    "enumerated": (
        gives("GRAPH where planar and max_degree <= 1", "count", 10, 4),  # A000085
        "enumeration/orbits enumeration/objects",
    ),
    "limit": (has_limit("extrapolation"), "window/extrapolation"),
    "limit as an integral": (has_limit("integral"), "window/integral"),
    "mean at p": (
        gives("GRAPH", "mean", Decimal("1.3333"), 3, of="count(size == 1)", p=THIRD, digits=5),
        "mean/balls mean/rationals",
    ),
    "mean at p = 1": (gives("CNF", "mean", 4, 2, of="spine", p=1), "mean/complete-object mean/fixed-edges"),
    "mean of a constant": (
        gives("CONNECTED", "mean", (1, 0), 3, of="count()", mu=1, variance=True),
        "mean/constant",
    ),
    "largest component": (
        counts("GRAPH where 2*max(size) > n", "graph", 4, lambda x: max(c.size for c in x.components) > 2),
        "labelled/size-by-size",
    ),
    "classes": (
        gives("DAG", "count", 31, 4, unlabelled=True),  # A003087
        "count/classes index-product/packed index-product/pair-by-pair",
    ),
    "sequences": (gives("CNF", "count", 4**5, 2, 5, repeats=True), "count/sequences"),
    "probability": (
        gives("DAG", "probability", Decimal("0.390625"), 3, p="1/2", digits=6),  # A003024: 25 of 64
        "probability/balls probability/rationals",
    ),
    "probability at 1": (
        gives("SCC", "probability", 1, 3, p=1),
        "probability/complete-object probability/fixed-edges",
    ),
    "probability with repeats": (
        gives("SAT", "probability", 1 - Decimal(math.factorial(4)) / 4**4, 2, 4, repeats=True),
        "sequence-probability/balls sequence-probability/exact",
    ),
    "growth by Bender's theorem": (
        grows_like("SET(SET(Z, card >= 1), card == 2)", "2**(n - 1)"),
        "asymptotics/bender asymptotics/fit",
    ),
    "growth by a pole": (grows_like("SEQ(2*Z)", "2**n*factorial(n)"), "asymptotics/pole"),
    "listing": (lists("DAG", 25, 3), "list/backtracking list/guarded-backtracking"),
    "listing of classes": (lists("DAG", 6, 3, unlabelled=True), "list/orbits"),
    "listing of plain classes": (lists("T", 9, 5, unlabelled=True), "list/plain-classes"),  # A000081
    "trees": (
        draws_evenly("T", 9, 3),
        "sample/recursive sample/plain-doubles sample/cycle-lemma sample/boltzmann draw/by-rule",
    ),
    "classes of trees": (draws_evenly("T", 9, 5, unlabelled=True), "sample/classes"),
    "sequences of clauses": (
        draws_evenly("SAT", 16, 2, 2, repeats=True),
        "sample/sequences sequence/testing sequence/tilting sequence/table surjections/differences "
        "surjections/product",
    ),
    "dags by edges": (
        draws("DAG", "digraph", 3, acyclic, 2),
        "draw/rejection draw/tilt tilted-try/early-exit tilted-try/whole-skeleton",
    ),
    "dags": (
        draws("DAG", "digraph", 3, acyclic),
        "by-components/rejection by-components/peeling peeling-weights/doubles "
        "peeling-weights/inclusion-exclusion",
    ),
    "where": (
        draws("DIGRAPH where acyclic", "digraph", 3, acyclic),
        "where/rejection where/construction where/filter filter/rejection",
    ),
    "filter": (
        draws(
            "GRAPH where planar and max_degree <= 1",
            "graph",
            4,
            lambda x: max(dict(graph(x).degree).values()) < 2,
        ),
        "filter/orbits",
    ),
    "marks": (
        draws(
            "DIGRAPHS(scc: Z, source: u, isolated: u)[u >= 2]",
            "digraph",
            3,
            lambda x: x.acyclic and sources(x) > 1,
        ),
        "restriction/rejection restriction/tilted-rejection restriction/by-exponents",
    ),
    "excess": (
        draws("CONNECTED[m - n == -1 or m - n == 0]", "graph", 4, lambda x: strong(x) and x.m < 5),
        "restriction/by-excess component-with-edges/pruefer component-with-edges/breadth-first",
    ),
    "complement": (
        draws("DIGRAPH - DAG", "digraph", 3, lambda x: not x.acyclic),
        "difference/complement difference/rejection",
    ),
    "nothing subtracted": (
        draws("(GRAPH - Z)[n > 1]", "graph", 3, lambda x: 1),
        "difference/nothing-subtracted restriction/settled",
    ),
    "plain difference": (
        draws_evenly("(2*SEQ(Z) - SEQ(Z))*ONE", 6, 3),
        "difference/listing draw/size-zero",
    ),
    "strong": (
        draws("SCC", "digraph", 3, strong, p=THIRD),
        "component/rejection component/giant component/edges-first component-with-edges/rejection",
    ),
    "strong by edges": (
        draws("SCC", "digraph", 3, strong, 4),
        "component-with-edges/matching component-with-edges/matching-or-extraction",
    ),
    "connected": (draws("CONNECTED", "graph", 3, strong, p=THIRD), "component/breadth-first"),
    "eulerian": (
        draws("GRAPH where eulerian", "graph", 4, lambda x: nx.is_eulerian(graph(x))),
        "draw/by-degrees degrees/even-graphs degrees/pairings",
    ),
    "blocks": (
        draws("GRAPH where biconnected", "graph", 4, lambda x: nx.is_biconnected(graph(x))),
        "degrees/any-graphs",
    ),
    "heavy loops": (
        draws(
            "SCC marking u = loops",
            "digraph",
            2,
            lambda x: strong(x) * 2 ** (x.m - 2),
            model="loops",
            at={"u": 2},
        ),
        "weighted-component/among-objects weighted-component/exponent-first "
        "weighted-component/among-components",
    ),
}


@pytest.mark.parametrize("name", REQUESTS)
def test_every_route_that_applies_gives_the_right_answer(name):
    """Each route of each table that the request meets is forced in turn, after the routes that led there."""
    agrees, wanted = REQUESTS[name]
    pending, met, ran = [()], set(), set()
    for forced in pending:
        with species.running(jobs=1), watched(*forced) as answered:
            assert agrees(), forced
        ran |= answered
        for table in sorted({route.split("/")[0] for route in answered} - met):
            met.add(table)
            pending += [(*forced, route) for route in tables()[table] if route not in answered]
    assert set(wanted.split()) <= ran


def test_every_route_has_a_request():
    reached = {route for _, wanted in REQUESTS.values() for route in wanted.split()}
    assert reached == {route for routes in tables().values() for route in routes}


@pytest.mark.parametrize(
    ("command", "route"),
    [
        ("count -e DAG -n 3", "count/labelled"),
        ("prob -e SAT -n 5 -p 1/5", "probability/balls"),
        ("list -e DAG -n 2", "list/backtracking"),
        ("sample -e DAG -n 12 --seed 1", "by-components/peeling"),
        ("asymptotics -e SEQ(Z)", "asymptotics/pole"),
        ("stats a.spec A -n 4 --by u", "labelled/egf"),
        ("check a.spec -n 2", "labelled/egf"),
    ],
)
def test_explain_names_the_route_and_changes_no_result(cli, command, route):
    plain = cli(*command.split(), spec="marker u\nA = SET(u*CYC(Z))\ncheck SET(CYC(Z)) == SEQ(Z)")
    explained = cli(*command.split(), "--explain")
    assert (explained.status, explained.out) == (0, plain.out)
    assert route in explained.err and route not in plain.err
