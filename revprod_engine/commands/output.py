"""The output of commands: files, JSON and a progress bar."""

import json
import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pandas as pd

from revprod_engine.commands.folder import RunFolder
from revprod_engine.core.estimator import Progress, quiet

_CLEAR_LINE = "\r\x1b[K"


def print_then_write(text: str, write: Callable[[], None]) -> None:
    """Print the result and then write its files, so that a failure to write does not lose the result.

    The files are written even if printing fails, as it does when the output pipe has been closed.
    """
    try:
        print(text, flush=True)
    except OSError:
        write()
        raise
    write()


def write_run(folder: RunFolder, contents: Mapping[str, bytes]) -> None:
    if edited := folder.write(contents):
        print(
            f"revprod: note: these files of an earlier run were kept in {folder.path} because you edited them: "
            f"{', '.join(edited)}.",
            file=sys.stderr,
        )


def as_json(content: dict[str, Any]) -> str:
    """Return the content as JSON in ASCII, which can be printed in any encoding."""
    return json.dumps(content, indent=2, allow_nan=False)


def numbers(values: pd.Series) -> dict[str, float | None]:
    """Return the values as a dictionary, with None for NaN and infinity, which JSON cannot represent."""
    return {str(name): float(value) if math.isfinite(value) else None for name, value in values.items()}


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Show a progress bar on standard error if that is a terminal, and erase it at the end."""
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
