"""The table of file formats. A new format is an entry in `FORMATS` and a function that reads it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

from revprod_engine.core.errors import RevprodError
from revprod_engine.panel.formats.delimited import read_text
from revprod_engine.panel.formats.file import File
from revprod_engine.panel.formats.labelled import read_sas, read_sas_transport, read_spss, read_stata
from revprod_engine.panel.formats.records import read_parquet
from revprod_engine.panel.formats.workbook import read_workbook
from revprod_engine.panel.table import Table


@dataclass(frozen=True)
class Format:
    """A kind of file, and how to recognise and read it."""

    title: str
    endings: tuple[str, ...]  # shown in help, and none if the format is refused. A file's name never decides its format
    signature: bytes  # a regular expression for the file's first bytes
    reader: Callable[[File, str], Table]  # it is given the title too, for its messages
    has_sheets: bool = False


def refuse(file: File, title: str) -> NoReturn:
    """The reader of a format that is recognised only to say why it cannot be used."""
    raise RevprodError(f"{file.name} is a {title}, not a text table. Save the table as CSV.")


# The first signature that matches decides. Text has none, so it takes whatever is left.
FORMATS = (
    Format("Excel", ("xlsx", "xlsm", "xls", "ods"), rb"PK\x03\x04|\xd0\xcf\x11\xe0", read_workbook, has_sheets=True),
    Format("Stata", ("dta",), rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", read_stata),
    Format("Parquet", ("parquet",), rb"PAR1[^ -~]", read_parquet),
    Format("SPSS", ("sav", "zsav"), rb"\$FL[23]", read_spss),
    Format("SAS", ("sas7bdat",), rb"\x00{12}\xc2\xea\x81\x60", read_sas),
    Format("SAS transport", ("xpt",), rb"HEADER RECORD\*{7}LIB", read_sas_transport),
    Format("gzip archive", (), rb"\x1f\x8b", refuse),
    Format("PDF document", (), rb"%PDF", refuse),
    Format("CSV", ("csv", "tsv", "txt"), rb"", read_text),
)


def find_format(content: bytes) -> Format:
    """The format that a file's first bytes show."""
    return next(kind for kind in FORMATS if re.match(kind.signature, content))


def read_file(file: File) -> Table:
    """Read a file with the reader of its format."""
    kind = find_format(file.content)
    if file.sheet is not None and not kind.has_sheets:
        raise RevprodError(
            f"There is no sheet {file.sheet!r} in {file.name}, which is not a workbook. Leave the sheet out."
        )
    return kind.reader(file, kind.title)


def describe_formats() -> str:
    """The formats that can be read, with their endings, for help texts."""
    return ", ".join(f"{kind.title} (.{', .'.join(kind.endings)})" for kind in FORMATS if kind.endings)
