"""The heterogeneity model, in which firms differ permanently in technology and demand shocks may be persistent."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note, median_markup_notes, negative_elasticities
from revprod_engine.core.estimator import Progress, quiet
from revprod_engine.core.growth import NO_PRICE_INDEX
from revprod_engine.methods.heterogeneity.result import IMPRECISE_SHARE, HeterogeneityResult
from revprod_engine.methods.heterogeneity.sample import INPUTS, FirmYears, needed_roles
from revprod_engine.methods.heterogeneity.settings import HeterogeneitySettings
from revprod_engine.methods.heterogeneity.steps import HIGHEST_ELASTICITY, Decomposition, Markups
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.panel import Panel

NEAR_ONE = 1.03  # below this median markup, margins are too small to show how markups vary with size


@dataclass(frozen=True, kw_only=True)
class HeterogeneityModel(HeterogeneitySettings):
    """Elasticities, markups and welfare from revenue, when firms differ permanently in technology.

    In real panels a firm's materials share persists for years and is correlated with its mix of inputs. The
    Chow–Kasahara–Sugita estimator rules out both patterns, and this model allows them. It estimates how much of the
    permanent difference between firms' shares is due to technology, and how much to markups. It needs revenue,
    materials, capital and labor over four years or more. The estimator is revprod's own, and has not been peer
    reviewed.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("realistic", seed=1, materials_spread=0.08).panel
    >>> result = rp.HeterogeneityModel().fit(panel)
    >>> result.params[["materials", "technology_share"]].round(1).tolist()
    [0.7, 1.0]
    """

    name = "heterogeneity"
    title = "heterogeneity model"
    rank = 1
    result_class = HeterogeneityResult
    design = "realistic"

    def roles(self, panel: Panel) -> tuple[str, ...]:
        return needed_roles(panel)

    def _optional_roles(self, panel: Panel) -> tuple[str, ...]:
        return ("price_index",)

    def sample_shortfall(self, panel: Panel) -> str:
        return FirmYears.of(panel).shortfall()

    def fit(self, panel: Panel, progress: Progress = quiet) -> HeterogeneityResult:
        self.require(panel)
        with single_threaded():
            progress(0.0, "Splitting materials shares into permanent and transitory parts")
            decomposition = Decomposition.of(panel)
            progress(0.6, "Estimating technologies and markups")
            result = self._from_decomposition(decomposition)
        progress(1.0, "Done")
        return result

    def _from_decomposition(self, decomposition: Decomposition, tested: bool = True) -> HeterogeneityResult:
        """Run steps 3 to 5 and return the result.

        Several models can share one decomposition. A comparison of them sets `tested` to False, to skip the tests.
        """
        found = decomposition.markups(self)
        firms = decomposition.firms(found, self.returns_to_scale)
        params = {name: firms[f"elasticity_{name}"].mean() for name in INPUTS} | {
            "beta": found.beta,
            "technology_share": found.solution.bounded.technology_share,
            "markup_share": found.markup_share,
        }
        diagnostics: dict[str, float] = {"rows": len(firms), "rows_with_two_lags": len(decomposition.changes.firm)}
        diagnostics |= {f"share_{name}": value for name, value in decomposition.shares.variances._asdict().items()}
        diagnostics |= {f"unbounded_{name}": value for name, value in found.unbounded.items()}
        if tested:
            diagnostics |= decomposition.changes.tests(found.solution.free, self.input_reliability)
            diagnostics["one_slope_p"] = decomposition.one_slope_p
        cleaned = decomposition.sample.cleaned
        result = HeterogeneityResult(
            model=self,
            panel=cleaned.panel,
            params=pd.Series(params, dtype=float),
            firms=firms,
            excluded=cleaned.reasons(),
            diagnostics=pd.Series(diagnostics, dtype=float),
        )
        on_data = self.data_notes(cleaned.panel, cleaned.kept, cleaned.kept) if tested else []
        return replace(result, notes=(*on_data, *self._notes(result, found)))._with_warnings()

    def _notes(self, result: HeterogeneityResult, found: Markups) -> list[Note]:
        notes = negative_elasticities(result.elasticities.to_dict(), remedy="Add firms or years, or compare methods.")
        if not found.solution.converged:
            remedy = "Do not use these estimates. Check the columns, or add firms or years."
            notes.append(Note("convergence", "Step 3 (technology) did not converge.", remedy, code="not_converged"))
        highest = HIGHEST_ELASTICITY * min(self.returns_to_scale, 1)
        if (capped := np.mean(found.elasticity >= highest)) > 0.5:
            cause = (
                f"The materials elasticity is at its upper limit of {highest:.2f} in {capped:.0%} of the rows, "
                "which is implausible."
            )
            remedy = (
                "Capital and labor may be measured with error. Try a lower reliability of capital and labor "
                "(input_reliability=0.7)."
            )
            notes.append(Note("elasticities", cause, remedy, code="implausible_elasticity"))
        median = float(np.median(result._of_year(result.year)["markup"]))
        notes += median_markup_notes(median)
        if 1 <= median < NEAR_ONE:
            cause = f"The median markup is {median:.2f}, so near 1 that the curvature of demand (β) is not identified."
            notes.append(Note("demand", cause, "Do not quote β or pass-through.", code="curvature_not_identified"))
        if (error := result.diagnostics.get("technology_share_se", 0)) > IMPRECISE_SHARE:
            cause = (
                "The fraction of permanent differences in materials shares that is due to technology has a "
                f"standard error of {error:.1f}, so it is not shown."
            )
            remedy = (
                "This happens where firms' shares differ little in the long run, and the fraction then hardly "
                "affects the results."
            )
            notes.append(Note("markups", cause, remedy, "info", "technology_share_imprecise"))
        if len(result.panel.names("labor")) > 1:
            cause = "This model has one kind of labor, so it uses the sum of the labor columns."
            notes.append(Note("data", cause, "Check that they are in the same unit.", "info", "labor_summed"))
        if not result.panel.has("price_index"):
            notes.append(NO_PRICE_INDEX)
        return notes
