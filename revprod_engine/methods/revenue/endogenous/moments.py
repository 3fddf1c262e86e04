"""Inference for two-stage least squares: the covariance clustered by firm, the Cragg–Donald F and Hansen's J test."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.linear import orthonormal

EXACT = 1 - 1e-9  # above this squared canonical correlation, a regressor counts as its own instrument


class Inference(NamedTuple):
    covariance: Floats
    cragg_donald_f: float
    hansen_p: float  # the p-value of Hansen's J test, or NaN if the model is exactly identified


def cluster_sums(scores: Floats, cluster: Ints) -> Floats:
    return np.column_stack([np.bincount(cluster, column) for column in scores.T])


def cragg_donald(regressors: Floats, instruments: Floats) -> float:
    """Return the Cragg–Donald F, from the smallest canonical correlation. The `instruments` must be orthonormal."""
    basis = orthonormal(regressors / np.linalg.norm(regressors, axis=0).clip(1e-300))
    if not basis.shape[1] == regressors.shape[1] <= instruments.shape[1]:
        return 0.0
    squares = np.linalg.svd(instruments.T @ basis, compute_uv=False) ** 2
    least, (rows, count) = min(float(squares[-1]), EXACT), instruments.shape
    return (rows - count) / max(count - int(np.sum(squares > EXACT)), 1) * least / (1 - least)


def inference(
    errors: Floats, regressors: Floats, instruments: Floats, cluster: Ints, penalty: Floats | float = 0.0
) -> Inference:
    """Return the covariance and the tests at the two-stage least squares estimate.

    `regressors` are the derivatives of the errors with respect to the parameters.
    """
    projected, scores = instruments.T @ regressors, cluster_sums(instruments * errors[:, None], cluster)
    spread, bread = scores.T @ scores, np.linalg.pinv(projected.T @ projected + penalty) @ projected.T
    weight, moments = np.linalg.pinv(spread), instruments.T @ errors
    left = moments - projected @ np.linalg.pinv(projected.T @ weight @ projected) @ projected.T @ weight @ moments
    restrictions = projected.shape[0] - projected.shape[1]
    hansen_p = float(chdtrc(restrictions, left @ weight @ left)) if restrictions > 0 else np.nan
    return Inference(bread @ spread @ bread.T, cragg_donald(regressors, instruments), hansen_p)
