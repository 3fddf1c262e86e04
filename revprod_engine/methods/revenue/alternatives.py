"""The specifications that a robustness check compares with a fit of the revenue estimator."""

from dataclasses import replace

import numpy as np

from revprod_engine.base.notes import Note
from revprod_engine.core.grades import DOUBTFUL
from revprod_engine.core.robustness.alternatives import FALLBACK, Fit, Specification
from revprod_engine.methods.heterogeneity.alternatives import NAMES, NO_PRICES, HeterogeneityAlternatives
from revprod_engine.methods.revenue import rescaling
from revprod_engine.methods.revenue.estimates import Estimates
from revprod_engine.methods.revenue.model import RevenueModel
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.specification_tests.corrections import corrected
from revprod_engine.panel.labor import has_labor_cost

CORRECTIONS = {
    "noise": "Capital and labor have serially uncorrelated errors",
    "share": "Materials are costly to adjust",
    "wage_bill": "The wage bill reveals labor's elasticity",
    "cost_shares": "Cost shares equal the elasticities",
    "investment": "Investment is a valid instrument for capital",
}
LOWER_BOUND = Specification(FALLBACK, "The materials elasticity is at its lower bound", None)


class RevenueAlternatives(HeterogeneityAlternatives):
    """Adds to the heterogeneity model's variants the corrections that the tests suggest or the columns allow."""

    result: RevenueResult

    def __init__(self, result: RevenueResult) -> None:
        super().__init__(result._whole or result)
        self.years = self.years._replace(shown=result.year)
        self._shown = result

    def flaws(self) -> list[Note]:
        return [note for note, _ in self._shown._flaws()]

    def specifications(self) -> list[Specification]:
        model = self.result.model
        panel = self.result.panel
        rejected = self.result._derived.assessment.rejected
        costs = has_labor_cost(panel) and len(panel.names("labor")) == 1
        wanted = {
            "noise": "input_lags" in rejected,
            "share": "gap" in rejected,
            "wage_bill": costs,
            "cost_shares": costs and panel.has("capital_cost"),
            "investment": panel.has("investment"),
        }
        found = super().specifications()
        if model.integrates or not model.fit_kind.common_technology:  # no correction applies to these fits
            return found
        found += [
            Specification(kind, label, model.replace(correction=kind))
            for kind, label in CORRECTIONS.items()
            if wanted[kind] and kind != model.correction
        ]
        if "timing" in rejected and (route := self.result._derived.assessment.route_to_flexible_labor):
            flexible = model.replace(flexible_labor=route, correction="none")
            found.append(Specification("flexible_labor", "Labor adjusts within the year", flexible))
        return found

    def fallback(self, used: list[str]) -> Specification | None:
        return None if set(used) & set(NAMES) else LOWER_BOUND

    def fit(self, specification: Specification) -> Fit:
        result = self.result
        estimates = result._derived.estimates
        if specification == LOWER_BOUND:
            return self._with(self._at_lower_bound(), result.model)
        if not isinstance(model := specification.model, RevenueModel):
            return super().fit(specification)
        if model.integrates:
            return model.fit(result.panel)
        # A correction replaces only the elasticities, so steps 1 and 2 are not run again.
        return self._with(corrected(estimates, result.panel, model), model)

    def _at_lower_bound(self) -> Estimates:
        """Return the estimates at the lower bound of the materials elasticity, keeping the returns to scale.

        The elasticities of capital and labor rise in the same proportion.
        """
        low = self.result.materials_range()[0]
        elasticities = self.result.elasticities.to_numpy()
        others = elasticities[1:] * (elasticities.sum() - low) / elasticities[1:].sum()
        return rescaling.with_elasticities(self.result._derived.estimates, self.result.panel, np.append(low, others))

    def _with(self, estimates: Estimates, model: RevenueSettings) -> RevenueResult:
        estimates = rescaling.estimate_demand_and_review(estimates, self.result.panel, model)
        return replace(self.result, **estimates._asdict(), model=model, bootstrap=None)

    def unreportable(self) -> dict[str, str]:
        rejected = self.result._derived.assessment.rejected
        grades = self._shown.verdict()["grade"]
        reasons = {}
        if grades["pass_through"] == DOUBTFUL:
            reasons["pass_through"] = (
                "Demand shocks are more persistent than the model assumes."
                if "memory" in rejected
                else "The test that the interaction of size and demand has no effect on TFP (κ = 0) rejects."
            )
        if "input_mix" in rejected:
            reasons["firm_markups"] = "Differences in materials shares may reflect differences in technology."
        elif "tfp_lags" in rejected:
            reasons["firm_markups"] = "Differences in materials shares may reflect measurement error."
        if grades["tfp"] == DOUBTFUL:
            reasons |= dict.fromkeys(("firm_tfp", "firm_prices"), NO_PRICES)
        return reasons
