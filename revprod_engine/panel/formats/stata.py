"""Locating the rows of a Stata file, and reading their numbers.

pyreadstat makes a Python object of every cell, which is slow for a large file. Stata's rows have a fixed width, so
NumPy reads their numbers in place, and pyreadstat reads only the names, labels and text.
"""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Literal, NamedTuple

import numpy as np

from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel import limits
from revprod_engine.panel.formats.file import File

Order = Literal["big", "little"]
Columns = dict[int, tuple[Floats, list[str]]]


class Storage(NamedTuple):
    """One of Stata's types of number. Its largest values stand for the missing values ., .a, …, .z."""

    dtype: str
    missing: float  # the value of .
    step: float  # from there to .a, and from each letter to the next


_STORAGES = (
    Storage("i1", 101, 1),
    Storage("i2", 32_741, 1),
    Storage("i4", 2_147_483_621, 1),
    Storage("f4", 2.0**127, 2.0**115),
    Storage("f8", 2.0**1023, 2.0**1011),
)
_OLD_TYPES = dict(zip(range(251, 256), _STORAGES, strict=True))
_TYPES = dict(zip(range(65530, 65525, -1), _STORAGES, strict=True))
_LONG_STRING = 32768  # a strL, whose cell is an 8-byte reference. Any other text type's code is its width
_HEADER = re.compile(
    rb"<stata_dta><header><release>11[789]</release><byteorder>(LSF|MSF)</byteorder><K>(..|....)</K><N>(.{4}|.{8})</N>",
    re.DOTALL,
)
_LETTERS = np.array(list("abcdefghijklmnopqrstuvwxyz"), object)
_BLOCK = 2**21  # bytes of rows, which stay in the processor's cache while each column is taken from them


@dataclass(frozen=True)
class Layout:
    """The block of rows in a file."""

    order: Order
    start: int
    rows: int
    types: list[Storage | int]  # of each column. Text has its width
    types_at: int
    map_at: int | None = None  # from Stata 13 on, a file has a map of its parts

    @cached_property
    def numeric(self) -> dict[int, Storage]:
        """The storage types of the numeric columns, by position."""
        return {place: kind for place, kind in enumerate(self.types) if isinstance(kind, Storage)}

    @cached_property
    def offsets(self) -> list[int]:
        """The offset of each column within a row, followed by the row's length."""
        return [
            0,
            *accumulate(np.dtype(kind.dtype).itemsize if isinstance(kind, Storage) else kind for kind in self.types),
        ]

    @property
    def end(self) -> int:
        return self.start + self.rows * self.offsets[-1]

    def block(self, content: bytes) -> np.ndarray:
        """Return the bytes of the rows as a matrix."""
        return np.frombuffer(content, np.uint8, self.end - self.start, self.start).reshape(-1, self.offsets[-1])


def is_whole(content: bytes) -> bool:
    """Return whether the file is complete.

    Before Stata 13 there is no closing tag, so the parts' sizes are added up.
    """
    if content.startswith(b"<stata_dta>"):
        return b"</stata_dta>" in content[-4096:]
    if content[0] < 113:
        return True
    layout = _old_layout(content)
    place, end = layout.end, len(content.rstrip(b"\0\x1a"))  # some programs pad the file
    while place < end:
        place += 40 + int.from_bytes(content[place : place + 4], layout.order)
    return place <= len(content)


def check_start(file: File) -> None:
    """Refuse a table whose header declares too many rows or columns."""
    order: Order
    if header := _HEADER.match(file.content):
        order = "big" if header[1] == b"MSF" else "little"
        columns, rows = header.group(2, 3)
    elif file.content.startswith(b"<"):
        return
    else:
        order = "big" if file.content[1] == 1 else "little"
        columns = file.content[4:6]
        rows = file.content[6:10]
    limits.check_shape(file.name, int.from_bytes(rows, order), int.from_bytes(columns, order))


def find_layout(content: bytes) -> Layout | None:
    """Return the layout of a file from Stata 8 or later, or None if the file is older, too large or inconsistent."""
    layout = _old_layout(content) if content[0] in (113, 114, 115) else _tagged_layout(content)
    if not layout or not layout.numeric or layout.end > len(content):
        return None
    return layout if layout.rows <= limits.MAX_ROWS and layout.rows * len(layout.numeric) <= limits.MAX_CELLS else None


