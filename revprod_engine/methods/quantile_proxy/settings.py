"""The settings of the quantile proxy estimator."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Literal, Self

import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.settings import setting
from revprod_engine.core.estimator import OutputModel, Progress, Result
from revprod_engine.methods.classical.proxy import ProxyModel
from revprod_engine.methods.classical.settings import (
    STAGES,
    CapitalInstrument,
    LaborTiming,
    capital_instrument_setting,
    degree_setting,
    labor_timing_setting,
)
from revprod_engine.panel.output import Output
from revprod_engine.panel.panel import Panel

REAL = "For real panels"
QUANTILES = tuple(step / 20 for step in range(2, 19))


@dataclass(frozen=True, kw_only=True)
class QuantileProxySettings(OutputModel):
    """The settings of `QuantileProxyModel`."""

    method: Literal["lp", "acf"] = setting(
        "lp",
        "Mean stage",
        "The method that estimates productivity and the mean elasticities: Levinsohn–Petrin (lp) or "
        "Ackerberg–Caves–Frazer (acf).",
        words={"lp": "Levinsohn–Petrin (LP)", "acf": "Ackerberg–Caves–Frazer (ACF)"},
    )
    second_stage: Literal["productivity", "forecast"] = setting(
        "productivity",
        "Second stage",
        "What is subtracted from output before the quantile regressions: productivity itself, or its forecast from "
        "last year. The forecast gives the estimator of Doty and Song (2021), which is inconsistent, so use it only "
        "to replicate that paper.",
    )
    proxy: Literal["materials", "investment", "energy"] = setting(
        "materials",
        "Proxy",
        "The variable that controls for unobserved productivity. It must increase with productivity.",
    )
    quantiles: tuple[float, ...] = setting(
        QUANTILES,
        "Quantiles (τ)",
        "The quantiles at which to estimate the elasticities. They rank output given inputs and productivity, "
        "not firm size.",
        between=(0.01, 0.99),
    )
    year_effects: bool = setting(
        False,
        "Year effects",
        "In the mean stage, control for shocks that all firms share in a year. They then count as productivity.",
    )
    capital_instrument: CapitalInstrument = capital_instrument_setting("LP takes capital as its own instrument", REAL)
    labor_timing: LaborTiming = labor_timing_setting(REAL)
    lasting_shocks: bool = setting(
        False,
        "Persistent shocks",
        "Let the output shock follow an AR(1). The quantiles then rank its innovation, instead of persistent "
        "productivity that the proxy misses.",
        section=REAL,
    )
    degree: int = degree_setting(3)
    law_degree: int | None = setting(
        None,
        "Degree of the law of motion",
        "Degree of the polynomial that predicts this year's productivity from last year's. By default, 3 for LP and "
        "1 for ACF.",
        kind=int,
        between=(1, 4),
        section=STAGES,
    )
    intercept: bool = setting(
        True,
        "Intercept",
        "Give the second stage's quantile regressions an intercept. Without one, the slopes depend on the inputs' "
        "units.",
        section=STAGES,
    )
    bandwidth: float = setting(
        0.1,
        "Bandwidth (h)",
        "How much the forecast stage smooths its moment conditions, in units of log output.",
        between=(0.01, 2),
        section=STAGES,
    )
    overidentified: bool = setting(
        False,
        "Overidentified GMM",
        "Fit the second stage by smoothed GMM, with last year's inputs and proxy as further instruments and a plug-in "
        "bandwidth, as in Doty and Song (2021). It uses only the rows with a lag.",
        section=STAGES,
    )
    resampling: Literal["firms", "weights"] = setting(
        "firms",
        "Bootstrap",
        "How the bootstrap resamples. It either draws whole firms with replacement, or gives each firm a random "
        "exponential weight and recenters any overidentified moments, as Doty and Song (2021) do. Weights give no "
        "confidence bands for trends.",
        words={"firms": "Firms, with replacement", "weights": "Exponential weights"},
        section=STAGES,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("capital_instrument", "labor_timing", "lasting_shocks"):
            if name in self.idle_settings() and name in self.changes():
                raise RevprodError(f"The setting {name} does not apply to {self.label}. Leave it out.")
        object.__setattr__(self, "quantiles", tuple(sorted({round(tau, 6) for tau in self.quantiles})))

    @property
    def label(self) -> str:
        name = f"quantile {self.method.upper()}"
        return f"{name} (forecast stage)" if self.second_stage == "forecast" else name

    @property
    def mean_settings(self) -> ProxyModel:
        """The mean stage's settings, as those of a classical proxy method."""
        return ProxyModel(
            method=self.method,
            output="value_added",
            proxy=self.proxy,
            degree=self.degree,
            law_degree=self.law_degree or (3 if self.method == "lp" else 1),
            year_effects=self.year_effects,
            capital_instrument=self.capital_instrument,
            labor_timing=self.labor_timing,
            use_shifter=False,
        )

    @classmethod
    def variants(cls) -> list[Self]:
        return [cls(method="lp"), cls(method="acf")]

    def idle_settings(self) -> tuple[str, ...]:
        forecast = self.second_stage == "forecast"
        idle = {
            "intercept": forecast,
            "lasting_shocks": forecast,
            "bandwidth": self.overidentified or not forecast,
            "capital_instrument": self.method == "acf",
            "labor_timing": self.method == "lp",
        }
        return tuple(name for name, is_idle in idle.items() if is_idle)

    def measure(self, panel: Panel) -> Output:
        """Return the measure of output, which is value added, and the column that it comes from.

        Parameters
        ----------
        panel : Panel
            The data.
        """
        return self._mean_settings_for(panel).measure(panel)

    def roles(self, panel: Panel) -> tuple[str, ...]:
        return tuple(role for role in self._mean_settings_for(panel).roles(panel) if role != "inputs")

    def _mean_settings_for(self, panel: Panel) -> ProxyModel:
        """Return the mean stage's settings. If the panel has no materials, revenue is used in place of value added."""
        bare = self.proxy != "materials" and Output.choose(panel, "auto").bare and not panel.has("materials_share")
        return self.mean_settings.replace(output="auto") if bare else self.mean_settings

    @abstractmethod
    def _fit(self, panel: Panel, progress: Progress, resume: pd.Series | None) -> Result:
        """Fit the model. `resume` holds an earlier fit's parameters, for ACF to start from."""
