"""The quantile production function with latent productivity."""

from dataclasses import dataclass

import pandas as pd

from revprod_engine.core.model import Progress, quiet
from revprod_engine.methods.latent_quantile.chain import run_chain
from revprod_engine.methods.latent_quantile.checks import assumption_notes, data_notes, diagnose, fit_notes
from revprod_engine.methods.latent_quantile.data import select
from revprod_engine.methods.latent_quantile.result import LatentQuantileResult
from revprod_engine.methods.latent_quantile.settings import LatentQuantileSettings
from revprod_engine.methods.latent_quantile.tables import Normalisation, tabulate
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.panel import Panel


@dataclass(frozen=True, kw_only=True)
class LatentQuantileModel(LatentQuantileSettings):
    """A quantile production function in which productivity is a latent variable, and no input is an exact proxy.

    Output, labor, materials and investment each measure productivity with noise. The elasticities vary with the
    quantile of the output shock, and the persistence of productivity with the quantile of its innovation. The model
    follows Doty and Song, and is fitted by the stochastic EM algorithm of Arellano and Bonhomme (2016).

    It needs output, capital, labor and investment, and for gross output materials, over four consecutive years.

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

    def fit(self, panel: Panel, progress: Progress = quiet) -> LatentQuantileResult:
        self.require(panel)
        with single_threaded():
            data = select(panel, self.roles(panel), self.measure(panel))
            chain = run_chain(
                data,
                iterations=self.iterations,
                burn_in=self.burn_in,
                sweeps=self.sweeps,
                seed=self.seed,
                powell=self.censoring == "powell",
                gmm=self.gmm,
                progress=progress,
            )
            normal = Normalisation.of(data, chain)
            tables = tabulate(data, chain, normal)
            diagnostics = diagnose(data, chain, tables.traces)
        params = tables.by_quantile.mean().drop("omega")
        notes = [*panel.warnings, *fit_notes(chain, diagnostics), *assumption_notes(params, diagnostics)]
        notes += [*data_notes(data), data.inputs.output.note()]
        progress(1.0, "Done")
        return LatentQuantileResult(
            model=self,
            panel=panel,
            params=params,
            firms=data.inputs.firms({"tfp": normal.productivity(data, chain.mean), "tfp_sd": normal.scale * chain.sd}),
            excluded=data.inputs.sample.reasons(),
            diagnostics=pd.Series(diagnostics, dtype=float),
            notes=tuple(notes),
            tables=tables,
        )
