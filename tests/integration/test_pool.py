"""Worker processes end with their iterator, and touch nothing else."""

import gc
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from itertools import islice

import pytest

import species
from species.support.routes import overriding
from species.support.runtime import local

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="the tests fork"),
    pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning"),
]


@pytest.fixture(autouse=True)
def always_spread():
    before = set(multiprocessing.active_children())
    with overriding(["workers/processes"]):
        yield
    assert set(multiprocessing.active_children()) <= before


def words(k, seed=1):
    return species.family("SEQ(2*Z)").samples(4, k=k, seed=seed)


def spread(function, tasks, jobs=2):
    return local.Cores(jobs, processes=True).map(function, tasks, "work")


def in_time(action):
    """The result of an action that might wait for ever."""
    results = []
    thread = threading.Thread(target=lambda: results.append(action()), daemon=True)
    thread.start()
    thread.join(60)
    [result] = results
    return result


def interleaved():
    short, long = words(20), words(90, seed=2)
    return list(zip(short, long, strict=False)), list(long)


def nested():
    return [(each, list(words(6, seed))) for seed, each in enumerate(words(3))]


def abandoned():
    dropped, closed, kept = words(60), words(60, seed=2), words(60, seed=3)
    first = [next(each) for each in (dropped, closed, kept)]
    del dropped
    closed.close()
    return first, list(kept)


@pytest.mark.parametrize("read", [interleaved, nested, abandoned])
def test_iterators_give_the_samples_of_one_job(read):
    with species.running(jobs=1):
        expected = read()
    with species.running(jobs=2):
        assert read() == expected


def test_the_callers_process_outlives_the_workers():
    own = multiprocessing.get_context("fork").Process(target=time.sleep, args=(600,))
    with species.running(jobs=2):
        samples = words(30)
        next(samples)
        own.start()
        assert len(list(samples)) == 29
    own.kill()
    own.join()
    assert own.exitcode == -signal.SIGKILL


@pytest.mark.parametrize("in_child", [list, lambda results: results.close()], ids=["reads", "closes"])
def test_a_fork_has_its_own_copy_of_an_iterator(in_child):
    context, results = multiprocessing.get_context("fork"), spread(abs, range(40))
    ours, theirs = context.Pipe()
    assert next(results) == 0
    child = context.Process(target=lambda: theirs.send(in_child(results)), daemon=True)
    child.start()
    assert in_time(ours.recv) == (list(range(1, 40)) if in_child is list else None)
    child.join()
    assert list(results) == list(range(1, 40))


def squares(count):
    return list(spread((2).__rpow__, range(count)))


def test_a_worker_of_the_callers_pool_does_the_work_itself():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(squares, (5,)) == [0, 1, 4, 9, 16]


def test_workers_may_be_ended_while_they_write():
    def abandon():
        for _ in range(5):
            results = spread(bytes, [2_000_000] * 50)
            sizes = list(map(len, islice(results, 3)))
            results.close()
        return sizes

    assert in_time(abandon) == [2_000_000] * 3


def test_an_iterator_in_a_cycle_ends_its_workers_when_it_is_collected():
    before, cycle = len(multiprocessing.active_children()), [spread(time.sleep, [0, 600, 600])]
    cycle.append(cycle)
    next(cycle[0])
    assert len(multiprocessing.active_children()) == before + 2
    del cycle
    in_time(gc.collect)


def test_a_killed_worker_and_a_failed_task_are_reported():
    with pytest.raises(species.RefusedError, match="a worker process was killed"):
        list(spread(signal.raise_signal, [signal.SIGKILL] * 3))
    with pytest.raises(ValueError, match="invalid literal"):
        list(spread(int, ["1", "one"]))


def test_the_exit_waits_for_no_task(root):
    script = (
        "import signal, time\n"
        "from species.support.runtime.local import Cores\n"
        "signal.signal(signal.SIGTERM, signal.SIG_IGN)\n"
        "signal.signal(signal.SIGPIPE, signal.SIG_DFL)\n"
        "results = Cores(2, processes=True).map(time.sleep, [0] + [100] * 9, 'work', seconds=10)\n"
        "next(results)\n"
    )
    found = subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True, timeout=60)
    assert (found.returncode, found.stderr) == (0, b"")


def test_more_workers_than_a_standard_pool_takes_on_windows(monkeypatch):
    fork = multiprocessing.get_context("fork")
    monkeypatch.setattr(multiprocessing, "get_context", lambda _: fork)
    assert squares(3) == [0, 1, 4]  # Everything is imported before the platform changes.
    monkeypatch.setattr(sys, "platform", "win32")
    assert list(spread(abs, range(62), jobs=62)) == list(range(62))


def test_a_system_with_no_more_processes_is_a_refusal(monkeypatch):
    forks, fork = iter([True, False]), os.fork

    def once():
        if not next(forks):
            raise BlockingIOError(11, "Resource temporarily unavailable")
        return fork()

    monkeypatch.setattr(os, "fork", once)
    with pytest.raises(species.RefusedError, match="cannot start 2 worker processes"):
        squares(3)
