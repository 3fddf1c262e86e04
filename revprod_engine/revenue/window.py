"""The sample: cleaning rules, and the firms that have all the years of a window."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revprod_engine.arrays import Floats, Ints
from revprod_engine.errors import RevprodError
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import ROLES
from revprod_engine.panel.sample import Sample
from revprod_engine.panel.shares import log_materials_share, share_roles
from revprod_engine.revenue.settings import RevenueSettings

SPAN = 4
ROUNDING = 1e-10  # shares this close are equal: a change of money units moves their last digits


@dataclass(frozen=True)
class Window:
    """The n firms seen in a year and the years before it. The first axis of each array is the lag."""

    year: int
    rows: Ints  # (n,) positions in the panel, in the window's own year
    revenue: Floats  # (lags, n)
    materials: Floats  # (lags, n)
    fixed_inputs: Floats  # (lags, n, inputs): capital, then labor
    share: Floats  # (n,) materials cost over revenue


def needed_roles(panel: Panel) -> tuple[str, ...]:
    return tuple(dict.fromkeys(("revenue", "materials", "capital", "labor", *share_roles(panel))))


def screen(panel: Panel, trim: float) -> Sample:
    """Drop rows that cannot be used, then impossible materials shares, then each year's extreme ones."""
    sample, share = Sample(panel, needed_roles(panel)), log_materials_share(panel)
    sample.drop(share > -ROUNDING, "materials cost as much as revenue or more")
    extreme, kept = np.zeros(len(panel), bool), sample.kept
    for year in panel.years if trim else ():
        if len(rows := np.flatnonzero(kept & (panel.year == year))):
            ordered = np.sort(share[rows])
            cut = int(np.ceil(trim * (len(rows) - 1) - ROUNDING))
            extreme[rows] = (share[rows] < ordered[cut] - ROUNDING) | (share[rows] > ordered[-1 - cut] + ROUNDING)
    sample.drop(extreme, f"materials share in the year's top or bottom {100 * trim:g}%")
    return sample


def window_ends(sample: Sample) -> Ints:
    """The rows whose firm is also kept in each of the window's earlier years."""
    previous = sample.panel.previous(sample.kept)
    rows = np.flatnonzero(sample.kept)
    for lag in range(SPAN - 1):
        rows = rows[previous[rows - lag] >= 0]
    return rows


def window_sizes(sample: Sample) -> pd.Series:
    """The number of firms in each year's window, for the years that have any."""
    years, firms = np.unique(sample.panel.year[window_ends(sample)], return_counts=True)
    return pd.Series(firms, index=pd.Index(years, name="year"), name="firms")


def firms_needed(settings: RevenueSettings) -> int:
    """Two firms for each coefficient of step 2, and three for each of step 1."""
    terms = settings.revenue_knots + settings.revenue_degree + 1
    if settings.rank_knots is None:
        first = terms * settings.rank_degree + 1
    else:
        first = terms * (settings.rank_knots + settings.rank_degree + 1)
    in_rank = settings.control_rank_knots + settings.control_rank_degree + 1
    return max(3 * first, 2 * ((settings.control_knots + settings.control_degree + 1) * in_rank + 5))


def select_window(sample: Sample, year: int, needed: int) -> Window:
    panel, ends = sample.panel, window_ends(sample)
    rows = ends[panel.year[ends] == year]
    if len(rows) < needed:
        raise RevprodError(_too_few(sample, year, len(rows), needed))
    lags = rows - np.arange(SPAN)[:, None]
    names = ["materials", "revenue", "capital", *panel.names("labor")]
    columns = [panel.values(name)[lags] for name in names]
    for name, values in zip(names, columns, strict=True):
        if np.ptp(values, axis=1).min() < ROUNDING:
            raise RevprodError(
                f"{ROLES[name.split(':')[0]].label} is the same for every firm in a year of {year - SPAN + 1}–{year}, "
                "so its effect cannot be estimated. Check that the right column is mapped."
            )
    share = np.exp(log_materials_share(panel)[rows])
    return Window(year, rows, columns[1], columns[0], np.stack(columns[2:], axis=-1), share)


def _too_few(sample: Sample, year: int, found: int, needed: int) -> str:
    panel, sizes = sample.panel, window_sizes(sample)
    years = panel.years
    if not any(all(last - lag in years for lag in range(SPAN)) for last in years):
        return (
            f"The revenue estimator needs {SPAN} consecutive years, and this panel has only "
            f"{', '.join(map(str, years)) or 'empty rows'}. Add earlier years to the file."
        )
    others = sizes[sizes >= needed]
    better = f"{others.idxmax()}, which has {others.max():,} firms" if len(others) else ""
    if year not in years or year - SPAN + 1 < years[0]:
        return (
            f"The year {year} cannot be estimated: it needs {year - SPAN + 1}–{year}, and the panel covers "
            f"{years[0]}–{years[-1]}. Choose {better or f'a year from {years[0] + SPAN - 1} on'}."
        )
    message = f"Only {found:,} firms have all of {year - SPAN + 1}–{year}, and this sieve needs {needed}. "
    message += f"Try fewer knots, or {better}." if better else "Try fewer knots or lower degrees, or add firms."
    if sample.kept.mean() < 0.5:
        counts = sample.reasons().value_counts()
        message += f" Note that {counts.max():,} of {len(panel):,} rows were dropped because: {counts.idxmax()}."
        if str(counts.idxmax()).startswith("materials cost as much"):
            message += " Check that revenue and materials are in the same units."
    return message
