"""Applying the limits to a file's content while it is being decompressed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from revprod_engine.panel import limits
from revprod_engine.panel.formats.compression import Block
from revprod_engine.panel.formats.file import File

# This function takes the start of a file, and raises an error if the table is too large. For a text file, it returns
# the number of columns.
CheckStart = Callable[[File], int | None]
_ABOVE_ROWS = 200  # the lines that a header and its titles may take
_SAMPLE = 32 * limits.MEGABYTE
_REPETITIVE = 100  # a compression ratio far above that of any real panel


def monitored(blocks: Iterable[Block], file: File, packed_size: int, check_start: CheckStart) -> Iterator[Block]:
    """Yield the blocks unchanged, and raise an error at the first one that takes the content past a limit."""
    size = 0
    lines = 0
    columns = None
    for block in blocks:
        if size == 0:
            columns = check_start(replace(file, content=block.content))
        size += len(block.content)
        if columns is not None:
            lines += count_lines(block.content)
        limits.check_unpacked(file.name, size)
        _check_projection(file.name, size, block.consumed, packed_size, is_text=columns is not None)
        limits.check_shape(file.name, max(lines - _ABOVE_ROWS, 0), columns or 0, size, partial=True)
        yield block


def count_lines(content: bytes) -> int:
    """Count the lines, which end in a line feed after up to two carriage returns, or in a carriage return alone."""
    codes = np.frombuffer(content, np.uint8)  # NumPy counts several times faster than bytes.count
    feeds = int(np.count_nonzero(codes == ord("\n")))
    returns = int(np.count_nonzero(codes == ord("\r")))
    return returns if returns > 3 * feeds else feeds


def _check_projection(name: str, size: int, consumed: int, packed_size: int, is_text: bool) -> None:
    """Reject very repetitive content whose projected size exceeds the limit, since bzip2 is slow to reach the limit.

    The rows of a text file are similar throughout, so its start predicts the rest. A binary file may begin with
    constant columns, so it is judged only once the part decompressed so far is large relative to the whole compressed
    file.
    """
    if size < _SAMPLE or size < _REPETITIVE * (consumed if is_text else packed_size):
        return
    projected = size * packed_size // max(consumed, 1)
    if projected > 1.25 * limits.MAX_UNPACKED:
        raise limits.too_large_unpacked(name, f"an estimated {round(projected // limits.MEGABYTE, -2):,} MB")
