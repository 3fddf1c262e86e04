"""One-step and two-step GMM for the unrestricted equation, and the tests that need its residuals."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.methods.dynamic_panel.moments import Moments
from revprod_engine.methods.dynamic_panel.settings import Weight
from revprod_engine.numerics.arrays import Floats
from revprod_engine.panel.inputs import CollinearError

EMPTY_VARIANCE = 1e-11  # relative to the largest, a smaller eigenvalue is rounding error
EMPTY_DIRECTION = 1e-8  # the same for a singular value


class ChiSquared(NamedTuple):
    statistic: float
    degrees_of_freedom: int


@dataclass(frozen=True)
class Unrestricted:
    """The coefficients are the slopes, in the order of the equations' columns, and then the year effects."""

    coefficients: Floats  # (k,)
    covariance: Floats  # (k, k)
    influence: Floats  # (k, firms): each firm's contribution to the error in the coefficients
    hansen: ChiSquared  # always at the two-step estimate
    first_root: Floats  # R, where RR′ is the first step's weight matrix

    @property
    def residual(self) -> Floats:
        return _residual(self.coefficients)


def _residual(coefficients: Floats) -> Floats:
    return np.append(1.0, -coefficients)


def _inverse_root(covariance: Floats) -> Floats:
    """Return R such that RR′ is a generalized inverse. Years with few firms make some instruments redundant."""
    variances, directions = np.linalg.eigh(covariance)
    kept = variances > EMPTY_VARIANCE * variances.max(initial=0)
    return directions[:, kept] / np.sqrt(variances[kept])


def _efficient_root(first_root: Floats, covariance: Floats) -> Floats:
    return first_root @ _inverse_root(first_root.T @ covariance @ first_root)


def _projection(root: Floats, regressors: Floats) -> Floats:
    """Return (X′ZWZ′X)⁻¹X′ZW, given Z′X. The inverse is generalized, since differencing loses one year effect."""
    return np.linalg.pinv(root.T @ regressors, EMPTY_DIRECTION) @ root.T


def _rank(matrix: Floats) -> int:
    values = np.linalg.svd(matrix, compute_uv=False)
    return int((values > EMPTY_DIRECTION * values.max(initial=0)).sum())


def _require_identified(moments: Moments, root: Floats) -> int:
    """Return the number of overidentifying restrictions, or raise an error if the slopes are not identified."""
    regressors = root.T @ moments.cross[:, 1:]
    rank = _rank(regressors)
    if (identified := rank - _rank(regressors[:, moments.n_slopes :])) < moments.n_slopes:
        raise CollinearError(
            f"The instruments identify only {identified} of the {moments.n_slopes} coefficients on the inputs, their "
            "lags and lagged output. Use more lags or years, and check that no variable is an exact function of others."
        )
    return root.shape[1] - rank


def estimate_unrestricted(moments: Moments, weight: Weight, steps: int) -> Unrestricted:
    output, regressors = moments.cross[:, 0], moments.cross[:, 1:]
    first_root = _inverse_root(moments.first_step_covariance(weight))
    _require_identified(moments, first_root)
    first = _projection(first_root, regressors)
    scores = moments.scores(_residual(first @ output))
    score_covariance = scores @ scores.T
    if np.trace(first_root.T @ score_covariance @ first_root) < 1e-14:
        raise RevprodError(
            "The inputs explain output exactly, so the GMM weight matrix cannot be estimated. Check that output was "
            "not computed from the inputs."
        )
    first_covariance = first @ score_covariance @ first.T

    second_root = _efficient_root(first_root, score_covariance)
    restrictions = _require_identified(moments, second_root)
    second = _projection(second_root, regressors)
    weighted = second_root.T @ moments.cross @ _residual(second @ output)
    hansen = ChiSquared(float(weighted @ weighted), restrictions)
    if steps == 1:
        return Unrestricted(first @ output, first_covariance, first @ scores, hansen, first_root)

    # Windmeijer (2005): the second step's weight matrix depends on the first step's estimate.
    derivative = second @ _weight_derivative(moments, scores, second_root @ weighted)
    plain = second @ score_covariance @ second.T
    corrected = plain + derivative @ plain + plain @ derivative.T + derivative @ first_covariance @ derivative.T
    influence = second @ moments.scores(_residual(second @ output))
    return Unrestricted(second @ output, corrected, influence, hansen, first_root)


