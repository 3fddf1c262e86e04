"""A workspace that opens on an example, and keeps the revenue estimator's settings suited to the loaded data."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Self

import pandas as pd

from revprod_engine.core.estimator import Model, quiet
from revprod_engine.dashboard.analysis import Analysis, Fit
from revprod_engine.dashboard.dataset import Dataset, example
from revprod_engine.dashboard.navigation import MODEL_PAGES
from revprod_engine.dashboard.workspace import Workspace
from revprod_engine.methods.revenue.model import RevenueModel
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.methods.revenue.sample import firms_needed, window_sizes
from revprod_engine.panel.sample import Sample

RevenueAnalysis = Analysis[RevenueModel, RevenueResult]
JOINT = RevenueModel(year="joint", preset="auto")


@dataclass
class Marks:
    """How the explorer draws the firms."""

    firms: frozenset[object] = frozenset()  # the ids of those that are marked
    color: str | None = None  # a column of the user's table

    def clear(self) -> None:
        self.firms = frozenset()


@dataclass(eq=False)
class RevenueWorkspace(Workspace):
    year: int | None = None  # the one that pages show, of a result with several
    marks: Marks = field(default_factory=Marks)

    @classmethod
    def with_example(cls) -> Self:
        """Return a new visitor's workspace."""
        space = cls(example(), {})
        space.revenue.model, space.revenue.fit = default_model(example()), example_fit()
        return space

    @property
    def revenue(self) -> RevenueAnalysis:
        return self.analysis(RevenueModel.name)

    @property
    def revenue_data(self) -> Dataset:
        """What the Results tabs show: the loaded data, or the example if the revenue estimator cannot use them."""
        return self.data_for(RevenueModel())

    def data_for(self, model: Model) -> Dataset:
        """Return the data for a method's page.

        A panel with too few firms for any one year may still suit the joint fit.
        """
        data = super().data_for(model)
        if data is not self.data and isinstance(model, RevenueModel) and not self.data.shortfall(JOINT):
            return self.data
        return data

    def show(self, data: Dataset) -> None:
        if data is self.data:
            return
        is_new = (data.whole or data) is not self.loaded
        super().show(data)
        self.marks = Marks()
        if is_new:
            self.year = None
            self._start_from(usual(self.revenue.model).replace(correction="none"))  # they suited the last panel

    def reset_settings(self) -> None:
        self._start_from(RevenueModel())

    def windows(self, model: RevenueModel | None = None) -> pd.Series:
        """Return the number of firms that an estimate for each year can use, by default with the chosen settings."""
        model = model or self.revenue.model
        if model.lacks(self.revenue_data.panel):
            return pd.Series(dtype=int)
        key = "windows", model.trim, model.roles(self.revenue_data.panel), model.span
        return self.revenue_data.memo(key, lambda: window_sizes(self._sample(model), model.span))

    def usable_years(self, model: RevenueModel | None = None) -> list[int]:
        """Return the years that have enough firms."""
        model = model or self.revenue.model
        if model.lacks(self.revenue_data.panel):
            return []
        windows = self.windows(model)
        return windows.index[windows >= firms_needed(self._sample(model), model)].tolist()

    def usable_rows(self) -> pd.Series:
        """Return the number of rows that pass the cleaning rules, by year."""
        return (
            pd.Series(self.revenue_data.panel.year[self._sample(self.revenue.model).kept]).value_counts().sort_index()
        )

    def recommended(self) -> RevenueModel | None:
        """Return the chosen settings with the changes that the model recommends for the data, or None if there are
        none.
        """
        model = self.revenue.model
        key = "recommended", model.replace(year=None, returns_to_scale=1, **_defaults(model.chosen_by_auto))
        suits = self.revenue_data.memo(key, lambda: model.recommended(self.revenue_data.panel))
        return None if suits is None else without_idle(model.replace(year=suits.year, preset=suits.preset))

    def one_year(self) -> RevenueModel:
        """Return the chosen settings as the paper's estimator, for the last year that it can estimate."""
        model = usual(self.revenue.model).replace(year=None, **_defaults(["preset"]))
        years = self.usable_years(model) or list(self.windows(model).index)
        return without_idle(
            model.replace(year=years[-1]) if years and years[-1] != self.revenue_data.panel.years[-1] else model
        )

    def use(self, model: RevenueModel) -> None:
        """Put these settings in the controls."""
        self.revenue.model = model
        self.revision += 1

    def _sample(self, model: RevenueModel) -> Sample:
        panel = self.revenue_data.panel
        return self.revenue_data.memo(("screen", model.trim, model.roles(panel)), lambda: model.screen(panel))

    def _start_from(self, model: RevenueModel) -> None:
        """Take these settings, with the trimming and the years that suit the data. The example keeps the paper's."""
        if model.lacks(self.revenue_data.panel):  # such as a shifter that the last panel had
            model = model.replace(instrument="materials", shifters="mapped", regional_prices=False)
        self.revenue.model = model.replace(year=None, trim=default_model(self.revenue_data).trim)
        recommended = None if self.revenue_data is example() else self.recommended()
        self.use(recommended or self.one_year())


def usual(model: RevenueModel) -> RevenueModel:
    """Return the model without endogenous labor, an endogenous characteristic or a nonseparable technology."""
    technology = "cobb-douglas" if model.technology == "nonseparable" else model.technology
    return model.replace(flexible_labor="none", characteristic="none", technology=technology)


def without_idle(model: RevenueModel) -> RevenueModel:
    """Return the model with every setting that has no effect at its default, as the controls return it."""
    return model.replace(**_defaults(model.idle_settings()))


def _defaults(names: Iterable[str]) -> dict[str, Any]:
    specs = RevenueModel.specs()
    return {name: specs[name].default for name in names}


def default_model(data: Dataset) -> RevenueModel:
    """Return the paper's settings, with no trimming for a simulated panel, which has no outliers."""
    return RevenueModel() if data.simulation is None else RevenueModel().for_simulation()


@cache
def example_fit() -> Fit[RevenueResult]:
    """Return the fit that every visitor starts from."""
    return RevenueAnalysis(default_model(example()), MODEL_PAGES[RevenueModel.name]).plan(example())(quiet)
