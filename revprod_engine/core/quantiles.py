"""The base class of the quantile estimators' results, with estimates by quantile τ and their confidence bands."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.labels import BAND, at_quantile, split_quantile
from revprod_engine.core.checked import CheckedResult
from revprod_engine.core.draws import Interval
from revprod_engine.core.tables import Tables


def flattened(curves: pd.DataFrame) -> pd.Series:
    """Flatten a table with a row for each quantile into a series of statistics, named like "capital@0.25"."""
    names = [at_quantile(str(name), tau) for name in curves.columns for tau in curves.index.tolist()]
    return pd.Series(curves.to_numpy(float).T.ravel(), names)


def curve_of(statistics: pd.Series, name: str) -> pd.Series:
    """Return the named statistic at each quantile, indexed by τ. The series is empty if there is no such statistic."""
    parts = zip(map(split_quantile, statistics.index), statistics, strict=True)
    points = {tau: value for (curve, tau), value in parts if curve == name and tau is not None}
    return pd.Series(points, dtype=float, name=name).rename_axis("tau").sort_index()


def landmarks(quantiles: Sequence[float]) -> list[float]:
    """Return the lowest quantile, the quantile nearest the median, and the highest quantile."""
    return sorted({min(quantiles), min(quantiles, key=lambda tau: abs(tau - 0.5)), max(quantiles)})


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class QuantileTables(Tables):
    by_quantile: pd.DataFrame  # indexed by τ


class QuantileResult(CheckedResult):
    """A result whose elasticities vary with a quantile τ. A subclass adds curves of its own by extending `curves`."""

    tables: QuantileTables

    @property
    def by_quantile(self) -> pd.DataFrame:
        """The elasticities: a row for each τ, and a column for each input."""
        return self.tables.by_quantile.rename_axis("tau")

    @property
    def inputs(self) -> list[str]:
        """The names of the inputs that have an elasticity."""
        return self.by_quantile.columns.tolist()

    def curves(self) -> pd.DataFrame:
        """Return every estimate that varies with the quantile τ, with a row for each τ and a column for each name."""
        return self.by_quantile

    def statistics(self) -> pd.Series:
        scale = pd.Series({"returns_to_scale": self.params[self.inputs].sum()})
        return pd.concat([self.params, scale, flattened(self.curves())])

    def headline_statistics(self) -> pd.Series:
        """Return the statistics common to all quantiles, then the elasticities at the lowest, middle and highest τ."""
        statistics = self.statistics()
        table = self.by_quantile
        plain = [name for name in statistics.index if split_quantile(name)[1] is None]
        return pd.concat([statistics[plain], flattened(table.loc[landmarks(table.index.tolist())])])

    def bands(self, name: str, level: float = BAND, method: Interval = "normal") -> pd.DataFrame:
        """Return one estimate at every quantile, with its pointwise confidence band if the result has a bootstrap.

        Parameters
        ----------
        name : str
            A column of `curves`, such as "capital" or "returns_to_scale".
        level : float
            The confidence level.
        method : {"normal", "percentile"}
            "normal" uses the estimate plus or minus a normal critical value times the standard error. "percentile" uses
            quantiles of the bootstrap draws.

        Returns
        -------
        pandas.DataFrame
            A row for each τ: estimate and, after a bootstrap, std_error, lower and upper.
        """
        curves = self.curves()
        if name not in curves:
            raise RevprodError(f"There is no curve {name!r}. Choose from {', '.join(curves.columns)}.")
        if self.bootstrap is None:
            return curves[name].to_frame("estimate")
        return self.bootstrap.only(flattened(curves[[name]]).index).tidy(level, method).set_axis(curves.index)

    def exports(self) -> dict[str, pd.DataFrame]:
        curves = self.curves()
        table = pd.concat([self.bands(name) for name in curves.columns]).reset_index()
        table.insert(0, "curve", np.repeat(curves.columns, len(curves)))
        ends = {end: f"{end}_{100 * BAND:g}" for end in ("lower", "upper")}
        return super().exports() | {"by_quantile": self.by_quantile.reset_index(), "curves": table.rename(columns=ends)}
