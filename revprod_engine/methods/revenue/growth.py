"""Putting the years' outputs, prices and TFP on one level, so that they can be compared."""

from itertools import pairwise

import numpy as np
import pandas as pd

from revprod_engine.core.errors import RevprodError
from revprod_engine.numerics.logs import log_total
from revprod_engine.panel.panel import Panel


def log_price_index(panel: Panel, years: list[int]) -> pd.Series:
    """ln P* by year: the panel's price index, or zero if revenue is taken as already deflated."""
    if not panel.has("price_index"):
        return pd.Series(0.0, index=years)
    values = panel.data["price_index"]
    index = values[np.isfinite(values)].groupby(panel.data["year"]).median().reindex(years)
    if index.isna().any():
        raise RevprodError(f"The price index is missing for {index.isna().idxmax()}. Fill it in, or unmap the column.")
    return index


def chained(firms: pd.DataFrame, log_index: pd.Series) -> pd.DataFrame:
    """Move each year's prices so that their chained Laspeyres index is P*, and output and TFP the other way.

    Revenue alone leaves each year's price level open. The first year stays as it is.
    """
    years = {year: firms[firms["year"] == year] for year in np.unique(firms["year"]).tolist()}
    shift = {min(years): 0.0}
    for before, year in pairwise(years):
        both = years[year].merge(years[before], on="firm", suffixes=("", "_before"))
        if both.empty:
            raise RevprodError(f"No firm has an estimate for both {before} and {year}. Estimate each on its own.")
        # Sorted, so that the sums do not depend on the firms' ids.
        basket, spending = (
            np.sort(x) for x in (both["log_price"] + both["log_output_before"], both["log_revenue_before"])
        )
        laspeyres = log_total(basket)[0] - log_total(spending)[0]
        shift[year] = shift[before] + log_index[year] - log_index[before] - laspeyres
    move = firms["year"].map(shift)
    return firms.assign(
        log_price=firms["log_price"] + move, log_output=firms["log_output"] - move, tfp=firms["tfp"] - move
    )


def aggregates(firms: pd.DataFrame) -> pd.DataFrame:
    """By year: TFP and output in log points from the first year, their yearly growth in %, and average markups.

    Growth is measured on the firms in both years, with their mean revenue shares, so entry and exit do not move it.
    """
    rows: dict[int, dict[str, float]] = {}
    last = None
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
        if last is not None:
            both = now.merge(last, on="firm", suffixes=("", "_before"))
            shares = np.mean(
                [log_total(both[name].to_numpy())[1] for name in ("log_revenue", "log_revenue_before")], axis=0
            )
            gap = both["year"].iloc[0] - both["year_before"].iloc[0]
            for name, column in (("tfp_growth", "tfp"), ("output_growth", "log_output")):
                rows[year][name] = 100 * shares @ (both[column] - both[f"{column}_before"]) / gap
        last = now
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("year")
    table[["aggregate_tfp", "mean_tfp"]] -= table[["aggregate_tfp", "mean_tfp"]].iloc[0]
    return table
