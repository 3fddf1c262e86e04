"""Workers and back ends never change a number, and one job never disturbs another."""

import os
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

import revprod_engine as rp
from revprod_engine.inference.bootstrap import resample
from revprod_engine.inference.runner import Runner


@pytest.fixture(scope="module")
def serial(copath_result):
    return resample(copath_result, reps=16, seed=2)


@pytest.mark.slow
def test_a_canceled_job_stops_and_leaves_another_alone(copath_result, serial, tmp_path):
    started, stopped, callers = threading.Event(), threading.Event(), set()

    def carry_on(done, message):
        if done:
            started.set()
            assert stopped.wait(60)

    def cancel(done, message):
        callers.add(threading.get_ident())
        if done:
            raise InterruptedError

    with ThreadPoolExecutor(1) as threads:
        other = threads.submit(resample, copath_result, reps=16, seed=2, n_jobs=2, progress=carry_on)
        assert started.wait(60)
        with pytest.raises(InterruptedError):
            Runner(2, None, cancel).map(lambda item: (tmp_path / str(item)).touch(), range(100), "files")
        stopped.set()
        assert other.result().draws.equals(serial.draws)
    assert 1 <= len(list(tmp_path.iterdir())) <= 4
    assert callers == {threading.get_ident()}


def test_monte_carlo_is_the_same_on_two_workers(mean_model, normal_design):
    one, two = (rp.monte_carlo(mean_model(), normal_design, reps=6, bootstrap_reps=3, n_jobs=n) for n in (1, 2))
    assert all(table.equals(two.exports()[name]) for name, table in one.exports().items())


@pytest.mark.slow
def test_a_lost_process_is_an_error_and_the_next_job_runs():
    with pytest.raises(rp.RevprodError, match="ended unexpectedly"):
        Runner(2).map(os._exit, [1], "exits")
    assert Runner(2).map(abs, [-1, -2], "numbers") == [1, 2]


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path):
    lines = ["import revprod_engine as rp", "print(rp.monte_carlo(rp.RevenueModel(), reps=2, n_jobs=2).reps)"]
    (script := tmp_path / "script.py").write_text("\n".join(lines))
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("2\n", "")


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_numbers(copath_result, serial, monkeypatch):
    distributed = pytest.importorskip("distributed")
    # A new worker imports __main__, which a test of the dashboard leaves pointing at a page.
    monkeypatch.setitem(sys.modules, "__main__", type(sys)("__main__"))
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    # Dask gives its workers five seconds to close, which a busy machine can exceed.
    with suppress(TimeoutError), distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        victim, killed = cluster.workers[0].process.process, []

        def kill(done, message):
            if done >= 0.25 and not killed:
                killed.append(done)
                os.kill(victim.pid, 9)

        boot = resample(copath_result, reps=16, seed=2, scheduler=cluster.scheduler_address, progress=kill)
        assert killed == [0.25]
        assert not victim.is_alive()
    assert boot.draws.equals(serial.draws)


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("revprod_engine.inference.workers.CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        runner = Runner(scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(rp.RevprodError, match="No Dask scheduler"):
            runner.map(abs, [1], "numbers")
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(rp.RevprodError, match=r"dask\[distributed\]"):
            runner.map(abs, [1], "numbers")


@pytest.mark.parametrize(
    "bad",
    [{"reps": 0}, {"reps": 10_001}, {"reps": 2.5}, {"n_jobs": 0}, {"n_jobs": 999}, {"seed": -1}, {"scheduler": ""}],
)
def test_bad_arguments_are_named(mean_model, normal_panel, bad):
    with pytest.raises(rp.RevprodError, match=next(iter(bad))):
        rp.bootstrap(mean_model(), normal_panel, **bad)
