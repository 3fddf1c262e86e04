"""The revenue estimator of Chow, Kasahara and Sugita (2026)."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from revprod_engine.core.model import Model, Progress, quiet
from revprod_engine.notes import Note
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.sample import Sample
from revprod_engine.revenue import assembly, auto, diagnostics
from revprod_engine.revenue.completion import complete
from revprod_engine.revenue.result import RevenueResult
from revprod_engine.revenue.screening import firms_needed, needed_roles, screen, window_sizes
from revprod_engine.revenue.settings import RevenueSettings
from revprod_engine.revenue.steps import fit_windows, reference_inputs
from revprod_engine.revenue.technology import Technology, recover_technologies
from revprod_engine.revenue.window import exclusions, sample_notes, select_windows


@dataclass(frozen=True, kw_only=True)
class RevenueModel(RevenueSettings, Model):
    """Elasticities, TFP, markups and demand from revenue, materials, capital and labor.

    >>> import revprod_engine as rp
    >>> result = rp.RevenueModel(trim=0).fit(rp.simulate("copath", seed=1).panel)
    >>> result.params[["materials", "capital", "labor"]].round(1).tolist()
    [0.4, 0.3, 0.3]
    """

    name = "revenue"
    title = "revenue estimator"
    rank = 0
    result_class = RevenueResult

    def roles(self, panel: Panel) -> tuple[str, ...]:
        return needed_roles(panel, self)

    def for_simulation(self) -> Self:
        return self.replace(trim=0)

    def idle_settings(self) -> tuple[str, ...]:
        return (
            *(auto.CHOSEN if self.preset == "auto" else ()),
            *(("technology_knots", "technology_degree") if self.technology != "flexible" else ()),
            *(("common_scale",) if self.year != "each" else ()),
            *(("shock_memory",) if self.instrument != "materials" else ()),
        )

    def screen(self, panel: Panel) -> Sample:
        """The rows that pass the cleaning rules."""
        self.require(panel)
        return screen(panel, self)

    def windows(self, panel: Panel) -> pd.Series:
        """The number of firms that each year's estimate would rest on."""
        return window_sizes(self.screen(panel), self.span)

    def sample_shortfall(self, panel: Panel) -> str:
        sample = self.screen(panel)
        most, needed = max(window_sizes(sample, self.span), default=0), firms_needed(sample, self)
        return f"Needs {needed} firms with {self.span} usable years in a row, and has {most}." if most < needed else ""

    def fit(self, panel: Panel, progress: Progress = quiet) -> RevenueResult:
        with single_threaded():
            sample = self.screen(panel)
            windows = select_windows(sample, self)
            reference, settings = reference_inputs(windows), self
            if self.preset == "auto":
                progress(0.02, "Choosing splines and bandwidths")
                settings = self.replace(**auto.choose(windows, reference, self))
            fits = fit_windows(windows, reference, settings, lambda done, message: progress(0.8 * done, message))
            progress(0.8, "Step 3: elasticities, markups and TFP")
            technologies = recover_technologies(fits, reference, settings)
            progress(0.85, "Step 4: demand")
            result = complete(self._label(sample, technologies, settings))
        progress(1.0, "Done")
        return result

    def _label(self, sample: Sample, technologies: list[Technology], settings: RevenueSettings) -> RevenueResult:
        """The result of steps 1 to 3. `settings` are the model's own, with whatever the auto preset chose."""
        panel, fits = sample.panel, [technology.fit for technology in technologies]
        windows = [fit.window for fit in fits]
        params, checks = pd.Series(assembly.parameters(panel, technologies[-1])), diagnostics.measure(fits, settings)
        notes = [*panel.warnings, *diagnostics.review(checks, params), *sample_notes(sample, windows, self)]
        if not all(technology.converged for technology in technologies):
            notes.append(Note("convergence", "Step 3 did not converge.", "Estimate a single year, Cobb-Douglas."))
        tables = assembly.tables(panel, technologies, settings)
        if self.preset == "auto":
            notes.append(auto.describe(settings))
            tables["chosen"] = auto.table(settings)
        return RevenueResult(
            model=self,
            panel=panel,
            params=params,
            firms=assembly.firm_table(panel, technologies, settings),
            excluded=exclusions(sample, windows, self.span),
            diagnostics=pd.Series(checks, dtype=float),
            notes=tuple(notes),
            tables=tables,
        )
