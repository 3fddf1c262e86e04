"""Quantile moment conditions with a smoothed indicator: Σ z·[τ − G(−(y − x·b)/h)] = 0."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from scipy.optimize import least_squares, root
from scipy.special import ndtri

from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.kernels import SmoothStep
from revprod_engine.numerics.linear import orthonormal

_KERNEL = 24**2 * (35 / 429) / (8 * (1 / 33) ** 2)  # (r!)²·(1 − ∫G²) / (2r·(∫G′vʳ)²) for G, whose order r is 4
_FLATTEST = 0.2  # a floor on the normal density's third derivative, whose zeros would give an infinite bandwidth


def plug_in_bandwidth(residuals: Floats, tau: float, unknowns: int) -> float:
    """Return the bandwidth of Kaplan and Sun (2017), which minimizes the moments' MSE if the residuals are normal."""
    z = ndtri(tau)
    density = np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
    bend = max(abs(z**3 - 3 * z) * density, _FLATTEST)
    spread = min(residuals.std(), np.subtract(*np.quantile(residuals, [0.75, 0.25])) / 1.349)
    return max(float(spread * (_KERNEL * density * unknowns / (bend**2 * len(residuals))) ** (1 / 7)), 1e-9)


def overidentified(
    x: Floats, y: Floats, instruments: Floats, tau: float, start: Floats, weights: Floats, center: Floats | float
) -> tuple[Floats, bool, Floats]:
    """Run GMM with the weight (Z′Z)⁻¹ and the plug-in bandwidth. Return b, whether it converged, and the moments.

    A bootstrap replication passes the full sample's moments as `center`. Recentering makes the moment conditions hold
    in the population from which the bootstrap draws (Hall and Horowitz 1996).
    """
    width, z = plug_in_bandwidth(y - x @ start, tau, x.shape[1]), orthonormal(instruments).T * weights

    def moments(b: Floats) -> Floats:
        return z @ (tau - SmoothStep((x @ b - y) / width).value()) - center * weights.mean()

    def slopes(b: Floats) -> Floats:
        return -(z * SmoothStep((x @ b - y) / width).slope()) @ x / width

    found = least_squares(moments, start, slopes, method="lm", x_scale="jac", xtol=1e-12, ftol=1e-12)
    return found.x, bool(found.success), found.fun


def solve_smoothed(
    x: Floats,
    y: Floats,
    instruments: Floats,
    tau: float,
    start: Floats,
    bandwidth: float,
    row_weights: Floats | float = 1.0,
) -> tuple[Floats, bool]:
    """Solve the exactly identified moment conditions. Return b, and whether it is a solution."""
    weights = np.linalg.qr(instruments)[0].T / np.sqrt(len(y)) * row_weights

    def moments(b: Floats, width: float) -> tuple[Floats, Floats]:
        step = SmoothStep((x @ b - y) / width)  # G rises, so "below the plane" is G(−residual/h)
        return weights @ (tau - step.value()), -(weights * step.slope()) @ x / width

    def solve(b: Floats, method: Literal["hybr", "lm"] = "hybr", width: float = bandwidth) -> tuple[Floats, bool]:
        found = root(moments, b, (width,), jac=True, method=method, tol=1e-12)
        return found.x, bool(np.abs(found.fun).max() < 1e-8)

    def attempts() -> Iterator[tuple[Floats, bool]]:
        yield solve(start, "lm")
        # With a small bandwidth the moments are not smooth, so start from a large one and shrink it in steps.
        b = start
        for factor in (16, 8, 4, 2, 1.4):
            b = solve(b, width=factor * bandwidth)[0]
        yield solve(b)
        # The moments are least informative in the directions that leave the mean fitted value unchanged.
        for distance in np.arange(0.1, 2, 0.1):
            for direction in np.linalg.svd(x.mean(axis=0)[None])[2][1:]:
                yield from (solve(start + sign * distance * direction) for sign in (1, -1))

    first = solve(start)
    return first if first[1] else next((found for found in attempts() if found[1]), solve(start, "lm"))
