"""All that one visitor has loaded, chosen and estimated.

Values live here and not in widgets, which Streamlit forgets when a page is left.
"""

import itertools
import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

import revprod_engine as rp
from revprod_engine.core.model import MODELS, Model
from revprod_engine.dashboard.analysis import Analysis, Fit
from revprod_engine.dashboard.contest import Contest, Outcome
from revprod_engine.dashboard.dataset import Dataset
from revprod_engine.dashboard.jobs import Jobs
from revprod_engine.dashboard.methods import method_of
from revprod_engine.dashboard.navigation import MODEL_PAGES
from revprod_engine.dashboard.studies import Industries, Lab, Sensitivity, Split, Study
from revprod_engine.dashboard.upload import Upload
from revprod_engine.lessons.ces_case import Lesson
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.methods.revenue.sample import firms_needed, window_sizes
from revprod_engine.panel.sample import Sample
from revprod_engine.simulation.design import Simulation


@dataclass(eq=False)
class Workspace:
    data: Dataset
    analyses: dict[str, Analysis[Any, Any]]  # by model name
    upload: Upload | None = None
    revision: int = 0  # part of the controls' keys: a new one makes them show the values held here
    jobs: Jobs = field(default_factory=Jobs)
    lab: Lab = field(default_factory=Lab)
    sensitivity: Sensitivity = field(default_factory=Study)
    industries: Industries = field(default_factory=Industries)
    comparison: Study[Contest, Outcome] = field(default_factory=Study)
    experiment: Study[Simulation, dict[str, rp.Result]] = field(default_factory=Study)
    ces_lesson: Study[tuple[int, int], Lesson] = field(default_factory=Study)  # by its seed and firms
    chosen: dict[str, str] = field(default_factory=dict)  # the name of the model that each page shows
    shelved: dict[Model, Model] = field(default_factory=dict)  # the settings of methods that were left for another
    pins: dict[str, Fit[Any]] = field(default_factory=dict)
    year: int | None = None  # the one that pages show, of a result with several

    @property
    def revenue(self) -> Analysis[rp.RevenueModel, RevenueResult]:
        return self.analysis(rp.RevenueModel.name)

    def analysis(self, name: str) -> Analysis[Any, Any]:
        """This model's analysis, which starts with the default settings and no fit."""
        if name not in self.analyses:
            self.analyses[name] = Analysis(MODELS[name](), name=name, page=MODEL_PAGES.get(name, "data"))
        return self.analyses[name]

    def settings_of(self, method: Model) -> Model:
        """A method as the visitor last set it."""
        analysis = self.analyses.get(method.name)
        if analysis is not None and method_of(analysis.model) == method:
            return analysis.model
        return self.shelved.get(method, method)

    def choose(self, method: Model) -> Analysis[Any, Any]:
        """Show this method on its page, with the settings that it last had."""
        model, analysis = self.settings_of(method), self.analysis(method.name)
        self.shelved[method_of(analysis.model)] = analysis.model
        analysis.model, self.chosen[analysis.page] = model, analysis.name
        self.revision += 1
        return analysis

    def adopt(self, result: rp.Result, data: Dataset) -> Analysis[Any, Any]:
        """Work on a result that was fitted elsewhere: its data, its settings and its bootstrap, with no refit."""
        self.load(data)
        analysis = self.choose(method_of(result.model))
        self.jobs.drop(analysis.job)
        analysis.model, analysis.tried = result.model, None
        if result.bootstrap is not None:
            analysis.bootstrapped[result.model, data.panel.digest] = result
        analysis.land(Fit(result.model, data, result, math.inf))
        return analysis

    def reopen(self, name: str, content: bytes) -> str:
        """Take a saved analysis, and return the page that shows it."""
        saved = rp.load(content)
        data = Dataset(name, saved.panel, f"panel = rp.load({name!r}).panel")
        if isinstance(saved, rp.Result):
            return self.adopt(saved, data).page
        self.load(data)
        self.jobs.drop("industries")
        reps, seed = next(((boot.reps, boot.seed) for one in saved.values() if (boot := one.bootstrap)), (0, 0))
        model = saved.model
        self.industries = Industries(
            (Split(model, data, reps, seed), saved), model.name, {model.name: model}, reps, seed
        )
        return "industries"

    def pin(self, name: str, fit: Fit[Any]) -> str:
        """Keep a fit under this name, or under a free one if it is blank, and return the name."""
        free = (f"Run {number}" for number in itertools.count(1) if f"Run {number}" not in self.pins)
        chosen = name.strip() or next(free)
        if chosen in self.pins:
            raise rp.RevprodError(f"A run is already pinned as {chosen!r}. Choose another name, or remove that one.")
        self.pins[chosen] = fit
        return chosen

    def unpin(self, name: str) -> None:
        self.pins.pop(name, None)

    def load(self, data: Dataset) -> None:
        """Work on other data. Fits stay, as stale, until new ones replace them."""
        if data is not self.data:
            self.data, self.year = data, None
            self._start_from(self.revenue.model)

    def reset_settings(self) -> None:
        self._start_from(rp.RevenueModel())

    def windows(self, model: rp.RevenueModel | None = None) -> pd.Series:
        """The number of firms that an estimate for each year can use, by default with the chosen settings."""
        return self._counts(model or self.revenue.model)[0]

    def usable_years(self, model: rp.RevenueModel | None = None) -> list[int]:
        """The years that have enough firms."""
        model = model or self.revenue.model
        windows, sample = self._counts(model)
        return [] if sample is None else windows.index[windows >= firms_needed(sample, model)].tolist()

    def _counts(self, model: rp.RevenueModel) -> tuple[pd.Series, Sample | None]:
        panel, memo = self.data.panel, self.data.memo
        if model.lacks(panel):
            return pd.Series(dtype=int), None
        rules = model.trim, model.roles(panel)
        sample = memo(("screen", rules), lambda: model.screen(panel))
        return memo(("windows", rules, model.span), lambda: window_sizes(sample, model.span)), sample

    def _start_from(self, model: rp.RevenueModel) -> None:
        """Take these settings, with the trimming that suits the data and the last year that they can estimate."""
        if model.lacks(self.data.panel):  # such as a shifter that the last panel had
            model = model.replace(instrument="materials", shifters="mapped")
        self.revenue.model = model.replace(year=None, trim=default_model(self.data).trim)
        years = list(self.windows().index)
        if years and years[-1] != self.data.panel.years[-1]:
            self.revenue.model = self.revenue.model.replace(year=years[-1])
        self.revision += 1


def default_model(data: Dataset) -> rp.RevenueModel:
    """The paper's settings. A simulated panel has no outliers to trim."""
    return rp.RevenueModel() if data.simulation is None else rp.RevenueModel().for_simulation()
