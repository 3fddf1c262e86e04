"""Detect when a visitor has left for good. Nothing here calls Streamlit or reads a clock."""

import threading
import weakref
from collections.abc import Callable
from dataclasses import dataclass

from revprod_engine.dashboard.jobs import Job, Jobs


@dataclass
class Visit:
    session: str
    jobs: weakref.ref[Jobs]
    empty: Callable[[], None]  # drops whatever the session still holds once it is closed
    away_since: float | None = None


class Visits:
    """The sessions that hold a workspace. After a reload, the old and the new session hold the same one."""

    def __init__(self) -> None:
        self._visits: dict[str, Visit] = {}
        self._lock = threading.Lock()

    def enter(self, session: str, jobs: Jobs, empty: Callable[[], None]) -> None:
        with self._lock:
            self._visits[session] = Visit(session, weakref.ref(jobs), empty)

    def end_absent(
        self, is_connected: Callable[[str], bool], now: float, grace: float
    ) -> tuple[list[Visit], list[Job]]:
        """Forget the sessions that have been away for `grace` seconds, and cancel the jobs that no other one holds.

        Returns those visits and those jobs.
        """
        with self._lock:
            gone = []
            for session, visit in list(self._visits.items()):
                if is_connected(session):
                    visit.away_since = None
                elif visit.away_since is None:
                    visit.away_since = now
                elif now - visit.away_since >= grace:
                    gone.append(self._visits.pop(session))
            abandoned = {visit.jobs() for visit in gone} - {visit.jobs() for visit in self._visits.values()}
        return gone, [job for jobs in abandoned if jobs is not None for job in jobs.cancel_all()]
