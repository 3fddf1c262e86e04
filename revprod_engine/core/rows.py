"""Estimates in the row order of the user's own table, so that they can be merged back into it."""

from typing import Any

import numpy as np
import pandas as pd

from revprod_engine.numerics.arrays import Ints
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS

ESTIMATED = "estimated"
STATA_DATES = "stata_dates"  # in a table's `attrs`: the Stata format, such as "td", that its source gave each date


def id_order(ids: Any) -> Ints:
    """Return the positions that sort the ids, which may mix numbers with text."""
    return pd.factorize(pd.Index(ids), sort=True)[0].argsort(kind="stable")


def result_order(panel: Panel, rows: Ints) -> Ints:
    """Return the positions that sort some rows of the panel by year, and then by id."""
    first_rows = np.flatnonzero(np.diff(panel.firm_code, prepend=-1))
    place_of_firm = np.argsort(id_order(panel.data["firm"].array[first_rows]))
    return np.lexsort((place_of_firm[panel.firm_code[rows]], panel.year[rows]))


def user_rows(panel: Panel, firms: pd.DataFrame, excluded: pd.Series) -> pd.DataFrame:
    """Return every row of the user's table, with its estimates or the reason that it has none."""
    placed = panel.data[list(KEYS)]
    estimates = placed.merge(firms, "left", list(KEYS)).set_axis(placed.index).drop(columns=list(KEYS))
    status = pd.concat([excluded.astype(object).fillna(ESTIMATED), panel.unread["reason"].astype(object)])
    keys = panel.keys
    if keys is None:
        keys = (pd.concat([placed, panel.unread[list(KEYS)]]) if len(panel.unread) else placed).sort_index()
    ours = estimates.reindex(keys.index).assign(
        status=status.reindex(keys.index).fillna("in another group").astype(str)
    )
    rows = keys.join(ours.rename(columns={name: f"{name}_revprod" for name in keys.columns})).reset_index(drop=True)
    if STATA_DATES in keys.attrs:
        rows.attrs[STATA_DATES] = dict(keys.attrs[STATA_DATES])
    return rows
