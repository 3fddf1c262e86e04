"""Elasticities by quantile, and what follows from them."""

from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd

from revprod_engine.core.groups import Periods, fit_groups
from revprod_engine.core.labels import at_quantile
from revprod_engine.core.model import Result
from revprod_engine.core.notes import Note
from revprod_engine.core.quantiles import BAND, QuantileResult
from revprod_engine.methods.quantile_proxy.checks import listed
from revprod_engine.methods.quantile_proxy.mean_stage import in_own_units
from revprod_engine.methods.quantile_proxy.steps import estimate, select_inputs
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS

if TYPE_CHECKING:
    from revprod_engine.methods.quantile_proxy.model import QuantileProxyModel

PERCENTILES = (10, 25, 50, 75, 90)


def derived_curves(elasticities: pd.DataFrame, mean: pd.Series, plain: pd.DataFrame | None = None) -> pd.DataFrame:
    """The elasticities by τ, capital first, and every curve that follows from them."""
    names, b = elasticities.columns.tolist(), elasticities.to_numpy()
    labor = b[:, 1:].sum(axis=1)
    curves = dict(zip(names, b.T, strict=True)) | ({"total_labor": labor} if len(names) > 2 else {})
    curves |= {"returns_to_scale": b.sum(axis=1), "capital_intensity": b[:, 0] / np.where(labor == 0, np.nan, labor)}
    curves |= {f"{name}_less_mean": curves[name] - mean[name] for name in names}
    if plain is not None:
        curves |= {f"{name}_less_qr": curves[name] - plain[name].to_numpy() for name in names}
    return pd.DataFrame(curves, elasticities.index)


class QuantileProxyResult(QuantileResult):
    """`params` are the mean stage's. `firms` has every usable row in the user's order, with log TFP and ω at mean 0."""

    model: "QuantileProxyModel"

    @property
    def plain(self) -> pd.DataFrame:
        """Like `by_quantile`, from quantile regressions that ignore productivity."""
        return self.tables["plain"].rename_axis("tau")

    def curves(self) -> pd.DataFrame:
        return derived_curves(self.by_quantile, self.params, self.plain)

    def redraw(self, panel: Panel) -> Result:
        """Every stage again. ACF starts from the full sample's root, so that draws do not hop between roots."""
        found = estimate(self.model, panel, self.params.to_numpy())
        return replace(self, params=found.params, tables=found.tables, notes=tuple(found.notes), bootstrap=None)

    def capital_intensity(self, level: float = BAND) -> pd.DataFrame:
        """Its `bands`. After a bootstrap, `unreliable` marks each τ at which the band of labor covers zero."""
        table = self.bands("capital_intensity", level)
        if self.bootstrap is None:
            return table
        names = self.by_quantile.columns
        labor = self.bands(names[1] if len(names) == 2 else "total_labor", level)
        return table.assign(unreliable=(labor["lower"] <= 0) & (labor["upper"] >= 0))

    def all_notes(self) -> tuple[Note, ...]:
        table = self.capital_intensity()
        if "unreliable" not in table or not table["unreliable"].any():
            return self.notes
        cause = (
            f"The {BAND:.0%} band of labor's elasticity covers zero at {listed(table.index[table['unreliable']])}, "
            "so capital intensity there may be of any size."
        )
        return (*self.notes, Note("intensity", cause, "Read the two elasticities, not their ratio."))

    def _log_tfp(self) -> pd.DataFrame:
        """Firm, year and output less the inputs' part: "tfp" at the mean elasticities, and "tfp@τ" at each τ's."""
        inputs, table = select_inputs(self.model, self.panel), self.by_quantile
        y, x = in_own_units(inputs, self.params[inputs.control_names].to_numpy())
        names = ["tfp", *(at_quantile("tfp", tau) for tau in table.index)]
        slopes = np.vstack([self.params[inputs.names].to_numpy(), table.to_numpy()])
        return inputs.firms(dict(zip(names, y - slopes @ x.T, strict=True)))

    def productivity(self) -> pd.DataFrame:
        """TFP in levels for each row of `firms`. Levels depend on the inputs' units, and do not compare across τ."""
        logs = self._log_tfp()
        return logs[list(KEYS)].join(logs.drop(columns=list(KEYS)).apply(np.exp))

    def growth(self) -> pd.DataFrame:
        """Each year's unweighted mean of TFP, with the first year at 100: the columns of `productivity`."""
        logs = self._log_tfp().drop(columns="firm").set_index("year")
        means = (logs - logs.max()).apply(np.exp).groupby("year").mean()
        return 100 * means / means.iloc[0]

    def dispersion(self) -> pd.DataFrame:
        """For each τ, percentiles of log TFP(τ) over all firm-years, and the 90/10 ratio of TFP(τ)."""
        logs = self._log_tfp().drop(columns=[*KEYS, "tfp"]).to_numpy()
        names = [f"p{percentile}" for percentile in PERCENTILES]
        table = pd.DataFrame(np.percentile(logs, PERCENTILES, axis=0).T, self.by_quantile.index, names)
        return table.assign(ratio_90_10=np.exp(table["p90"] - table["p10"]))

    def by_period(self, years: int = 5) -> Periods:
        """The whole procedure within each block of consecutive years."""
        return cast(Periods, fit_groups(self.model, self.panel.with_periods(years)))

    def exports(self) -> dict[str, pd.DataFrame]:
        return super().exports() | {
            "capital_intensity": self.capital_intensity().reset_index(),
            "plain_quantile_regression": self.plain.reset_index(),
            "tfp_by_quantile": self.productivity(),
            "tfp_growth": self.growth().reset_index(),
            "tfp_dispersion": self.dispersion().reset_index(),
            "roots": self.tables["roots"],
        }
