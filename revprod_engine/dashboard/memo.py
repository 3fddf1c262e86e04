"""A cache that belongs to some data or to a fit, and is freed with it. Visitors share those of public data."""

import copy
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from revprod_engine.base.errors import RevprodError

T = TypeVar("T")


@dataclass
class _Entry:
    lock: threading.Lock = field(default_factory=threading.Lock)
    known: bool = False
    answer: Any = None
    refusal: RevprodError | None = None


class Memo:
    """Computed values by key. A `RevprodError` is remembered too, so that failing work is not repeated.

    Threads that ask for the same key wait for the first. With a `limit`, the keys longest unused are forgotten.
    """

    def __init__(self, limit: int | None = None) -> None:
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._limit, self._lock = limit, threading.Lock()

    def __call__(self, key: Hashable, compute: Callable[[], T]) -> T:
        with self._lock:
            entry = self._entries.setdefault(key, _Entry())
            self._entries.move_to_end(key)
            if self._limit is not None and len(self._entries) > self._limit:
                self._entries.popitem(last=False)
        with entry.lock:
            if not entry.known:
                try:
                    entry.answer = compute()
                except RevprodError as error:
                    entry.refusal = copy.copy(error)  # without its traceback, which would keep its frames' data
                entry.known = True
        if entry.refusal is not None:
            raise copy.copy(entry.refusal)
        return entry.answer

    def peek(self, key: Hashable) -> Any:
        """Return the value if it is there already, and else None."""
        entry = self._entries.get(key)
        return None if entry is None else entry.answer

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
