"""All that one visitor has loaded, chosen and estimated.

Values live here and not in widgets, which Streamlit forgets when a page is left.
"""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

import revprod_engine as rp
from revprod_engine.core.estimator import Model
from revprod_engine.dashboard import intervals
from revprod_engine.dashboard.analysis import Analysis, Fit, fitted
from revprod_engine.dashboard.compare import CompareRequest, Outcome
from revprod_engine.dashboard.dataset import Dataset, example, sample_for
from revprod_engine.dashboard.jobs import Jobs
from revprod_engine.dashboard.methods import method_of
from revprod_engine.dashboard.navigation import MODEL_PAGES
from revprod_engine.dashboard.studies import Finished, GridRequest, GroupsRequest, Industries, Lab, Study
from revprod_engine.dashboard.upload import Upload
from revprod_engine.methods import MODELS


@dataclass(eq=False)
class Workspace:
    data: Dataset
    analyses: dict[str, Analysis[Any, Any]]  # by model name
    upload: Upload | None = None
    revision: int = 0  # part of the controls' keys: raise it to make them show the values held here
    jobs: Jobs = field(default_factory=Jobs)
    lab: Lab = field(default_factory=Lab)
    sensitivity: Study[GridRequest, pd.DataFrame] = field(default_factory=Study)
    industries: Industries = field(default_factory=Industries)
    comparison: Study[CompareRequest, Outcome] = field(default_factory=Study)
    teaching_cases: defaultdict[str, Study[Any, Any]] = field(default_factory=lambda: defaultdict(Study))  # by job key
    chosen: dict[str, str] = field(default_factory=dict)  # the name of the model that each page shows
    shelved: dict[Model, Model] = field(default_factory=dict)  # the last settings of each variant, such as LP
    on_example: set[str] = field(default_factory=set)  # the models that were asked to fit the opening example
    pins: dict[str, Fit[Any]] = field(default_factory=dict)

    def analysis(self, name: str) -> Analysis[Any, Any]:
        """Return this model's analysis, which starts with the default settings and no fit."""
        if name not in self.analyses:
            self.analyses[name] = Analysis(MODELS[name](), MODEL_PAGES.get(name, "data"))
        return self.analyses[name]

    @property
    def loaded(self) -> Dataset:
        """The whole dataset that was loaded. `data` may be one industry of it."""
        return self.data.whole or self.data

    def data_for(self, model: Model) -> Dataset:
        """Return the data for a method's page: the loaded data, or its own sample if it cannot use them or none are
        loaded.
        """
        method = method_of(model)
        if self.data.shortfall(method) or (self.data is example() and method.name not in self.on_example):
            return sample_for(method)
        return self.data

    def fit_of(self, model: Model, data: Dataset) -> Fit[Any]:
        """Return the fit of a model to some data, which is computed now if no page has done so."""
        shown = self.analysis(model.name).fit
        if shown is not None and shown.model == model and shown.data is data:
            return shown
        return fitted(model, data)

    def with_errors(self, fit: Fit[Any]) -> rp.Result:
        """Return the fit's result with the best bootstrap that any page has run for it."""
        asked_for = self.analysis(fit.model.name).bootstrapped.get((fit.model, fit.data.panel.digest))
        return asked_for or intervals.ready(fit) or fit.result

    def settings_of(self, method: Model) -> Model:
        """Return a method with the settings that the visitor last gave it."""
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
        self.show(data)
        analysis = self.choose(method_of(result.model))
        self.jobs.drop(analysis.job)
        analysis.model, analysis.tried = result.model, None
        if result.bootstrap is not None:
            analysis.bootstrapped[result.model, data.panel.digest] = result
        analysis.land(Fit(result.model, data, result, math.inf))
        return analysis

    def reopen(self, name: str, content: bytes) -> str:
        """Load a saved analysis, and return the name of the page that shows it."""
        saved = rp.load(content)
        data = Dataset(name, saved.panel, f"panel = rp.load({name!r}).panel")
        if isinstance(saved, rp.Result):
            return self.adopt(saved, data).page
        self.load(data)
        self.jobs.drop("industries")
        if saved.model.name in self.analyses:
            self.analyses[saved.model.name].model = saved.model
        reps, seed = next(((boot.reps, boot.seed) for one in saved.values() if (boot := one.bootstrap)), (0, 0))
        model = saved.model
        window = saved.years if isinstance(saved, rp.Windows) else 0
        last = Finished(GroupsRequest(model, data, reps, seed, window), saved)
        self.industries = Industries(last, model.name, {model.name: model}, reps, seed, window)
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
        """Work on other data. If they have several industries, pages start with the largest."""
        if data is not self.loaded:
            self.show(data.largest_industry())

    def show(self, data: Dataset) -> None:
        """Work on exactly these rows. If they are from another file, the last one's results leave the pages."""
        if (data.whole or data) is not self.loaded:
            for key, _ in self.jobs.items():
                if key != "lab" and key not in self.teaching_cases:
                    self.jobs.drop(key)
            for analysis in self.analyses.values():
                analysis.fit = analysis.previous = analysis.offered = analysis.tried = None
            self.sensitivity, self.comparison, self.industries = Study(), Study(), Industries()
            self.chosen.clear()
        self.data = data
