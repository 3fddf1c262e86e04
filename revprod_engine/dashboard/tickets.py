"""Carrying a workspace across a reload, which Streamlit takes for a new visitor.

A tab holds a random ticket in its script. As it unloads, it leaves the ticket in a short-lived cookie for the page that
replaces it. A ticket is never in a URL, and is void while its tab is connected.
"""

import secrets
import threading
from collections.abc import Callable
from typing import Generic, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

T = TypeVar("T")
COOKIE = "revprod_reload"
SECONDS = 60


class Tickets(Generic[T]):
    """It keeps nothing alive: what it lists goes when Streamlit frees the last session that held it."""

    def __init__(self, is_connected: Callable[[str], bool]) -> None:
        self._is_connected = is_connected
        self._kept: WeakValueDictionary[str, T] = WeakValueDictionary()
        self._holders: WeakKeyDictionary[T, str] = WeakKeyDictionary()
        self._lock = threading.Lock()

    def issue(self, value: T, session: str) -> str:
        ticket = secrets.token_urlsafe(32)
        with self._lock:
            self._kept[ticket], self._holders[value] = value, session
        return ticket

    def redeem(self, ticket: str, session: str) -> T | None:
        """Hand the ticket's value to this session, unless a connected one holds it."""
        with self._lock:
            value = self._kept.get(ticket)
            if value is None or self._is_connected(self._holders[value]):
                return None
            self._holders[value] = session
            return value


def script(ticket: str) -> str:
    """The HTML that clears the cookie, and sets it when the page unloads."""
    return f"""<script>{{
        const secure = location.protocol === "https:" ? "; secure" : "";
        const leave = (ticket, seconds) =>
            document.cookie = `{COOKIE}=${{ticket}}; max-age=${{seconds}}; path=/; samesite=strict${{secure}}`;
        leave("", 0);
        window.onpagehide = () => leave("{ticket}", {SECONDS});
    }}</script>"""
