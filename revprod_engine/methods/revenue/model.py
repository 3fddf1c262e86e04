"""The revenue estimator of Chow, Kasahara and Sugita (2026)."""

from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from revprod_engine.core.model import Progress, quiet
from revprod_engine.core.notes import Note
from revprod_engine.core.settings import setting
from revprod_engine.methods.revenue import auto
from revprod_engine.methods.revenue.checks import measure, review, search_notes, share_notes
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.methods.revenue.sample import (
    exclusions,
    firms_needed,
    needed_roles,
    sample_notes,
    screen,
    select_windows,
    window_sizes,
)
from revprod_engine.methods.revenue.settings import SOLVER, RevenueSettings
from revprod_engine.methods.revenue.step3_technology import (
    Technology,
    fit_windows,
    recover_technologies,
    reference_inputs,
)
from revprod_engine.methods.revenue.tables import firm_table, fitted_tables, parameters
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.sample import Sample


@dataclass(frozen=True, kw_only=True)
class RevenueModel(RevenueSettings):
    """The revenue estimator of Chow, Kasahara and Sugita (2026): elasticities, TFP, markups and demand without prices.

    It needs revenue, materials, capital and labor for a few hundred firms of one industry, over four consecutive
    years. Step 1 fits the revenue function φ and ranks each firm's demand shock. Step 2 fits the control function λ,
    which reveals TFP. Step 3 gives elasticities and markups, in proportion to the returns to scale that you assume.
    Step 4 fits a demand system, from which welfare follows.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.RevenueModel(trim=0).fit(rp.simulate("copath", seed=1).panel)
    >>> result.params[["materials", "capital", "labor"]].round(1).tolist()
    [0.4, 0.3, 0.3]
    """

    name = "revenue"
    title = "revenue estimator"
    rank = 0
    result_class = RevenueResult

    extra_starts: int = setting(
        0,
        "Extra starts",
        "Steps 1 and 2 can have several local optima. This many more searches start from random points, which are "
        "the same in every run, and the best is kept. It is slow, and shows how far estimates depend on the search.",
        between=(0, 200),
        section=SOLVER,
    )

    def roles(self, panel: Panel) -> tuple[str, ...]:
        return needed_roles(panel, self)

    def for_simulation(self) -> Self:
        return self.replace(trim=0)

    def idle_settings(self) -> tuple[str, ...]:
        return (
            *(auto.CHOSEN if self.preset == "auto" else ()),
            *(("technology_knots", "technology_degree") if self.technology != "flexible" else ()),
            *(("growth_index",) if not isinstance(self.year, str) else ()),
            *(("common_scale",) if self.year != "each" else ()),
            *(("shock_memory",) if self.instrument != "materials" else ()),
        )

    def screen(self, panel: Panel) -> Sample:
        """The rows that pass the cleaning rules, and the reason for each that does not.

        Parameters
        ----------
        panel : Panel
            The data.
        """
        self.require(panel)
        return screen(panel, self)

    def windows(self, panel: Panel) -> pd.Series:
        """The number of firms that each year's estimate would rest on.

        Parameters
        ----------
        panel : Panel
            The data.
        """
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
            fits = fit_windows(
                windows, reference, settings, lambda done, message: progress(0.8 * done, message), self.extra_starts
            )
            progress(0.8, "Step 3: elasticities, markups and TFP")
            technologies = recover_technologies(fits, reference, settings)
            progress(0.85, "Step 4: demand")
            result = self._steps_1_to_3(sample, technologies, settings)._with_step_4()
        progress(1.0, "Done")
        return result

    def _steps_1_to_3(self, sample: Sample, technologies: list[Technology], settings: RevenueSettings) -> RevenueResult:
        """The result of steps 1 to 3. `settings` are the model's own, with whatever the auto preset chose."""
        panel, fits = sample.panel, [technology.fit for technology in technologies]
        windows = [fit.window for fit in fits]
        params, checks = pd.Series(parameters(panel, technologies[-1])), measure(fits, settings)
        notes = [*panel.warnings, *share_notes(sample, windows, self.span), *review(checks)]
        tables = fitted_tables(panel, technologies, settings)
        notes += sample_notes(sample, windows, self)
        if not self.extra_starts:
            notes += search_notes(fits)
        if not all(technology.converged for technology in technologies):
            notes.append(Note("convergence", "Step 3 did not converge.", "Estimate a single year, Cobb-Douglas."))
        if self.preset == "auto":
            notes.append(auto.describe(settings))
            tables = replace(tables, chosen=auto.table(settings))
        return RevenueResult(
            model=self,
            panel=panel,
            params=params,
            firms=firm_table(panel, technologies, settings),
            excluded=exclusions(sample, windows, self.span),
            diagnostics=pd.Series(checks, dtype=float),
            notes=tuple(notes),
            tables=tables,
        )
