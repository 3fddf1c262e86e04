"""Step 2: the control function λ(m, u), which equals θk·k + θl·l + ω up to location and scale."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from revprod_engine.core.errors import RevprodError
from revprod_engine.methods.revenue.basis import Basis, Points, Surface
from revprod_engine.methods.revenue.sample import Window
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.step2_likelihood import NormalPoint, ProfileLikelihood, ProfilePoint
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.density import BinnedLikelihood, ExactLikelihood, KernelLikelihood
from revprod_engine.numerics.kernels import rule_of_thumb
from revprod_engine.numerics.linear import orthonormal, residualise, whitener
from revprod_engine.numerics.newton import minimise
from revprod_engine.numerics.polynomials import Polynomial
from revprod_engine.numerics.splines import Spline, quantiles_of, row_products

KERNELS: dict[str, type[KernelLikelihood]] = {"binned": BinnedLikelihood, "exact": ExactLikelihood}
RUNAWAY = 12.0  # robust standard deviations of TFP; real panels reach about 5
RHO_GRID = (0.0, 0.4, 0.6, 0.75, 0.9, 1.0, 1.15, 1.5)


@dataclass(frozen=True)
class Control:
    """Scaled so that the innovation η has a standard deviation of 1, which puts all years on one scale."""

    function: Surface  # λ
    coefficients: Floats  # of the terms in capital and labor, and then of any productivity shifter
    rho: float
    net: tuple[Floats, Floats, Floats]  # λ, and this and last year's regressors, net of last year's splines
    bandwidth: float
    log_likelihood: float
    size: int  # the number of free parameters
    farthest_tfp: float  # from the median, in robust standard deviations
    iterations: int
    converged: bool
    simplified: bool = False

    @property
    def innovation(self) -> Floats:
        return self.net[0] - (self.net[1] - self.rho * self.net[2]) @ self.coefficients


def fixed_terms(inputs: Floats, reference: Floats, settings: RevenueSettings) -> Floats:
    """Capital and labor, and under a flexible technology their products, measured from the reference inputs."""
    degree = settings.technology_degree if settings.technology == "flexible" else 1
    return Polynomial(inputs.shape[1], degree)(inputs - reference[1:])


def estimate_control(
    window: Window, ranks: tuple[Floats, Floats], reference: Floats, settings: RevenueSettings
) -> Control:
    """Choose λ and ρ so that the innovations of TFP are most likely. `ranks` are this year's and last year's.

    A firm far from all others has a corner of both years' splines to itself. The likelihood then gains by making λ
    ever steeper there, and that firm's TFP runs away. If so, λ is fitted again as a quadratic in materials.
    """
    control = maximise_likelihood(window, ranks, reference, settings)
    if control.farthest_tfp > RUNAWAY:
        simpler = settings.replace(control_knots=0, control_degree=min(settings.control_degree, 2))
        tamed = maximise_likelihood(window, ranks, reference, simpler)
        if tamed.converged and tamed.farthest_tfp < control.farthest_tfp / 1.5:
            return replace(tamed, simplified=True)
    return control


def maximise_likelihood(
    window: Window, ranks: tuple[Floats, Floats], reference: Floats, settings: RevenueSettings
) -> Control:
    points, n = window.points(), len(window.rows)
    basis, in_rank = _splines(points, ranks[0], settings)
    lagged_basis, lagged_in_rank = _splines(window.points(1), ranks[1], settings)
    controls = orthonormal(row_products(lagged_basis(window.points(1)), lagged_in_rank(ranks[1])))
    rank_terms = in_rank(ranks[0])
    level = residualise(row_products(basis(points), rank_terms), controls)
    slope, line = row_products(basis(points, 1), rank_terms), np.repeat(basis.line, in_rank.size)
    terms, lagged_terms = (fixed_terms(inputs, reference, settings) for inputs in window.fixed_inputs)
    shifter = window.productivity_shifter
    current, lagged = residualise(np.hstack([terms, shifter]), controls), residualise(lagged_terms, controls)
    _check_variation(level @ line, current / np.append(np.ones(terms.shape[1]), shifter.std(axis=0)), lagged)
    lagged = np.hstack([lagged, 0 * shifter])

    expand = _parameters(level, line)
    problem = ProfileLikelihood(level @ expand, slope @ expand, current, lagged)
    bandwidth = settings.density_bandwidth or settings.density_multiple * rule_of_thumb(n)
    start, iterations = _search_rho(problem), 0
    for kernel, tolerance in ((None, 1e-4 * n), (KERNELS.get(settings.density), 1e-8 * n)):
        objective = partial(ProfilePoint, problem=problem, kernel=kernel, bandwidth=bandwidth)
        found = minimise(objective, start, tolerance, settings.max_iterations)
        start, iterations = found.point.x, iterations + found.iterations

    c, rho = found.point.x[:-1] / found.point.spread, float(found.point.x[-1])
    function = Surface(basis, in_rank, (expand @ c).reshape(basis.size, in_rank.size))
    coefficients = problem.input_coefficients(rho)[0] @ c
    tfp = function(points, ranks[0]) - terms @ coefficients[: terms.shape[1]]
    distance = np.abs(tfp - quantiles_of(tfp, 0.5))
    return Control(
        function=function,
        coefficients=coefficients,
        rho=rho,
        net=(level @ (expand @ c), current, lagged),
        bandwidth=bandwidth,
        log_likelihood=found.point.log_likelihood,
        size=len(c) + controls.shape[1],
        farthest_tfp=float(distance.max() / (1.4826 * quantiles_of(distance, 0.5) + 1e-300)),
        iterations=iterations,
        converged=found.converged,
    )


def _splines(points: Points, rank: Floats, settings: RevenueSettings) -> tuple[Basis, Spline]:
    if np.ptp(rank) < 1e-6:
        raise RevprodError(
            "Step 1 gave every firm the same demand rank, so step 2 cannot go on. Try a smaller smoothing bandwidth."
        )
    return (
        Basis.of(points, settings.control_knots, settings.control_degree),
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
