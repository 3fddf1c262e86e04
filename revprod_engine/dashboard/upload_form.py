"""The Data page's form for an uploaded table: how to read it, which column plays which role, and which rows to keep."""

from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.upload import Upload
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.panel.formats.delimited import SEPARATORS
from revprod_engine.panel.guess.numbers import as_text
from revprod_engine.panel.industries import DIGITS
from revprod_engine.panel.inventory import DEPRECIATION
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.price_file import index_names
from revprod_engine.panel.price_names import OWN
from revprod_engine.panel.questions import DuplicatesError
from revprod_engine.panel.roles import ROLES, listed
from revprod_engine.panel.table import Table, unique_headers
from revprod_engine.panel.year_to_date import YEAR_TO_DATE

PREVIEW_ROWS = 8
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


class Option(NamedTuple):
    label: str
    help: str
    choices: dict[Any, str]  # each value, with its name


# By the name of read_table's argument.
OPTIONS = {
    "separator": Option(
        "Separator",
        "The character that separates the values in a row.",
        {mark: word.capitalize() for mark, word in SEPARATORS.items()},
    ),
    "decimal": Option(
        "Decimal mark",
        "With a decimal comma, 1,234 is a little over one. With a decimal point, it is over a thousand.",
        {".": "Point: 1,234.5", ",": "Comma: 1.234,5"},
    ),
    "encoding": Option("Encoding", "Change it if accents or names look wrong in the first rows.", ENCODINGS),
    "wide": Option(
        "Layout",
        "A wide file has a column for each variable and year, such as sales1981 and sales1982.",
        {False: "Long: a row per firm and year", True: "Wide: a row per firm"},
    ),
}
USUAL_ROLES = ("firm", "year", "revenue", "value_added", "materials", "capital", "labor", "group")
OPTIONAL_ROLES = (
    *("inputs", "materials_cost", "materials_share", "wage_bill", "wage", "price_index"),
    *("controls", "states", "productivity_shifter"),
)
UNITS = {False: "Levels", True: "Logs"}
UNDO = {  # by the name of read_panel's argument
    "duplicates": "Bring back the rows that clash",
    "outliers": "Bring back the rows with outlying values",
    "year_end": "Bring back the rows before each year's end",
}
MOST_LISTED = 2_000  # values of a filter's column; others can be typed


def upload_form(upload: Upload) -> Dataset:
    """Draw the form, and return the panel as chosen. A `RevprodError` says what is wrong, or is yet to be answered."""
    st.markdown(f"#### Check the columns of {literal(upload.name)}")
    _reading_controls(upload)
    if (table := upload.table) is None:
        raise RevprodError(upload.problem)
    _column_controls(upload, table)
    _undo_offers(upload)
    if question := upload.question(table):
        raise RevprodError(question)
    try:
        data = upload.dataset(table)
    except DuplicatesError as error:
        _duplicates_offers(upload, error)
        raise
    if moved := upload.follow(data.panel):
        for role in moved:
            del st.session_state[f"{upload.key}.{upload.revision}.{role}"]
        st.rerun()
    return data


# Rows that the user may drop with one button


def _duplicates_offers(upload: Upload, error: DuplicatesError) -> None:
    with st.container(horizontal=True):
        if error.droppable:
            st.button(
                f"Drop the {error.droppable:,} rows that clash",
                type="secondary" if error.where else "primary",
                help="Every row that has the same firm and year as another is dropped, and counted.",
                on_click=upload.extras.update,
                kwargs={"duplicates": "drop"},
            )
        for name, (value, *_) in error.where.items():
            label = f"Keep only the rows where {literal(name)} is {literal(value)}"
            meaning = "The message below says how many rows this keeps."
            st.button(label, type="primary", help=meaning, on_click=upload.distinct.update, args=(error.where,))


def row_offers(upload: Upload, panel: Panel) -> None:
    """Draw buttons that act on the notes about the panel's rows."""
    with st.container(horizontal=True):
        if any(note.code == YEAR_TO_DATE for note in panel.notes):
            meaning = "In those rows the totals cover a whole year. The panel becomes yearly."
            st.button(
                "Keep only the year-end rows", help=meaning, on_click=upload.extras.update, kwargs={"year_end": True}
            )
        if count := panel.outliers.index.nunique():
            st.button(
                f"Drop the {count:,} rows with outlying values" if count > 1 else "Drop the row with an outlying value",
                help="They are counted among the dropped rows. You can bring them back.",
                on_click=upload.extras.update,
                kwargs={"outliers": "drop"},
            )


def _undo_offers(upload: Upload) -> None:
    if chosen := [name for name in UNDO if upload.extras.get(name)]:
        with st.container(horizontal=True):
            for name in chosen:
                st.button(UNDO[name], help="Read the file with those rows.", on_click=upload.extras.pop, args=(name,))


# How the file is read


