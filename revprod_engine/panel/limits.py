"""The limits on the size of a file and of a table, and on the memory that reading them takes."""

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.memory import require_memory

MEGABYTE = 2**20
MAX_BYTES = 200 * MEGABYTE
MAX_UNPACKED = 1000 * MEGABYTE
MAX_ROWS = 5_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 100_000_000
SMALLER = "Keep only the columns, industries or years that you need."
# The peak memory of reading a table, in bytes.
MEMORY_PER_BYTE = 8
MEMORY_PER_ROW = 100
MEMORY_PER_CELL = 40
_NEGLIGIBLE_MEMORY = 16 * MEGABYTE  # not checked, so that a server at its memory cap can still read the samples


def check_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise RevprodError(f"The size of {name} is over the limit of {MAX_BYTES // MEGABYTE} MB. {SMALLER}")


def check_unpacked(name: str, size: int) -> None:
    """Raise an error if the decompressed size is over the limit. `size` may be the count of bytes so far."""
    if size > MAX_UNPACKED:
        raise too_large_unpacked(name, f"at least {size // MEGABYTE:,} MB")


def too_large_unpacked(name: str, amount: str) -> RevprodError:
    return RevprodError(f"Unpacked, {name} takes {amount}, and the limit is {MAX_UNPACKED // MEGABYTE:,} MB. {SMALLER}")


def check_shape(name: str, rows: int, columns: int, size: int = 0, *, partial: bool = False) -> None:
    """Raise an error if a table is over a limit, or does not fit under the server's cap on memory.

    `size` is its unpacked bytes, if they are known. The counts are `partial` if the rest of the file is unread.
    """
    _check_count(name, rows, MAX_ROWS, "rows", partial)
    _check_count(name, columns, MAX_COLUMNS, "columns", partial)
    check_cells(name, rows * columns, partial=partial)
    check_memory(memory_needed(rows, columns, size))


def check_cells(name: str, cells: int, *, partial: bool = False) -> None:
    _check_count(name, cells, MAX_CELLS, "cells", partial)


def memory_needed(rows: int, columns: int, size: int) -> int:
    """Estimate the peak memory, in bytes, that reading a table takes."""
    return MEMORY_PER_ROW * rows + max(MEMORY_PER_CELL * rows * columns, MEMORY_PER_BYTE * size)


def check_memory(needed: int) -> None:
    if needed > _NEGLIGIBLE_MEMORY:
        require_memory(needed)


def _check_count(name: str, count: int, limit: int, noun: str, partial: bool) -> None:
    if count > limit:
        amount = f"at least {count:,}" if partial else f"{count:,}"
        remedy = "Keep only the industries or years that you need." if noun == "rows" else SMALLER
        raise RevprodError(f"There are {amount} {noun} in {name}, and the limit is {limit:,}. {remedy}")
