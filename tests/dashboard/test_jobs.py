"""Work on threads, and fits that are quick or long."""

import gc
import threading
from types import SimpleNamespace

import pytest

import revprod_engine as rp
from revprod_engine.dashboard import jobs
from revprod_engine.dashboard.widgets import jobs as job_widgets
from tests.dashboard.driver import Visitor


@pytest.fixture
def gate(visitor, monkeypatch, slow_fits):
    """Fits wait until this event is set, and the visitor does not wait for them."""
    opened, fit = threading.Event(), rp.RevenueModel.fit
    visitor.open("estimate").patient = False

    def held(model, panel, progress):
        opened.wait(60)
        return fit(model, panel, progress)

    monkeypatch.setattr(rp.RevenueModel, "fit", held)
    monkeypatch.setattr(job_widgets, "BRIEF", 0)
    yield opened
    opened.set()


def finish(visitor, gate):
    gate.set()
    visitor.space.jobs.by_key["fit.revenue"].wait(60)
    return visitor.run()


def test_a_quick_fit_follows_the_slider(visitor, quick_fits):
    assert "out of date" not in visitor.open("estimate").set("revenue_knots", 1).notices
    expected = rp.RevenueModel(trim=0, revenue_knots=1).fit(visitor.space.data.panel)
    assert list(visitor.space.revenue.fit.result.params) == list(expected.params)


def test_a_refusal_is_not_tried_again_and_goes_with_its_settings(visitor, quick_fits, monkeypatch):
    calls = []

    def refuse(*given):
        calls.append(given)
        raise rp.RevprodError("Too few firms.")

    visitor.open("estimate")
    monkeypatch.setattr(rp.RevenueModel, "fit", refuse)
    assert visitor.set("trim.value", 0.05).run().errors == ["Too few firms."] and len(calls) == 1
    assert not visitor.set("trim.value", 0.0).errors


def test_a_long_fit_shows_in_the_status_bar_and_lands_on_another_page(visitor, gate):
    visitor.set("trim.value", 0.05).press("Estimate").open("markups")
    assert visitor.control("status.fit.revenue").label == "Cancel" and "out of date" in visitor.notices
    assert "out of date" not in finish(visitor, gate).notices and not visitor.app.get("progress")
    assert visitor.space.revenue.fit.model.trim == 0.05


def test_a_canceled_fit_keeps_the_last_result(visitor, gate):
    fit = visitor.space.revenue.fit
    visitor.set("trim.value", 0.05).press("Estimate").press("Cancel")
    assert "canceled" in finish(visitor, gate).text and visitor.space.revenue.fit is fit


def test_time_left_ignores_the_time_to_start(monkeypatch):
    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(jobs, "time", SimpleNamespace(monotonic=lambda: clock.now))

    def work(progress):
        for clock.now, done in ((0, 0.0), (50, 0.1), (52, 0.2), (54, 0.3)):
            progress(done, "")

    job = jobs.Job("Work", "home", work, print)
    job.wait(60)
    assert job.seconds_left == pytest.approx(14)


def test_the_jobs_of_a_visitor_who_has_left_stop():
    def endless(progress):
        while not threading.Event().wait(0.01):
            progress(0.5, "")

    job = jobs.Jobs().start("key", jobs.Job("Work", "home", endless, print))
    gc.collect()
    job.wait(60)
    assert job.canceled and job.error is None


@pytest.mark.parametrize(
    ("page", "button", "key"),
    [
        ("compare", None, "compare"),
        ("industries", None, "industries"),
        ("montecarlo", "Run", "lab"),
        ("sensitivity", "Fit the grid", "sensitivity"),
    ],
)
@pytest.mark.slow_after_first
def test_a_job_that_a_page_starts_does_not_keep_its_visitors_workspace_alive(monkeypatch, page, button, key):
    """A page with no `button` starts its job as it opens."""
    visitor, released = Visitor().open(page if button else "data"), threading.Event()

    def held(*_):
        released.wait(60)
        raise rp.RevprodError("Released.")

    monkeypatch.setattr(rp.RevenueModel, "fit", held)
    monkeypatch.setattr(job_widgets, "BRIEF", 0)
    visitor.patient = False
    visitor.app.session_state[f"{key}.workers"] = 1
    if button:
        visitor.press(button)
    else:
        visitor.space.use(rp.RevenueModel(trim=0.05))  # which has no fit to reuse
        visitor.open(page)
    job = visitor.space.jobs.by_key[key]
    assert job.running and not job.canceled
    visitor = Visitor().run()  # Streamlit keeps the last script that it ran, so another must follow
    gc.collect()
    canceled = job.canceled
    job.cancel()
    released.set()
    job.wait(60)
    assert canceled


def test_a_result_that_another_run_of_the_page_has_taken_lands_once():
    own, landed = jobs.Jobs(), []
    own.start("fit", jobs.Job("Estimation", "estimate", lambda _: 7, landed.append)).wait(60)
    assert len(own.collect()) == 1
    assert own.collect("fit") == [] and landed == [7]
