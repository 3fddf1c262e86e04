"""Step 2: estimate the control function λ(m, u), which equals θk·k + θl·l + ω up to location and scale."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from revprod_engine.base.errors import RevprodError
from revprod_engine.methods.revenue.basis import Basis, Points, Surface
from revprod_engine.methods.revenue.sample import Window
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.step2_likelihood import NormalPoint, ProfileLikelihood, ProfilePoint
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.density import BinnedLikelihood, ExactLikelihood, KernelLikelihood
from revprod_engine.numerics.grids import valleys
from revprod_engine.numerics.kernels import rule_of_thumb
from revprod_engine.numerics.linear import orthonormal, residualize, whitener
from revprod_engine.numerics.newton import Minimum, minimize
from revprod_engine.numerics.polynomials import Polynomial
from revprod_engine.numerics.splines import Spline, quantiles_of, row_products

KERNELS: dict[str, type[KernelLikelihood]] = {"binned": BinnedLikelihood, "exact": ExactLikelihood}
RUNAWAY = 12.0  # TFP is extreme beyond this many robust standard deviations; real panels reach about 5
MANY_ITERATIONS = 15  # Newton steps; about 10 are usual
# A bootstrap replication stops when twice the gain in log likelihood is below this. Resampling changes it by tens.
DRAW_TOLERANCE = 1.0
PERTURBATION = 0.1  # the s.d. of an extra starting value's random step, in s.d. of the TFP innovation
RHO_GRID = (0.0, 0.4, 0.6, 0.75, 0.9, 1.0, 1.15, 1.5)


@dataclass(frozen=True)
class Control:
    """The result of step 2, scaled so that the TFP innovation ξ has a standard deviation of 1 in every year."""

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
    def rough(self) -> bool:
        """Whether the search took many iterations, which suggests that the likelihood has several local maxima."""
        return self.iterations > MANY_ITERATIONS

    @property
    def innovation(self) -> Floats:
        return self.net[0] - (self.net[1] - self.rho * self.net[2]) @ self.coefficients


def fixed_terms(inputs: Floats, reference: Floats, settings: RevenueSettings) -> Floats:
    """Return capital and labor relative to the reference inputs, with their products if the technology is flexible."""
    degree = settings.technology_degree if settings.technology == "flexible" else 1
    return Polynomial(inputs.shape[1], degree)(inputs - reference[1:])


def estimate_control(
    window: Window, ranks: tuple[Floats, Floats], reference: Floats, settings: RevenueSettings, extra_starts: int = 0
) -> Control:
    """Estimate the control function λ and the persistence of TFP ρ by maximum likelihood.

    `ranks` holds the current and the previous year's demand ranks. A firm far from all others can be alone in a region
    of both years' splines. The likelihood then rises as λ becomes steeper there, which gives that firm an extreme TFP.
    In that case λ is re-estimated as a quadratic in materials.
    """
    control = maximize_likelihood(window, ranks, reference, settings, extra_starts)
    if control.farthest_tfp > RUNAWAY:
        simpler = settings.replace(control_knots=0, control_degree=min(settings.control_degree, 2))
        quadratic = maximize_likelihood(window, ranks, reference, simpler, extra_starts)
        if quadratic.converged and quadratic.farthest_tfp < control.farthest_tfp / 1.5:
            return replace(quadratic, simplified=True)
    return control


def maximize_likelihood(
    window: Window, ranks: tuple[Floats, Floats], reference: Floats, settings: RevenueSettings, extra_starts: int = 0
) -> Control:
    return ControlProblem(window, ranks, reference, settings).solve(extra_starts)


class ControlProblem:
    """The likelihood for one `Window`, in x = (c, ρ) such that λ's coefficients are `expand` @ c."""

    def __init__(
        self, window: Window, ranks: tuple[Floats, Floats], reference: Floats, settings: RevenueSettings
    ) -> None:
        self.settings, self.points, self.rank, self.n = settings, window.points(), ranks[0], len(window.rows)
        self.basis, self.in_rank = _splines(self.points, ranks[0], settings)
        lagged_basis, lagged_in_rank = _splines(window.points(1), ranks[1], settings)
        prices = np.hstack(list(window.prices - window.prices.mean(axis=1, keepdims=True)))
        controls = orthonormal(
            np.hstack([row_products(lagged_basis(window.points(1)), lagged_in_rank(ranks[1])), prices])
        )
        rank_terms = self.in_rank(ranks[0])
        self.level = residualize(row_products(self.basis(self.points), rank_terms), controls)
        slope = row_products(self.basis(self.points, 1), rank_terms)
        line = np.repeat(self.basis.line, self.in_rank.size)
        self.terms, lagged_terms = (fixed_terms(inputs, reference, settings) for inputs in window.fixed_inputs)
        shifter = window.productivity_shifter
        self.current = residualize(np.hstack([self.terms, shifter]), controls)
        lagged, units = (
            residualize(lagged_terms, controls),
            np.append(np.ones(self.terms.shape[1]), shifter.std(axis=0)),
        )
        _check_variation(self.level @ line, self.current / units, lagged)
        self.lagged, self.controls = np.hstack([lagged, 0 * shifter]), controls.shape[1]

        self.expand = _parameters(self.level, line)
        self.likelihood = ProfileLikelihood(self.level @ self.expand, slope @ self.expand, self.current, self.lagged)
        self.bandwidth = settings.density_bandwidth or settings.density_multiple * rule_of_thumb(self.n)

    def solve(self, extra_starts: int = 0) -> Control:
        """Search from each peak in ρ of the normal likelihood, since the kernel likelihood may prefer another."""
        normal = [self.maximize(start, None, 1e-4) for start in _search_rho(self.likelihood)]
        ends = [self.finish(each.point.x, each.iterations) for each in normal]
        random = np.random.default_rng(0)
        for place in range(extra_starts):
            ends.append(self.finish(self.perturbed(normal[place % len(normal)].point.x, random)))
        # Ignore a maximum that is higher only because it gives one firm an extreme TFP.
        limit = max(RUNAWAY, ends[0].farthest_tfp)
        sound = [end for end in ends if end.converged and end.farthest_tfp <= limit]
        return max(sound or ends[:1], key=lambda end: end.log_likelihood)

    def resume(self, function: Surface, rho: float) -> Control:
        """Return the local maximum nearest to another sample's λ and ρ, for a bootstrap replication."""
        likelihood, values = self.likelihood, function.continued()(self.points, self.rank)
        level = likelihood.columns[:, : likelihood.size]  # orthogonal columns, each with a mean square of 1
        c, line = values @ level / self.n, np.eye(likelihood.size)[0]
        while (likelihood.slope @ c).min() <= 0:  # shrink toward λ = m until λ rises at every firm
            c = 0.8 * c + 0.2 * line * max(abs(c[0]), 1.0)
        return self.finish(np.append(c, rho), tolerance=DRAW_TOLERANCE / self.n)

    def perturbed(self, x: Floats, random: np.random.Generator) -> Floats:
        """Return a random point near x at which λ is still increasing in materials.

        The step is drawn in the coefficients of λ's splines, so it does not depend on the order of the rows.
        """
        left, _, right = np.linalg.svd(self.expand, full_matrices=False)
        step = np.append(random.normal(0, PERTURBATION, len(left)) @ left @ right, random.normal(0, 2 * PERTURBATION))
        while (self.likelihood.slope @ (x + step)[:-1]).min() <= 0:
            step[:-1] /= 2
        return x + step

    def maximize(self, start: Floats, kernel: type[KernelLikelihood] | None, tolerance: float) -> Minimum[ProfilePoint]:
        """Find the nearest maximum, under a normal density if `kernel` is None. `tolerance` is per firm."""
        objective = partial(ProfilePoint, problem=self.likelihood, kernel=kernel, bandwidth=self.bandwidth)
        return minimize(objective, start, tolerance * self.n, self.settings.max_iterations)

    def finish(self, start: Floats, iterations: int = 0, tolerance: float = 1e-8) -> Control:
        """Find the nearest maximum under the density that the settings choose, and return its control function."""
        found = self.maximize(start, KERNELS.get(self.settings.density), tolerance)
        c, rho = found.point.x[:-1] / found.point.spread, float(found.point.x[-1])
        function = Surface(self.basis, self.in_rank, (self.expand @ c).reshape(self.basis.size, self.in_rank.size))
        coefficients = self.likelihood.input_coefficients(rho)[0] @ c
        tfp = function(self.points, self.rank) - self.terms @ coefficients[: self.terms.shape[1]]
        return Control(
            function=function,
            coefficients=coefficients,
            rho=rho,
            net=(self.level @ (self.expand @ c), self.current, self.lagged),
            bandwidth=self.bandwidth,
            log_likelihood=found.point.log_likelihood,
            size=len(c) + self.controls,
            farthest_tfp=farthest(tfp),
            iterations=iterations + found.iterations,
            converged=found.converged,
        )


