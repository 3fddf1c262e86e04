"""A script that unpacks one binary file, from standard input to standard output. `binary.py` runs it.

The libraries that read these formats can crash, hang or ask for any amount of memory when a file is damaged, so they
get a process of their own. It imports nothing of revprod's, to start quickly.
"""

import csv
import io
import json
import pickle
import re
import sys
from contextlib import suppress
from typing import Any

POINT = "\ue000"  # stands for the point of a numeric cell, which must not be confused with a mark typed in a text cell
_MARKED = re.compile(r"[^A-Za-z]*[0-9][.,][0-9][^A-Za-z]*")


class TooLarge(Exception):
    """Its arguments are the rows, the columns and the unpacked bytes."""


def _check(limits: dict[str, int], rows: int, columns: int, size: int = 0) -> None:
    counts = {"rows": rows, "columns": columns, "cells": rows * columns, "size": size}
    if any(count > limits[name] for name, count in counts.items()):
        raise TooLarge(rows, columns, size)


def workbook(file: io.BytesIO, limits: dict[str, int], wanted: str | int | None) -> dict[str, tuple[str, set[str]]]:
    """Each worksheet as tab-separated text, with its text cells that look like numbers with a point or a comma.

    If one sheet is `wanted`, the others are left empty.
    """
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book, sheets, size = CalamineWorkbook.from_filelike(file), {}, 0
    for place, about in enumerate(about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet):
        text, typed = io.StringIO(), set[str]()
        if wanted in (None, about.name, place):
            sheet = book.get_sheet_by_name(about.name)
            _check(limits, sheet.height, sheet.width)
            writer = csv.writer(text, delimiter="\t", lineterminator="\n")
            for row in sheet.iter_rows() if sheet.height else ():
                size += writer.writerow([_spell(cell, typed) for cell in row])
                _check(limits, 0, 0, size)
        sheets[about.name] = text.getvalue(), typed
    return sheets


def _spell(cell: Any, typed: set[str]) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else repr(cell).replace(".", POINT)
    if isinstance(cell, bool):
        return str(int(cell))
    text = " ".join(str(cell).splitlines()).strip()
    if _MARKED.fullmatch(text):
        typed.add(text)
    return text


def parquet(file: io.BytesIO, limits: dict[str, int]) -> Any:
    """The file as an Arrow table."""
    import pyarrow as pa
    import pyarrow.parquet

    reader = pyarrow.parquet.ParquetFile(file)
    about = reader.metadata
    declared = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    _check(limits, about.num_rows, about.num_columns, declared)
    batches, rows, size = [], 0, 0
    # Repeated text takes no room in the file, so the size shows only as the rows are unpacked.
    for batch in reader.iter_batches(4096, use_threads=False):
        batches.append(batch)
        rows, size = rows + len(batch), size + batch.nbytes
        _check(limits, rows, about.num_columns, size)
        _check(limits, 0, 0, size * about.num_rows // max(rows, 1))
    if rows != about.num_rows:
        raise ValueError("rows are missing")
    table = pa.Table.from_batches(batches, reader.schema_arrow)
    table.validate(full=True)
    return table


def readstat(file: io.BytesIO, limits: dict[str, int], reader: str, encoding: str | None) -> tuple[Any, ...]:
    """The columns, labels and value labels that pyreadstat's function `reader` finds. Every missing value is None."""
    import pyreadstat

    read = getattr(pyreadstat, reader)
    options = {"output_format": "dict", "encoding": encoding, "disable_datetime_conversion": True}
    _, about = read(file, metadataonly=True, **options)
    _check(limits, about.number_rows or 0, about.number_columns)
    file.seek(0)
    columns, about = read(file, **options)
    _check(limits, max(map(len, columns.values()), default=0), len(columns))
    return columns, about.column_names_to_labels, about.variable_value_labels, about.original_variable_types


def main() -> None:
    request = json.loads(sys.argv[1])
    if sys.platform != "win32":
        import resource

        for kind, limit in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, request["memory"])):
            with suppress(ValueError, OSError):
                resource.setrlimit(kind, (limit, limit))
    read = globals()[request["function"]]
    answer: tuple[str, Any]
    try:
        answer = "read", read(io.BytesIO(sys.stdin.buffer.read()), request["limits"], **request["options"])
    except TooLarge as error:
        answer = "large", error.args
    except ImportError as error:
        answer = "missing", error.name
    except Exception as error:
        answer = "failed", str(error)
    pickle.dump(answer, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    main()
