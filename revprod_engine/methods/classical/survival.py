"""The exit correction of Olley and Pakes (1996)."""

import numpy as np
from scipy.special import log_ndtr, ndtr

from revprod_engine.core.errors import RevprodError
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.linear import orthonormal
from revprod_engine.numerics.newton import minimise
from revprod_engine.panel.inputs import Inputs

FEWEST_EXITS = 10


class _Probit:
    """Minus the log likelihood. `signed` is the regressors, negated in the rows whose outcome is 0."""

    def __init__(self, x: Floats, signed: Floats) -> None:
        self.x, self._signed, self._index = x, signed, signed @ x
        self._logs = log_ndtr(self._index)
        self.value = -float(self._logs.sum())

    def derivatives(self) -> tuple[Floats, Floats]:
        mills = np.exp(-0.5 * self._index**2 - self._logs) / np.sqrt(2 * np.pi)
        return -mills @ self._signed, (self._signed.T * (mills * (mills + self._index))) @ self._signed


def exit_probability(inputs: Inputs, regressors: Floats) -> tuple[Floats, int, bool]:
    """Each row's chance of being its firm's last, the number of exits, and whether the probit converged.

    A firm exits when it leaves the panel for good before the last year. A gap is not an exit.
    """
    panel = inputs.panel
    last = np.append(np.diff(panel.firm_code) != 0, True)[inputs.rows]
    at_risk = panel.year[inputs.rows] < panel.years[-1]
    exits = int((last & at_risk).sum())
    if exits < FEWEST_EXITS:
        raise RevprodError(
            f"Only {exits} firms leave the panel before {panel.years[-1]}, and the exit correction needs "
            f"{FEWEST_EXITS}. Turn it off: with so few exits there is nothing to correct."
        )
    basis = orthonormal(regressors) * np.sqrt(len(regressors))
    signed = (basis * np.where(last, 1.0, -1.0)[:, None])[at_risk]
    found = minimise(lambda x: _Probit(x, signed), np.zeros(basis.shape[1]), 1e-10, 100)
    return ndtr(basis @ found.point.x), exits, found.converged
