"""A Dask run that cannot finish ends with one message and status 2. The clusters are on 127.0.0.1."""

import subprocess
import sys

import pytest
from distributed import LocalCluster

import species
from species.support.runtime import cluster, local

JOB = ["sample", "-e", "SAT", "-n", 6, "-k", 100, "--seed", 1]
OPTIONS = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
SERVER = f"""
import asyncio, distributed, sys

async def main(role, *arguments):
    async with getattr(distributed, role)(*arguments, port=0, **{OPTIONS}) as server:
        print(server.address, flush=True)
        await asyncio.sleep(60)

asyncio.run(main(*sys.argv[1:]))
"""


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    for name in ("_FIRST_WORKER_SECONDS", "_LOST_WORKER_SECONDS", "_POLL_SECONDS"):
        monkeypatch.setattr(cluster, name, 0.1)


@pytest.fixture
def pool():
    """A scheduler in this process, with no workers yet."""
    with LocalCluster(
        n_workers=0, threads_per_worker=1, protocol="tcp://", processes=False, **OPTIONS
    ) as made:
        yield made


@pytest.fixture
def start(tmp_path):
    """Start a scheduler or a worker, whose package `species` is a file that the test writes."""
    started, folder = [], tmp_path / "other"
    folder.mkdir()

    def run(*arguments):
        process = subprocess.Popen(
            [sys.executable, "-B", "-c", SERVER, *arguments],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        started.append(process)
        return process, process.stdout.readline().strip(), folder / "species.py"

    yield run
    for process in started:
        process.kill()
        process.communicate()


def assert_one_message(result, *words):
    assert result.status == 2 and result.err.count("error:") == 1 and "Traceback" not in result.err
    assert all(each in result.err for each in words), result.err


def assert_other_installations_are_refused(cli, address, package, who):
    package.write_text("raise ModuleNotFoundError(\"No module named 'species'\")")
    assert_one_message(cli(*JOB, "--scheduler", address), who, "cannot import species")
    package.write_text("__version__ = '0.0.1'")
    assert_one_message(cli(*JOB, "--scheduler", address), who, "has species 0.0.1")


def after_the_first_result(monkeypatch, action):
    def interrupted(*arguments):
        results = local.windowed(*arguments)
        yield next(results)
        action()
        yield from results

    monkeypatch.setattr(cluster, "windowed", interrupted)


def test_a_scheduler_without_the_package_or_with_another_version(cli, start):
    _, address, package = start("Scheduler")
    assert_other_installations_are_refused(cli, address, package, f"scheduler at {address}")


def test_a_worker_without_the_package_or_with_another_version(cli, start, pool):
    _, address, package = start("Worker", pool.scheduler_address)
    assert_other_installations_are_refused(cli, pool.scheduler_address, package, f"worker at {address}")


def test_a_task_refuses_a_worker_that_came_later_with_another_version():
    with pytest.raises(species.RefusedError, match="and this is 0.0.1"):
        cluster._on_worker("0.0.1", abs, 1)


def test_no_workers(cli, pool):
    assert_one_message(cli(*JOB, "--scheduler", pool.scheduler_address), "has no workers")


def test_the_last_worker_is_killed(cli, start, pool, monkeypatch):
    worker, _, _ = start("Worker", pool.scheduler_address)
    after_the_first_result(monkeypatch, worker.kill)
    assert_one_message(cli(*JOB, "--scheduler", pool.scheduler_address), "has lost its last worker")


def test_the_scheduler_is_killed(cli, start, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 2)
    scheduler, address, _ = start("Scheduler")
    start("Worker", address)
    after_the_first_result(monkeypatch, scheduler.kill)
    assert_one_message(cli(*JOB, "--scheduler", address), "lost the connection")
