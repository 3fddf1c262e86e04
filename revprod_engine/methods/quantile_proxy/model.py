"""The quantile proxy estimator."""

from dataclasses import dataclass
from typing import Literal, Self

import pandas as pd

from revprod_engine.core.model import Model, Progress, quiet
from revprod_engine.core.settings import setting
from revprod_engine.methods.classical.proxy import STAGES
from revprod_engine.methods.quantile_proxy.result import QuantileProxyResult
from revprod_engine.methods.quantile_proxy.steps import estimate, mean_model
from revprod_engine.panel.output import Output
from revprod_engine.panel.panel import Panel

QUANTILES = tuple(step / 20 for step in range(2, 19))


@dataclass(frozen=True, kw_only=True)
class QuantileProxyModel(Model):
    """Elasticities of value added at each quantile τ of the output shock, given the productivity that a proxy shows."""

    name = "quantile-proxy"
    title = "quantile proxy estimator"
    result_class = QuantileProxyResult
    rank = 20
    design = "quantile-proxy"

    method: Literal["lp", "acf"] = setting(
        "lp",
        "Mean stage",
        "What estimates productivity: Levinsohn–Petrin (lp) or Ackerberg–Caves–Frazer (acf).",
        words={"lp": "Levinsohn–Petrin (LP)", "acf": "Ackerberg–Caves–Frazer (ACF)"},
    )
    second_stage: Literal["productivity", "forecast"] = setting(
        "productivity",
        "Second stage",
        "What is taken out of output: productivity itself, or its forecast from last year. The forecast is the "
        "2021 paper's estimator, which is inconsistent and serves only to replicate it.",
    )
    proxy: Literal["materials", "investment", "energy"] = setting("materials", "Proxy", "What reveals productivity.")
    quantiles: tuple[float, ...] = setting(
        QUANTILES, "Quantiles (τ)", "The ranks of output, given inputs and productivity.", between=(0.01, 0.99)
    )
    year_effects: bool = setting(
        False, "Year effects", "Let each year shift output and inputs in the mean stage. The shifts count as ω."
    )
    degree: int = setting(3, "Degree", "Of the first stage's polynomial.", between=(1, 6), section=STAGES)
    law_degree: int | None = setting(
        None,
        "Degree of the law of motion",
        "Of the polynomial in last year's productivity. By default 3 for LP and 1 for ACF.",
        kind=int,
        between=(1, 4),
        section=STAGES,
    )
    intercept: bool = setting(
        True, "Intercept", "In the second stage. Without it, the slopes depend on the inputs' units.", section=STAGES
    )
    bandwidth: float = setting(
        0.1, "Bandwidth (h)", "Smooths the forecast stage's moments, in log output.", between=(0.01, 2), section=STAGES
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "quantiles", tuple(sorted({round(tau, 6) for tau in self.quantiles})))

    @property
    def label(self) -> str:
        return f"quantile {self.method.upper()}" + " (forecast stage)" * (self.second_stage == "forecast")

    @classmethod
    def variants(cls) -> list[Self]:
        return [cls(method="lp"), cls(method="acf")]

    def idle_settings(self) -> tuple[str, ...]:
        return ("intercept",) if self.second_stage == "forecast" else ("bandwidth",)

    def measure(self, panel: Panel) -> Output:
        return mean_model(self).measure(panel)

    def roles(self, panel: Panel) -> tuple[str, ...]:
        return mean_model(self).roles(panel)

    def fit(self, panel: Panel, progress: Progress = quiet) -> QuantileProxyResult:
        mean, params, tables, notes, crossing = estimate(self, panel, progress=progress)
        inputs, stages, tfp = mean.inputs, mean.stages, mean.y - mean.x @ mean.elasticities
        assert stages.choice is not None
        checks = inputs.counts() | stages.checks(inputs.y) | {"share_crossing": crossing}
        progress(1.0, "Done")
        return QuantileProxyResult(
            model=self,
            panel=panel,
            params=params,
            firms=inputs.firms({"tfp": tfp - tfp.mean(), "omega": mean.omega - mean.omega.mean()}),
            excluded=inputs.sample.reasons(),
            diagnostics=pd.Series(checks, dtype=float).dropna(),
            notes=(*panel.warnings, *notes, inputs.output.note()),
            tables=tables | {"roots": stages.choice.table()},
        )
