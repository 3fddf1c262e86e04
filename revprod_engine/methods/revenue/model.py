"""The revenue estimator of Chow, Kasahara and Sugita (2026)."""

from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from revprod_engine.core.model import Progress, quiet
from revprod_engine.core.notes import Note
from revprod_engine.core.settings import setting
from revprod_engine.methods.revenue import auto
from revprod_engine.methods.revenue.checks import (
    measure,
    measure_scores,
    review,
    search_notes,
    share_notes,
)
from revprod_engine.methods.revenue.joint import Stack, Start, fit_stack, joint_tables, score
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

    The default is the paper's estimator, for one year. With five years or more, prefer
    `RevenueModel(year="joint", preset="auto")`: it is more precise, and gives every firm-year an estimate.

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
    chosen_by_auto = auto.CHOSEN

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
        sizes, needed = window_sizes(sample, self.span), firms_needed(sample, self)
        if self.year == "joint":
            most, wanted = sizes.sum(), f"firm-years with the {self.span - 1} years before them usable too"
        else:
            most, wanted = max(sizes, default=0), f"firms with {self.span} usable years in a row"
        return f"Needs {needed} {wanted}, and has {most}." if most < needed else ""

    def recommended(self, panel: Panel) -> Self | None:
        """The joint fit with the auto preset, if the panel has windows in two years or more and firms enough.

        Parameters
        ----------
        panel : Panel
            The data.
        """
        joint = self.replace(year="joint", preset="auto")
        return joint if not joint.shortfall(panel) and len(joint.windows(panel)) > 1 else None

    def fit(self, panel: Panel, progress: Progress = quiet) -> RevenueResult:
        return self._fit(panel, progress, None)

    def _fit(self, panel: Panel, progress: Progress, start: Start | None) -> RevenueResult:
        with single_threaded():
            sample = self.screen(panel)
            stack = Stack.of(sample, self) if self.year == "joint" else None
            windows = select_windows(sample, self) if stack is None else [stack.window]
            reference, settings = reference_inputs(windows), self
            if self.preset == "auto":
                progress(0.02, "Choosing splines and bandwidths")
                settings = self.replace(**auto.choose(windows, reference, self))

            def report(done: float, message: str) -> None:
                progress(0.8 * done, message)

            if stack is None:
                fits = fit_windows(windows, reference, settings, report, self.extra_starts)
            else:
                fits = [fit_stack(stack.window, reference, settings, report, self.extra_starts, start)]
            progress(0.8, "Step 3: elasticities, markups and TFP")
            technologies = recover_technologies(fits, reference, settings)
            progress(0.85, "Step 4: demand")
            result = self._steps_1_to_3(sample, stack, technologies, settings)._corrected()._with_step_4()
        progress(1.0, "Done")
        return result

    def _steps_1_to_3(
        self, sample: Sample, stack: Stack | None, technologies: list[Technology], settings: RevenueSettings
    ) -> RevenueResult:
        """The result of steps 1 to 3. `settings` are the model's own, with whatever the auto preset chose."""
        panel, fits = sample.panel, [technology.fit for technology in technologies]
        windows = [fit.window for fit in fits]
        params, checks = pd.Series(parameters(panel, technologies[-1])), measure(fits, settings)
        if stack is None:
            firms, tables = firm_table(panel, technologies, settings), fitted_tables(panel, technologies, settings)
            excluded = exclusions(sample, windows, self.span)
        else:
            firms, scored = score(stack, technologies[0], settings)
            tables, excluded = joint_tables(stack, technologies[0], settings), sample.reasons()
            checks |= measure_scores(firms, stack.window_years) | {
                "ranks_converged": checks["ranks_converged"] and scored
            }
        notes = [*panel.warnings, *share_notes(sample, windows, self.span), *review(checks)]
        notes += sample_notes(sample, windows, self)
        if stack is not None:
            checks = {"rows_fitted": checks.pop("firms")} | checks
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
            firms=firms,
            excluded=excluded,
            diagnostics=pd.Series(checks, dtype=float),
            notes=tuple(notes),
            tables=tables,
        )
