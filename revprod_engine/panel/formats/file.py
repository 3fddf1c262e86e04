"""A file's bytes and the user's options, which are the input to the reader of every format."""

import io
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from revprod_engine.base.errors import RevprodError
from revprod_engine.panel.limits import MAX_BYTES, check_size


@dataclass(eq=False, repr=False)
class File:
    """A file to read. An option that is None is detected."""

    content: bytes
    name: str  # for messages
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None


def open_file(
    source: Any, *, separator: str | None, decimal: str | None, encoding: str | None, sheet: str | int | None
) -> File:
    """Load a path, bytes or a file object, unless it is over the limit on size."""
    content, name = _content(source)
    if isinstance(content, str):
        content, encoding = content.encode(errors="replace"), "utf-8"
    check_size(name, len(content))
    return File(content, name, separator=separator, decimal=decimal, encoding=encoding, sheet=sheet)


def _content(source: Any) -> tuple[bytes | str, str]:
    """Return the source's content and name. Reading stops one byte past the size limit."""
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source), "the file"
    try:
        if isinstance(source, str | os.PathLike):
            path = Path(source).expanduser()
            check_size(path.name, path.stat().st_size)
            with path.open("rb") as file:
                return file.read(MAX_BYTES + 1), path.name
        if hasattr(source, "read"):
            if isinstance(source, io.IOBase) and source.seekable():
                source.seek(0)
            name = getattr(source, "name", None)
            parts = [source.read(MAX_BYTES + 1)]
            left = MAX_BYTES + 1 - len(parts[0])
            while left > 0 and (part := source.read(left)):  # a stream may give less than it is asked for
                parts.append(part)
                left -= len(part)
            return parts[0][:0].join(parts), Path(name).name if isinstance(name, str) else "the file"
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise RevprodError(f"Cannot read {str(source)[:200]!r}: {cause}. Give the path of a data file.") from None
    raise RevprodError(f"Cannot read a {type(source).__name__}. Give a path, bytes, a file object or a DataFrame.")
