"""Controls that say which column of a file plays which role, and in which units."""

import streamlit as st

from revprod_engine.dashboard.dataset import Upload
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.panel.roles import ROLES

MAIN_ROLES = ("firm", "year", "revenue", "materials", "capital", "labor")
OTHER_ROLES = tuple(role for role in ROLES if role not in MAIN_ROLES)
UNITS = {False: "Levels", True: "Logs"}


def column_controls(upload: Upload, key: str) -> None:
    """Draw the choices, and write them back to `upload`. Only those that need an answer are unfolded."""
    _roles(upload, MAIN_ROLES, key)
    summary, questions = st.empty(), st.container()
    with st.expander("Logs or levels, other columns, and the file's first rows"):
        units, others, preview = st.tabs(["Logs or levels", "Other columns", "First rows"])
        with others:
            _roles(upload, OTHER_ROLES, key)
        preview.dataframe(upload.table.frame.head(20), hide_index=True)
    names = upload.measured()
    # A question stays in its place once it is answered, so that a slip is easy to undo.
    asked = st.session_state.setdefault(f"{key}.asked", set())
    asked.update(name for name in names if upload.logs[name] is None)
    for place, group in ((questions, asked), (units, set(names) - asked)):
        with place.container(horizontal=True, gap="large"):
            for name in (name for name in names if name in group):
                _units(upload, name, key)
    summary.caption(_summary(upload, names))


def _roles(upload: Upload, roles: tuple[str, ...], key: str) -> None:
    options = [str(name) for name in upload.table.frame.columns]
    for place, role in enumerate(roles):
        if place % 3 == 0:
            cells = st.columns(3, gap="medium")
        cell, about, now = cells[place % 3], ROLES[role], upload.columns.get(role)
        widget = f"{key}.{role}"
        # The value goes in by the key: only a box that is declared empty can be emptied again.
        if role == "labor":
            st.session_state.setdefault(widget, [now] if isinstance(now, str) else list(now or ()))
            several = cell.multiselect(about.label, options, help=about.help, key=widget, placeholder="None")
            chosen = several[0] if len(several) == 1 else tuple(several) or None
        else:
            st.session_state.setdefault(widget, now)
            chosen = cell.selectbox(about.label, options, None, help=about.help, key=widget, placeholder="None")
        if chosen is not None or role in upload.columns:
            upload.columns[role] = chosen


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
    parts = []
    for logged, label in ((False, "Read as levels"), (True, "Read as logs"), (None, "Logs or levels? Say below for")):
        if group := [name for name in names if upload.logs[name] is logged]:
            parts.append(f"{label}: {literal(', '.join(group))}.")
    others = [
        f"{column} as {ROLES[role].label.lower()}" for role, column in upload.mapped.items() if role in OTHER_ROLES
    ]
    return " ".join(parts + [f"Also mapped: {literal(', '.join(others))}."] * bool(others))
