"""Each year's revenue-weighted TFP and markup. A bootstrap keeps them for every draw, so that trends have bands."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS, OUTPUTS

SUMS = ("tfp_size", "tfp", "markup_size", "markup", "inverse_markup")  # a size is the log of the total revenue
Sums = dict[str, np.ndarray]  # those, and "year"


def size_role(panel: Panel) -> str:
    return next(filter(panel.has, OUTPUTS), "capital")


def log_size(panel: Panel) -> Floats:
    """What each row is weighted by: revenue, or else value added, or else the quantity at any price."""
    role = size_role(panel)
    priced = role == "quantity" and panel.has("output_price")
    with np.errstate(invalid="ignore"):
        return panel.values(role) + (panel.values("output_price") if priced else 0)


def sizes_of(panel: Panel, firms: pd.DataFrame) -> Floats:
    """`log_size` for the rows of a result's `firms`."""
    if "log_revenue" in firms:
        return firms["log_revenue"].to_numpy(float)
    placed = panel.data[list(KEYS)].assign(size=log_size(panel))
    return firms[list(KEYS)].merge(placed, "left")["size"].to_numpy(float)


def yearly_sums(year: Ints, size: Floats, columns: Mapping[str, Floats]) -> Sums:
    """NaN for a measure that `columns` lacks, and in a year in which no row has it."""
    years, place = np.unique(year, return_inverse=True)
    sums: Sums = {"year": years} | {name: np.full(len(years), np.nan) for name in SUMS}
    for name in (name for name in ("tfp", "markup") if name in columns):
        if not (known := np.isfinite(size) & np.isfinite(x := np.asarray(columns[name], float))).any():
            continue
        top, at = size[known].max(), place[known]
        weights = np.exp(size[known] - top)
        total = np.bincount(at, weights, len(years))
        total[total == 0] = np.nan
        sums[f"{name}_size"], sums[name] = np.log(total) + top, np.bincount(at, weights * x[known], len(years)) / total
        if name == "markup" and (x[known] > 0).all():
            sums["inverse_markup"] = np.bincount(at, weights / x[known], len(years)) / total
    return sums


def sums_of(panel: Panel, firms: pd.DataFrame) -> Sums:
    columns = {name: firms[name].to_numpy(float) for name in ("tfp", "markup") if name in firms}
    return yearly_sums(firms["year"].to_numpy(), sizes_of(panel, firms), columns)
