"""Figures, tables, numbers and downloads, the same on every page."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from revprod_engine.dashboard.analysis import Fit
from revprod_engine.report.files import to_csv
from revprod_engine.report.script import reproduce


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


def table(frame: pd.DataFrame, digits: int = 3) -> None:
    """A short table in full, or a long one that scrolls. Its cells and headers are literal text."""
    decimals = st.column_config.NumberColumn(format=f"%,.{digits}f")
    config = {str(name): decimals for name in frame.select_dtypes("float")}
    height: Any = "content" if len(frame) <= 30 else 400
    st.dataframe(frame, hide_index=True, column_config=config, height=height, placeholder="–")


def number(label: str, value: float, form: str, help: str, truth: float | None = None) -> None:
    """A headline number in a card, with its true value where that is known."""
    known = truth is not None and math.isfinite(truth)
    st.metric(
        label,
        form.format(value).replace("-", "−") if math.isfinite(value) else "–",
        f"truth {form.format(truth)}".replace("-", "−") if known else None,
        delta_color="off",
        delta_arrow="off",
        help=help,
        border=True,
        height="stretch",
    )


def download(label: str, name: str, frame: Callable[[], pd.DataFrame]) -> None:
    """A CSV that is written only when it is asked for."""
    st.download_button(
        label,
        lambda: to_csv(frame()),
        f"{name}.csv",
        "text/csv",
        key=f"download.{name}",
        help=f"Save {name}.csv.",
        on_click="ignore",
        icon=":material/download:",
    )


def take_away(fit: Fit[Any], tables: Mapping[str, pd.DataFrame]) -> None:
    """The foot of a page of results: its tables by file name, and the Python that reproduces them."""
    st.subheader("Take it with you", anchor=False)
    with st.container(horizontal=True):
        for name, frame in tables.items():
            download(f"{name.replace('_', ' ').capitalize()} (CSV)", name, partial(pd.DataFrame, frame))
    st.caption("To save a figure, point at it and press the camera.")
    with st.expander("The Python that reproduces this result", icon=":material/code:"):
        code = reproduce(fit.result, fit.data.source)
        st.code(code, wrap_lines=True)
        st.download_button(
            "Script", code, "reproduce.py", help="Save this script.", on_click="ignore", icon=":material/download:"
        )
