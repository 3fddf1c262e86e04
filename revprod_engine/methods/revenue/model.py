"""The revenue estimator of Chow, Kasahara and Sugita (2026)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.core.estimator import Progress, quiet
from revprod_engine.methods.revenue import auto
from revprod_engine.methods.revenue.diagnostics import review, share_notes
from revprod_engine.methods.revenue.endogenous.fit import IntegratedFit
from revprod_engine.methods.revenue.endogenous.mix import Mix, fit_mix
from revprod_engine.methods.revenue.estimates import Estimates
from revprod_engine.methods.revenue.fit_kinds import JOINT, POOLED
from revprod_engine.methods.revenue.joint import JointSample
from revprod_engine.methods.revenue.labor_markups import with_labor_markups
from revprod_engine.methods.revenue.likelihood_fit import LikelihoodFit, Start
from revprod_engine.methods.revenue.rescaling import estimate_demand_and_review
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.methods.revenue.sample import (
    firms_needed,
    needed_roles,
    require_columns,
    sample_notes,
    screen,
    window_sizes,
)
from revprod_engine.methods.revenue.settings import CHOSEN, STEP_2, RevenueSettings
from revprod_engine.methods.revenue.shifters import with_regional_levels, working_columns
from revprod_engine.methods.revenue.specification_tests.corrections import corrected
from revprod_engine.methods.revenue.step3_technology import reference_inputs
from revprod_engine.methods.revenue.yearly import RankPair, YearlySample
from revprod_engine.numerics.calendar import moved
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.labor import has_labor_cost, pay_role
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.sample import Sample


@dataclass(frozen=True, kw_only=True)
class RevenueModel(RevenueSettings):
    """The revenue estimator of Chow, Kasahara and Sugita (2026): elasticities, TFP, markups and demand without prices.

    It needs revenue, materials, capital and labor for a few hundred firms of one industry, over four consecutive years.
    Step 1 estimates the revenue function (φ) and the rank of each firm's demand shock. Step 2 estimates the control
    function (λ), from which TFP is recovered. Step 3 computes elasticities and markups, which are proportional to the
    returns to scale that you assume. Step 4 fits a demand system, which is used to compute welfare.

    The default is the paper's estimator, for one year. With five years or more, use the joint fit with the auto preset,
    `RevenueModel(year="joint", preset="auto")`. It is more precise, and gives every usable firm-year an estimate. The
    joint fit and the auto preset are the defaults with `flexible_labor`, `characteristic` or a nonseparable
    `technology`.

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
    chosen_by_auto = CHOSEN
    _advice_on_unused: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(
            ("states", "controls"),
            "If a control or a state variable shifts demand or productivity, map it as a demand or productivity "
            "shifter.",
        ),
        "characteristic": (
            "To use the characteristic, choose whether it shifts demand or output (characteristic='demand' or "
            "'output')."
        ),
        "materials_price": "If materials prices differ by region, turn on regional prices.",
        "price_index": "The price index is used only for growth, in a fit of several years.",
        **dict.fromkeys(
            ("quantity", "output_price"), "Observed prices or quantities are used only to test the estimated prices."
        ),
        **dict.fromkeys(
            ("wage", "wage_bill", "investment", "capital_cost"),
            "Labor's cost, capital's cost and investment are used only in the specification tests and the corrections.",
        ),
    }

    def roles(self, panel: Panel) -> tuple[str, ...]:
        return needed_roles(panel, self)

    def _optional_roles(self, panel: Panel) -> tuple[str, ...]:
        roles = ["price_index"] if self.fit_kind.several_years else []
        if has_labor_cost(panel) and (self.flexible_labor != "none" or self.correction in ("wage_bill", "cost_shares")):
            roles.append(pay_role(panel))
        if self.correction == "cost_shares":
            roles.append("capital_cost")
        if self.correction == "investment":
            roles.append("investment")
        return tuple(roles)

    def for_simulation(self) -> Self:
        return self.replace(trim=0)

    def idle_settings(self) -> tuple[str, ...]:
        return (
            *(CHOSEN if self.preset == "auto" else ()),
            *(("technology_knots", "technology_degree") if self.technology != "flexible" else ()),
            *(("growth_index",) if not self.fit_kind.several_years else ()),
            *(("homogeneous",) if self.technology != "nonseparable" else ()),
            *(name for name, spec in self.specs().items() if self.integrates and spec.section == STEP_2),
            *(("common_scale",) if self.fit_kind.common_technology else ()),
            *(("shock_memory",) if self.instrument != "materials" else ()),
        )

    def screen(self, panel: Panel) -> Sample:
        """Return the rows that pass the cleaning rules, and the reason why each other row is dropped.

        Parameters
        ----------
        panel : Panel
            The data.
        """
        self.require(panel)
        return screen(panel, self)

    def windows(self, panel: Panel) -> pd.Series:
        """Return, for each year, the number of firms that have the consecutive years needed to estimate that year.

        Parameters
        ----------
        panel : Panel
            The data.
        """
        return window_sizes(self.screen(panel), self.span)

    def sample_shortfall(self, panel: Panel) -> str:
        if (model := with_defaults(self)) != self:
            return model.sample_shortfall(panel)
        sample = self.screen(panel)
        sizes, needed = window_sizes(sample, self.span), firms_needed(sample, self)
        if self.fit_kind.common_curves:
            most, wanted = sizes.sum(), f"spells of {self.span} consecutive years"
        else:
            most, wanted = max(sizes, default=0), f"firms with {self.span} consecutive usable years"
        return f"Needs {needed} {wanted}, and has {most}." if most < needed else ""

    def recommended(self, panel: Panel) -> Self | None:
        """Return the joint fit with the auto preset, or None if the panel has too few years or firms for it.

        With the default settings, the panel needs at least five years.

        Parameters
        ----------
        panel : Panel
            The data.
        """
        joint = self.replace(year="joint", preset="auto")
        return joint if not joint.shortfall(panel) and len(joint.windows(panel)) > 1 else None

    def fit(self, panel: Panel, progress: Progress = quiet) -> RevenueResult:
        return with_defaults(self)._fit(panel, progress, Start())

    def _fit(self, panel: Panel, progress: Progress, start: Start) -> RevenueResult:
        with single_threaded():
            sample, mix = self._select_sample(panel, progress)
            ranks = sample.demand_ranks(progress, start.revenue_function)
            control = self._estimate_control_function(sample, ranks, mix, progress, start)
            progress(0.8, "Step 3: elasticities, markups and TFP")
            technology = self._adjusted(control.recover_technology(), sample)
            progress(0.85, "Step 4: demand")
            estimates = estimate_demand_and_review(technology, panel, self)
        progress(1.0, "Done")
        return RevenueResult(model=self, panel=panel, excluded=sample.excluded(), **estimates._asdict())

    def _start(self, panel: Panel) -> Start:
        if not self.fit_kind.common_curves:  # each year's search begins afresh
            return Start()
        with single_threaded():
            sample, mix = self._select_sample(panel, quiet)
            ranks = sample.demand_ranks(quiet, None)
            return self._estimate_control_function(sample, ranks, mix, quiet, Start()).as_start()

    def _select_sample(self, panel: Panel, progress: Progress) -> tuple[YearlySample, Mix | None]:
        """Return the sample, with the auto preset's choices in its settings, and any nonseparable input index."""
        cleaned = self.screen(panel)
        require_columns(panel, self)
        sample_class = JointSample if self.fit_kind.common_curves else YearlySample
        sample = sample_class.of(cleaned, self, working_columns(panel, self))
        mix = None
        if self.technology == "nonseparable":
            mix = fit_mix(panel, self, np.sort(np.concatenate([window.rows for window in sample.windows])))
            sample = sample_class.of(cleaned, self, {"materials": panel.values("materials") - mix(mix.inputs)})
        if self.preset == "auto":
            progress(0.02, "Choosing splines and bandwidths")
            chosen = auto.choose(sample.windows, reference_inputs(sample.windows), self)
            sample = replace(sample, settings=self.replace(**chosen))
        return sample, mix

    def _estimate_control_function(
        self, sample: YearlySample, ranks: list[RankPair], mix: Mix | None, progress: Progress, start: Start
    ) -> LikelihoodFit | IntegratedFit:
        if self.integrates:
            return IntegratedFit(sample, ranks, mix)
        return LikelihoodFit.of(sample, ranks, progress, start)

    def _notes_on_data(self, sample: YearlySample) -> list[Note]:
        """Return the warnings about the data in the rows that the fit uses. Trimmed rows affect no statistic."""
        cleaned = sample.cleaned
        panel = cleaned.panel
        first = moved(sample.windows[0].year, (1 - self.span) * panel.step)
        used = cleaned.kept & (panel.year >= first) & (panel.year <= sample.windows[-1].year)
        if self.fit_kind.common_curves:
            return self.data_notes(panel, used, cleaned.kept)
        estimated = np.zeros(len(panel), bool)
        estimated[np.concatenate([window.rows for window in sample.windows])] = True
        return self.data_notes(panel, used, estimated)

    def _adjusted(self, estimates: Estimates, sample: YearlySample) -> Estimates:
        """Add to step 3's estimates the notes on the sample, any correction, and the optional columns of `firms`."""
        panel = sample.cleaned.panel
        params, firms, tables, diagnostics, step_notes = estimates
        notes = [
            *self._notes_on_data(sample),
            *share_notes(sample.cleaned, sample.windows, self.span),
            *review(diagnostics),
        ]
        notes += [*sample.notes(), *sample_notes(sample.cleaned, self), *step_notes]
        if self.technology == "flexible" and not (self.preset == "auto" and self.fit_kind in (JOINT, POOLED)):
            cause = (
                "With a flexible technology, the curvature of demand (β) is biased toward 0 by the paper's splines, "
                "and is imprecise when estimated from one year."
            )
            notes.append(
                Note(
                    "ranks",
                    cause,
                    "Fit all years jointly with the auto preset (year='joint', preset='auto').",
                    code="biased_curvature",
                )
            )
        if self.flexible_labor != "none":
            firms = with_labor_markups(firms, panel, float(params[panel.parameter_names("labor")].sum()))
        if self.preset == "auto":
            notes.append(auto.describe(sample.settings))
            tables = replace(tables, chosen=auto.table(sample.settings))
        estimates = corrected(Estimates(params, firms, tables, diagnostics, tuple(notes)), panel, self)
        firms = with_regional_levels(estimates.firms, panel, self, float(estimates.params["materials"]))
        return estimates._replace(firms=firms)


def with_defaults(model: RevenueModel) -> RevenueModel:
    """Return the model with `year="joint"` if no year was given and its settings default to the joint fit."""
    return model.replace(year="joint") if model.integrates and model.year is None else model
