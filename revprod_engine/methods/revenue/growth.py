"""Putting the years' outputs, prices and TFP on one level, so that they can be compared."""

from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from revprod_engine.core.errors import RevprodError
from revprod_engine.core.notes import Note
from revprod_engine.numerics.logs import log_total
from revprod_engine.panel.panel import Panel

GrowthIndex = Literal["tornqvist", "laspeyres"]
GROWTH = ("tfp_growth", "output_growth")
FASTEST = 10.0  # % a year: no industry's TFP keeps up more


def log_price_index(panel: Panel, years: list[int]) -> pd.Series:
    """ln P* by year: the panel's price index, or zero if revenue is taken as already deflated."""
    if not panel.has("price_index"):
        return pd.Series(0.0, index=years)
    values = panel.data["price_index"]
    index = values[np.isfinite(values)].groupby(panel.data["year"]).median().reindex(years)
    if index.isna().any():
        raise RevprodError(f"The price index is missing for {index.isna().idxmax()}. Fill it in, or unmap the column.")
    return index


def price_shifts(firms: pd.DataFrame, log_index: pd.Series, formula: GrowthIndex) -> pd.Series:
    """By year, what to add to log prices so that their chained index is P*. The first year stays as it is.

    Revenue alone leaves each year's price level open. Since p + y = r, noise in a firm's price is noise of the opposite
    sign in its output. A Laspeyres index weighs prices by last year's output, and so counts that noise as inflation.
    A Törnqvist index weighs by revenue, which is data: growth of TFP is then Σ w̄·(Δr − θ′Δx) − Δln P*, whatever λ is.
    """
    years = np.unique(firms["year"]).tolist()
    shifts = {years[0]: 0.0}
    for before, year in pairwise(years):
        both = _continuing(firms, before, year)
        if formula == "tornqvist":
            inflation = both["weight"] @ (both["log_price"] - both["log_price_before"])
        else:
            basket, spending = both["log_price"] + both["log_output_before"], both["log_revenue_before"]
            inflation = log_total(basket.to_numpy())[0] - log_total(spending.to_numpy())[0]
        shifts[year] = shifts[before] + log_index[year] - log_index[before] - inflation
    return pd.Series(shifts)


def shifted(firms: pd.DataFrame, shifts: pd.Series) -> pd.DataFrame:
    """The firms with each year's shift added to log prices, and taken from log output and TFP."""
    move = firms["year"].map(shifts)
    return firms.assign(
        log_price=firms["log_price"] + move, log_output=firms["log_output"] - move, tfp=firms["tfp"] - move
    )


def _continuing(firms: pd.DataFrame, before: int, year: int) -> pd.DataFrame:
    """The firms of both years, with columns such as `tfp_before`. `weight` is the mean of their two revenue shares."""
    both = firms[firms["year"] == year].merge(firms[firms["year"] == before], on="firm", suffixes=("", "_before"))
    if both.empty:
        raise RevprodError(f"No firm has an estimate for both {before} and {year}. Estimate each on its own.")
    both = both.sort_values(["log_revenue", "log_revenue_before"])  # so that no sum depends on the firms' ids
    now, earlier = (log_total(both[name].to_numpy())[1] for name in ("log_revenue", "log_revenue_before"))
    return both.assign(weight=(now + earlier) / 2)


def aggregates(firms: pd.DataFrame) -> pd.DataFrame:
    """By year: TFP and output in log points from the first year, their yearly growth in %, and average markups.

    Growth is measured on the firms in both years, with their mean revenue shares, so entry and exit do not move it.
    """
    rows: dict[int, dict[str, float]] = {}
    for year in np.unique(firms["year"]).tolist():
        now = firms[firms["year"] == year]
        weights = log_total(now["log_revenue"].to_numpy())[1]
        rows[year] = {
            "firms": len(now),
            "aggregate_tfp": weights @ now["tfp"],
            "mean_tfp": now["tfp"].mean(),
            "tfp_growth": np.nan,
            "output_growth": np.nan,
            "median_markup": now["markup"].median(),
            "revenue_weighted_markup": weights @ now["markup"],
            "cost_weighted_markup": np.average(now["markup"], weights=weights * now["materials_share"]),
        }
    for before, year in pairwise(list(rows)):
        both = _continuing(firms, before, year)
        for name, column in (("tfp_growth", "tfp"), ("output_growth", "log_output")):
            rows[year][name] = 100 * both["weight"] @ (both[column] - both[f"{column}_before"]) / (year - before)
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("year")
    table[["aggregate_tfp", "mean_tfp"]] -= table[["aggregate_tfp", "mean_tfp"]].iloc[0]
    return table


def mean_growth(trends: pd.DataFrame) -> pd.Series:
    """Growth from the first year to the last, in % a year. A rate that spans a gap counts for each year of it."""
    spans = trends.index.to_series().diff()
    return trends.filter(GROWTH).mul(spans, axis=0).sum(min_count=1) / spans.sum()


def growth_notes(trends: pd.DataFrame) -> list[Note]:
    """A warning if TFP grows or falls faster than any industry's does for long."""
    rate = mean_growth(trends)["tfp_growth"]
    if not abs(rate) > FASTEST:
        return []
    cause = f"TFP {'grows' if rate > 0 else 'falls'} by {abs(rate):.0f}% a year, which is implausible."
    remedy = "Check that money is in constant prices and in the same unit in every year, and check any price index."
    return [Note("trends", cause, remedy)]
