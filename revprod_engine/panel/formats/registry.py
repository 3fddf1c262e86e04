"""The table of file formats. A new format is an entry in `FORMATS` and a function that reads it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NoReturn

from revprod_engine.base.errors import RevprodError
from revprod_engine.panel.formats import r_objects, stata
from revprod_engine.panel.formats.archives import is_compressed, unwrap
from revprod_engine.panel.formats.delimited import check_text_start, read_text
from revprod_engine.panel.formats.file import File
from revprod_engine.panel.formats.labeled import read_sas, read_sas_transport, read_spss, read_stata
from revprod_engine.panel.formats.monitor import CheckStart
from revprod_engine.panel.formats.r_data import check_r_start, read_r
from revprod_engine.panel.formats.records import read_parquet
from revprod_engine.panel.formats.workbook import read_workbook
from revprod_engine.panel.table import Table


@dataclass(frozen=True)
class Format:
    """A kind of file, and how to recognize and read it."""

    title: str
    endings: tuple[str, ...]  # shown in help, and empty for a rejected format. They never decide a file's format
    signature: bytes  # a regular expression for the file's first bytes
    reader: Callable[[File, str], Table]  # it is given the title too, for its messages
    has_sheets: bool = False
    check_start: CheckStart | None = None  # applies the limits before the rest of a compressed file is unpacked


def refuse(file: File, title: str) -> NoReturn:
    """Raise the error for a format that revprod recognizes but cannot read."""
    raise RevprodError(f"Cannot read {file.name}: it is a {title}, not a text table. Save the table as CSV.")


# The first matching signature decides the format. Text has no signature, so it matches every other file.
FORMATS = (
    Format("Excel", ("xlsx", "xlsm", "xls", "ods"), rb"PK\x03\x04|\xd0\xcf\x11\xe0", read_workbook, has_sheets=True),
    Format("Stata", ("dta",), rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", read_stata, check_start=stata.check_start),
    Format("Parquet", ("parquet",), rb"PAR1[^ -~]", read_parquet),
    Format("SPSS", ("sav", "zsav"), rb"\$FL[23]", read_spss),
    Format("SAS", ("sas7bdat",), rb"\x00{12}\xc2\xea\x81\x60", read_sas),
    Format("SAS transport", ("xpt",), rb"HEADER RECORD\*{7}LIB", read_sas_transport),
    Format("R", ("rds", "RData"), r_objects.SIGNATURE, read_r, has_sheets=True, check_start=check_r_start),
    Format("PDF document", (), rb"%PDF", refuse),
    Format("7-Zip or RAR archive", (), rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07", refuse),
    Format("CSV", ("csv", "tsv", "txt"), rb"", read_text, check_start=check_text_start),
)
MOST_WRAPPERS = 2  # as in a zip archive of an .rds file, which is compressed itself


def find_format(content: bytes) -> Format:
    """Return the format that a file's first bytes indicate."""
    return next(kind for kind in FORMATS if re.match(kind.signature, content))


def read_file(file: File) -> Table:
    """Read a file with the reader of its format."""
    names: tuple[str, ...] = ()
    member = ""
    for _ in range(MOST_WRAPPERS):
        if unwrapped := unwrap(file, _check_start):
            file, names, member = unwrapped if unwrapped[2] else (unwrapped[0], names, member)
    if is_compressed(file.content):
        raise RevprodError(
            f"Cannot read {file.name}: it has more than {MOST_WRAPPERS} layers of compression. Unpack it and "
            "give the table."
        )
    table = _read_plain(file)
    return replace(table, sheets=names, options=table.options | {"sheet": member}) if member else table


def _check_start(file: File) -> int | None:
    check = find_format(file.content).check_start
    return check(file) if check and not is_compressed(file.content) else None


def _read_plain(file: File) -> Table:
    kind = find_format(file.content)
    if file.sheet is not None and not kind.has_sheets:
        raise RevprodError(
            f"There is no sheet {file.sheet!r} in {file.name}, which is not a workbook. Leave the sheet out."
        )
    return kind.reader(file, kind.title)


def describe_formats() -> str:
    """Return the readable formats and their file extensions, for help texts."""
    plain = ", ".join(f"{kind.title} (.{', .'.join(kind.endings)})" for kind in FORMATS if kind.endings)
    return f"{plain}; each also as .gz or .zip"
