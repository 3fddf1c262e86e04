"""One model's settings and its last good fit. Nothing here calls Streamlit, so a fit may run on any thread."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Generic, TypeVar, cast

import pandas as pd

from revprod_engine.core.draws import Bootstrap
from revprod_engine.core.model import Model, Progress, Result
from revprod_engine.core.report import with_errors
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.memo import Memo
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.simulation.design import Simulation
from revprod_engine.simulation.truth import align_truth, truth_applies

M = TypeVar("M", bound=Model)
R = TypeVar("R", bound=Result)
QUICK = 1.0  # seconds of computing, within which a fit follows the controls unasked
REUSING = {"returns_to_scale", "demand"}  # the settings that a revenue fit takes with no refit


@dataclass(frozen=True, eq=False)
class Fit(Generic[R]):
    """A result, the settings and data that it was asked with, and whatever pages have derived from it."""

    model: Model
    data: Dataset
    result: R
    seconds: float  # what a whole fit takes, whatever else the computer is doing
    memo: Memo = field(default_factory=Memo)
    whole: "Fit[R] | None" = None  # the fit of several years that this is one year of

    def in_year(self: "Fit[RevenueResult]", year: int) -> "Fit[RevenueResult]":
        return replace(self, result=self.result.in_year(year), memo=self.memo(("year", year), Memo), whole=self)

    @property
    def bootstrap(self) -> Bootstrap | None:
        """The draws that are about this fit. Those of several years are about the last."""
        source = self.whole or self
        return source.result.bootstrap if source.result.firms["year"].max() == self.result.firms["year"].max() else None

    @property
    def _simulation(self) -> Simulation | None:
        simulation = self.data.simulation
        return simulation if simulation is not None and truth_applies(simulation, self.result) else None

    @cached_property
    def true_firms(self) -> pd.DataFrame | None:
        return None if self._simulation is None else align_truth(self.result.firms, self._simulation.truth)

    @cached_property
    def true_statistics(self) -> pd.Series | None:
        simulation = self._simulation
        return None if simulation is None else simulation.statistics(int(self.result.firms["year"].max()))

    def uncertainty(self, name: str) -> pd.Series | None:
        """A statistic's std_error, lower and upper, once there is a bootstrap."""
        source = self.whole or self
        boot = source.result.bootstrap if self._is_pooled(name) else self.bootstrap
        if boot is None or name not in boot.estimates.index:
            return None
        return source.memo(("uncertainty", boot.reps, boot.seed), lambda: with_errors(source.result)).T[name]

    def _is_pooled(self, name: str) -> bool:
        result = self.result
        return isinstance(result, RevenueResult) and result.model.year == "all" and name in result.elasticities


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

    def needs_no_refit(self, data: Dataset) -> bool:
        """Whether the settings differ from a revenue fit's in `REUSING` alone."""
        if self.fit is None or not isinstance(self.fit.result, RevenueResult) or self.staleness(data) != "settings":
            return False
        before = self.fit.model.to_dict()
        return {name for name, value in self.model.to_dict().items() if value != before[name]} <= REUSING

    def follows(self, data: Dataset) -> bool:
        """Whether to refit unasked: the settings have just moved, and a fit is known to be quick."""
        if self.fit is None or self.staleness(data) != "settings" or self.tried == (self.model, data.panel.digest):
            return False
        return self.fit.seconds <= QUICK or self.needs_no_refit(data)

    def plan(self, data: Dataset) -> Callable[[Progress], Fit[R]]:
        """The least work that brings the fit up to date. It changes nothing, and ignores later changes."""
        model, last = self.model, self.fit
        current, reuses = self.staleness(data) is None, self.needs_no_refit(data)
        self.tried = model, data.panel.digest

        def work(progress: Progress) -> Fit[R]:
            if last is not None and current:
                return last
            if last is not None and reuses:
                return Fit(model, data, cast(R, _restated(cast(RevenueResult, last.result), model)), last.seconds)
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

    def choose_demand(self, demand: str) -> None:
        """Put another demand system behind the settings and the revenue fit, which stays as stale as it was."""
        assert self.fit is not None
        model = self.fit.model.replace(demand=demand)
        result = cast(R, _restated(cast(RevenueResult, self.fit.result), model))
        self.model = self.model.replace(demand=demand)
        self.land(Fit(model, self.fit.data, result, self.fit.seconds))


def _restated(result: RevenueResult, model: Model) -> RevenueResult:
    settings = model.to_dict()
    if settings["returns_to_scale"] != result.model.returns_to_scale:
        result = result.with_returns_to_scale(settings["returns_to_scale"])
    return result if settings["demand"] == result.model.demand else result.with_demand(settings["demand"])
