"""One model's settings and its last good fit. Nothing here calls Streamlit, so a fit may run on any thread."""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import pandas as pd

from revprod_engine.core.draws import Bootstrap
from revprod_engine.core.estimator import Model, Progress, Result, quiet
from revprod_engine.core.report import with_errors
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.memo import Memo
from revprod_engine.simulation.design import Simulation
from revprod_engine.simulation.truth import align_truth, truth_applies

T = TypeVar("T")
M = TypeVar("M", bound=Model)
R = TypeVar("R", bound=Result)
QUICK = 1.0  # seconds: a fit that takes no longer is run again as soon as a setting changes
LIGHT = 3.0  # seconds: a fit that takes no longer does not count as a long job
FEW_ROWS = 10_000  # a first fit with no more rows does not count as a long job


@dataclass(frozen=True, eq=False)
class Fit(Generic[R]):
    """A result, the settings and data behind it, and whatever pages have computed from it."""

    model: Model
    data: Dataset
    result: R
    seconds: float  # the processor time of a full fit
    memo: Memo = field(default_factory=Memo)
    quick: bool = False  # whether its bootstrap is the automatic one

    @property
    def true_firms(self) -> pd.DataFrame | None:
        """The simulation's true values, row for row with the result's firms. None if no truth applies."""
        if (simulation := self._simulation) is None:
            return None
        return self.memo("true_firms", lambda: align_truth(self.result.firms, simulation.truth))

    @property
    def true_statistics(self) -> pd.Series | None:
        """The simulation's true statistics, in the result's last year. None if no truth applies."""
        if (simulation := self._simulation) is None:
            return None
        year = int(self.result.firms["year"].max())
        return self.memo("true_statistics", lambda: simulation.statistics(year, self.result.model))

    def uncertainty(self, name: str) -> pd.Series | None:
        """Return a statistic's std_error, lower and upper, if it has analytic standard errors or a bootstrap."""
        boot, analytic = self.result.bootstrap, self.result._analytic_errors_in_use()
        if analytic is not None:
            if name not in analytic.std_errors.dropna():
                return None
        elif boot is None or name not in boot.estimates.index:
            return None
        return self.kept("uncertainty", lambda: with_errors(self.result).T).get(name)

    def kept(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Cache a value as `memo` does, but separately for each bootstrap."""
        boot = self.result.bootstrap
        return self.memo((key, boot and (boot.reps, boot.seed)), compute)

    @property
    def _simulation(self) -> Simulation | None:
        simulation = self.data.simulation
        return simulation if simulation is not None and truth_applies(simulation, self.result) else None


@dataclass(eq=False)
class Analysis(Generic[M, R]):
    """A visitor's work with one class of model: the settings as chosen, and the fit that pages show."""

    model: M  # the settings in the controls, which may have changed since the fit
    page: str  # where those controls are
    fit: Fit[R] | None = None
    bootstrapped: dict[tuple[Model, str], R] = field(default_factory=dict)  # by settings and the panel's digest
    previous: Fit[R] | None = None  # the one before, to show what has changed
    offered: Memo | None = None  # the memo of the last fit for which a quick bootstrap was started
    tried: tuple[Model, str] | None = None  # the settings and digest of the last fit that was started

    @property
    def name(self) -> str:
        """The model's name, which keeps its jobs and controls apart from another analysis's."""
        return self.model.name

    @property
    def job(self) -> str:
        """The key of its fit among the visitor's jobs."""
        return f"fit.{self.name}"

    @property
    def quick_job(self) -> str:
        """The key of its quick bootstrap."""
        return f"quick.{self.name}"

    def staleness(self, data: Dataset) -> str | None:
        """Return what has changed since the fit: "data", "settings" or None."""
        if self.fit is None:
            return None
        if self.fit.data.panel.digest != data.panel.digest:
            return "data"
        return "settings" if self.fit.model != self.model else None

    def needs_no_refit(self, data: Dataset) -> bool:
        """Return whether the settings have changed, but only in the result's `settings_without_refit`."""
        if self.fit is None or self.staleness(data) != "settings":
            return False
        return set(_changes(self.fit.model, self.model)) <= set(self.fit.result.settings_without_refit)

    def refits_at_once(self, data: Dataset) -> bool:
        """Return whether to refit without a press of the button: the settings have just changed, and a fit is quick."""
        if self.fit is None or self.staleness(data) != "settings" or self.tried == (self.model, data.panel.digest):
            return False
        return self.fit.seconds <= QUICK or self.needs_no_refit(data)

    def is_light(self, data: Dataset) -> bool:
        """Return whether a fit to these data should take only moments, judging by the last one or else their size."""
        if self.fit is None:
            return len(data.panel) <= FEW_ROWS
        return self.fit.seconds * len(data.panel) / len(self.fit.data.panel) <= LIGHT

    def plan(self, data: Dataset) -> Callable[[Progress], Fit[R]]:
        """Return a function that brings the fit up to date with the least work, for the settings as they are now."""
        model, last = self.model, self.fit
        current, reuses = self.staleness(data) is None, self.needs_no_refit(data)
        self.tried = model, data.panel.digest

        def work(progress: Progress) -> Fit[R]:
            return last if last is not None and current else data.fits(model, lambda: compute(progress))

        def compute(progress: Progress) -> Fit[R]:
            if last is not None and reuses:
                return Fit(model, data, last.result.with_settings(**_changes(last.model, model)), last.seconds)
            return _timed_fit(model, data, progress)

        return work

    def land(self, fit: Fit[R]) -> None:
        """Show this fit, with any standard errors that were computed for its settings and data."""
        if self.fit is not None and self.fit.model != fit.model:
            self.previous = self.fit
        asked_for = self.bootstrapped.get((fit.model, fit.data.panel.digest))
        self.fit = fit if asked_for is None else replace(fit, result=asked_for, quick=False)
        if self.previous is not None and self.previous.data is not fit.data:
            self.previous = None

    def land_bootstrap(self, of: Fit[R], boot: Bootstrap) -> None:
        """Keep a bootstrap for the fit that it was drawn from, which the visitor may have left since."""
        self.bootstrapped[of.model, of.data.panel.digest] = of.result.with_bootstrap(boot)
        if self.fit is not None:
            self.land(self.fit)

    def change_without_refit(self, **changes: Any) -> None:
        """Change some `settings_without_refit` in both the controls and the fit. A stale fit stays stale."""
        fit = self.fit
        assert fit is not None
        model = fit.model.replace(**changes)
        changed = fit.data.fits(model, lambda: Fit(model, fit.data, fit.result.with_settings(**changes), fit.seconds))
        self.model = self.model.replace(**changes)
        self.land(changed)


def fitted(model: Model, data: Dataset, progress: Progress = quiet) -> Fit[Any]:
    """Fit the model to these data, or return the fit that the dataset has cached."""
    return data.fits(model, lambda: _timed_fit(model, data, progress))


def _timed_fit(model: Model, data: Dataset, progress: Progress) -> Fit[Any]:
    start = time.thread_time()
    result = model.fit(data.panel, progress)
    return Fit(model, data, result, time.thread_time() - start)


def _changes(before: Model, after: Model) -> dict[str, Any]:
    """Return the settings in which two models of one class differ, with their values in `after`."""
    return {name: value for name, value in after.to_dict().items() if value != before.to_dict()[name]}
