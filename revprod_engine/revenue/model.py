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
from revprod_engine.revenue.result import RevenueResult
from revprod_engine.revenue.settings import RevenueSettings
from revprod_engine.revenue.steps import fit_window, reference_inputs
from revprod_engine.revenue.technology import recover_technologies
from revprod_engine.revenue.window import (
    Window,
    exclusions,
    firms_needed,
    needed_roles,
    screen,
    select_windows,
    window_sizes,
)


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
        most, needed = max(self.windows(panel), default=0), firms_needed(self.screen(panel), self)
        return f"Needs {needed} firms with {self.span} usable years in a row, and has {most}." if most < needed else ""

    def fit(self, panel: Panel, progress: Progress = quiet) -> RevenueResult:
        with single_threaded():
            sample = self.screen(panel)
            windows = select_windows(sample, self)
            reference, settings = reference_inputs(windows), self
            if self.preset == "auto":
                progress(0.02, "Choosing splines and bandwidths")
                settings = self.replace(**auto.choose(windows, reference, self))
            fits = [
                fit_window(window, reference, settings, _part(progress, place, len(windows)))
                for place, window in enumerate(windows)
            ]
            progress(0.8, "Step 3: elasticities, markups and TFP")
            technologies = recover_technologies(fits, reference, settings)

            params, checks = (
                pd.Series(assembly.parameters(panel, technologies[-1])),
                diagnostics.measure(fits, settings),
            )
            notes = [*panel.warnings, *diagnostics.review(checks, params), *self._sample_notes(sample, windows)]
            if not all(technology.converged for technology in technologies):
                notes.append(Note("convergence", "Step 3 did not converge.", "Estimate a single year, Cobb-Douglas."))
            tables = assembly.tables(panel, technologies, settings)
            if self.preset == "auto":
                notes.append(auto.describe(settings))
                tables["chosen"] = auto.table(settings)
            firms, excluded = assembly.firm_table(panel, technologies, settings), exclusions(sample, windows, self.span)
            result = RevenueResult(
                self, panel, params, firms, excluded, pd.Series(checks, dtype=float), tuple(notes), tables
            )
            progress(0.85, "Step 4: demand")
            result = result._completed()
        progress(1.0, "Done")
        return result

    def _sample_notes(self, sample: Sample, windows: list[Window]) -> list[Note]:
        panel, notes = sample.panel, []
        for role in ("demand_shifter", "productivity_shifter"):
            if role in self.roles(panel):
                cause = f"Column {panel.columns[role]!r} is used as a {role.replace('_', ' ')}."
                notes.append(Note("data", cause, "Set the shifters to none to leave it out.", "info"))
        if isinstance(self.year, str):
            if small := sorted(set(window_sizes(sample, self.span).index) - {window.year for window in windows}):
                cause = f"Left out, with under {firms_needed(sample, self)} firms: {', '.join(map(str, small))}."
                notes.append(Note("data", cause, "Fewer knots would need fewer firms."))
            if not panel.has("price_index"):
                cause = "Growth of output and TFP takes revenue as already deflated by the industry's own price index."
                notes.append(Note("trends", cause, "If it is not, map that index to the role price_index.", "info"))
        return notes


def _part(progress: Progress, place: int, windows: int) -> Progress:
    """Steps 1 and 2 are the first 80% of a fit."""
    return lambda done, message: progress(0.8 * (place + done) / windows, message)
