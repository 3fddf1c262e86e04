"""A parser of R's serialization format, which the manual "R Internals" describes under "Serialization Formats".

It keeps vectors, lists and their attributes, and skips everything else, so no code in a file is ever run. The
package rdata is not used because it takes minutes over text columns and fails on the first object of a rare type.
"""

import codecs
import io
import re
import struct
from array import array
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.panel import limits

SIGNATURE = rb"(RD[XAB][23]\r?\n)?(X\n\x00\x00\x00[\x02\x03]|B\n[\x02\x03]\x00\x00\x00|A\r?\n[23]\r?\n)"
MISSING_INTEGER = -(2**31)
MOST_OBJECTS = 10_000_000
_LONGEST_KEPT_LIST = 100_000
_DEEPEST_KEPT_LIST = 3  # reaches a column of a data frame in a list or a workspace
_IS_CLASSED = 1 << 8
_HAS_ATTRIBUTES = 1 << 9
_HAS_TAG = 1 << 10
_IS_LATIN1 = 1 << 14


class Kind(IntEnum):
    """R's codes for the types of object."""

    SYMBOL = 1
    PAIRLIST = 2
    FUNCTION = 3
    ENVIRONMENT = 4
    PROMISE = 5
    CALL = 6
    SPECIAL = 7
    BUILTIN = 8
    STRING = 9
    LOGICAL = 10
    INTEGER = 13
    DOUBLE = 14
    COMPLEX = 15
    CHARACTER = 16
    DOTS = 17
    LIST = 19
    EXPRESSION = 20
    BYTECODE = 21
    POINTER = 22
    WEAK_REFERENCE = 23
    RAW = 24
    S4 = 25
    ALTREP = 238
    ATTRIBUTED_PAIRLIST = 239
    ATTRIBUTED_CALL = 240
    SHARED_CALL_REFERENCE = 243
    SHARED_CALL = 244
    NULL = 254
    REFERENCE = 255


_CONSTANTS = {241, 242, 250, 251, 252, 253, Kind.NULL}  # such as the global environment
_NAMED_ENVIRONMENTS = {247, 248, 249}  # such as a package's namespace
_LINKED = {Kind.PAIRLIST, Kind.FUNCTION, Kind.PROMISE, Kind.CALL, Kind.DOTS}
_ATTRIBUTED = {Kind.ATTRIBUTED_PAIRLIST, Kind.ATTRIBUTED_CALL}
_COMPILED_CALLS = {Kind.PAIRLIST, Kind.CALL, Kind.SHARED_CALL, *_ATTRIBUTED}


class Strings(NamedTuple):
    """A character vector, as its distinct strings and each element's position among them."""

    distinct: list[str | bytes | None]  # bytes where the encoding is not known, and None for NA
    codes: np.ndarray


class Sequence(NamedTuple):
    """Evenly spaced numbers, such as 1:n. They are not expanded until they are needed."""

    length: int
    start: float
    step: float


@dataclass(slots=True)
class RObject:
    """An R object. Its `value` is None if the parser skipped it."""

    kind: int
    value: Any = None
    attributes: dict[Any, "RObject"] = field(default_factory=dict)


class Contents(NamedTuple):
    """The contents of an R file."""

    root: RObject  # a workspace is a pairlist of its objects
    encoding: str | None  # of the R session that wrote the file
    undecoded: set[bytes]  # the strings whose encoding is not known


def parse(content: bytes, name: str) -> Contents:
    """Return the objects of an uncompressed .rds or .RData file. A damaged file raises ValueError or EOFError."""
    try:
        return _Parser(content, name).contents()
    except struct.error:
        raise EOFError("its end is missing") from None
    except RecursionError:
        raise RevprodError(
            f"Cannot read {name}: it holds an object that is nested too deeply to read. Save the data frame "
            "alone with saveRDS."
        ) from None


class _BinaryInput:
    """The numbers and strings of a binary file, in order."""

    def __init__(self, content: bytes, start: int, order: str) -> None:
        self._content = content
        self._place = start
        self._order = order
        self._integer = struct.Struct(f"{order}i")

    def integer(self) -> int:
        self._place += 4
        return self._integer.unpack_from(self._content, self._place - 4)[0]

    def numbers(self, dtype: str, count: int) -> np.ndarray:
        start = self._advance(count * np.dtype(dtype).itemsize)
        return np.frombuffer(self._content, self._order + dtype, count, start)

    def string(self, length: int) -> bytes:
        start = self._advance(length)
        return self._content[start : self._place]

    def strings(self, count: int) -> tuple[list[tuple[int, bytes | None]], array]:
        """Return the flags and bytes of each distinct string, and each element's position among those strings."""
        # This loop takes most of the time for a large file, so it uses only local names.
        content = self._content
        place = self._place
        read_header = struct.Struct(f"{self._order}ii").unpack_from
        seen: dict[bytes, int] = {}
        codes = array("i")
        for _ in range(count):
            length = read_header(content, place)[1]
            end = place + 8 + length if length > 0 else place + 8
            codes.append(seen.setdefault(content[place:end], len(seen)))
            place = end
        self._advance(place - self._place)
        headers = zip(seen, map(read_header, seen), strict=True)
        return [(flags, None if length < 0 else record[8:]) for record, (flags, length) in headers], codes

    def _advance(self, size: int) -> int:
        start = self._place
        if not 0 <= size <= len(self._content) - start:
            raise EOFError("its end is missing")
        self._place += size
        return start


