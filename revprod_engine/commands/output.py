"""What commands write: files and a progress bar."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from revprod_engine.core.model import Progress, quiet
from revprod_engine.errors import RevprodError
from revprod_engine.report.files import to_csv

_CLEAR_LINE = "\r\x1b[K"


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(to_csv(frame))
    except OSError as error:
        raise RevprodError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error if that is a terminal, wiped at the end."""
    if not sys.stderr.isatty():
        yield quiet
        return

    def show(done: float, message: str) -> None:
        print(f"{_CLEAR_LINE}[{'#' * round(20 * done):<20}] {message[:55]}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)
