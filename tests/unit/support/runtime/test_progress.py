import time
from types import SimpleNamespace

import pytest

from species.support.runtime import progress
from species.support.runtime.progress import Meter, ProgressDisplay, duration


@pytest.fixture
def board(monkeypatch):
    monkeypatch.setattr(progress, "_shared", None)
    monkeypatch.setattr(progress, "_shown", None)
    board = progress.share_board()
    board.watched, board.started = True, time.monotonic()
    return board


def test_a_log_gets_a_line_at_doubling_gaps(board, capsys):
    steps = Meter(True).counting(range(9), 9, "sizes")
    display, start = ProgressDisplay(board), time.monotonic()
    assert [next(steps), next(steps)] == [0, 1]
    for second in range(30):
        display.refresh(start + second)
    steps.close()
    display.refresh(start + 50)
    lines = capsys.readouterr().err.splitlines()
    assert lines[0] == "progress: 5 s, sizes 11% (1/9)"
    assert lines[3:] == ["progress: 50 s, working"]


def test_a_terminal_line_makes_room_for_output(board, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_on_terminal", lambda: True)
    ProgressDisplay(board).refresh(time.monotonic() + 3)
    progress.make_room()
    progress.make_room()
    assert capsys.readouterr().err == "\r\x1b[Kprogress: 3 s, working\r\r\x1b[K"


def test_hours_are_announced_once(board, capsys):
    Meter(False).expect(9e4)
    board.announce(time.monotonic() + 1)
    Meter(True).expect(5 * 3600)
    board.announce(board.expected_at)
    assert not capsys.readouterr().err
    for later in (1, 2):
        board.announce(time.monotonic() + later)
    assert capsys.readouterr().err == "note: by a rough estimate, this will take 5 hours; Ctrl-C stops it\n"


@pytest.mark.parametrize(("seconds", "words"), [(15, ""), (30, "30 s"), (100, "100 s")])
def test_half_a_minute_is_announced(board, capsys, seconds, words):
    Meter(True).expect(seconds)
    board.announce(time.monotonic() + 1)
    note = f"note: by a rough estimate, this will take {words}; Ctrl-C stops it\n"
    assert capsys.readouterr().err == (words and note)


@pytest.fixture
def notes(monkeypatch):
    """Run nested loops, whose steps take the given seconds on a made-up clock. The notes have their times."""
    clock, said = SimpleNamespace(now=0.0), []
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(progress, "_shared", None)
    monkeypatch.setattr(progress, "_say", lambda text: said.append((clock.now, text)))

    def run(steps, meter=None):
        meter = meter or Meter(True)
        for step in meter.counting(steps, len(steps), "steps"):
            if isinstance(step, list):
                run(step, meter)
            else:
                clock.now += step
        return said

    return run


@pytest.mark.parametrize(
    ("steps", "when", "words"),
    [
        ([1] * 33, 3, "30 s more;"),
        ([500] + [10] * 1082, 510, "3 hours more;"),
        ([[1] * 43], 3, "40 s more, at least;"),
    ],
    ids=["steady", "tables first", "inner loop"],
)
def test_a_long_loop_is_announced_once_by_its_rate(notes, steps, when, words):
    assert notes(steps) == [(when, f"note: at this rate, this will take {words} Ctrl-C stops it\n")]


@pytest.mark.parametrize("power", [2, 3])
def test_steps_that_slow_down_are_foreseen(notes, power):
    [(when, note)] = notes([60 * ((k + 1) ** power - k**power) / 2000**power for k in range(2000)])
    assert when < 3 and f"take {60 - when:.0f} s more" in note


@pytest.mark.parametrize(
    "steps",
    [[0.02] * 1000, [0.01] * 250 + [1] + [0.01] * 1000, [0.1] * 90 + [2.2] * 10],
    ids=["steady", "one slow step", "nearly done"],
)
def test_a_short_loop_gets_no_note(notes, steps):
    assert notes(steps) == []


def test_durations():
    assert list(map(duration, (119, 600, 4 * 86400))) == ["119 s", "10 minutes", "4 days"]
