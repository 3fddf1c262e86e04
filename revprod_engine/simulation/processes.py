"""The AR(1) processes of the designs. Time runs down the rows."""

import numpy as np

from revprod_engine.numerics.arrays import Floats


def accumulate(shocks: Floats, persistence: float) -> Floats:
    """The path that starts at its first shock, and then adds each shock to `persistence` times its last value."""
    path = shocks.copy()
    for t in range(1, len(path)):
        path[t] += persistence * path[t - 1]
    return path


def stationary(draws: Floats, persistence: float) -> Floats:
    """A path with this autocorrelation, and with the variance of the draws if they are independent."""
    shocks = draws.copy()
    shocks[1:] *= np.sqrt(1 - persistence**2)
    return accumulate(shocks, persistence)
