"""What commands write: files, JSON and a progress bar."""

import json
import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from revprod_engine.core.model import Progress, quiet
from revprod_engine.report.files import to_csv, write

_CLEAR_LINE = "\r\x1b[K"


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    write(to_csv(frame), path)


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


def numbers(values: pd.Series) -> dict[str, float | None]:
    """JSON has no NaN or infinity, so those are null."""
    return {str(name): float(value) if math.isfinite(value) else None for name, value in values.items()}


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error if that is a terminal, wiped at the end."""
    if not sys.stderr.isatty():
        yield quiet
        return

    start = time.monotonic()

    def show(done: float, message: str) -> None:
        left = ""
        if 0 < done < 1:
            minutes, seconds = divmod(math.ceil((time.monotonic() - start) * (1 - done) / done), 60)
            left = f", {minutes}:{seconds:02} left"
        line = f"[{'#' * round(20 * done):<20}] {message[:42]}{left}"
        print(_CLEAR_LINE + line, end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)
