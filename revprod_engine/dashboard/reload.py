"""Carrying a workspace across a reload, which Streamlit takes for a new visitor.

Each browser tab gets a random token. As the tab unloads, it leaves the token in a short-lived cookie for the page that
replaces it. A token is never in a URL, and cannot be redeemed while its tab is connected.
"""

import secrets
import threading
from collections.abc import Callable
from typing import Generic, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

T = TypeVar("T")
COOKIE = "revprod_reload"
SECONDS = 60


class ReloadTokens(Generic[T]):
    """Workspaces by token. The references are weak, so a workspace is freed with the last session that held it."""

    def __init__(self, is_connected: Callable[[str], bool]) -> None:
        self._is_connected = is_connected
        self._kept: WeakValueDictionary[str, T] = WeakValueDictionary()
        self._holders: WeakKeyDictionary[T, str] = WeakKeyDictionary()
        self._lock = threading.Lock()

    def issue(self, value: T, session: str) -> str:
        token = secrets.token_urlsafe(32)
        with self._lock:
            self._kept[token], self._holders[value] = value, session
        return token

    def redeem(self, token: str, session: str) -> T | None:
        """Hand the token's value to this session, unless a connected one holds it."""
        with self._lock:
            value = self._kept.get(token)
            if value is None or self._is_connected(self._holders[value]):
                return None
            self._holders[value] = session
            return value


def script(token: str) -> str:
    """Return the HTML that clears the cookie, and sets it when the page unloads."""
    return f"""<script>{{
        const secure = location.protocol === "https:" ? "; secure" : "";
        const leave = (token, seconds) =>
            document.cookie = `{COOKIE}=${{token}}; max-age=${{seconds}}; path=/; samesite=strict${{secure}}`;
        leave("", 0);
        window.onpagehide = () => leave("{token}", {SECONDS});
    }}</script>"""
