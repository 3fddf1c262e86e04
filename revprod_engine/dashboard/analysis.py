"""One model's settings and its last good fit. Nothing here calls Streamlit, so a fit may run on any thread."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Generic, TypeVar, cast

import pandas as pd

from revprod_engine.classical.base import ClassicalResult
from revprod_engine.core.draws import Bootstrap
from revprod_engine.core.model import Model, Progress
from revprod_engine.core.result import Result
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.memo import Memo
from revprod_engine.report.tables import align_truth, statistics
from revprod_engine.revenue.result import RevenueResult
from revprod_engine.simulation.design import Simulation

M = TypeVar("M", bound=Model)
R = TypeVar("R", bound=Result)
QUICK = 1.0  # seconds of computing, within which a fit follows the controls unasked


@dataclass(frozen=True, eq=False)
class Fit(Generic[R]):
    """A result, the settings and data that it was asked with, and whatever pages have derived from it."""

    model: Model
    data: Dataset
    result: R
    seconds: float  # what a whole fit takes, whatever else the computer is doing
    memo: Memo = field(default_factory=Memo)

    @property
    def _simulation(self) -> Simulation | None:
        """The simulation, unless its truth is about gross output and the fit about value added."""
        simulation, result = self.data.simulation, self.result
        if simulation is None or not isinstance(result, ClassicalResult):
            return simulation
        return simulation if result.model.measure(result.panel).gross == ("materials" in simulation.params) else None

    @cached_property
    def true_firms(self) -> pd.DataFrame | None:
        return None if self._simulation is None else align_truth(self.result.firms, self._simulation.truth)

    @cached_property
    def true_statistics(self) -> pd.Series | None:
        simulation = self._simulation
        return None if simulation is None else simulation.statistics(int(self.result.firms["year"].max()))

    def uncertainty(self, name: str) -> pd.Series | None:
        """A statistic's std_error, lower and upper, once there is a bootstrap."""
        boot = self.result.bootstrap
        if boot is None or name not in boot.estimates.index:
            return None
        return self.memo(("uncertainty", boot.reps, boot.seed), lambda: statistics(self.result)).T[name]


@dataclass(eq=False)
class Analysis(Generic[M, R]):
    model: M  # as the controls stand, which may be ahead of the fit
    fit: Fit[R] | None = None
    name: str = "revenue"  # tells its jobs and controls from another analysis's
    page: str = "estimate"  # where its settings are
    bootstrapped: dict[tuple[Model, str], R] = field(default_factory=dict)  # by settings and data
    tried: tuple[Model, str] | None = None  # the settings and data last asked for

    @property
    def job(self) -> str:
        """The key of its fit among the visitor's jobs."""
        return f"fit.{self.name}"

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

    def follows(self, data: Dataset) -> bool:
        """Whether to refit unasked: the settings have just moved, and a fit is known to be quick."""
        if self.fit is None or self.staleness(data) != "settings" or self.tried == (self.model, data.panel.digest):
            return False
        return self.fit.seconds <= QUICK or self.only_rescales(data)

    def plan(self, data: Dataset) -> Callable[[Progress], Fit[R]]:
        """The least work that brings the fit up to date. It changes nothing, and ignores later changes."""
        model, last = self.model, self.fit
        current, rescales = self.staleness(data) is None, self.only_rescales(data)
        self.tried = model, data.panel.digest

        def work(progress: Progress) -> Fit[R]:
            if last is not None and current:
                return last
            if last is not None and rescales:
                scaled = cast(RevenueResult, last.result).with_returns_to_scale(model.to_dict()["returns_to_scale"])
                return Fit(model, data, cast(R, scaled), last.seconds)
            start = time.thread_time()
            result = cast(R, model.fit(data.panel, progress))
            return Fit(model, data, result, time.thread_time() - start)

        return work

    def land(self, fit: Fit[R]) -> None:
        """Show this fit, with any standard errors that were computed for its settings and data."""
        self.fit = replace(fit, result=self.bootstrapped.get((fit.model, fit.data.panel.digest), fit.result))

    def land_bootstrap(self, of: Fit[R], boot: Bootstrap) -> None:
        """Keep a bootstrap for the fit that it was drawn from, which the visitor may have left since."""
        self.bootstrapped[of.model, of.data.panel.digest] = of.result.with_bootstrap(boot)
        self.land(self.fit or of)
