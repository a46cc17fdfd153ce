"""The API beside other threads: the same answers, no deadlock, and no global state left changed."""

import decimal
import gc
import os
import random
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from decimal import Decimal

import matplotlib
import pytest
from flint import ctx

import species
from species.questions.asymptotics import window
from species.series.engines import ball_series

# P(SAT) at p = 1/n, from the exact counts.
CHANCES = {120: Decimal("0.002881690442"), 200: Decimal("0.00006140682555")}


def chance(n):
    return species.family("SAT").probability(n, p="1/n", digits=10)


def global_state():
    return (
        (ctx.prec, ctx.cap, ctx.threads),
        (sys.getrecursionlimit(), gc.isenabled(), gc.get_threshold(), signal.getsignal(signal.SIGINT)),
        (
            repr(decimal.getcontext()),
            random.getstate(),
            dict(os.environ),
            matplotlib.rcParams["svg.hashsalt"],
        ),
    )


@pytest.fixture(autouse=True)
def frequent_switches():
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    yield
    sys.setswitchinterval(before)


def test_a_pool_of_threads_gets_the_answers_of_one(tmp_path):
    sat = species.family("SAT")
    jobs = [
        lambda: chance(120),
        lambda: chance(200),
        lambda: sat.sample(50, 60, seed=1),
        lambda: species.parse("T = Z * SET(T)")["T"].count(9),
        lambda: sat.gf().latex(),
        lambda: next(sat.objects(2))._repr_svg_(),
    ]
    alone = [job() for job in jobs]
    assert alone[:2] == list(CHANCES.values())
    before = global_state()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda job: job(), jobs * 2)) == alone * 2
    assert global_state() == before


def test_threads_may_share_an_iterator():
    objects = species.family("GRAPH").where(lambda graph: True).objects(4)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: next(objects), range(64)))
    assert len(set(found)) == 64


def test_a_callback_may_call_the_api_from_any_thread():
    dags = species.family("DAG")
    with ThreadPoolExecutor(1) as pool:

        def has_three_edges(graph):
            return graph.number_of_edges() == pool.submit(dags.count, 2).result(20) == dags.count(2)

        assert species.family("GRAPH").where(has_three_edges).count(4) == 20


@contextmanager
def meddling(**settings):
    before, stop = {name: getattr(ctx, name) for name in settings}, threading.Event()

    def meddle():
        while not stop.wait(1e-4):
            for name, value in settings.items():
                setattr(ctx, name, value)

    thread = threading.Thread(target=meddle)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        for name, value in before.items():
            setattr(ctx, name, value)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere such a call is refused")
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("settings", [{"prec": 12}, {"cap": 7}])
def test_a_callers_own_use_of_flint_changes_no_answer(settings):
    sat = species.family("SAT")
    drawn = sat.sample(50, 60, seed=1)
    with meddling(**settings):
        assert chance(120) == CHANCES[120]
        assert sat.sample(50, 60, seed=1) == drawn


def test_an_extrapolation_is_redone_if_its_precision_changes(monkeypatch):
    extrapolated, changes = window.extrapolated, [12]

    def disturbed(*arguments):
        if changes:
            ctx.prec = changes.pop()
        return extrapolated(*arguments)

    monkeypatch.setattr(window, "extrapolated", disturbed)
    with ctx.workprec(53):
        assert species.family("DIGRAPH").window(digits=3, terms=0).limit == 1
        assert ctx.prec == 12


def test_a_series_that_was_cut_short_gives_no_number(monkeypatch):
    monkeypatch.setattr(ball_series, "flint_setting", lambda *_: nullcontext())
    with pytest.raises(species.RefusedError, match="series length"):
        chance(120)


def test_the_callers_decimal_context_is_neither_read_nor_changed():
    with decimal.localcontext(decimal.Context(prec=2, traps=[decimal.Inexact, decimal.Rounded])):
        before = global_state()
        assert chance(120) == CHANCES[120]
        assert global_state() == before
