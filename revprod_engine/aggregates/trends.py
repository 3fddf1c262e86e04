"""Aggregate TFP and markups by year."""

import warnings
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from revprod_engine.aggregates.estimates import AGGREGATE_MEASURES, Analysis, Estimates, Part, shares
from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Footnote
from revprod_engine.core.yearly import (
    SUMS,
    Sums,
    Weights,
    combined_markup,
    combined_tfp_change,
    log_size,
    percent_a_year,
    yearly_sums,
)
from revprod_engine.numerics.arrays import Floats

PERCENTILES = (10, 25, 75, 90)
WEIGHTED_GROWTH = Footnote(
    "method",
    "Productivity growth is the change in the weighted mean of log productivity. It counts entry, exit and "
    "reallocation, so it differs from the growth of continuing firms.",
)


def trends(result: Analysis, measure: Literal["markup", "tfp", "tfpr", "markdown"] | None = None) -> pd.DataFrame:
    """Return aggregate TFP and markups by year, for one industry or for all industries together.

    Firms are weighted by their shares of revenue, or of value added if the panel has no revenue. Markups are averaged
    across industries directly. TFP levels are not comparable between separately estimated production functions, so
    results by industry or window report only TFP growth. Each industry's growth is weighted by the mean of its revenue
    shares in the two years.

    Parameters
    ----------
    result : Result or GroupResults
        What `fit`, `by_group` or `by_window` returned. Groups that did not converge are left out.
    measure : {"markup", "tfp", "tfpr", "markdown"}, optional
        Give only this measure's columns. By default, the table has every measure that the result has.

    Returns
    -------
    pandas.DataFrame
        A row for each year, with `firms`, `revenue_covered` (the fraction of the table's revenue that has an estimate)
        and `hhi` (the Herfindahl–Hirschman index, from 0 to 10,000). The `markup`, and log `tfp` if there is only one
        fit, have these columns: `weighted_*`, which is `mean_*` plus `*_covariance` (Olley and Pakes 1996); `median_*`;
        the percentiles `*_p10` to `*_p90`; and the 90–10 gap `*_90_10`. `cost_weighted_markup` is the revenue-weighted
        harmonic mean. `tfp_growth` is the growth of revenue-weighted TFP in % a year, and `tfp_change` is its log
        change since the first year. After a bootstrap, the weighted markups, `tfp_growth` and `tfp_change` have 95%
        confidence bands, in columns that end in `_lower` and `_upper`. (With windows or periods, `tfp_change` has
        none.) A result with revenue productivity has the same columns for `tfpr` as for `tfp`. A gross output fit with
        data on the cost of labor also has the means and percentiles of the wage `markdown`. `plot` and `paper_table`
        take the table, and show markdowns if that is the `measure`.

    Notes
    -----
    This `tfp_growth` counts entry, exit and reallocation between firms. The `tfp_growth` of `RevenueResult.trends` is
    a Törnqvist index of continuing firms, which excludes all three. The two can differ widely in the same year.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.CostShareModel(user_cost=0.1).fit(rp.simulate("gross-output", seed=1).panel)
    >>> rp.trends(result)["weighted_markup"].round(1).tolist()
    [1.0, 1.0, 1.0, 1.0, 1.0, 1.0]
    """
    estimates = Estimates.of(result)
    return trends_of(estimates) if measure is None else trends_in(estimates, measure)


def trends_in(estimates: Estimates, measure: str) -> pd.DataFrame:
    """Return the columns of the trends table that concern one measure."""
    rows = estimates.having(measure, (*AGGREGATE_MEASURES, "markdown"))
    table = trends_of(estimates)
    own = [name for name in table.columns if measure in name.split("_")]
    if measure != "markdown":
        return table[["firms", "revenue_covered", *own]]
    table = table.loc[np.unique(rows["year"]), ["firms", *own]].assign(firms=rows.groupby("year").size())
    table.attrs = {
        "kind": "markdowns",
        "notes": [estimates.weights_note(), *estimates.markdown_notes(), *estimates.cautions()],
    }
    return table


