"""The server's background tasks: preparing for visitors, and freeing the memory of those who have left.

Streamlit drops an expired session only when another one disconnects, so the last visitor's data and jobs would stay.
"""

import asyncio
import gc
import logging
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st
from streamlit import runtime

from revprod_engine.dashboard import capacity, downloads, warm_up
from revprod_engine.dashboard.experiment import experiment
from revprod_engine.dashboard.jobs import Job
from revprod_engine.dashboard.revenue.workspace import example_fit
from revprod_engine.dashboard.state import VISITS
from revprod_engine.dashboard.visits import Visits

GRACE = 120.0  # seconds that a tab may be away. It outlasts the cookie that carries a workspace across a reload.
TICK = 2.0


class Housekeeper:
    def __init__(self, server: runtime.Runtime, visits: Visits, grace: float) -> None:
        self._server, self._visits, self._grace = server, visits, grace
        self._ending: list[Job] = []
        self._untidy = False

    def sweep(self, now: float) -> None:
        """End the visits that are over. Streamlit lets only its event loop close a session."""
        if self._untidy:
            # What a session or a job held is garbage only once its thread has ended, so this waits for a later sweep.
            self._ending = [job for job in self._ending if not job.ended]
            self._untidy = bool(self._ending)
            gc.collect()
            capacity.return_memory()
            self._server.media_file_mgr.remove_orphaned_files()  # a download outlives the first such call
        visits, canceled = self._visits.end_absent(self._server.is_active_session, now, self._grace)
        self._ending += canceled
        for visit in visits:
            self._untidy = True
            self._server.close_session(visit.session)  # with its uploads, downloads and tables
        for visit in visits:  # last, so that a Streamlit on which this fails still has every session closed
            visit.empty()


def grace() -> float:
    """GRACE, or less if Streamlit would by then have expired the session, which can then no longer be closed."""
    return max(min(GRACE, st.get_option("server.disconnectedSessionTTL") - 5 * TICK), 0.0)


def prepare() -> None:
    """Fit the example, and exempt all that exists so far from garbage collection.

    This spares each collection a scan of the libraries' objects. Whatever is frozen is never
    freed, so it must come before the first visitor.
    """
    example_fit()
    experiment()
    gc.collect()
    gc.freeze()


@asynccontextmanager
async def lifespan(_app: object) -> AsyncIterator[None]:
    """Start the background tasks with the server, on its event loop, and stop them when it shuts down."""
    for variable in (capacity.JOBS, capacity.MEMORY):
        capacity.cap(variable)  # a mistake stops the server now, and not a visitor later
    prepare()
    downloads.forward_old_ids(runtime.get_instance().media_file_mgr)
    warm_up.start()
    timer = asyncio.create_task(_keep_house(Housekeeper(runtime.get_instance(), VISITS, grace())))
    try:
        yield
    finally:
        timer.cancel()


async def _keep_house(keeper: Housekeeper) -> None:
    while True:
        await asyncio.sleep(TICK)
        try:
            keeper.sweep(time.monotonic())
        except Exception:  # one failure must not end the timer
            logging.getLogger("revprod").exception("Could not free a visitor who has left")
