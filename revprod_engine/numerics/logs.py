"""Arithmetic on logarithms, without overflow. SciPy's versions cost ten times as much on arrays of this size."""

import numpy as np

from revprod_engine.numerics.arrays import Floats


def softplus(x: Floats) -> Floats:
    """Return ln(1 + exp x)."""
    return np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x)))


def log_total(x: Floats) -> tuple[float, Floats]:
    """Return ln Σ exp x, and each term's share of the sum."""
    top = x.max()
    terms = np.exp(x - top)
    total = terms.sum()
    return float(top + np.log(total)), terms / total
