"""The settings of the CES model."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

from revprod_engine.base.settings import setting
from revprod_engine.core.estimator import Model, Progress, Result
from revprod_engine.panel.panel import Panel


@dataclass(frozen=True, kw_only=True)
class CESSettings(Model):
    """The settings of `CESModel`, kept apart so that the result can use them without importing the model."""

    _always_output_elasticities = True
    _assumes_no_markdown = True

    exogenous_prices: bool = setting(
        False,
        "Exogenous input prices",
        "Use this year's wage and materials price as instruments too. The elasticity of substitution is then more "
        "precise, but biased if more productive firms pay more, in which case Hansen's J test of step 1 rejects.",
    )
    law_degree: int = setting(
        1,
        "Degree of the laws of motion",
        "Degree of the polynomial that predicts each productivity from its own lag and last year's productivity "
        "shifter. 1 is linear, and 3 cubic.",
        between=(1, 3),
    )

    @abstractmethod
    def _fit(
        self, panel: Panel, progress: Progress, resume: Mapping[str, float] | None, check_sensitivity: bool = True
    ) -> Result:
        """Fit the model. If given, `resume` holds an earlier sigma, nu and capital_weight as starting values.

        A bootstrap replication turns `check_sensitivity` off, so it does not refit step 2 and withholds no estimate.
        """
