"""The usable rows of a panel, arranged by firm and period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.methods.dynamic_panel.settings import DynamicPanelSettings
from revprod_engine.numerics.arrays import Bools, Floats, Ints
from revprod_engine.numerics.calendar import ordinal
from revprod_engine.numerics.linear import within
from revprod_engine.panel.inputs import coefficient_names, require_distinct, usable_rows
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.sample import Sample


@dataclass(frozen=True)
class WideSample:
    sample: Sample
    names: list[str]  # of the inputs
    logs: Floats  # (usable rows, 1 + inputs): output, then the inputs
    centered: Floats  # (periods, firms, 1 + inputs): the logs minus their means in the period, and 0 where missing
    means: Floats  # (periods, 1 + inputs)
    observed: Bools  # (periods, firms)
    dates: Ints  # (periods,) on a scale where a calendar lag is the panel's `step`

    def earlier(self, period: int) -> dict[int, int]:
        """Return the panel's periods up to this one, keyed by their calendar lag from it."""
        lags, remainders = np.divmod(self.dates[period] - self.dates[: period + 1], self.sample.panel.step)
        return {int(lags[place]): int(place) for place in np.flatnonzero(remainders == 0)[::-1]}

    def tfp(self, elasticities: Floats) -> pd.DataFrame:
        """Return each usable row's firm, year and log TFP, which has mean zero, in the order of the user's table."""
        tfp = self.logs[:, 0] - self.logs[:, 1:] @ elasticities
        keys = self.sample.panel.data.loc[self.sample.kept, ["firm", "year"]]
        return keys.assign(tfp=tfp - tfp.mean()).sort_index()


def longest_run(panel: Panel, usable: Bools | None = None) -> int:
    """Return the largest number of consecutive usable years that any firm has."""
    if not len(panel) or (usable is not None and not usable.any()):
        return 0
    starts = np.flatnonzero(panel.previous(usable) < 0)
    return int(np.diff(starts, append=len(panel)).max())


def select_sample(panel: Panel, settings: DynamicPanelSettings) -> WideSample:
    sample, output = usable_rows(panel, settings.roles(panel), settings.measure(panel))
    _require_years(sample, settings)
    rows = np.flatnonzero(sample.kept)
    roles = settings._input_roles(panel)
    names = coefficient_names(panel, roles)
    logs = np.column_stack([output, *(panel.values(name) for role in roles for name in panel.names(role))])[rows]
    dates, period = np.unique(ordinal(panel.year)[rows], return_inverse=True)

    later = np.flatnonzero(panel.previous(sample.kept)[rows] >= 0)
    growth = within(logs[later, 1:] - logs[later - 1, 1:], period[later])
    require_distinct(growth, names, "after firm and year effects are removed")

    means = np.column_stack([np.bincount(period, column) for column in logs.T]) / np.bincount(period)[:, None]
    centered = np.zeros((len(dates), panel.n_firms, logs.shape[1]))
    centered[period, panel.firm_code[rows]] = logs - means[period]
    observed = np.zeros(centered.shape[:2], bool)
    observed[period, panel.firm_code[rows]] = True
    return WideSample(sample, names, logs, centered, means, observed, dates)


def _require_years(sample: Sample, settings: DynamicPanelSettings) -> None:
    longest = longest_run(sample.panel, sample.kept)
    if longest >= settings._years_needed:
        return
    rule, rows = sample.commonest_rule()
    lost = f" {rows:,} rows were dropped because {rule}." if rows else ""
    remedy = "Add years, or use another method."
    if longest >= settings.replace(first_lag=2)._years_needed:
        remedy = "Add years, or start the instruments at lag 2, which assumes no measurement error (first_lag=2)."
    raise RevprodError(
        f"With instruments from lag {settings.first_lag}, {settings.label} needs firms with {settings._years_needed} "
        f"consecutive years, and no firm has more than {longest}.{lost} {remedy}"
    )
