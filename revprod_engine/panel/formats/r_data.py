"""The reader of R's .rds and .RData files."""

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.panel import limits
from revprod_engine.panel.formats import r_objects
from revprod_engine.panel.formats.binary import convert_unpacked, damaged
from revprod_engine.panel.formats.file import File
from revprod_engine.panel.formats.r_columns import Converter, length
from revprod_engine.panel.formats.r_objects import MISSING_INTEGER, Kind, RObject
from revprod_engine.panel.formats.records import from_frame
from revprod_engine.panel.formats.strings import decode_strings
from revprod_engine.panel.formats.workbook import SheetError
from revprod_engine.panel.table import Table, missing_notes, unique_headers

_DAMAGE = (ValueError, EOFError, TypeError, LookupError, OverflowError, AttributeError)


def read_r(file: File, title: str) -> Table:
    """Read the file's only data frame, or the one that the `sheet` option names."""
    limits.check_shape(file.name, 0, 0, len(file.content))
    try:
        contents = r_objects.parse(file.content, file.name)
        strings = decode_strings(contents.undecoded, file, contents.encoding or "utf-8")
        converter = Converter(strings.texts)
        objects = _named_objects(contents.root, converter)
        names = tuple(name for name, found in objects.items() if _is_frame(found, converter))
        name = _choose(names, file)
        table = convert_unpacked(file, title, lambda: _table(objects[name], converter, file))
    except _DAMAGE as error:
        raise damaged(file, title, error) from None
    notes = [*strings.notes, *table.notes]
    if others := [other for other in objects if other not in names]:
        cause = f"These objects in {file.name} are not data frames, and are skipped: {_listed(others)}."
        remedy = "If one of them holds the panel, convert it with as.data.frame and save it again."
        notes.append(Note("data", cause, remedy, "info", code="objects_skipped"))
    table = replace(table, notes=tuple(notes))
    if len(names) == 1:
        return table
    return replace(table, sheets=names, sheet=name, options=table.options | {"sheet": name})


def check_r_start(file: File) -> None:
    """Refuse a table whose first bytes show that it is too large."""
    with suppress(*_DAMAGE):  # parsing is expected to fail, because this is only the start of the file
        r_objects.parse(file.content, file.name)


def _named_objects(root: RObject, converter: Converter) -> dict[str, RObject]:
    """Return the objects of a workspace or a list by name, or else the file's only object."""
    if root.kind == Kind.PAIRLIST:
        return {str(converter.text(name)): found for name, found in root.value}
    if root.kind != Kind.LIST or not root.value or _is_frame(root, converter):
        return {"data": root}
    names = converter.attribute(root, "names") or [None] * len(root.value)
    names = unique_headers(name or f"element {place}" for place, name in enumerate(names, 1))
    return dict(zip(names, root.value, strict=True))


def _is_frame(found: RObject, converter: Converter) -> bool:
    if found.kind != Kind.LIST or found.value is None:
        return False
    return "data.frame" in converter.attribute(found, "class") + converter.attribute(found, ".S3Class")


def _choose(names: tuple[str, ...], file: File) -> str:
    if not names:
        raise RevprodError(
            f"Cannot read {file.name}: it holds no data frame. Save one, as in saveRDS(as.data.frame(x), 'firms.rds')."
        )
    name = names[0] if len(names) == 1 and file.sheet is None else file.sheet
    if name not in names:
        raise SheetError(
            f"There are several data frames in {file.name}: {', '.join(names)}. Choose one as the sheet.", names
        )
    return str(name)


def _table(frame: RObject, converter: Converter, file: File) -> Table:
    rows = _row_count(frame)
    limits.check_shape(file.name, rows, len(frame.value))
    names = unique_headers(name or "" for name in converter.attribute(frame, "names"))
    vectors = dict(zip(names, frame.value, strict=True))
    converted = {name: converter.column(vector, name, rows) for name, vector in vectors.items()}
    columns = {name: column for name, column in converted.items() if column is not None}
    missing = {name: column.missing_codes for name, column in columns.items() if column.missing_codes}
    notes = [*missing_notes(missing), *(note for column in columns.values() for note in column.notes)]
    if skipped := [name for name in names if name not in columns]:
        cause = f"These columns do not hold one number, text or date in each row, and are left out: {_listed(skipped)}."
        remedy = "Save them as plain numbers or text if you need them."
        if not columns:
            raise RevprodError(f"No column of {file.name} can be used. {cause} {remedy}")
        notes.append(Note("data", cause, remedy, "info", code="unreadable_columns"))
    cells = pd.DataFrame({name: column.values for name, column in columns.items()}, copy=False)
    labels = {name: converter.attribute(vectors[name], "label") for name in columns}
    return replace(
        from_frame(cells, file.name, file.decimal),
        notes=tuple(notes),
        labels={name: str(label[0]) for name, label in labels.items() if len(label) == 1 and label[0]},
        value_labels={name: column.value_labels for name, column in columns.items() if column.value_labels},
        dates={name: column.date_kind for name, column in columns.items() if column.date_kind},
        missing_codes=missing,
    )


def _row_count(frame: RObject) -> int:
    """Return the number of rows. R stores the automatic row names 1 to n as the pair NA and -n."""
    row_names = frame.attributes.get("row.names")
    if row_names is None or not length(row_names):
        return next((count for vector in frame.value if (count := length(vector))), 0)
    if row_names.kind == Kind.INTEGER and length(row_names) == 2 and row_names.value[0] == MISSING_INTEGER:
        return abs(int(row_names.value[1]))
    return length(row_names) or 0


def _listed(names: list[str]) -> str:
    rest = f" and {len(names) - 12:,} more" if len(names) > 12 else ""
    return ", ".join(names[:12]) + rest
