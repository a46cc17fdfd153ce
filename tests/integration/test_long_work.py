"""Work of hours says so before it starts, and short work says nothing."""

import pytest

from species.support import memory
from species.support.runtime import progress


@pytest.fixture
def stops_at_the_note(monkeypatch):
    say = progress._say

    def stopping(text):
        say(text)
        if text.startswith("note:"):
            raise KeyboardInterrupt

    monkeypatch.setattr(progress, "_say", stopping)


@pytest.mark.parametrize(
    "job",
    [
        "list -e GRAPH -n 9",
        "list -e DAG -n 0..60",
        "prob -e SAT -n 1..9000 -p 1/n",
        "prob -e SAT -n 9000 --mu -4..4 --step 1/100",
        "window -e SAT --mu -12..-10 --step 1/1000",
        "prob -e SAT -n 20000 -p 1/2",
        "sample a.spec -e SET(T) -n 1000000",
        "list a.spec -n 1000000 --limit 1",
        "list a.spec -n 1000000 --limit 1 --unlabelled",
        "count -e DAG -n 100000 -m 3",
        "sample -e SAT --repeats -n 5 -m 30000000",
        "stats -e SAT --by m --repeats -n 5 -m 100000000",
    ],
)
def test_hours_are_announced_first(cli, stops_at_the_note, monkeypatch, job):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**11)
    found = cli(*job.split(), spec="T = Z * SET(T)")
    assert (found.status, found.out) == (130, "")
    assert found.err.startswith("note: by a rough estimate, this will take")


def test_a_limit_makes_a_listing_short(cli):
    found = cli("list", "-e", "GRAPH", "-n", 30, "--limit", 3)
    assert (found.status, len(found.out.splitlines()), found.err) == (0, 3, "")


@pytest.mark.parametrize(
    "job",
    [
        "sample a.spec -n 1000000 --unlabelled",
        "list -e SCC -n 1000000 --limit 1",
        "list -e SET(CYC(Z))-SET(Z) -n 30 --limit 1",
        "prob -e SAT -n 1000000 -p 1",
        "count -e SAT --repeats -n 5 -m 10000000000000",
    ],
)
def test_what_cannot_fit_is_refused_at_once(cli, monkeypatch, job):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**11)
    found = cli(*job.split(), spec="T = Z * SET(T)")
    assert found.status == 2
    assert "GB of memory" in found.err