class _TextInput:
    """The numbers and strings of a file that was saved with ascii = TRUE, which has one on each line."""

    def __init__(self, content: bytes, start: int) -> None:
        self._lines = io.BytesIO(content)
        self._lines.seek(start)

    def integer(self) -> int:
        line = self._line()
        return MISSING_INTEGER if line == b"NA" else int(line)

    def numbers(self, dtype: str, count: int) -> np.ndarray:
        read = {"i4": self.integer, "f8": self._double, "u1": lambda: int(self._line(), 16)}[dtype]
        return np.fromiter((read() for _ in range(count)), dtype)

    def string(self, length: int) -> bytes:
        escaped = self._line().replace(rb"\?", b"?")
        return codecs.decode(escaped, "unicode_escape").encode("latin-1")

    def strings(self, count: int) -> tuple[list[tuple[int, bytes | None]], array]:
        seen: dict[tuple[int, bytes | None], int] = {}
        codes = array("i")
        for _ in range(count):
            flags = self.integer()
            length = self.integer()
            codes.append(seen.setdefault((flags, None if length < 0 else self.string(length)), len(seen)))
        return list(seen), codes

    def _double(self) -> float:
        line = self._line().decode()
        if line == "NA":
            return np.nan
        return float.fromhex(line) if "x" in line else float(line)

    def _line(self) -> bytes:
        line = self._lines.readline()
        if not line.endswith(b"\n"):
            raise EOFError("its end is missing")
        return line.rstrip(b"\r\n")


