"""Compressed files and zip archives, each holding a table in another format."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from revprod_engine.base.errors import RevprodError
from revprod_engine.panel import limits
from revprod_engine.panel.formats.binary import damaged
from revprod_engine.panel.formats.compression import ERRORS, OPENERS, Block, join_blocks, member_blocks, stream_blocks
from revprod_engine.panel.formats.file import File
from revprod_engine.panel.formats.monitor import CheckStart, monitored
from revprod_engine.panel.formats.workbook import SheetError

_NOT_DATA = re.compile(r"(^|/)(__MACOSX/|\.|readme|licen[cs]e|codebook)|\.(pdf|docx?|html?|md|do|log|r|py)$|/$", re.I)


def unwrap(file: File, check_start: CheckStart) -> tuple[File, tuple[str, ...], str] | None:
    """Return the file inside a compressed file or archive, or None if the file is not compressed.

    For an archive of several tables, the other two results are the tables' names and the name of the chosen one.
    """
    opener = next((open_ for start, open_ in OPENERS.items() if re.match(start, file.content)), None)
    if opener is None and not _is_plain_zip(file.content):
        return None
    try:
        if opener is not None:
            blocks = partial(stream_blocks, file.content, opener)
            return _unpacked(file, blocks, len(file.content), check_start), (), ""
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            names = tuple(name for name in archive.namelist() if not _NOT_DATA.search(name))
            name = _member(file, names)
            member = archive.getinfo(name)
            limits.check_unpacked(file.name, member.file_size)
            blocks = partial(member_blocks, file.content, archive, member)
            inner = _unpacked(file, blocks, member.compress_size, check_start)
    except (*ERRORS, MemoryError) as error:
        raise damaged(file, "compressed", error) from None
    return (replace(inner, sheet=None), names, name) if len(names) > 1 else (inner, (), "")


def is_compressed(content: bytes) -> bool:
    return any(re.match(start, content) for start in OPENERS) or _is_plain_zip(content)


def _is_plain_zip(content: bytes) -> bool:
    """Return whether the content is a zip archive other than a workbook, which has its own reader."""
    if not content.startswith(b"PK\x03\x04"):
        return False
    try:
        names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    except ERRORS:
        return False
    return not any(name.lower().startswith(("xl/", "xl\\", "content.xml")) for name in names)


def _member(file: File, names: tuple[str, ...]) -> str:
    if not names:
        raise RevprodError(f"The zip archive {file.name} holds no data file. Give the table itself.")
    if len(names) == 1:
        return names[0]
    if file.sheet not in names:
        listed = ", ".join(name[:60] for name in names[:20])
        raise SheetError(f"The zip archive {file.name} holds several files: {listed}. Choose one as the sheet.", names)
    return str(file.sheet)


def _unpacked(file: File, blocks: Callable[[], Iterator[Block]], packed_size: int, check_start: CheckStart) -> File:
    """Return the decompressed file, checking the limits along the way because a declared size may be false."""
    return replace(file, content=join_blocks(lambda: monitored(blocks(), file, packed_size, check_start), packed_size))
