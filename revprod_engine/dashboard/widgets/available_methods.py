"""Which methods can use a panel, and what the others need."""

import pandas as pd
import streamlit as st

from revprod_engine.base.sentences import upper_first
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.widgets.text import literal, prose
from revprod_engine.report import tables


def available_methods(data: Dataset) -> pd.DataFrame:
    """Return `tables.available_methods`, computed once for each panel."""
    return data.memo("methods", lambda: tables.available_methods(data.panel))


def methods_list(data: Dataset) -> None:
    rows = available_methods(data)
    ready = ", ".join(rows.loc[rows["ready"], "method"])
    lines = [f"**Ready:** {literal(ready)}."] if ready else []
    lines += [
        f"**{literal(upper_first(method))}**: {prose(lacks)}"
        for method, lacks in rows.loc[~rows["ready"], ["method", "lacks"]].to_numpy()
    ]
    st.markdown("  \n".join(lines))
