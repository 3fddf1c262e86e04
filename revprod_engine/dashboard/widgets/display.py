"""Figures, tables, numbers and downloads, the same on every page."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, Literal, cast

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from revprod_engine.charts.theme import Chart
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.report import tables
from revprod_engine.report.files import to_csv

Look = Literal["secondary", "tertiary"]


def chart(figure: go.Figure, key: str, title: str, caption: str = "") -> None:
    """A figure under its title, with how to read it below. Its toolbar saves it as an image named after `key`."""
    st.markdown(f"#### {title}")
    config = {
        "displaylogo": False,
        "showSendToCloud": False,
        "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d"],
        "toImageButtonOptions": {"filename": key, "scale": 3},
    }
    st.plotly_chart(figure, key=key, config=config, alt=title)
    if caption:
        st.caption(caption)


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
    label: str, value: float, form: str, help: str, truth: float | None = None, spread: pd.Series | None = None
) -> None:
    """A headline number in a card, with its true value and its `Fit.uncertainty` where those are known."""

    def write(figure: float) -> str:
        return form.format(figure).replace("-", "−") if math.isfinite(figure) else "–"

    known = truth is not None and math.isfinite(truth)
    with st.container(border=True, height="stretch", gap="xsmall"):
        true = f"truth {write(cast(float, truth))}" if known else None
        st.metric(label, write(value), true, delta_color="off", delta_arrow="off", help=help)
        if spread is not None and math.isfinite(value):
            interval = f"{write(spread['lower'])} to {write(spread['upper'])}"
            st.caption(f"s.e. {write(spread['std_error'])}  \n95%: {interval}")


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


def table_buttons(frames: Mapping[str, pd.DataFrame], prefix: str = "", look: Look = "tertiary") -> None:
    """A button for each table, by its name. `prefix` starts the names of the files."""
    with st.container(horizontal=True):
        for name, frame in frames.items():
            label, file = f"{name.replace('_', ' ').capitalize().replace('Tfp', 'TFP')} (CSV)", prefix + name
            file_button(label, f"{file}.csv", partial(to_csv, frame), f"download.{file}", look=look)
    st.caption("To save a figure, point at it and press the camera icon.")


def script_expander(code: str, key: str = "result") -> None:
    with st.expander("The Python that reproduces this result", icon=":material/code:"):
        st.code(code, wrap_lines=True)
        file_button("Script", "reproduce.py", lambda: code, f"{key}.script")
