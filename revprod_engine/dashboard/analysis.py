"""One model's settings and its last good fit. Nothing here calls Streamlit, so a fit may run on any thread."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic, TypeVar, cast

import pandas as pd

from revprod_engine.core.model import Model, Progress, quiet
from revprod_engine.core.result import Result
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.memo import Memo
from revprod_engine.report.tables import align_truth
from revprod_engine.revenue.result import RevenueResult

M = TypeVar("M", bound=Model)
R = TypeVar("R", bound=Result)


@dataclass(frozen=True, eq=False)
class Fit(Generic[R]):
    """A result, the settings and data that it was asked with, and whatever pages have derived from it."""

    model: Model
    data: Dataset
    result: R
    memo: Memo = field(default_factory=Memo)

    @cached_property
    def true_firms(self) -> pd.DataFrame | None:
        return None if self.data.simulation is None else align_truth(self.result.firms, self.data.simulation.truth)

    @cached_property
    def true_statistics(self) -> pd.Series | None:
        simulation = self.data.simulation
        return None if simulation is None else simulation.statistics(int(self.result.firms["year"].max()))


@dataclass(eq=False)
class Analysis(Generic[M, R]):
    model: M  # as the controls stand, which may be ahead of the fit
    fit: Fit[R] | None = None

    def staleness(self, data: Dataset) -> str | None:
        """What has changed since the fit: "data", "settings" or nothing."""
        if self.fit is None:
            return None
        if self.fit.data.panel.digest != data.panel.digest:
            return "data"
        return "settings" if self.fit.model != self.model else None

    def only_rescales(self, data: Dataset) -> bool:
        """Whether the settings differ from a revenue fit's in the returns to scale alone."""
        if self.fit is None or not isinstance(self.fit.result, RevenueResult) or self.staleness(data) != "settings":
            return False
        before = self.fit.model.to_dict()
        return [name for name, value in self.model.to_dict().items() if value != before[name]] == ["returns_to_scale"]

    def run(self, data: Dataset, progress: Progress = quiet) -> None:
        """Bring the fit up to date with the least work. An error leaves the last good fit in place."""
        model = self.model
        result: Result
        if self.fit is not None and self.staleness(data) is None:
            return
        if self.fit is not None and self.only_rescales(data):
            result = cast(RevenueResult, self.fit.result).with_returns_to_scale(model.to_dict()["returns_to_scale"])
        else:
            result = model.fit(data.panel, progress)
        self.fit = Fit(model, data, cast(R, result))