def _reading_controls(upload: Upload) -> None:
    """Show how the file was read. The preview and the options are collapsed unless one needs an answer."""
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
    labels = in_a_sentence([OPTIONS[name].label.lower() for name in names], "or")
    with st.expander(f"See the first rows, or change the {labels}", bool(unsure)):
        if table is not None:
            _preview(table)
        for cell, name in zip(st.columns(len(OPTIONS), gap="medium"), names, strict=False):
            with cell:
                _option(upload, name)


def _preview(table: Table) -> None:
    first = table.cells.head(PREVIEW_ROWS)
    preview = first.astype(dict.fromkeys(first.select_dtypes(exclude="number"), "string"))
    preview.columns = pd.Index(unique_headers(_labeled(table, name) for name in first.columns))
    st.dataframe(preview, hide_index=True, height="content", placeholder="")


def _labeled(table: Table, name: str) -> str:
    """Return a column's name, with the label that its file gives it."""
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


# The columns and the rows


def _column_controls(upload: Upload, table: Table) -> None:
    """Draw the choices, and write them back to `upload`. Only those that need an answer are unfolded."""
    key = f"{upload.key}.{upload.revision}"
    _roles(upload, table, USUAL_ROLES, key)
    if upload.columns.get("group"):
        st.session_state.setdefault(f"{key}.digits", upload.extras.get("group_digits"))
        options = {"placeholder": "Automatic", "width": 280, "key": f"{key}.digits", "help": DIGITS.help}
        upload.extras["group_digits"] = st.number_input(DIGITS.label, 1, 10, None, **options)  # type: ignore[call-overload]
    summary, questions = st.empty(), st.container()
    with st.expander("Deflators, further inputs, costs, controls, filters and other options"):
        prices, optional, capital, rows, units, others = st.tabs(
            [
                "Deflators",
                "Inputs, costs and controls",
                "Capital from investment",
                "Rows and missing codes",
                "Logs or levels",
                "Other columns",
            ]
        )
        with prices:
            _deflators(upload, table, key)
        with optional:
            _roles(upload, table, OPTIONAL_ROLES, key)
        with capital:
            _perpetual_inventory(upload, table, key)
        with rows:
            _filter(upload, table, key)
            _rows_and_codes(upload, key)
        with others:
            _roles(
                upload,
                table,
                tuple(role for role in ROLES if role not in (*USUAL_ROLES, *OPTIONAL_ROLES, "deflator", "investment")),
                key,
            )
    with questions:
        _not_a_panel(upload, table, key)
    names = upload.measured(table)
    # A question stays in its place once it is answered, so that a slip is easy to undo.
    for place, group in ((questions, upload.asked), (units, set(names) - upload.asked)):
        with place.container(horizontal=True, gap="large"):
            for name in (name for name in names if name in group):
                _units(upload, name, key)
    summary.caption(_summary(upload, names))


def _roles(upload: Upload, table: Table, roles: tuple[str, ...], key: str, per_row: int = 4) -> None:
    options, show = list(table.cells.columns), partial(_labeled, table)
    for place, role in enumerate(roles):
        if place % per_row == 0:
            cells = st.columns(per_row, gap="medium")
        cell, about, now = cells[place % per_row], ROLES[role], upload.columns.get(role)
        widget = f"{key}.{role}"
        # The value goes in by the key: only a box that is declared empty can be emptied again.
        if about.several:
            st.session_state.setdefault(widget, list(listed(now)))
            several = cell.multiselect(about.label, options, None, show, widget, about.help, placeholder="None")
            chosen = several[0] if len(several) == 1 else tuple(several) or None
        else:
            st.session_state.setdefault(widget, now)
            chosen = cell.selectbox(about.label, options, None, show, widget, about.help, placeholder="None")
        if chosen is not None or role in upload.columns:
            upload.columns[role] = chosen


def _not_a_panel(upload: Upload, table: Table, key: str) -> None:
    """Draw the checkbox with which a user confirms that a table which looks like a panel is not one."""
    if not upload.may_be_panel(table):
        upload.is_not_panel = False
        return
    upload.is_not_panel = st.checkbox(
        f"The file has no {in_a_sentence(upload.absent_keys, 'or')} column",
        upload.is_not_panel,
        key=f"{key}.is_not_panel",
        help="It is then read as a cross-section, with a row for each firm, or as a single series.",
    )


def _perpetual_inventory(upload: Upload, table: Table, key: str) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        _roles(upload, table, ("investment",), key, 1)
    st.session_state.setdefault(f"{key}.depreciation", upload.extras.get("depreciation"))
    upload.extras["depreciation"] = right.number_input(
        DEPRECIATION.label,
        DEPRECIATION.low,
        DEPRECIATION.high,
        None,
        0.01,
        "%g",
        key=f"{key}.depreciation",
        help=DEPRECIATION.help,
        placeholder="None: capital is used as it is given",
    )


