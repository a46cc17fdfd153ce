"""What is timed, with its target and a part of its right output."""

from __future__ import annotations

from typing import NamedTuple


class Job(NamedTuple):
    """The target is `seconds`, or `speedup` times the peer's speed, or twice the time of the `base` job.

    `tenth` has the options that give the same job at a tenth of its size. They override the earlier ones.
    """

    title: str
    arguments: str
    seconds: float = 0
    peer: str = ""
    speedup: float = 0
    base: str = ""
    expected: str = ""
    most_bytes: float = 2e9
    tenth: str = ""


SAT_500 = "SAT, n = 500"
JOBS = [
    Job(
        "SAT, n = 900",
        "count -e SAT -n 900 --format bfile",
        peer="sat.gp N=900 FIRST=900",
        speedup=40,
        tenth="-n 90",
    ),
    Job(
        "SAT, every n to 500",
        "count -e SAT -n 0..500 --format bfile",
        peer="sat.gp N=500 FIRST=0",
        speedup=4,
        tenth="-n 0..50",
    ),
    Job(
        "SAT, n = m = 200",
        "count -e SAT -n 200 -m 200 --format bfile",
        peer="sat_by_clauses.gp N=200",
        speedup=8,
    ),
    Job(
        "Rooted trees, every n to 1000",
        "count jobs.spec Trees -n 1..1000 --format bfile",
        peer="trees.gp N=1000",
        speedup=1,
    ),
    Job("SAT, n = 1400", "count -e SAT -n 1400", 4, tenth="-n 140"),
    Job("Set partitions, n = 20000", "count jobs.spec Partitions -n 20000", 10, tenth="-n 2000"),
    Job(SAT_500, "count -e SAT -n 500"),
    Job("SCC, n = 500", "count -e SCC -n 500", base=SAT_500),
    Job("CSCC, n = 500", "count -e CSCC -n 500", base=SAT_500),
    Job("SAT by `solve`, n = 500", "count jobs.spec Solved -n 500", base=SAT_500),
    Job("SAT, n = 7", "count -e SAT -n 7", 0.5, expected="1115068294703296663717"),
    Job("SAT modulo a prime, n = 5000", "count -e SAT -n 5000 --mod 1000000007"),
    *(
        Job(f"SAT modulo {p}, n = 100000", f"count -e SAT -n 100000 --mod {p}", 3, tenth="-n 10000")
        for p in (998244353, 1000000007)
    ),
    Job("A derived family, n = 100", "count jobs.spec Knot -n 100"),
    Job(
        "P(SAT), n = 5000, 30 digits",
        "prob -e SAT -n 5000 -p 1/10000 --digits 30",
        5,
        expected="0.918058746109922772417376679568",
        tenth="-n 500 -p 1/1000",
    ),
    # From Stanley's asymptotic formula, whose error is exponentially small.
    Job(
        "P(DAG), n = 5000, p = 1/2",
        "prob -e DAG -n 5000 -p 1/2",
        10,
        expected="2.3276696236213611316e-3746660",
    ),
    Job("SAT by m, n = 50", "count -e SAT -n 50 --by m", 5, expected=str(2**50)),
    Job("Stats: DAG by sources, n = 100, m = 300", "stats jobs.spec DagSources -n 100 -m 300 --by u", 5),
    Job(
        "Stats: CNF by contradictory variables, n = 100, m = 150",
        "stats jobs.spec Contradictions -n 100 -m 150 --by u",
        5,
    ),
    Job(
        "Stats: SAT by sources, n = m = 100",
        "stats jobs.spec SatSources -n 100 -m 100 --by u",
        4,
        tenth="-n 10 -m 10",
    ),
    Job(
        "Window at mu = 0, 20 digits",
        "window -e SAT --mu 0 --digits 20",
        10,
        expected="0.90622396067186145821",
    ),
    Job("Window at 33 points, 10 decimals", "window -e SAT --mu -4..4", 60, expected="0.6365285970"),
    Job(
        "Sweep: P(SAT) by m/n at four sizes, with a plot",
        "prob -e SAT -n 25,50,100,200 --ratio 0..2 --step 1/20 --plot @sweep.png",
        15,
    ),
    Job("Threshold: SAT in m, n = 200", "threshold -e SAT -n 200"),
    Job("Threshold: SAT in p, n = 1000", "threshold -e SAT -n 1000 --in p"),
    Job(
        "Mean and variance: contradictory variables, n = 1000",
        "mean -e CNF --of 'total(size, contradictory)' -n 1000 -p 1/2000 --variance",
        10,
    ),
    Job("Mean: backbone of SAT, n = 1000", "mean -e SAT --of backbone -n 1000 -p 1/2000", 10),
    Job(
        "Mean: spine, n = 1000",
        "mean -e CNF --of spine -n 1000 -p 1/2000",
        10,
        expected="72.010151956041377358",
    ),
    Job("Mean: spine in the window", "window -e CNF --of spine", expected="n^(2/3)"),
    Job("Stats: largest component, n = 100, m = 60", "stats -e GRAPH --of 'max(size)' -n 100 -m 60", 20),
    Job(
        "Integral at mu = 0, 50 digits",
        "window -e SAT --method integral --digits 50",
        10,
        expected="0.90622396067186145821147235800",
    ),
    Job(
        "Integral at 33 points, 10 digits",
        "window -e SAT --method integral --mu -4..4",
        5,
        expected="0.6365285970",
    ),
    Job("Window of 2-XOR-SAT", "window ../examples/xor_sat.spec", 5, expected="1.1402935280"),
    Job("Asymptotics: UNSAT at p = 1/(4n)", "asymptotics -e UNSAT -p '1/(4*n)'", expected="1/32*n**(-1)"),
    Job(
        "Sample 100 SAT, n = 100, m = 250",
        "sample -e SAT -n 100 -m 250 -k 100 --seed 1",
        4,
        tenth="-n 10 -m 25",
    ),
    Job("Sample SAT, n = 400, m = 1000", "sample -e SAT -n 400 -m 1000 --seed 1", 60, tenth="-n 40 -m 100"),
    Job("Sample UNSAT, n = 100, m = 40", "sample -e UNSAT -n 100 -m 40 --seed 1", 5, tenth="-n 10 -m 4"),
    Job(
        "Sample a DAG, n = 1000, m = 3000", "sample -e DAG -n 1000 -m 3000 --seed 1", 5, tenth="-n 100 -m 300"
    ),
    Job("Sample a DAG, n = 1000", "sample -e DAG -n 1000 --seed 1", 3, tenth="-n 100"),
    Job("Sample 10 SAT, n = 200, m = 500", "sample -e SAT -n 200 -m 500 -k 10 --seed 1", 60),
    Job("Sample 100 DAGs, n = 200", "sample -e DAG -n 200 -k 100 --seed 1", 10),
    Job("Sample 100 rooted trees, n = 1000", "sample jobs.spec Trees -n 1000 -k 100 --seed 1", 10),
    Job("Sample a binary tree, n = 10001", "sample jobs.spec Binary -n 10001 --seed 1", 2, tenth="-n 1001"),
    # The time that a Boltzmann sampler takes for one tree is mostly luck.
    Job(
        "Sample 5 binary trees, n = 10001",
        "sample jobs.spec Binary -n 10001 -k 5 --seed 1",
        peer="binary_trees.py N=10001 SLACK=0 K=5",
        speedup=5,
    ),
    Job(
        "Sample a binary tree, n = 1000001; the peer draws 5 within 10%",
        "sample jobs.spec Binary -n 1000001 --seed 1",
        peer="binary_trees.py N=1000001 SLACK=100000 K=5",
        speedup=5,
        tenth="-n 100001",
    ),
    Job(
        "Sample a rooted tree, n = 100001",
        "sample jobs.spec Trees -n 100001 --seed 1",
        peer="rooted_tree.py N=100001",
        speedup=1,
        tenth="-n 10001",
    ),
    Job(
        "Sample a grammar of three types, n = 900000..1100000",
        "sample jobs.spec Red -n 900000..1100000 --seed 1",
        20,
        tenth="-n 90000..110000",
    ),
    Job("Check SAT, n = 4", "check ../examples/sat.spec -n 4", 60, expected="16,777,216"),
    Job("Check SAT, n = 5, m = 0..8", "check ../examples/sat.spec -n 5 -m 0..8", 120, expected="100,146,724"),
    Job("Check SAT, by default", "check ../examples/sat.spec", expected="1 ok"),
    Job("Check members at every size to 172", "check members.spec", expected="at n = 7..172"),
    # A066537, A002829 and A001035; the last is from a direct enumeration with truth tables.
    Job("Search: planar graphs, n = 8", "count -e 'GRAPH where planar' -n 8", 60, expected="163947848"),
    Job(
        "Search: cubic graphs, n = 10",
        "count -e 'GRAPH where min_degree == 3 and max_degree == 3' -n 10",
        60,
        expected="11180820",
    ),
    Job("Search: posets, n = 6", "count -e 'DAG where transitive' -n 6", 60, expected="130023"),
    Job(
        "Search: SAT with at most 3 occurrences, n = 6",
        "count -e 'SAT where max_degree <= 3' -n 6",
        60,
        expected="306432239",
    ),
    Job(
        "Unlabelled rooted trees, every n to 2000",
        "count jobs.spec Trees -n 1..2000 --unlabelled --format bfile",
        peer="rooted_unlabelled.gp N=2000",
        speedup=1,
        tenth="-n 1..200",
    ),
    Job(
        "Unlabelled rooted trees, every n to 10000",
        "count jobs.spec Trees -n 0..10000 --unlabelled",
        15,
        expected="12486",
        tenth="-n 0..1000",
    ),
    # MacMahon's p(200).
    *(
        Job(
            f"Integer partitions, every n to {n}",
            f"count jobs.spec Partitions -n 0..{n} --unlabelled",
            seconds,
            expected="3972999029388",
            tenth=f"-n 0..{n // 10}",
        )
        for n, seconds in ((5000, 1), (50000, 10))
    ),
    Job(
        "Unlabelled connected graphs, every n to 50",
        "count -e CONNECTED -n 0..50 --unlabelled",
        30,
        expected="29003487462848061",
    ),
    Job(
        "Unlabelled SCC, every n to 40",
        "count -e SCC -n 0..40 --unlabelled",
        60,
        expected="14576252633139820879894296847900227082",
    ),
    Job(
        "Unlabelled SAT, every n to 24",
        "count -e SAT -n 0..24 --unlabelled",
        20,
        expected="464761530192749588641",
    ),
    Job("Sample an unlabelled rooted tree, n = 1000", "sample jobs.spec Trees -n 1000 --unlabelled", 10),
    Job("Unlabelled SAT by m, every n to 10", "count -e SAT -n 0..10 --by m --unlabelled", 20),
    # Cayley's formula gives 1000^998.
    Job(
        "Excess: trees, n = 1000",
        "count -e 'GRAPH where connected and acyclic' -n 1000",
        2,
        expected="1" + "0" * 2994,
    ),
    Job("Excess: CONNECTED, m <= n + 2, n = 1000", "count -e 'CONNECTED[m <= n + 2]' -n 1000", 2),
    Job("Excess: CSCC, n = 1000, m = 1003", "count -e CSCC -n 1000 -m 1003", 2),
    # The limit is sqrt(2/3): Janson, Knuth, Luczak and Pittel, "The birth of the giant component".
    Job(
        "Excess: window of graphs with no complex component",
        "window -e 'GRAPH where all(edges <= size)' --mu 0",
        5,
        expected="0.816496580",
    ),
    Job(
        "Excess: window of formulae with components of excess <= 1",
        "window -e 'CNF where all(edges <= size + 1)' --mu 0",
        5,
    ),
    Job(
        "Excess: sample CONNECTED, n = 1000, m = 1002",
        "sample -e 'CONNECTED[m == n + 2]' -n 1000 --seed 1",
        5,
    ),
    Job("Excess: sample a forest, n = 1000", "sample -e 'GRAPH where acyclic' -n 1000 --seed 1", 5),
    Job("Asymptotics: SAT, 30 terms", "asymptotics -e SAT --terms 30", 10, expected="8976361/1024"),
    # The reciprocal of A245654, and A051491.
    Job("Asymptotics: DAG", "asymptotics -e DAG", 10, expected="0.67200753814845852864"),
    Job(
        "Asymptotics: unlabelled rooted trees",
        "asymptotics jobs.spec Trees --unlabelled",
        10,
        expected="2.9557652856519949747",
    ),
    Job("Asymptotics: forests", "asymptotics -e 'GRAPH where acyclic'", 10, expected="2.7182818284590452354"),
    # `inputs.py` makes the files that start with @.
    Job("Inspect a million variables", "inspect @million.cnf", 15, most_bytes=1.5e9),
    Job("1,000 definitions: sums", "count @sums.spec A0 -n 5", 5, expected="120"),
    Job("1,000 definitions: `where`", "count @wheres.spec A0 -n 5", 5, expected="728"),
    Job("1,000 definitions: `solve`", "count @solves.spec A0 -n 5", 5, expected="1680"),
    Job("Growth: SAT, n = m = 400", "count -e SAT -n 400 -m 400"),
    Job("Growth: P(SAT), n = 10000", "prob -e SAT -n 10000 -p 1/20000 --digits 30"),
]
