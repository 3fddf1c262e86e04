"""A quantile model fitted within consecutive blocks of years."""

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from revprod_engine.core.groups import GroupResults
from revprod_engine.core.model import Model
from revprod_engine.errors import RevprodError
from revprod_engine.panel.panel import Panel
from revprod_engine.quantile.result import QuantileResult
from revprod_engine.settings import Spec

YEARS = Spec("Years in a period", "Each period is estimated on its own, with lags from within it.", int, 5, 2, 1000)


class Periods(GroupResults):
    """Results by period. The groups of `panel` are the periods, so `by_group` can bootstrap each of them."""

    noun = "period"

    @property
    def by_quantile(self) -> pd.DataFrame:
        """The elasticities, indexed by period and τ."""
        tables = {period: cast(QuantileResult, result).by_quantile for period, result in self.items()}
        return pd.concat(tables, names=["period"])


def fit_periods(model: Model, panel: Panel, years: int) -> Periods:
    """A last year left on its own has no lag, and joins the period before."""
    years, first, last = YEARS.check("years", years), panel.years[0], panel.years[-1]
    starts = list(range(first, max(last, first + 1), years))
    ends = [*(start - 1 for start in starts[1:]), last]
    labels = np.array([f"{start}–{end}" for start, end in zip(starts, ends, strict=True)], object)
    period = labels[np.searchsorted(starts, panel.year, "right") - 1]
    panel = replace(panel, data=panel.data.assign(group=period), columns={**panel.columns, "group": "period"})
    results, skipped = {}, {}
    for label in labels[np.isin(labels, pd.unique(period))]:
        try:
            results[label] = model.fit(panel.subset(period == label))
        except RevprodError as error:
            skipped[label] = str(error)
    if not results:
        reason = next(iter(skipped.values()))
        raise RevprodError(f"No period of {years} years can be estimated. {reason} Longer periods have more rows.")
    return Periods(model, panel, results, skipped)
