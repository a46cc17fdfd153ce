"""The exit status when standard output or error is closed, full, or a pipe with no reader."""

import io
import os
import subprocess
import sys
from contextlib import contextmanager

import pytest

import species
from species.interface.cli import list_and_sample

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full")


@contextmanager
def failing(monkeypatch, name, fault):
    if fault == "broken":
        reader, number = os.pipe()
        os.close(reader)
    else:
        number = os.open("/dev/full", os.O_WRONLY if fault == "full" else os.O_RDONLY)
    # Closing flushes, as the exit does, and must find nothing to complain of.
    with open(number, "w", buffering=1 if name == "stderr" else -1) as stream, monkeypatch.context() as patch:
        patch.setattr(sys, name, stream)
        yield


@pytest.mark.parametrize(
    "job", ["--help", "--version", "count --help", "count -e Z -n 1", "list -e CNF -n 3"]
)
@pytest.mark.parametrize(
    ("fault", "status", "error"),
    [
        ("broken", 0, ""),
        ("full", 2, "error: cannot write the output: No space left on device\n"),
        ("closed", 2, "error: cannot write the output: standard output is closed\n"),
    ],
)
def test_output_that_cannot_be_written(cli, monkeypatch, job, fault, status, error):
    with failing(monkeypatch, "stdout", fault):
        found = cli(*job.split())
    assert (found.status, found.err) == (status, error)


@pytest.mark.parametrize("fault", ["broken", "full", "closed"])
@pytest.mark.parametrize(
    ("job", "status", "out"),
    [("sample -e CONNECTED -n 2", 0, "graph{1-2}\n"), ("count -e Zed -n 1", 2, ""), ("count --what", 2, "")],
)
def test_a_lost_message_changes_nothing_else(cli, monkeypatch, fault, job, status, out):
    with failing(monkeypatch, "stderr", fault):
        found = cli(*job.split())
    assert (found.status, found.out) == (status, out)


def test_a_reader_that_has_gone_hides_no_failure(cli, monkeypatch):
    def refused_midway(*_):
        yield "an object\n"
        raise species.RefusedError("no more")

    monkeypatch.setattr(list_and_sample, "_formatted", refused_midway)
    with failing(monkeypatch, "stdout", "broken"):
        assert cli("list", "-e", "Z", "-n", 1).status == 2
    with failing(monkeypatch, "stdout", "broken"):
        assert cli("check", "a.spec", "-n", 2, spec="check DAG == DIGRAPH").status == 1


@pytest.mark.parametrize(("job", "closed"), [("--version", [1]), ("nothing", [0, 1, 2])])
def test_streams_that_are_closed_from_the_start(root, job, closed):
    found = subprocess.run(
        [sys.executable, "-m", "species", job],
        cwd=root,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: list(map(os.close, closed)),
        timeout=60,
    )
    assert found.returncode == 2
    assert found.stderr == (
        b"" if 2 in closed else b"error: cannot write the output: standard output is closed\n"
    )


def test_lines_end_as_on_unix_where_the_system_would_add_a_return(cli, monkeypatch):
    written = io.BytesIO()
    with io.TextIOWrapper(written, newline="\r\n") as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        cli("count", "-e", "DAG", "-n", "2..3", "--format", "bfile")
        assert written.getvalue() == b"2 3\n3 25\n"


@pytest.mark.parametrize("job", ["list -e GRAPH -n 3", "sample -e GRAPH -n 3"])
def test_a_reader_that_has_gone_costs_no_picture_and_no_seed(cli, monkeypatch, tmp_path, job):
    with failing(monkeypatch, "stdout", "broken"):
        found = cli(*job.split(), "--draw", "a.svg")
    assert found.status == 0 and (tmp_path / "a.svg").exists()
    assert ("seed:" in found.err) == job.startswith("sample")
