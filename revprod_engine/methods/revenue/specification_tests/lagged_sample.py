"""The estimation sample with its lags, and the control variables that the tests and corrections share."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.methods.revenue.basis import shifter_terms
from revprod_engine.methods.revenue.estimates import Estimates
from revprod_engine.methods.revenue.sample import needed_roles
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.shifters import (
    characteristic_role,
    demand_shifters,
    in_standard_units,
    working_columns,
)
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.clustered import Estimate, regress
from revprod_engine.numerics.linear import orthonormal, residualize
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS
from revprod_engine.panel.shares import log_materials_share

FEWEST_FIRMS = 30  # for standard errors that are clustered by firm
LEAST_KNOWN = 0.5  # the share of the rows that must have a cost or investment, where one is needed
LEAST_VARIATION = 1e-4  # the smallest s.d. of a logged regressor, after partialling out the others


class UnavailableTestError(RevprodError):
    """The data or the settings cannot support a regression. The message completes "It needs …"."""


@dataclass(frozen=True, eq=False)
class LaggedSample:
    """The rows that were used to fit the model, sorted by year, with access to their lags.

    Each row ends a spell of consecutive years. A spell's rows are adjacent in the panel, so lag j is j rows earlier.
    """

    panel: Panel
    settings: RevenueSettings
    rows: Ints
    estimates: pd.DataFrame  # for every row of the panel, missing where it has none
    elasticity: float  # of materials
    diagnostics: pd.Series  # of the fit

    @classmethod
    def of(cls, panel: Panel, settings: RevenueSettings, fit: Estimates) -> "LaggedSample":
        firms = fit.firms
        names = [name for name in ("demand_rank", "log_output", "log_price", "fitted") if name in firms]
        estimates = panel.data[list(KEYS)].merge(firms[[*KEYS, *names]], "left")
        fitted = estimates["fitted"].eq(True) if "fitted" in names else estimates["log_output"].notna()
        if not settings.fit_kind.common_technology:  # the headline technology is the last year's
            fitted &= estimates["year"] == firms["year"].max()
        rows = np.flatnonzero(fitted)
        rows = rows[np.argsort(panel.year[rows], kind="stable")]
        return cls(panel, settings, rows, estimates, float(fit.params["materials"]), fit.diagnostics)

    @cached_property
    def year(self) -> Ints:
        return self.panel.year[self.rows]

    @cached_property
    def cluster(self) -> Ints:
        return np.unique(self.panel.firm_code[self.rows], return_inverse=True)[1]

    def at(self, name: str, lag: int = 0) -> Floats:
        """Return a column of the panel, the log materials "share", or one of the estimates, lagged by `lag` years."""
        if lag >= self.settings.span:
            raise UnavailableTestError(
                f"{lag + 1} consecutive years of each firm, and these settings use {self.settings.span}"
            )
        if name in self.estimates:
            return self.estimates[name].to_numpy(float)[self.rows - lag]
        if name in (own := working_columns(self.panel, self.settings)):
            return own[name][self.rows - lag]
        return (log_materials_share(self.panel) if name == "share" else self.panel.values(name))[self.rows - lag]

    def inputs(self, lag: int = 0) -> Floats:
        """Return log capital and then each kind of log labor, lagged by `lag` years."""
        return np.column_stack([self.at(name, lag) for name in ("capital", *self.panel.names("labor"))])

    def require_cobb_douglas(self) -> None:
        if self.settings.technology != "cobb-douglas":
            raise UnavailableTestError("a Cobb-Douglas technology")

    def control(self, lag: int = 0) -> Floats:
        """Return the control function over the materials elasticity, λ/θm.

        This is what capital, labor and TFP add to log output, in units of log materials. It does not change when the
        fit is rescaled.
        """
        self.require_cobb_douglas()
        return self.at("log_output", lag) / self.elasticity - self.at("materials", lag)

    def shifters(self, *lags: int) -> Floats:
        """Return the regressors for the shifters that the fit uses, at each of the lags."""
        roles = needed_roles(self.panel, self.settings)
        columns: list[Floats] = [np.zeros((len(self.rows), 0))]
        columns += [
            shifter_terms(self.at(name, lag)) for name in demand_shifters(self.panel, self.settings) for lag in lags
        ]
        if role := characteristic_role(self.panel, self.settings):  # its current value is endogenous
            columns += [in_standard_units(self.panel, role)[self.rows - lag, None] for lag in lags if lag]
        if self.settings.regional_prices:
            columns += [self.at("materials_price", lag)[:, None] for lag in lags]
        if "productivity_shifter" in roles:
            columns += [self.at("productivity_shifter", lag)[:, None] for lag in lags if lag]
        return np.hstack(columns)

    def years_only(self) -> "Controls":
        return Controls(self, np.zeros((len(self.rows), 0)))

    def cubic_in(self, *columns: Floats, lags: tuple[int, ...]) -> "Controls":
        """Return controls for a full cubic in the columns, whose level and slopes vary with the shifters at `lags`."""
        x = self.years_only().net(np.column_stack(columns))
        x /= np.maximum(x.std(axis=0), LEAST_VARIATION)
        powers = [
            x[:, each].prod(axis=1) for n in (1, 2, 3) for each in combinations_with_replacement(range(x.shape[1]), n)
        ]
        shifters = self.shifters(*lags)
        slopes = (shifters[:, :, None] * x[:, None, :]).reshape(len(x), -1)
        return Controls(self, np.column_stack(powers), np.hstack([shifters, slopes]))

    @cached_property
    def last_year(self) -> "Controls":
        """Controls for lagged materials and the lagged materials share, which determine the lagged control function."""
        return self.cubic_in(self.at("materials", 1), self.at("share", 1), lags=(0, 1))


class Controls:
    """Regressors to partial out.

    The constant and the `yearly` columns have separate coefficients in each year. The `common` columns do not.
    """

    def __init__(self, sample: LaggedSample, yearly: Floats, common: Floats | None = None) -> None:
        self.cluster = sample.cluster
        if len(self.cluster) == 0 or self.cluster.max() + 1 < FEWEST_FIRMS:
            raise UnavailableTestError(f"at least {FEWEST_FIRMS} firms")
        self._breaks = np.flatnonzero(np.diff(sample.year)) + 1
        parts = np.split(np.column_stack([np.ones(len(yearly)), yearly]), self._breaks)
        self._bases = [orthonormal(part) for part in parts]
        self._common: Floats = np.zeros((len(yearly), 0))
        if common is not None and common.size:
            left = self.net(common)
            self._common = orthonormal(left[:, left.std(axis=0) > 1e-8 * common.std(axis=0) + 1e-12])
        self.count = sum(basis.shape[1] for basis in self._bases) + self._common.shape[1]

    def net(self, values: Floats) -> Floats:
        parts = map(residualize, np.split(values, self._breaks), self._bases)
        return residualize(np.concatenate(list(parts)), self._common)

    def regressors(self, x: Floats) -> Floats:
        """Partial the controls out of x, and check that the remaining columns are not collinear."""
        if len(x) < self.count + x.shape[1] + FEWEST_FIRMS:
            raise UnavailableTestError("more firms in each year")
        x = self.net(x)
        if np.linalg.eigvalsh(x.T @ x / len(x))[0] < LEAST_VARIATION**2:
            raise UnavailableTestError("independent variation over time in each input and in the materials share")
        return x

    def regress(self, y: Floats, x: Floats, instruments: Floats | None = None) -> Estimate:
        z = None if instruments is None else self.regressors(instruments)
        return regress(self.net(y), self.regressors(x), self.cluster, self.count, z)
