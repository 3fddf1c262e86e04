"""Revenue-weighted means by year, and the two measures of TFP growth.

`aggregates` gives the Törnqvist growth of continuing firms, which `RevenueResult.trends` reports. `combined_tfp_change`
gives the change in weighted TFP, which counts entry, exit and reallocation, and which `rp.trends` reports.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.calendar import in_years
from revprod_engine.numerics.segments import Segments
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS, OUTPUTS

GROWTH = ("tfp_growth", "output_growth")
# A name that ends in _size is the log of the total revenue of the firms that have that measure.
SUMS = ("tfp_size", "tfp", "markup_size", "markup", "inverse_markup", "tfpr_size", "tfpr")
Sums = dict[str, np.ndarray]  # an array for each of SUMS, and one for "year"


def size_role(panel: Panel) -> str:
    return next(filter(panel.has, OUTPUTS), "capital")


def log_size(panel: Panel) -> Floats:
    """Return the log of each row's weight: revenue, else value added, else quantity (times its price, if known)."""
    role = size_role(panel)
    priced = role == "quantity" and panel.has("output_price")
    with np.errstate(invalid="ignore"):
        return panel.values(role) + (panel.values("output_price") if priced else 0)


def sizes_of(panel: Panel, firms: pd.DataFrame) -> Floats:
    """Return `log_size` for the rows of a result's `firms`."""
    if "log_revenue" in firms:
        return firms["log_revenue"].to_numpy(float)
    placed = panel.data[list(KEYS)].assign(size=log_size(panel))
    return firms[list(KEYS)].merge(placed, "left")["size"].to_numpy(float)


class Weights:
    """Computes size-weighted means by year. A year that has no rows gets NaN.

    `place` is the position of each row's year among `count` years.
    """

    def __init__(self, place: Ints, count: int, log_sizes: Floats) -> None:
        top = log_sizes.max(initial=-np.inf)
        self._place = place
        self._sizes = np.exp(log_sizes - top)
        totals = np.bincount(place, self._sizes, count)
        self._totals = np.where(totals > 0, totals, np.nan)
        self.log_totals = np.log(self._totals) + top

    def mean(self, values: Floats) -> Floats:
        return np.bincount(self._place, self._sizes * values, len(self._totals)) / self._totals


class Links:
    """The firms that have an estimate in two successive years. Each pair of rows is assigned to the later year."""

    def __init__(self, firms: pd.DataFrame) -> None:
        self.years, self.place = np.unique(firms["year"].to_numpy(), return_inverse=True)
        firm = pd.factorize(firms["firm"])[0]
        order = np.argsort(firm * len(self.years) + self.place, kind="stable")
        stays = np.flatnonzero((np.diff(firm[order]) == 0) & (np.diff(self.place[order]) == 1))
        now = order[stays + 1]
        before = order[stays]
        revenue = firms["log_revenue"].to_numpy()
        by_size = np.lexsort((revenue[now] + revenue[before], self.place[now]))  # so that no sum depends on the ids
        self.now = now[by_size]
        self.before = before[by_size]
        self.earlier = self.weights(revenue[self.before])
        self.later = self.weights(revenue[self.now])

    def weights(self, log_sizes: Floats) -> Weights:
        return Weights(self.place[self.now], len(self.years), log_sizes)

    def change(self, column: pd.Series) -> Floats:
        """Return the Törnqvist change in a column, which weights firms by the mean of their two revenue shares."""
        values = column.to_numpy()
        changes = values[self.now] - values[self.before]
        return (self.earlier.mean(changes) + self.later.mean(changes)) / 2


def yearly_sums(year: Ints, size: Floats, columns: Mapping[str, Floats] | pd.DataFrame) -> Sums:
    """Return each year's weighted TFP, TFPR and markup. The bootstrap stores these to compute bands for trends.

    They are NaN for a measure that `columns` lacks, and in a year in which no row has it.
    """
    years, place = np.unique(year, return_inverse=True)
    sums: Sums = {"year": years} | {name: np.full(len(years), np.nan) for name in SUMS}
    for name in (name for name in ("tfp", "tfpr", "markup") if name in columns):
        values = np.asarray(columns[name], float)
        known = np.isfinite(size) & np.isfinite(values)
        values = values[known]
        weights = Weights(place[known], len(years), size[known])
        sums[f"{name}_size"] = weights.log_totals
        sums[name] = weights.mean(values)
        if name == "markup" and (values > 0).all():
            sums["inverse_markup"] = weights.mean(1 / values)
    return sums


