"""The profile likelihood of step 2 (Linton, Sperlich and Van Keilegom 2008), with its gradient and Hessian."""

import numpy as np

from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.density import KernelLikelihood


class ProfileLikelihood:
    """The innovation ξ is the OLS residual of `level` @ c on `current` - ρ·`lagged`. The unknowns are (c, ρ).

    The likelihood Σ ln ĝ(ξ) + Σ ln(`slope` @ c) ignores the scale of c. Replacing its term -n·ln sd(ξ) by -½Σξ²
    leaves the maximum where it is and sets sd(ξ) = 1 there. All four arrays but `slope` are net of the lagged controls.
    """

    def __init__(self, level: Floats, slope: Floats, current: Floats, lagged: Floats) -> None:
        self.slope, self.columns = slope, np.hstack([level, current, lagged])
        self.n, self.size, self.inputs = len(level), level.shape[1], current.shape[1]
        self.gram = self.columns.T @ self.columns
        self._cross = [current.T @ level, lagged.T @ level]
        self._squares = [current.T @ current, current.T @ lagged + lagged.T @ current, lagged.T @ lagged]

    def input_coefficients(self, rho: float) -> tuple[Floats, Floats, Floats]:
        """Return Θ(ρ), such that θ̃ = Θc, and its first two derivatives in ρ."""
        (now, mixed, before), (cross_now, cross_before) = self._squares, self._cross
        inverse, change = np.linalg.inv(now - rho * mixed + rho**2 * before), 2 * rho * before - mixed
        theta = inverse @ (cross_now - rho * cross_before)
        first = -inverse @ (cross_before + change @ theta)
        return theta, first, -2 * inverse @ (change @ first + before @ theta)

    def mixing(self, rho: float) -> tuple[Floats, Floats, Floats]:
        """Return V(ρ), such that ξ = columns @ V @ c, and its first two derivatives in ρ."""
        theta, first, second = self.input_coefficients(rho)
        mixing = np.zeros((3, self.size + 2 * self.inputs, self.size))
        mixing[0, : self.size] = np.eye(self.size)
        mixing[:, self.size : -self.inputs] = -theta, -first, -second
        mixing[:, -self.inputs :] = rho * theta, theta + rho * first, 2 * first + rho * second
        return mixing[0], mixing[1], mixing[2]


class NormalPoint:
    """The negative log likelihood under a normal density, in c alone. It is convex: ½c′Qc - Σ ln(slope @ c)."""

    def __init__(self, c: Floats, slope: Floats, squares: Floats) -> None:
        self.x, self._slope, self._squares, self._slopes = c, slope, squares, slope @ c
        inside = self._slopes.min() > 0
        self.value = float(0.5 * c @ squares @ c - np.log(self._slopes).sum()) if inside else np.inf

    def derivatives(self) -> tuple[Floats, Floats]:
        relative = self._slope / self._slopes[:, None]
        return self._squares @ self.x - relative.sum(axis=0), self._squares + relative.T @ relative


class ProfilePoint:
    """The negative log likelihood at x = (c, ρ). With no `kernel` the density is normal."""

    def __init__(
        self, x: Floats, problem: ProfileLikelihood, kernel: type[KernelLikelihood] | None, bandwidth: float
    ) -> None:
        self.x, self._problem = x, problem
        self._mixing = problem.mixing(float(x[-1]))
        self._normal = NormalPoint(x[:-1], problem.slope, self._mixing[0].T @ problem.gram @ self._mixing[0])
        self.value, self._kernel = self._normal.value, None
        self.innovation = problem.columns @ (self._mixing[0] @ x[:-1])
        self.spread = float(np.sqrt(np.mean(self.innovation**2)))
        if kernel is None:
            self.value += 0.5 * problem.n * np.log(2 * np.pi * np.e)
        elif np.isfinite(self.value):
            self._kernel = kernel(self.innovation / self.spread, bandwidth)
            self.value -= self._kernel.value()

    @property
    def log_likelihood(self) -> float:
        return float(self._problem.n * (0.5 * self.spread**2 - np.log(self.spread)) - self.value)

    def derivatives(self) -> tuple[Floats, Floats]:
        problem, c, (mixing, first, second) = self._problem, self.x[:-1], self._mixing
        jacobian = problem.columns @ np.column_stack([mixing, first @ c])  # of ξ, in (c, ρ)
        pull, hessian = self.innovation, jacobian.T @ jacobian
        if self._kernel is not None:
            kernel_pull, kernel_hessian = _standardized(self._kernel, jacobian / self.spread)
            pull, hessian = pull - kernel_pull / self.spread, hessian - kernel_hessian
        gradient, on_columns = pull @ jacobian, pull @ problem.columns
        hessian[-1, :-1] += on_columns @ first
        hessian[:-1, -1] += on_columns @ first
        hessian[-1, -1] += on_columns @ second @ c
        relative = problem.slope / (problem.slope @ c)[:, None]
        gradient[:-1] -= relative.sum(axis=0)
        hessian[:-1, :-1] += relative.T @ relative
        return gradient, hessian


def _standardized(kernel: KernelLikelihood, directions: Floats) -> tuple[Floats, Floats]:
    """Differentiate F(z / sd z) where sd z = 1: the gradient in z, and the Hessian along `directions`."""
    z, n = kernel.z, len(kernel.z)
    stretch = z @ directions / n
    across = directions - np.outer(z, stretch)
    gradient, hessian = kernel.derivatives(across)
    mixed, outward = np.outer(gradient @ across, stretch), gradient @ z / n
    return gradient - outward * z, hessian - mixed - mixed.T - outward * across.T @ across
