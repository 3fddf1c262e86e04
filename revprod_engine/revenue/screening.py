"""Which rows pass the cleaning rules, how many firms each year then has, and how many it needs."""

import numpy as np
import pandas as pd

from revprod_engine.arrays import Ints
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.sample import Sample
from revprod_engine.panel.shares import log_materials_share, share_roles
from revprod_engine.revenue.basis import shifter_terms
from revprod_engine.revenue.settings import RevenueSettings

ROUNDING = 1e-10  # shares this close are equal: a change of money units moves their last digits
IMPOSSIBLE_SHARE = "materials cost as much as revenue or more"


def needed_roles(panel: Panel, settings: RevenueSettings) -> tuple[str, ...]:
    shifters = [
        f"{kind}_shifter"
        for kind in ("demand", "productivity")
        if settings.shifters == kind or (settings.shifters == "mapped" and panel.has(f"{kind}_shifter"))
    ]
    inputs = ("revenue", "materials", "capital", "labor")
    return tuple(dict.fromkeys((*inputs, *share_roles(panel), *shifters, settings.instrument)))


def screen(panel: Panel, settings: RevenueSettings) -> Sample:
    """Drop rows that cannot be used, then impossible materials shares, then each year's extreme ones."""
    sample, share, trim = Sample(panel, needed_roles(panel, settings)), log_materials_share(panel), settings.trim
    sample.drop(share > -ROUNDING, IMPOSSIBLE_SHARE)
    extreme, kept = np.zeros(len(panel), bool), sample.kept
    for year in panel.years if trim else ():
        if len(rows := np.flatnonzero(kept & (panel.year == year))):
            ordered = np.sort(share[rows])
            cut = int(np.ceil(trim * (len(rows) - 1) - ROUNDING))
            extreme[rows] = (share[rows] < ordered[cut] - ROUNDING) | (share[rows] > ordered[-1 - cut] + ROUNDING)
    sample.drop(extreme, f"materials share in the year's top or bottom {100 * trim:g}%")
    return sample


def window_ends(sample: Sample, span: int) -> Ints:
    """The rows whose firm is also kept in each of the window's earlier years."""
    previous = sample.panel.previous(sample.kept)
    rows = np.flatnonzero(sample.kept)
    for lag in range(span - 1):
        rows = rows[previous[rows - lag] >= 0]
    return rows


def window_sizes(sample: Sample, span: int) -> pd.Series:
    """The number of firms in each year's window, for the years that have any."""
    years, firms = np.unique(sample.panel.year[window_ends(sample, span)], return_counts=True)
    return pd.Series(firms, index=pd.Index(years, name="year"), name="firms")


def firms_needed(sample: Sample, settings: RevenueSettings) -> int:
    """Two firms for each coefficient of step 2, and three for each of step 1."""
    shifted = 1
    if "demand_shifter" in needed_roles(sample.panel, settings):
        shifted += 2 * shifter_terms(sample.panel.values("demand_shifter")[sample.kept]).shape[1]
    terms = settings.revenue_knots + settings.revenue_degree + shifted
    if settings.rank_knots is None:
        first = terms * settings.rank_degree + 1
    else:
        first = terms * (settings.rank_knots + settings.rank_degree + 1)
    in_rank = settings.control_rank_knots + settings.control_rank_degree + 1
    return max(3 * first, 2 * ((settings.control_knots + settings.control_degree + shifted) * in_rank + 5))
