"""What the revenue estimator returns."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from revprod_engine.errors import RevprodError
from revprod_engine.notes import Note
from revprod_engine.panel.panel import Panel
from revprod_engine.revenue import auto
from revprod_engine.revenue.counterfactuals import Counterfactuals
from revprod_engine.revenue.levels import aggregates
from revprod_engine.welfare.comparison import BASELINES, statistic_name

if TYPE_CHECKING:
    from revprod_engine.revenue.model import RevenueModel


class RevenueResult(Counterfactuals):
    """Elasticities, TFP, markups and demand. `firms` is in order of year, then of the firms' ids.

    With several years, whatever belongs to one year (demand, welfare, the curves) is the last year's; `in_year` gives
    the others.
    """

    @property
    def title(self) -> str:
        if len(self.years) == 1:
            return f"{super().title}, {'year ' * (self.year < 1000)}{self.year}"
        return (
            f"{super().title}, {self.years[0]}–{self.year}, {'pooled' if self.model.year == 'all' else 'year by year'}"
        )

    @property
    def settings_used(self) -> "RevenueModel":
        """The model, with whatever the auto preset chose written out."""
        return (
            self.model.replace(preset="paper", **auto.restore(self.tables["chosen"]))
            if "chosen" in self.tables
            else self.model
        )

    @property
    def pass_through(self) -> float:
        """The share of a rise in log marginal cost that reaches the log price."""
        return 1 / (1 + float(self.params["beta"]))

    def redraw(self, panel: Panel) -> "RevenueResult":
        """Draws keep the chosen settings: with firms drawn twice, the auto preset would choose too rich a sieve."""
        model = self.settings_used
        result = (model if isinstance(model.year, str) else model.replace(year=self.year)).fit(panel)
        if result.year != self.year:
            raise RevprodError(f"Too few of the drawn firms have {self.year}. Try fewer knots.")
        return result

    def statistics(self) -> pd.Series:
        values = self.params.to_dict() | {"median_markup": np.median(self._last_firms["markup"].to_numpy())}
        for baseline in BASELINES:
            values |= {statistic_name(name, baseline): x for name, x in self._welfare_figures(baseline)[0].items()}
        if len(self.years) > 1:
            values |= aggregates(self.firms)[["tfp_growth", "output_growth"]].mean().to_dict()
        return pd.Series(values)

    def all_notes(self) -> tuple[Note, ...]:
        try:
            return (*self.notes, *(note for baseline in BASELINES for note in self.welfare(baseline).notes))
        except RevprodError as error:
            return (*self.notes, Note("welfare", "Welfare has no answer.", str(error)))

    def exports(self) -> dict[str, pd.DataFrame]:
        tables = super().exports()
        if len(self.years) > 1:
            tables["trends"] = self.trends().reset_index()
        if not any(self._welfare_figures(baseline)[1] for baseline in BASELINES):
            tables["welfare"] = self.welfare_table().reset_index()
            tables |= {f"equilibria_{name}": self.welfare(name).table().reset_index() for name in BASELINES}
            tables["welfare_by_demand"] = self.welfare_by_demand()
        return tables
