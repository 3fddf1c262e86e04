"""The robust covariance matrix of least squares, in a panel, a cross-section or a single series."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.core.analytic import AnalyticErrors
from revprod_engine.numerics.arrays import Bools, Floats, Ints
from revprod_engine.panel.inputs import Inputs

FEW_CLUSTERS = 20


@dataclass(frozen=True)
class Sandwich:
    """The robust covariance estimator that suits the sample's shape. The small-sample corrections are Stata's."""

    counted: Bools  # (rows,) false only for a firm with one row, if a firm effect fits that row exactly
    firms: Ints  # of the n counted rows, numbered from 0
    periods: Ints  # of the n counted rows
    absorbed: int  # the constant and any year effects. Firm effects lie within the clusters, and do not count.

    @classmethod
    def of(cls, inputs: Inputs, firm_effects: bool, absorbed: int) -> Self:
        firms = inputs.panel.firm_code[inputs.rows]
        counted = np.bincount(firms)[firms] > int(firm_effects)
        return cls(counted, pd.factorize(firms[counted])[0], inputs.years[counted], absorbed)

    @property
    def n(self) -> int:
        return len(self.firms)

    @property
    def clusters(self) -> int:
        return int(self.firms[-1]) + 1

    @property
    def is_clustered(self) -> bool:
        return 1 < self.clusters < self.n

    @property
    def lags(self) -> int:
        """The number of lags for a single time series, by the rule of thumb of Newey and West (1994)."""
        return int(4 * (self.n / 100) ** (2 / 9))

    @property
    def kind(self) -> str:
        if self.clusters == 1:
            return f"those of Newey and West (1987), with {self.lags} {'lag' if self.lags == 1 else 'lags'}"
        return "clustered by firm" if self.is_clustered else "robust to heteroskedasticity"

    def degrees_of_freedom(self, coefficients: int) -> int:
        """Return the degrees of freedom of the t and F distributions."""
        return self.clusters - 1 if self.is_clustered else self._residual_freedom(coefficients)

    def _residual_freedom(self, coefficients: int) -> int:
        return self.n - coefficients - self.absorbed

    def covariance(self, x: Floats, residuals: Floats) -> Floats:
        """Return the covariance of the coefficients of x, which is net of any effects.

        It is NaN if no degree of freedom is left.
        """
        size = x.shape[1]
        if (spare := self._residual_freedom(size)) < 1:
            return np.full((size, size), np.nan)
        influence = (x * residuals[:, None])[self.counted] @ np.linalg.inv(x.T @ x)
        if self.clusters == 1:
            return self._long_run(influence) * self.n / spare
        sums = np.column_stack([np.bincount(self.firms, column) for column in influence.T])
        return sums.T @ sums * self.clusters / (self.clusters - 1) * (self.n - 1) / spare

    def _long_run(self, influence: Floats) -> Floats:
        """Return the sum of autocovariances with Bartlett weights. Lags follow the calendar, so gaps add nothing."""
        series = np.zeros((self.periods.max() + 1, influence.shape[1]))
        np.add.at(series, self.periods, influence)
        total = series.T @ series
        for lag in range(1, self.lags + 1):
            products = series[lag:].T @ series[:-lag]
            total += (1 - lag / (self.lags + 1)) * (products + products.T)
        return total

    def errors(self, variances: pd.Series, coefficients: int) -> AnalyticErrors | None:
        if self._residual_freedom(coefficients) < 1:
            return None
        return AnalyticErrors(variances.clip(lower=0) ** 0.5, self.kind, self.degrees_of_freedom(coefficients))

    def notes(self, coefficients: int) -> list[Note]:
        if self._residual_freedom(coefficients) < 1:
            cause = "There are no standard errors, because the model has as many coefficients and effects as rows."
            return [
                Note(
                    "inference", cause, "Add data, or leave out the firm or year effects.", code="no_degrees_of_freedom"
                )
            ]
        if self.clusters == 1:
            cause = (
                "The standard errors of a single time series assume that the regression's error is stationary. If "
                "output and the inputs only share a trend, the regression is spurious."
            )
            remedy = "Add a time trend as a control, and check that TFP does not drift."
            return [Note("inference", cause, remedy, "info", code="single_series_errors")]
        if self.is_clustered and self.clusters < FEW_CLUSTERS:
            cause = f"Standard errors that are clustered on only {self.clusters} firms are often too small."
            return [Note("inference", cause, "Treat the intervals and tests as approximate.", code="few_clusters")]
        return []
