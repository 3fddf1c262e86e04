"""A fitted latent quantile model."""

import pandas as pd

from revprod_engine.core.checked import Check, Kind
from revprod_engine.core.grades import Remedy
from revprod_engine.core.quantiles import QuantileResult
from revprod_engine.methods.latent_quantile.checks import remedy, technology_notes, tests
from revprod_engine.methods.latent_quantile.settings import LatentQuantileSettings
from revprod_engine.methods.latent_quantile.tables import LatentQuantileTables


class LatentQuantileResult(QuantileResult):
    """Elasticities and persistence by quantile, and each firm's productivity, from `LatentQuantileModel`.

    The model is fitted at eleven quantiles, τ = 1/12 to 11/12. `by_quantile` has the elasticities and `omega`, the
    effect of productivity on output, by quantile of the output shock. It has `rho`, the persistence of productivity,
    by quantile of productivity's innovation. `bands` gives any curve with its bootstrap band.

    Attributes
    ----------
    params : pandas.Series
        The elasticities and `rho`, averaged over the quantiles.
    firms : pandas.DataFrame
        Every usable row, with the posterior mean (`tfp`) and standard deviation (`tfp_sd`) of log productivity.
    tables : mapping of str to pandas.DataFrame
        `tables["static"]` has the equations of labor, materials and energy, and `tables["tails"]` the rates of each
        quantile equation's exponential tails. Under a nonlinear law of motion, `tables["persistence"]` has its slope
        by τ at the 10th, 50th and 90th percentiles of last year's productivity.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("latent-quantile", firms=200, seed=1).panel
    >>> result = rp.LatentQuantileModel(iterations=30, burn_in=10).fit(panel)  # a short chain
    >>> result.by_quantile.columns.tolist()
    ['materials', 'capital', 'labor', 'omega', 'rho']
    >>> result.firms.columns.tolist()
    ['firm', 'year', 'tfp', 'tfp_sd']
    """

    model: LatentQuantileSettings
    tables: LatentQuantileTables

    @property
    def title(self) -> str:
        return f"{super().title}, {self.model.measure(self.panel).label}"

    @property
    def inputs(self) -> list[str]:
        return self.params.index.drop("rho").tolist()

    @property
    def plain(self) -> pd.DataFrame:
        """The quantile regression that ignores productivity, by τ, and the persistence of its median residuals."""
        return self.tables.plain

    @property
    def traces(self) -> pd.DataFrame:
        """Each iteration's estimates, averaged over τ, and acceptance rate. Their spread is not a standard error."""
        return self.tables.traces

    def equations(self) -> pd.DataFrame:
        """A row for each coefficient of the four quantile equations: its average, then its value at each τ."""
        tables = self.tables
        parts = {
            "output": tables.output,
            "transition": tables.transition,
            "initial": tables.initial,
            "investment": tables.investment,
        }
        table = pd.concat({name: part.T for name, part in parts.items()}, names=["equation", "coefficient"])
        table.insert(0, "average", table.mean(axis=1))
        return table.rename(columns=lambda tau: tau if isinstance(tau, str) else f"{tau:.3f}").rename_axis(columns=None)

    def curves(self) -> pd.DataFrame:
        table = self.by_quantile
        response = self.tables.investment["omega"]
        return table.assign(returns_to_scale=table[self.inputs].sum(axis=1), investment_response=response)

    def _kinds(self) -> dict[str, Kind]:
        reason = "The average elasticities are borrowed from another estimator, whose specification tests apply."
        borrowed = reason if self.model.level == "borrowed" else ""
        return {
            "elasticities": Kind("The average elasticities", borrowed),
            "curves": Kind("How the elasticities vary across quantiles"),
            "tfp": Kind("Firms' TFP, and its persistence"),
        }

    def _tests(self) -> dict[str, Check]:
        return tests(self.model, self.params["rho"], self.diagnostics)

    def _remedy_for_flaws(self) -> Remedy | None:
        return remedy(self.model) if technology_notes(self.params) else None

    def exports(self) -> dict[str, pd.DataFrame]:
        further = {
            "tail_rates": self.tables.tails,
            "static_inputs": self.tables.static,
            "plain_regression": self.plain,
            "traces": self.traces,
        }
        if self.tables.persistence is not None:
            further["persistence"] = self.tables.persistence
        tables = {name: table.reset_index(allow_duplicates=True) for name, table in further.items()}
        return super().exports() | {"equations": self.equations().reset_index()} | tables