def _old_layout(content: bytes) -> Layout:
    order: Order = "big" if content[1] == 1 else "little"

    def number(start: int, size: int = 4) -> int:
        return int.from_bytes(content[start : start + size], order)

    columns = number(4, 2)
    place = 111 + columns * (162 if content[0] == 113 else 199)  # past the header, types, names, formats and labels
    while number(place, 1):  # notes and characteristics
        place += 5 + number(place + 1)
    types = [_OLD_TYPES.get(code, code) for code in content[109 : 109 + columns]]
    return Layout(order, place + 5, number(6), types, 109)


def _tagged_layout(content: bytes) -> Layout | None:
    header, map_at = _HEADER.match(content), content.find(b"</header><map>", 0, 1024)
    if not header or map_at < 0:
        return None
    order: Order = "big" if header[1] == b"MSF" else "little"

    def numbers(start: int, count: int, size: int) -> list[int]:
        return [int.from_bytes(content[at : at + size], order) for at in range(start, start + count * size, size)]

    columns, rows = int.from_bytes(header[2], order), int.from_bytes(header[3], order)
    map_at += len(b"</header><map>")
    data_at, types_at = numbers(map_at, 14, 8)[9], map_at + 14 * 8 + len(b"</map><variable_types>")
    if columns > limits.MAX_COLUMNS or data_at < types_at + 2 * columns or content[data_at : data_at + 6] != b"<data>":
        return None
    types = [_TYPES.get(code, 8 if code == _LONG_STRING else code) for code in numbers(types_at, columns, 2)]
    layout = Layout(order, data_at + 6, rows, types, types_at, map_at)
    return layout if content[layout.end : layout.end + 7] == b"</data>" else None


def without_numbers(content: bytes, layout: Layout) -> bytes:
    """Return the file with a zero byte in place of each number, so that far less is sent to pyreadstat."""
    narrow = replace(layout, types=[_STORAGES[0] if isinstance(kind, Storage) else kind for kind in layout.types])
    head, rows = bytearray(content[: layout.start]), np.zeros((layout.rows, narrow.offsets[-1]), np.uint8)
    block, byte = layout.block(content), (65530).to_bytes(2, layout.order) if layout.map_at else bytes([251])
    for place in range(len(layout.types)):
        if place in layout.numeric:
            at = layout.types_at + place * len(byte)
            head[at : at + len(byte)] = byte
        else:
            rows[:, slice(*narrow.offsets[place : place + 2])] = block[:, slice(*layout.offsets[place : place + 2])]
    if layout.map_at:
        parts = np.frombuffer(head, np.dtype("u8").newbyteorder(layout.order), 14, layout.map_at)
        parts[10:] -= layout.end - narrow.end  # those that follow the rows
    return b"".join([head, rows.tobytes(), content[layout.end :]])


def read_numbers(content: bytes, layout: Layout) -> Columns:
    """Return each numeric column by position: its values, with NaN where missing, and the letters of its .a to .z."""
    rows, stored = layout.block(content), {}
    for place, kind in layout.numeric.items():
        cells = rows[:, slice(*layout.offsets[place : place + 2])]
        stored[place] = cells.view(np.dtype(kind.dtype).newbyteorder(layout.order))[:, 0]
    columns = {place: np.empty(layout.rows) for place in stored}
    step = max(_BLOCK // layout.offsets[-1], 256)
    with np.errstate(invalid="ignore"):  # a float may hold any bit pattern, including a signaling NaN
        for first in range(0, layout.rows, step):
            block = slice(first, first + step)
            for place, column in columns.items():
                column[block] = stored[place][block]
    return {place: _blanked(column, layout.numeric[place]) for place, column in columns.items()}


def _blanked(column: Floats, kind: Storage) -> tuple[Floats, list[str]]:
    missing = np.flatnonzero(column >= kind.missing)
    codes = (column[missing] - kind.missing) / kind.step
    column[missing] = np.nan
    return column, _LETTERS[codes[(codes >= 1) & (codes < 27)].astype(int) - 1].tolist()
