"""Difference and system GMM for a Cobb-Douglas production function."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note, implausible_technology, negative_elasticities
from revprod_engine.core.estimator import Progress, quiet
from revprod_engine.methods.classical.instrument_strength import strength_diagnostics
from revprod_engine.methods.dynamic_panel.checks import serial_orders
from revprod_engine.methods.dynamic_panel.common_factor import Restricted, impose_common_factor
from revprod_engine.methods.dynamic_panel.gmm import (
    ChiSquared,
    Unrestricted,
    conditional_f,
    estimate_unrestricted,
    second_order_bias,
    serial_correlation,
)
from revprod_engine.methods.dynamic_panel.moments import Moments, build_moments
from revprod_engine.methods.dynamic_panel.result import DynamicPanelResult, DynamicPanelTables
from revprod_engine.methods.dynamic_panel.sample import WideSample, longest_run, select_sample
from revprod_engine.methods.dynamic_panel.settings import DynamicPanelSettings, Weight
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.panel import Panel

UNCONVERGED = Note(
    "convergence",
    "The minimum distance search for the persistence of TFP did not converge.",
    "Use the unrestricted estimates, or try other instruments.",
    code="minimum_distance_not_converged",
)


@dataclass(frozen=True, kw_only=True)
class DynamicPanelModel(DynamicPanelSettings):
    """A Cobb-Douglas production function by system GMM (Blundell–Bond) or difference GMM (Arellano–Bond).

    TFP is the sum of a firm effect, a year effect and an AR(1) process, and every input may respond to it. Lagged
    output and inputs are the instruments, so no proxy is needed. They are weak when the inputs are very persistent:
    read the result's `verdict` before its estimates.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("dynamic-panel", seed=1).panel
    >>> rp.DynamicPanelModel().fit(panel).params.round(1).to_dict()
    {'labor': 0.6, 'capital': 0.4, 'rho': 0.6}
    """

    name = "dynamic-panel"
    title = "dynamic panel GMM"
    result_class = DynamicPanelResult
    rank = 10
    design = "dynamic-panel"

    def sample_shortfall(self, panel: Panel) -> str:
        return (
            "" if longest_run(panel) >= self._years_needed else f"No firm has {self._years_needed} consecutive years."
        )

    def fit(self, panel: Panel, progress: Progress = quiet) -> DynamicPanelResult:
        self.require(panel)
        progress(0.0, f"Estimating: {self.label}")
        with single_threaded():
            sample = select_sample(panel, self)
            moments = build_moments(sample, self)
            unrestricted, restricted = self._estimate(moments, self.weight)
            progress(0.4, "Testing the specification")
            diagnostics = self._diagnostics(moments, unrestricted, restricted)
            alternative = self._with_other_weight(moments) if self.system else None
        result = DynamicPanelResult(
            model=self,
            panel=panel,
            params=pd.Series(restricted.parameters, [*sample.names, "rho"]),
            firms=sample.tfp(restricted.elasticities),
            excluded=sample.sample.reasons(),
            diagnostics=pd.Series(diagnostics, dtype=float),
            notes=self._notes(sample, restricted),
            tables=_tables(sample.names, unrestricted, restricted, alternative),
        )._with_warnings()
        progress(1.0, "Done")
        return result

    def _estimate(self, moments: Moments, weight: Weight) -> tuple[Unrestricted, Restricted]:
        unrestricted = estimate_unrestricted(moments, weight, self.steps)
        return unrestricted, impose_common_factor(unrestricted, len(moments.sample.names))

    def _with_other_weight(self, moments: Moments) -> Restricted | None:
        try:
            return self._estimate(moments, self._other_weight)[1]
        except RevprodError:  # the checks then say that the comparison was not made
            return None

    def _diagnostics(self, moments: Moments, unrestricted: Unrestricted, restricted: Restricted) -> dict[str, float]:
        usable = moments.sample.sample
        diagnostics: dict[str, float] = {
            "rows": len(moments.sample.logs),
            "longest_run": longest_run(usable.panel, usable.kept),
            "differenced_rows": moments.rows(differenced=True),
            "levels_rows": moments.rows(differenced=False),
            "instrumented_firms": moments.n_firms,
            "gmm_instruments": unrestricted.first_root.shape[1],
            "hansen_j_freedom": unrestricted.hansen.degrees_of_freedom,
        }
        scale_wald = (restricted.elasticities.sum() - 1) ** 2 / restricted.scale_variance
        tests = {
            "hansen_j": unrestricted.hansen,
            "common_factor": restricted.distance,
            "unit_scale": ChiSquared(scale_wald, 1),
        }
        for name, (statistic, freedom) in tests.items():
            diagnostics[name] = statistic if freedom else np.nan
            diagnostics[f"{name}_p"] = chdtrc(freedom, diagnostics[name])
        for order in serial_orders(self):
            z = serial_correlation(moments, unrestricted, order)
            diagnostics[f"arellano_bond_m{order}"] = z
            diagnostics[f"arellano_bond_m{order}_p"] = chdtrc(1, z**2)
        bias = restricted.sensitivity @ second_order_bias(moments, unrestricted)
        diagnostics["bias_over_std_error"] = np.max(np.abs(bias) / np.sqrt(np.diag(restricted.covariance)))
        strengths = conditional_f(moments, unrestricted.first_root, restricted.jacobian)
        return diagnostics | strength_diagnostics(dict(zip([*moments.sample.names, "rho"], strengths, strict=True)))

    def _notes(self, sample: WideSample, restricted: Restricted) -> tuple[Note, ...]:
        panel = sample.sample.panel
        elasticities = dict(zip(sample.names, restricted.elasticities, strict=True))
        return (
            *self.data_notes(panel, sample.sample.kept),
            *([] if restricted.converged else [UNCONVERGED]),
            self.measure(panel).note(),
            *negative_elasticities(elasticities),
            *implausible_technology(elasticities),
        )


def _tables(
    inputs: list[str], unrestricted: Unrestricted, restricted: Restricted, alternative: Restricted | None
) -> DynamicPanelTables:
    terms = [*(term for name in inputs for term in (name, f"{name}_lag")), "output_lag"]
    slopes = {
        "term": terms,
        "estimate": unrestricted.coefficients[: len(terms)],
        "std_error": np.sqrt(np.diag(unrestricted.covariance)[: len(terms)]),
    }
    errors = {
        "statistic": [*inputs, "rho", "returns_to_scale"],
        "std_error": np.sqrt(np.append(np.diag(restricted.covariance), restricted.scale_variance)),
    }
    other = (
        None
        if alternative is None
        else pd.DataFrame({"parameter": [*inputs, "rho"], "estimate": alternative.parameters})
    )
    return DynamicPanelTables(unrestricted=pd.DataFrame(slopes), std_errors=pd.DataFrame(errors), other_weight=other)
