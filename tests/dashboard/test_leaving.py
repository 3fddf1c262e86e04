"""A visitor who has gone leaves no data and no running job. Time is whatever a test says it is."""

import gc
import pickle
import runpy
import threading
import weakref
from types import SimpleNamespace
from unittest.mock import create_autospec

import pytest
import streamlit as st
from streamlit.runtime import Runtime
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.media_file_manager import MediaFileManager

import revprod_engine as rp
from revprod_engine.dashboard import housekeeping, reload, state
from revprod_engine.dashboard.jobs import Job, Jobs
from revprod_engine.dashboard.revenue.workspace import example_fit
from revprod_engine.dashboard.visits import Visits
from revprod_engine.dashboard.widgets.messages import UNEXPECTED
from revprod_engine.inference import workers
from tests.dashboard.browser import ROOT
from tests.dashboard.driver import Visitor


@pytest.fixture
def house():
    """Session "a" is connected and has an endless job. The server has only the methods of Streamlit's own."""

    def endless(progress):
        while not threading.Event().wait(0.005):
            progress(0.5, "")

    server, visits, jobs, connected = create_autospec(Runtime, instance=True), Visits(), Jobs(), {"a"}
    emptied = []
    server.is_active_session.side_effect = connected.__contains__
    server.media_file_mgr = create_autospec(MediaFileManager, instance=True)
    visits.enter("a", jobs, lambda: emptied.append("a"))
    job = jobs.start("key", Job("Work", "home", endless, print))
    keeper = housekeeping.Housekeeper(server, visits, grace=120)

    def closed_by(*times):
        for now in times:
            keeper.sweep(now)
        assert emptied == [call.args[0] for call in server.close_session.call_args_list]
        return emptied

    yield SimpleNamespace(
        server=server, visits=visits, jobs=jobs, job=job, emptied=emptied, connected=connected, closed_by=closed_by
    )
    job.cancel()


def test_a_closed_tab_is_freed_after_the_grace_with_nobody_else_about(house):
    assert house.closed_by(0, 1000) == []
    house.connected.clear()
    assert house.closed_by(1002, 1121) == [] and house.job.running
    assert house.closed_by(1122) == ["a"] and house.job.canceled
    house.job.wait(60)
    assert house.closed_by(1124, 1126, 1128) == ["a"]
    house.server.media_file_mgr.remove_orphaned_files.assert_called_once()


def test_the_grace_starts_anew_after_each_break(house):
    for start in (0, 200):
        house.connected.clear()
        house.closed_by(start, start + 100)
        house.connected.add("a")
        assert house.closed_by(start + 110) == [] and house.job.running


def test_a_reload_keeps_the_jobs_until_the_new_session_has_gone_too(house):
    house.connected ^= {"a", "b"}
    house.visits.enter("b", house.jobs, lambda: house.emptied.append("b"))
    assert house.closed_by(0, 120) == ["a"] and house.job.running
    house.connected.clear()
    assert house.closed_by(130, 250) == ["a", "b"] and house.job.canceled


@pytest.mark.parametrize(("expiry", "grace"), [(600, 120), (120, 110), (0, 0)])
def test_the_grace_outlasts_the_reload_cookie_but_not_streamlits_session(monkeypatch, expiry, grace):
    assert housekeeping.GRACE > reload.SECONDS
    monkeypatch.setattr(st, "get_option", lambda _: expiry)
    assert housekeeping.grace() == grace


def test_the_app_keeps_house(monkeypatch):
    monkeypatch.setattr(st, "App", lambda _, lifespan: lifespan)
    assert runpy.run_path(str(ROOT / "app.py"))["app"] is housekeeping.lifespan


def is_freed(reference):
    gc.collect()
    return reference() is None


def test_the_first_visitor_is_freed():
    example_fit.cache_clear()
    frozen, space = gc.get_freeze_count(), weakref.ref(Visitor().space)
    assert gc.get_freeze_count() <= frozen and is_freed(space)


@pytest.mark.parametrize(("kind", "message"), [(rp.RevprodError, "Too few firms."), (KeyError, UNEXPECTED)])
@pytest.mark.slow_after_first
def test_a_visitor_who_was_shown_a_failed_job_is_freed(monkeypatch, slow_fits, firm_file, kind, message):
    def fail(*_):
        raise kind("Too few firms.")

    visitor = Visitor().upload(firm_file).press("Estimate this panel").open("estimate")
    visitor.set("trim", "A value").set("trim.value", 0.05)
    monkeypatch.setattr(rp.RevenueModel, "fit", fail)
    monkeypatch.setattr("logging.Logger.exception", lambda *_: logged.append(True))  # pytest would keep the traceback
    logged = []
    next(button for button in visitor.app.button if button.label == "Estimate").click().run()
    visitor.space.jobs.by_key["fit.revenue"].wait(60)
    visitor.app.run()
    assert visitor.errors == [message] and len(logged) == (kind is KeyError)
    data = weakref.ref(visitor.space.data)
    del visitor
    assert is_freed(data)


def test_the_last_visitor_is_freed_though_a_job_has_just_landed():
    visitor = Visitor()
    visitor.space.jobs.start("key", Job("Work", "home", lambda _: None, visitor.space.unpin)).wait(60)
    space = weakref.ref(visitor.run().space)
    del visitor
    assert is_freed(space)


def test_a_session_that_streamlit_still_holds_is_emptied(monkeypatch):
    """With Streamlit's own state and fragments, as a page with callbacks and a running job leaves them."""
    held, released, status = {}, threading.Event(), state.keep_through_reload

    def keep_through_reload():
        context = state.get_script_run_ctx()
        held["session"] = create_autospec(AppSession, instance=True, session_state=context.session_state._state)
        held["fragments"] = context.fragment_storage
        state.runtime.get_instance().get_app_session = lambda _: held["session"]
        held["empty"] = state._emptier(context)
        status()

    visitor = Visitor().open("estimate")
    monkeypatch.setattr(state, "keep_through_reload", keep_through_reload)
    job = visitor.space.jobs.start("key", Job("Work", "home", lambda _: released.wait(60), visitor.space.unpin))
    visitor.patient = False
    space = weakref.ref(visitor.run().space)
    released.set()
    job.wait(60)
    del visitor, job
    assert not is_freed(space)
    held["empty"]()
    assert is_freed(space)


def test_a_job_that_leads_back_to_its_visitor_does_not_keep_them():
    jobs = Jobs()
    jobs.start("key", Job("Work", "home", lambda _: None, jobs.drop)).wait(60)
    jobs = weakref.ref(jobs)
    assert is_freed(jobs)


class Parcel:
    def __call__(self, _):
        return weakref.ref(self)


def test_a_worker_drops_its_last_parcel(monkeypatch):
    timers = []
    monkeypatch.setattr(workers, "_forgetting", threading.Lock())
    monkeypatch.setattr(threading.Timer, "start", lambda timer: timers.append(timer))
    first, second = (workers._perform(pickle.dumps(Parcel()), item) for item in range(2))
    assert first() is second() is not None and [timer.interval for timer in timers] == [workers.KEEP_SECONDS]
    timers[0].function()
    assert first() is None
