"""A command that is stopped ends whatever it is running, and leaves nothing behind."""

import inspect
import itertools
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

import species
from species.objects.oracle import invariants
from species.objects.oracle.weight_function import WeightFunction

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the signals are Linux's")

# The command's work becomes one native call that holds Python's lock for days.
STUCK = """
import itertools, pathlib, species.interface.cli, species.interface.cli.list_and_sample

def stuck(*_):
    pathlib.Path("../started").touch()
    yield sum(itertools.repeat(0, 10**15))

species.interface.cli.list_and_sample._formatted = stuck
species.interface.cli.main()
"""
SAMPLE = ["sample", "-e", "GRAPH", "-n", "30", "-k", "20000", "--out", "samples", "--jobs", "2"]


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def as_from_a_terminal():
    for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


@contextmanager
def command(root, folder, *arguments):
    folder.mkdir()
    with psutil.Popen(
        [sys.executable, *arguments],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(root)},
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=as_from_a_terminal,
        start_new_session=True,
    ) as process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def stop(process, number, send=os.kill):
    """What it printed, apart from progress and estimates."""
    children = process.children(recursive=True)
    send(process.pid, number)
    errors = process.communicate(timeout=30)[1]
    until(lambda: all(map(is_gone, children)))
    return [line for line in errors.splitlines() if not line.startswith(("progress:", "note:"))]


@pytest.mark.parametrize(
    ("name", "send"),
    [("SIGINT", os.killpg), ("SIGTERM", os.kill), ("SIGQUIT", os.killpg)],
)
def test_native_code_is_stopped_and_no_folder_is_left(root, tmp_path, name, send):
    number = signal.Signals[name]
    with command(root, tmp_path / "work", "-c", STUCK, *SAMPLE) as process:
        until((tmp_path / "started").exists)
        assert len(os.listdir(tmp_path / "work")) == 1
        assert stop(process, number, send) == []
    assert process.returncode == -number
    assert os.listdir(tmp_path / "work") == []


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_no_worker_outlives_the_command(root, tmp_path, number):
    with command(root, tmp_path / "work", "-m", "species", *SAMPLE) as process:
        until(lambda: len(process.children(recursive=True)) == 3)
        assert stop(process, number) == []


def test_no_worker_outlives_a_killed_command_on_macos(root, tmp_path):
    script = """
import pathlib, sys, time, species.interface.cli, species.interface.cli.app
from species.support.runtime.local import Cores

def run():
    results = Cores(2, processes=True).map(time.sleep, [0, 100, 100], "work", seconds=10)
    next(results)
    pathlib.Path("../started").touch()
    next(results)

species.interface.cli.app.run, sys.platform = run, "darwin"
species.interface.cli.main()
"""
    with command(root, tmp_path / "work", "-c", script) as process:
        until((tmp_path / "started").exists)
        assert len(process.children(recursive=True)) >= 3
        assert stop(process, signal.SIGKILL) == []


def test_an_interrupt_ends_a_command_with_no_supervisor_by_its_signal(root, tmp_path):
    script = """
import signal, species.interface.cli, species.interface.cli.list_and_sample

species.interface.cli.supervise = lambda: None
species.interface.cli.list_and_sample._formatted = lambda *_: map(signal.raise_signal, [signal.SIGINT])
species.interface.cli.main()
"""
    with command(root, tmp_path / "work", "-c", script, *SAMPLE) as process:
        assert process.communicate(timeout=60)[1] == ""
    assert (process.returncode, os.listdir(tmp_path / "work")) == (-signal.SIGINT, [])


def test_an_interrupt_at_any_call_stays_an_interrupt():
    """Python loses one that is raised while it compares the name of an attribute."""
    family, formula = species.family("CNF where spine == 1"), species.family("SAT").sample(2, 2, seed=1)
    WeightFunction().weight(family._node, formula._structure)
    for last in itertools.count():
        calls, before = itertools.count(), sys.gettrace()

        def trace(frame, *_, calls=calls, last=last):
            # A generator that is being closed can only ignore an error.
            if not frame.f_code.co_flags & inspect.CO_GENERATOR and next(calls) == last:
                raise KeyboardInterrupt

        invariants._small.cache_clear()
        sys.settrace(trace)
        try:
            WeightFunction().weight(family._node, formula._structure)
            break
        except KeyboardInterrupt:
            pass
        finally:
            sys.settrace(before)
    assert next(calls) == last > 20
