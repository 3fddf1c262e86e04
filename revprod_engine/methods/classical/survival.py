"""The exit correction of Olley and Pakes (1996)."""

import numpy as np
from scipy.special import log_ndtr, ndtr

from revprod_engine.base.errors import RevprodError
from revprod_engine.numerics.arrays import Bools, Floats
from revprod_engine.numerics.linear import orthonormal
from revprod_engine.numerics.newton import minimize
from revprod_engine.panel.exits import is_operating
from revprod_engine.panel.inputs import Inputs
from revprod_engine.panel.panel import Panel

FEWEST_EXITS = 10


def _last_rows(panel: Panel, among: Bools) -> Bools:
    rows, last = np.flatnonzero(among), np.zeros(len(panel), bool)
    last[rows[np.diff(panel.firm_code[rows], append=-1) != 0]] = True
    return last


class _Probit:
    """The probit's negative log likelihood. `signed` has the regressors, negated in the rows whose outcome is 0."""

    def __init__(self, x: Floats, signed: Floats) -> None:
        self.x, self._signed, self._index = x, signed, signed @ x
        self._logs = log_ndtr(self._index)
        self.value = -float(self._logs.sum())

    def derivatives(self) -> tuple[Floats, Floats]:
        mills = np.exp(-0.5 * self._index**2 - self._logs) / np.sqrt(2 * np.pi)
        return -mills @ self._signed, (self._signed.T * (mills * (mills + self._index))) @ self._signed


def exit_probability(inputs: Inputs, regressors: Floats) -> tuple[Floats, int, bool]:
    """Return each row's probability of exit, the number of exits, and whether the probit converged.

    A firm exits when it stops operating for good, before the last year in which any firm operates. It makes no
    difference whether its rows then end, or go on as zeros or blanks. A gap is not an exit.
    """
    panel = inputs.panel
    operating = is_operating(panel)
    final_year, ends = panel.year[operating].max(), _last_rows(panel, operating)
    last, at_risk = ends[inputs.rows], panel.year[inputs.rows] < final_year
    exits, leavers = int((last & at_risk).sum()), int((ends & (panel.year < final_year)).sum())
    if leavers < FEWEST_EXITS:
        raise RevprodError(
            f"The exit correction needs {FEWEST_EXITS} firms that leave the panel before its last year ({final_year}), "
            f"and this panel has {leavers}. Turn it off: with so few exits there is nothing to correct."
        )
    if exits < FEWEST_EXITS:
        rule = inputs.sample.reasons()[ends & (panel.year < final_year)].value_counts().idxmax()
        raise RevprodError(
            f"{leavers:,} firms leave the panel, but only {exits} have a usable last year, and the exit correction "
            f"needs {FEWEST_EXITS}. That year is most often dropped because {rule}. Use another proxy, or "
            "turn the correction off."
        )
    basis = orthonormal(regressors) * np.sqrt(len(regressors))
    signed = (basis * np.where(last, 1.0, -1.0)[:, None])[at_risk]
    found = minimize(lambda x: _Probit(x, signed), np.zeros(basis.shape[1]), 1e-10, 100)
    return ndtr(basis @ found.point.x), exits, found.converged
