"""Figures, tables, numbers and downloads, the same on every page."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, Literal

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


def chart(
    figure: go.Figure,
    key: str,
    title: str,
    caption: str = "",
    help: str = "",
    on_select: Callable[[], None] | None = None,
) -> None:
    """A figure under its title, with how to read it below. Its two buttons save it in files named after `key`."""
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False, key=f"head_{key}"):
        st.markdown(f"#### {title}", help=help or None)
        for label, ending, content, meaning in (
            ("SVG", "svg", partial(paper.svg, figure), "Save this figure for a paper: on white, at any size."),
            ("Data", "csv", lambda: to_csv(paper.data(figure)), "Save the numbers behind this figure."),
        ):
            name = f"{key}.{ending}"
            st.download_button(label, content, name, key=name, help=meaning, type="tertiary", on_click="ignore")
    unused = ["toImage"] if on_select else ["toImage", "select2d", "lasso2d"]
    config = {"displaylogo": False, "showSendToCloud": False, "modeBarButtonsToRemove": unused}
    st.plotly_chart(figure, key=key, config=config, alt=title, on_select=on_select or "ignore")
    if caption:
        st.caption(caption)


def fit_chart(fit: Fit[Any], draw: Callable[[], go.Figure], key: str, title: str, caption: str = "") -> None:
    """`chart`, for a figure that depends on the fit alone. It is drawn once."""
    chart(fit.memo(("chart", key), draw), key, title, caption)


def firms_fold(firms: pd.DataFrame) -> None:
    if fold := folded("Every firm's estimates", "firms", "table"):
        with fold:
            table(firms)


def folded(label: str, key: str, icon: str | None = None, expanded: bool = False) -> DeltaGenerator | None:
    """An expander if it is open, and else None, so that what is folded away is not computed."""
    fold = st.expander(label, expanded, key=f"fold.{key}", icon=icon and f":material/{icon}:", on_change="rerun")
    return fold if fold.open else None


def cells(per_row: int) -> Iterator[DeltaGenerator]:
    """An endless grid of columns. Put it last in a `zip`, or it draws one row too many."""
    while True:
        yield from st.columns(per_row, gap="large" if per_row == 2 else "medium")


def chart_grid(charts: Iterable[Chart], key: str) -> None:
    for (place, one), cell in zip(enumerate(charts, 1), cells(2), strict=False):
        with cell:
            chart(one.figure, f"{key}_{place}", literal(one.title), literal(one.caption))


def table(frame: pd.DataFrame, digits: int = 3) -> None:
    """A short table in full, or a long one that scrolls. Its cells and headers are literal text."""
    decimals = st.column_config.NumberColumn(format=f"%,.{digits}f")
    config = {str(name): decimals for name in frame.select_dtypes("float")}
    height: Any = "content" if len(frame) <= 30 else 400
    st.dataframe(frame, hide_index=True, column_config=config, height=height, placeholder="–")


def number(
    label: str,
    value: float,
    form: str,
    help: str,
    truth: float | None = None,
    spread: pd.Series | None = None,
    change: float | None = None,
    brief: bool = False,
) -> None:
    """A headline number in a card, with its true value and its `Fit.uncertainty` where those are known.

    A `brief` card keeps its height whatever is known, and shows any `change` from the last run.
    """

    def write(figure: float) -> str:
        return form.replace(":", ":z").format(figure).replace("-", "−") if math.isfinite(figure) else "–"

    true = f"truth {write(truth)}" if truth is not None and math.isfinite(truth) else None
    spread = spread if math.isfinite(value) else None
    interval = None if spread is None else f"95%: {write(spread['lower'])} to {write(spread['upper'])}"
    if spread is not None and spread["lower"] == spread["upper"] == value == 0:  # which is not precision
        interval, spread = "At its bound: no interval", None
    with st.container(border=True, height="stretch", gap="xsmall"):
        if brief:
            moved = None if change is None or not math.isfinite(change) else write(change).replace("%", " points")
            moved = moved if moved is None or moved.startswith("−") else f"+{moved}"
            st.metric(label, write(value), moved, delta_color="off", delta_arrow="off", help=help)
            st.caption(" · ".join(filter(None, (interval, true))) or "&nbsp;")
            return
        st.metric(label, write(value), true, delta_color="off", delta_arrow="off", help=help)
        if spread is not None:
            error = f"s.e. {write(spread['std_error'])}" if math.isfinite(spread["std_error"]) else "no s.e."
            st.caption(f"{error}  \n{interval}")
        elif interval:
            st.caption(interval)


def failures(failed: pd.DataFrame, total: int, noun: str) -> None:
    """How many draws or panels failed, and why."""
    if len(failed):
        with st.expander(f"{len(failed):,} of {total:,} {noun} failed, and are left out", icon=":material/error:"):
            table(tables.failures(failed, noun))


def file_button(
    label: str, name: str, content: Callable[[], str | bytes], key: str, help: str = "", look: Look = "secondary"
) -> None:
    """A download button. `content` is called only when it is pressed."""
    meaning = f"Save {name}. {help}".strip()
    st.download_button(
        label, content, name, key=key, help=meaning, type=look, on_click="ignore", icon=":material/download:"
    )


def download(label: str, name: str, frame: Callable[[], pd.DataFrame]) -> None:
    file_button(label, f"{name}.csv", lambda: to_csv(frame()), f"download.{name}")


def download_all(frames: Mapping[str, pd.DataFrame], prefix: str = "") -> None:
    st.subheader("Take it with you", anchor=False)
    table_buttons(frames, prefix, "secondary")


def table_buttons(frames: Frames, prefix: str = "", look: Look = "tertiary") -> None:
    """A button for each table, by its name. `prefix` starts the names of the files."""
    with st.container(horizontal=True):
        for name, frame in frames.items():
            label, file = f"{name.replace('_', ' ').capitalize().replace('Tfp', 'TFP')} (CSV)", prefix + name
            file_button(label, f"{file}.csv", partial(_as_csv, frame), f"download.{file}", look=look)


def _as_csv(frame: pd.DataFrame | Callable[[], pd.DataFrame]) -> bytes:
    return to_csv(frame if isinstance(frame, pd.DataFrame) else frame())


def script_expander(code: str, key: str = "result") -> None:
    with st.expander("The Python that reproduces this result", icon=":material/code:"):
        st.code(code, wrap_lines=True)
        file_button("Script", "reproduce.py", lambda: code, f"{key}.script")
