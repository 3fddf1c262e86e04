"""The quantile proxy estimator: productivity from a mean stage, then quantile regressions with and without it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revprod_engine.core.estimator import Progress, quiet
from revprod_engine.methods.classical.plausible import state_notes
from revprod_engine.methods.classical.year_controls import fit_allowing_year_controls
from revprod_engine.methods.quantile_proxy.checks import (
    curve_notes,
    implausible_curves,
    new_shock_persistence,
    settings_notes,
)
from revprod_engine.methods.quantile_proxy.mean_stage import MeanStage, mean_stage, select_inputs
from revprod_engine.methods.quantile_proxy.result import QuantileProxyResult, QuantileProxyTables
from revprod_engine.methods.quantile_proxy.second_stage import Curves, regress, second_stage
from revprod_engine.methods.quantile_proxy.settings import QuantileProxySettings
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.panel import Panel


@dataclass(frozen=True, kw_only=True)
class QuantileProxyModel(QuantileProxySettings):
    """The quantile production function of Doty and Song: elasticities of value added by quantile of the output shock.

    The mean stage estimates productivity with a proxy, by Levinsohn–Petrin (LP) or Ackerberg–Caves–Frazer (ACF). The
    second stage subtracts productivity from log value added, and runs a quantile regression of the remainder on the log
    inputs at each quantile τ. A high τ means a favorable output shock, at a firm of any size.

    It needs capital, labor, the proxy, and either value added or revenue and materials cost, in consecutive years.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("quantile-proxy", seed=1).panel
    >>> result = rp.QuantileProxyModel(quantiles=[0.1, 0.5, 0.9]).fit(panel)
    >>> result.by_quantile["labor"].round(1).to_dict()
    {0.1: 0.7, 0.5: 0.6, 0.9: 0.5}
    """

    name = "quantile-proxy"
    title = "quantile proxy estimator"
    result_class = QuantileProxyResult
    rank = 20
    design = "quantile-proxy"

    def fit(self, panel: Panel, progress: Progress = quiet) -> QuantileProxyResult:
        return fit_allowing_year_controls(
            self, lambda model: model._fit(panel, progress, None), lambda model: select_inputs(panel, model)
        )

    def _fit(self, panel: Panel, progress: Progress, resume: pd.Series | None) -> QuantileProxyResult:
        self.require(panel)
        with single_threaded():
            progress(0.0, "Estimating productivity at the mean")
            mean = mean_stage(select_inputs(panel, self), self.mean_settings, resume)
            progress(0.2, "Estimating the quantiles")
            curves = second_stage(mean, self)
            progress(0.6, "Running plain quantile regressions")
            plain = regress(mean.x, mean.y, self.quantiles)
        progress(1.0, "Done")
        return self._result(panel, mean, curves, plain)

    def _result(self, panel: Panel, mean: MeanStage, curves: Curves, plain: Curves) -> QuantileProxyResult:
        inputs, stages, tfp = mean.inputs, mean.stages, mean.y - mean.x @ mean.elasticities
        assert stages.choice is not None
        checks = inputs.counts() | stages.checks(inputs) | {"share_crossing": curves.crossing}
        if self.lasting_shocks:
            checks["new_shock_persistence"] = new_shock_persistence(mean)
        notes = [*stages.notes, *(mean.technology_notes() or implausible_curves(self.quantiles, mean, curves))]
        notes += [*settings_notes(self), *curve_notes(self.quantiles, mean, curves, plain)]
        notes += state_notes(dict(zip(inputs.names, mean.elasticities, strict=True)), mean.states)
        taus = pd.Index(np.array(self.quantiles), name="tau")
        return QuantileProxyResult(
            model=self,
            panel=panel,
            params=pd.Series(stages.b, [*inputs.names, *inputs.control_names]),
            firms=inputs.firms({"tfp": tfp - tfp.mean(), "omega": mean.omega - mean.omega.mean()}),
            excluded=inputs.sample.reasons(),
            diagnostics=pd.Series(checks, dtype=float).dropna(),
            notes=(*self.data_notes(panel, inputs.sample.kept), *inputs.notes(), *notes, inputs.output.note()),
            tables=QuantileProxyTables(
                by_quantile=pd.DataFrame(curves.slopes, taus, inputs.names),
                plain=pd.DataFrame(plain.slopes, taus, inputs.names),
                roots=stages.choice.table(),
            ),
        )._with_warnings()
