"""Tables with a row for each industry: summary statistics of the sample, and the estimates."""

from typing import Any

import numpy as np
import pandas as pd

from revprod_engine.aggregates.estimates import Analysis, Estimates, shares
from revprod_engine.aggregates.trends import growth_notes, weighted_paths
from revprod_engine.base.notes import Footnote
from revprod_engine.core.groups import group_names
from revprod_engine.core.windows import elasticities_of
from revprod_engine.numerics.calendar import in_years, period_name
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS, OUTPUTS, ROLES

ALL = "All"
_DESCRIBED = (*OUTPUTS, "materials", "capital", "labor", "wage_bill", "investment", "energy")


def sample_table(data: Analysis | Panel) -> pd.DataFrame:
    """Return summary statistics of the sample, for each industry and for all industries together.

    Parameters
    ----------
    data : Result, GroupResults or Panel
        With a result, the sample is the rows that have an estimate.

    Returns
    -------
    pandas.DataFrame
        A row for each `industry` and `variable`, with the columns `firms`, `rows`, `mean`, `sd`, `p25`, `median` and
        `p75`. They describe the variable in levels, after any deflation, in the rows where it is positive. `plot` and
        `paper_table` take the table.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> rp.sample_table(rp.simulate("gross-output", seed=1).panel).loc[("All", "Revenue"), ["firms", "rows"]].tolist()
    [500, 3000]
    """
    return sample_of(data if isinstance(data, Panel) else Estimates.of(data))


def sample_levels(data: Estimates | Panel) -> pd.DataFrame:
    """Return a table of firm, year, industry and each variable in levels, with its label as the column name."""
    panel = data if isinstance(data, Panel) else data.panel
    rows = panel.data if isinstance(data, Panel) else panel.data.merge(data.rows[list(KEYS)])
    levels = rows[list(KEYS)].assign(industry=ALL)
    if panel.has("group") and panel.period_years is None:
        order = [*group_names(panel), "No industry"]
        levels["industry"] = pd.Categorical(rows["group"].fillna(order[-1]), list(dict.fromkeys(order)))
    for role in (
        role for role in _DESCRIBED if role != "wage_bill" or panel.columns.get(role) != panel.columns.get("labor")
    ):
        for name in panel.names(role):
            label = ROLES[role].label + (f" ({name.partition(':')[2]})" if ":" in name else "")
            levels[label] = np.exp(rows[name].where(np.isfinite(rows[name])))
    return levels


def sample_of(data: Estimates | Panel) -> pd.DataFrame:
    levels = sample_levels(data)
    groups = {str(name): rows for name, rows in levels.groupby("industry", observed=True)}
    if len(groups) > 1:
        groups[ALL if ALL not in groups else "All industries"] = levels
    summary = {}
    for industry, rows in groups.items():
        for label in levels.columns.drop([*KEYS, "industry"]):
            x = rows[label].dropna().sort_values()
            counts = {"firms": rows.loc[x.index, "firm"].nunique(), "rows": len(x), "mean": x.mean(), "sd": x.std()}
            summary[industry, label] = counts | {"p25": x.quantile(0.25), "median": x.median(), "p75": x.quantile(0.75)}
    table = pd.DataFrame(
        list(summary.values()), pd.MultiIndex.from_tuples(list(summary), names=["industry", "variable"])
    )
    years = " to ".join(period_name(end) for end in (levels["year"].min(), levels["year"].max()))
    which = "all rows" if isinstance(data, Panel) else "the rows that have an estimate"
    note = Footnote(
        "sample", f"The sample is {which}, from {years}. Values are in the units of the data, after any deflation."
    )
    table.attrs = {"kind": "sample", "whole": list(groups)[-1], "notes": [note]}
    return table


def industry_table(results: Analysis) -> pd.DataFrame:
    """Return each industry's elasticities, markups in the first and last year, and revenue-weighted TFP growth.

    Parameters
    ----------
    results : GroupResults or Result
        What `by_group` or `by_window` returned. With windows, an elasticity is its mean over the years.

    Returns
    -------
    pandas.DataFrame
        A row for each industry, and one for all: firms, rows, `revenue_share`, the elasticities with any standard
        errors (`*_se`), the revenue-weighted markup in the sample's first and last year (`first_markup`,
        `last_markup`), and `tfp_growth`, the growth of revenue-weighted TFP in % a year. As in `trends`, it counts
        entry, exit and reallocation. A result that has revenue productivity also has `tfpr_growth`. `plot` and
        `paper_table` take the table.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> table = rp.simulate("gross-output", seed=1).table
    >>> table["industry"] = table["firm"].mod(2).map({0: "Food", 1: "Metals"})
    >>> rp.industry_table(rp.by_group(rp.OLSModel(), rp.read_panel(table)))["firms"].to_dict()
    {'Food': 250, 'Metals': 250, 'All': 500}
    """
    return industries_of(Estimates.of(results))


def industries_of(estimates: Estimates) -> pd.DataFrame:
    rows = estimates.rows
    first, last, weights = rows["year"].min(), rows["year"].max(), shares(rows["log_size"])
    table: dict[str, dict[Any, Any]] = {}
    for industry, parts in estimates.industries.items():
        each = [elasticities_of(part.result) for part in parts]
        years = pd.Series([len(part.years) for part in parts])
        means = pd.DataFrame([one["estimate"].to_dict() for one in each]).mul(years / years.sum(), axis=0).sum()
        errors = each[0]["std_error"].add_suffix("_se").to_dict() if len(each) == 1 and "std_error" in each[0] else {}
        own = Estimates(estimates.source, parts)
        size = {"revenue_share": weights[rows["industry"] == industry].sum()}
        table[industry or ALL] = _counts(own) | size | means.to_dict() | errors | _changes(own, first, last)
    if len(table) > 1:
        table[ALL if ALL not in table else "All industries"] = (
            _counts(estimates) | {"revenue_share": 1.0} | _changes(estimates, first, last)
        )
    answer = pd.DataFrame.from_dict(table, orient="index").reindex(list(table)).rename_axis("industry")
    notes = [estimates.weights_note(), *growth_notes(estimates)]
    if len(estimates.parts) > len(estimates.industries):
        notes.append(
            Footnote(
                "method",
                "Elasticities are averaged over years, and each year uses the elasticities of its own window "
                "or period.",
            )
        )
    if any(str(name).endswith("_se") for name in answer):
        analytic = (part.result._analytic_errors_in_use() for part in estimates.parts)
        notes += [Footnote("method", text) for text in dict.fromkeys(each.sentence for each in analytic if each)]
    about = {"kind": "industries", "whole": list(table)[-1], "start": int(first), "end": int(last)}
    answer.attrs = about | {"notes": notes + estimates.cautions()}
    return answer


def _counts(estimates: Estimates) -> dict[Any, Any]:
    return {"firms": estimates.rows["firm"].nunique(), "rows": len(estimates.rows)}


def _changes(estimates: Estimates, first: int, last: int) -> dict[str, float]:
    changes, paths = dict[str, float](), weighted_paths(estimates)
    if "weighted_markup" in paths:
        markups = paths["weighted_markup"]
        changes |= {"first_markup": markups.get(first, np.nan), "last_markup": markups.get(last, np.nan)}
    for measure in estimates.productivities if len(paths) > 1 else []:
        changes[f"{measure}_growth"] = 100 * paths[f"{measure}_change"].iloc[-1] / np.ptp(in_years(paths.index))
    return changes
