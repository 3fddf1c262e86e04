"""How a file is read: what was guessed, an override for each guess, and the first rows."""

from typing import Any

import pandas as pd
import streamlit as st

from revprod_engine.dashboard.upload import Upload
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.panel.formats.delimited import SEPARATORS
from revprod_engine.panel.table import Table, unique_headers

PREVIEW = 8  # rows
ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western European (Windows-1252)",
    "cp1250": "Central European (Windows-1250)",
    "cp1251": "Cyrillic (Windows-1251)",
    "cp1253": "Greek (Windows-1253)",
    "cp1254": "Turkish (Windows-1254)",
    "cp1256": "Arabic (Windows-1256)",
    "mac-roman": "Western European (Mac)",
    "cp932": "Japanese (Shift JIS)",
    "gb18030": "Simplified Chinese (GB 18030)",
    "big5": "Traditional Chinese (Big5)",
    "cp949": "Korean (Windows-949)",
}
# read_table's argument → its label, its help, and its values with their names
OPTIONS: dict[str, tuple[str, str, dict[Any, str]]] = {
    "separator": (
        "Separator",
        "What stands between the values of a row.",
        {mark: word.capitalize() for mark, word in SEPARATORS.items()},
    ),
    "decimal": (
        "Decimal mark",
        "It settles whether 1,234 is about one or about a thousand.",
        {".": "Point: 1,234.5", ",": "Comma: 1.234,5"},
    ),
    "encoding": ("Encoding", "Change it if accents or names look wrong in the first rows.", ENCODINGS),
    "wide": (
        "Layout",
        "A wide file has a column for each variable and year, such as sales1981 and sales1982.",
        {False: "Long: a row per firm and year", True: "Wide: a row per firm"},
    ),
}


def reading_controls(upload: Upload) -> None:
    """The guesses in a line. The first rows and the overrides are folded away, unless something needs an answer."""
    table = upload.table
    if len(upload.sheets) > 1:
        _sheet(upload)
    if table is not None:
        found = "".join(f" · {name}: {value}" for name, value in table.guesses.items())
        st.caption(literal(f"{len(table.cells):,} rows and {table.cells.shape[1]:,} columns{found}"))
    is_text = table is None or "separator" in table.guesses
    unused = ("separator", "encoding") if upload.sheets else () if is_text else ("separator",)
    names = [name for name in OPTIONS if name not in unused]
    unsure = not upload.sheets if table is None else upload.unclear_number(table) or "year" not in upload.guess
    unsure = unsure or any(name in upload.options for name in names)
    *others, last = (OPTIONS[name][0].lower() for name in names)
    with st.expander(f"See the first rows, or change the {', '.join(others)} or {last}", bool(unsure)):
        if table is not None:
            _preview(table)
        for cell, name in zip(st.columns(len(OPTIONS), gap="medium"), names, strict=False):
            with cell:
                _option(upload, name)


def _preview(table: Table) -> None:
    first = table.cells.head(PREVIEW)
    preview = first.astype(dict.fromkeys(first.select_dtypes(exclude="number"), "string"))
    preview.columns = pd.Index(unique_headers(labelled(table, name) for name in first.columns))
    st.dataframe(preview, hide_index=True, height="content", placeholder="")


def labelled(table: Table, name: str) -> str:
    """A column's name, with the label that its file gives it."""
    label = table.labels.get(name)
    return f"{name} · {label}" if label and label != name else name


def _option(upload: Upload, name: str) -> None:
    label, meaning, choices = OPTIONS[name]
    key, values = f"{upload.key}.{name}", ["auto", *choices]
    st.selectbox(
        label,
        values,
        values.index(upload.options.get(name, "auto")),
        format_func=lambda value: choices.get(value, "Automatic"),
        help=meaning,
        key=key,
        on_change=lambda: upload.read(**{name: None if st.session_state[key] == "auto" else st.session_state[key]}),
    )


def _sheet(upload: Upload) -> None:
    key, now = f"{upload.key}.sheet", upload.table.sheet if upload.table else upload.options.get("sheet")
    st.selectbox(
        "Sheet",
        upload.sheets,
        upload.sheets.index(now) if now in upload.sheets else None,
        help="The sheet of the workbook that holds the panel.",
        key=key,
        on_change=lambda: upload.read(sheet=st.session_state[key]),
        placeholder="Choose a sheet",
        width=360,
    )
