"""Charts, tables, numbers and downloads, which look the same on every page."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from revprod_engine.charts import paper
from revprod_engine.charts.theme import Chart
from revprod_engine.dashboard.analysis import Fit
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.report import tables
from revprod_engine.report.files import to_csv

Look = Literal["secondary", "tertiary"]
Frames = Mapping[str, pd.DataFrame | Callable[[], pd.DataFrame]]  # a function is called only for a download
MOST_ROWS = 30  # of a table that is shown in full


def chart(
    figure: go.Figure,
    key: str,
    title: str,
    caption: str = "",
    help: str = "",
    on_select: Callable[[], None] | None = None,
) -> None:
    """Draw a chart under its title, with a caption below."""
    chart_title(figure, key, title, help)
    unused = ["toImage"] if on_select else ["toImage", "select2d", "lasso2d"]
    config = {"displaylogo": False, "showSendToCloud": False, "modeBarButtonsToRemove": unused}
    st.plotly_chart(figure, key=key, config=config, alt=title, on_select=on_select or "ignore")
    if caption:
        st.caption(caption)


def chart_title(figure: go.Figure, key: str, title: str, help: str = "") -> None:
    """Draw a title with two buttons, which save the chart and its numbers in files named after `key`."""
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False, key=f"head_{key}"):
        st.markdown(f"#### {title}", help=help or None)
        for label, ending, content, meaning in (
            ("SVG", "svg", partial(paper.svg, figure), "Save this chart for a paper."),
            ("Data", "csv", lambda: to_csv(paper.data(figure)), "Save the numbers behind this chart."),
        ):
            name = f"{key}.{ending}"
            st.download_button(label, content, name, key=name, help=meaning, type="tertiary", on_click="ignore")


def fit_chart(fit: Fit[Any], draw: Callable[[], go.Figure], key: str, title: str, caption: str = "") -> None:
    """Draw a chart that depends only on the fit, and cache its figure with the fit."""
    chart(fit.memo(("chart", key), draw), key, title, caption)


def firms_fold(firms: pd.DataFrame) -> None:
    if fold := folded("Every firm's estimates", "firms"):
        with fold:
            table(firms)


def folded(label: str, key: str, expanded: bool = False) -> DeltaGenerator | None:
    """Draw a collapsible section, and return its container if it is open or None if it is closed.

    The caller can then skip computing what is hidden.

    Its title is a button. An expander that reports its state can be shut again by a run that began before the click.
    """
    state = f"fold.{key}"
    is_open = st.session_state.setdefault(state, expanded)

    def toggle() -> None:
        st.session_state[state] = not st.session_state[state]

    fold = st.container(border=True, key=f"fold_{key}")
    icon = ":material/keyboard_arrow_down:" if is_open else ":material/keyboard_arrow_right:"
    fold.button(label, key=f"{state}.title", icon=icon, type="tertiary", width="stretch", on_click=toggle)
    return fold if is_open else None


def side_panel() -> DeltaGenerator:
    """Return the container for the controls at the left of a page. On a phone they follow the results."""
    return st.container(key="side", gap="xsmall")


def follow(name: str, value: Any, on_change: Callable[[Any], None]) -> dict[str, Any]:
    """Return the key and callback of a control that shows a value which the server may change too.

    After such a change the control gets a new key. A message from the browser that still has the old value then
    cannot pass for a move by the visitor.
    """
    versions = st.session_state.setdefault("control versions", {})
    key = f"{versions.get(name, 0)}.{name}"
    if st.session_state.get(key, value) != value:
        versions[name] = versions.get(name, 0) + 1
        key = f"{versions[name]}.{name}"
    st.session_state[key] = value

    def changed() -> None:
        if key == f"{versions.get(name, 0)}.{name}":
            on_change(st.session_state[key])

    return {"key": key, "on_change": changed}


def cells(per_row: int) -> Iterator[DeltaGenerator]:
    """Yield the cells of an endless grid. Put it last in a `zip`, or it draws one row too many."""
    while True:
        yield from st.columns(per_row, gap="large" if per_row == 2 else "medium")


def chart_grid(charts: Iterable[Chart], key: str, per_row: int = 2) -> None:
    for (place, one), cell in zip(enumerate(charts, 1), cells(per_row), strict=False):
        with cell:
            chart(one.figure, f"{key}_{place}", literal(one.title), literal(one.caption))


def table(frame: pd.DataFrame, digits: int = 3) -> None:
    """Draw a short table in full, or a long one that scrolls. Cells and headers are literal text."""
    if len(frame) > MOST_ROWS:
        decimals = st.column_config.NumberColumn(format=f"%,.{digits}f")
        config = {str(name): decimals for name in frame.select_dtypes("float")}
        st.dataframe(frame, hide_index=True, column_config=config, height=400, placeholder="–")
        return

    def text(value: object) -> str:
        if isinstance(value, bool | np.bool_):
            return "Yes" if value else "No"
        return f"{value:z,.{digits}f}".replace("-", "−") if isinstance(value, float) else literal(value)

    shown = frame.reset_index(drop=True).rename(columns=literal)
    st.table(shown.style.format(text, na_rep="–"), border="horizontal", hide_index=True)


def number(
    label: str,
    value: float,
    form: str,
    help: str,
    truth: float | None = None,
    spread: pd.Series | None = None,
    change: float | None = None,
    span: tuple[float, float] | None = None,
) -> None:
    """Draw a number in a card, with any `change` from the last run and its true value where that is known.

    Under it stands the `span` across specifications if that is to be reported, and otherwise its `Fit.uncertainty`.
    """

    def write(amount: float) -> str:
        return form.replace(":", ":z").format(amount).replace("-", "−") if math.isfinite(amount) else "–"

    remarks = []
    if span is not None:
        remarks.append(f"Range: {write(span[0])} to {write(span[1])}")
    elif spread is not None and math.isfinite(value):
        at_bound = spread["lower"] == spread["upper"] == value == 0  # which is not precision
        remarks.append("At its bound" if at_bound else f"95%: {write(spread['lower'])} to {write(spread['upper'])}")
    if truth is not None and math.isfinite(truth):
        remarks.append(f"Truth: {write(truth)}")
    moved = None
    if change is not None and math.isfinite(change) and write(change) != write(0):
        moved = ("+" if change > 0 else "") + write(change).replace("%", "")
    with st.container(border=True, height="stretch", gap="xsmall"):
        st.metric(label, write(value), moved, delta_color="off", delta_arrow="off", help=help)
        st.caption("  \n".join(remarks) or "&nbsp;")


def card_row(count: int, key: str = "") -> list[DeltaGenerator]:
    """Return a row of `count` containers for `number` cards."""
    return list(st.container(key=f"cards_{key}").columns(count))


def failures(failed: pd.DataFrame, total: int, noun: str) -> None:
    """Show how many draws or panels failed, and why."""
    if len(failed):
        with st.expander(f"{len(failed):,} of {total:,} {noun} failed, and are left out", icon=":material/error:"):
            table(tables.failures(failed, noun))


def file_button(
    label: str, name: str, content: Callable[[], str | bytes], key: str, help: str = "", look: Look = "secondary"
) -> None:
    """Draw a download button. `content` is called only when it is pressed."""
    meaning = f"Save {name}. {help}".strip()
    st.download_button(
        label, content, name, key=key, help=meaning, type=look, on_click="ignore", icon=":material/download:"
    )
