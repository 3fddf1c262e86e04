"""The specifications of the heterogeneity model that a robustness check compares."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.core.grades import DOUBTFUL
from revprod_engine.core.robustness.alternatives import Alternatives, Fit, Specification
from revprod_engine.methods.heterogeneity.model import HeterogeneityModel
from revprod_engine.methods.heterogeneity.steps import Decomposition

NAMES = ("heterogeneity", "changes_as_markups", "measurement_error")
NO_PRICES = "The split of revenue into price and quantity is unreliable. Use revenue productivity (TFPR) instead."


class HeterogeneityAlternatives(Alternatives):
    """Three variants of the heterogeneity model, which share the results of steps 1 and 2."""

    @cached_property
    def _decomposition(self) -> Decomposition:
        HeterogeneityModel().require(self.result.panel)
        return Decomposition.of(self.result.panel)

    def specifications(self) -> list[Specification]:
        model = HeterogeneityModel(returns_to_scale=self.result.model.returns_to_scale)
        reliability = 1.0
        with suppress(RevprodError, np.linalg.LinAlgError):  # each variant's own fit then reports the error
            reliability = self._decomposition.lowest_reliability(model)
        variants = {
            "Firms differ in technology": model,
            "Firms differ, and yearly changes in shares are markups": model.replace(markup_share=1.0),
            "Firms differ, and inputs have the most measurement error possible": model.replace(
                input_reliability=reliability
            ),
        }
        named = (Specification(name, *variant) for name, variant in zip(NAMES, variants.items(), strict=True))
        return [each for each in named if each.model != self.result.model]

    def fit(self, specification: Specification) -> Fit:
        assert isinstance(specification.model, HeterogeneityModel)
        return specification.model._from_decomposition(self._decomposition, tested=False)

    def unreportable(self) -> dict[str, str]:
        reasons = {"pass_through": "This model's estimate of the curvature of demand is too imprecise on real data."}
        if self.result.verdict()["grade"]["firm_markups"] == DOUBTFUL:
            reasons["firm_markups"] = (
                "A test rejects this model's split of materials shares into technology and markup."
            )
        return reasons | dict.fromkeys(("firm_tfp", "firm_prices"), NO_PRICES)
