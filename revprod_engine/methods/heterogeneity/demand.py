"""Steps 2 and 4: how a firm's markup moves with its revenue, and the output that demand then implies."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from revprod_engine.numerics.arrays import Floats, Ints

CES_LIMIT = 1e-8  # a smaller β is treated as 0, which is CES demand
LOWEST_BRACKET = 0.05  # a floor inside the log, for a firm too small to lie on any demand curve with its markup


@dataclass(frozen=True, eq=False)
class WithinSlope:
    """Two-stage least squares, within firms, of minus the log materials share on a regressor."""

    firm: Ints
    share: Floats
    instruments: Floats  # (n, 2) log capital and labor
    weighted: Floats  # the instruments times each firm's GLS matrix Q (see `ShareModel.within_weighted`)

    def fit(self, regressor: Floats) -> tuple[float, float]:
        """Return the slope, and the p-value of the one overidentifying restriction, clustered by firm."""
        with_share, with_regressor = (self._by_firm(values) for values in (self.share, regressor))
        relevance = with_regressor.sum(axis=0)
        first_stage = np.linalg.solve(self.weighted.T @ self.instruments, relevance)
        slope = -(first_stage @ with_share.sum(axis=0)) / (first_stage @ relevance)
        # This combination of the two moments does not depend on the slope.
        restriction = (with_share + slope * with_regressor) @ [relevance[1], -relevance[0]]
        return float(slope), float(chdtrc(1, restriction.sum() ** 2 / (restriction @ restriction)))

    def _by_firm(self, values: Floats) -> Floats:
        return np.column_stack([np.bincount(self.firm, column * values) for column in self.weighted.T])


def shock_effect(log_revenue: Floats, beta: float) -> Floats:
    """Return the effect of a markup change on log output at a given revenue, up to a constant: (1 − exp(−βr))/β."""
    return log_revenue if beta < CES_LIMIT else -np.expm1(-beta * log_revenue) / beta


def log_output(log_revenue: Floats, markup: Floats, beta: float) -> Floats:
    """Return log output from the constant pass-through (CoPaTh) demand curve.

    Log output and log revenue are both measured from the point where firms' demand curves cross.
    """
    if beta < CES_LIMIT:
        return markup * log_revenue
    return np.log(np.maximum(1 + markup * np.expm1(beta * log_revenue), LOWEST_BRACKET)) / beta
