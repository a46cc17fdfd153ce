"""The answers do not depend on where the tasks run, nor on what was interrupted before."""

import itertools
import os
import signal
import subprocess
import sys

import pytest
from distributed import LocalCluster

import species
from species.series.engines.streams import Stream
from species.support.routes import overriding
from species.support.runtime import cluster, local

# From the PARI/GP program in benchmarks/peers.
SAT_300, PRIME = 844490945, 1_000_000_007


def answers():
    sat = species.family("SAT")
    enumerated = species.family("DIGRAPH where bipartite and any(size > 1)")
    return list(sat.samples(14, 30, k=12, seed=5)), enumerated.count(4), sat.window(0, digits=3)


def test_processes_give_the_same_answers():
    with species.running(jobs=1):
        alone = answers()
    with species.running(jobs=3), overriding(["workers/processes"]):
        assert answers() == alone


def test_a_sample_does_not_depend_on_the_precision(monkeypatch):
    from species.sampling.state import SamplerTables

    usual, start = list(species.family("SAT").samples(20, 50, k=5, seed=1)), SamplerTables.__init__

    def too_low(self, *arguments):
        start(self, *arguments)
        self.precision = 20

    monkeypatch.setattr(SamplerTables, "__init__", too_low)
    assert list(species.family("SAT").samples(20, 50, k=5, seed=1)) == usual


def test_a_cluster_gives_the_same_answers_though_a_worker_is_killed(monkeypatch, cli):
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as pool:
        victims = [next(iter(pool.workers.values())).pid]

        def killing(*arguments):
            for result in local.windowed(*arguments):
                if victims:
                    os.kill(victims.pop(), signal.SIGKILL)
                yield result

        monkeypatch.setattr(cluster, "windowed", killing)
        with species.running(scheduler=pool.scheduler_address):
            assert species.family("SAT").count(300) % PRIME == SAT_300
            remote = answers()
        assert not victims
        job = ["sample", "-e", "SAT", "-n", 9, "-k", 4, "--seed", 1, "--format", "dimacs"]
        assert cli(*job, "--scheduler", pool.scheduler_address).out == cli(*job).out != ""
    assert remote == answers()


@pytest.mark.parametrize("after", [3, 40, 200])
def test_a_family_is_sound_after_an_interrupt(monkeypatch, after):
    family, calls, read = (
        species.parse("A = SAT + CNF[n == 3] - (CNF where spine >= 0)[n == 3]")["A"],
        itertools.count(),
        Stream.__getitem__,
    )

    def interrupted(self, n):
        if next(calls) == after:
            raise KeyboardInterrupt
        return read(self, n)

    monkeypatch.setattr(Stream, "__getitem__", interrupted)
    with pytest.raises(KeyboardInterrupt):
        family.count(5)
    assert [family.count(n) for n in (3, 5)] == [2397, 28694311447]


def test_a_cpu_quota_limits_the_jobs(monkeypatch):
    monkeypatch.setattr(local, "_cpu_quota", lambda: 1)
    assert local.Cores().workers == 1


def test_a_script_with_no_main_guard_is_told_so_under_spawn(tmp_path):
    (tmp_path / "script.py").write_text(
        "import multiprocessing\n"
        "from species.support.runtime.local import Cores\n"
        "spawn = multiprocessing.get_context('spawn')\n"
        "multiprocessing.get_context = lambda method=None: spawn\n"
        "list(Cores(2, processes=True).map(abs, [1, 2], 'work', seconds=10))\n"
    )
    result = subprocess.run(
        [sys.executable, tmp_path / "script.py"], capture_output=True, text=True, timeout=60
    )
    assert "could not start" in result.stderr and 'under `if __name__ == "__main__":`' in result.stderr
    assert "memory" not in result.stderr