def _weight_derivative(moments: Moments, scores: Floats, direction: Floats) -> Floats:
    """Return minus the derivative of the scores' covariance in each coefficient, times a vector: (instruments, k)."""
    along = direction @ scores
    total = np.zeros_like(moments.cross[:, 1:])
    by_firm = np.zeros((len(along), total.shape[1]))
    for equation in moments.equations:
        regressors = equation.columns()[:, 1:]
        total[equation.places] += equation.instruments.T @ (regressors * along[equation.firms, None])
        by_firm[equation.firms] += regressors * (equation.instruments @ direction[equation.places])[:, None]
    return total + scores @ by_firm


def serial_correlation(moments: Moments, fit: Unrestricted, order: int) -> float:
    """Return Arellano and Bond's (1991) z statistic for the differenced residuals, or NaN with too few years."""
    differenced = {equation.period: equation for equation in moments.equations if equation.differenced}
    products = np.zeros(fit.influence.shape[1])
    gradient = np.zeros(len(fit.coefficients))
    for period, equation in differenced.items():
        earlier = differenced.get(moments.sample.earlier(period).get(order, -1))
        if earlier is None:
            continue
        lagged = np.zeros(len(products))
        lagged[earlier.firms] = earlier.values(fit.residual)
        products[equation.firms] += lagged[equation.firms] * equation.values(fit.residual)
        gradient += lagged[equation.firms] @ equation.columns()[:, 1:]
    variance = products @ products - 2 * gradient @ fit.influence @ products + gradient @ fit.covariance @ gradient
    return float(products.sum() / np.sqrt(variance)) if variance > 0 else np.nan


def second_order_bias(moments: Moments, fit: Unrestricted) -> Floats:
    """Estimate the one-step bias in the slopes, which grows with the number of instruments (Nagar 1959).

    A firm's own regressors enter its first-stage fitted values, which are therefore correlated with its errors. With
    G = Z′X, the bias is (G′WG)⁻¹ Σᵢ Xᵢ′Zᵢ M Zᵢ′uᵢ, where M = W − WG(G′WG)⁻¹G′W.
    """
    weighted = fit.first_root.T @ moments.cross[:, 1:]
    inverse = np.linalg.pinv(weighted, EMPTY_DIRECTION)
    annihilator = fit.first_root @ (np.eye(len(weighted)) - weighted @ inverse) @ fit.first_root.T
    own = annihilator @ moments.scores(fit.residual)
    total = np.zeros(len(fit.coefficients))
    for equation in moments.equations:
        fitted = np.sum(equation.instruments.T * own[np.ix_(equation.places, equation.firms)], axis=0)
        total += fitted @ equation.columns()[:, 1:]
    return (inverse @ inverse.T @ total)[: moments.n_slopes]


def conditional_f(moments: Moments, first_root: Floats, jacobian: Floats) -> list[float]:
    """Return each parameter's conditional F, adapted from Sanderson and Windmeijer (2016), clustered by firm.

    `jacobian` is the derivative of the slopes in the parameters, so each of its columns gives a parameter's regressor.
    That regressor is regressed on the others by GMM. If the instruments cannot predict the residual, they do not
    identify the parameter.
    """
    n_parameters = jacobian.shape[1]
    n_periods = len(moments.sample.dates)
    combinations = np.zeros((moments.cross.shape[1], n_parameters + n_periods))
    combinations[1:-n_periods, :n_parameters] = jacobian
    combinations[-n_periods:, n_parameters:] = np.eye(n_periods)
    statistics = []
    for place in range(n_parameters):
        own = combinations[:, place]
        others = np.delete(combinations, place, axis=1)
        target = moments.cross @ own
        regressors = moments.cross @ others
        scores = moments.scores(own - others @ _projection(first_root, regressors) @ target)
        root = _efficient_root(first_root, scores @ scores.T)
        unexplained = root.T @ (target - regressors @ _projection(root, regressors) @ target)
        # The score statistic cannot exceed the number of firms. This is its F form, as for Hotelling's T².
        share = min(float(unexplained @ unexplained) / moments.n_firms, 1 - 1e-9)
        tested = max(root.shape[1] - _rank(root.T @ regressors), 1)
        statistics.append(share / (1 - share) * (moments.n_firms - tested) / tested)
    return statistics
