"""The elasticities and the persistence of TFP, from the unrestricted slopes by minimum distance."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from revprod_engine.base.errors import RevprodError
from revprod_engine.methods.dynamic_panel.gmm import ChiSquared, Unrestricted
from revprod_engine.numerics.arrays import Floats

GRID_POINTS = 401


@dataclass(frozen=True)
class Restricted:
    parameters: Floats  # (inputs + 1,): the elasticities, then ρ
    covariance: Floats
    jacobian: Floats  # (slopes, inputs + 1): the derivative of the slopes in the parameters
    sensitivity: Floats  # (inputs + 1, slopes): the derivative of the parameters in the estimated slopes
    distance: ChiSquared  # the test of the common factor restrictions
    converged: bool

    @property
    def elasticities(self) -> Floats:
        return self.parameters[:-1]

    @property
    def scale_variance(self) -> float:
        """The variance of the sum of the elasticities."""
        return float(self.covariance[:-1, :-1].sum())


def impose_common_factor(fit: Unrestricted, n_inputs: int) -> Restricted:
    """Minimize (π − h)′V⁻¹(π − h), where h = (θ₁, −ρθ₁, θ₂, −ρθ₂, …, ρ).

    The distance can have several minima. Given ρ it is quadratic in θ, so a grid over ρ finds the lowest.
    """
    n_slopes = 2 * n_inputs + 1
    slopes = fit.coefficients[:n_slopes]
    covariance = fit.covariance[:n_slopes, :n_slopes]
    root = _whitener(covariance)
    current = np.eye(n_slopes)[:, :-1:2]
    lagged = np.eye(n_slopes)[:, 1::2]

    def profile(rhos: Floats) -> tuple[Floats, Floats]:
        """Return the minimum distance at each ρ, and the elasticities that attain it."""
        design = root @ (current - rhos[:, None, None] * lagged)
        target = (root @ slopes - rhos[:, None] * root[:, -1])[..., None]
        transposed = design.transpose(0, 2, 1)
        theta = np.linalg.solve(transposed @ design, transposed @ target)
        return ((target - design @ theta) ** 2).sum(axis=(1, 2)), theta[..., 0]

    # The distance is at least the squared t statistic of ρ, which bounds the search.
    reach = np.sqrt(profile(slopes[-1:])[0][0] * covariance[-1, -1]) + 1e-6
    grid, spacing = np.linspace(slopes[-1] - reach, slopes[-1] + reach, GRID_POINTS, retstep=True)
    nearest = grid[profile(grid)[0].argmin()]
    search = minimize_scalar(
        lambda shift: profile(np.array([nearest + shift]))[0][0],
        bounds=(-spacing, spacing),
        method="bounded",
        options={"xatol": 1e-10},
    )
    rho = nearest + search.x
    theta = profile(np.array([rho]))[1][0]
    jacobian = np.column_stack([current - rho * lagged, np.eye(n_slopes)[-1] - lagged @ theta])
    weighted = root @ jacobian
    variance = np.linalg.inv(weighted.T @ weighted)
    return Restricted(
        parameters=np.append(theta, rho),
        covariance=variance,
        jacobian=jacobian,
        sensitivity=variance @ weighted.T @ root,
        distance=ChiSquared(float(search.fun), n_inputs),
        converged=bool(search.success),
    )


def _whitener(covariance: Floats) -> Floats:
    try:
        return np.linalg.inv(np.linalg.cholesky(covariance))
    except np.linalg.LinAlgError:
        raise RevprodError(
            "The covariance matrix of the unrestricted estimates is not positive definite, so the common factor "
            "restrictions cannot be imposed. Add firms, or use one-step GMM with fewer instruments."
        ) from None