def sums_of(panel: Panel, firms: pd.DataFrame) -> Sums:
    return yearly_sums(firms["year"].to_numpy(), sizes_of(panel, firms), firms)


def year_segments(firms: pd.DataFrame) -> Segments:
    """Return the rows of each year, for a table that is sorted by year."""
    return Segments(np.unique(firms["year"].to_numpy(), return_counts=True)[1])


def percent_a_year(log_changes: Floats, years: Ints) -> Floats:
    """Convert log changes between successive entries of `years` to growth rates in % a year."""
    return 100 * log_changes / np.diff(in_years(years), prepend=np.nan)


def aggregates(firms: pd.DataFrame) -> pd.DataFrame:
    """Return, by year, log TFP relative to the first year, TFP and output growth in %, and average markups.

    Growth is measured on the firms in both years, with their mean revenue shares, so entry and exit do not affect it.
    """
    links = Links(firms)
    years = year_segments(firms)
    weights = Weights(links.place, len(years), firms["log_revenue"].to_numpy())
    tfp, markup, share = (firms[name].to_numpy() for name in ("tfp", "markup", "materials_share"))
    aggregate_tfp = weights.mean(tfp)
    mean_tfp = years.sum(tfp) / years.sizes
    columns = {
        "firms": years.sizes,
        "aggregate_tfp": aggregate_tfp - aggregate_tfp[0],
        "mean_tfp": mean_tfp - mean_tfp[0],
        "tfp_growth": percent_a_year(links.change(firms["tfp"]), links.years),
        "output_growth": percent_a_year(links.change(firms["log_output"]), links.years),
        "median_markup": [np.median(markup[rows]) for rows in years],
        "revenue_weighted_markup": weights.mean(markup),
        "cost_weighted_markup": weights.mean(share * markup) / weights.mean(share),
    }
    return pd.DataFrame(columns, pd.Index(links.years, name="year"))


def mean_growth(trends: pd.DataFrame) -> pd.Series:
    """Return mean growth from the first year to the last, in % a year. Each rate is weighted by the years it spans."""
    names = [name for name in GROWTH if name in trends]
    rates = np.array([trends[name].to_numpy(float)[1:] for name in names]).T
    spans = np.diff(in_years(trends.index))
    return pd.Series(_mean_of_known(rates, spans[:, None]), names)


def combined_markup(fits: Sequence[Sums], name: str) -> Floats:
    """Return the revenue-weighted mean of "markup" or "inverse_markup" over fits whose sums have the same shape."""
    return _mean_of_known(np.array([sums[name] for sums in fits]), _fit_shares(fits, "markup_size"))


def combined_tfp_change(fits: Sequence[Sums], place: int, measure: str = "tfp") -> Floats:
    """Return each draw's change in weighted "tfp" or "tfpr" between the year at `place` and the year before.

    The fits' sums have the shape (draws, years). TFP levels are not comparable between fits, so each fit's change is
    computed separately, and weighted by the mean of the fit's revenue shares in the two years.
    """
    both = [{name: sums[name][:, place - 1 : place + 1] for name in (measure, f"{measure}_size")} for sums in fits]
    changes = np.array([sums[measure][:, 1] - sums[measure][:, 0] for sums in both])
    return _mean_of_known(changes, _fit_shares(both, f"{measure}_size").mean(axis=2))


def _fit_shares(fits: Sequence[Sums], name: str) -> Floats:
    log_sizes = np.array([sums[name] for sums in fits])
    sizes = np.exp(log_sizes - np.fmax.reduce(log_sizes))
    return np.asarray(sizes / np.nansum(sizes, axis=0))


def _mean_of_known(values: Floats, weights: Floats) -> Floats:
    """Return the weighted mean of the finite values over the first axis, or NaN where there are none."""
    known = np.isfinite(values) & np.isfinite(weights)
    total = np.where(known, weights, 0).sum(axis=0)
    return np.asarray(np.where(known, values * weights, 0).sum(axis=0) / np.where(total > 0, total, np.nan))
