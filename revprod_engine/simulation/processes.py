"""The AR(1) processes of the designs. Each row of an array is a year."""

import numpy as np

from revprod_engine.numerics.arrays import Floats


def accumulate(shocks: Floats, persistence: float) -> Floats:
    """Return the AR(1) path x[t] = persistence·x[t − 1] + shocks[t], which starts at the first shock."""
    path = shocks.copy()
    for t in range(1, len(path)):
        path[t] += persistence * path[t - 1]
    return path


def stationary(draws: Floats, persistence: float) -> Floats:
    """Return an AR(1) path with this autocorrelation, which has the variance of the draws if they are independent."""
    shocks = draws.copy()
    shocks[1:] *= np.sqrt(1 - persistence**2)
    return accumulate(shocks, persistence)
