"""Output formats, which users store, and how a run ends."""

import contextlib
import json
import os
import signal
import subprocess
import sys

import pytest

DAGS = "marker u\nOther = Z\nDags = DIGRAPHS(scc: Z, source: u)\n"
COMMAND = [sys.executable, "-m", "species"]


@pytest.mark.parametrize(
    ("arguments", "out"),
    [
        ("count a.spec -n 0..3 --format csv", "n,count\n0,1\n1,1\n2,3\n3,25\n"),
        ("count a.spec Other -n 0..2 --format csv", "n,count\n0,0\n1,1\n2,0\n"),
        ("count a.spec -n 2 --by u,m --format csv", "n,m,u,count\n2,0,2,1\n2,1,1,2\n"),
        ("count a.spec -n 2 -m 1 --at u=1/3 --format csv", "n,m,count\n2,1,2/3\n"),
        ("count a.spec -e Dags[u==1] -n 3 --format json", '[\n  {"n": 3, "count": "15"}\n]\n'),
        ("count -e SAT -n 2..3 --mod 7 --format bfile", "2 1\n3 3\n"),
        ("count -e SAT -n 3", "n  count\n3   2397\n"),
        (
            "count -e Z -n 1 --format latex",
            "\\begin{tabular}{rr}\n$n$ & count \\\\ \\hline\n1 & 1 \\\\\n\\end{tabular}\n",
        ),
        ("list a.spec -n 2 -m 0 --format jsonl", '{"n": 2, "arcs": [], "marks": {"u": 2}}\n'),
        ("list -e CONNECTED -n 2 --format jsonl", '{"n": 2, "edges": [[1, 2]], "marks": {}}\n'),
        ("list -e SET(Z) -n 2 --format jsonl", '{"n": 2, "term": "{1, 2}", "marks": {}}\n'),
        ("list -e CNF -n 2 --limit 2", "cnf{1, 2}  # unused variables: 1 2\ncnf{1 2}\n"),
        (
            "sample -e CSCC -n 2 --format jsonl",
            '{"n": 2, "clauses": [[-1, -2], [-1, 2], [1, -2], [1, 2]], "marks": {}}\n',
        ),
    ],
)
def test_formats(cli, arguments, out):
    result = cli(*arguments.split(), spec=DAGS)
    assert (result.status, result.out) == (0, out)


def test_dot_quotes_its_name(cli):
    out = cli("list", "a.spec", "-n", 2, "--format", "dot", spec="node = CONNECTED").out
    assert out.endswith('graph "node" {\n  1;\n  2;\n  1 -- 2;\n}\n')


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("count -n 3", "no family"),
        ("count SAT -n 3", "-e SAT"),
        ("count none.spec -n 3", "cannot read"),
        ("count . -n 3", "cannot read"),
        ("count a.spec Dag -n 3", "did you mean"),
        ("count a.spec -n 5..2", "increasing range"),
        ("count a.spec -n 3 --by v", "not a marker"),
        ("count a.spec -n 3 --at u", "u=2"),
        ("count a.spec -n 3 --at u=x", "must be a number"),
        ("count a.spec -n 3 --by u --format bfile", "one number for each n"),
        ("count a.spec -n 3 --mod 1", "at least 2"),
        ("count a.spec -n 3 --jobs 0", "at least 1"),
        ("list a.spec -n 3 --format dimacs", "for formulae"),
        ("sample a.spec -n 3 -m 1 -p 0.5", "not both"),
        ("sample a.spec -n 3 --at u=-1", "negative"),
        ("sample a.spec -n 3 --draw x.txt", ".svg"),
        ("sample a.spec -n 3 --draw none/x.svg", "cannot write"),
        ("sample a.spec -n 3 --out a.spec", "cannot write"),
        ("prob a.spec -n 3", "exactly one"),
        ("prob a.spec -n 3 -p 1/2n", "needs `*`"),
        ("prob a.spec -n 3 --mu -4", "at least 64"),
        ("stats a.spec -n 3 -m 9 --by u", "empty"),
        ("window a.spec --mu 1..0", "increasing"),
    ],
)
def test_bad_input_is_status_2_with_a_cause(cli, arguments, words):
    result = cli(*arguments.split(), spec=DAGS)
    assert (result.status, result.out) == (2, "")
    assert words in result.err


def test_a_million_digits(cli):
    [row] = json.loads(cli("count", "-e", "(10^10000)^100 * Z", "-n", 1, "--format", "json").out)
    assert row["count"] == "1" + "0" * 1_000_000


def test_a_failed_run_leaves_the_folder_as_it_was(cli, tmp_path):
    (tmp_path / "out").mkdir()
    for name in ("out/sample-0002.cnf", "old.svg"):
        (tmp_path / name).write_text("mine")
    assert cli("sample", "-e", "SAT", "-n", 3, "-k", 2, "--out", "out").status == 2
    assert cli("sample", "-e", "SAT", "-n", 3, "-m", 10, "--out", "new").status == 2
    assert cli("sample", "-e", "SAT", "-n", 3, "-m", 10, "--draw", "old.svg").status == 2
    left = {
        str(path.relative_to(tmp_path)): path.is_dir() or path.read_text() for path in tmp_path.rglob("*")
    }
    assert left == {"out": True, "out/sample-0002.cnf": "mine", "old.svg": "mine"}
    assert cli("sample", "-e", "SAT", "-n", 3, "-k", 2, "--out", "out", "--force").status == 0
    assert "p cnf 3" in (tmp_path / "out/sample-0002.cnf").read_text()


def test_a_reader_may_stop_early():
    with subprocess.Popen(
        [*COMMAND, "list", "-e", "CNF", "-n", "6"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as run:
        run.stdout.readline()
        run.stdout.close()
        assert (run.stderr.read(), run.wait()) == (b"", 0)


def test_a_small_count_imports_nothing_heavy():
    found = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "count", "-e", "SAT", "-n", "7"],
        capture_output=True,
        text=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in found.stderr.split("\n")}
    assert "lark" in imported
    assert imported.isdisjoint({"sympy", "networkx", "numba", "numpy", "matplotlib"})


@pytest.mark.skipif(os.name != "posix", reason="it needs a pseudo-terminal")
@pytest.mark.parametrize("job", ["count -e SAT -n 2500", "sample -e DAG -n 60 -k 20000 --out out"])
def test_long_work_shows_a_bar_and_stops_cleanly(tmp_path, job):
    ours, theirs = os.openpty()
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        [*COMMAND, *job.split()],
        stderr=theirs,
        cwd=tmp_path,
        env=environment,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        os.close(theirs)
        shown = b""
        while b"%" not in shown:
            shown += os.read(ours, 1000)
        os.killpg(run.pid, signal.SIGINT)
        with contextlib.suppress(OSError):
            while more := os.read(ours, 1000):
                shown += more
        assert run.wait() == -signal.SIGINT
    os.close(ours)
    assert b"Traceback" not in shown
    assert not list(tmp_path.iterdir())