class _Parser:
    def __init__(self, content: bytes, name: str) -> None:
        header = re.match(rb"(RD..\r?\n)?(.)\r?\n", content)
        if header is None:
            raise ValueError("its header is missing")
        self._input: _TextInput | _BinaryInput
        if header[2] == b"A":
            self._input = _TextInput(content, header.end())
        else:
            self._input = _BinaryInput(content, header.end(), ">" if header[2] == b"X" else "<")
        self._name = name
        self._is_workspace = bool(header[1])
        self._references: list[RObject] = []
        self._undecoded: set[bytes] = set()
        self._objects = 0
        self._strings = 0

    def contents(self) -> Contents:
        version = self._input.numbers("i4", 3)[0]
        encoding = self._input.string(self._input.integer()).decode() if version == 3 else None
        return Contents(self._object(depth=0), encoding, self._undecoded)

    def _object(self, depth: int = _DEEPEST_KEPT_LIST, columns: int = 0) -> RObject:
        """Read the next object. If it is a column of a table, `columns` is the width of that table."""
        return self._flagged_object(self._input.integer(), depth, columns)

    def _flagged_object(self, flags: int, depth: int, columns: int = 0) -> RObject:
        kind = flags & 0xFF
        if kind in _CONSTANTS:
            return RObject(Kind.NULL)
        if kind == Kind.REFERENCE:
            return self._references[(flags >> 8 or self._input.integer()) - 1]
        if kind in _LINKED:
            return self._pairlist(flags, depth)
        if kind == Kind.ALTREP:
            return self._compact_vector(depth)
        if kind in (Kind.SYMBOL, Kind.ENVIRONMENT, Kind.POINTER, Kind.WEAK_REFERENCE) or kind in _NAMED_ENVIRONMENTS:
            return self._shared_object(flags)
        value = self._value(flags, depth, columns)
        return RObject(kind, value, self._attributes() if flags & _HAS_ATTRIBUTES else {})

    def _value(self, flags: int, depth: int, columns: int) -> Any:
        kind = flags & 0xFF
        if kind == Kind.S4:
            return None
        length = self._input.integer()
        if kind == Kind.STRING:
            return None if length < 0 else self._decoded(flags, self._input.string(length))
        if length < 0:
            raise ValueError("a vector has an impossible length")
        if columns and kind != Kind.LIST and not flags & _HAS_ATTRIBUTES:  # a matrix is longer than its table
            limits.check_shape(self._name, length, columns)
        match kind:
            case Kind.LOGICAL | Kind.INTEGER:
                return self._input.numbers("i4", length)
            case Kind.DOUBLE:
                return self._input.numbers("f8", length)
            case Kind.CHARACTER:
                return self._character_vector(length)
            case Kind.LIST | Kind.EXPRESSION:
                return self._list(flags, length, depth)
            case Kind.COMPLEX:
                self._input.numbers("f8", 2 * length)
            case Kind.RAW:
                self._input.numbers("u1", length)
            case Kind.SPECIAL | Kind.BUILTIN:
                self._input.string(length)
            case Kind.BYTECODE:
                self._skip_bytecode()
            case _:
                raise ValueError(f"it holds an object of the unknown type {kind}")
        return None

    def _attributes(self) -> dict[Any, RObject]:
        found = self._object()
        return dict(found.value) if found.kind == Kind.PAIRLIST else {}

    def _character_vector(self, length: int) -> Strings:
        limits.check_shape(self._name, length, 1)
        self._strings += length
        limits.check_cells(self._name, self._strings, partial=True)
        distinct, codes = self._input.strings(length)
        decoded = [None if string is None else self._decoded(flags, string) for flags, string in distinct]
        return Strings(decoded, np.asarray(codes))

    def _decoded(self, flags: int, string: bytes) -> str | bytes:
        if flags & 0xFF != Kind.STRING:
            raise ValueError("a character vector is broken")
        if string.isascii():
            return string.decode()
        if flags & _IS_LATIN1:  # R itself reads such strings as Windows-1252
            return string.decode("cp1252", "backslashreplace")
        self._undecoded.add(string)  # R does not check the strings that it marks as UTF-8
        return string

    def _list(self, flags: int, length: int, depth: int) -> list[RObject] | None:
        # The class follows the elements, so a table that is too large has to be recognized without it.
        may_be_table = bool(flags & _IS_CLASSED) and depth == int(self._is_workspace)
        if may_be_table and length > _LONGEST_KEPT_LIST:
            limits.check_shape(self._name, 0, length)
        self._count_objects(length)
        columns = length if may_be_table and length <= limits.MAX_COLUMNS else 0
        if depth < _DEEPEST_KEPT_LIST and length <= _LONGEST_KEPT_LIST:
            return [self._object(depth + 1, columns) for _ in range(length)]
        for _ in range(length):
            self._object()
        return None

    def _pairlist(self, flags: int, depth: int) -> RObject:
        """Read a linked list as (name, object) pairs. It uses a loop, since the list may be too long for recursion."""
        kind = flags & 0xFF
        pairs = []
        while flags & 0xFF in _LINKED:
            self._count_objects(1)
            if flags & _HAS_ATTRIBUTES:
                self._object()
            tag = self._object() if flags & _HAS_TAG else RObject(Kind.NULL)
            pairs.append((tag.value if tag.kind == Kind.SYMBOL else None, self._object(depth + 1)))
            flags = self._input.integer()
        self._flagged_object(flags, _DEEPEST_KEPT_LIST)
        return RObject(kind, pairs if kind == Kind.PAIRLIST else None)

    def _compact_vector(self, depth: int) -> RObject:
        """Read a vector in one of base R's alternative representations (ALTREP), and skip any other representation."""
        description = self._object()
        state = self._object(depth - 1)
        attributes = self._attributes()
        representation = str(description.value[0][1].value)
        if representation in ("compact_intseq", "compact_realseq"):
            length, start, step = state.value
            kind = Kind.INTEGER if representation == "compact_intseq" else Kind.DOUBLE
            return RObject(kind, Sequence(int(length), start, step), attributes)
        if representation == "deferred_string":  # numbers that as.character has yet to convert
            return RObject(Kind.CHARACTER, state.value[0][1], attributes)
        if representation.startswith("wrap_"):
            wrapped = state.value[0][1] if state.kind == Kind.PAIRLIST else state.value[0]
            return replace(wrapped, attributes=attributes)
        return RObject(Kind.ALTREP)

    def _shared_object(self, flags: int) -> RObject:
        """Read an object that later objects may refer to by its number."""
        shared = RObject(flags & 0xFF)
        self._references.append(shared)
        if shared.kind == Kind.SYMBOL:
            shared.value = self._object().value
        elif shared.kind in _NAMED_ENVIRONMENTS:
            self._input.integer()
            self._character_vector(self._input.integer())
        elif shared.kind == Kind.ENVIRONMENT:
            self._input.integer()
            for _ in ("enclosure", "frame", "hash table", "attributes"):
                self._object()
        elif shared.kind == Kind.POINTER:
            for _ in ("protected value", "tag"):
                self._object()
        if flags & _HAS_ATTRIBUTES:
            self._object()
        return shared

    def _skip_bytecode(self) -> None:
        self._object()
        constants = self._input.integer()
        self._count_objects(constants)
        for _ in range(constants):
            kind = self._input.integer()
            if kind == Kind.BYTECODE:
                self._skip_bytecode()
            else:
                self._skip_compiled_constant(kind)

    def _skip_compiled_constant(self, kind: int) -> None:
        while kind in _COMPILED_CALLS:
            self._count_objects(1)
            if kind == Kind.SHARED_CALL:
                self._input.integer()
                kind = self._input.integer()
            if kind in _ATTRIBUTED:
                self._object()
            self._object()
            self._skip_compiled_constant(self._input.integer())
            kind = self._input.integer()
        if kind == Kind.SHARED_CALL_REFERENCE:
            self._input.integer()
        else:
            self._object()

    def _count_objects(self, count: int) -> None:
        self._objects += max(count, 0)
        if self._objects > MOST_OBJECTS:
            raise RevprodError(
                f"Cannot read {self._name}: it holds more than {MOST_OBJECTS:,} R objects, which is the limit. Save "
                "the data frame alone with saveRDS, without its list columns."
            )
