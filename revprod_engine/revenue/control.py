"""Step 2: the control function λ(m, u), which equals θk·k + θl·l + ω up to location and scale."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from revprod_engine.arrays import Floats
from revprod_engine.errors import RevprodError
from revprod_engine.numerics.density import BinnedLikelihood, ExactLikelihood, KernelLikelihood
from revprod_engine.numerics.kernels import rule_of_thumb
from revprod_engine.numerics.linear import orthonormal, residualise, whitener
from revprod_engine.numerics.newton import minimise
from revprod_engine.numerics.splines import Spline, quantiles_of, row_products
from revprod_engine.revenue.likelihood import NormalPoint, ProfileLikelihood, ProfilePoint
from revprod_engine.revenue.ranks import Surface
from revprod_engine.revenue.settings import RevenueSettings
from revprod_engine.revenue.window import Window

KERNELS: dict[str, type[KernelLikelihood]] = {"binned": BinnedLikelihood, "exact": ExactLikelihood}
RUNAWAY = 12.0  # robust standard deviations of TFP; real panels reach about 5
RHO_GRID = (0.0, 0.4, 0.6, 0.75, 0.9, 1.0, 1.15, 1.5)


@dataclass(frozen=True)
class Control:
    """Scaled so that λ rises from 0 to 1 between the quartiles of materials, at the median rank."""

    function: Surface  # λ
    fixed_inputs: Floats  # θ̃k, θ̃l
    rho: float
    innovation: Floats  # (n,) η
    bandwidth: float  # in standard deviations of η
    log_likelihood: float
    farthest_tfp: float  # from the median, in robust standard deviations
    iterations: int
    converged: bool
    simplified: bool = False


def estimate_control(window: Window, rank: Floats, lagged_rank: Floats, settings: RevenueSettings) -> Control:
    """Choose λ and ρ so that the innovations of TFP are most likely.

    A firm far from all others has a corner of both years' splines to itself. The likelihood then gains by making λ
    ever steeper there, and that firm's TFP runs away. If so, λ is fitted again as a quadratic in materials.
    """
    control = _maximise(window, rank, lagged_rank, settings)
    if control.farthest_tfp > RUNAWAY:
        simpler = settings.replace(control_knots=0, control_degree=min(settings.control_degree, 2))
        tamed = _maximise(window, rank, lagged_rank, simpler)
        if tamed.converged and tamed.farthest_tfp < control.farthest_tfp / 1.5:
            return replace(tamed, simplified=True)
    return control


def _maximise(window: Window, rank: Floats, lagged_rank: Floats, settings: RevenueSettings) -> Control:
    materials, n = window.materials[0], len(rank)
    in_materials, in_rank = _splines(materials, rank, settings)
    lagged_materials, lagged_in_rank = _splines(window.materials[1], lagged_rank, settings)
    controls = orthonormal(row_products(lagged_materials(window.materials[1]), lagged_in_rank(lagged_rank)))
    rank_basis = in_rank(rank)
    level = residualise(row_products(in_materials(materials), rank_basis), controls)
    slope = row_products(in_materials(materials, 1), rank_basis)
    line = np.repeat(in_materials.line - materials.mean(), in_rank.size)
    current, lagged = (residualise(inputs - inputs.mean(axis=0), controls) for inputs in window.fixed_inputs[:2])
    _check_variation(level @ line, current, lagged)

    expand = _parameters(level, line)
    problem = ProfileLikelihood(level @ expand, slope @ expand, current, lagged)
    bandwidth = settings.density_bandwidth or settings.density_multiple * rule_of_thumb(n)
    start, iterations = _search_rho(problem), 0
    for kernel, tolerance in ((None, 1e-4 * n), (KERNELS.get(settings.density), 1e-8 * n)):
        objective = partial(ProfilePoint, problem=problem, kernel=kernel, bandwidth=bandwidth)
        found = minimise(objective, start, tolerance, settings.max_iterations)
        start, iterations = found.point.x, iterations + found.iterations

    c, rho = found.point.x[:-1], float(found.point.x[-1])
    coefficients = (expand @ c).reshape(in_materials.size, in_rank.size)
    quartiles = quantiles_of(materials, [0.25, 0.75])
    low, high = Surface(in_materials, in_rank, coefficients)(quartiles, np.full(2, 0.5))
    scale = high - low if high > low else 1.0  # λ must rise only at the firms' own points
    function = Surface(in_materials, in_rank, (coefficients - low) / scale)
    theta, innovation = problem.input_coefficients(rho)[0] @ c / scale, found.point.innovation / scale
    tfp = function(materials, rank) - window.fixed_inputs[0] @ theta
    distance = np.abs(tfp - quantiles_of(tfp, 0.5))
    farthest = float(distance.max() / (1.4826 * quantiles_of(distance, 0.5) + 1e-300))
    return Control(
        function, theta, rho, innovation, bandwidth, found.point.log_likelihood, farthest, iterations, found.converged
    )


def _splines(materials: Floats, rank: Floats, settings: RevenueSettings) -> tuple[Spline, Spline]:
    if np.ptp(rank) < 1e-6:
        raise RevprodError(
            "Step 1 gave every firm the same demand rank, so step 2 cannot go on. Try a smaller smoothing bandwidth."
        )
    return (
        Spline.at_quantiles(materials, settings.control_knots, settings.control_degree),
        Spline.at_quantiles(rank, settings.control_rank_knots, settings.control_rank_degree),
    )


def _check_variation(materials: Floats, current: Floats, lagged: Floats) -> None:
    columns = np.column_stack([materials, current, lagged])
    if whitener(columns, scale=np.sqrt(len(columns))).shape[1] < columns.shape[1]:
        raise RevprodError(
            "Materials, capital, labor and last year's capital and labor are collinear, so step 2 cannot tell them "
            "apart. Check that no column is mapped twice, is computed from the others, or stays fixed over time."
        )


def _parameters(level: Floats, line: Floats) -> Floats:
    """The map from free parameters to λ's coefficients. The first is λ = m, a start that surely increases.

    Directions that leave the innovations unmoved are left out: the constant, and whatever a small sample cannot see.
    """
    n = len(level)
    first = line / np.linalg.norm(level @ line)
    others = np.eye(len(line)) - np.outer(first, (level @ first) @ level)
    return np.column_stack([first, others @ whitener(level @ others)]) * np.sqrt(n)


def _search_rho(problem: ProfileLikelihood) -> Floats:
    """The best (c, ρ) on a grid of ρ, under a normal density."""
    c, fits = np.eye(problem.size)[0], []
    for rho in RHO_GRID:
        mixing = problem.mixing(rho)[0]
        squares = mixing.T @ problem.gram @ mixing
        start = c * np.sqrt(problem.n / (c @ squares @ c))
        point = minimise(partial(NormalPoint, slope=problem.slope, squares=squares), start, 1e-3 * problem.n, 50).point
        c = point.x
        fits.append((point.value, np.append(c, rho)))
    return min(fits, key=lambda fit: fit[0])[1]
