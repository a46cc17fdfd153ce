"""Time whole processes beside their peers, compare the results, and print the table of docs/performance.md.

Usage: python benchmarks/run.py [WORD ...] runs the jobs whose title holds one of the words, or all.
"""

from __future__ import annotations

import importlib.util
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from inputs import written
from jobs import JOBS, Job

HERE = Path(__file__).resolve().parent
REPEATS, REPEATED_BELOW_SECONDS = 3, 4

# The words of a command, and the variables that it adds to the environment.
Command = tuple[list[str], dict[str, str]]


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    memory: int
    output: str


def cpu_of_children() -> float:
    times = os.times()
    return times.children_user + times.children_system


def once(command: list[str], variables: dict[str, str]) -> Run:
    """Memory is the peak sum over the process and its workers, looked at five times a second."""
    with tempfile.TemporaryFile("w+") as output:
        start, cpu_before, peak = time.perf_counter(), cpu_of_children(), 0
        process = psutil.Popen(
            command,
            cwd=HERE,
            env=os.environ | variables,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.DEVNULL,
        )
        watcher = threading.Thread(target=process.communicate)
        watcher.start()
        while watcher.is_alive():
            with suppress(psutil.Error):
                family = process, *process.children(recursive=True)
                peak = max(peak, sum(each.memory_info().rss for each in family))
            watcher.join(0.2)
        seconds = time.perf_counter() - start
        if process.returncode:
            sys.exit(f"this failed: {shlex.join(command)}")
        output.seek(0)
        return Run(seconds, cpu_of_children() - cpu_before, peak, output.read())


def measured(commands: list[Command]) -> list[Run]:
    """Short commands are repeated in turn, so that a slow spell of the machine touches them alike."""
    runs = [[once(*command)] for command in commands]
    for _ in range(REPEATS - 1):
        for command, own in zip(commands, runs, strict=True):
            if own[0].seconds < REPEATED_BELOW_SECONDS:
                own.append(once(*command))
    return [statistics.median_low(own)._replace(memory=max(run.memory for run in own)) for own in runs]


def species(arguments: str, folder: Path) -> Command:
    words = [written(word[1:], folder) if word.startswith("@") else word for word in shlex.split(arguments)]
    cores = [] if words[0] == "inspect" else ["--jobs", "2"]
    return [sys.executable, "-m", "species", *words, *cores], {}


def row(job: Job, times: dict[str, float], folder: Path) -> tuple[str, bool]:
    commands = [species(job.arguments, folder)]
    if job.peer:
        script, *variables = job.peer.split()
        program = ["gp", "-q", "-f"] if script.endswith(".gp") else [sys.executable]
        commands.append(([*program, f"peers/{script}"], dict(each.split("=") for each in variables)))
    ours, *peer = measured(commands)
    tenth = measured([species(f"{job.arguments} {job.tenth}", folder)]) if job.tenth else []
    # Another sampler draws other objects.
    differs = peer and not job.arguments.startswith("sample") and peer[0].output != ours.output
    if differs or job.expected not in ours.output:
        sys.exit(f"the result is not the expected one: {job.title}")
    times[job.title] = ours.seconds
    most, target = job.seconds, f"{job.seconds:g} s" if job.seconds else ""
    if peer:
        most = peer[0].seconds / job.speedup
        target = f"{job.speedup:g} × faster (is {peer[0].seconds / ours.seconds:.1f} ×)"
    elif job.base in times:
        most, target = 2 * times[job.base], "twice SAT's time"
    met = not most or (ours.seconds <= most and ours.memory <= job.most_bytes)
    cells = [
        job.title,
        f"{ours.seconds:.2f}",
        f"{tenth[0].seconds:.2f}" if tenth else "",
        f"{ours.cpu_seconds:.2f}",
        f"{peer[0].seconds:.2f}" if peer else "",
        f"{ours.memory / 1e6:.0f}",
        target if met else f"{target} MISSED",
    ]
    return f"| {' | '.join(cells)} |", met


def main() -> None:
    jobs = [job for job in JOBS if any(word in job.title for word in sys.argv[1:] or [""])]
    if any(".gp" in job.peer for job in jobs) and not shutil.which("gp"):
        sys.exit("PARI/GP is needed: for example, apt-get install pari-gp")
    if any("binary_trees" in job.peer for job in jobs) and not importlib.util.find_spec("usainboltz"):
        sys.exit("usainboltz is needed: pip install usainboltz")
    for compiling in ("count -e SAT -n 300", "sample jobs.spec Red -n 9000..11000"):
        once(*species(compiling, HERE))
    print("| Job | Time, s | At a tenth | CPU, s | Peer, s | Memory, MB | Target |")
    print("|---|--:|--:|--:|--:|--:|---|")
    times: dict[str, float] = {}
    missed = 0
    for job in jobs:
        with tempfile.TemporaryDirectory() as folder:
            line, met = row(job, times, Path(folder))
        print(line, flush=True)
        missed += not met
    sys.exit(f"{missed} targets missed" if missed else 0)


if __name__ == "__main__":
    main()
