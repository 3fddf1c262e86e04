"""What instrumental variables say of their own strength, precision and fit. Errors are clustered by firm."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.linear import orthonormal

EXACT = 1 - 1e-9  # a squared canonical correlation from which a regressor is its own instrument


class Inference(NamedTuple):
    covariance: Floats
    cragg_donald_f: float
    fit: float  # the p-value of Hansen's test, or NaN with no spare instrument


def cluster_sums(scores: Floats, cluster: Ints) -> Floats:
    return np.column_stack([np.bincount(cluster, column) for column in scores.T])


def cragg_donald(regressors: Floats, instruments: Floats) -> float:
    """From the least canonical correlation. The `instruments` are orthonormal."""
    basis = orthonormal(regressors / np.linalg.norm(regressors, axis=0).clip(1e-300))
    if not basis.shape[1] == regressors.shape[1] <= instruments.shape[1]:
        return 0.0
    squares = np.linalg.svd(instruments.T @ basis, compute_uv=False) ** 2
    least, (rows, count) = min(float(squares[-1]), EXACT), instruments.shape
    return (rows - count) / max(count - int(np.sum(squares > EXACT)), 1) * least / (1 - least)


def inference(
    errors: Floats, regressors: Floats, instruments: Floats, cluster: Ints, penalty: Floats | float = 0.0
) -> Inference:
    """At the estimate of two-stage least squares. `regressors` are the derivatives of the errors in the parameters."""
    seen, scores = instruments.T @ regressors, cluster_sums(instruments * errors[:, None], cluster)
    spread, bread = scores.T @ scores, np.linalg.pinv(seen.T @ seen + penalty) @ seen.T
    weight, moments = np.linalg.pinv(spread), instruments.T @ errors
    left = moments - seen @ np.linalg.pinv(seen.T @ weight @ seen) @ seen.T @ weight @ moments
    spare = seen.shape[0] - seen.shape[1]
    fit = float(chdtrc(spare, left @ weight @ left)) if spare > 0 else np.nan
    return Inference(bread @ spread @ bread.T, cragg_donald(regressors, instruments), fit)
