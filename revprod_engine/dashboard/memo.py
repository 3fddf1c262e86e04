"""A cache that belongs to one visitor's data or fit, and is freed with it."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from revprod_engine.core.errors import RevprodError

T = TypeVar("T")


class Memo:
    """Computed values by key. A `RevprodError` is remembered too, so that failing work is not repeated."""

    def __init__(self) -> None:
        self._answers: dict[Hashable, Any] = {}
        self._refusals: dict[Hashable, str] = {}

    def __call__(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._answers and key not in self._refusals:
            try:
                self._answers[key] = compute()
            except RevprodError as error:
                self._refusals[key] = str(error)
        if key in self._refusals:
            raise RevprodError(self._refusals[key])
        return self._answers[key]