def _filter(upload: Upload, table: Table, key: str) -> None:
    left, right = st.columns([1, 2], gap="medium")
    st.session_state.setdefault(f"{key}.filter", next(iter(upload.where), None))
    column = left.selectbox(
        "Keep the rows where",
        list(table.cells.columns),
        None,
        partial(_labeled, table),
        f"{key}.filter",
        "A column to filter by, such as the industry or the region.",
        placeholder="No filter",
    )
    if column is None:
        upload.where = {}
        return
    present = upload.memo(column, lambda: sorted(set(as_text(table.labeled(column).drop_duplicates())) - {""}))
    widget = f"{key}.{column}.values"
    st.session_state.setdefault(widget, upload.where.get(column, []))
    values = right.multiselect(
        "is one of",
        present[:MOST_LISTED],
        help="Rows with any other value are left out.",
        key=widget,
        placeholder="Any value",
        accept_new_options=True,
    )
    upload.where = {column: values}


def _rows_and_codes(upload: Upload, key: str) -> None:
    first, last, codes = st.columns([1, 1, 2], gap="medium")
    ends = []
    for cell, label, now, open_end in zip(
        (first, last), ("From the year", "To the year"), upload.extras.get("years") or (0, 9999), (0, 9999), strict=True
    ):
        st.session_state.setdefault(f"{key}.{label}", None if now == open_end else now)
        year = cell.number_input(
            label, 0, 9999, None, key=f"{key}.{label}", placeholder="Any", help="Other years are left out."
        )
        ends.append(open_end if year is None else year)
    upload.extras["years"] = None if ends == [0, 9999] else tuple(ends)
    upload.extras["missing"] = codes.multiselect(
        "Codes for a missing value",
        known := upload.extras.get("missing") or [],
        known,
        key=f"{key}.missing",
        placeholder="Type one, such as -9",
        help="Cells that hold one of these are read as missing, besides the usual NA, n.a. and the like.",
        accept_new_options=True,
    )


def _deflators(upload: Upload, table: Table, key: str) -> None:
    """Draw the choice of deflators: one column for all monetary variables, a second file, or an index for each."""

    def take() -> None:
        file = st.session_state[f"{key}.deflators"]
        upload.deflators, upload.extras["deflate"] = file and (file.name, file.getvalue()), {}

    left, right = st.columns([1, 2], gap="medium")
    with left:
        _roles(upload, table, ("deflator",), key, 1)
    meaning = (
        "It needs a year column, perhaps an industry column, and either one price index for all monetary "
        "variables or an index for each."
    )
    right.file_uploader("Or a second table of price indices", key=f"{key}.deflators", help=meaning, on_change=take)
    names = list(table.cells.columns)
    if (file := upload.deflators_file()) is not None:
        right.button(
            f"Stop using {literal(file.name)}",
            on_click=lambda: vars(upload).update(deflators=None),
            help="Leave it out.",
        )
        with suppress(RevprodError):  # the reader says why
            names = [
                *upload.memo(("deflators", hash(upload.deflators)), lambda: index_names(file, table)),
                *names,
            ]
    st.caption("Choose each variable's price index if the headers are unclear, or the indices are in this table:")
    chosen = {}
    roles = [role for role in OWN if upload.columns.get(role) and role != "labor"]
    for cell, role in zip(st.columns(max(len(roles), 4), gap="medium"), roles, strict=False):
        options, widget = list(dict.fromkeys(names)), f"{key}.{hash(upload.deflators)}.deflate.{role}"
        st.session_state.setdefault(widget, upload.extras.get("deflate", {}).get(role))
        meaning = "The price index that deflates this variable. Shares of revenue are still computed at current prices."
        chosen[role] = cell.selectbox(
            f"{ROLES[role].label} by", options, None, key=widget, help=meaning, placeholder="Automatic"
        )
    upload.extras["deflate"] = {role: name for role, name in chosen.items() if name}


def _units(upload: Upload, name: str, key: str) -> None:
    now = upload.logs[name]
    upload.logs[name] = st.radio(
        f"{literal(name)} is in",
        list(UNITS),
        None if now is None else int(now),
        format_func=UNITS.__getitem__,
        horizontal=True,
        help="Levels are amounts, such as 25,000. Logs are their natural logarithms, such as 10.13.",
        key=f"{key}.logs.{name}",
    )


def _summary(upload: Upload, names: list[str]) -> str:
    """Return a line that lists the choices that are folded away, so that the user sees every guess."""
    parts = {
        label: [name for name in names if upload.logs[name] is logged]
        for logged, label in ((False, "Read as levels"), (True, "Read as logs"), (None, "Logs or levels? Say below"))
    }
    parts["Also mapped"] = [
        f"{column} as {ROLES[role].label.lower()}" for role, column in upload.mapped.items() if role not in USUAL_ROLES
    ]
    if rate := upload.extras.get("depreciation"):
        parts["Capital"] = [f"built from investment, with depreciation of {100 * rate:g}% a year"]
    parts["Only rows where"] = [
        f"{name} is {in_a_sentence(values, 'or')}"
        for name, values in (upload.distinct | upload.where).items()
        if values
    ]
    return " ".join(f"{label}: {literal(', '.join(items))}." for label, items in parts.items() if items)
