"""`Registry`: a table that the methods fill, and that is complete whichever module a program imports first."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeVar

K = TypeVar("K")
V = TypeVar("V")


def _complete(read: Callable[..., Any]) -> Any:
    def read_when_complete(*arguments: Any) -> Any:
        import_module("revprod_engine.methods")  # returns at once for the methods themselves, as they register
        return read(*arguments)

    return read_when_complete


class Registry(dict[K, V]):
    """A dictionary that has the methods register before it is read.

    A module that the methods import must read it only inside functions, or the import would be circular.
    """

    __contains__ = _complete(dict.__contains__)
    __eq__ = _complete(dict.__eq__)
    __getitem__ = _complete(dict.__getitem__)
    __iter__ = _complete(dict.__iter__)
    __len__ = _complete(dict.__len__)
    __ne__ = _complete(dict.__ne__)
    __or__ = _complete(dict.__or__)
    __repr__ = _complete(dict.__repr__)
    __reversed__ = _complete(dict.__reversed__)
    copy = _complete(dict.copy)
    get = _complete(dict.get)
    items = _complete(dict.items)
    keys = _complete(dict.keys)
    pop = _complete(dict.pop)
    values = _complete(dict.values)