def trends_of(estimates: Estimates) -> pd.DataFrame:
    measures = estimates.aggregate_measures
    if not measures:
        raise RevprodError("This result has neither TFP nor markups. Use a method that gives them.")
    rows = estimates.rows.dropna(subset="log_size").dropna(subset=measures, how="all")
    size = pd.Series(log_size(estimates.panel))
    top, years = size[np.isfinite(size)].max(), rows.groupby("year")
    totals = (size - top).transform(np.exp).groupby(estimates.panel.year).sum()
    table = pd.DataFrame({"firms": years.size()})
    table["revenue_covered"] = (rows["log_size"] - top).transform(np.exp).groupby(rows["year"]).sum() / totals
    table["hhi"] = years["log_size"].agg(lambda sizes: 10_000 * (shares(sizes) ** 2).sum())
    for name in (name for name in measures if name == "markup" or len(estimates.parts) == 1):
        table = table.join(_distribution(estimates.having(name), name))
    notes = [estimates.weights_note(), *growth_notes(estimates)]
    for name, values in _aggregates(estimates, table.index.to_numpy(), None).items():
        table[name] = values[0]
    boots = [part.result.bootstrap for part in estimates.parts]
    if all(boot is not None and boot.yearly is not None and len(boot.draws) > 1 for boot in boots):
        draws = _aggregates(estimates, table.index.to_numpy(), max(len(boot.draws) for boot in boots if boot))
        if len(estimates.parts) > len(
            estimates.industries
        ):  # windows are resampled separately, so a cumulated change has no band
            draws = {name: values for name, values in draws.items() if not name.endswith("_change")}
        if any("tfpr" not in boot.yearly for boot in boots if boot and boot.yearly is not None):  # saved without it
            draws = {name: values for name, values in draws.items() if not name.startswith("tfpr")}
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # the first year has no growth
            for name, values in draws.items():
                ends = np.nanquantile(values, [0.025, 0.975], axis=0, method="weibull")
                table[f"{name}_lower"], table[f"{name}_upper"] = ends
        notes.append(
            Footnote("method", "Bands are pointwise 95% confidence intervals, from a bootstrap that resamples firms.")
        )
    elif any(boots):
        text = (
            "There are no bands, since this bootstrap stored no yearly aggregates. For bands, run a new "
            "bootstrap that resamples whole firms."
        )
        notes.append(Footnote("method", text))
    if "markdown" in estimates.measures:
        table = table.join(_distribution(estimates.having("markdown", ("markdown",)), "markdown"))
        # These notes share one code, so that a paper's table that shows no markdowns can leave them out.
        notes += [Footnote("markdown", note) for note in estimates.markdown_notes()]
    table.attrs = {"kind": "trends", "notes": notes + estimates.cautions()}
    return table


def growth_notes(estimates: Estimates) -> list[Footnote]:
    """Return the footnotes that define productivity growth, if the estimates include a productivity."""
    measures = estimates.productivities
    return [WEIGHTED_GROWTH, *estimates.productivity_notes(*measures)] if measures else []


def weighted_paths(estimates: Estimates) -> pd.DataFrame:
    """Return only the weighted markups and productivity growth by year, which is faster than `trends_of`."""
    years = np.unique(estimates.rows["year"])
    return pd.DataFrame({name: values[0] for name, values in _aggregates(estimates, years, None).items()}, years)


def _distribution(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return each year's means and percentiles of a measure."""
    values = rows.groupby("year")[name]
    weights = Weights(values.ngroup().to_numpy(), values.ngroups, rows["log_size"].to_numpy())
    table = pd.DataFrame({f"weighted_{name}": weights.mean(rows[name].to_numpy()), f"mean_{name}": values.mean()})
    table[f"{name}_covariance"] = table[f"weighted_{name}"] - table[f"mean_{name}"]
    table[f"median_{name}"] = values.median()
    for percentile in PERCENTILES:
        table[f"{name}_p{percentile}"] = values.quantile(percentile / 100)
    table[f"{name}_90_10"] = table[f"{name}_p90"] - table[f"{name}_p10"]
    return table


def _yearly_sums(rows: pd.DataFrame) -> Sums:
    return yearly_sums(rows["year"].to_numpy(), rows["log_size"].to_numpy(), rows)


def _sums_by_draw(part: Part, years: np.ndarray, draws: int | None) -> Sums:
    """Return each of `SUMS` with shape (draws, years), or (1, years) for the fit itself if `draws` is None."""
    if draws is None:
        table = pd.DataFrame(_yearly_sums(part.rows)).assign(draw=0)
    else:
        assert part.result.bootstrap is not None and part.result.bootstrap.yearly is not None
        table = part.result.bootstrap.yearly
    kept, draw = np.unique(table["draw"], return_inverse=True)
    inside = table["year"].isin(years).to_numpy()
    sums = {}
    for name in SUMS:
        grid = np.full((len(kept), len(years)), np.nan)
        if name in table:
            grid[draw[inside], years.searchsorted(table["year"][inside])] = table[name][inside]
        sums[name] = np.resize(grid, (draws or 1, len(years)))  # a group with failed draws repeats its others
    # Windows overlap, and each year's markups come from only one of them.
    sums["markup_size"][:, ~np.isin(years, list(part.years))] = np.nan
    return sums


def _aggregates(estimates: Estimates, years: np.ndarray, draws: int | None) -> dict[str, Floats]:
    """Return the statistics that can be aggregated across fits, each with shape (draws, years)."""
    sums = {part.label: _sums_by_draw(part, years, draws) for part in estimates.parts}
    statistics = {}
    if "markup" in estimates.measures:
        statistics["weighted_markup"] = combined_markup(list(sums.values()), "markup")
        statistics["cost_weighted_markup"] = 1 / combined_markup(list(sums.values()), "inverse_markup")
    for measure in estimates.productivities:
        steps = np.zeros((draws or 1, len(years)))
        for place, (start, end) in enumerate(pairwise(years.tolist()), 1):
            links = (estimates.linking(industry, start, end) for industry in estimates.industries)
            fits = [sums[link.label] for link in links if link]
            steps[:, place] = combined_tfp_change(fits, place, measure) if fits else np.nan
        statistics[f"{measure}_growth"] = percent_a_year(steps, years)
        statistics[f"{measure}_change"] = steps.cumsum(axis=1)
    return statistics
