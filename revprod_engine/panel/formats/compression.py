"""Decompressing in small blocks, so that the limits can stop a file before it fills the memory."""

import bz2
import gzip
import io
import lzma
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any, NamedTuple

import pyarrow as pa

from revprod_engine.panel.limits import MEGABYTE

ERRORS = (OSError, EOFError, ValueError, RuntimeError, struct.error, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
Opener = Callable[[Any], Any]  # from a compressed stream to a decompressed one
BLOCK = 4 * MEGABYTE
_ZIP_ZSTANDARD = 93
_ZIP_ENCRYPTED = 1
_ZIP_LZMA_END_MARK = 2


class Block(NamedTuple):
    """A part of the decompressed content."""

    content: bytes
    consumed: int  # the compressed bytes that have been read so far


def open_zstandard(source: IO[bytes]) -> IO[bytes]:
    return pa.CompressedInputStream(pa.PythonFile(source, mode="r"), "zstd")


# The keys are regular expressions for a file's first bytes.
OPENERS: dict[bytes, Opener] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18": open_zstandard,
}


class _ShortReads(io.BytesIO):
    """A stream that returns few bytes at a time, so that its position measures the progress of decompression."""

    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        self._most = max(len(content) // 256, 32)

    def read(self, size: int | None = -1, /) -> bytes:
        return super().read(size if size is None else min(size, self._most))


def stream_blocks(content: bytes, opener: Opener) -> Iterator[Block]:
    """Yield the decompressed blocks of a compressed file."""
    source = _ShortReads(content)
    with opener(source) as stream:
        while part := stream.read(BLOCK):
            yield Block(part, source.tell())


def member_blocks(content: bytes, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[Block]:
    """Yield the blocks of one member of the zip archive `content`, up to the member's declared size."""
    if member.flag_bits & _ZIP_ENCRYPTED:
        raise ValueError("it has a password")
    if member.compress_type not in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA, _ZIP_ZSTANDARD):
        with archive.open(member) as stream:
            while part := stream.read(BLOCK):
                yield Block(part, member.compress_size)
        return
    # For these methods, zipfile decompresses all that it has read in one step, however large the result is.
    size = 0
    checksum = 0
    for block in _member_stream(content, member):
        size += len(block.content)
        if size > member.file_size:
            raise ValueError("a file in the archive is larger than its declared size")
        checksum = zlib.crc32(block.content, checksum)
        yield block
    if checksum != member.CRC:
        raise ValueError("a file in the archive has the wrong checksum")


def _member_stream(content: bytes, member: zipfile.ZipInfo) -> Iterator[Block]:
    name_length, extra_length = struct.unpack_from("<HH", content, member.header_offset + 26)
    start = member.header_offset + 30 + name_length + extra_length
    packed = content[start : start + member.compress_size]
    if member.compress_type == zipfile.ZIP_BZIP2:
        return stream_blocks(packed, bz2.open)
    if member.compress_type == _ZIP_ZSTANDARD:
        return stream_blocks(packed, open_zstandard)
    # A member has a version and then five bytes of properties. An .lzma file has the properties and then the size.
    size = -1 if member.flag_bits & _ZIP_LZMA_END_MARK else member.file_size
    as_file = packed[4:9] + struct.pack("<q", size) + packed[9:]
    return stream_blocks(as_file, lambda source: lzma.LZMAFile(source, format=lzma.FORMAT_ALONE))


def join_blocks(read_blocks: Callable[[], Iterable[Block]], packed_size: int) -> bytes:
    """Return the whole content. Each call of `read_blocks` starts again, and raises an error if a limit is exceeded.

    Content that expands unusually far is read twice. The first pass stores nothing, so that rejecting a file takes
    little memory.
    """
    most_kept = min(max(10 * packed_size, 32 * MEGABYTE), 256 * MEGABYTE)
    joined = io.BytesIO()
    blocks = iter(read_blocks())
    for block in blocks:
        joined.write(block.content)
        if joined.tell() > most_kept:
            break
    else:
        return joined.getvalue()
    joined = io.BytesIO()
    for _ in blocks:
        pass
    joined.writelines(block.content for block in read_blocks())
    return joined.getvalue()
