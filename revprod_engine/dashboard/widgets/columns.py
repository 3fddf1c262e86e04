"""Controls that say which column of a file plays which role, in which units, and which rows to keep."""

from functools import partial

import streamlit as st

from revprod_engine.dashboard.upload import Upload
from revprod_engine.dashboard.widgets.reading import labelled
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.panel.guess.numbers import as_text
from revprod_engine.panel.guess.roles import listed
from revprod_engine.panel.roles import ROLES
from revprod_engine.panel.table import Table

USUAL = ("firm", "year", "revenue", "value_added", "materials", "capital", "labor", "group")
OPTIONAL = ("deflator", "materials_cost", "materials_share", "controls")
UNITS = {False: "Levels", True: "Logs"}
LISTED = 2_000  # values of a filter's column; others can be typed


def column_controls(upload: Upload, table: Table) -> None:
    """Draw the choices, and write them back to `upload`. Only those that need an answer are unfolded."""
    key = f"{upload.key}.{upload.revision}"
    _roles(upload, table, USUAL, key)
    summary, questions = st.empty(), st.container()
    with st.expander("A deflator, costs, controls, a filter, logs or levels, and other columns"):
        optional, rows, units, others = st.tabs(
            ["Deflator, costs and controls", "Filter", "Logs or levels", "Other columns"]
        )
        with optional:
            _roles(upload, table, OPTIONAL, key)
        with rows:
            _filter(upload, table, key)
        with others:
            _roles(upload, table, tuple(role for role in ROLES if role not in USUAL + OPTIONAL), key)
    names = upload.measured(table)
    # A question stays in its place once it is answered, so that a slip is easy to undo.
    for place, group in ((questions, upload.asked), (units, set(names) - upload.asked)):
        with place.container(horizontal=True, gap="large"):
            for name in (name for name in names if name in group):
                _units(upload, name, key)
    summary.caption(_summary(upload, names))


def _roles(upload: Upload, table: Table, roles: tuple[str, ...], key: str) -> None:
    options, show = list(table.cells.columns), partial(labelled, table)
    for place, role in enumerate(roles):
        if place % 4 == 0:
            cells = st.columns(4, gap="medium")
        cell, about, now = cells[place % 4], ROLES[role], upload.columns.get(role)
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


def _filter(upload: Upload, table: Table, key: str) -> None:
    left, right = st.columns([1, 2], gap="medium")
    st.session_state.setdefault(f"{key}.filter", next(iter(upload.where), None))
    column = left.selectbox(
        "Keep the rows where",
        list(table.cells.columns),
        None,
        partial(labelled, table),
        f"{key}.filter",
        "A column to filter by, such as the industry or the region.",
        placeholder="No filter",
    )
    if column is None:
        upload.where = {}
        return
    present = upload.memo(column, lambda: sorted(set(as_text(table.labelled(column).drop_duplicates())) - {""}))
    widget = f"{key}.{column}.values"
    st.session_state.setdefault(widget, upload.where.get(column, []))
    values = right.multiselect(
        "is one of",
        present[:LISTED],
        help="Rows with any other value are left out.",
        key=widget,
        placeholder="Any value",
        accept_new_options=True,
    )
    upload.where = {column: values}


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
    """The choices that are folded away, so that none is made unseen."""
    parts = {
        label: [name for name in names if upload.logs[name] is logged]
        for logged, label in ((False, "Read as levels"), (True, "Read as logs"), (None, "Logs or levels? Say below"))
    }
    parts["Also mapped"] = [
        f"{column} as {ROLES[role].label.lower()}" for role, column in upload.mapped.items() if role not in USUAL
    ]
    parts["Only rows where"] = [f"{name} is {' or '.join(values)}" for name, values in upload.where.items() if values]
    return " ".join(f"{label}: {literal(', '.join(items))}." for label, items in parts.items() if items)
