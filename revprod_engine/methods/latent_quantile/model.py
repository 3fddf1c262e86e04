"""The quantile production function with latent productivity."""

from dataclasses import dataclass, replace

import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.core.checked import FAULTS_IN_DATA
from revprod_engine.core.estimator import Progress, quiet
from revprod_engine.methods.latent_quantile.borrowed import borrow, level_estimator
from revprod_engine.methods.latent_quantile.chain import run_chain
from revprod_engine.methods.latent_quantile.checks import data_notes, diagnose, fit_notes, technology_notes
from revprod_engine.methods.latent_quantile.data import select
from revprod_engine.methods.latent_quantile.result import LatentQuantileResult
from revprod_engine.methods.latent_quantile.settings import LatentQuantileSettings
from revprod_engine.methods.latent_quantile.tables import Normalization, tabulate
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.panel import Panel


@dataclass(frozen=True, kw_only=True)
class LatentQuantileModel(LatentQuantileSettings):
    """A quantile production function in which productivity is a latent variable, and no input is an exact proxy.

    Output, labor, materials and investment each measure productivity with noise. The elasticities vary with the
    quantile of the output shock, and the persistence of productivity with the quantile of its innovation. The model
    follows Doty and Song, and is fitted by the stochastic EM algorithm of Arellano and Bonhomme (2016).

    It needs output, capital, labor and, for gross output, materials, over four consecutive years. Without investment,
    the investment rate is derived from the growth of capital. Real panels usually need `lasting_shocks=True`,
    `year_effects=True` and `level="borrowed"`, and the result's `verdict` says when they do.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("latent-quantile", firms=200, seed=1).panel
    >>> model = rp.LatentQuantileModel(iterations=30, burn_in=10)  # a short chain; keep the defaults for real work
    >>> model.fit(panel).params.index.tolist()
    ['materials', 'capital', 'labor', 'rho']
    """

    name = "latent-quantile"
    title = "latent quantile model"
    result_class = LatentQuantileResult
    design = "latent-quantile"
    rank = 21

    def sample_shortfall(self, panel: Panel) -> str:
        if self.level == "borrowed" and (lacks := level_estimator(panel, self)[0].shortfall(panel)):
            return f"The average elasticities cannot be borrowed from another estimator. {lacks}"
        return super().sample_shortfall(panel)

    def _optional_roles(self, panel: Panel) -> tuple[str, ...]:
        return level_estimator(panel, self)[0].roles(panel) if self.level == "borrowed" else ()

    def fit(self, panel: Panel, progress: Progress = quiet) -> LatentQuantileResult:
        self.require(panel)
        with single_threaded():
            data = select(panel, self.roles(panel), self.measure(panel), self.year_effects)
            data = replace(data, law_degree=self.law_degree, interactions=self.interactions)
            level = borrow(data, self) if self.level == "borrowed" else None
            chain = run_chain(data, self, level.elasticities if level else None, progress)
            notes = self.data_notes(panel, data.inputs.sample.kept)
            try:
                normal = Normalization.of(data, chain)
            except RevprodError as error:  # a fault in the data is the likelier cause, so it comes first
                faults = [str(note) for note in notes if note.level == "warning" and note.code in FAULTS_IN_DATA]
                raise RevprodError(" ".join([*faults, str(error)])) from None
            tables = tabulate(data, chain, normal)
            diagnostics = diagnose(data, chain, tables.traces)
        params = tables.by_quantile.mean().drop("omega")
        notes += [*fit_notes(chain, diagnostics), *technology_notes(params)]
        notes += [*(level.notes if level else ()), *data_notes(data), data.inputs.output.note()]
        tfp = normal.productivity(data, chain.mean, params[data.inputs.names].to_numpy())
        progress(1.0, "Done")
        return LatentQuantileResult(
            model=self,
            panel=panel,
            params=params,
            firms=data.inputs.firms({"tfp": tfp, "tfp_sd": normal.scale * chain.sd}),
            excluded=data.inputs.sample.reasons(),
            diagnostics=pd.Series(diagnostics, dtype=float),
            notes=tuple(notes),
            tables=tables,
        )._with_warnings()
