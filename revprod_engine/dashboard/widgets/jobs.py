"""Starting a job, and showing how it goes: beside its button, and in the status bar of every page."""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import streamlit as st
from joblib import cpu_count

from revprod_engine.core.estimator import Progress
from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.analysis import FEW_ROWS
from revprod_engine.dashboard.jobs import Job, Kind
from revprod_engine.dashboard.state import workspace
from revprod_engine.dashboard.studies import Answer, Request, Study
from revprod_engine.dashboard.widgets.messages import show_error
from revprod_engine.dashboard.widgets.text import literal

T = TypeVar("T")
REFRESH = 0.5  # seconds
BRIEF = 1.5  # seconds that a page waits for a result, before it goes on and shows a progress bar


def start(
    key: str, title: str, page: str, work: Callable[[Progress], T], land: Callable[[T], None], kind: Kind = "long"
) -> Job:
    """Run `work` on a thread. When it ends, `land` gets its result on whichever page the visitor is."""
    space = workspace()
    return space.jobs.request(key, title, page, work, land, kind, len(space.data.panel))


def start_study(
    key: str, title: str, page: str, study: Study[Request, Answer], request: Request, work: Callable[..., Answer]
) -> None:
    """Run `work(progress=...)` on a thread, and keep its result in `study` as the answer to `request`.

    For long work, give a `partial` of an imported function. A function defined in a page script holds that script's
    variables, and so the workspace, for as long as it runs.
    """
    start(key, title, page, lambda progress: work(progress=progress), partial(study.land, request))


def job_status(key: str, place: str = "page") -> None:
    """Show this job's progress, or why it has no result. `place` distinguishes two displays on one screen."""
    job = workspace().jobs.by_key.get(key)
    with st.container():
        if job is None:
            return
        if job.canceled:
            st.caption(f":material/cancel: {literal(job.title)}: canceled. Earlier results are kept.")
        elif job.error is not None:
            job.seen = True
            show_error(job.error)
        else:
            _progress(key, job, place)


def all_jobs() -> None:
    """Draw a line for each job that is under way, or has failed unseen."""
    jobs = workspace().jobs
    for key, job in jobs.items():
        if job.kind == "unasked":
            continue
        if jobs.is_pending(key):
            with st.container(horizontal=True, vertical_alignment="center"):
                navigation.link(job.page, f"**{literal(job.title)}**")
                _progress(key, job, "status")
        elif job.error is not None and not job.seen and not job.canceled:
            navigation.link(job.page, f":red[**{literal(job.title)} failed.**] See why")


def unasked_status() -> bool:
    """Show the progress of automatic jobs in the status bar. Return False if there are none."""
    jobs = workspace().jobs
    pending = [job for key, job in jobs.items() if job.kind == "unasked" and jobs.is_pending(key)]
    if pending:
        _quiet_progress(pending[-1])
    return bool(pending)


@st.fragment(run_every=2 * REFRESH)
def _quiet_progress(job: Job) -> None:
    if not job.running and st.session_state.get("drawn"):
        st.rerun()
    st.caption(f"{job.title} are being computed" + (f": {job.done:.0%}" if job.done else "…"), text_alignment="right")


@st.fragment(run_every=REFRESH)
def _progress(key: str, job: Job, place: str) -> None:
    # Within a whole run of the page, a rerun would cut it short and lose the click that began it.
    if not job.running and st.session_state.get("drawn"):
        st.rerun()
    detail = f"{literal(job.message)} · " if place == "page" else ""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(job.done, f"{detail}{job.done:.0%} · {time_left(job.seconds_left)}")
        st.button("Cancel", key=f"cancel.{place}.{key}", on_click=job.cancel, help="Stop. Earlier results are kept.")


def time_left(seconds: float | None) -> str:
    if seconds is None:
        return "timing…"
    if seconds < 1:
        return "almost done"
    return f"about {math.ceil(seconds)} s left" if seconds < 90 else f"about {round(seconds / 60):,} min left"


def count_control(label: str, key: str, default: int, between: tuple[int, int], help: str) -> int:
    return st.number_input(label, *between, default, help=help, key=key, persist_state="session")


def seed_control(key: str) -> int:
    return count_control("Seed", f"{key}.seed", 0, (0, 2**31), "The same seed gives the same numbers.")


def workers_control(key: str) -> int:
    meaning = (
        "The number of processes that share the work. More of them finish a long job sooner, with the same results."
    )
    return count_control("Workers", f"{key}.workers", min(2, cpu_count()), (1, cpu_count()), meaning)


def advanced(key: str) -> tuple[int, int]:
    """Draw the seed and the number of workers in a popover, and return them."""
    with st.popover("Advanced", type="tertiary"):
        return seed_control(key), workers_control(key)


def run_unasked(
    key: str, title: str, page: str, study: Study[Request, Answer], request: Request, work: Callable[..., Answer]
) -> None:
    """Start a study automatically, once for each request, and wait briefly so that the page opens on its result."""
    space = workspace()
    if study.started != request and (study.last is None or study.last.request != request):
        study.started = request
        kind: Kind = "light" if len(space.loaded.panel) <= FEW_ROWS else "long"
        job = start(key, title, page, lambda progress: work(progress=progress), partial(study.land, request), kind)
        job.wait(BRIEF)
        space.jobs.collect(key)


def run_button(label: str, key: str, help: str, disabled: bool = False) -> bool:
    return st.button(
        label, key=f"{key}.run", type="primary", icon=":material/play_arrow:", help=help, disabled=disabled
    )
