"""Binary formats: which one a file is, and its content, read where a crash harms nothing."""

import io
import json
import os
import pickle
import re
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from typing import Any

from revprod_engine.core.errors import RevprodError
from revprod_engine.panel import limits
from revprod_engine.panel.formats import unpack


@dataclass(frozen=True)
class Format:
    title: str
    reader: str
    signature: bytes  # a pattern for the file's first bytes


FORMATS = (
    Format("Excel", "workbook", rb"PK\x03\x04|\xd0\xcf\x11\xe0"),
    Format("Stata", "dta", rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01"),
    Format("Parquet", "parquet", rb"PAR1[^ -~]"),
    Format("SPSS", "sav", rb"\$FL[23]"),
    Format("SAS", "sas7bdat", rb"\x00{12}\xc2\xea\x81\x60"),
    Format("SAS transport", "xport", rb"HEADER RECORD\*{7}LIB"),
)
EXTENSIONS = ("csv", "tsv", "txt", "dta", "xlsx", "xlsm", "xls", "ods", "parquet", "sav", "zsav", "sas7bdat", "xpt")


def find_format(content: bytes) -> Format | None:
    """The binary format that the content is in, or None for text."""
    return next((kind for kind in FORMATS if re.match(kind.signature, content)), None)


def damaged(name: str, kind: Format, cause: object) -> RevprodError:
    detail = " ".join(str(cause).split())[:120].rstrip(".") or "it needs too much memory"
    return RevprodError(
        f"Cannot read {name}, which looks like {kind.title} data ({detail}). It may be damaged, cut short or locked "
        "with a password. Save it again, or save the table as CSV."
    )


def read_native(
    content: bytes, name: str, kind: Format, *, sheet: str | int | None = None, encoding: str | None = None
) -> Any:
    """What `unpack.py` makes of the content."""
    if content.startswith(b"PK"):
        _check_archive(content, name, kind)
    if kind.reader == "xport" and len(content) % 80:  # the format has no row count to show that rows are lost
        raise damaged(name, kind, "its last record is incomplete")
    request = {
        "reader": kind.reader,
        "sheet": sheet,
        "encoding": encoding,
        "limits": [limits.MAX_ROWS, limits.MAX_COLUMNS, limits.MAX_CELLS, limits.MAX_UNPACKED],
        "memory": min(1500 * limits.MEGABYTE + 40 * len(content), 6000 * limits.MEGABYTE),
    }
    try:
        # -P keeps this folder, whose numbers.py would hide Python's, off the path.
        done = subprocess.run(
            [sys.executable, "-P", unpack.__file__, json.dumps(request)],
            input=content,
            capture_output=True,
            timeout=30 + 5 * len(content) / limits.MEGABYTE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"},
        )
    except subprocess.TimeoutExpired:
        raise damaged(name, kind, "reading it does not end") from None
    if done.returncode:
        memory = b"alloc" in done.stderr or b"MemoryError" in done.stderr
        raise damaged(name, kind, "it unpacks past the limit on memory" if memory else "its structure is broken")
    outcome, answer = pickle.loads(done.stdout)  # written by our own script: no pickle in a file is ever loaded
    if outcome == "missing":
        raise RevprodError(f"Reading {kind.title} files needs the package {answer}. Install revprod again.")
    if outcome == "large":
        limits.check_shape(name, *answer[:2])
        limits.check_unpacked(name, answer[2])
    if outcome != "read":
        raise damaged(name, kind, answer)
    return answer


def _check_archive(content: bytes, name: str, kind: Format) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError) as error:
        raise damaged(name, kind, error) from None
    limits.check_unpacked(name, sum(member.file_size for member in members))
    if not any(member.filename.lower().startswith(("xl/", "xl\\", "content.xml")) for member in members):
        raise RevprodError(f"Cannot read {name}: it is a zip archive, not a workbook. Unzip it and give the table.")
