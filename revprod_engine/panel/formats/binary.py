"""Running `unpack.py` on a binary file in a separate process, and turning its failures into error messages."""

import json
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import pyarrow as pa

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.memory import free_memory, too_little_memory
from revprod_engine.panel import limits
from revprod_engine.panel.formats import unpack
from revprod_engine.panel.formats.file import File
from revprod_engine.panel.table import Table

_LEAST_MEMORY = 400 * limits.MEGABYTE  # the script may need this much just to import its libraries


def damaged(file: File, title: str, cause: object) -> RevprodError:
    """Return the error for a file that begins like the format `title` but cannot be read in that format."""
    detail = " ".join(str(cause).split())[:120].rstrip(".") or "it needs too much memory"
    return RevprodError(
        f"Cannot read {file.name}, which looks like {title} data ({detail}). It may be damaged, cut short or locked "
        "with a password. Save it again, or save the table as CSV."
    )


def convert_unpacked(file: File, title: str, make_table: Callable[[], Table]) -> Table:
    """Return the table of an unpacked file, labeled with its format. A failed conversion is reported as damage."""
    try:
        table = make_table()
    except (ValueError, TypeError, OverflowError, LookupError, pa.ArrowException) as error:
        raise damaged(file, title, error) from None
    return replace(table, guesses={"format": title}, options={"encoding": file.encoding} if file.encoding else {})


def unpack_in_subprocess(file: File, title: str, function: Callable[..., Any], **options: Any) -> Any:
    """Run a function of `unpack.py` on the file, with limits on time and memory, and return its result."""
    free = max(free_memory(), _LEAST_MEMORY)
    usual_memory = min(1500 * limits.MEGABYTE + 40 * len(file.content), 6000 * limits.MEGABYTE)
    request = {
        "function": function.__name__,
        "options": options,
        "bytes": len(file.content),
        "limits": {
            "rows": limits.MAX_ROWS,
            "columns": limits.MAX_COLUMNS,
            "cells": int(min(limits.MAX_CELLS, free / limits.MEMORY_PER_CELL)),
            "size": int(min(limits.MAX_UNPACKED, free / limits.MEMORY_PER_BYTE)),
        },
        "memory": int(min(usual_memory, free)),
    }
    try:
        with _piped(json.dumps(request).encode() + b"\n", file.content) as pipe:
            # -P keeps this folder off the path, where its modules could hide others of the same name.
            done = subprocess.run(
                [sys.executable, "-P", unpack.__file__],
                stdin=pipe,
                capture_output=True,
                timeout=30 + 5 * len(file.content) / limits.MEGABYTE,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"},
            )
    except subprocess.TimeoutExpired:
        raise damaged(file, title, "reading it takes too long") from None
    if done.returncode:
        memory = b"alloc" in done.stderr or b"MemoryError" in done.stderr
        if memory and free < usual_memory:
            raise too_little_memory()
        raise damaged(file, title, "unpacking it exceeds the limit on memory" if memory else "its structure is broken")
    outcome, answer = pickle.loads(done.stdout)  # written by our own script: no pickle in a file is ever loaded
    if outcome == "missing":
        raise RevprodError(f"Reading {title} files needs the package {answer}. Install revprod again.")
    if outcome == "large":
        rows, columns, size = answer
        limits.check_shape(file.name, rows, columns)
        limits.check_unpacked(file.name, size)
        raise too_little_memory()  # only the server's cap lowers the limits that were sent
    if outcome != "read":
        raise damaged(file, title, answer)
    return answer


@contextmanager
def _piped(*parts: bytes) -> Iterator[int]:
    """Yield a pipe that supplies these bytes. `subprocess.run` would send 4 KB at a time, which is slow for 200 MB."""
    outlet, inlet = os.pipe()

    def feed() -> None:
        with suppress(OSError), os.fdopen(inlet, "wb") as stream:  # the reader may end before it has them all
            stream.writelines(parts)

    threading.Thread(target=feed, daemon=True).start()
    try:
        yield outlet
    finally:
        os.close(outlet)
