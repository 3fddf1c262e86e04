"""A fitted latent quantile model."""

from typing import TYPE_CHECKING

import pandas as pd

from revprod_engine.core.quantiles import QuantileResult
from revprod_engine.methods.latent_quantile.tables import EQUATIONS

if TYPE_CHECKING:
    from revprod_engine.methods.latent_quantile.model import LatentQuantileModel


class LatentQuantileResult(QuantileResult):
    """`params` are averages over the knots. `firms` has the posterior mean (`tfp`) and s.d. (`tfp_sd`) of ω.

    `by_quantile` has the elasticities and `omega` by the rank of the output shock, and `rho` by that of the innovation.
    """

    model: "LatentQuantileModel"

    @property
    def title(self) -> str:
        return f"{super().title}, {self.model.measure(self.panel).label}"

    @property
    def inputs(self) -> list[str]:
        return self.params.index.drop("rho").tolist()

    @property
    def plain(self) -> pd.DataFrame:
        """By τ, the quantile regression that ignores productivity, and the persistence of its median residuals."""
        return self.tables["plain"]

    @property
    def traces(self) -> pd.DataFrame:
        """The knot averages and the acceptance rate of each iteration. Their spread is not a standard error."""
        return self.tables["traces"]

    def equations(self) -> pd.DataFrame:
        """A row for each coefficient of the four quantile equations: its average, then its value at each τ."""
        table = pd.concat({name: self.tables[name].T for name in EQUATIONS}, names=["equation", "coefficient"])
        table.insert(0, "average", table.mean(axis=1))
        return table.rename(columns=lambda tau: tau if isinstance(tau, str) else f"{tau:.3f}").rename_axis(columns=None)

    def curves(self) -> pd.DataFrame:
        table = self.by_quantile
        response = self.tables["investment"]["omega"]
        return table.assign(returns_to_scale=table[self.inputs].sum(axis=1), investment_response=response)

    def exports(self) -> dict[str, pd.DataFrame]:
        names = {"tails": "tail_rates", "static": "static_inputs", "plain": "plain_regression", "traces": "traces"}
        tables = {name: self.tables[key].reset_index(allow_duplicates=True) for key, name in names.items()}
        return super().exports() | {"equations": self.equations().reset_index()} | tables
