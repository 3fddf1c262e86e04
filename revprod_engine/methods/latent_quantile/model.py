"""The quantile production function with latent productivity."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from revprod_engine.core.errors import RevprodError
from revprod_engine.core.model import Model, Progress, quiet
from revprod_engine.core.settings import setting
from revprod_engine.methods.latent_quantile.chain import run_chain
from revprod_engine.methods.latent_quantile.checks import assumption_notes, data_notes, diagnose, fit_notes
from revprod_engine.methods.latent_quantile.data import select
from revprod_engine.methods.latent_quantile.result import LatentQuantileResult
from revprod_engine.methods.latent_quantile.tables import Normalisation, tabulate
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.output import Output, output_setting
from revprod_engine.panel.panel import Panel

CHAIN, EQUATIONS = "The chain", "The equations"
LEAST_KEPT = 4  # iterations: two in each half of the chain


@dataclass(frozen=True, kw_only=True)
class LatentQuantileModel(Model):
    """Elasticities that vary with the rank of the output shock, and persistence with that of productivity's innovation.

    No input reveals productivity exactly: output, labor, materials and investment each measure it with noise.
    """

    name = "latent-quantile"
    title = "latent quantile model"
    result_class = LatentQuantileResult
    design = "latent-quantile"
    rank = 21

    output: str = output_setting()
    iterations: int = setting(
        300, "Iterations", "Each draws productivity and fits every equation again.", between=(LEAST_KEPT, 100_000)
    )
    burn_in: int = setting(100, "Burn-in", "The first iterations, which are discarded.", between=(0, 100_000))
    sweeps: int = setting(
        5, "Sweeps", "Metropolis updates of every row in each iteration.", between=(1, 100), section=CHAIN
    )
    seed: int = setting(0, "Seed", "The same seed gives the same fit.", between=(0, 2**53 - 1), section=CHAIN)
    censoring: Literal["impute", "powell"] = setting(
        "impute",
        "Zero investment",
        "Draw what firms at zero would have liked to invest, or use Powell's censored quantile regression.",
        words={"powell": "Powell's censored regression"},
        section=EQUATIONS,
    )
    gmm: bool = setting(
        False,
        "Smoothed GMM",
        "Add investment as an instrument of output, and capital and last year's choices as those of productivity.",
        section=EQUATIONS,
    )
    use_age: bool = setting(True, "Use age", "Put age in every equation, if the panel has it.", section=EQUATIONS)
    use_energy: bool = setting(True, "Use energy", "Make energy an input, if the panel has it.", section=EQUATIONS)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.iterations - self.burn_in < LEAST_KEPT:
            raise RevprodError(
                f"A burn-in of {self.burn_in:,} leaves fewer than {LEAST_KEPT} of {self.iterations:,} iterations. "
                "Lower burn_in to about a third of the iterations, or raise them."
            )

    def measure(self, panel: Panel) -> Output:
        return Output.choose(panel, self.output)

    def roles(self, panel: Panel) -> tuple[str, ...]:
        """Beside value added, materials have no elasticity, but they still tell of productivity."""
        optional = {"materials": True, "energy": self.use_energy, "age": self.use_age}
        mapped = [role for role, wanted in optional.items() if wanted and panel.has(role)]
        investment = next(filter(panel.has, ("investment_rate", "investment")), "investment_rate")
        return tuple(dict.fromkeys((*self.measure(panel).roles(panel), "capital", "labor", investment, *mapped)))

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
            diagnostics = diagnose(data, chain, tables["traces"])
        params = tables["by_quantile"].mean().drop("omega")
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
