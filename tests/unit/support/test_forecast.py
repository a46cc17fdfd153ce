from types import SimpleNamespace

import pytest

from species.support import forecast
from species.support.execution import Executor, running_on


def test_cubic_work_is_announced_from_its_start(monkeypatch):
    clock, told, watcher = SimpleNamespace(now=0.0), [], Executor()
    monkeypatch.setattr(forecast, "time", SimpleNamespace(monotonic=lambda: clock.now))
    watcher.expect = told.append
    with running_on(watcher):
        for size in forecast.every_size(10_000):
            clock.now = (size / 100) ** 3
            if told:
                break
    assert size == 101
    assert told == [pytest.approx(1e6, rel=0.01)]
