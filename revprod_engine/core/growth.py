"""Normalization of each year's output, prices and TFP, so that they can be compared across years."""

from typing import Literal

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.core.yearly import Links, mean_growth, year_segments
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.panel.panel import Panel

GrowthIndex = Literal["tornqvist", "laspeyres"]
FASTEST = 10.0  # sustained TFP growth or decline above this rate, in % a year, is implausible
NO_PRICE_INDEX = Note(
    "trends",
    "The growth rates of output and TFP assume that revenue is already deflated by the industry's own price index.",
    "If it is not, choose that index as the price index (--column price_index=NAME).",
    "info",
    "no_price_index",
)


def log_price_index(panel: Panel, years: list[int]) -> pd.Series:
    """Return the log price index ln P* by year, or zeros if revenue is assumed to be deflated already."""
    if not panel.has("price_index"):
        return pd.Series(0.0, index=years)
    values = panel.data["price_index"]
    index = values[np.isfinite(values)].groupby(panel.data["year"]).median().reindex(years)
    if index.isna().any():
        raise RevprodError(f"The price index is missing for {index.isna().idxmax()}. Fill it in, or unmap the column.")
    return index


def common_growth(values: Floats, firm: Ints, year: Ints) -> Floats:
    """Return the cumulated mean growth of the firms present in successive years, normalized to 0 in the last year.

    Rows are in order of firm and year, and years are numbered from 0.
    Where two years share no firm, the change in the mean is used instead.
    """
    count = year.max() + 1
    stays = np.flatnonzero((np.diff(firm) == 0) & (np.diff(year) == 1)) + 1
    stayers = np.bincount(year[stays], minlength=count)
    growth = np.bincount(year[stays], values[stays] - values[stays - 1], count) / np.maximum(stayers, 1)
    means = np.bincount(year, values) / np.bincount(year)
    index = np.cumsum(np.where(stayers > 0, growth, np.diff(means, prepend=means[0])))
    return index - index[-1]


def price_shifts(firms: pd.DataFrame, log_index: pd.Series, formula: GrowthIndex) -> pd.Series:
    """Return each year's shift in log prices that makes their chained index equal P*. The first year's is 0.

    Revenue alone does not identify each year's price level. Since p + y = r, an error in a firm's estimated price is an
    error of the opposite sign in its output. A Laspeyres index weights prices by last year's output, and so counts that
    error as inflation. A Törnqvist index weights by revenue, which is observed. TFP growth is then Σ w̄·(Δr − θ′Δx) −
    Δln P*, which does not depend on the estimated control function.
    """
    links = Links(firms)
    if formula == "tornqvist":
        inflation = links.change(firms["log_price"])
    else:
        basket = firms["log_price"].to_numpy()[links.now] + firms["log_output"].to_numpy()[links.before]
        inflation = links.weights(basket).log_totals - links.earlier.log_totals
    wanted = np.diff(log_index[links.years].to_numpy(), prepend=np.nan)
    return pd.Series(np.nancumsum(wanted - inflation), links.years)


def shifted(firms: pd.DataFrame, shifts: pd.Series) -> pd.DataFrame:
    """Return the firms with each year's shift added to log prices, and subtracted from log output and TFP."""
    move = shifts.to_numpy()[shifts.index.searchsorted(firms["year"].to_numpy())]
    signs = {"log_price": 1, "log_output": -1, "tfp": -1}
    return firms.assign(**{name: firms[name].to_numpy() + sign * move for name, sign in signs.items()})


def growth_notes(trends: pd.DataFrame) -> list[Note]:
    """Return warnings if two successive years share no firm, or if average TFP growth is implausibly large."""
    notes = []
    rate = mean_growth(trends)["tfp_growth"]
    if breaks := [str(year) for year, growth in trends["tfp_growth"].iloc[1:].items() if np.isnan(growth)]:
        cause = (
            f"Growth in {', '.join(breaks)} is unknown, because no firm has estimates for both that year and the "
            "year before."
        )
        remedy = "Do not compare levels of TFP, output or prices across that break. Check that firms keep their ids."
        notes.append(Note("trends", cause, remedy, code="missing_growth"))
    if abs(rate) > FASTEST:
        cause = f"TFP {'grows' if rate > 0 else 'falls'} by {abs(rate):.0f}% a year, which is implausible."
        remedy = (
            "Check that values are in constant prices and in the same units in every year, and check any price index."
        )
        notes.append(Note("trends", cause, remedy, code="implausible_growth"))
    return notes


def columns_by_year(firms: pd.DataFrame) -> dict[int, dict[str, np.ndarray]]:
    """Return each year's columns as arrays, which are much faster to slice than the table."""
    columns = {str(name): column.to_numpy() for name, column in firms.items()}
    return {
        int(columns["year"][rows.start]): {name: column[rows] for name, column in columns.items()}
        for rows in year_segments(firms)
    }