def farthest(tfp: Floats) -> float:
    """Return the largest distance from the median, in robust standard deviations."""
    distance = np.abs(tfp - quantiles_of(tfp, 0.5))
    return float(distance.max() / (1.4826 * quantiles_of(distance, 0.5) + 1e-300))


def _splines(points: Points, rank: Floats, settings: RevenueSettings) -> tuple[Basis, Spline]:
    if np.ptp(rank) < 1e-6:
        raise RevprodError(
            "Step 1 gave every firm the same demand rank, so step 2 cannot be run. Try a smaller smoothing bandwidth."
        )
    return (
        Basis.of(points, settings.control_knots, settings.control_degree),
        Spline.at_quantiles(rank, settings.control_rank_knots, settings.control_rank_degree),
    )


def _check_variation(materials: Floats, current: Floats, lagged: Floats) -> None:
    columns = np.column_stack([materials, current, lagged])
    if whitener(columns, scale=np.sqrt(len(columns))).shape[1] < columns.shape[1]:
        raise RevprodError(
            "The inputs and their lags are collinear, so their effects are not "
            "identified separately. Check that no column is mapped twice, is computed from the others, or is "
            "constant over time."
        )


def _parameters(level: Floats, line: Floats) -> Floats:
    """Return the map from free parameters to λ's coefficients.

    The first parameter gives λ = m, which is always an increasing starting value. Directions that do not change the TFP
    innovations are left out: the constant, and any that a small sample does not identify.
    """
    n = len(level)
    first = line / np.linalg.norm(level @ line)
    others = np.eye(len(line)) - np.outer(first, (level @ first) @ level)
    return np.column_stack([first, others @ whitener(level @ others)]) * np.sqrt(n)


def _search_rho(problem: ProfileLikelihood) -> list[Floats]:
    """Return (c, ρ) at each peak of the normal likelihood on a grid of ρ, with the highest first."""
    c, fits = np.eye(problem.size)[0], []
    for rho in RHO_GRID:
        mixing = problem.mixing(rho)[0]
        squares = mixing.T @ problem.gram @ mixing
        start = c * np.sqrt(problem.n / (c @ squares @ c))
        point = minimize(partial(NormalPoint, slope=problem.slope, squares=squares), start, 1e-3 * problem.n, 50).point
        c = point.x
        fits.append((point.value, np.append(c, rho)))
    return [fits[place][1] for (place,) in valleys(np.array([value for value, _ in fits]))]
