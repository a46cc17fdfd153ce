"""Progress never writes over results, over what is typed, or over a pager."""

import os
import sys
from types import SimpleNamespace

import pytest

from species.interface.cli.output import emit
from species.support.runtime import progress, watcher

pytestmark = pytest.mark.skipif(os.name != "posix", reason="only there does a second process watch")

ERASE = "\r\x1b[K"


@pytest.fixture
def command(monkeypatch):
    """A command on a terminal, with a made-up clock. `shown(seconds)` is what the terminal gets meanwhile."""
    state, said = SimpleNamespace(now=1.0, used=0.0), []
    for module in (progress, watcher):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: state.now))
    for name, value in (("_shared", None), ("_shown", None), ("_say", said.append)):
        monkeypatch.setattr(progress, name, value)
    monkeypatch.setattr(progress, "_on_terminal", lambda: True)
    monkeypatch.setattr(watcher, "_processor_seconds", lambda _: state.used)
    monkeypatch.setattr(watcher, "_in_background", lambda: False)
    monkeypatch.setattr(watcher, "_reads_single_keys", lambda: False)
    board = progress.share_board()
    board.watched = True
    watching = watcher.Watcher(board, os.getpid())

    def shown(seconds, busy=True):
        for _ in range(int(4 * seconds)):
            state.now += 0.25
            state.used += 0.25 * busy
            watching.look()
        text = "".join(said)
        said.clear()
        return text

    return SimpleNamespace(shown=shown, meter=progress.Meter(True))


def test_nothing_is_drawn_while_the_input_is_awaited(command):
    assert command.shown(0.5) + command.shown(60, busy=False) + command.shown(0.5) == ""
    assert command.shown(1).endswith("progress: 2 s, working\r")
    assert command.shown(60, busy=False) == ERASE


def test_waiting_for_workers_is_work(command):
    steps = command.meter.counting(range(9), 9, "samples")
    next(steps)
    assert "samples 0%" in command.shown(2, busy=False)


def test_nothing_is_drawn_once_results_have_gone_into_a_pipe(command, monkeypatch):
    reader, writer = os.pipe()
    with open(reader) as _, open(writer, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert "progress:" in command.shown(2)
        emit(["a result"])
    assert command.shown(60) == ERASE


def test_a_line_of_results_is_finished_before_progress_returns(command, capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    emit(["half a "], end="")
    assert command.shown(60) == ""
    emit(["line"])
    assert "progress:" in command.shown(2)


def test_a_note_waits_for_the_pager(command, monkeypatch):
    progress.make_room_for_pipe()
    command.meter.expect(600)
    with monkeypatch.context() as patch:
        patch.setattr(watcher, "_reads_single_keys", lambda: True)
        assert command.shown(60) == ""
    assert command.shown(1).startswith("note: by a rough estimate")
